"""The scheme's order, the kernel against the scheme, and other terms."""

import numpy as np
import param
import pytest

from becflow.solver import DensityTerm, FourierTerm, Settings, Term, evolve
from becflow.solver.dynamics.drive import Drive, Spoon, Stroke
from becflow.solver.dynamics.quench import Quench
from becflow.solver.dynamics.steppers import Fused, Plain, stepper_for
from becflow.solver.kernels.elementary import cosine_and_sine, exponential
from becflow.solver.physics.traps import grid_with
from becflow.solver.settings import plugins

MIXTURE = {"masses": (0.6, 0.4), "beta": (10, 4, 12), "gamma_2": 1.3}
SPINOR = {"dim": 1, "spin": 1, "beta": 10, "beta_spin": 7, "magnetisation": 0.2, "zeeman": 0.5}


def driven(settings, changes, rate=0.0, stroke=None, points=(20, 16, 12)):
    quench = Quench(Settings(**{"beta": 10} | settings)).changed(changes, 0.0)
    grid = grid_with(quench.settings, (5.0, 4.5, 4.0)[: quench.settings.dim], points[: quench.settings.dim])
    drive = Drive(quench, grid, rate * np.arange(1, grid.dim + 1), 0.1, stroke)
    blob = np.exp(sum(-((x - 0.3) ** 2) / 2 + 0.5j * x for x in grid.mesh))
    problem = drive.pattern.problem
    return drive, problem.normalised(np.array([blob * (1 + c * grid.mesh[0]) for c in range(len(problem.potential))]))


def order_of(stepper, drive, state):
    coarse, middle, fine = (stepper.stepped(drive, state, 0.1, 0.2 / steps, steps) for steps in (4, 8, 16))
    return np.log2(np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine))


CONTACT = [({"dim": 1}, {}), ({}, {"potential": "r^2/2 + x sin(3t)", "beta": "10 + 5t"}), ({"omega": 0.5}, {}),
           ({"dim": 3}, {"omega": "t - 0.1", "gamma": "1, 1 + t, 2"}), ({"dim": 3}, {}),
           (MIXTURE, {"beta": "10, 4 + 9t, 12", "potential_2": "r^2 (1 + t)", "omega": 0.3})]


@pytest.mark.parametrize("points", [(20, 16, 12), (18, 10, 14)], ids=str)  # each axis in strips, and by the library
@pytest.mark.parametrize("damping", [0, 0.3])
@pytest.mark.parametrize(("settings", "changes"), CONTACT, ids=str)
def test_the_kernel_takes_the_schemes_steps(settings, changes, damping, points):
    stroke = Stroke(Spoon(0, 1, 0, 1), Spoon(1, 0, 5, 0.7), 0.1, 0.2) if "omega" in settings else None
    drive, state = driven(settings, changes, stroke=stroke, points=points)
    stepper = stepper_for(drive, damping)
    assert isinstance(stepper, Fused)
    fused, plain = (each.stepped(drive, state, 0.1, 0.05, 3) for each in (stepper, Plain(damping)))
    assert np.abs(fused - plain).max() < 1e-12 and np.abs(fused - state).max() > 1e-2


def test_the_kernel_takes_the_schemes_steps_on_an_expanding_grid():
    drive, state = driven(MIXTURE, {"potential": 0}, rate=0.4)
    fused, plain = (each.stepped(drive, state, 0.1, 0.05, 3) for each in (Fused(drive, 0), Plain(0)))
    assert np.abs(fused - plain).max() < 1e-12


@pytest.mark.parametrize("damping", [0, 0.3])
@pytest.mark.parametrize(("settings", "changes"), [
    *CONTACT[:3], CONTACT[-1], (SPINOR, {}), ({"walls": "x,y", "half_width": (5, 4.5), "omega": 0.5}, {})], ids=str)
def test_the_order_is_four(settings, changes, damping):
    drive, state = driven(settings, changes)
    assert order_of(stepper_for(drive, damping), drive, state) == pytest.approx(4, abs=0.35)


def test_the_polynomials_are_exact_to_round_off():
    for x in np.linspace(-39, 39, 1001):
        assert cosine_and_sine.py_func(x) == pytest.approx((np.cos(x), np.sin(x)), abs=1e-14)
        assert exponential.py_func(x) == pytest.approx(np.exp(x), rel=1e-13, abs=1e-15)


@pytest.fixture
def own_terms():
    class Cubic(DensityTerm):
        name, degree = "cubic", 4
        more_beta = param.Number(0.0)

        def potential(self, rho):
            return self.more_beta * rho

    class Local(Term):
        name, degree = "local", 4
        local_beta = param.Number(0.0)

        def gradient(self, phi):
            return self.local_beta * self.space.density(phi) * phi

    class Wind(FourierTerm):
        name = "wind"
        wind = param.Number(0.0)

        def symbols(self):
            return {0: self.wind * self.space.k[0]}

    yield
    for term in (Cubic, Local, Wind):
        plugins.remove(term)


@pytest.mark.parametrize("changes", [{"damping": 0.1}, {"potential": 0}], ids=str)
@pytest.mark.parametrize("name", ["more_beta", "local_beta"])
def test_a_users_term_that_is_more_contact_moves_the_cloud_alike(own_terms, ground, name, changes):
    first = ground(dim=1, beta=10)
    own, usual = (evolve(first, 0.5, samples=1, **changes, **more) for more in ({name: 5}, {"beta": 15}))
    assert (own.energy, *own.rms) == pytest.approx((usual.energy, *usual.rms), rel=1e-6)
    assert bool(own.chirp) == bool(usual.chirp)


def test_a_term_with_a_derivative_gets_a_wider_box_in_place_of_an_expanding_one(own_terms, ground):
    end = evolve(ground(dim=1, beta=0), 3, potential=0, wind=2, samples=1)
    assert (*end.centre, *end.rms) == pytest.approx((6, 5**0.5), rel=1e-6) and not end.chirp
