"""`pcg2`: the second level of the preconditioner."""

import numpy as np
import pytest

from becflow.solver import Hamiltonian, InputError, Run, Settings, load, solve
from becflow.solver.physics.problem import Problem
from becflow.solver.schemes.conjugate import ConjugateGradients
from becflow.solver.schemes.soft_modes import SoftModes

SMALL = Settings(beta=100, omega=0.8, half_width=8, points=64, start="dbar", method="pcg2", threads=1)


def after(settings, steps):
    run = Run(settings)
    run.advance(steps)
    return run


def test_a_lattice_converges_on_the_same_state_in_under_half_the_steps():
    start = solve(beta=500, omega=0.9, method="pcg", tol=1e-3, half_width=11.5, points=160)
    one, two = (solve(start.settings, start=start, method=method, tol=1e-8) for method in ("pcg", "pcg2"))
    assert one.converged and two.converged
    assert two.energy == pytest.approx(one.energy, abs=1e-9)
    assert two.steps < one.steps / 2


@pytest.mark.parametrize("changes", [{}, {"masses": (0.6, 0.4), "beta": (100, 50, 80)},
                                     {"dim": 3, "points": (32, 36, 12), "half_width": (7, 7, 4)}], ids=str)
def test_the_correction_is_symmetric_and_positive(changes):
    snapshot = after(SMALL.replace(**changes), 30).snapshot()
    h, rng = Hamiltonian(Problem(snapshot.settings, snapshot.grid)), np.random.default_rng(0)
    correction = SoftModes(h).at(snapshot.state).correction
    a, b = rng.normal(size=(2, *snapshot.state.shape, 2)) @ [1, 1j]
    assert h.dot(a, correction(b)) == pytest.approx(h.dot(b, correction(a)), rel=1e-9)
    assert h.dot(a, correction(a)) > 0


def test_it_inverts_the_hessian_on_a_smooth_displacement():
    """A shift of the whole cloud lies among the soft modes, and in a harmonic trap it is far stiffer than s."""
    result = solve(SMALL, points=80, gamma=(1, 1.1), tol=1e-9)
    h, phi = Hamiltonian(Problem(result.settings, result.grid)), result.state
    modes = SoftModes(h).at(phi)
    shift = modes.shapes[1] - h.dot(1j * phi, modes.shapes[1]) * 1j * phi
    back = modes.correction(h.linearised(phi)(shift) - h.mu(phi) * shift)
    assert h.dot(back - shift, back - shift) < 0.05**2 * h.dot(shift, shift)


@pytest.mark.parametrize("changes", [{}, {"dim": 3, "points": (32, 36, 12), "half_width": (7, 7, 4)}], ids=str)
def test_the_kernel_follows_the_definition(changes, monkeypatch):
    monkeypatch.setattr(ConjugateGradients, "accuracy", 1e-8)
    near = after(SMALL.replace(**changes), 60).result()
    fused, plain, single_level = (after(SMALL.replace(**changes | other, start=near.as_start()), 20).snapshot().state
                                  for other in ({}, {"backend": "numpy"}, {"method": "pcg"}))
    assert np.abs(fused - plain).max() < np.abs(fused - single_level).max() / 100


def test_threads_share_the_correction():
    one, two = (after(SMALL.replace(points=144, threads=threads), 20).snapshot().state for threads in (1, 2))
    np.testing.assert_allclose(two, one, atol=1e-9)


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_a_checkpoint_resumes_exactly_between_renewals(backend, tmp_path):
    settings = SMALL.replace(backend=backend)
    after(settings, 30).result().save(tmp_path / "part.h5")
    resumed = Run.resume(load(tmp_path / "part.h5"))
    resumed.advance(30)
    assert np.array_equal(resumed.snapshot().state, after(settings, 60).snapshot().state)


def test_a_checkpoint_without_its_anchor_is_refused():
    part = after(SMALL, 20).result()
    del part.memory["anchor"]
    with pytest.raises(InputError, match="damaged"):
        Run.resume(part)


@pytest.mark.parametrize("changes", [{"walls": "x,y", "potential": "0", "half_width": 4, "points": 32, "tol": 1e-6},
                                     {"omega": -0.5, "start": "a"}, {"beta": 0, "omega": 0.3}], ids=str)
def test_it_converges_with_walls_without_vortices_and_without_interaction(changes):
    assert solve(SMALL.replace(**changes), warn=False).converged
