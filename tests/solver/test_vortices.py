import numpy as np
import pytest

from becflow.solver import Run, Settings, solve
from becflow.solver.grids.grid import Grid
from becflow.solver.outputs import as_text
from becflow.solver.results.vortices import find_vortices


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


def winding_along(state, grid, points):
    """The phase's turns along a closed path, read off the nearest grid points."""
    i, j = (np.abs(axis[:, None] - places).argmin(axis=0) for axis, places in zip(grid.axes, points, strict=True))
    return round(np.angle(np.roll(state[i, j], -1) / state[i, j]).sum() / (2 * np.pi))


def test_winding_is_counted_round_a_ring_with_a_weak_link():
    result = solve(potential="(r^2-36)^2/288 + 6 exp(-(x-6)^2/9 - y^2)", omega=0.06, effort=0.3, tol=1e-6)
    assert list(result.vortices[0].charges) == [2]


@pytest.mark.parametrize(("weakness", "angle"), [(1e-3, 0), (1e-6, 0.8), (1e-11, 2.5)])
def test_a_link_may_be_very_weak_and_lie_anywhere(weakness, angle):
    grid = Grid((9, 9), (96, 96))
    place = grid.mesh[0] + 1j * grid.mesh[1]
    link = weakness ** (np.exp(-np.angle(place * np.exp(-1j * angle)) ** 2 / 0.1) / 2)
    state = np.exp(-((np.abs(place) - 6) ** 2) + 3j * np.angle(place)) * link
    assert list(find_vortices(state[None], grid)[0].charges) == [3]


def test_winding_is_counted_through_a_deep_lattice():
    result = solve(potential="lattice", kappa=60, beta=100, omega=0.6, method="pcg", tol=1e-4)
    found, side = result.vortices[0], np.linspace(-2, 2, 60)
    square = np.concatenate([side - 2j, 2 + 1j * side, 2j - side, -2 - 1j * side])
    central = found.charges[(np.abs(found.positions) < 2).all(axis=1)]
    assert central.sum() == winding_along(result.state[0], result.grid, (square.real, square.imag)) > 0
    assert set(found.charges) == {1}


def test_noise_between_two_clouds_holds_no_vortices():
    grid = Grid((12, 6), (96, 48))
    x, y = grid.mesh
    noise = np.random.default_rng(0).normal(size=(*grid.points, 2)) @ [1e-5, 1e-5j]
    state = np.exp(-((np.abs(x) - 8) ** 2) - y**2 + 0.3j * y) + noise
    assert find_vortices(state[None], grid)[0].count == 0


def test_lines_that_end_at_different_heights_do_not_jump_onto_each_other():
    grid = Grid((6, 6, 60), (48, 48, 40))
    x, y, z = grid.mesh
    sites = (-1.9 + 0.3j, 0.1 + 0.1j, 1.2 - 1.3j, 0.4 + 2.2j)
    state = np.exp(-(x**2 + y**2) / 6 - z**2 / 900)
    for site in sites:
        offset = x + 1j * y - site
        state = state * offset / np.sqrt(np.abs(offset) ** 2 + 0.1)
    lines = find_vortices(state[None], grid)[0].lines
    assert len(lines) == len(sites) and len({len(line) for line in lines}) > 1
    for line in lines:
        assert np.ptp(line[:, :2], axis=0).max() < 0.1 and line[0, 2] == -line[-1, 2]


def test_a_spline_places_vortices_when_they_are_too_many_for_the_series(monkeypatch):
    monkeypatch.setattr("becflow.solver.results.zeros._MOST_FOURIER_TERMS", 0)
    grid, sites = Grid((8.0, 8.0), (96, 96)), np.array([-1.13 + 0.41j, 0.77 - 0.58j])
    z = grid.mesh[0] + 1j * grid.mesh[1]
    (found,) = find_vortices(((z - sites[0]) * (z - sites[1]) * np.exp(-abs(z) ** 2 / 3))[None], grid)
    np.testing.assert_allclose(np.sort(found.positions @ [1, 1j]), sites, atol=1e-3 * grid.spacing[0])


@pytest.mark.parametrize(("dim", "potential"), [(1, "0"), (1, "3 exp(-4x^2)"), (2, "y^2/2")])
def test_winding_is_counted_round_a_periodic_axis(dim, potential):
    settings = Settings(dim=dim, beta=100, potential=potential, half_width=8, points=64, periodic="x", method="pcg")
    mesh = Run(settings).grid.mesh
    result = solve(settings, start=np.exp(-2j * np.pi * mesh[0] / 8 - sum(y**2 for y in mesh[1:]) / 8), tol=1e-5)
    assert (result.vortices[0].windings, result.vortex_count) == ((-2,), 2)
    assert "winding along x  -2" in as_text(result)


def test_vortices_on_the_ends_of_a_periodic_box_are_found():
    grid = Grid((np.pi, np.pi), (32, 32), periodic=(0, 1))
    x, y = grid.mesh
    (found,) = find_vortices((np.sin(x + 0.1) + 1j * np.sin(y + 0.1))[None], grid)
    assert (found.count, found.charges.sum(), found.windings) == (4, 0, (0, 0))
    np.testing.assert_allclose(np.sin(found.positions + 0.1), 0, atol=1e-6)


@pytest.mark.parametrize("centre", [0, 7.9])
def test_a_cloud_in_a_periodic_box_is_not_cut_in_two(centre):
    grid = Grid((8, 8), (64, 64), periodic=(0, 1))
    place = (grid.mesh[0] - centre + 8) % 16 - 8 + 1j * grid.mesh[1]
    (found,) = find_vortices((place**3 * np.exp(-np.abs(place) ** 2 / 2))[None], grid)
    assert (list(found.charges), found.windings) == ([3], (0, 0))
    np.testing.assert_allclose(found.positions, [[centre, 0]], atol=0.1)
