"""A change of the trap takes effect, whatever came before it, or says that it does not."""

import numpy as np
import pytest

from becflow.solver import Evolution, InputError, evolve, outputs

BRIEF = {"samples": 1, "tolerance": 1e-4}
MIXTURE = {"dim": 1, "masses": (0.3, 0.7), "beta": (20, 8, 24)}


def trap_energy(source, **changes):
    return Evolution(source, **changes).result().parts["potential"]


def harmonic_energy(source, *gammas):
    """With one frequency for each component."""
    squares = sum(x**2 for x in source.grid.mesh)
    return sum(gamma**2 / 2 * (squares * np.abs(part) ** 2).sum() * source.grid.cell
               for gamma, part in zip(gammas, source.state, strict=True))


def test_a_ramped_trap_can_be_set_again(ground):
    ramped = evolve(ground(dim=1), 0.1, gamma="1 + 5t", **BRIEF)
    for gamma, value in ((1, 1), (2, 2), ("3 + t", 3)):
        assert trap_energy(ramped, gamma=gamma) == pytest.approx(harmonic_energy(ramped, value))
        assert not Evolution(ramped, gamma=gamma).warnings


def test_a_trap_in_hertz_can_be_set_again(rubidium):
    tight = evolve(rubidium, time_ms=0.1, trap_hz=(30, 30, 1000), **BRIEF)
    assert "γ =" not in outputs.as_text(tight) and "γ = 1;" in outputs.as_text(rubidium)
    for hertz in (20, 40):
        assert trap_energy(tight, trap_hz=(hertz, hertz, 1000)) == pytest.approx(harmonic_energy(tight, hertz / 20))


def test_a_ramped_trap_is_in_trap_units_whatever_the_scale_of_formulas(ground):
    first = ground(dim=1, potential="x^2", potential_scale=(2, 8))
    assert trap_energy(first, potential="harmonic", gamma="2 + t") == pytest.approx(harmonic_energy(first, 2))


def test_frequencies_that_do_not_reach_the_trap_say_so(ground, rubidium):
    fallen = evolve(ground(dim=1), 0.1, potential=0, **BRIEF)
    assert "potential harmonic" in Evolution(fallen, gamma=1).warnings[0]
    assert "trap_hz is not part" in Evolution(rubidium, potential="r^2", trap_hz=(20, 25, 1000)).warnings[0]
    assert "gamma_2 has no effect" in Evolution(ground(**MIXTURE, gamma_2=1.3), potential="x^2").warnings[0]
    assert not Evolution(ground(dim=1), gamma=0).warnings


def test_the_second_component_follows_gamma_only_if_it_shared_that_trap(ground):
    own, shared = ground(**MIXTURE, potential_2="2x^2"), ground(**MIXTURE, potential_2="harmonic")
    assert trap_energy(own, gamma=0) == pytest.approx(harmonic_energy(own, 0, 2))
    assert trap_energy(shared, gamma="2 + t") == pytest.approx(harmonic_energy(shared, 2, 2))
    with pytest.raises(InputError, match="gamma_2"):
        Evolution(shared, gamma="2 + t", potential_2="double-well")


def test_a_step_that_the_samples_cut_says_so(ground):
    assert "cut from 0.1 to 0.01" in Evolution(ground(dim=1), 1, step=0.1).warnings[0]
    assert not Evolution(ground(dim=1), 1, step=0.1, samples=10).warnings
