"""Named constants, functions, xarray arrays, and traps in µm and Hz."""

import math
import pickle

import numpy as np
import pytest
import xarray

from becflow.solver import InputError, Settings, load, solve, sweep
from becflow.solver.inputs import in_laboratory_units, read_settings, units
from becflow.solver.sweeps import sweepable

LINE = {"dim": 1, "beta": 0, "method": "pcg"}
RUBIDIUM = {"species": "Rb87", "atoms": 1000, "scattering_length": 100}
CIGAR = RUBIDIUM | {"dim": 1, "trap_hz": (20, 1000, 1000), "method": "pcg"}
BOX = RUBIDIUM | {"atoms": 5e4, "potential": "box", "trap_hz": (0, 0, 4400), "radius_um": 20}
# ½mω²x²/h for rubidium at 20 Hz, with x in µm.
HZ_PER_SQUARE_UM = 0.5 * 86.909181 * 1.66053907e-27 * (2 * math.pi * 20) ** 2 * 1e-12 / 6.62607015e-34
x = np.linspace(-8, 8, 161)


def test_constants_from_text_a_mapping_or_toml():
    in_file = read_settings(b'potential = "h (r - R)^2"\n[constants]\nh = 2\nR = 3.0\n')
    for given in ("h=2, R=6/2", {"h": np.int64(2), "R": 3}, in_file["constants"]):
        settings = Settings(potential="h (r - R)^2", constants=given)
        assert settings.constants == "h=2,R=3" and settings.named_constants() == {"h": 2, "R": 3}


@pytest.mark.parametrize(("constants", "cause"), [
    (None, "'w' is not known"), ("w=0,5", "decimals with a point"), ("w=1,x=2", "cannot name x"),
    ("w=1,w=2", "twice"), ("w=inf", "need a number for w"),
])
def test_bad_constants(constants, cause):
    with pytest.raises(InputError, match=cause):
        Settings(potential="w^2 x^2/2", constants=constants)


def test_a_constant_is_swept_and_saved(tmp_path):
    found = sweep(potential="w^2 x^2/2 + h", constants="h=1", over={"w": "1:3:3"}, folder=tmp_path, **LINE)
    assert found["energy"] == pytest.approx([1.5, 2, 2.5]) and found["w"].tolist() == [1, 2, 3]
    assert found.points[2].result().settings.named_constants() == {"w": 3, "h": 1}
    assert sweepable(found.settings)["constants.h"] == "h" and "constants.h" in found.csv()


def test_a_constant_named_like_a_setting():
    found = sweep(potential="sigma^2 x^2/2", constants="sigma=1", over={"sigma": [2, 4]}, **LINE)
    assert found["energy"] == pytest.approx([1, 2]) and list(found.over) == ["constants.sigma"]
    with pytest.raises(InputError, match="both a setting and a constant"):
        sweep(potential="beta x^2", constants="beta=1", over={"beta": [2, 4]}, **LINE)


def test_formulas_and_files_in_one_sweep(tmp_path):
    np.savez(tmp_path / "trap.npz", x=x, V=4.5 * x**2)
    found = sweep(over={"potential": f"(x-1)^2/2, max(2x^2, 0), {tmp_path}/trap.npz"}, **LINE)
    assert found["energy"] == pytest.approx([0.5, 1, 1.5], abs=1e-6)


def trap(x, w=1):
    return w**2 * (x - 1) ** 2 / 2


def test_a_function_is_solved_swept_and_saved(tmp_path):
    result = solve(dim=1, beta=0, potential=trap, constants={"w": 2})
    assert result.energy == pytest.approx(1) and result.centre == pytest.approx([1])
    assert pickle.loads(pickle.dumps(result.settings)) == result.settings
    result.save(tmp_path / "own.h5")
    assert solve(load(tmp_path / "own.h5").settings, method="pcg", warn=False).energy == pytest.approx(1)
    found = sweep(potential=trap, constants="w=1", over={"w": [1, 3]}, folder=tmp_path / "sweep", **LINE)
    assert found["energy"] == pytest.approx([0.5, 1.5])
    with pytest.raises(InputError, match=r"numpy\.vectorize"):
        solve(potential=lambda x: math.exp(x), **LINE)


def test_an_xarray_array_is_laid_out_by_its_names():
    y = np.linspace(5, -5, 81)
    array = xarray.DataArray((x**2 + 4 * y[:, None] ** 2) / 2, {"y": y, "x": x})
    result = solve(potential=array, beta=0, method="pcg")
    assert (result.energy, *result.rms) == pytest.approx((1.5, math.sqrt(0.5), 0.5), abs=1e-6)
    with pytest.raises(InputError, match="rename"):
        Settings(potential=array.rename(y="lat"))


def test_a_potential_in_micrometres_and_hertz(tmp_path):
    far = np.linspace(-40, 40, 401)
    np.savetxt(path := tmp_path / "trap.csv", np.column_stack([far / 1e3, HZ_PER_SQUARE_UM * far**2 / 1e3]),
               delimiter=",", header="x (mm),V (kHz)")
    array = xarray.DataArray(HZ_PER_SQUARE_UM * far**2, {"x": ("x", far, {"units": "um"})}, attrs={"units": "Hz"})
    for given in (f"{HZ_PER_SQUARE_UM} x^2", path, array):
        result = solve(potential=given, potential_units="lab", warn=False, **CIGAR)
        assert result.energy == pytest.approx(14.32795, abs=1e-5)
    assert solve(result.settings, beta=0, warn=False).energy == pytest.approx(0.5, abs=1e-4)  # leaves the laboratory
    with pytest.raises(InputError, match="potential_units"):
        Settings(potential=array, **CIGAR)


def test_a_laboratory_box():
    settings = Settings(**BOX, wall_width_um=0.5, kappa_hz=5000, half_width_um=24)
    assert units(settings).length_um == pytest.approx(1) and settings.radius == pytest.approx(20)
    assert settings.replace(radius=3).radius_um is None and settings.replace(radius_um=10).radius == pytest.approx(10)
    result = solve(settings, method="pcg", points=96, tol=1e-5, warn=False)
    # A uniform disc has μ = ħ²/m · √(8π) a/ℓz · N/πR². The soft wall takes a little of its area.
    uniform = 116.30 * math.sqrt(8 * math.pi) * 5.2918e-3 / math.sqrt(116.30 / 4400) * 5e4 / (math.pi * 400)
    assert 1 < in_laboratory_units(result)["mu_hz"] / uniform < 1.1


def test_the_thomas_fermi_reduction_has_the_chemical_potential_of_the_thick_cloud():
    thick = RUBIDIUM | {"atoms": 3e5, "trap_hz": (40, 50, 100), "method": "pcg", "tol": 1e-5}
    result = solve(reduction="thomas-fermi", **thick)
    mean = (40 * 50 * 100) ** (1 / 3)
    in_3d = mean / 2 * (15 * 3e5 * 5.2918e-3 / math.sqrt(116.30 / mean)) ** 0.4
    assert in_laboratory_units(result)["mu_hz"] == pytest.approx(in_3d, rel=0.01) and not result.warnings
    box = Settings(**BOX | {"atoms": 1e7, "trap_hz": (0, 0, 100)}, reduction="thomas-fermi")
    mu, gamma = box.beta / (math.pi * 400), 100 / 116.30
    assert 4 / 3 * mu * math.sqrt(2 * mu) / gamma * math.pi * 400 == pytest.approx(4e7 * math.pi * 5.2918e-3, rel=1e-3)
