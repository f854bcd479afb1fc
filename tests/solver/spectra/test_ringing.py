"""A state nudged along a mode rings in real time at that mode's frequency."""

from dataclasses import replace

import numpy as np
import pytest

from becflow.solver import evolve, solve, spectrum


def amplitudes(found, mode, time):
    """The times, and how much of the mode is in the state at each."""
    times, shares = [], []

    def project(now):
        # Rid of the phase that each component turns through, which the mode has no part in.
        change = np.array([part * np.exp(-1j * np.angle(np.vdot(rest, part))) - rest
                           for part, rest in zip(now.state, found.state, strict=True)])
        times.append(now.t)
        shares.append(np.vdot(mode.u, change) - np.vdot(mode.v, change.conj()))

    evolve(replace(found.source, grid=found.grid, state=found.state), time, state=found.nudged(mode, 1e-4),
           half_width=found.grid.half_width, points=found.grid.points, samples=20, tolerance=1e-8, on_sample=project)
    return np.array(times), np.array(shares)


@pytest.mark.parametrize(("problem", "index"), [
    ({"dim": 1, "beta": 100}, 2),
    ({"beta": 30, "start": "vortex", "method": "pcg"}, 0),
    ({"beta": 30, "omega": 0.3, "method": "pcg", "start": "a"}, 1),
    ({"dim": 1, "beta": (100, 40, 120), "masses": (0.6, 0.4)}, 0),
], ids=["line", "vortex, backwards", "rotating", "mixture"])
def test_a_nudged_state_rings_at_the_modes_frequency(problem, index):
    found = spectrum(solve(**problem), index + 1)
    times, shares = amplitudes(found, found.modes[index], 5)
    assert -np.polyfit(times, np.unwrap(np.angle(shares)), 1)[0] == pytest.approx(found.frequencies[index], abs=1e-4)
    assert np.abs(shares) == pytest.approx(abs(shares[0]), rel=1e-3)
