import numpy as np
import pytest

from becflow.solver import METHODS, Settings, solve

MIXTURE = Settings(dim=1, masses=(0.6, 0.4), beta=(100, 60, 80))


def overlap(result):
    first, second = np.abs(result.state) ** 2
    return (first * second).sum() / np.sqrt((first**2).sum() * (second**2).sum())


@pytest.mark.parametrize("method", [name for name in METHODS if name != "gfdn"])
def test_the_reference_mixture(method):
    result = solve(MIXTURE, method=method)
    assert result.converged
    assert result.energy == pytest.approx(7.1676275623, abs=1e-9)
    assert [component.mu for component in result.components] == pytest.approx([12.59751, 10.82558], abs=6e-6)
    assert [result.measures["mass_1"], result.measures["mass_2"]] == pytest.approx([0.6, 0.4], abs=1e-10)


def test_imaginary_time_comes_close():
    assert solve(MIXTURE, method="gfdn", tau=0.001).energy == pytest.approx(7.1676275623, abs=1e-4)


@pytest.mark.parametrize(("dim", "beta", "energy"), [(1, 250, 15.6247536280), (2, 200, 5.4624579218),
                                                     (3, 200, 3.5623881569)])
def test_equal_couplings_give_the_one_component_energy(dim, beta, energy):
    assert solve(dim=dim, masses=(0.3, 0.7), beta=beta, method="pcg").energy == pytest.approx(energy, abs=1e-8)


def test_without_cross_coupling_each_component_is_a_condensate_in_its_own_trap():
    result = solve(dim=1, masses=(0.25, 0.75), beta=(1000, 0, 1000 / 3), potential_2="lattice")
    assert result.energy == pytest.approx(0.25 * 15.6247536280 + 0.75 * 21.3895725124, abs=1e-8)


@pytest.mark.parametrize("dim", [1, 2])
def test_the_search_finds_mixing_and_separation(dim):
    mixed, apart = (solve(dim=dim, masses=(0.5, 0.5), beta=(100, between, 100)) for between in (80, 150))
    assert overlap(mixed) > 0.999 and overlap(apart) < 0.3
    assert apart.converged and apart.curvature > -1e-5
    assert apart.energy < solve(dim=dim, beta=125).energy - 0.01


def test_rotation_interlaces_the_vortices():
    result = solve(masses=(0.5, 0.5), beta=(120, 60, 120), omega=0.7, effort=0.5)
    first, second = result.vortices
    assert result.converged and min(first.count, second.count) >= 2
    assert np.linalg.norm(first.positions[:, None] - second.positions, axis=2).min() > 0.5
    assert [component.vortices for component in result.components] == [first.count, second.count]
    assert sum(component.mass * component.lz for component in result.components) == pytest.approx(result.lz)


@pytest.mark.parametrize("method", ["dsfal-si", "dsfdn-si"])
def test_a_rotating_mixture_with_unequal_couplings_keeps_its_masses(method):
    result = solve(MIXTURE, dim=2, omega=0.5, gamma=(1, 1.2), method=method)
    assert result.converged
    assert [result.measures["mass_1"], result.measures["mass_2"]] == pytest.approx([0.6, 0.4], abs=1e-10)
