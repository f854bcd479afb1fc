import pytest

from becflow.solver import METHODS, Settings, solve

SODIUM = Settings(dim=1, spin=1, beta=241, beta_spin=7.5)
RUBIDIUM = Settings(dim=1, spin=1, beta=885, beta_spin=-4.1)
EXACT_METHODS = [name for name in METHODS if name not in ("gfdn", "damped-gp")]  # the latter is exact, but slow


def populations(result, row=-1):
    return [result.history[f"mass_{number}"][row] for number in (1, 2, 3)]


def assert_constrained(result):
    up, zero, down = populations(result)
    assert result.converged
    assert (up + zero + down, up - down) == pytest.approx((1, result.settings.magnetisation), abs=1e-10)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_an_antiferromagnet_empties_the_middle_component(method):
    result = solve(SODIUM, magnetisation=0.2, method=method, tol=1e-6)
    assert_constrained(result)
    assert result.energy == pytest.approx(15.2599357962, abs=1e-8)
    assert populations(result) == pytest.approx([0.6, 0, 0.4], abs=1e-6)
    assert method == "auto" or populations(result, 0)[1] > 0.2


def test_an_antiferromagnet_without_magnetisation():
    assert solve(SODIUM).energy == pytest.approx(15.2485350923, abs=1e-9)


@pytest.mark.parametrize("method", ["auto", "dsfal-si", "dsfdn-si"])
@pytest.mark.parametrize("m", [0, 0.4, -0.9])
def test_a_ferromagnet_is_one_component_with_its_spin_tilted(method, m):
    result = solve(RUBIDIUM, magnetisation=m, method=method)
    assert_constrained(result)
    assert result.energy == pytest.approx(36.1364582374, abs=1e-8)
    assert populations(result) == pytest.approx([(1 + m) ** 2 / 4, (1 - m**2) / 2, (1 - m) ** 2 / 4], abs=1e-5)


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("m", [1, -1])
def test_full_magnetisation_leaves_one_component(method, m):
    result = solve(SODIUM, beta=242.5, magnetisation=m, zeeman=0.5, method=method)
    assert_constrained(result)
    assert result.energy == pytest.approx(15.6247536280 + 0.5, abs=1e-8)


@pytest.mark.parametrize(("zeeman", "expected"), [(0.5, [0, 1, 0]), (-0.5, [0.5, 0, 0.5])])
@pytest.mark.parametrize("method", ["auto", "dsfal-si"])
def test_the_zeeman_term_chooses_the_polar_axis(zeeman, expected, method):
    result = solve(SODIUM, zeeman=zeeman, method=method)
    assert populations(result) == pytest.approx(expected, abs=1e-7)
    assert result.energy == pytest.approx(15.2485350923 + min(zeeman, 0), abs=1e-8)


@pytest.mark.parametrize(("dim", "energy"), [(2, 5.4624579218), (3, 3.5623881569)])
def test_a_ferromagnet_in_more_dimensions(dim, energy):
    result = solve(dim=dim, spin=1, beta=220, beta_spin=-20, magnetisation=0.3, method="pcg")
    assert result.energy == pytest.approx(energy, abs=1e-8)


def test_a_rotating_ferromagnet_does_better_than_one_component():
    result = solve(spin=1, beta=60, beta_spin=-10, omega=0.5, effort=0.4, tol=1e-6)
    assert_constrained(result)
    assert result.energy < solve(beta=50, omega=0.5).energy - 0.01
