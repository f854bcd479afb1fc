"""Periodic axes and walls."""

import math

import pytest

from becflow.solver import InputError, Settings, load, solve

LATTICE = Settings(beta=10, potential="5 sin(x)^2 + 5 sin(y)^2", half_width=math.pi)


def test_a_periodic_box_is_kept_and_gets_no_warning():
    result = solve(LATTICE, periodic="x,y")
    assert (result.energy, result.warnings) == (pytest.approx(3.2843216896, abs=1e-9), ())
    assert result.grid.half_width == (math.pi, math.pi) and result.error < 1e-9
    uniform = solve(beta=72, potential="0", half_width=3, periodic=["x", "y"])
    assert (uniform.energy, uniform.warnings) == (pytest.approx(1, abs=1e-12), ())


def test_a_potential_that_repeats_is_not_advised_to_break_its_period():
    result = solve(LATTICE)
    assert result.error < 1e-9 and not any("Try half_width" in text for text in result.warnings)
    assert LATTICE.replace(**result.remedies[0].changes) == LATTICE.replace(periodic="x,y")


def test_a_channel_is_the_problem_across_it():
    channel = solve(beta=72, gamma=(0, 1), half_width=(2, 8), periodic="x")
    assert (channel.energy, channel.warnings) == (pytest.approx(solve(dim=1, beta=18).energy, abs=1e-9), ())


def test_a_lattice_without_a_trap_has_the_lowest_mathieu_level():
    from scipy.special import mathieu_a

    result = solve(dim=1, beta=0, potential="lattice", gamma=0, kappa=8, q=1, half_width=math.pi, periodic="x")
    assert (result.energy, result.warnings) == (pytest.approx(2 + mathieu_a(0, 2) / 2, abs=1e-9), ())


def test_a_wall_width_puts_the_wall_at_the_radius():
    given = solve(dim=1, beta=20, potential="box", wall_width=0.2)
    assert given.energy == pytest.approx(solve(dim=1, beta=20, potential="50 (1 + tanh((|x| - 5)/0.2))").energy)


@pytest.mark.parametrize(("values", "energy"), [
    ({"dim": 1, "beta": 10, "potential": "0", "half_width": 1, "walls": "x"}, 4.6200753281),
    ({"dim": 1, "beta": 10, "potential": "0", "half_width": 1, "walls": "x", "method": "dsfal-si"}, 4.6200753281),
    # Published with the code GPE_RT0.
    ({"beta": 0.5, "potential": "0.5", "half_width": 8, "walls": "x,y"}, 0.5407229817),
    ({"dim": 3, "beta": 0, "gamma": (0, 0, 1), "half_width": (1, 2, 6), "walls": "x", "periodic": "y",
      "method": "pcg"}, math.pi**2 / 8 + 0.5)])
def test_zero_walls(values, energy):
    result = solve(**values)
    assert (result.energy, result.warnings) == (pytest.approx(energy, abs=1e-9), ())
    assert result.converged and not result.state[:, 0].any()


def test_a_wall_under_gravity_gives_the_airy_level():
    from scipy.special import ai_zeros

    result = solve(dim=1, beta=0, potential="x + 6", half_width=6, walls="x")
    assert abs(result.energy + ai_zeros(1)[0][0] / 2 ** (1 / 3)) < 3 * result.error < 1e-7


def test_walls_that_turn_far_from_the_cloud_change_nothing():
    values = {"beta": 10, "omega": 0.8, "half_width": 6, "points": 40, "start": "b", "method": "pcg"}
    walled, free = solve(**values, walls="x,y"), solve(**values)
    assert (walled.energy, walled.lz) == pytest.approx((free.energy, free.lz), abs=1e-6)


def test_rotation_against_walls_is_the_measured_angular_momentum():
    result = solve(beta=20, potential="0", half_width=2, walls="x,y", omega=1.5, points=24, start="b", method="pcg")
    assert result.converged and result.parts["rotation"] == pytest.approx(-1.5 * result.lz, abs=1e-10)
    assert result.lz > 0.9


@pytest.mark.parametrize(("values", "name"), [
    ({"walls": "x", "periodic": "x,y"}, "walls"), ({"walls": "x"}, "half_width"),
    ({"periodic": "z"}, "periodic"), ({"periodic": "x,w"}, "periodic"), ({"periodic": "x"}, "half_width"),
    ({"periodic": "x", "half_width": 4, "omega": 0.3}, "periodic"), ({"gamma": 0}, "gamma"),
    ({"potential": "lattice", "gamma": 0}, "half_width"),
    ({"potential": "lattice", "gamma": 0, "half_width": 4, "omega": 0.1}, "omega")])
def test_ends_that_make_no_sense_are_refused(values, name):
    with pytest.raises(InputError) as refusal:
        Settings(**values).resolved()
    assert refusal.value.setting == name


def test_a_checkpoint_keeps_its_ends(tmp_path):
    settings = LATTICE.replace(periodic="y x", method="dsfdn-si")
    stopped = solve(settings, max_steps=20)
    stopped.save(tmp_path / "stopped.h5")
    saved = load(tmp_path / "stopped.h5")
    assert (saved.grid, saved.centre, saved.settings.periodic) == (stopped.grid, stopped.centre, "x,y")
    assert solve(resume=saved, max_steps=10_000).steps == solve(settings).steps
