import os
import signal

import numpy as np
import pytest

from becflow.solver import InputError, Settings, solve, sweep
from becflow.solver.base.interruption import Interrupted, listening, remembered, remembered_call
from becflow.solver.grids.grid import Grid
from becflow.solver.running import patterns

# Imprinting the first state's 131072 vortices would take minutes.
HUGE = {"beta": 1e12, "omega": 0.9, "points": 1024, "half_width": 2200}


def test_vortices_imprinted_in_batches_are_the_product_of_all(monkeypatch):
    grid, sites = Grid((4.0, 4.0), (16, 16)), np.random.default_rng(0).uniform(-3, 3, (7, 2))
    monkeypatch.setattr(patterns, "_FACTORS_AT_ONCE", 3 * grid.size)
    offsets = (grid.mesh[0] + 1j * grid.mesh[1])[..., None] - sites @ [1, 1j]
    expected = (offsets / np.hypot(abs(offsets), 0.5)).prod(axis=-1)
    np.testing.assert_allclose(patterns.vortices(grid, sites, 1, 0.5), expected, rtol=1e-12)


def test_ctrl_c_stops_the_making_of_a_first_state():
    Settings(**HUGE).resolved()
    pressed = []

    def press_once():
        if not pressed and remembered_call() is None:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    with listening(press_once), pytest.raises(Interrupted):
        solve(**HUGE)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_stopped_sweep_does_not_wait_for_its_first_state(monkeypatch):
    begun, finished, vortices = [], [], patterns.vortices

    def watched(*arguments):
        begun.append(True)
        finished.append(vortices(*arguments))
        return finished[-1]

    monkeypatch.setattr(patterns, "vortices", watched)
    found = sweep(**HUGE, over={"seed": [1, 2]}, threads=1, progress=lambda _: bool(begun))
    assert found.stage == "cancelled" and not finished


def test_a_refusal_is_remembered_too():
    calls = []

    @remembered
    def refuse(value):
        calls.append(value)
        raise InputError("No.", "beta")

    for _ in range(2):
        with pytest.raises(InputError, match="No") as refusal:
            refuse(1)
        assert refusal.value.setting == "beta"
    assert calls == [1]


def test_an_abandoned_survey_is_free_once_another_has_made_it():
    settings, abandoned = Settings(dim=1, potential="x^4 + 0.123 x"), []

    def abandon():
        if call := remembered_call():
            abandoned.append(call)
            raise Interrupted

    for _ in ("the far view of the trap", "the survey of the cloud"):
        with listening(abandon), pytest.raises(Interrupted):
            settings.resolved()
        abandoned.pop()()
    with listening(abandon):
        assert settings.resolved().points
