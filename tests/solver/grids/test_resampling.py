import numpy as np
import pytest

from becflow.solver import InputError, Sampled
from becflow.solver.grids.grid import Grid
from becflow.solver.inputs import resample

COARSE, FINE = Grid((8, 6), (48, 40)), Grid((7, 5), (100, 72))


def test_the_same_points_give_the_same_values():
    values = np.random.default_rng(0).normal(size=COARSE.points)
    for sampled in (Sampled(values), Sampled(values, COARSE.axes)):
        np.testing.assert_array_equal(resample(sampled, COARSE, outside="edge")[0], values)


def test_a_smooth_trap_keeps_its_accuracy():
    def trap(x, y):
        return (x - 0.3) ** 2 / 2 + 2 * (y + 0.1) ** 2 + np.sin(x)

    moved = resample(Sampled(trap(*COARSE.mesh), COARSE.axes), FINE, outside="edge")
    np.testing.assert_allclose(moved[0], trap(*FINE.mesh), atol=1e-6)


def test_a_wall_digs_no_well_and_goes_on_beyond_the_data():
    x = np.linspace(-4, 4, 33)
    moved = resample(Sampled(1000.0 * (np.abs(x) > 2), [x]), Grid((6,), (250,)), outside="edge")[0]
    assert (moved.min(), moved.max(), moved[0], moved[-1]) == (0, 1000, 1000, 1000)


def test_a_state_keeps_spectral_accuracy_and_is_zero_outside():
    def state(x, y):
        return np.stack([(x + 1j * y) * np.exp(-(x**2) / 2 - y**2), np.exp(-((x - 1) ** 2) - y**2) + 0j])

    wide = Grid((12, 5), (90, 72))
    moved = resample(Sampled(state(*COARSE.mesh), COARSE.axes), wide, outside="zero")
    np.testing.assert_allclose(moved, state(*wide.mesh), atol=1e-9)
    assert not moved[:, :10].any()


def test_another_dimension_is_refused():
    with pytest.raises(InputError, match="is 1D, but the problem is 2D"):
        resample(Sampled(np.ones(16)), COARSE, outside="edge")
