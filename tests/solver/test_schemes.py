"""The flows follow their formulas."""

import itertools

import numpy as np
import pytest

from becflow.app.paper.published import EXAMPLE_5_1, EXAMPLE_5_1_ENERGY
from becflow.solver import Run, Settings, solve
from benchmarks import baseline

LINE = Settings(dim=1, beta=20, half_width=10, points=64, start="a", tol=1e-300)


def after(settings, steps, **given):
    run = Run(settings, **given)
    run.advance(steps)
    return run.snapshot()


@pytest.mark.parametrize("method", baseline.METHODS)
@pytest.mark.parametrize(("dim", "omega", "start", "potential", "penalty"), [
    (1, 0, "tf", "lattice", "a"), (2, 0, "a", "harmonic", "b"), (2, 0.5, "dbar", "quartic", "b"),
    (3, 0.4, "c", "harmonic", "a"), (3, 0, "a", "lattice", "a")])
def test_the_path_is_that_of_plain_numpy(method, dim, omega, start, potential, penalty):
    constants = {
        "tau": 0.03 if method.startswith("dsf") else 0.002,
        "alpha": 10,
        "sigma": 50,
        "b": 3,
        "penalty": penalty,
    }
    model = baseline.Model(dim, 6, 20, 30, omega, potential)
    plain = next(itertools.islice(baseline.flow(model, model.start(start), method, **constants), 40, None))
    ours = after(Settings(dim=dim, half_width=6, points=20, beta=30, omega=omega, potential=potential, start=start,
                          method=method, **constants), 40)
    np.testing.assert_allclose(ours.state[0], plain.phi, atol=1e-12)
    expected = {"energy": model.energy(plain.phi), "mu": plain.mu, "e_r": plain.e_r, "d_v": plain.d_v, "e_c": plain.e_c}
    assert {name: ours.measures[name] for name in expected} == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("row", [row for row in EXAMPLE_5_1 if row.steps < 10_000], ids=str)
def test_the_step_counts_of_example_5_1(row):
    """Within 1%. Two rows end so near the round-off floor that plain NumPy too takes 6% and 14% more."""
    result = solve(dim=1, beta=250, half_width=64, points=2048, start="tf", tol=1e-12, method=row.method, tau=row.tau,
                   alpha=row.alpha)
    assert result.converged
    assert result.energy == pytest.approx(EXAMPLE_5_1_ENERGY, abs=1e-10)
    assert result.steps == pytest.approx(row.steps, rel=0.16 if row.steps in (564, 646) else 0.01)


@pytest.mark.parametrize(("method", "order"), [("dsfdn-si", 2), ("dsfdn-lf", 2), ("dsfal-si", 1), ("gflm-bf", 1),
                                               ("gflm-fe", 1), ("gfal-si", 1), ("gfdn", 1)])
def test_the_order_in_tau(method, order):
    settings = LINE.replace(method=method, eta=2, sigma=10, b=30, penalty="a")
    coarse, middle, fine = (after(settings.replace(tau=1 / steps), steps).state for steps in (2000, 4000, 8000))
    assert np.log2(np.abs(coarse - middle).max() / np.abs(middle - fine).max()) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("damping", [{"alpha": 3}, {"eta": 0.5}])
def test_the_total_cost_falls_while_the_energy_rises_at_times(damping):
    history = after(LINE.replace(beta=100, method="dsfdn-si", tau=0.001, **damping), 5000).history
    assert np.diff(history["cost"]).max() < 0
    assert (history["energy"] - np.minimum.accumulate(history["energy"])).max() > 5e-4


def test_the_cost_falls_at_the_rate_that_the_damping_gives():
    history = after(LINE.replace(method="dsfdn-lf", tau=0.0005, eta=1.5), 4000).history
    lost = 2 * 1.5 * np.trapezoid(history["cost"] - history["energy"], history["t"])
    assert history["cost"][0] - history["cost"][-1] == pytest.approx(lost, rel=0.005)


def test_an_initial_velocity_moves_the_state_and_counts_in_the_cost():
    settings = LINE.replace(method="dsfdn-si", tau=1e-4, eta=1)
    start = after(settings, 0)
    velocity = start.grid.axes[0] * start.state
    moving = after(settings, 1, velocity=velocity)
    np.testing.assert_allclose((moving.state - start.state) / 1e-4, velocity, atol=1e-3)
    assert moving.history["cost"][0] - moving.history["energy"][0] == pytest.approx(0.5)


def test_the_acceleration_is_the_second_difference():
    settings = LINE.replace(method="dsfal-si", tau=0.05)
    first, second, third = (after(settings, steps) for steps in (18, 19, 20))
    expected = np.abs(third.state - 2 * second.state + first.state).max() / 0.05**2
    assert third.measures["d_a"] == pytest.approx(expected, rel=1e-8)


def test_imaginary_time_ends_on_a_wrong_state_in_proportion_to_tau():
    long, short = (solve(LINE, method="gfdn", tau=tau, tol=1e-9) for tau in (0.002, 0.001))
    assert (long.status, short.status) == ("stalled", "stalled")
    assert "slightly wrong" in long.advice
    assert long.residual / short.residual == pytest.approx(2, rel=0.05)


def test_conjugate_gradients_never_raise_the_energy_and_need_few_steps():
    problem = Settings(beta=100, omega=0.6, start="dbar")
    conjugate, flow = (solve(problem, method=method) for method in ("pcg", "dsfdn-si"))
    assert conjugate.converged
    assert np.diff(conjugate.history["energy"]).max() < 1e-12
    assert conjugate.steps < flow.steps / 3


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si", "gflm-bf", "pcg"])
def test_multigrid_ends_on_the_given_grid_with_the_same_energy(method):
    result = solve(beta=200, half_width=8, points=128, method=method, multigrid=True)
    assert (result.status, result.grid.points) == ("converged", (128, 128))
    assert [text for _, text in result.history.marks][-2:] == ["M = 64", "M = 128"]
    assert result.energy == pytest.approx(5.4624579218, abs=1e-9)


@pytest.mark.parametrize("method", ["dsfal-si", "pcg"])
@pytest.mark.parametrize(("dim", "points", "omega"), [(2, 160, 0.5), (2, 160, 0), (3, (32, 36, 28), 0.5)])
def test_threads_do_not_change_the_path(method, dim, points, omega):
    settings = Settings(dim=dim, half_width=8, points=points, omega=omega, method=method)
    one, three = (after(settings.replace(threads=threads), 12) for threads in (1, 3))
    np.testing.assert_allclose(three.state, one.state, atol=1e-11)
