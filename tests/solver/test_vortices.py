import numpy as np
import pytest

from becflow.solver import Run, Settings, solve


def found_in(shape, **settings):
    settings = Settings(**{"half_width": 8, "points": 64, "method": "pcg"} | settings)
    mesh = Run(settings).grid.mesh
    return Run(settings, state=shape(*mesh) * np.exp(-sum(x**2 for x in mesh) / 3)).snapshot().vortices[0]


def test_positions_are_found_between_the_grid_points():
    found = found_in(lambda x, y: (x - 1.13 + 1j * (y - 0.41)) * (x + 0.87 - 1j * (y + 0.66)), points=(64, 48))
    order = np.argsort(found.charges)
    assert list(found.charges[order]) == [-1, 1]
    np.testing.assert_allclose(found.positions[order], [[-0.87, -0.66], [1.13, 0.41]], atol=1e-4)


@pytest.mark.parametrize("charge", [2, 7, -5])
def test_a_giant_vortex_is_one_with_its_whole_charge(charge):
    found = found_in(lambda x, y: (x + np.sign(charge) * 1j * y) ** abs(charge))
    assert (list(found.charges), found.count) == ([charge], abs(charge))
    np.testing.assert_allclose(found.positions, 0, atol=0.02)


def test_a_vortex_beyond_the_density_cut_off_does_not_count():
    assert found_in(lambda x, y: x - 6 + 1j * y).count == 0


def test_a_nodal_line_is_no_vortex():
    assert found_in(lambda x, y: (x - 0.1) * (y + 0.2) * np.exp(0.7j)).count == 0


def test_a_tilted_line_is_followed_through_the_cloud():
    found = found_in(lambda x, y, z: x - 0.2 * z + 1j * (y - 0.1), dim=3, points=48)
    (line,) = found.lines
    assert np.ptp(line[:, 2]) > 3
    np.testing.assert_allclose(line[:, :2], np.column_stack([0.2 * line[:, 2], np.full(len(line), 0.1)]), atol=1e-3)


def test_a_ring_in_a_quartic_trap_circles_a_giant_vortex():
    result = solve(potential="quartic", beta=20, omega=2)
    (charge,) = result.vortices[0].charges
    assert charge > 10
    assert result.lz == pytest.approx(charge, abs=1e-5)
