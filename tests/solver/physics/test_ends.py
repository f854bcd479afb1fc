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


@pytest.mark.parametrize(("values", "name"), [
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
