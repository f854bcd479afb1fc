"""The model of point vortices, and the search that it guides."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

from becflow.solver import InputError, Run, Settings, load, solve
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.kernels import point_vortices
from becflow.solver.physics.problem import Problem
from becflow.solver.running import patterns
from becflow.solver.running.defaults import grid_of, on_grid
from becflow.solver.search.guidance import Observation
from becflow.solver.search.model_fit import fitted
from becflow.solver.search.plan import SearchState
from becflow.solver.search.round_cloud import RoundCloud, has_model
from becflow.solver.search.signature import Signatures, distance, positions_in
from becflow.solver.search.swirling import CLOSE, swirling
from becflow.solver.search.vortex_model import Factors, VortexModel

QUARTIC = {"potential": "quartic", "beta": 660, "omega": 1.88}
ANNULUS = {"potential": "quartic", "beta": 630, "omega": 2.69}
NOTHING = np.zeros((0, 2))


def problem_of(**physics):
    settings = Settings(**physics).resolved()
    return Problem(settings, grid_of(settings))


def plain_model(problem):
    return fitted(RoundCloud(problem), [], np.zeros(0))[0]


@pytest.fixture(scope="module")
def searched():
    return solve(**QUARTIC, threads=1)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 21])
def test_the_kernel_sums_the_stated_energy(count):
    positions = np.random.default_rng(count).uniform(-3, 3, (count, 2))
    lines = np.array([[-0.1, 1.0], [0.05, 0.2], [0.3, -1.0], [-0.2, 1.0]])  # a, k, U and h, as slope and value at 0
    tables = point_vortices.Tables(np.pad(lines, ((0, 0), (2, 0)))[None], 0.0, 10.0, 0.2, 0.7, -1.5)

    def energy(positions):
        a, k, own, h = lines[:, :1] * np.hypot(*positions.T) + lines[:, 1:]
        w = 1 / np.sqrt(1 + np.outer(k, k) * (np.square(positions[:, None] - positions).sum(axis=2) + 0.2**2))
        return a @ (np.arctanh(w) - w) @ a + own.sum() + 0.7 * (h.sum() - 1.5) ** 2

    value, _, slope = point_vortices.relaxed(tables, positions, 0)
    nudges = 1e-6 * np.eye(2 * count).reshape(2 * count, count, 2)
    assert value == pytest.approx(energy(positions), abs=1e-4)
    np.testing.assert_allclose(slope.ravel(), [(energy(positions + d) - energy(positions - d)) / 2e-6 for d in nudges],
                               atol=1e-4)


def test_the_plain_model_puts_vortices_where_the_equation_does(searched):
    problem = problem_of(**QUARTIC)
    found = positions_in(searched.state, searched.grid, QUARTIC["omega"])
    shaken = found + np.random.default_rng(0).normal(0, 0.1, found.shape)
    signature = Signatures(problem)
    relaxed = plain_model(problem).relaxed(shaken)[1]
    assert len(relaxed) == searched.vortex_count
    assert distance(signature(relaxed), signature(found)) < 0.1 < distance(signature(shaken), signature(found))


def test_vortices_leave_the_model_outward_and_into_its_hole():
    model = plain_model(problem_of(**ANNULUS))
    row = 4.8 * np.exp(2j * np.pi * np.arange(23) / 23)
    sites = np.r_[row, np.zeros(52), 2.0, 9.0]
    inside, in_hole = model.cloud.sorted_out(model.relaxed(np.column_stack([sites.real, sites.imag]))[1])
    assert (len(inside), in_hole) == (23, 53)


def test_a_fit_learns_another_models_energies():
    problem = problem_of(beta=1000, omega=0.85)
    cloud, rng = RoundCloud(problem), np.random.default_rng(0)
    truth = VortexModel(cloud, Factors(coupling=0.9), 0.1 * np.cos(np.arange(cloud.bumps.c.shape[-1]) / 2))
    minima = [truth.relaxed(patterns.lattice_sites(problem, rng, margin=rng.uniform(0.5, 1))) for _ in range(24)]
    seen = [Observation(energy * cloud.unit, positions, NOTHING, True) for energy, positions in minima[:12]]

    def error(model):
        return np.std([model.energy(*cloud.sorted_out(positions))[0] - energy for energy, positions in minima[12:]])

    assert error(fitted(cloud, seen, np.zeros(0))[0]) < error(plain_model(problem)) / 5


@pytest.mark.parametrize("omega", [2.69, -2.69])
def test_a_giant_vortex_and_its_ring_are_located_on_a_swirling_grid(omega):
    plain = problem_of(**ANNULUS | {"omega": omega})
    row = 4.8 * np.exp(2j * np.pi * (np.arange(23) + 0.1) / 23)
    sites = np.vstack([np.column_stack([row.real, row.imag]), np.zeros((53, 2))])
    grid = swirling(plain, CLOSE).grid
    state = interpolated(plain.divided(plain.smooth_cloud() * patterns.turning(plain, sites)), plain.grid, grid)
    radii = np.sort(np.hypot(*positions_in(state, grid, omega).T))
    np.testing.assert_allclose(radii, [0] * 53 + [4.8] * 23, atol=0.03)


def test_every_seed_finds_the_state_that_the_first_release_did(searched):
    assert searched.energy == pytest.approx(-1.8731915, abs=1e-7)
    assert "point vortices" in {minimum.origin for minimum in searched.minima}
    assert solve(**QUARTIC, seed=1).energy == pytest.approx(searched.energy, abs=1e-7)


def test_a_single_row_in_a_thin_ring_gets_its_count():
    """A fit to such rows cannot see that they would buckle. The changes to states alone find the same energy."""
    result = solve(**ANNULUS, seed=2)
    assert (result.energy, result.vortex_count) == (pytest.approx(-35.7480625, abs=1e-7), 76)


def test_the_runners_up_are_minima_of_their_own(searched):
    for minimum in searched.minima[1:4]:
        run = Run(on_grid(searched.settings, minimum.grid, method="pcg2"), state=minimum.state)
        while run.status == "running" and run.steps < 200:
            run.advance(200)
        assert run.latest[0] == pytest.approx(minimum.energy, abs=2e-5)


def test_a_saved_search_goes_on_as_if_never_stopped(searched, tmp_path):
    stopped = solve(**QUARTIC, threads=2, progress=lambda now: "(17 done)" in now.stage)
    assert stopped.status == "cancelled" and "guide" in stopped.memory
    stopped.save(tmp_path / "stopped.npz")
    resumed = solve(resume=load(tmp_path / "stopped.npz"), threads=1)
    assert resumed.steps == searched.steps and resumed.energy == pytest.approx(searched.energy, abs=1e-10)

    problem = Problem(stopped.settings, stopped.minima[0].grid)
    for name in ("guide", "guide_positions", "guide_tries"):
        with pytest.raises(InputError, match="does not fit"):
            SearchState.restored({**stopped.memory, name: stopped.memory[name][..., :-1]}, problem)


@pytest.mark.parametrize(("physics", "expected"), [
    (ANNULUS, True), ({"beta": 1000, "omega": 0.8}, True), ({"beta": 100_000, "omega": 0.95}, False),
    ({"potential": "(x**2 + y**2)/2 + 40*exp(-(sqrt(x**2 + y**2) - 4)**2)", "beta": 1000, "omega": 0.8}, False)])
def test_the_model_is_for_one_disc_or_ring_of_bounded_size(physics, expected):
    assert has_model(problem_of(**physics)) is expected


def test_an_ideal_gas_has_signatures_but_no_model():
    problem = problem_of(potential="quartic", beta=0, omega=2.2)
    assert not has_model(problem)
    assert distance(*map(Signatures(problem), (np.zeros((36, 2)), np.zeros((35, 2))))) > 0.1


def test_a_ring_too_thin_for_the_model_holds_one_giant_vortex():
    """The reference is the lowest radial state of any winding, with β to first order."""
    r = np.arange(1, 1000) * (h := 0.008)
    beta, energies = 0.5, []
    for m in range(20, 40):
        well = -0.1 * r**2 + 0.075 * r**4 + (m**2 - 0.25) / (2 * r**2) - 2.2 * m
        [level], u = eigh_tridiagonal(well + 1 / h**2, np.full(998, -0.5 / h**2), select="i", select_range=(0, 0))
        energies.append(level + beta / 2 * (u[:, 0] ** 4 / (2 * np.pi * r)).sum() / h)
    assert solve(potential="quartic", beta=beta, omega=2.2).energy == pytest.approx(min(energies), abs=1e-3)


def test_a_state_whose_last_vortex_is_still_leaving_is_not_listed():
    """Such a one lingers 4e-5 above the lowest. The next true minimum lies 1.6e-4 above it."""
    lowest, *others = solve(beta=1100, omega=0.9, seed=1, effort=0.5, threads=1).minima
    assert all(other.energy > lowest.energy + 1e-4 for other in others)
