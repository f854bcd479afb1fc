"""Formulas in t, the stabilisation, restarts, the end time, the velocity and the count of operator applications."""

import pickle

import numpy as np
import pytest

from becflow.solver import InputError, Run, Settings, load, solve

LINE = Settings(dim=1, beta=120, half_width=12, points=96, start="tf", tau=0.05, method="dsfdn-si")
DISC = Settings(beta=30, omega=0.4, half_width=6, points=24, start="c", tau=0.05, method="dsfdn-si")


def after(settings, steps, **changes):
    run = Run(settings.replace(**changes))
    run.advance(steps)
    return run.snapshot()


@pytest.mark.parametrize(("formula", "same"), [("60/t", {"alpha": 60}), ("2 + 0t", {"eta": 2})])
def test_a_formula_takes_the_path_of_the_constant_that_it_spells(formula, same):
    np.testing.assert_allclose(after(DISC, 50, eta=formula).state, after(DISC, 50, **same).state, atol=1e-12)


def test_numbers_stay_numbers_and_formulas_text():
    assert [Settings(eta=value).eta for value in ("2", " 1e-1", 3, "60/t ")] == [2.0, 0.1, 3.0, "60/t"]
    assert not LINE.replace(method="dsfal-si", xi=3).uses("b")
    assert LINE.replace(restart="energy").replace(restart="none") == LINE


def test_the_multiplier_moves_at_the_rate_xi():
    history = after(LINE, 30, method="dsfal-si", sigma=50, xi="1 + 4t").history
    expected = -0.05 * (1 + 4 * history["t"][:-1]) * history["error_1"][1:]
    np.testing.assert_allclose(np.diff(history["chi_1"]), expected, atol=1e-12)


@pytest.mark.parametrize(("changes", "message"), [
    ({"eta": "60/x"}, "formula in t"), ({"eta": "-1"}, "at least 0"), ({"eta": "0,5"}, "with a point"),
    ({"eta": "5 - t"}, "negative at t = 5.05"), ({"eta": "1/(t - 1)^2"}, "not a finite real number at t = 1"),
    ({"eta": "60/t", "kick": 1}, "finite at t = 0"), ({"eta": lambda t: t}, "cannot be a function"),
    ({"method": "dsfal-si", "xi": "cos(t)"}, "xi .* negative"), ({"restart": "speed"}, "energy, gradient")])
def test_a_bad_schedule_is_refused_before_the_run(changes, message):
    with pytest.raises(InputError, match=message):
        Run(LINE.replace(**changes))


def test_a_schedule_need_only_hold_until_the_end_time():
    assert solve(LINE, eta="5 - t", end_time=5).steps == 100


def test_a_given_stabilisation_is_that_of_the_formula():
    """Without a trap or interaction, gfdn's step multiplies each mode by (1/τ + ϑ)/(1/τ + ϑ + k²/2)."""
    settings = Settings(dim=1, beta=0, potential="0", half_width=np.pi, points=16, method="gfdn", tau=0.1,
                        stabilisation=7)
    run = Run(settings, state=1 + np.cos(2 * np.pi * np.arange(16) / 16 * 3))
    run.advance(1)
    modes = np.abs(np.fft.fft(run.snapshot().state[0]))
    assert modes[3] / modes[0] == pytest.approx(17 / (17 + 4.5) / 2, rel=1e-12)


@pytest.mark.parametrize("restart", ["energy", "gradient"])
def test_restarts_make_the_least_damping_as_good_as_a_tuned_one(restart):
    restarted, tuned = solve(LINE, alpha=3, restart=restart), solve(LINE, alpha=30)
    assert restarted.converged and restarted.steps < tuned.steps
    assert not solve(LINE, alpha=3, max_steps=2000).converged
    assert restarted.energy == pytest.approx(tuned.energy, abs=1e-12)


def test_a_restart_comes_at_the_first_rise_of_the_energy():
    free, restarted = (after(LINE, 120, alpha=3, restart=rule).history["energy"] for rule in (None, "energy"))
    rise = 10 + np.flatnonzero(np.diff(free[9:]) > 0)[0]
    assert np.flatnonzero(free != restarted)[0] == rise + 1
    assert restarted[rise + 1] < restarted[rise]


@pytest.mark.parametrize("changes", [{"eta": "3/t", "restart": "energy"},
                                     {"method": "dsfal-si", "alpha": 5, "xi": "9/(1 + t)", "restart": "gradient"}])
def test_neither_batches_nor_a_checkpoint_change_the_path(changes, tmp_path):
    run = Run(LINE.replace(**changes))
    for _ in range(11):
        run.advance(7)
        run.snapshot()
    run.result().save(tmp_path / "run.h5")
    resumed = Run.resume(load(tmp_path / "run.h5"))
    resumed.advance(43)
    whole = after(LINE, 120, **changes)
    np.testing.assert_array_equal(resumed.snapshot().state, whole.state)
    np.testing.assert_array_equal(resumed.snapshot().history["applications"], np.arange(1, 122))


def test_threads_restart_together():
    settings = Settings(beta=100, half_width=8, points=128, start="a", method="dsfdn-si", alpha=3, restart="gradient")
    one, two = (after(settings, 60, threads=threads).state for threads in (1, 2))
    np.testing.assert_allclose(two, one, atol=1e-11)
    assert np.abs(after(settings, 60, restart=None).state - one).max() > 1e-4


def test_a_flow_stops_at_the_end_time_and_can_go_on():
    first = solve(LINE, tau=0.03, end_time=0.9)
    assert (first.status, first.steps, first.t) == ("out of steps", 30, 0.9) and "end time" in first.advice
    np.testing.assert_array_equal(solve(resume=first, end_time=1.5).state, solve(LINE, tau=0.03, end_time=1.5).state)
    assert solve(LINE, tau=0.03, end_time=0.1).steps == 4


@pytest.mark.parametrize("settings", [LINE, DISC, DISC.replace(omega=0, start="a", method="gflm-bf", tau=0.01)])
def test_a_snapshot_keeps_the_velocity_of_its_own_step(settings):
    run = Run(settings)
    run.advance(9)
    before = run.snapshot()
    run.advance(1)
    now, result = run.snapshot(), pickle.loads(pickle.dumps(run.result()))
    run.advance(5)
    np.testing.assert_allclose(now.velocity, (now.state - before.state) / settings.tau, atol=1e-12)
    np.testing.assert_array_equal(result.velocity, now.velocity)


def test_conjugate_gradients_have_no_velocity_and_count_their_refreshes():
    snapshot = after(DISC, 130, method="pcg", tau=None, tol=1e-300)
    assert snapshot.velocity is None
    assert snapshot.measures["applications"] == snapshot.history["applications"][-1] == 1 + 130 + 2


def test_the_count_goes_on_through_multigrid():
    result = solve(dim=1, beta=50, half_width=10, points=256, method="dsfdn-si", multigrid=True)
    assert result.measures["applications"] == result.steps + 1 + len(result.history.marks)
