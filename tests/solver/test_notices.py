"""Nothing is ignored or guessed in silence, and it is said before the run."""

import numpy as np
import pytest
import xarray

from becflow.solver import METHODS, Run, Settings, load, solve
from becflow.solver.inputs import InputWarning, notices

RUBIDIUM = {"species": "Rb87", "atoms": 1000, "scattering_length": 100, "trap_hz": (20, 40, 2000)}
JOULES = "0.5*1.443e-25*(2*pi*20)^2*x^2"


@pytest.mark.parametrize(("values", "words"), [
    ({"theta": 5}, "theta has no effect with the potential harmonic"),
    ({"alpha": 30}, "alpha has no effect in a search"),
    ({"winding": 2}, "winding has no effect"),
    ({"potential": "w r^2", "constants": "w=1,h=2"}, "constants has h"),
    ({"potential": "r**2 + mod(x, 2.0)"}, "that of a in Fortran"),
    ({"potential": "r^2 + x % period"}, "left out as a remark"),
    ({"potential": xarray.DataArray(np.arange(8.0), dims="x"), "dim": 1}, "assign_coords"),
    ({"potential": np.linspace(-6, 6, 25) ** 2, "dim": 1}, "holds both ends"),
    (RUBIDIUM | {"potential": "quartic"}, "trap_hz along x and y is not part of this potential"),
    (RUBIDIUM | {"potential": "r^2"}, "only sets the units (2.411 µm and 20 Hz)"),
    (RUBIDIUM | {"potential": "ring"}, "trap_hz along y"),
    (RUBIDIUM | {"radius_um": 3}, "radius_um has no effect"),
    (RUBIDIUM | {"spin": 1, "zeeman": 10}, "10 means 200 Hz. For Hz, give zeeman_hz"),
    (RUBIDIUM | {"dim": 1, "trap_hz": (20, 1000, 1000), "potential": JOULES}, "look like joules"),
    (RUBIDIUM | {"atoms": 1.4e5, "trap_hz": (219, 219, 11.7)}, "freezes z"),
    (RUBIDIUM | {"atoms": 1e5, "trap_hz": (20, 20, 60)}, "Solve in 3D, or try reduction thomas-fermi"),
    (RUBIDIUM | {"reduction": "thomas-fermi"}, "μ well above"),
])
def test_what_is_said_before_a_run(values, words):
    assert any(words in notice for notice in notices(Settings(**values)))


@pytest.mark.parametrize("method", METHODS)
def test_settings_that_all_act_get_no_notice_even_once_resolved(method):
    for settings in (Settings(method=method, **RUBIDIUM), Settings(method=method, potential="-9 exp(-200 r^2) + 0")):
        assert notices(settings) == ()
    assert notices(Settings(method=method, **RUBIDIUM).resolved()) == ()


@pytest.mark.parametrize("potential", ["r**2 + mod(r, 2)", "r^2 + mod(x, 2) % a saw", "r**2 + modulo(x, 2)",
                                       np.linspace(-6, 6, 24, endpoint=False) ** 2])
def test_a_potential_with_one_reading_gets_no_notice(potential):
    assert notices(Settings(dim=1, potential=potential)) == ()


def test_python_hears_before_the_first_step_and_the_result_keeps_it(recwarn):
    heard = []
    result = solve(dim=1, beta=10, theta=5, alpha=30, progress=lambda _: heard.append(len(recwarn)))
    assert heard[0] == 2 and {warning.category for warning in recwarn} == {InputWarning}
    assert sorted(warning.split()[0] for warning in result.warnings) == ["alpha", "theta"]


def test_a_guess_about_a_file_stays_with_the_result(tmp_path):
    x = np.linspace(-8, 8, 65)
    np.savetxt(tmp_path / "trap.dat", np.column_stack([x, x**2 / 2]))
    result = solve(dim=1, beta=0, potential=tmp_path / "trap.dat", method="pcg", max_steps=1, start="random",
                   warn=False)
    result.save(tmp_path / "half.h5")
    for warnings in (result.warnings, solve(resume=load(tmp_path / "half.h5"), max_steps=999, warn=False).warnings):
        assert sum("trap.dat has no column named x" in warning for warning in warnings) == 1


def test_a_velocity_that_the_damping_erases(recwarn):
    settings = Settings(dim=1, method="dsfdn-si", points=64)
    velocity = np.linspace(-1, 1, 64)
    assert not any("velocity" in text for text in Run(settings.replace(eta=2), velocity=velocity).result().warnings)
    assert not recwarn
    assert Run(settings, velocity=velocity).result().warnings[-1] == str(recwarn.pop(InputWarning).message)


def test_a_retune_without_a_change_leaves_a_mark():
    run = Run(Settings(dim=1, method="dsfdn-si"))
    run.advance(steps=5)
    run.retune()
    assert run.result().history.marks == ((5, "restart"),)
