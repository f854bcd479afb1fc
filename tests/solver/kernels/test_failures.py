"""A kernel notices a state that is no number, and a team notices a thread that has failed."""

import numpy as np
import pytest

from becflow.solver import Run, Settings


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si", "gflm-fe", "pcg"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_state_that_is_not_finite_ends_the_run_at_its_next_step(method, value):
    run = Run(Settings(beta=10, half_width=6, points=24, method=method))
    run.advance(2)
    run._stepper._fields[0].state[0, 5] = value
    assert (run.advance(100), run.steps) == ("diverged", 3)


@pytest.mark.parametrize("failing", [0, 1])
def test_the_other_threads_stop_when_one_raises(failing, monkeypatch):
    run = Run(Settings(half_width=8, points=128, method="gflm-bf", threads=2))
    call = run._stepper._call

    def fail(rank, rows):
        if rank == failing:
            raise MemoryError
        return call(rank, rows)

    monkeypatch.setattr(run._stepper, "_call", fail)
    with pytest.raises(MemoryError):
        run.advance(5)
    with pytest.raises(RuntimeError, match="failed earlier"):
        run.snapshot()
