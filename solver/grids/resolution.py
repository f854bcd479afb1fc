"""Whether a state fits its grid: it should fade before the box's walls, and its spectrum before k_max."""

import numpy as np
import scipy.fft

from becflow.solver.grids.grid import Grid, fast_size

# Shares of the mass in the outermost layer of the box and of the spectrum, beyond which a result gets a warning.
WALL_SHARE, SPECTRUM_SHARE = 1e-9, 1e-8
# From this share on, the grid's broken symmetry can keep a vortex lattice creeping round.
CREEP_SHARE = 2e-9
# A uniform gas has a wall share of 0.01. One that comes near that has spilt, and would fill any box.
SPILT_SHARE = 1e-3
_BULK, _FAR_END = 0.9, 0.17


def wall_shares(state: np.ndarray, grid: Grid) -> np.ndarray:
    """Per axis, the share of the mass in the outermost 1% of the box, by the density at the walls.

    It is 0 where the ends are part of the problem.
    """
    return wall_shares_of(_marginals(state), grid)


def wall_shares_of(profiles: list[np.ndarray], grid: Grid) -> np.ndarray:
    """From the share of the mass at each point of each axis."""
    shares = np.array([max(profile[0], profile[-1]) * len(profile) / 100 for profile in profiles])
    return np.where(grid.is_bounded, 0.0, shares)


def reaches(state: np.ndarray, grid: Grid, share: float) -> np.ndarray:
    """Per axis, how far out a wall would still have this share."""
    return np.array([np.abs(x[profile * len(profile) / 100 > share]).max(initial=0)
                     for x, profile in zip(grid.axes, _marginals(state), strict=True)])


def spectrum_shares(state: np.ndarray, grid: Grid) -> np.ndarray:
    """Per axis, the share of the mass at the far end of the spectrum's tail.

    The tail is counted from the bulk, which fast rotation carries most of the way to k_max.
    """
    return spectrum_shares_of(_marginals(scipy.fft.fftn(grid.mirrored(state)[0], axes=range(1, state.ndim))), grid)


def spectrum_shares_of(profiles: list[np.ndarray], grid: Grid) -> np.ndarray:
    """From the share of the mass at each wavenumber of each axis."""
    shares = []
    for profile, k in zip(profiles, grid.doubled.wavenumbers, strict=True):
        order = np.argsort(np.abs(k))
        k, profile = np.abs(k)[order], profile[order]
        bulk = k[np.argmax(np.cumsum(profile) >= _BULK)]
        shares.append(profile[k >= k[-1] - _FAR_END * (k[-1] - bulk)].sum())
    return np.array(shares)


def grid_faults(state: np.ndarray, grid: Grid, spectrum_share: float = SPECTRUM_SHARE,
                repeating: tuple[int, ...] = ()) -> tuple[str, ...]:
    """Along the `repeating` axes the potential has the box's period, which another box would break."""
    faults = []
    touching, rough = wall_shares(state, grid) > WALL_SHARE, spectrum_shares(state, grid) > spectrum_share
    if (endless := touching & np.isin(range(grid.dim), repeating)).any():
        faults.append(f"The cloud fills the box along {_named(endless)}, where the potential repeats. This is the "
                      f"state of a periodic box; if that is meant, set "
                      f"periodic = {_named(endless).replace(' and ', ',')}.")
        touching &= ~endless
    if touching.any():
        box = [float(f"{1.4 * half:.2g}") if bad else half for half, bad in zip(grid.half_width, touching, strict=True)]
        faults.append(f"The cloud touches the box along {_named(touching)}, which shifts the energy. "
                      f"Try half_width = {_listed(box)} with points = {_more_points(grid, touching)}.")
    if rough.any():
        faults.append(f"The spectrum touches k_max along {_named(rough)}, so the grid is too coarse for fine detail. "
                      f"Try points = {_more_points(grid, rough)} in the same box.")
    return tuple(faults)


def _marginals(values: np.ndarray) -> list[np.ndarray]:
    weights = np.abs(values)
    weights *= weights
    profiles = [weights.sum(axis=tuple(set(range(values.ndim)) - {axis})) for axis in range(1, values.ndim)]
    return [profile / profile.sum() for profile in profiles]


def _named(axes: np.ndarray) -> str:
    return " and ".join(name for name, chosen in zip("xyz", axes, strict=False) if chosen)


def _more_points(grid: Grid, axes: np.ndarray) -> str:
    return _listed([fast_size(1.4 * count) if bad else count for count, bad in zip(grid.points, axes, strict=True)])


def _listed(values: list[float]) -> str:
    return ",".join(f"{value:g}" for value in (values if len(set(values)) > 1 else values[:1]))
