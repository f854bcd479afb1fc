import numpy as np
import pytest

from becflow.solver import Settings, solve
from becflow.solver.results.history import History
from becflow.solver.search.finish import _has_levelled_off

SEVEN = Settings(beta=100, omega=0.8)


@pytest.fixture(scope="module")
def seven():
    return solve(SEVEN, threads=1)


def test_the_lowest_state_of_the_opening_problem():
    result = solve(beta=500, omega=0.6)
    assert (result.status, result.warnings) == ("converged", ())
    assert result.energy == pytest.approx(7.5844542155, abs=1e-8)
    assert result.error < 1e-7 and result.curvature > 0


def test_the_minima_are_distinct_ranked_and_counted(seven):
    energies = [minimum.energy for minimum in seven.minima]
    assert len(energies) > 1 and energies[0] == seven.energy
    assert np.diff(energies).min() > 0
    assert min(minimum.hits for minimum in seven.minima) >= 1 and seven.minima[0].hits > 1


def test_a_seed_repeats_the_search_on_any_number_of_threads(seven):
    again = solve(SEVEN, threads=3)
    assert [(m.vortices, m.hits) for m in again.minima] == [(m.vortices, m.hits) for m in seven.minima]
    np.testing.assert_allclose(again.state, seven.state, atol=1e-6)


def test_another_seed_takes_another_way_to_the_same_energy(seven):
    other = solve(SEVEN, seed=1)
    assert other.steps != seven.steps
    assert other.energy == pytest.approx(seven.energy, abs=1e-8)


def test_effort_sets_the_number_of_tries(seven):
    assert solve(SEVEN, effort=0).steps < seven.steps / 2 < solve(SEVEN, effort=2).steps / 2


def test_a_given_grid_is_kept_and_its_error_is_estimated():
    result = solve(beta=200, half_width=7, points=24)
    assert (result.grid.half_width, result.grid.points) == ((7, 7), (24, 24))
    assert 0.2 < result.error / abs(result.energy - 5.4624579218) < 5


@pytest.mark.parametrize("half_width", [3, 5, 6, 6.9])
def test_the_error_includes_that_of_a_box_which_is_too_tight(half_width):
    result = solve(beta=500, half_width=half_width)
    assert result.grid.half_width == (half_width,) * 2
    assert 0.2 < result.error / abs(result.energy - solve(beta=500).energy) < 5


@pytest.mark.parametrize("potential", ["0.5*x^2", "sqrt(40 - r^2)"])
def test_a_box_that_cannot_be_tested_is_said_to_be_left_out_of_the_error(potential):
    assert any("covers the grid alone" in text for text in solve(potential=potential, beta=20, half_width=4).warnings)


def test_a_given_box_is_kept_while_the_grid_is_chosen():
    result = solve(beta=200, half_width=(9, 12))
    assert result.grid.half_width == (9, 12)
    assert result.energy == pytest.approx(5.4624579218, abs=1e-8)


def test_the_curvature_of_the_ideal_gas_is_its_gap():
    assert solve(beta=0, omega=0.3).curvature == pytest.approx(0.7, rel=0.02)


def test_a_saddle_is_left_downhill():
    """Without rotation, symmetry alone holds a vortex at the centre."""
    held = solve(beta=100, start="b", method="pcg")
    result = solve(beta=100, start="b", effort=0)
    assert (held.status, held.vortex_count) == ("converged", 1)
    assert (result.energy, result.vortex_count) == (pytest.approx(3.945944, abs=5e-7), 0)
    assert result.curvature > 0


def test_attraction_breaks_the_symmetry_of_a_double_well():
    result = solve(dim=1, potential="double-well", beta=-2)
    symmetric = solve(dim=1, potential="double-well", beta=-2, method="pcg")
    assert result.energy < symmetric.energy - 0.1
    assert abs(result.density @ result.grid.axes[0] * result.grid.cell) > 1


def test_a_cloud_far_from_the_centre_is_found():
    assert solve(potential="((x-12)^2 + (y+3)^2)/2", beta=200).energy == pytest.approx(5.4624579218, abs=1e-8)


def test_a_cancelled_search_resumes_to_the_same_answer(seven):
    stopped = solve(SEVEN, threads=1, progress=lambda progress: bool(progress.minima))
    assert stopped.status == "cancelled"
    assert ["rough grid" in text for text in stopped.warnings] == [True]
    resumed = solve(resume=stopped)
    assert (resumed.energy, resumed.steps) == (seven.energy, seven.steps)


def test_a_vortex_line_in_three_dimensions():
    result = solve(dim=3, beta=60, omega=0.65, gamma=(1, 1, 2), effort=0.3, tol=1e-6)
    assert (result.status, result.vortex_count, len(result.vortices[0].lines)) == ("converged", 1, 1)
    assert result.lz == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("steps", "fall", "levelled"), [(3300, 5.0, False), (3300, 1.2, True), (1100, 1, False)])
def test_only_a_residual_that_has_stopped_falling_calls_for_a_finer_grid(steps, fall, levelled):
    step = np.arange(steps + 1)
    residual = fall ** (-step / 1000) * np.random.default_rng(0).uniform(1, 5, len(step))
    assert _has_levelled_off(History({"step": step, "e_r": residual})) == levelled


def test_tries_that_max_steps_cuts_short_are_said_to_be(seven):
    assert not seven.warnings
    assert ["max_steps ended the tries" in text for text in solve(SEVEN, max_steps=800).warnings] == [True]
