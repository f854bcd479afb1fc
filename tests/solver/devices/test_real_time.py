"""In real time a device gives the exact motions, and follows NumPy's path."""

import functools
import math

import numpy as np
import pytest

from becflow.solver import Evolution, evolve, solve
from becflow.solver.physics.terms import TERMS

PLANE = {"beta": 10, "half_width": 6, "points": (24, 28)}


@functools.cache
def ground(**settings):
    return solve(**settings, method="pcg", tol=1e-7)


def test_the_centre_swings_at_the_trap_frequency(device):
    end = evolve(ground(dim=1, beta=20), 0.5, kick=0.5, samples=1, **device)
    assert end.status == "finished"
    assert end.centre == pytest.approx((0.5 * math.sin(0.5),), abs=1e-6)


def test_a_released_ideal_gas_spreads_as_a_gaussian_does(device):
    end = evolve(ground(beta=0, gamma=(1, 2), half_width=6, points=40), 0.5, potential=0, samples=1, tolerance=1e-5,
                 **device)
    assert end.chirp
    assert end.rms == pytest.approx([math.sqrt((1 + (0.5 * gamma) ** 2) / (2 * gamma)) for gamma in (1, 2)], rel=1e-5)
    assert end.energy == pytest.approx(0.75, rel=1e-5)


def assert_same_end(expected, found):
    assert (found.status, found.steps, found.grid.points) == (expected.status, expected.steps, expected.grid.points)
    np.testing.assert_allclose(found.state, expected.state, atol=1e-10)
    measures = {name: value for name, value in expected.measures.items() if name != "seconds"}
    assert {name: found.measures[name] for name in measures} == pytest.approx(measures, abs=1e-8)


@pytest.mark.parametrize(("settings", "changes"), [
    *((kind.example, {}) for kind in TERMS if kind.example), ({"walls": "x", "omega": 0.3}, {}),
    ({"rabi": 1, "omega": 0.3}, {"damping": 0.2}), ({}, {"potential": "r^2/2 + x sin(3t)"}),
    ({}, {"omega": "t", "beta": "10 + 5t"}), ({"beta_dipole": 5, "thickness": 0.5}, {"potential": 0}),
    ({"dim": 3, "points": 16, "omega": 0.4}, {})], ids=str)
def test_every_term_and_drive_follows_numpy(device, settings, changes):
    first = ground(**PLANE | settings)
    assert_same_end(*(evolve(first, 0.02, step=0.01, imprint="0.2x y + 0.1x", points=first.grid.points, samples=1,
                             warn=False, **changes, **where) for where in ({"backend": "numpy"}, device)))


def test_a_spoon_and_a_change_of_back_end_follow_numpy(device):
    runs = [Evolution(ground(**PLANE), step=0.01, points=PLANE["points"], **where)
            for where in ({"backend": "numpy"}, device)]
    for run in runs:
        run.move_spoon(1, 0.5, 5, within=0.02)
        run.advance(0.03)
        run.snapshot()
        run.change(backend="numpy")
        run.advance(0.01)
    assert_same_end(*(run.result() for run in runs))


def test_the_grid_grows_as_on_the_host(device):
    first = ground(dim=1, beta=0)
    expected, found = (evolve(first, 1, potential="x^2/8 - 8x", samples=1, tolerance=1e-4, **where)
                       for where in ({"backend": "numpy"}, device))
    assert found.grid.half_width > first.grid.half_width
    assert_same_end(expected, found)
