import math

import pytest
from scipy import constants

from becflow.solver import InputError, Settings, solve
from becflow.solver.inputs import SPECIES, in_laboratory_units, units
from becflow.solver.settings.laboratory import warnings

# The frequency at which rubidium's oscillator length is 1 µm.
HERTZ = constants.hbar / (SPECIES["Rb87"] * constants.atomic_mass * 1e-12) / (2 * math.pi)
PANCAKE = {"species": "Rb87", "atoms": 1e4, "scattering_length": 3.769458, "trap_hz": (HERTZ, HERTZ, 100 * HERTZ)}


def test_the_reference_experiment():
    assert units(Settings(**PANCAKE | {"trap_hz": (116.3, 116.3, 1e4)})).length_um == pytest.approx(1, rel=1e-4)
    assert Settings(dim=3, **PANCAKE).beta == pytest.approx(25.066283, rel=1e-6)
    assert Settings(dim=2, **PANCAKE).beta == pytest.approx(100, rel=1e-6)
    assert Settings(dim=3, **PANCAKE).gamma == pytest.approx((1, 1, 100))
    assert Settings(rotation_hz=HERTZ / 2, **PANCAKE).omega == pytest.approx(0.5)


def test_a_cigar_has_the_coupling_2_n_a_omega_perp():
    cigar = Settings(dim=1, **PANCAKE | {"trap_hz": (HERTZ, 50 * HERTZ, 50 * HERTZ)})
    assert cigar.beta == pytest.approx(2 * 1e4 * 3.769458 * 5.29177e-5 * 50, rel=1e-5)


def test_mixtures_and_spin_1_take_several_scattering_lengths():
    a = PANCAKE["scattering_length"]
    mixture = Settings(masses=(0.6, 0.4), **PANCAKE | {"scattering_length": (a, 0.6 * a, 0.8 * a)})
    assert mixture.beta == pytest.approx((100, 60, 80), rel=1e-6)
    spinor = Settings(spin=1, **PANCAKE | {"scattering_length": (0.8 * a, 1.1 * a)})
    assert (spinor.beta, spinor.beta_spin) == pytest.approx((100, 10), rel=1e-6)
    assert spinor.replace(atoms=2e4).beta_spin == pytest.approx(20, rel=1e-6)


def test_an_ideal_gas_comes_back_in_micrometres_hertz_and_nanokelvin():
    found = in_laboratory_units(solve(method="pcg", **PANCAKE | {"scattering_length": 0}))
    assert found["mu_hz"] == pytest.approx(HERTZ)
    assert found["energy_nk"] == pytest.approx(HERTZ / 20.8366, rel=1e-5)
    assert found["rms_um"] == pytest.approx([math.sqrt(0.5)] * 2)
    assert found["peak_density_per_um"] == pytest.approx(1e4 / math.pi)
    assert units(Settings()) is None


@pytest.mark.parametrize("species", ["rb87", "87Rb", "⁸⁷Rb", "Rb-87", "rubidium 87"])
def test_spellings_of_a_species(species):
    assert Settings(**PANCAKE | {"species": species}).beta == Settings(**PANCAKE).beta


def test_a_reduction_that_does_not_hold_is_warned_of():
    assert warnings(Settings(**PANCAKE), mu=5.8) == ()
    thick = solve(method="pcg", **PANCAKE | {"trap_hz": (20, 20, 60), "scattering_length": 100})
    assert any("2D reduction" in warning for warning in thick.warnings)


@pytest.mark.parametrize(("changes", "mu", "cause"), [
    ({"scattering_length": 500}, 5, "confinement"),
    ({"scattering_length": 1000, "dim": 3}, 50, "not dilute"),
    ({"scattering_length": 100, "atoms": 5, "dim": 1, "trap_hz": (1, 9000, 9000)}, 10, "strongly correlated"),
    ({"species": "Dy164", "dipole_length": 0}, 5, "dipolar"),
])
def test_other_limits_of_the_model_are_warned_of(changes, mu, cause):
    assert any(cause in warning for warning in warnings(Settings(**PANCAKE | changes), mu))


@pytest.mark.parametrize(("changes", "setting", "cause"), [
    ({"species": "Rb"}, "species", "Rb85, Rb87"),
    ({"atom_mass": 87}, "species", "not both"),
    ({"species": None, "atom_mass": 1.44e-25}, "atom_mass", "kilograms"),
    ({"atoms": None}, "atoms", "is needed"),
    ({"scattering_length": 5.3e-9}, "scattering_length", "metres"),
    ({"scattering_length": "100,4"}, "scattering_length", "decimals with a point"),
    ({"trap_hz": (20, 400)}, "trap_hz", "three frequencies"),
    ({"beta": 3}, "beta", "follows from"),
    ({"omega": 0.5}, "omega", "rotation_hz"),
])
def test_a_refusal_names_the_setting(changes, setting, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Settings(**PANCAKE | changes)
    assert caught.value.setting == setting
