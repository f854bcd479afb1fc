"""The dipoles' kernel against closed forms and plain integrals, in boxes of any shape."""

import math

import numpy as np
import pytest
from scipy import integrate, special

from becflow.solver import InputError, Settings, solve
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Space
from becflow.solver.physics.terms.dipoles import Dipoles


def energy(widths, grid, centre=0.0, **settings):
    """Of ρ ∝ exp(−Σ x²/widths²), at β_d = 1."""
    term, space = Dipoles(Settings(dim=grid.dim, beta_dipole=1, **settings)), Space(grid)
    term.place_on(space)
    rho = np.exp(-sum(((x - centre) / width) ** 2 for x, width in zip(space.x, widths, strict=True)))
    return term.energy(np.sqrt(rho / space.integral(rho)))


def exact(b, c):
    kappa = b / c
    root = np.emath.sqrt(1 - kappa**2)
    f = (1 + 2 * kappa**2) / root**2 - 3 * kappa**2 * np.arctanh(root) / root**3
    return -f.real / (2 * (2 * math.pi) ** 1.5 * b**2 * c)


@pytest.mark.parametrize(("b", "c"), [(0.8, 1.2), (0.1, 8), (10, 0.05)], ids=["plump", "needle", "sheet"])
@pytest.mark.parametrize("tilt", [0, 35])
def test_a_gaussian_has_its_closed_form_in_a_tight_box_of_any_shape(b, c, tilt):
    found = energy((b, b, c), Grid((5 * b, 5.5 * b, 5 * c), (28, 32, 28)), dipole_tilt=tilt)
    assert found == pytest.approx(exact(b, c) * special.eval_legendre(2, math.cos(math.radians(tilt))), rel=1e-9)


def test_a_needle_along_tilted_dipoles_attracts_as_much_as_an_upright_one():
    term, space = Dipoles(Settings(dim=3, beta_dipole=1, dipole_tilt=30)), Space(Grid((6, 4, 7), (44, 28, 52)))
    term.place_on(space)
    x, y, z = space.x
    along = x / 2 + z * 0.75**0.5
    rho = np.exp(-(x**2 + y**2 + z**2 - along**2) / 0.8**2 - along**2 / 1.4**2)
    assert term.energy(np.sqrt(rho / space.integral(rho))) == pytest.approx(exact(0.8, 1.4), rel=1e-9)


@pytest.mark.parametrize(("thickness", "tilt"), [(0.3, 0), (0.02, 90), (4, 50)])
def test_the_plane_is_the_gaussian_cloud_of_three_dimensions(thickness, tilt):
    found = energy((1, 1), Grid((5.5, 7), (32, 40)), centre=0.4, thickness=thickness, dipole_tilt=tilt)
    in_3d = exact(1, thickness) * special.eval_legendre(2, math.cos(math.radians(tilt)))
    assert found == pytest.approx(in_3d * math.sqrt(2 * math.pi) * thickness, rel=1e-9)


def test_an_oval_cloud_in_the_plane_has_the_integral_of_the_erfcx_kernel():
    def integrand(k, angle):
        q, kx, ky = k * 0.5 / 2**0.5, k * math.cos(angle), k * math.sin(angle)
        wq = 3 * math.sqrt(math.pi) * special.erfcx(q) * q
        kernel = (2 - wq) / 4 + 3 / 4 * (wq * math.cos(angle) ** 2 - 1)
        return k * kernel * math.exp(-((2 * kx) ** 2 + (0.5 * ky) ** 2) / 2) / (2 * math.pi**2)

    expected = integrate.dblquad(integrand, 0, math.pi / 2, 0, 16, epsabs=1e-12)[0]
    found = energy((2, 0.5), Grid((10, 2.5), (32, 32)), thickness=0.5, dipole_tilt=60)
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("periodic", "tilt", "kernel"), [((0,), 90, -1), ((0,), 0, 0.5), ((0, 1), 0, 2)],
                         ids=["along a tube", "across a tube", "across a slab"])
def test_a_periodic_axis_keeps_its_images(periodic, tilt, kernel):
    widths = [math.inf if axis in periodic else 1 for axis in range(3)]
    squared = math.prod(1 / 10 if axis in periodic else 1 / math.sqrt(2 * math.pi) for axis in range(3))
    found = energy(widths, Grid((5.0,) * 3, (28,) * 3, periodic), dipole_tilt=tilt)
    assert found == pytest.approx(kernel * squared / 2, rel=1e-9)


@pytest.mark.parametrize(("values", "reason"), [
    ({"dim": 1}, "needs 3D"), ({}, "thickness .* is needed"), ({"dim": 3, "spin": 1}, "follow the spin"),
    ({"dim": 3, "periodic": "x,y,z", "half_width": 4}, "shape of its surface"),
    ({"dim": 3, "beta_dipole": (1, 2, 3)}, "for two components"),
    ({"mu": 5, "thickness": 1, "beta_dipole": (1, 2, 3)}, "for two components")])
def test_what_has_no_meaning_is_refused(values, reason):
    with pytest.raises(InputError, match=reason):
        solve(**{"beta_dipole": 10} | values)
