"""How far a control for Ω should reach: as far as the trap holds a cloud that a flow can relax while one watches."""

import math

import numpy as np

from becflow.solver.physics.models import model_of
from becflow.solver.physics.traps import ready_made
from becflow.solver.settings.settings import SETTINGS, Settings

_STEEP_TRAPS, _FASTEST = ("quartic", "box", "ring"), 5.0
# As many as β = 2000 at Ω = 0.9 has in the harmonic trap, which takes some minutes.
_MOST_VORTICES = 110
# The box reaches about `_TAIL` beyond the cloud, whose μ must stay this share of the trap's height below the corners.
_TAIL, _FREEBOARD = 1.5, 0.25
_RADII = (np.arange(1500) + 0.5) * 0.02


def fastest_rotation(settings: Settings) -> float:
    """The largest Ω to offer. It is 0 for a box that overflows even at rest. Larger values may still be solved."""
    if settings.potential not in _STEEP_TRAPS:
        share = max(SETTINGS["omega"].softbounds or ())
        return float(share * min(settings.per_axis("gamma")[:2]))
    model = model_of(settings)
    trap = ready_made(settings, model.traps[0], (_RADII, *[np.zeros(1)] * (settings.dim - 1)))
    served = (omega for omega in np.arange(10 * _FASTEST, 0, -1) / 10 if _is_served(trap, model.mean_coupling, omega))
    return float(next(served, 0.0))


def _is_served(trap: np.ndarray, coupling: float, omega: float) -> bool:
    """By the Thomas–Fermi cloud of the plane. One that turns as a solid out to ρ encloses Ωρ² vortices."""
    felt = trap - (omega * _RADII) ** 2 / 2
    rising = np.flatnonzero(np.diff(felt) > 0)
    if not rising.size:
        return False
    order = np.argsort(felt[: rising[-1] + 2])
    areas = 2 * math.pi * _RADII[order] * (_RADII[1] - _RADII[0])
    mu = ((max(coupling, 0) + np.cumsum(felt[order] * areas)) / np.cumsum(areas)).min()
    outer = _RADII[order][felt[order] <= mu + 1e-9].max()
    # Beyond a wall of finite height the potential falls again, and is lowest in the corners of the grid's box.
    corner = min(int(np.searchsorted(_RADII, math.sqrt(2) * (outer + _TAIL))), len(_RADII) - 1)
    held = felt[corner] - mu > _FREEBOARD * (trap[corner] - trap.min())
    return bool(held and omega * outer**2 <= _MOST_VORTICES)
