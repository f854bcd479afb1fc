"""Fits the model of point vortices to the tries so far: to their energies, and to there being no force on a vortex."""

from collections.abc import Sequence

import numpy as np

from becflow.solver.search.guidance import Observation
from becflow.solver.search.round_cloud import RoundCloud
from becflow.solver.search.signature import distance
from becflow.solver.search.vortex_model import Factors, VortexModel

# Energies are in the cloud's unit. A try this far above the best counts half.
_FAR_ABOVE = 0.15
# The weights, against an energy's, of a state's rms force times the spacing, of a correction's height, and of the
# logarithm of a factor. Nine lattices were searched about as well with half or twice the last two.
_FORCE, _CORRECTION, _FACTOR = 0.5, 0.02, 0.03
# What these two are multiplied by in turn, until the model's minima have the tries' energies within the error.
_FIRMNESS, _GOOD_FIT = (1, 6, 36), 0.03
# Fewer tries at rest than this make the model worse.
_LEAST_TRIES = 3
# Forces are taken from so many of the lowest tries, and where the cloud has this share of its peak density.
_WITH_FORCES, _DENSE = 12, 0.1
# Steps of the model that remove the error of a thin place's positions, and are too few to change the pattern.
_EASING = 12
# Signatures this far apart belong to different patterns.
FELL_APART = 0.3
# The weight of a try that is not at rest, and of a start that fell apart.
_DOUBTFUL = 0.3
# Steps of Gauss–Newton; and in the logarithm of a factor, the difference that gives its slope, and its longest step.
_STEPS, _NUDGE, _LONGEST = 2, 0.05, 0.4
_FACTORS = len(Factors._fields)


def fitted(cloud: RoundCloud, observations: Sequence[Observation],
           earlier: np.ndarray) -> tuple[VortexModel, np.ndarray]:
    """The model, and its constants: the logarithms of its factors, then its corrections. `earlier` ones may be empty.

    No force says that a pattern is stable, so a fit can lose the very minima that it was made from. A firmer one, which
    stays nearer to the plain model, is then tried.
    """
    resting = sorted((seen for seen in observations if seen.at_rest), key=lambda seen: seen.energy)
    priors = np.r_[np.full(_FACTORS, _FACTOR), np.full(cloud.bumps.c.shape[-1], _CORRECTION)]
    plain = np.zeros_like(priors)
    if len(resting) < _LEAST_TRIES:
        return _model_of(cloud, plain), plain
    cloud = cloud.near(np.vstack([seen.end for seen in resting]))
    fits: list[tuple[np.floating, VortexModel, np.ndarray]] = []
    for firmness in _FIRMNESS:
        constants = _fit(cloud, observations, earlier if earlier.shape == plain.shape and not fits else plain,
                         firmness * priors)
        model = _model_of(cloud, constants)
        error = np.std([model.relaxed(seen.end)[0] - seen.energy / cloud.unit for seen in resting[:_WITH_FORCES]])
        fits.append((error, model, constants))
        if error < _GOOD_FIT:
            break
    return min(fits, key=lambda fit: fit[0])[1:]


def _model_of(cloud: RoundCloud, constants: np.ndarray) -> VortexModel:
    return VortexModel(cloud, Factors(*np.exp(constants[:_FACTORS])), constants[_FACTORS:])


def _fit(cloud: RoundCloud, observations: Sequence[Observation], constants: np.ndarray,
         priors: np.ndarray) -> np.ndarray:
    misfit = _Misfit(_model_of(cloud, constants), observations)
    for step in range(_STEPS + 1):
        model = _model_of(cloud, constants)
        misfit.choose_false_minima(model)
        now = misfit.of(model)
        # The last step leaves the factors alone, and so is exact.
        slopes = [(misfit.of(_model_of(cloud, constants + nudge)) - now) / _NUDGE if step < _STEPS else 0 * now
                  for nudge in _NUDGE * np.eye(_FACTORS, len(constants))]
        matrix = np.vstack([np.column_stack([*slopes, misfit.by_correction()]), np.diag(priors)])
        change = np.linalg.lstsq(matrix, -np.r_[now, priors * constants], rcond=None)[0]
        change[:_FACTORS] *= step < _STEPS
        constants = constants + change / max(1, np.abs(change[:_FACTORS]).max() / _LONGEST)
    return constants


def _eased(model: VortexModel, positions: np.ndarray) -> tuple[np.ndarray, int]:
    """Where the cloud is thin, vortices are found only roughly, or as one giant. The model places those."""
    cloud, (inside, in_hole) = model.cloud, model.cloud.sorted_out(positions)
    is_thin = np.interp(np.hypot(*inside.T), cloud.radii, cloud.shares) < _DENSE
    is_thin |= (inside == np.roll(inside, 1, axis=0)).all(axis=1) | (inside == np.roll(inside, -1, axis=0)).all(axis=1)
    if not is_thin.any():
        return inside, in_hole
    spread = 0.1 * cloud.spacing * is_thin[:, None] * np.random.default_rng(0).normal(size=inside.shape)
    start = np.vstack([inside + spread, np.zeros((in_hole, 2))])
    eased, now_in_hole = cloud.sorted_out(model.relaxed(start, _EASING)[1])
    return (np.where(is_thin[:, None], eased, inside) if len(eased) == len(inside) else eased), now_in_hole


class _Misfit:
    """Weighted errors of the energies, then of the radial forces.

    A start that fell apart lies no lower than where it ended. It counts only once a model has said that it does.
    """

    def __init__(self, near: VortexModel, observations: Sequence[Observation]) -> None:
        cloud, ordered = near.cloud, sorted(observations, key=lambda seen: seen.energy)
        fallen = [seen for seen in ordered if len(seen.start)
                  and distance(cloud.signature(seen.start), cloud.signature(seen.end)) > FELL_APART]
        ended = [seen for seen in ordered if seen.at_rest or not any(seen is other for other in fallen)]
        self._patterns = [_eased(near, seen.end) for seen in ended] + [cloud.sorted_out(seen.start) for seen in fallen]
        self._energies = np.array([seen.energy - ordered[0].energy for seen in [*ended, *fallen]]) / cloud.unit
        trust = np.array([1 if seen.at_rest else _DOUBTFUL for seen in ended] + [_DOUBTFUL] * len(fallen))
        self._full = trust / (1 + self._energies / _FAR_ABOVE)
        self._weights = self._full * (np.arange(len(trust)) < len(ended))
        self._bumps = np.array([cloud.bumps(np.hypot(*inside.T)).sum(axis=0) for inside, _ in self._patterns])

        lowest = [number for number, seen in enumerate(ended) if seen.at_rest][:_WITH_FORCES]
        self._at_rest = [cloud.sorted_out(ended[number].end) for number in lowest]
        places = np.vstack([inside for inside, _ in self._at_rest])
        radii, counts = np.hypot(*places.T), [len(inside) for inside, _ in self._at_rest]
        weights = (np.repeat(self._weights[lowest] / np.sqrt(np.maximum(counts, 1)), counts) * _FORCE * cloud.spacing
                   * (np.interp(radii, cloud.radii, cloud.shares) > _DENSE))
        self._outward = places * (weights / np.maximum(radii, 1e-9))[:, None]
        self._bump_forces = cloud.bumps(radii, 1) * weights[:, None]

    def choose_false_minima(self, model: VortexModel) -> None:
        self._weights = np.where(self._relative(self._errors(model)) < 0, self._full, self._weights)

    def of(self, model: VortexModel) -> np.ndarray:
        slopes = np.vstack([model.energy(*pattern)[1] for pattern in self._at_rest])
        return np.r_[self._weights * self._relative(self._errors(model)), (slopes * self._outward).sum(axis=1)]

    def by_correction(self) -> np.ndarray:
        return np.vstack([self._weights[:, None] * self._relative(self._bumps), self._bump_forces])

    def _errors(self, model: VortexModel) -> np.ndarray:
        return [model.energy(*pattern)[0] for pattern in self._patterns] - self._energies

    def _relative(self, values: np.ndarray) -> np.ndarray:
        """The model's zero of energy is arbitrary."""
        return values - np.average(values, axis=0, weights=self._weights**2)
