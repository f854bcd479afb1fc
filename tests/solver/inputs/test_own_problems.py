"""Formulas and files, all the way through the solver."""

import numpy as np
import pytest

from becflow.solver import InputError, Sampled, solve

BOX = {"half_width": (8, 6), "points": (64, 48), "method": "pcg"}
OFF_CENTRE = "0.5 (x - 1)^2 + 2 (y + 0.5)^2"


@pytest.fixture(scope="module")
def off_centre():
    return solve(potential=OFF_CENTRE, beta=20, **BOX)


def test_a_formula_gives_the_energy_of_the_same_ready_made_trap():
    assert solve(potential="0.5*(x^2+y²)", beta=200).energy == pytest.approx(5.4624579218, abs=1e-8)
    lattice = solve(dim=1, potential="x^2/2 + 12.5 Sin(pi x/2)^2", beta=250)
    assert lattice.energy == pytest.approx(21.3895725124, abs=1e-8)


def test_a_trap_from_a_file_is_resampled_and_its_axes_are_not_swapped(off_centre, tmp_path):
    x, y = np.linspace(-9, 9, 51), np.linspace(-7, 7, 40)
    np.savez(tmp_path / "trap.npz", x=x, y=y, V=0.5 * (x[:, None] - 1) ** 2 + 2 * (y + 0.5) ** 2)
    result = solve(potential=tmp_path / "trap.npz", beta=20, **BOX)
    assert result.energy == pytest.approx(off_centre.energy, abs=1e-10)
    centre = [(axis * result.density).sum() * result.grid.cell for axis in result.grid.mesh]
    assert centre == pytest.approx([1, -0.5], abs=1e-6)
    assert solve(potential=tmp_path / "trap.npz", beta=20).energy == pytest.approx(off_centre.energy, abs=1e-7)


def test_a_trap_without_coordinates_needs_the_box(off_centre, tmp_path):
    x, y = off_centre.grid.mesh
    np.savetxt(tmp_path / "trap.csv", 0.5 * (x - 1) ** 2 + 2 * (y + 0.5) ** 2, delimiter=",")
    assert solve(potential=tmp_path / "trap.csv", beta=20, **BOX).energy == pytest.approx(off_centre.energy, abs=1e-12)
    with pytest.raises(InputError, match="half_width"):
        solve(potential=tmp_path / "trap.csv", beta=20)


def test_a_saved_result_starts_the_same_grid_or_another(off_centre, tmp_path):
    off_centre.save(tmp_path / "state.h5")
    again = solve(potential=OFF_CENTRE, beta=20, start=str(tmp_path / "state.h5"), **BOX)
    assert again.steps <= 1 and again.energy == pytest.approx(off_centre.energy, abs=1e-13)
    finer = solve(potential=OFF_CENTRE, beta=20, start=off_centre, method="pcg", half_width=7, points=96)
    assert finer.history["energy"][0] == pytest.approx(off_centre.energy, abs=1e-7)
    with pytest.raises(InputError, match="not a potential"):
        solve(potential=tmp_path / "state.h5")


def test_the_norm_of_a_start_changes_nothing(off_centre):
    start = off_centre.state * np.exp(-off_centre.grid.mesh[0] ** 2)
    never_normalised = BOX | {"method": "dsfal-si", "max_steps": 50}
    one, five = (solve(beta=20, start=Sampled(factor * start), **never_normalised) for factor in (1, 5))
    np.testing.assert_allclose(one.state, five.state, atol=1e-12)
    assert five.density.sum() * five.grid.cell == pytest.approx(1, abs=1e-13)


def test_a_mixture_takes_a_second_trap_and_a_start_for_each_component(tmp_path):
    x = np.linspace(-10, 10, 201)
    np.savetxt(tmp_path / "second.txt", np.column_stack([x, 2 * (x - 1) ** 2]))
    np.savez(tmp_path / "start.npz", x=x, psi=[np.exp(-(x**2) / 2), np.exp(-((x - 1) ** 2))])
    result = solve(dim=1, masses=(0.6, 0.4), beta=0, method="pcg", potential_2=tmp_path / "second.txt",
                   start=tmp_path / "start.npz")
    assert result.history["energy"][0] == pytest.approx(0.6 * 0.5 + 0.4 * 1, abs=1e-7)
    assert [component.mu for component in result.components] == pytest.approx([0.5, 1], abs=1e-7)
