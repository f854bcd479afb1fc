"""Spectra against exact values, against those of two independent plain solvers, and against a full diagonalisation."""

import numpy as np
import param
import pytest

from becflow.solver import DensityTerm, Hamiltonian, Sampled, solve, spectrum
from becflow.solver.physics.problem import Problem
from becflow.solver.settings import plugins

X = np.linspace(-10, 10, 201)
VORTEX = {"start": "vortex", "method": "pcg"}
# A descent leaves this saddle in the end, so it is stopped in time.
DARK_SOLITON = {"dim": 1, "beta": 100, "start": Sampled(X * np.exp(-(X**2) / 8), [X]), "method": "pcg", "tol": 1e-5}


@pytest.mark.parametrize(("problem", "expected", "ms", "stability"), [
    ({"beta": 200}, [1, 1, 1.4428317, 1.4428317, 1.8316829, 1.8316829, 2, 2.2203190, 2.2203190],
     [-1, 1, -2, 2, -3, 3, 0, -4, 4], "stable"),
    ({"beta": 2490.84}, np.repeat([1, 1.417583, 1.745048, 2, 2.031184, 2.295792], [2, 2, 2, 1, 2, 2]),
     [-1, 1, -2, 2, -3, 3, 0, -4, 4, -5, 5], "stable"),
    ({"dim": 1, "beta": 100}, [1, 1.7353407, 2.4616102, 3.1899579], [None] * 4, "stable"),
    ({"beta": 100, "omega": 0.8}, [0.041990, 0.152744, 0.2, 0.228232, 0.255294, 0.296334], [None] * 6, "stable"),
    ({"beta": 100, **VORTEX}, [-0.3419556, 1, 1, 1.1575661, 1.5265241, 1.6853264], [-1, -1, 1, -2, -3, 2], "saddle"),
    (DARK_SOLITON, [-0.7232253, 1, 1.76135], [None] * 3, "saddle"),
    ({"dim": 3, "beta": 0, "gamma": (1, 1, 1.5)}, [1, 1, 1.5], [-1, 1, 0], "stable"),
    ({"dim": 1, "beta": 0, "potential": "0", "walls": "x", "half_width": 1},
     np.pi**2 / 8 * np.array([3, 8, 15]), [None] * 3, "stable"),
], ids=["plane", "Thomas-Fermi", "line", "lattice", "vortex", "dark soliton", "3D", "walls"])
def test_known_frequencies(problem, expected, ms, stability):
    found = spectrum(solve(threads=1, **problem), len(expected))
    assert found.frequencies == pytest.approx(expected, abs=1e-5, rel=0)
    assert [mode.m for mode in found.modes] == ms
    assert (found.stability, found.warnings) == (stability, ()) and found.error < 1e-5


def test_a_double_vortex_splits_by_a_mode_beyond_those_asked_for():
    result = solve(beta=20, winding=2, **VORTEX)
    found = spectrum(result, 1)
    assert result.energy == pytest.approx(3.53327040, abs=1e-7) and found.stability == "dynamically unstable"
    (mode,) = found.unstable
    assert (mode.frequency, mode.growth, mode.m) == pytest.approx((2.0426843, 0.1472693, 2), abs=1e-5)
    assert np.vdot(mode.u, mode.u) == pytest.approx(np.vdot(mode.v, mode.v), rel=1e-4)
    assert (np.abs(spectrum(result, 11).frequencies) < mode.frequency).sum() == 10
    calm = spectrum(solve(beta=50, winding=2, **VORTEX), 1)
    assert calm.frequencies[0] > 0 and (calm.stability, calm.negative) == ("saddle", 2)


def test_a_uniform_mixture_has_bogoliubovs_two_branches_and_demixes():
    ring = {"dim": 1, "potential": "0", "periodic": "x", "half_width": 5, "masses": (0.5, 0.5), "method": "pcg",
            "start": Sampled(np.ones(len(X)), [X])}
    free = (np.pi / 5 * np.arange(1, 9)) ** 2 / 2

    def branch(beta):
        return np.repeat(np.sqrt(free * (free + beta / 10) + 0j), 2)

    mixed = spectrum(solve(beta=(50, 20, 50), **ring), 6)
    assert mixed.frequencies == pytest.approx(np.sort([*branch(70).real, *branch(30).real])[:6], abs=1e-6)
    assert (mixed.stability, mixed.zero_modes) == ("stable", 2)
    parting = spectrum(solve(beta=(50, 60, 50), **ring), 2)
    assert sorted(mode.growth for mode in parting.unstable) == pytest.approx(sorted(branch(-10).imag[:4]), abs=1e-6)
    assert {mode.frequency for mode in parting.unstable} == {0}


def test_a_bright_soliton_can_move_at_no_cost_and_its_waves_belong_to_the_box():
    found = spectrum(solve(dim=1, beta=-2, potential="0", half_width=20), 3)
    assert found.zero_modes == 2 and found.frequencies[0] == pytest.approx(0.5, abs=1e-5)  # |μ| = β²/8
    assert found.grid.half_width == (20,) and "fill the box" in found.warnings[0]


def test_a_coarse_grid_is_refined_unless_that_is_forbidden():
    result = solve(dim=1, beta=100, half_width=5.8, points=28)
    kept, refined = spectrum(result, 4, refine=False), spectrum(result, 4)
    assert kept.grid == result.grid and kept.error is None and abs(kept.frequencies[3] - 3.1899579) > 1e-3
    assert refined.grid.half_width[0] > 6 and refined.frequencies[3] == pytest.approx(3.1899579, abs=1e-5)
    assert spectrum(result, 1, tol=1e-8).frequencies[0] == pytest.approx(1, abs=1e-8)


def test_a_step_in_the_potential_gets_a_warning_or_an_honest_error():
    result = solve(dim=1, beta=10, potential="0.5 x^2 + 3 step(x - 0.5)", half_width=7, points=64, method="pcg")
    found = spectrum(result, 2)
    assert found.error > 1e-5 and "may be off" in found.warnings[0]


def in_full(found):
    """All eigenvalues of −iH, from the Hamiltonian's own `linearised` as a real matrix; and that operator."""
    hamiltonian = Hamiltonian(Problem(found.settings, found.grid))
    state = hamiltonian.field(found.state, is_complex=True)
    derivative, mu = hamiltonian.linearised(state), hamiltonian.mu(state)

    def rate(change):
        return -1j * (derivative(change) - mu * change)

    units = np.eye(2 * state.size).view(complex).reshape(-1, *state.shape)
    return 1j * np.linalg.eigvals([rate(unit).ravel().view(float) for unit in units]), rate


def check_against_the_full_problem(problem, zero_modes):
    found = spectrum(solve(warn=False, **problem), 6, refine=False)
    values, rate = in_full(found)
    moving = np.sort(values.real[(values.real > 5e-3) & (np.abs(values.imag) < 1e-6)])
    assert np.abs(found.frequencies) == pytest.approx(moving[:6], abs=1e-6) and found.zero_modes == zero_modes
    for mode in found.modes:
        assert (np.vdot(mode.u, mode.u) - np.vdot(mode.v, mode.v)) * found.grid.cell == pytest.approx(1)
        # A quarter of a period on, δφ is its own rate of change over ω.
        wrong = rate(mode.change()) - mode.frequency * mode.change(np.pi / 2 / mode.frequency)
        assert np.linalg.norm(wrong) <= 1.5 * mode.residual * np.linalg.norm([mode.u, mode.v]) + 1e-7
        assert mode.residual < 1e-3


LINE = {"dim": 1, "half_width": 7, "points": 48}
SPINOR = {"beta": 30, "spin": 1, **LINE}


@pytest.mark.parametrize(("problem", "zero_modes"), [
    ({"beta": (30, 10, 40), "masses": (0.6, 0.4), **LINE}, 2),
    ({"beta_spin": -3, "magnetisation": 0.3, **SPINOR}, 2),
    ({"beta_spin": -3, "zeeman": 0.3, **SPINOR}, 2),
    ({"beta_spin": 3, "magnetisation": 0.3, **SPINOR}, 2),
    ({"beta": 10, "gamma": (1, 1.3), "omega": 0.6, "half_width": 4.5, "points": 18, "method": "pcg"}, 1),
], ids=["mixture", "ferromagnet", "broken axis", "antiferromagnet", "rotating"])
def test_every_model_agrees_with_a_full_diagonalisation(problem, zero_modes):
    check_against_the_full_problem(problem, zero_modes)


def test_a_polar_state_has_equal_spin_waves_and_turns_freely_without_a_field():
    gapped, free = (spectrum(solve(beta_spin=3, zeeman=q, **SPINOR), 2) for q in (0.3, 0))
    assert (gapped.zero_modes, free.zero_modes) == (1, 3) and free.stability == gapped.stability == "stable"
    assert gapped.frequencies[0] == pytest.approx(gapped.frequencies[1], abs=1e-6) and not free.warnings


def test_a_users_own_term_has_its_part():
    class Blurred(DensityTerm):
        name, degree = "blurred", 4
        beta_blurred = param.Number(0.0)

        def potential(self, rho):
            return self.beta_blurred * self.space.filtered(self.xp.exp(-self.space.k[0] ** 2 / 4), rho)

    try:
        check_against_the_full_problem({"beta": 5, "beta_blurred": 20, **LINE}, 1)
    finally:
        plugins.remove(Blurred)
