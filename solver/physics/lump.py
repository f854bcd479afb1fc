"""The Gaussian lump of least energy. It tells how terms beyond a contact gas stretch a cloud, or bind it."""

import math
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.base.interruption import check_in
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.space import Space
from becflow.solver.physics.models import Model
from becflow.solver.physics.terms.term import COLLAPSE_2D, DensityTerm

# In widths. The density has fallen to 1e-4 at the box, and its spectrum as far at k_max.
_BOX, _POINTS = 3.0, 12
_NARROWEST, _WIDEST = 1e-3, 1e5
# A Gaussian binds less well than a true droplet, so it gets only a share of its kinetic energy. With the first, it
# binds in 2D from the true β on. The others reach past the last metastable droplet of 3D, to half its atoms.
_KINETIC_SHARES = (-COLLAPSE_2D / (2 * math.pi), 0.7, 0.5)
# A gas that can collapse is followed until it is so many times narrower than the contact gas.
_SQUEEZED = 2.0


class Profile(NamedTuple):
    """The trap along one axis, above its lowest value, at distances `x` from where that lies. It `is_flat` and open."""

    x: np.ndarray
    values: np.ndarray
    is_flat: bool

    def at(self, x: np.ndarray) -> np.ndarray:
        """Beyond its ends it goes on as a parabola."""
        end = np.clip(x, min(self.x[0], -self.x[-1] / 2), max(self.x[-1], -self.x[0] / 2))
        return np.interp(end, self.x, self.values) * np.maximum(np.abs(x) / np.maximum(np.abs(end), 1e-300), 1) ** 2


class Lump:
    """ρ ∝ exp(−Σ x²/widths²), the same for all components.

    `binds` says whether it holds together along flat axes, and `along` is the direction in which a term stretches it.
    """

    def __init__(self, model: Model, terms: list[DensityTerm], profiles: list[Profile], first: np.ndarray) -> None:
        self._model, self._terms, self._profiles = model, terms, profiles
        self._steps = Grid((_BOX,), (_POINTS,)).axes[0]
        self._weights = np.exp(-(self._steps**2)) / np.exp(-(self._steps**2)).sum()
        self.along = np.max([np.abs(term.smooth_along or np.zeros(len(first))) for term in terms], axis=0)
        is_flat = np.array([profile.is_flat for profile in profiles])
        cannot_collapse = any(term.prevents_collapse for term in terms)
        for share in _KINETIC_SHARES[: 3 if cannot_collapse and is_flat.any() else 1]:
            self.widths = self._lowest(first, share, cannot_collapse) * _KINETIC_SHARES[0] / share
            self.binds = bool(cannot_collapse and is_flat.any() and (self.widths[is_flat] < _WIDEST / 10).all())
            if self.binds:
                break
        # μ is the slope of E against the number of atoms.
        self.mu = (self._energy(self.widths, atoms=1.01) - self._energy(self.widths, atoms=0.99)) / 0.02
        self.peak = float(np.prod(1 / (math.sqrt(math.pi) * self.widths)))

    def local_potential(self, density: float) -> float:
        """What the terms that have no range in k add to the potential at this density."""
        space = Space(Grid((1.0,) * len(self.widths), (4,) * len(self.widths)))
        rho, total = np.multiply.outer(self._model.amplitudes**2, np.full(space.grid.points, density)), 0.0
        for term in self._terms:
            if not np.any(term.beta_range):
                term.place_on(space)
                total += float(np.max(term.potential(rho)))
        return total

    def _lowest(self, first: np.ndarray, kinetic_share: float, cannot_collapse: bool) -> np.ndarray:
        from scipy.optimize import minimize

        # Axes that are alike share one width, so that a round cloud gets a square box.
        kinds = [(along, *trap.x, *trap.values) for along, trap in zip(self.along, self._profiles, strict=True)]
        own, shared = np.unique([np.flatnonzero(np.isclose(kind, kinds).all(axis=1))[0] for kind in kinds],
                                return_inverse=True)

        def energy(logs: np.ndarray) -> float:
            return self._energy(np.exp(logs[shared]), kinetic_share)

        least = np.log(np.full(len(first), _NARROWEST) if cannot_collapse else first / _SQUEEZED)[own]
        starts = [np.log(first)[own]]
        if cannot_collapse:  # a droplet may be far smaller or larger than the trap's cloud, and long
            starts += [size + stretch * self.along[own] for size in np.arange(-5.0, 9.1)
                       for stretch in {0, 2 * self.along.any()}]
        start = np.clip(min(starts, key=energy), least + 0.1, math.log(_WIDEST) - 1)
        simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
        found = minimize(energy, start, method="Nelder-Mead", bounds=[(low, math.log(_WIDEST)) for low in least],
                         options={"initial_simplex": simplex, "xatol": 0.05, "fatol": math.inf})
        return np.exp(found.x[shared])

    def _energy(self, widths: np.ndarray, kinetic_share: float = _KINETIC_SHARES[0], atoms: float = 1.0) -> float:
        check_in()
        model, space = self._model, Space(Grid(tuple(_BOX * widths), (_POINTS,) * len(widths)))
        total: Any = np.exp(-sum((x / width) ** 2 for x, width in zip(space.x, widths, strict=True)))
        total *= atoms / space.integral(total)
        kinetic = kinetic_share * (model.amplitudes**2 / model.atom_masses).sum() * (0.25 / widths**2).sum()
        trap = sum(self._weights @ profile.at(width * self._steps)
                   for profile, width in zip(self._profiles, widths, strict=True))
        energy = atoms * (kinetic + trap) + model.mean_coupling / 2 * space.integral(total**2)
        phi = space.per_component(model.amplitudes) * np.sqrt(total)
        for term in self._terms:
            term.place_on(space)
            energy += term.energy(phi)
        return float(energy)
