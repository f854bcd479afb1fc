"""Watches the tails of a moving state, at the box and at k_max, and enlarges the grid before they matter."""

from dataclasses import dataclass, field

import numpy as np

from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.grids.resolution import spectrum_shares, spectrum_shares_of, wall_shares, wall_shares_of
from becflow.solver.grids.space import Array, Space

BOX, SPECTRUM = 0, 1
# Observables err by some hundred times the share of the mass in a tail, so a tail may hold a thousandth of the
# tolerance, and gets a warning at a hundred times that. Beyond _LOST the state is not worth following.
_LEVEL, _WARNING, _LOST = 1e-3, 100, 1e-3
# An even cloud has 0.01 at the box. One with this much was never meant to fade there.
_FILLED = 1e-4
_GROWTH = 1.25
# A sharp edge or a collapse asks for ever more points, and the cost grows as their spacing to the power −(2 + dim).
_MOST_REFINED, _SMALL, _MOST_REFINED_IF_SMALL = 4, 2**16, 16
_MOST_POINTS = 2**24
_ADVICE = {BOX: "The cloud reached the box along {axes} at t = {t:.4g}, and came back in from the other side. Numbers "
                "after that may be wrong. {cure}",
           SPECTRUM: "The spectrum's tail filled along {axes} at t = {t:.4g}: the grid is too coarse for the finest "
                     "detail, and numbers after that may be less exact than asked for. {cure}"}
_CURES = {(BOX, True): "Leave half_width and points open, or give larger ones.",
          (SPECTRUM, True): "Leave points open, or give more.",
          (BOX, False): "The box could not grow further: its potential comes from a file, or memory is short.",
          (SPECTRUM, False): "It was refined as far as it goes by itself. Soften any sharp edge, or give points."}


def tails(state: Array, grid: Grid, space: Space | None = None) -> np.ndarray:
    """The shares of the mass [BOX or SPECTRUM, axis]. Of a state on the device of `space`, only sums leave that."""
    if space is None or space.is_host:
        return np.array([wall_shares(state, grid), spectrum_shares(state, grid)])
    in_x, in_k = ([profile / profile.sum() for profile in space.profiles(weights(state))]
                  for weights in (space.density, space.spectrum))
    return np.array([wall_shares_of(in_x, grid), spectrum_shares_of(in_k, grid)])


def moved(state: np.ndarray, source: Grid, target: Grid) -> np.ndarray:
    """The state on another grid, with the mass that each component had."""
    new = interpolated(state, source, target).astype(complex)
    before, after = (np.square(np.abs(values)).reshape(len(state), -1).sum(axis=1) for values in (state, new))
    factors = np.sqrt(before * source.cell / np.maximum(after * target.cell, 1e-300))
    return new * factors.reshape(-1, *[1] * source.dim)


@dataclass
class Room:
    """`level` is the share at which the grid grows, unless that kind of growth `is_fixed` by the user.

    `refined` counts by how much each axis was. The cloud was meant to fill the box along the `filled` axes.
    """

    level: float
    warning_level: float
    is_fixed: list[bool]
    refined: list[float]
    filled: list[bool]
    warnings: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, state: np.ndarray, grid: Grid, tolerance: float, is_fixed: list[bool]) -> "Room":
        """What the saved state lacks cannot be regained, and its edge must not set off endless growth."""
        shares, level = tails(state, grid), _LEVEL * tolerance
        filled = shares[BOX] > _FILLED
        shares[BOX, filled] = 0
        room = cls(max(level, float(shares[BOX].max())), min(_WARNING * level, _FILLED), is_fixed, [1.0] * grid.dim,
                   filled.tolist())
        if filled.any():
            room.warnings["filled"] = (f"The first state fills its box along {_named(filled)}, so that is taken as "
                                       "periodic. If it is not meant, solve in a larger box first.")
        if shares.max() > max(room.warning_level, _WARNING * _LEVEL * 1e-6):
            room.warnings["first"] = (f"The first state has {shares.max():.1g} of its mass at the edge of its own box "
                                      "or spectrum, and no later grid mends that. Solve it on a larger grid first.")
        return room

    def shares(self, state: Array, grid: Grid, space: Space | None = None) -> np.ndarray:
        shares = tails(state, grid, space)
        shares[BOX, self.filled] = 0
        return shares

    def larger(self, shares: np.ndarray, grid: Grid, may_widen: bool) -> Grid | None:
        """A grid with more room where it is short and may be had. Widening keeps the points where they are."""
        most = _MOST_REFINED_IF_SMALL if grid.size <= _SMALL else _MOST_REFINED
        widen = (shares[BOX] > self.level) & (may_widen and not self.is_fixed[BOX])
        refine = (shares[SPECTRUM] > self.level) & (not self.is_fixed[SPECTRUM]) & (np.array(self.refined) < most)
        # A tail that the box cuts off fills the spectrum, and one that k_max cuts off fills the box: cure the worse.
        chosen = widen if (shares[BOX] * widen).max() >= (shares[SPECTRUM] * refine).max() else refine
        points = np.array([fast_size(_GROWTH * count) if grows else count
                           for count, grows in zip(grid.points, chosen, strict=True)])
        if not chosen.any() or points.prod() > _MOST_POINTS:
            return None
        box = np.array(grid.half_width) * (points / grid.points if chosen is widen else 1)
        return grid.resized(tuple(box.tolist()), tuple(points.tolist()))

    def note_move(self, old: Grid, new: Grid) -> None:
        self.refined = (np.array(self.refined) * old.spacing / new.spacing).tolist()

    def review(self, shares: np.ndarray, t: float) -> str:
        """Note what a grid that cannot grow lacks. Returns why the run should end, if it should."""
        for kind in (BOX, SPECTRUM):
            if (short := shares[kind] > max(self.warning_level, self.level)).any():
                text = _ADVICE[kind].format(axes=_named(short), t=t, cure=_CURES[kind, self.is_fixed[kind]])
                self.warnings.setdefault(("box", "spectrum")[kind], text)
        if shares[SPECTRUM].max() > _LOST and not self.is_fixed[SPECTRUM]:
            return ("The state has detail finer than any grid that can be had. An attractive gas does that when it "
                    "collapses.")
        if shares[BOX].max() > _LOST and not self.is_fixed[BOX]:
            return "The cloud has outgrown the largest box that can be had."
        return ""


def _named(axes: np.ndarray) -> str:
    return " and ".join(name for name, chosen in zip("xyz", axes, strict=False) if chosen)
