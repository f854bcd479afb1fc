"""Properties that hold for any problem, on seeded random ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from becflow.solver import METHODS, SETTINGS, Run, Settings
from tests.solver import plain

SCHEMES = [name for name in METHODS if name != "auto"]


def between(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda hundredths: hundredths / 100)


@st.composite
def problems(draw):
    dim = draw(st.integers(1, 3))

    def per_axis(values):
        return tuple(draw(values) for _ in range(dim))

    model = draw(st.sampled_from(["one", "mixture", "spin"]))
    values = {"beta": draw(between(0, 100))}
    if model == "mixture":
        share = draw(between(0.05, 0.95))
        values = {"beta": tuple(draw(between(0, 100)) for _ in range(3)), "masses": (share, 1 - share),
                  "gamma_2": per_axis(between(1, 2))}
    elif model == "spin":
        values = {"beta": draw(between(10, 100)), "spin": 1, "beta_spin": draw(between(-10, 10)),
                  "magnetisation": draw(between(-1, 1)), "zeeman": draw(between(-1, 1))}
    return Settings(dim=dim, gamma=per_axis(between(1, 2)), omega=draw(between(-0.9, 0.9)) * (dim > 1),
                    half_width=per_axis(between(5, 7)), points=per_axis(st.sampled_from([16, 18, 24])),
                    start="random", seed=draw(st.integers(0, 1000)), method="pcg", **values)


@given(problems())
def test_the_energy_is_the_plain_sum_of_its_terms(problem):
    result = Run(problem).result()
    expected = plain.parts(result.state, result.grid, problem)
    assert dict(result.parts) == pytest.approx(expected, abs=1e-10)
    assert result.energy == pytest.approx(sum(expected.values()), abs=1e-10)
    assert result.mu == pytest.approx(result.energy + expected["interaction"], abs=1e-10)
    assert -problem.omega * result.lz == pytest.approx(expected["rotation"], abs=1e-10)


@given(problems())
def test_the_gradient_is_that_of_the_differenced_energy(problem):
    """One explicit step of the gradient flow moves by −τG along any direction that keeps the masses."""
    run = Run(problem.replace(method="gflm-fe", tau=1e-7))
    state, grid = run.snapshot().state, run.grid
    run.advance(1)
    gradient = (state - run.snapshot().state) / 1e-7
    direction = Run(problem.replace(seed=problem.seed + 1)).snapshot().state.copy()
    for own, part in zip(state, direction, strict=True):
        part -= own * np.vdot(own, part).real / (np.vdot(own, own).real or 1)
    ahead, behind = (plain.energy(state + step * direction, grid, problem) for step in (1e-5, -1e-5))
    assert 2 * np.vdot(gradient, direction).real * grid.cell == pytest.approx((ahead - behind) / 2e-5, abs=1e-5)


@given(problems(), st.sampled_from([name for name in SCHEMES if METHODS[name].normalises]))
def test_normalising_schemes_keep_every_constraint_at_every_step(problem, method):
    run = Run(problem.replace(method=method))
    run.advance(20)
    snapshot = run.snapshot()
    masses = (np.abs(snapshot.state) ** 2).reshape(problem.components, -1).sum(axis=1) * run.grid.cell
    assert masses.sum() == pytest.approx(1, abs=1e-12)
    assert snapshot.history["e_c"].max() < 1e-12
    if problem.masses:
        assert masses == pytest.approx(problem.masses, abs=1e-12)
    if problem.spin:
        assert masses[0] - masses[2] == pytest.approx(problem.magnetisation, abs=1e-12)


@settings(max_examples=40)
@given(problems(), st.sampled_from(SCHEMES), between(0, 6))
def test_a_global_phase_changes_nothing(problem, method, angle):
    plain_run = Run(problem.replace(method=method))
    # With its constants: automatic ones are measured on a given state, but only estimated for a named start.
    turned_run = Run(plain_run.settings, state=np.exp(1j * angle) * plain_run.snapshot().state)
    for run in (plain_run, turned_run):
        run.advance(5)
    np.testing.assert_allclose(turned_run.snapshot().state, np.exp(1j * angle) * plain_run.snapshot().state, atol=1e-8)


@settings(max_examples=20)
@given(between(0, 100), between(0, 0.8), st.sampled_from([name for name in SCHEMES if name != "damped-gp"]))
def test_reversing_the_rotation_conjugates_the_state(beta, omega, method):
    """Real time runs one way, so the damped Gross–Pitaevskii equation has no such symmetry."""
    problem = Settings(beta=beta, half_width=8, points=128, method=method)
    one_way, other_way = Run(problem.replace(omega=omega, start="c")), Run(problem.replace(omega=-omega, start="cbar"))
    for run in (one_way, other_way):
        run.advance(5)
    np.testing.assert_allclose(other_way.snapshot().state, one_way.snapshot().state.conj(), atol=1e-6)


@settings(max_examples=40)
@given(problems(), st.sampled_from(SCHEMES), st.integers(0, 30))
def test_pausing_looking_and_resuming_leave_the_path_as_it_is(problem, method, pause):
    straight, paused = Run(problem.replace(method=method)), Run(problem.replace(method=method))
    straight.advance(31)
    paused.advance(pause)
    resumed = Run.resume(paused.result())
    resumed.advance(31 - pause)
    assert resumed.steps == straight.steps
    assert np.array_equal(resumed.snapshot().state, straight.snapshot().state)


@given(problems())
def test_settings_survive_being_written_as_text(problem):
    assert Settings(**{name: SETTINGS[name].text(value) for name, value in problem.to_dict().items()}) == problem
