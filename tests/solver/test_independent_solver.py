"""The reference values at rest, by a solver that shares no code or method with ours: L-BFGS on a series of sines."""

import numpy as np
import pytest
import scipy.fft
import scipy.optimize

from tests.solver.test_reference_values import AT_REST

# For each dimension and β: the half-width between hard walls, and the number of sines along an axis.
BOXES = {(1, 250): (14, 200), (1, 3000): (22, 300), (1, 10000): (30, 450),
         (2, 200): (8, 64), (2, 500): (9, 110), (2, -4): (7, 90), (3, 200): (6, 36)}


def lowest(dim, potential, beta):
    half_width, count = BOXES[dim, beta]
    index, step = np.arange(1, count + 1), 2 * half_width / (count + 1)
    axes = np.meshgrid(*[step * index - half_width] * dim, sparse=True)
    trap = sum(x**2 / 2 + (potential == "lattice") * 12.5 * np.sin(np.pi * x / 2) ** 2 for x in axes)
    kinetic = sum(k**2 / 2 for k in np.meshgrid(*[np.pi * index / (2 * half_width)] * dim, sparse=True))

    def measured(flat):
        """E, its gradient and μ, for values whose squares are the cells' masses once they are normalised."""
        length = np.linalg.norm(flat)
        u = flat.reshape(trap.shape) / length
        contact = beta / step**dim * u**3
        pull = scipy.fft.idstn(kinetic * scipy.fft.dstn(u, 1), 1) + trap * u + contact
        mu = np.sum(u * pull)
        return mu - np.sum(u * contact) / 2, 2 * (pull - mu * u).ravel() / length, mu

    start = np.exp(-sum(x**2 for x in axes) / half_width).ravel()
    found = scipy.optimize.minimize(lambda flat: measured(flat)[:2], start, jac=True, method="L-BFGS-B",
                                    options={"ftol": 0, "gtol": 0})
    return measured(found.x)[::2]


@pytest.mark.parametrize(("dim", "potential", "beta", "energy", "mu"), AT_REST)
def test_the_reference_values_at_rest(dim, potential, beta, energy, mu):
    found_energy, found_mu = lowest(dim, potential, beta)
    assert found_energy == pytest.approx(energy, rel=5e-10, abs=2e-9)
    assert found_mu == pytest.approx(mu, abs=6e-6)
