import functools

import pytest

from becflow.solver import solve


@pytest.fixture(scope="session")
def ground():
    """Stationary states, each solved once. By default in 2D at β = 100."""
    return functools.cache(lambda **settings: solve(**{"beta": 100, "method": "pcg", "tol": 1e-10} | settings))


@pytest.fixture(scope="session")
def rubidium():
    return solve(species="Rb87", atoms=2000, scattering_length=100, trap_hz=(20, 20, 1000), method="pcg")
