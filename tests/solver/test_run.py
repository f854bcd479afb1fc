"""Steering a run, and stopping it."""

import signal

import numpy as np
import pytest

from becflow.solver import InputError, Run, Settings, solve

SMALL = Settings(beta=100, half_width=8, points=64, method="dsfdn-si")


def finished(settings):
    run = Run(settings)
    assert run.advance() == "converged"
    return run


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si", "gflm-bf", "pcg"])
def test_retuning_restarts_the_flow_from_the_present_state(method):
    run = finished(SMALL.replace(method=method))
    steps, state = run.steps, run.result().state
    run.retune(beta=200)
    fresh = Run(SMALL.replace(method=method, beta=200), state=state)
    assert run.snapshot().history.marks == ((steps, "β = 200"),)
    run.advance(30), fresh.advance(30)
    np.testing.assert_allclose(run.snapshot().state, fresh.snapshot().state, atol=1e-10)
    assert run.advance() == "converged"
    assert run.result().energy == pytest.approx(5.4624579218, abs=1e-8)


def test_a_refused_change_leaves_the_run_as_it_was():
    run = finished(SMALL)
    energy = run.result().energy
    for change in ({"omega": 1.2}, {"dim": 1}, {"points": 2**20}, {"tau": 0}):
        with pytest.raises(InputError):
            run.retune(**change)
    assert (run.status, run.settings.omega, run.result().energy) == ("converged", 0, energy)


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si"])
def test_vortices_come_and_go_with_the_rotation(method):
    run = finished(SMALL.replace(method=method))
    run.retune(omega=0.85)
    run.advance(4000)
    assert run.result().vortex_count >= 4
    run.retune(omega=0)
    run.advance(4000)
    assert run.result().vortex_count == 0


def test_a_kick_adds_its_square_to_the_cost():
    run = finished(SMALL)
    assert run.kick(2)
    measures = run.snapshot().measures
    assert (run.status, measures["cost"] - measures["energy"]) == ("running", pytest.approx(4, abs=1e-6))
    assert not Run(SMALL.replace(method="gflm-bf")).kick()


def test_a_planted_vortex_is_where_it_was_put():
    run = finished(SMALL)
    run.plant_vortex(1.1, -0.6, -1)
    found = run.snapshot().vortices[0]
    assert list(found.charges) == [-1]
    np.testing.assert_allclose(found.positions, [[1.1, -0.6]], atol=0.01)


def test_a_snapshot_never_changes():
    run = Run(SMALL)
    early = run.snapshot()
    state, rows = early.state.copy(), len(early.history)
    run.advance(50)
    assert np.array_equal(early.state, state) and len(early.history) == rows
    with pytest.raises(ValueError, match="read-only"):
        early.state[...] = 0


def test_a_long_history_is_bounded_but_keeps_its_start_and_its_peaks():
    run = Run(Settings(dim=1, beta=20, points=32, method="dsfdn-lf", eta=0, tau=0.002, start="a"))
    peak = -np.inf
    for _ in range(40):
        before = run.steps
        run.advance(1000)
        history = run.snapshot().history
        peak = max(peak, history["energy"][history["step"] > max(before, 20_000)].max(initial=-np.inf))
    assert (run.steps, len(history) <= 8192) == (40_000, True)
    assert np.array_equal(history["step"][:1000], np.arange(1000))
    assert history["energy"][history["step"] > 20_000].max() == peak


@pytest.mark.parametrize("method", ["gflm-fe", "auto"])
def test_ctrl_c_keeps_the_result_so_far(method):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    result = solve(beta=1000, omega=0.9, method=method, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert (result.status, np.isfinite(result.energy)) == ("cancelled", True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_run_out_of_steps_resumes_to_the_same_end():
    whole = solve(SMALL, method="dsfal-si")
    resumed = solve(resume=solve(SMALL, method="dsfal-si", max_steps=70), max_steps=10_000)
    assert (resumed.status, resumed.steps, resumed.energy) == ("converged", whole.steps, whole.energy)


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si", "pcg"])
def test_a_quick_snapshot_differs_only_in_its_older_residual(method):
    run = Run(SMALL.replace(method=method, omega=0.5, start="dbar"))
    run.advance(steps=23)
    quick, full = run.snapshot(quick=True), run.snapshot()
    assert np.array_equal(quick.state, full.state) and quick.measures["e_r"] == run.latest[1]
    for name in ("step", "energy", "mu", "norm"):
        assert quick.measures[name] == pytest.approx(full.measures[name], rel=1e-10)
