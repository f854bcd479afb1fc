"""The patterns that dipoles favour, as starts for the search: droplets, stripes and honeycombs, all along n.

A pattern lives in the cloud as it is seen along n. In 2D that is the plane itself.
"""

import math
from typing import Any

import numpy as np

# What is left of the cloud between wide droplets, as an amplitude. It lets atoms pass from one to the next.
_BETWEEN = 0.12
# A droplet's width over the spacing: in a supersolid, and in a crystal of droplets that do not touch.
_WIDE, _NARROW = 0.29, 0.1
_SAMPLES = 1500


def new_array(problem: Any, direction: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    view = _View(problem, direction, rng)
    count = round(rng.uniform(1.3**0.5, (view.most_droplets + 0.5) ** 0.5) ** 2)
    kind = rng.choice(["droplets", "stripes", "holes"], p=[0.7, 0.15, 0.15] if count > 3 else [1, 0, 0])
    if kind == "droplets":
        return view.droplets(view.spread_out(count), rng.uniform(_NARROW, _WIDE) * view.spacing(count))
    if kind == "holes":
        return view.cloud * (1 + _BETWEEN - view.spots(view.spread_out(count), _WIDE * view.spacing(count)))
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)])
    across = view.places[..., 0] * math.cos(angle) + view.places[..., 1] * math.sin(angle)
    return view.cloud * (_BETWEEN + np.cos(np.pi * (across / view.spacing(count) + rng.integers(2) / 2)) ** 2)


def changed_array(problem: Any, direction: np.ndarray, state: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An array as large as this state, with up to two of its droplets more or fewer."""
    from scipy import ndimage

    density = np.square(np.abs(state)).sum(axis=0)
    is_peak = (density == ndimage.maximum_filter(density, 3)) & (density > density.max() / 10)
    peaks, view = ndimage.label(is_peak, np.ones((3,) * is_peak.ndim))[1], _View(problem, direction, rng)
    sites = view.spread_out(max(peaks + rng.choice([-2, -1, -1, 0, 1, 1, 2]), 1))

    # A Gaussian of width w covers the area 2πw², and has the variance w²/2.
    column = density.sum(axis=tuple(range(2, density.ndim)))
    area = column.sum() ** 2 / np.square(column).sum() * math.prod(problem.grid.spacing[:2])
    width = min(math.sqrt(area / peaks / (2 * math.pi)), _WIDE * view.spacing(len(sites)))
    spread = np.cov(view.places.reshape(-1, 2).T, aweights=density.ravel()).diagonal() - width**2 / 2
    stretch = np.clip(np.sqrt(np.abs(spread) / (sites.var(axis=0) + 1e-12)), 0.7, 1.6)
    return view.droplets(sites.mean(axis=0) + stretch * (sites - sites.mean(axis=0)), width)


class _View:
    """`places` [x, y, z, 2] are the grid's points as seen along n, and `atoms` a sample of the cloud among them."""

    def __init__(self, problem: Any, direction: np.ndarray, rng: np.random.Generator) -> None:
        self._rng, self.cloud = rng, problem.smooth_cloud()
        x, y, *z = np.broadcast_arrays(*problem.grid.mesh)
        self.places = np.stack([direction[2] * x - direction[0] * z[0] if z else x, y], axis=-1)
        density = np.square(self.cloud).sum(axis=0)
        chosen = rng.choice(density.size, _SAMPLES, p=density.ravel() / density.sum())
        within_cells = rng.uniform(-0.5, 0.5, (_SAMPLES, 2)) * problem.grid.spacing[:2]
        self.atoms = self.places.reshape(-1, 2)[chosen] + within_cells
        self._sides = 3.5 * np.sqrt(np.linalg.eigvalsh(np.cov(self.atoms.T)))  # those of an even rectangle
        # Droplets lie two to four of the cloud's thicknesses along n apart. The closest is taken for the most.
        along = direction[0] * x + direction[2] * z[0] if z else None
        middle = 0.0 if along is None else np.average(along, weights=density)
        thickness = problem.settings.thickness if along is None else math.sqrt(
            2 * np.cov(along.ravel(), aweights=density.ravel()))
        self._along_n = 1.0 if along is None else np.exp(-(((along - middle) / thickness) ** 2) / 2)
        self._finest = max(problem.grid.spacing[:2])
        self.most_droplets = float(np.clip(np.prod(np.maximum(self._sides / (2 * thickness), 1)), 5, 200))

    def spacing(self, count: int) -> float:
        return max(math.sqrt(self._sides.prod() / count), self._sides.max() / count)

    def spread_out(self, count: int) -> np.ndarray:
        """Sites that share the atoms evenly, by Lloyd's iteration. It gives rows in a cigar, and rings in a disc."""
        sites = self.atoms[self._rng.choice(_SAMPLES, count, replace=False)]
        for _ in range(40):
            nearest = np.square(self.atoms[:, None] - sites).sum(axis=2).argmin(axis=1)
            shares = np.bincount(nearest, minlength=count)[:, None]
            sums = np.column_stack([np.bincount(nearest, values, count) for values in self.atoms.T])
            sites = np.where(shares, sums / np.maximum(shares, 1), sites)
        return sites

    def spots(self, sites: np.ndarray, width: float) -> np.ndarray:
        spots, width = np.zeros(self.places.shape[:-1]), max(width, self._finest)
        for site in sites:
            spots = np.maximum(spots, np.exp(-np.square(self.places - site).sum(axis=-1) / (2 * width**2)))
        return spots

    def droplets(self, sites: np.ndarray, width: float) -> np.ndarray:
        """All are alike, as the cloud's faint rim would give droplets too small to last."""
        between = _BETWEEN * (width / (_WIDE * self.spacing(len(sites)))) ** 3
        return self.spots(sites, width) * self._along_n + between * self.cloud / self.cloud.max()
