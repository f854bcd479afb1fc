"""Every term in the list is held to its own energy and to what it declares. A new term needs only its `example`."""

import array_api_strict
import numpy as np
import pytest

from becflow.solver import Settings
from becflow.solver.grids.grid import Grid
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import TERMS
from tests.solver import plain

MIXTURE = {"masses": (0.6, 0.4), "beta": (30, 12, 25), "gamma_2": 1.3}
SPINOR = {"spin": 1, "beta_spin": -4, "magnetisation": 0.3, "zeeman": 0.4}
CASES = [pytest.param(kind, {"dim": dim} | kind.example, id=f"{kind.__name__}-{dim}D")
         for kind in TERMS for dim in ([kind.example["dim"]] if "dim" in kind.example else [2, 3])]
CASES += [pytest.param(kind, MIXTURE | {"dim": 1}, id=f"{kind.__name__}-mixture") for kind in TERMS if not kind.example]
PROBLEMS = [{"dim": 1}, {"dim": 2, "omega": 0.5} | MIXTURE, {"dim": 3, "omega": 0.4} | SPINOR,
            *(kind.example for kind in TERMS if kind.example)]


def hamiltonian(values, xp=array_api_strict, points=(20, 20, 8)):
    settings = Settings(**{"beta": 30} | values)
    return Hamiltonian(Problem(settings, Grid((6.0, 6.0, 4.0)[: settings.dim], points[: settings.dim])), xp)


def blob(h, seed, *, real=False, angle=0.0):
    """A smooth field with no symmetry, turned about z by `angle`."""
    rng, mesh = np.random.default_rng(seed), list(h.problem.grid.mesh)
    if angle:
        turned = (mesh[0] + 1j * mesh[1]) * np.exp(1j * angle)
        mesh[:2] = turned.real, turned.imag
    weights = rng.normal(size=(len(h.problem.potential), 4)) * (1 if real else np.exp(6j * rng.random(4)))
    envelope = np.exp(-sum(x**2 for x in mesh) / 2) / 3
    return h.space.asarray(np.stack([(w[0] + sum(map(np.multiply, w[1:], mesh))) * envelope for w in weights]))


def term_in(h, kind):
    return next(term for term in h.terms if type(term) is kind)


def assert_same(h, first, second, tolerance):
    assert h.space.peak(first - second) <= tolerance * h.space.peak(second)


@pytest.mark.parametrize(("kind", "values"), CASES)
def test_the_gradient_is_the_differenced_energy(kind, values):
    h = hamiltonian(values)
    term, phi, change = term_in(h, kind), blob(h, 1), blob(h, 2)
    slope = (term.energy(phi + 1e-5 * change) - term.energy(phi - 1e-5 * change)) / 2e-5
    assert slope != 0
    assert 2 * h.dot(term.gradient(phi), change) == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize(("kind", "values"), CASES)
def test_the_linearised_operator_is_the_differenced_gradient(kind, values):
    h = hamiltonian(values)
    term, phi, change = term_in(h, kind), blob(h, 1), blob(h, 2)
    differenced = (term.gradient(phi + 1e-5 * change) - term.gradient(phi - 1e-5 * change)) / 2e-5
    assert_same(h, term.linearised(phi)(change), differenced, 1e-7)


@pytest.mark.parametrize(("kind", "values"), CASES)
def test_what_a_term_declares_is_true(kind, values):
    h = hamiltonian(values, np, (48, 48, 8))
    term, real = term_in(h, kind), blob(h, 1, real=True)
    assert term.formula and term.tex and term.part.isidentifier()
    gradient = term.gradient(real.astype(complex))
    assert (np.abs(gradient.imag).max() < 1e-7 * np.abs(gradient).max()) == term.keeps_real
    if term.keeps_real:
        assert_same(h, term.gradient(real), gradient, 1e-12)
    if term.keeps_round and h.problem.grid.dim > 1:
        assert term.energy(blob(h, 1, angle=0.7)) == pytest.approx(term.energy(blob(h, 1)), rel=1e-7)
    if term.convex and len(real) == 1:
        first, second = (np.abs(blob(h, seed)) for seed in (1, 2))
        assert 2 * term.energy(np.hypot(first, second) / 2**0.5) <= term.energy(first) + term.energy(second) + 1e-12


@pytest.mark.parametrize("values", PROBLEMS, ids=str)
def test_the_hamiltonian_is_the_sum_of_its_terms(values):
    h = hamiltonian(values)
    phi, change = blob(h, 1), blob(h, 2)
    assert h.energy(phi) == pytest.approx(sum(h.parts(phi).values()), rel=1e-13)
    assert_same(h, h.gradient(phi), sum(term.gradient(phi) for term in h.terms), 1e-13)
    assert h.applications == 1
    assert_same(h, h.linearised(phi)(change), sum(term.linearised(phi)(change) for term in h.terms), 1e-13)
    assert h.applications == 2


@pytest.mark.parametrize("values", PROBLEMS[:3], ids=str)
def test_the_parts_are_those_written_apart(values):
    h = hamiltonian(values, np)
    assert h.parts(blob(h, 1)) == pytest.approx(plain.parts(blob(h, 1), h.problem.grid, h.problem.settings), rel=1e-12)


@pytest.mark.parametrize("values", PROBLEMS, ids=str)
def test_the_exponentials_together_step_in_real_time(values):
    h, dt = hamiltonian(values), 1e-7
    phi = later = blob(h, 1)
    for exponential in h.exponentials():
        later = exponential(later, dt)
    assert_same(h, (later - phi) / dt, -1j * h.gradient(phi), 1e-5)


@pytest.mark.parametrize("values", PROBLEMS, ids=str)
def test_normalising_meets_the_constraints_and_a_tangent_keeps_them(values):
    h = hamiltonian(values)
    phi = h.normalise(blob(h, 1))
    assert np.abs(h.errors(phi)).max() < 1e-14
    assert np.abs(h.errors(phi + 1e-6 * h.tangent(phi, blob(h, 2)))).max() < 1e-10


@pytest.mark.parametrize("values", PROBLEMS, ids=str)
def test_the_preconditioner_is_symmetric_and_the_shifted_solve_inverts(values):
    h = hamiltonian(values)
    first, second = blob(h, 1), blob(h, 2)
    assert h.dot(first, h.precondition(second)) == pytest.approx(h.dot(second, h.precondition(first)), rel=1e-12)
    solved = h.solve_shifted(first, 2 + 1j, 0.3j)
    kinetic = sum(term.gradient(solved) for term in h.terms if term.part == "kinetic")
    assert_same(h, (2 + 1j) * solved + 0.3j * kinetic, first, 1e-12)
