"""The further terms in laboratory units."""

import math

import h5py
import pytest

from becflow.solver import InputError, Settings, load, solve, sweep
from becflow.solver.inputs import InputWarning
from becflow.solver.settings.laboratory import units
from becflow.solver.settings.species import dipole_length_of

DYSPROSIUM = {"dim": 3, "species": "Dy164", "atoms": 20000, "scattering_length": 88, "trap_hz": (50, 150, 150)}
PANCAKE = DYSPROSIUM | {"dim": 2, "atoms": 300, "scattering_length": 140, "trap_hz": (50, 50, 2000)}
TWO_SPECIES = {"dim": 3, "species": "Rb87", "species_2": "K41", "masses": (0.5, 0.5), "atoms": 1e4,
               "scattering_length": (100, 160, 60), "trap_hz": 100}


def test_the_dipolar_lengths_are_the_published_ones():
    assert list(map(dipole_length_of, ("Dy164", "Er166", "Cr52"))) == pytest.approx([130.8, 65.5, 15.1], abs=0.2)


def test_dysprosium_brings_its_dipoles_and_their_fluctuations():
    settings = Settings(**DYSPROSIUM, dipole_length=130.8)
    assert (settings.beta, settings.beta_dipole, settings.beta_lhy) == pytest.approx((1053.93, 1566.53, 1110.17), 2e-5)
    assert Settings(**DYSPROSIUM).beta_dipole == pytest.approx(1566.53, rel=1e-3)
    assert Settings(**DYSPROSIUM, fluctuations=False).beta_lhy == Settings(**DYSPROSIUM, dipole_length=0).beta_lhy == 0


def test_the_plane_integrates_each_term_over_the_frozen_gaussian():
    flat, full = Settings(**PANCAKE), Settings(**PANCAKE | {"dim": 3})
    assert flat.thickness == pytest.approx(40**-0.5)
    assert flat.beta_dipole == pytest.approx(full.beta_dipole / (math.sqrt(2 * math.pi) * flat.thickness))
    assert flat.beta_lhy == pytest.approx(full.beta_lhy * 0.4**0.5 * math.pi**-0.75 * flat.thickness**-1.5)


def test_a_strength_that_is_given_wins_and_stays():
    settings = Settings(**DYSPROSIUM, beta_lhy=0).replace(scattering_length=90)
    assert settings.beta_lhy == 0 and settings == Settings(**settings.to_dict()) != Settings(**DYSPROSIUM)
    assert Settings(**DYSPROSIUM).replace(beta=900).beta_dipole == Settings(**DYSPROSIUM).beta_dipole


def test_two_species_interact_by_their_reduced_mass():
    settings = Settings(**TWO_SPECIES, trap_hz_2=140)
    per_bohr, ratio = 2 * math.pi * 1e4 * 5.29177e-5 / units(settings).length_um, 40.961825 / 86.909181
    assert (settings.mass_ratio, settings.gamma_2) == pytest.approx((ratio, 1.4))
    assert settings.beta == pytest.approx([per_bohr * a for a in (200, 160 * (1 + 1 / ratio), 120 / ratio)], 1e-5)


def test_only_a_dipolar_species_has_dipoles_in_a_mixture():
    alone = Settings(**DYSPROSIUM).beta_dipole
    assert Settings(**DYSPROSIUM, species_2="Rb87", masses=(0.5, 0.5)).beta_dipole == pytest.approx((alone, 0, 0))


def test_the_raman_coupling_is_given_in_hertz_and_per_micrometre():
    settings = Settings(dim=1, species="Rb87", atoms=500, scattering_length=(100, 99, 100), trap_hz=(20, 900, 900),
                        rabi_hz=3000, detuning_hz=-50, recoil_per_um=5.5)
    assert (settings.rabi, settings.detuning, settings.components) == (150, -2.5, 2)
    assert settings.recoil == pytest.approx(5.5 * units(settings).length_um)


def test_a_coupling_does_not_hide_a_reduction_that_fails():
    with pytest.warns(InputWarning, match="needs μ well below"):
        result = solve(species="Rb87", atoms=20000, scattering_length=100, trap_hz=(40, 50, 900), rabi_hz=2000,
                       method="pcg")
    assert "μ is 96" in result.warnings[0]


@pytest.mark.parametrize(("values", "reason"), [
    (PANCAKE | {"thickness": 0.5}, "follows from"),
    (TWO_SPECIES | {"fluctuations": True}, "one species"), (TWO_SPECIES | {"dipole_length": 10}, "two species need"),
    (DYSPROSIUM | {"species_2": "Er166"}, "give masses"), (DYSPROSIUM | {"species": "Er166,Dy164"}, "species_2"),
    (DYSPROSIUM | {"dim": 1, "dipole_length": 100}, "needs 3D")])
def test_what_is_not_known_is_refused(values, reason):
    with pytest.raises(InputError, match=reason):
        Settings(**values)


def test_a_result_of_the_first_release_keeps_the_contact_gas_that_it_solved(tmp_path):
    path, solved = tmp_path / "old.h5", solve(**PANCAKE, dipole_length=0, method="pcg")
    assert "dipolar interactions are not included" in solved.warnings[0]
    solved.save(path)
    with h5py.File(path, "r+") as file:
        file.attrs["settings"] = " ".join(name for name in solved.settings.to_dict() if name != "dipole_length")
        del file.attrs["beta_dipole"], file.attrs["dipole_length"]
    assert load(path).settings == solved.settings


def test_a_sweep_without_dipoles_is_not_continued_with_them(tmp_path):
    arguments = PANCAKE | {"method": "pcg", "over": {"atoms": [200, 300]}, "folder": tmp_path}
    sweep(**arguments, dipole_length=0)
    assert "dipole" not in (tmp_path / "sweep.jsonl").read_text().partition("\n")[0]  # as the first release wrote it
    with pytest.raises(InputError, match="with dipole_length 0"):
        sweep(**arguments)
