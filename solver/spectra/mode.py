"""One mode as users see it, and how the iteration's vectors become such modes."""

from dataclasses import dataclass

import numpy as np

from becflow.solver.spectra.davidson import Modes, defects, signed
from becflow.solver.spectra.linearisation import Linearisation
from becflow.solver.spectra.symmetries import ZeroModes, angular_momentum
from becflow.solver.spectra.vectors import lengths, overlaps, rows, without

# Frequencies this close, as a share of the unit, are one that the square grid has split.
_EQUAL = 2e-5
# A field has a winding if L_z differs from that by less than this, as a root mean square.
_SHARP = 0.03


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mode:
    """δφ = u exp(−iωt) + v̄ exp(iω̄t), with ω = `frequency` + i `growth`. `u` and `v` are shaped like the state.

    ∫|u|² − |v|² is 1; for a mode that grows it is 0, and ∫|u|² + |v|² is 1. `residual` is ‖Hx − ωσ_z x‖/‖x‖ for
    x = (u, v). `m` is the angular momentum beyond the state's winding, where both are sharp.
    """

    frequency: float
    growth: float
    m: int | None
    residual: float
    u: np.ndarray
    v: np.ndarray

    def change(self, t: float = 0.0) -> np.ndarray:
        """δφ at the time t, without the state's own exp(−iμt)."""
        factor = np.exp((self.growth - 1j * self.frequency) * t)
        return factor * self.u + np.conj(factor * self.v)

    def __repr__(self) -> str:
        growth, m = f" ± {self.growth:.7g}i" * bool(self.growth), f", m = {self.m}" * (self.m is not None)
        return f"<Mode: ω = {self.frequency:.7g}{growth}{m}>"


def finished(linear: Linearisation, zero: ZeroModes, found: Modes, is_round: bool, phase: complex) -> list[Mode]:
    """The listed modes and those that grow, by rising |Re ω|, for the state times `phase`."""
    chosen = found.listed | found.grows
    values, fields = found.values[chosen].astype(complex), found.fields[chosen].astype(complex)
    if not chosen.any():
        return []
    # The iteration leaves out each mode's share of the zero modes. What remains of its equation says how large it is.
    rest = rows(defects(linear, values, fields).reshape(-1, *linear.state.shape))
    fields += (rest - without(rest, zero.removed)).reshape(fields.shape) / signed(values, fields)
    windings = _windings(linear) if is_round else None
    turned = None if windings is None else _turned(linear, fields, windings)
    for group in _equal_frequencies(values, _EQUAL * found.unit):
        mixes = _mixes(values[group], fields[group], None if turned is None else turned[group])
        weights = np.abs(mixes) ** 2
        values[group] = weights @ values[group] / weights.sum(axis=1)
        for array in (fields,) if turned is None else (fields, turned):
            array[group, 0] = np.tensordot(mixes, array[group, 0], 1)
            array[group, 1] = np.tensordot(mixes.conj(), array[group, 1], 1)
    residuals = lengths(defects(linear, values, fields)) / lengths(fields)
    ms = [None] * len(values) if turned is None else list(map(_sharp_value, fields, turned))
    fields *= phase / linear.problem.grid.cell**0.5
    modes = [Mode(frequency=float(value.real) if abs(value.real) >= found.floor or not value.imag else 0.0,
                  growth=float(value.imag), m=m, residual=float(residual), u=u, v=conjugate.conj())
             for value, m, residual, (u, conjugate) in zip(values, ms, residuals, fields, strict=True)]
    return [mode for group in _equal_frequencies(np.abs(values.real), _EQUAL * found.unit)
            for mode in sorted((modes[index] for index in group), key=lambda mode: (mode.frequency > 0, mode.m or 0))]


def _equal_frequencies(values: np.ndarray, gap: float) -> list[list[int]]:
    groups: list[list[int]] = []
    for index in np.argsort(np.abs(values.real), kind="stable"):
        group = next((group for group in groups if abs(values[group[0]] - values[index]) < gap), None)
        if group is None:
            groups.append(group := [])
        group.append(index)
    return groups


def _mixes(values: np.ndarray, fields: np.ndarray, turned: np.ndarray | None) -> np.ndarray:
    """The combinations of modes of one frequency that are normalised, independent and, if possible, of sharp m."""
    from scipy.linalg import eigh

    def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        of_u, of_v = (overlaps(rows(left[:, part]), rows(right[:, part])) for part in (0, 1))
        return of_u + (1 if values.imag.any() else -1) * of_v.conj()

    norms = product(fields, fields)
    sorter = np.diag(np.arange(len(values))) if turned is None else product(fields, turned)
    return eigh((sorter + sorter.conj().T) / 2, norms)[1].T


def _windings(linear: Linearisation) -> np.ndarray | None:
    """That of each component, if all have one. An empty component takes that of the fullest."""
    state = linear.state
    masses, turned = linear.problem.masses(state), angular_momentum(linear, state)
    found = [_sharp_value(state[c], turned[c]) for c in np.where(masses > 1e-10, range(len(state)), masses.argmax())]
    return None if None in found else linear.problem.per_component(np.array(found))


def _turned(linear: Linearisation, fields: np.ndarray, windings: np.ndarray) -> np.ndarray:
    """A mode with m has u of the winding s + m, and v̄ of s − m. For such a mode this is m times the mode."""
    turned = angular_momentum(linear, fields) - windings * fields
    turned[:, 1] *= -1
    return turned


def _sharp_value(field: np.ndarray, turned: np.ndarray) -> int | None:
    value = round(np.vdot(field, turned).real / np.vdot(field, field).real)
    return value if np.linalg.norm(turned - value * field) < _SHARP * np.linalg.norm(field) else None
