"""The lowest modes, by a block Davidson iteration that restarts with its last two sets of modes.

One basis holds both u and v̄, so the projected problem is again a Bogoliubov problem, with all its symmetries. The
iteration lowers ω = ⟨x, Hx⟩/⟨x, σ_z x⟩ among vectors of positive norm. A mode of negative or complex ω is a way
further down from any positive one, so it turns up however large its |ω| is, and is then followed as well.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, cycle

import numpy as np

from becflow.solver.spectra.basis import Basis
from becflow.solver.spectra.linearisation import Linearisation
from becflow.solver.spectra.projected import projected_modes
from becflow.solver.spectra.symmetries import ZeroModes
from becflow.solver.spectra.vectors import lengths, rows, without

# Modes beyond those asked for. They speed up the last of those, and complete its group of equal frequencies.
SPARE = 3
# The basis restarts at this many fields for each mode followed.
FIELDS_PER_MODE = 6
# Modes below a negative or complex one are followed too, since it may resonate with them; but at most so many.
_MOST_BETWEEN = 60
# The residual of a mode that is only followed, and that which gives a frequency to about 1e-7.
_ROUGH, _FAIR = 3e-2, 5e-4
# The preconditioner's reach changes from step to step, as no one value suits all of an error. After a change of grid
# the error lies far out and at high wavenumbers. Both were tuned on the counts of steps for six problems.
_FIRST_DEPTHS, _DEPTHS = (20, 10), (0.1, 1, 5)
_MOST_STEPS, _PATIENCE = 1500, 150


@dataclass(frozen=True)
class Modes:
    """`fields[mode]` holds u and v̄, of unit length together. Tolerances count in `unit`, a typical frequency.

    `listed` are the real modes asked for, and any others of the last one's frequency. Below `floor`, ω counts as 0.
    """

    values: np.ndarray
    fields: np.ndarray
    residuals: np.ndarray
    listed: np.ndarray
    unit: float
    floor: float
    converged: bool

    @property
    def is_zero(self) -> np.ndarray:
        return np.abs(self.values) < self.floor

    @property
    def grows(self) -> np.ndarray:
        return (self.values.imag > 0) & ~self.is_zero

    @property
    def is_negative(self) -> np.ndarray:
        return (self.values.real < 0) & ~self.grows & ~self.is_zero


def lowest_modes(linear: Linearisation, zero: ZeroModes, count: int, start: np.ndarray, tol: float,
                 watch: Callable[[Modes], object], *, is_moved: bool = False,
                 most_steps: int = _MOST_STEPS) -> Modes:
    """`start` are any fields, or if `is_moved` the modes of another grid. `watch` sees each step, and may raise."""
    basis, shape = Basis(linear, zero.removed), linear.state.shape
    basis.extend(rows(start))
    earlier, best, best_at = np.zeros((0, 0)), np.inf, 0
    followed = count + SPARE + zero.paired
    for step, depths in zip(range(most_steps), chain(_FIRST_DEPTHS * is_moved, cycle(_DEPTHS)), strict=False):
        values, mixes = projected_modes(basis.direct, basis.crossed, followed + SPARE)
        unit = _unit(values[: count + SPARE + zero.paired])
        floor = _zero_floor(linear, unit)
        chosen, listed, is_needed = _choice(values, count, floor, unit)
        values, mixes, followed = values[chosen], mixes[chosen], len(chosen)
        if linear.is_real and not values.imag.any():
            values, mixes = values.real, mixes.real
        fields = (mixes.reshape(2 * followed, -1) @ basis.vectors).reshape(followed, 2, *shape)
        rest = without(rows(defects(linear, values, fields).reshape(-1, *shape)), zero.removed).reshape(followed, -1)
        residuals = lengths(rest)
        # The error of a low frequency is about residual²/ω.
        wanted = unit * np.where(is_needed, np.minimum(tol, max(tol, _FAIR) * np.sqrt(
            np.maximum(np.abs(values), floor) / unit)), max(tol, _ROUGH))
        excess = residuals / np.maximum(wanted, 10 * linear.problem.round_off)
        modes = Modes(values, fields, residuals, listed, unit, floor, bool(excess.max() <= 1))
        watch(modes)
        if excess.max() < 0.7 * best:
            best, best_at = excess.max(), step
        if modes.converged or step > best_at + _PATIENCE:
            break
        # From a random start the spare modes improve along with the others, so that a lower one can still show.
        active = (excess > 1) | (~is_needed & (residuals > residuals[is_needed].max()) & (not is_moved))
        if len(basis.vectors) + 2 * active.sum() > FIELDS_PER_MODE * followed:
            padded = np.pad(earlier, ((0, 0), (0, len(basis.vectors) - earlier.shape[1])))
            mixes = mixes @ basis.shrink(mixes.reshape(2 * followed, -1), padded).conj().T
        earlier = mixes[active].reshape(-1, mixes.shape[-1])
        pairs = rest[active].reshape(-1, 2, *shape)
        new = linear.precondition(pairs.reshape(-1, *shape), depths).reshape(pairs.shape)
        if depths in _DEPTHS:
            new += linear.soft_part(pairs)
        if not basis.extend(rows(new.reshape(-1, *shape))):
            break
    return modes


def defects(linear: Linearisation, values: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """A u + B v − ω u, and A v̄ + B ū + ω̄ v̄."""
    direct, crossed = (part.reshape(fields.shape) for part in linear.parts(fields.reshape(-1, *fields.shape[2:])))
    direct += crossed[:, ::-1]
    direct -= signed(values, fields) * fields
    return direct


def signed(values: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """ω for u and −ω̄ for v̄, shaped to multiply the fields."""
    return np.stack([values, -values.conj()], axis=1).reshape(-1, 2, *[1] * (fields.ndim - 2))


def _zero_floor(linear: Linearisation, unit: float) -> float:
    """An unforeseen zero mode shows at about the root of the state's residual."""
    return float(np.clip(np.sqrt(linear.residual_norm * unit), 1e-5 * unit, 1e-3 * unit))


def _unit(values: np.ndarray) -> float:
    """The trap's unit, unless the frequencies are all below it or reach far above it."""
    top = float(np.abs(values).max())
    return min(top, max(1.0, top / 10))


def _choice(values: np.ndarray, count: int, floor: float, unit: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The modes to follow; and among these, which are to be listed and which must be accurate."""
    size = np.abs(values.real)
    is_zero = np.abs(values) < floor
    is_real = (values.imag == 0) & ~is_zero
    is_odd = ~is_zero & ((values.imag > 0) | (values.real < 0))
    last = size[is_real][:count].max(initial=0)
    listed = is_real & (size <= last + 1e-4 * unit)
    reach = max(last, (size + 2 * values.imag)[is_odd].max(initial=0)) + 1e-4 * unit
    within = min(int((size <= reach).sum()), int((size <= last).sum()) + _MOST_BETWEEN)
    chosen = np.flatnonzero((np.arange(len(values)) < within + SPARE) | is_odd)
    return chosen, listed[chosen], (listed | is_odd | is_zero)[chosen]
