"""A lattice in a round trap as point vortices, which relax a hundred times faster than a state does.

In a smooth density ρ, a flow's energy in the rotating frame is that of the charges q = Σ δ(x − x_i) − Ω/π:

    E = π ∬ q q′ √(ρρ′) F,      (−Δ + Q) F = 2π δ,      Q = √ρ Δρ^(−1/2).

F is taken as artanh w − w, with w = 1/√(1 + kk′|x − x′|²) and k² ∝ Q. That has the logarithm of the true F nearby, and
its power law along a Thomas–Fermi edge. A lattice is nearly neutral, so what F does further away matters little.
Each vortex also has the energy of its core, and a cloud with a hole that of the net flow round it.

The model only suggests starts. `model_fit.py` adjusts it to the states that they lead to.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from becflow.solver.kernels import point_vortices
from becflow.solver.search.round_cloud import RoundCloud

# The pair energy is rounded off within this many lattice spacings.
_CORE = 0.12
# k²/Q, which gives F the constant beside the logarithm that it has at a straight edge: e^(4 ln 2 − 2)/4 = 0.541.
_SCREENING = 1 / (3 * 0.541)
# A vortex in a uniform gas has the energy πρ ln(1.464 R/ξ) (Ginzburg and Pitaevskii, 1958).
_CORE_CONSTANT = 1.464
# Angles for the integral over a circle, crowded where F peaks, and their weights.
_NODES = (np.arange(24) + 0.5) / 24
_ANGLES, _WEIGHTS = np.pi * _NODES**2, 4 * np.pi * _NODES / len(_NODES)


class Factors(NamedTuple):
    """What a fit may scale: the width of the cloud's edge, β, Q, the cores' area, and the flow round a hole.

    Not E as a whole: no forces at all would fit best.
    """

    edge: float = 1.0
    coupling: float = 1.0
    screening: float = 1.0
    core: float = 1.0
    hole: float = 1.0


class VortexModel:
    """Energies are in the cloud's `unit`. `corrections` are the heights of its `bumps`. A hole's vortices lie at 0."""

    def __init__(self, cloud: RoundCloud, factors: Factors, corrections: np.ndarray) -> None:
        self.cloud, r = cloud, cloud.radii
        step, omega, density = r[1] - r[0], cloud.omega, cloud.density(factors.edge, factors.coupling)
        share = density / density.max()
        a, k = np.sqrt(share), _screening(cloud, density, factors.screening)
        gaps_squared = np.add.outer(r**2, r**2)[..., None] - 2 * np.outer(r, r)[..., None] * np.cos(_ANGLES)
        over_circles = _pair((gaps_squared + (_CORE * cloud.spacing) ** 2) * np.outer(k, k)[..., None]) @ _WEIGHTS
        background = over_circles @ (a * r * step) * omega / np.pi
        healing_squared = factors.core / (2 * cloud.coupling * density + 4 * omega)
        # The constant keeps vortices from gathering in the soft edge, where a state has none.
        core = _pair(k**2 * healing_squared / _CORE_CONSTANT**2) - _pair((k * _CORE * cloud.spacing) ** 2) + 0.2
        own = share * core - 2 * a * background + cloud.bumps(r) @ corrections
        outward = cumulative_trapezoid(share / np.maximum(r, cloud.spacing / 4), r, initial=0)
        enclosed = 1 - outward / outward[-1]
        cubics = CubicSpline(r, np.column_stack([a, k, own, enclosed]), bc_type="clamped").c.transpose(1, 2, 0)
        self._tables = point_vortices.Tables(
            np.ascontiguousarray(cubics), float(r[0]), float(step), _CORE * cloud.spacing,
            float(cloud.hole_weight * factors.hole * outward[-1]),
            float(-omega * (r[0] ** 2 + 2 * cumulative_trapezoid(enclosed * r, r)[-1])))

    def energy(self, inside: np.ndarray, in_hole: int) -> tuple[float, np.ndarray]:
        """E, and its gradient (n, 2)."""
        energy, _, slope = point_vortices.relaxed(self._with(in_hole), inside, 0)
        return energy, slope

    def relaxed(self, positions: np.ndarray, most_steps: int = 300) -> tuple[float, np.ndarray]:
        """The nearest minimum. Vortices may leave on the way, outward or into the hole."""
        inside, in_hole = self.cloud.sorted_out(positions)
        while True:
            energy, moved, _ = point_vortices.relaxed(self._with(in_hole), inside, most_steps, 0.3 * self.cloud.spacing)
            inside, fallen = self.cloud.sorted_out(moved)
            if len(inside) == len(moved):
                return energy, np.vstack([inside, np.zeros((in_hole, 2))])
            in_hole += fallen

    def _with(self, in_hole: int) -> point_vortices.Tables:
        return self._tables._replace(excess=self._tables.excess + in_hole)


def _pair(u: np.ndarray) -> np.ndarray:
    root = np.sqrt(1 + u)
    return np.log((1 + root) ** 2 / u) / 2 - 1 / root


def _screening(cloud: RoundCloud, density: np.ndarray, factor: float) -> np.ndarray:
    """k. Q is kept positive, which it is not in a dip, and smooth."""
    r, step = cloud.radii, cloud.radii[1] - cloud.radii[0]
    slope = np.gradient(np.log(density), step)
    bend = np.gradient(slope, step) + slope / np.maximum(r, step / 2)
    q = np.hypot(slope**2 / 4 + np.maximum(-bend / 2, 0), 1 / cloud.outer**2)
    return np.sqrt(_SCREENING * factor * np.exp(gaussian_filter1d(np.log(q), 1, mode="nearest")))
