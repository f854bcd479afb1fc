import numpy as np
import pytest

from becflow.solver import solve

SMALL = {"dim": 3, "half_width": 4.5, "points": 32}


def test_a_weakly_attractive_gas_in_three_dimensions_is_metastable():
    result = solve(dim=3, beta=-5, method="pcg", tol=1e-6)
    assert (result.status, result.energy, result.metastable) == ("converged", pytest.approx(1.3081091, abs=1e-7), True)
    assert ["metastable" in text for text in result.warnings] == [True]


@pytest.mark.parametrize(("beta", "method"), [(-7.6, "auto"), (-30, "pcg"), (-12, "gflm-bf")])
def test_collapse_is_reported(beta, method):
    result = solve(**SMALL, beta=beta, method=method)
    assert (result.status, result.metastable, result.error) == ("diverged", False, None)
    assert "collapsed" in result.advice and beta < result.remedies[0].changes["beta"]


def test_only_a_state_at_rest_and_no_saddle_is_called_metastable():
    assert not solve(**SMALL, beta=-7.6, method="dsfdn-si", max_steps=10).metastable
    x = np.linspace(-8, 8, 64, endpoint=False)
    odd = solve(dim=1, half_width=8, points=64, beta=0, potential="x^2/2 - x^4/200", method="pcg", tol=1e-4,
                start=x * np.exp(-(x**2) / 2))
    assert (odd.converged, odd.metastable) == (True, False) and "saddle" in odd.warnings[-1]
