"""The smooth cloud of a round trap, as functions of the radius: the background of `vortex_model.py`."""

import copy
import math

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.optimize import brentq

from becflow.solver.physics.problem import Problem
from becflow.solver.running import patterns
from becflow.solver.search.signature import Signatures

# Lengths are in lattice spacings. The tables' step, and how far they reach beyond the cloud.
_STEP, _BEYOND = 0.1, 1.0
# A vortex this close to an edge has left the cloud.
_EDGE = 0.15
# A fit says nothing about radii where no vortex was seen, so it is trusted only this far beyond them.
_TRUSTED = 0.25
# The width of the bumps that correct a vortex's own energy.
_BUMP = 0.35
# The flow round the centre counts fully at zero density there, and not at all above this share of the peak.
_SHALLOW_DIP = 0.3
# Below this many vortices out to the cloud's edge, of which some 25 stay, plain tries find the same state sooner.
_LEAST_VORTICES = 40
# The model's work grows as the square of the vortices in the cloud. Beyond this many it would outweigh the tries.
_MOST_VORTICES = 700


def has_model(problem: Problem) -> bool:
    """Whether a round trap's cloud is one disc or ring, wide enough for a vortex, and of a size that suits."""
    headroom = _headroom_of(problem)
    edges = [0.0] * int(headroom(0) > 0) + list(headroom.roots(extrapolate=False))
    if problem.coupling <= 0 or len(edges) != 2:
        return False
    in_hole, in_all = (abs(problem.settings.omega) * radius**2 for radius in edges)
    return bool(edges[1] - edges[0] > patterns.lattice_spacing(problem)
                and _LEAST_VORTICES <= in_all <= in_hole + _MOST_VORTICES)


def _headroom_of(problem: Problem) -> PchipInterpolator:
    """μ − V as a function of the radius."""
    i, j = (count // 2 for count in problem.grid.points)
    return PchipInterpolator(problem.grid.axes[0][i:], problem.headroom()[0, i:, j])


class RoundCloud:
    """The Thomas–Fermi cloud of a round trap, from the radius `inner` (0 without a hole) to `outer`."""

    def __init__(self, problem: Problem) -> None:
        self.omega, self.coupling = abs(problem.settings.omega), problem.coupling
        self.spacing = patterns.lattice_spacing(problem)
        self._headroom = _headroom_of(problem)
        self.inner, self.outer = [0.0, *self._headroom.roots(extrapolate=False)][-2:]
        first = max(self.inner - _BEYOND * self.spacing, 0)
        last = min(self.outer + _BEYOND * self.spacing, self._headroom.x[-1])
        self.radii = r = np.linspace(first, last, 4 + math.ceil((last - first) / (_STEP * self.spacing)))
        # A share of the healing energy at a linear edge. With much more, vortices gather there.
        healing = (self._headroom(self.outer, 1) ** 2 / 2) ** (1 / 3)
        self._edge_energy = min(0.15 * healing, self._headroom(r).max() / 8)
        density = self.density()
        self.unit = math.pi * density.max()
        self.shares = density / density.max()
        self.hole_weight = max(1 - self.shares[0] / _SHALLOW_DIP, 0)
        centres = np.arange(self.inner, self.outer + _BUMP * self.spacing, _BUMP * self.spacing)
        bumps = sum(np.exp(-(((r[:, None] - side * centres) / (_BUMP * self.spacing)) ** 2) / 2) for side in (1, -1))
        self.bumps = CubicSpline(r, bumps * np.sqrt(self.shares)[:, None], bc_type="clamped")
        self._bounds = (self.inner + _EDGE * self.spacing) * (self.inner > 0), self.outer - _EDGE * self.spacing
        self.signature = Signatures(problem)

    def density(self, edge: float = 1.0, coupling: float = 1.0) -> np.ndarray:
        """With these factors on the width of its soft edge, and on β."""
        r, headroom, width = self.radii, self._headroom(self.radii), self._edge_energy * edge

        def at(shift: float) -> np.ndarray:
            return width * np.logaddexp(0, (headroom + shift) / width) / (self.coupling * coupling)

        reach = 100 * headroom.max()
        density = at(brentq(lambda shift: 2 * np.pi * (r[1] - r[0]) * (at(shift) @ r) - 1, -reach, reach))
        return density + 1e-12 * density.max()

    def near(self, seen: np.ndarray) -> "RoundCloud":
        """The cloud that holds vortices only at about the radii of those seen."""
        narrower, radii = copy.copy(self), np.hypot(*self.sorted_out(seen)[0].T)
        if len(radii):
            (low, high), margin = self._bounds, _TRUSTED * self.spacing
            narrower._bounds = max(low, radii.min() - margin) * (low > 0), min(high, radii.max() + margin)
        return narrower

    def sorted_out(self, positions: np.ndarray) -> tuple[np.ndarray, int]:
        """The vortices in the cloud, and the number in its hole."""
        radii, (low, high) = np.hypot(*positions.T), self._bounds
        return positions[(low <= radii) & (radii < high)], int(np.count_nonzero(radii < low))
