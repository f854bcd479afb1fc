"""The interaction of dipoles that all point along n: (β_d/2) ∫ρ (U ∗ ρ), with Û = 3(n·k)²/k² − 1.

In 2D the cloud is a Gaussian exp(−z²/l²) along z, and Û is averaged over its k_z.

U reaches so far that a cloud would feel its periodic images. So ρ is convolved on a box doubled with zeros, with the
kernel of open space. That kernel comes from 1/k² = ∫ exp(−tk²) dt: each Gaussian is a product of one factor for each
axis, and each factor is known without images. This holds in any box shape, and a periodic axis keeps its images.
"""

import math
from typing import Any, ClassVar

import numpy as np
import scipy.fft

from becflow.solver.grids.convolution import Convolution
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Array, Space
from becflow.solver.physics.terms.droplet_arrays import changed_array, new_array
from becflow.solver.physics.terms.term import COLLAPSE_2D, DensityTerm, Operator
from becflow.solver.settings.laboratory import Experiment
from becflow.solver.settings.settings import SETTINGS

# The trapezoid rule in ln t errs by exp(−π²/step), and the ends of its range are cut at the same size.
_STEP, _ERROR = 0.38, 1e-11


class Dipoles(DensityTerm):
    part, formula, tex = "dipolar", "(β_d/2) ρ (U ∗ ρ)", r"\tfrac{\beta_d}2\rho\,(U*\rho)"
    uses = ("beta_dipole", "dipole_tilt", "thickness")
    example: ClassVar[dict[str, Any]] = {"beta_dipole": 20, "dipole_tilt": 25, "thickness": 0.4}
    degree = 4
    keeps_shift = True

    @classmethod
    def from_laboratory(cls, experiment: Experiment) -> dict[str, Any]:
        """β_d = 4πN a_dd. Between two kinds of atom, a_dd/m is the geometric mean of theirs."""
        strengths = np.divide(experiment.dipole_lengths, experiment.masses)
        given = experiment.values
        if not strengths.any():
            return {"thickness": experiment.widths(0)[0]} if experiment.dim == 2 and given.get("beta_dipole") else {}
        beta = tuple(4 * math.pi * experiment.atoms * math.sqrt(strengths[j] * strengths[k]) * experiment.overlap(j, k)
                     for j, k in ((0, 0), (0, 1), (1, 1)))
        offered: dict[str, Any] = {"beta_dipole": beta if len(set(beta)) > 1 else beta[0]}
        if experiment.dim == 2:
            thickness, *others = {experiment.widths(c)[0] for c in (0, 1) if strengths[c]}
            if others and given.get("masses"):
                SETTINGS["dim"].refuse("must be 3 for two dipolar clouds that differ in thickness.")
            if not math.isclose(given.get("thickness") or thickness, thickness):
                SETTINGS["thickness"].refuse("follows from the laboratory units. Leave it out, and set trap_hz.")
            offered["thickness"] = thickness
        return offered

    def check(self) -> None:
        settings, strength = self.settings, SETTINGS["beta_dipole"]
        if settings.dim == 1:
            strength.refuse("needs 3D, or 2D with a thickness: the dipoles of a cigar depend on its cross-section.")
        if settings.spin:
            strength.refuse("cannot be combined with spin 1. There the moments follow the spin, and do not all point "
                            "one way.")
        if isinstance(settings.beta_dipole, tuple) and (settings.components != 2 or len(settings.beta_dipole) != 3):
            strength.refuse("takes one number, or three (11, 12, 22) for two components. Write decimals with a point.")
        if settings.dim == 2 and settings.thickness is None:
            SETTINGS["thickness"].refuse("is needed for dipoles in 2D: the l of ρ ∝ exp(−z²/l²), which is 1/√γz.")
        if len(settings.axes_in("periodic")) == 3:
            SETTINGS["periodic"].refuse("cannot hold all three axes with dipoles: the energy of an endless dipolar gas "
                                        "depends on the shape of its surface.")

    @property
    def direction(self) -> np.ndarray:
        tilt = math.radians(self.settings.dipole_tilt)
        return np.round([math.sin(tilt), 0, math.cos(tilt)], 15)

    @property
    def keeps_round(self) -> bool:  # type: ignore[override]
        return not self.direction[0]

    @property
    def smooth_along(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(self.direction[: self.settings.dim])

    @property
    def beta_range(self) -> tuple[Any, Any]:  # type: ignore[override]
        across, along = np.multiply.outer([-1, 2], self.settings.beta_dipole)
        return np.minimum(across, along), np.maximum(across, along)

    @property
    def beta_at_a_point(self) -> Any:
        """In 2D only the limit Û = 3(n_x k_x/k)² − 1 of large k counts. A lump pays kinetic energy to be oval."""
        if self.settings.dim == 3:
            return self.beta_range[0]
        aspect = np.geomspace(1e-3, 1e3, 241)
        kernel = 3 * self.direction[0] ** 2 * aspect / (1 + aspect) - 1
        oval = -COLLAPSE_2D * ((aspect + 1 / aspect) / 2 - 1)
        return (np.multiply.outer(self.settings.beta_dipole, kernel) + oval).min(axis=-1)

    def prepare(self) -> None:
        self._convolved = Convolution(self.space, self.symbol(self.space.grid, 0, self.space))

    def potential(self, rho: Array) -> Array:
        beta, space = self.settings.beta_dipole, self.space
        if not isinstance(beta, tuple):
            return beta * self._convolved(space.total(rho))
        each = self._convolved(rho)
        return space.per_component(beta[:2]) * each[:1, ...] + space.per_component(beta[1:]) * each[1:, ...]

    def linearised(self, phi: Array) -> Operator:
        felt = self.potential(self.space.density(phi))
        return lambda change: felt * change + 2 * self.potential(self.space.product(phi, change)) * phi

    def symbol(self, grid: Grid, halved: int, space: Space | None = None) -> Array:
        """Û on the grid's `padded` points, in a transform's order. Along the axis `halved` only k ≥ 0 is kept.

        It is put together on the device of `space`, from tables for each axis.
        """
        xp, sent = (space.xp, space.asarray) if space else (np, np.asarray)
        k = [2 * np.pi * (np.fft.rfftfreq if axis == halved else np.fft.fftfreq)(count, step)
             for axis, (count, step) in enumerate(zip(grid.padded, grid.spacing, strict=True))]
        thickness = self.settings.thickness if grid.dim == 2 else None
        times = _times(grid, thickness)
        weights = _STEP * times / (1 if thickness is None else np.sqrt(1 + 2 * times / thickness**2))
        first, *middle, last = (_gaussians(grid, axis, k[axis], times) for axis in range(grid.dim))
        first = weights[:, None] * first
        others = sent(first[:, :, None]) * sent(middle[0][:, None]) if middle else sent(first)
        inverse = xp.tensordot(others, sent(last), axes=((0,), (0,)))

        (nx, _, nz), (kx, ky, *kz) = self.direction.tolist(), np.meshgrid(*k, indexing="ij", sparse=True)
        if grid.dim == 2:  # ⟨k_z²/k²⟩ = 1 − (k_x² + k_y²)⟨1/k²⟩
            return 3 * nz**2 - 1 + (sent(3 * (nx**2 - nz**2) * kx**2) - sent(3 * (nz * ky) ** 2)) * inverse
        # The highest wavenumber stands for both signs, so it has no part in what is odd in k.
        odd_x, odd_z = (np.where(np.abs(along) < np.abs(along).max(), along, 0) for along in (kx, kz[0]))
        inverse *= sent(3 * ((nx * kx) ** 2 + (nz * kz[0]) ** 2 + 2 * nx * nz * odd_x * odd_z))
        return inverse - 1

    def trial_state(self, problem: Any, rng: np.random.Generator) -> np.ndarray:
        return new_array(problem, self.direction, rng)

    def changed_state(self, problem: Any, state: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return changed_array(problem, self.direction, state, rng)


def _times(grid: Grid, thickness: float | None) -> np.ndarray:
    """The t of the Gaussians. What is left beyond the last falls as t^(−½) for each direction that is open."""
    shortest = _ERROR / sum(k**2 for k in grid.k_max)
    longest = max(*grid.half_width, thickness or 0) ** 2 / _ERROR ** (2 / max(3 - len(grid.periodic), 1))
    return np.exp(np.arange(math.log(shortest), math.log(longest), _STEP))


def _gaussians(grid: Grid, axis: int, k: np.ndarray, times: np.ndarray) -> np.ndarray:
    """[t, k]: exp(−tk²) along one axis, without images.

    A narrow Gaussian does not reach them. A wide one is sampled in x, where the padded box cuts it off. They part
    where both ways err alike, by exp(−πM/2) on M points.
    """
    table = np.exp(-times[:, None] * k**2)
    if axis not in grid.periodic:
        count, step = grid.padded[axis], grid.spacing[axis]
        is_wide = times > grid.half_width[axis] * step / np.pi
        x, wide = step * np.fft.fftfreq(count, 1 / count), times[is_wide, None]
        # The constant part is transformed by hand, or its round-off would swamp the rest.
        spectrum = scipy.fft.fft(np.expm1(-(x**2) / (4 * wide))).real[:, : len(k)] + count * (k == 0)
        table[is_wide] = spectrum * step / np.sqrt(4 * np.pi * wide)
    return table
