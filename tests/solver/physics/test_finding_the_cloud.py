"""Far wells, open traps and sizes. The reference values come from plain solvers in boxes that hold every well."""

import numpy as np
import pytest

from becflow.solver import InputError, Sampled, Settings, solve

GRAVITY = "4x - 20 exp(-2x^2/9)"


@pytest.mark.parametrize(("potential", "energy"), [
    ("0.5x^2 (x-14)^2/196", 1.2946187077), ("0.5x^2 - 100 exp(-(x-10)^2)", -36.9544883656)])
def test_a_far_well_is_found(potential, energy):
    result = solve(dim=1, beta=10, potential=potential)
    assert (result.energy, result.warnings, result.searched_to) == (pytest.approx(energy, abs=1e-9), (), 400)


@pytest.mark.parametrize("place", [(13, 0), (-9, 11), (0, -30)])
def test_a_lower_well_in_the_plane_takes_the_ideal_gas(place):
    result = solve(beta=0, potential="min(r^2/2, ((x - {})^2 + (y - {})^2)/2 - 1)".format(*place))
    assert (result.energy, result.centre) == (pytest.approx(0, abs=1e-7), pytest.approx(place, abs=1e-5))


def test_a_lower_well_in_space_widens_the_box():
    box = Settings(dim=3, beta=10, potential="r^2/2 - 150 exp(-x^2 - y^2 - (z-12)^2)").resolved().half_width
    assert box[2] > 13


def test_a_narrow_deep_well_does_not_hide_a_wide_one_with_less_zero_point_energy():
    assert solve(dim=1, beta=0, potential="min(200x^2 - 9, (x-20)^2/2)").energy == pytest.approx(0.5, abs=1e-8)


def test_a_well_too_high_to_fill_leaves_the_box_alone():
    assert (Settings(beta=100, potential="r^2/2 - 30 exp(-(x-20)^2 - y^2)").resolved().half_width
            == Settings(beta=100).resolved().half_width)


def test_a_box_that_leaves_out_a_well_says_so():
    result = solve(dim=1, beta=10, potential="0.5x^2 (x-14)^2/196", half_width=7)
    assert "leaves out a well at x = 14" in result.warnings[0]


def test_a_formula_that_overflows_is_searched_as_far_as_it_goes():
    assert 10 < solve(dim=1, beta=1, potential="exp(x^2/4)").searched_to < 54


def test_sizes_are_about_the_centre_of_mass():
    result = solve(beta=100, potential="0.5((x-5)^2 + y^2)")
    assert (result.rms, result.centre) == (pytest.approx([1.40463] * 2, abs=1e-5), pytest.approx([5, 0], abs=1e-7))


@pytest.mark.parametrize("more", [{}, {"half_width": 12}, {"method": "dsfdn-si", "tol": 1e-5}])
def test_a_trap_under_gravity_gives_its_trapped_state(more):
    result = solve(dim=1, beta=8, potential=GRAVITY, **more)
    assert (result.energy, result.metastable) == (pytest.approx(-17.57, abs=0.005), True)
    assert result.mu < -14.69 and "metastable" in result.warnings[0] and "-14.69" in result.warnings[0]


def test_so_does_the_same_trap_from_a_file():
    x = np.linspace(-10, 10, 400, endpoint=False)
    result = solve(dim=1, beta=8, potential=Sampled(4 * x - 20 * np.exp(-2 * x**2 / 9), [x]), method="pcg")
    assert (result.energy, result.metastable) == (pytest.approx(-17.57, abs=0.005), True)


def test_an_open_trap_in_the_plane_holds_its_cloud_in_a_box_that_reaches_far_lower():
    result = solve(beta=8, potential="3x + 2y - 20 exp(-2r^2/9)", half_width=10, points=64, method="pcg")
    assert result.metastable and max(np.abs(result.centre)) < 1 and max(result.rms) < 1


@pytest.mark.parametrize("beta", [13, 40])
def test_an_overfull_trap_is_not_called_metastable(beta):
    result = solve(dim=1, beta=beta, potential=GRAVITY, method="pcg")
    assert not result.metastable and "spill" in result.warnings[0]


def test_a_well_of_finite_depth_has_a_true_ground_state():
    result = solve(dim=1, beta=0, potential="-3 sech(x)^2")
    assert (result.energy, result.metastable, result.warnings) == (pytest.approx(-2, abs=1e-8), False, ())


@pytest.mark.parametrize("values", [{"dim": 1, "potential": "x"}, {"potential": "x^2/2 + y/10"},
                                    {"potential": "r^2/2", "omega": 1.1}, {"dim": 3, "potential": "rho^2 - z^2"}])
def test_a_potential_without_a_well_is_refused(values):
    with pytest.raises(InputError, match="has no well"):
        Settings(**values).resolved()


def test_a_box_round_a_slope_is_said_to_be_all_that_holds_the_cloud():
    assert "no ground state" in solve(dim=1, beta=0, potential="x", half_width=6, method="pcg").warnings[0]
