"""Fits the model of point vortices to the tries so far: to their energies, and to there being no force on a vortex."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from becflow.solver.search.vortex_model import Factors, RoundCloud, VortexModel

# Energies are in the cloud's unit. A try this far above the best counts half.
_FAR_ABOVE = 0.15
# The weights, against an energy's, of a state's rms force times the spacing, of a correction's height, and of the
# logarithm of a factor. The errors on tries left out changed little with three times more or less.
_FORCE, _CORRECTION, _FACTOR = 0.5, 0.01, 0.02
# Forces are taken from this many of the lowest tries, and where the cloud has this share of its peak density.
_WITH_FORCES, _DENSE = 12, 0.1
# Steps of the model that remove the error of a thin place's positions, and are too few to change the pattern.
_EASING = 12
# Signatures this far apart, in spacings, belong to different patterns; and the weight of a start that was no minimum.
FELL_APART, _FALSE = 0.3, 0.3
_ROUNDS, _NUDGE, _LONGEST = 3, 0.05, 0.4


class Observation(NamedTuple):
    """A try: its energy, and the vortices (n, 2) at its end and at its start. The latter are known for the model's.

    One that has not `settled` shows only that its start lies no lower.
    """

    energy: float
    end: np.ndarray
    start: np.ndarray
    settled: bool


def fitted(cloud: RoundCloud, observations: Sequence[Observation]) -> VortexModel:
    """By Gauss–Newton in the logarithms of the factors. The corrections enter linearly."""
    logs, heights = np.zeros(len(Factors._fields)), np.zeros(cloud.bumps.c.shape[-1])
    cloud = cloud.near(np.vstack([np.zeros((0, 2)), *(seen.end for seen in observations if seen.settled)]))
    model = VortexModel(cloud, Factors())
    for turn in range(_ROUNDS + 1 if any(seen.settled for seen in observations) else 0):
        misfit = _Misfit(model, observations)
        now = misfit.of(model)
        # The last turn leaves the factors alone, and so is exact.
        nudges = _NUDGE * np.eye(len(logs))[: len(logs) * (turn < _ROUNDS)]
        slopes = [(misfit.of(VortexModel(cloud, Factors(*np.exp(logs + nudge)), heights)) - now) / _NUDGE
                  for nudge in nudges]
        priors = np.r_[np.full(len(heights), _CORRECTION), np.full(len(nudges), _FACTOR)]
        matrix = np.vstack([np.column_stack([misfit.by_height, *slopes]), np.diag(priors)])
        change = np.linalg.lstsq(matrix, -np.r_[now, priors * np.r_[heights, logs[: len(nudges)]]], rcond=None)[0]
        change /= max(1, np.abs(change[len(heights) :]).max(initial=0) / _LONGEST)
        heights += change[: len(heights)]
        logs[: len(nudges)] += change[len(heights) :]
        model = VortexModel(cloud, Factors(*np.exp(logs)), heights)
    model.dbg=np.exp(logs),heights
    return model


class _Misfit:
    """Weighted errors of the energies, then of the radial forces. `by_height` is their slope in each correction."""

    def __init__(self, near: VortexModel, observations: Sequence[Observation]) -> None:
        cloud, ordered = near.cloud, sorted((seen for seen in observations if seen.settled), key=lambda seen: seen.energy)
        self._energies = np.array([seen.energy - ordered[0].energy for seen in ordered]) / cloud.unit
        self._weights = 1 / (1 + self._energies / _FAR_ABOVE)
        self._eased = [cloud.sorted_out(near.relaxed(seen.end, _EASING)[1]) for seen in ordered]
        self._add_false_minima(near, observations, ordered[0].energy)
        self._seen = [cloud.sorted_out(seen.end) for seen in ordered[:_WITH_FORCES]]
        places = np.vstack([inside for inside, _ in self._seen])
        radii = np.hypot(*places.T)
        weights = np.concatenate([np.full(len(inside), weight / np.sqrt(len(inside) + 1))
                                  for (inside, _), weight in zip(self._seen, self._weights, strict=False)])
        weights *= _FORCE * cloud.spacing * (np.interp(radii, cloud.radii, cloud.shares) > _DENSE)
        self._outward = places * (weights / np.maximum(radii, 1e-9))[:, None]
        sums = np.array([cloud.bumps(np.hypot(*inside.T)).sum(axis=0) for inside, _ in self._eased])
        self.by_height = np.vstack([self._relative(sums), cloud.bumps(radii, 1) * weights[:, None]])

    def of(self, model: VortexModel) -> np.ndarray:
        energies = np.array([model.energy(*pattern)[0] for pattern in self._eased])
        slopes = np.vstack([model.energy(*pattern)[1] for pattern in self._seen])
        return np.r_[self._relative(energies - self._energies), (slopes * self._outward).sum(axis=1)]

    def _add_false_minima(self, near: VortexModel, observations: Sequence[Observation], best: float) -> None:
        """A start that fell apart lies no lower than where it ended. Where the model says that it does, that counts."""
        cloud = near.cloud
        zero = np.average([near.energy(*pattern)[0] for pattern in self._eased] - self._energies, weights=self._weights**2)
        for seen in observations:
            moved = np.abs(cloud.signature(seen.start) - cloud.signature(seen.end)).max()
            if len(seen.start) and (moved > FELL_APART or not seen.settled):
                (energy, positions), above = near.relaxed(seen.start, _EASING), (seen.energy - best) / cloud.unit
                if energy - zero < above:
                    self._eased.append(cloud.sorted_out(positions))
                    self._energies, self._weights = np.r_[self._energies, above], np.r_[self._weights, _FALSE]

    def _relative(self, values: np.ndarray) -> np.ndarray:
        """The model's zero of energy is arbitrary."""
        return ((values - np.average(values, axis=0, weights=self._weights**2)).T * self._weights).T
