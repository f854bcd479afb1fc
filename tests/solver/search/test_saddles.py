import numpy as np
import pytest

from becflow.solver import solve


def dense_curvature(result, beta):
    """The lowest eigenvalue of the Hessian of a real 1D state, from its two blocks as full matrices."""
    (x,), (k,), phi = result.grid.axes, result.grid.wavenumbers, result.state[0].real
    linear = np.fft.ifft(k[:, None] ** 2 / 2 * np.fft.fft(np.eye(len(x)), axis=0), axis=0).real
    linear += np.diag(x**2 / 2 - result.mu)
    across = np.linalg.svd(phi[None])[2][1:]
    return min(np.linalg.eigvalsh(across @ (linear + np.diag(times * beta * phi**2)) @ across.T)[0] for times in (1, 3))


@pytest.mark.parametrize("backend", ["auto", "numpy"])
@pytest.mark.parametrize("beta", [-3, 40])
def test_the_curvature_is_that_of_the_full_matrix(beta, backend):
    result = solve(dim=1, beta=beta, backend=backend, effort=0)
    assert result.curvature == pytest.approx(dense_curvature(result, beta), rel=0.01)


def test_a_named_method_stays_on_the_uniform_saddle_and_says_so():
    result = solve(dim=1, beta=-4, potential="0", half_width=15, periodic="x", method="pcg")
    assert (result.status, result.energy) == ("converged", pytest.approx(-1 / 15))
    assert ["saddle" in text for text in result.warnings] == [True]
    assert result.curvature == pytest.approx((np.pi / 15) ** 2 / 2 - 2 * 4 / 30, rel=0.05)
    assert solve(result.settings, **result.remedies[0].changes).energy == pytest.approx(-2 / 3, abs=1e-7)


@pytest.mark.parametrize("effort", [0, 1])
def test_the_search_leaves_it_for_the_soliton(effort):
    result = solve(dim=1, beta=-4, potential="0", half_width=15, effort=effort)
    assert (result.energy, result.rms[0]) == (pytest.approx(-2 / 3, abs=1e-8), pytest.approx(0.45345, abs=1e-5))
    assert result.warnings == () and result.curvature > 0


@pytest.mark.parametrize(("values", "is_saddle"), [
    ({"beta": 100, "start": "b"}, True),
    ({"beta": 100, "start": "b", "omega": 0.4}, False),
    ({"beta": 100, "start": "a", "omega": 0.6, "method": "dsfdn-si", "tol": 1e-6, "points": 48}, True),
    ({"dim": 1, "beta": -2, "potential": "double-well"}, True),
    ({"dim": 1, "beta": 10}, False)])
def test_only_saddles_get_the_warning(values, is_saddle):
    result = solve(**{"method": "pcg"} | values)
    assert result.converged and any("saddle" in text for text in result.warnings) == is_saddle


def test_a_well_that_the_start_left_empty_is_noticed():
    grid = {"dim": 1, "beta": 10, "half_width": 40, "points": 512}
    both = grid | {"potential": "min(x^2/2, (x-30)^2/2)", "start": solve(**grid, method="pcg"), "tol": 1e-6}
    assert any("saddle" in text for text in solve(**both, method="pcg").warnings)
    assert solve(**both, effort=0).energy == pytest.approx(solve(dim=1, beta=5).energy, abs=1e-7)


def test_the_lowest_curvature_is_found_where_a_higher_mode_converges_first():
    """The plain preconditioner, on the fine grid, gives 1.234e-4. The next eigenvalue is 3.66e-3."""
    result = solve(beta=400, omega=0.85, gamma=(1, 1.8), threads=1)
    assert result.curvature == pytest.approx(1.234e-4, rel=0.02)


def test_two_rings_that_turn_freely_against_each_other_are_no_saddle():
    result = solve(potential="r^2/2 + 12 exp(-2 (r - 3.5)^2)", beta=800, omega=0.8, threads=1)
    assert result.converged and not result.warnings and abs(result.curvature) < 1e-5
