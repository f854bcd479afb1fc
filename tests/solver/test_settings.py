"""Bad values and impossible problems are refused by name."""

import pickle

import pytest

from becflow.solver import InputError, Settings, solve


@pytest.mark.parametrize(("values", "setting", "words"), [
    ({"tau": 0}, "tau", "greater than 0"),
    ({"tau": -0.1}, "tau", "greater than 0"),
    ({"beta": float("nan")}, "beta", "finite"),
    ({"omega": "inf"}, "omega", "finite"),
    ({"omega": "0,6"}, "omega", "point"),
    ({"alpha": 2}, "alpha", "at least 3"),
    ({"points": 65}, "points", "even"),
    ({"points": 64.5}, "points", "whole"),
    ({"points": (64, 64, 64)}, "points", "2D"),
    ({"dim": 3, "points": 4096}, "points", "memory"),
    ({"dim": 4}, "dim", "one of"),
    ({"dim": 1, "omega": 0.5}, "omega", "1D"),
    ({"dim": 1, "start": "b"}, "start", "vortices"),
    ({"beta": 0, "start": "tf", "method": "pcg"}, "start", "β > 0"),
    ({"method": "dsfal"}, "method", "dsfal-si"),
    ({"omgea": 0.5}, "omgea", "omega"),
    ({"method": "dsfdn-si", "kick": 1}, "kick", "constant damping"),
    ({"omega": 1}, "omega", "no ground state"),
    ({"omega": -0.8, "gamma": (2, 0.7)}, "omega", "no ground state"),
    ({"omega": 0.8, "masses": (0.5, 0.5), "gamma_2": 0.7}, "omega", "no ground state"),
    ({"beta": -6}, "beta", "collapses"),
    ({"masses": (0.5, 0.5), "beta": (10, -50, 10)}, "beta", "collapses"),
    ({"potential": "quartic", "kappa": -1}, "kappa", "no ground state"),
    ({"masses": (0.6, 0.6)}, "masses", "sum to 1"),
    ({"beta": (1, 2, 3)}, "beta", "masses"),
    ({"spin": 1, "magnetisation": 1.01}, "magnetisation", "at most 1"),
    ({"spin": 1, "method": "dsfal-si", "penalty": "b"}, "penalty", "both sides"),
    ({"zeeman": 1}, "zeeman", "spin"),
], ids=str)
def test_a_bad_value_is_named(values, setting, words):
    with pytest.raises(InputError, match=words) as refusal:
        solve(**values)
    assert refusal.value.setting == setting
    assert setting in str(refusal.value)


def test_a_memory_limit_is_heeded():
    with pytest.raises(InputError, match="memory"):
        solve(points=1024, memory_limit=50 * 2**20)


def test_the_quartic_trap_holds_any_rotation():
    assert Settings(potential="quartic", omega=3).resolved().half_width > 5


def test_a_potential_of_ones_own_gets_a_warning_and_no_refusal():
    result = solve(potential="r^2/2", omega=1.1, beta=10, half_width=6, points=32, method="pcg", max_steps=50)
    assert any("no ground state" in warning for warning in result.warnings)


def test_a_finite_well_holds_its_exact_bound_state():
    result = solve(dim=1, beta=0, potential="-1/cosh(x)^2")
    assert (result.energy, result.warnings) == (pytest.approx(-0.5, abs=1e-8), ())


def test_settings_are_frozen_values():
    settings = Settings(beta="500", gamma="1, 1.5", method="DSFAL_SI")
    assert settings == pickle.loads(pickle.dumps(settings)) == Settings(beta=500, gamma=(1, 1.5), method="dsfal-si")
    with pytest.raises(TypeError):
        settings.beta = 1


def test_laboratory_units_and_plain_numbers_replace_each_other():
    units = {"species": "Rb87", "atoms": 1e4, "scattering_length": 100, "trap_hz": (20, 20, 2000)}
    in_units = Settings(beta=500, omega=0.6, gamma=2).replace(**units)
    assert in_units == Settings(**units)
    assert in_units.replace(omega=0.5) == Settings(beta=in_units.beta, omega=0.5)


def test_resolving_fills_in_only_what_was_left_open():
    resolved = Settings(method="dsfal-si", tau=0.05, points=50).resolved()
    assert (resolved.tau, resolved.points) == (0.05, 50)
    assert None not in (resolved.half_width, resolved.alpha, resolved.sigma, resolved.b, resolved.penalty)
    assert resolved.resolved() == resolved
