"""`error` where two grids can agree by chance. benchmarks/errors.py tries many more traps."""

import pytest

from becflow.solver import solve


@pytest.mark.parametrize("grid", [{}, {"points": 64}, {"points": 100}, {"points": 240, "half_width": 6}])
@pytest.mark.parametrize(("potential", "exact"), [("1e6 (|x|>1)", 1.2319577), ("x + 1000 (x<0)", 1.83339)])
def test_the_error_covers_a_step(potential, exact, grid):
    result = solve(dim=1, beta=0, potential=potential, tol=1e-6, **grid)
    assert result.converged and not result.metastable
    assert abs(result.energy - exact) < 3 * result.error < (1 if grid else 0.03)


def test_the_error_covers_a_well_that_the_box_leaves_out():
    result = solve(dim=1, beta=10, potential="0.5x^2 (x-14)^2/196", half_width=7)
    assert 0.5 < result.energy - 1.2946187077 < result.error < 3


def test_a_smooth_formula_is_not_taken_for_a_rough_one():
    assert solve(dim=1, beta=50, potential="x^2/2 + 10 sin(3x)^2").error < 1e-8
