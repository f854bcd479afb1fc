"""The energy of point vortices in a round cloud, and its nearest minimum. `search/vortex_model.py` makes the tables.

    E = Σ_ij a_i a_j F(k_i k_j (|x_i − x_j|² + core²)) + Σ_i U_i + stiffness · (excess + Σ_i h_i)²,

where a, k, U and h are functions of the radius. The kernels' positions are flat: every x, then every y.
"""

import math
from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel
from becflow.solver.kernels.vectors import copy, dot, mix

_AMPLITUDE, _SCREENING, _OWN, _HOLE = range(4)
# Steps that L-BFGS remembers.
_MEMORY = 8
# Rows of a multiple of this length are summed in whole vectors.
_LANES = 8
# A vortex is held about as firmly as its density is high. This share of the peak stands in for that at the rim.
_RIM_DENSITY = 0.15
# Single precision blurs E by less than the first, but leaves its gradient good enough to gain down to the second.
_ROUND_OFF, _LEAST_GAIN = 1e-3, 1e-5
_SINGLE = np.float32
_ROOT_OF_HALF = int(_SINGLE(0.5**0.5).view(np.int32))


class Tables(NamedTuple):
    """`cubics[interval, function]` are a, k, U and h, highest power first, a `step` apart from the radius `first`."""

    cubics: np.ndarray
    first: float
    step: float
    core: float
    stiffness: float
    excess: float


class Scratch(NamedTuple):
    """For n vortices: `slopes[4, n]`, and `single` precision rows of x, y, a and k, filled up with a = 0 and k = 1."""

    single: np.ndarray
    slopes: np.ndarray


def relaxed(tables: Tables, positions: np.ndarray, most_steps: int,
            longest: float = 1.0) -> tuple[float, np.ndarray, np.ndarray]:
    """E, the positions (n, 2) and the gradient, after steps in which no coordinate moves by more than `longest`.

    With no steps it only measures. A second entry for that would round differently by which one was loaded first.
    """
    flat, work = positions.T.flatten(), np.empty((5 + 2 * _MEMORY, positions.size))
    energy = _relax(tables, flat, most_steps, longest, _scratch(len(positions)), work, np.empty((2, _MEMORY)))
    return energy, flat.reshape(2, -1).T, work[0].reshape(2, -1).T


def compile_now() -> None:
    relaxed(Tables(np.ones((1, 4, 4)), 0.0, 1.0, 1.0, 0.0, 0.0), np.zeros((1, 2)), 0)


def _scratch(count: int) -> Scratch:
    single = np.zeros((4, count + -count % _LANES), _SINGLE)
    single[-1] = 1
    return Scratch(single, np.empty((4, count)))


@kernel
def _half_log(value: np.float32) -> np.float32:
    """From the float's exponent, and a series for the rest near 1. numba's own logarithm is not vectorised."""
    bits = _SINGLE(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_OF_HALF) >> 23)
    rest = np.int32(bits - np.int32(exponent << 23)).view(_SINGLE)
    t = (rest - _SINGLE(1)) / (rest + _SINGLE(1))
    series = _SINGLE(1) + t * t * (_SINGLE(1 / 3) + t * t * (_SINGLE(1 / 5) + t * t * _SINGLE(1 / 7)))
    return t * series + _SINGLE(exponent) * _SINGLE(math.log(2) / 2)


@kernel
def _pair(u: np.float32) -> tuple[np.float32, np.float32]:
    """F(u) = artanh w − w with w = 1/√(1 + u), and F′."""
    w, inverse = _SINGLE(1) / np.sqrt(_SINGLE(1) + u), _SINGLE(1) / u
    above = _SINGLE(1) + w
    return _half_log(above * above * (_SINGLE(1) + inverse)) - w, _SINGLE(-0.5) * w * w * w * inverse


@kernel
def _energy(tables: Tables, positions: np.ndarray, slope: np.ndarray, scratch: Scratch) -> float:
    """E, with its gradient in `slope`."""
    n, energy, excess, over_radius = len(positions) // 2, 0.0, tables.excess, scratch.slopes
    x, y, a, k = scratch.single[0], scratch.single[1], scratch.single[2], scratch.single[3]
    for i in range(n):
        x[i], y[i] = positions[i], positions[n + i]
        radius = math.sqrt(positions[i] ** 2 + positions[n + i] ** 2) + 1e-12
        interval = max(0, min(int((radius - tables.first) / tables.step), len(tables.cubics) - 1))
        t = max(0.0, min(radius - tables.first - interval * tables.step, tables.step))
        for function in range(4):
            c = tables.cubics[interval, function]
            value = ((c[0] * t + c[1]) * t + c[2]) * t + c[3]
            over_radius[function, i] = ((3 * c[0] * t + 2 * c[1]) * t + c[2]) / radius
            if function == _OWN:
                energy += value
            elif function == _HOLE:
                excess += value
            else:
                scratch.single[2 + function, i] = value
    core_squared = _SINGLE(tables.core**2)
    for i in range(n):
        field = by_screening = along_x = along_y = _SINGLE(0)
        for j in range(len(x)):
            dx, dy, screening = x[i] - x[j], y[i] - y[j], k[i] * k[j]
            u = (dx * dx + dy * dy + core_squared) * screening
            pair, derivative = _pair(u)
            field += a[j] * pair
            by_screening += a[j] * derivative * u
            along_x += a[j] * derivative * screening * dx
            along_y += a[j] * derivative * screening * dy
        energy += float(a[i]) * float(field)
        outward = (2 * field * over_radius[_AMPLITUDE, i] + 2 * a[i] * by_screening / k[i] * over_radius[_SCREENING, i]
                   + over_radius[_OWN, i] + 2 * tables.stiffness * excess * over_radius[_HOLE, i])
        slope[i] = 4 * a[i] * along_x + outward * positions[i]
        slope[n + i] = 4 * a[i] * along_y + outward * positions[n + i]
    return energy + tables.stiffness * excess**2


@entry
def _relax(tables: Tables, positions: np.ndarray, most_steps: int, longest: float, scratch: Scratch, work: np.ndarray,
           factors: np.ndarray) -> float:
    """L-BFGS, written out because a call of SciPy's costs more than a step."""
    n, slope, step, trial, trial_slope, softness = len(positions) // 2, work[0], work[1], work[2], work[3], work[4]
    moves, changes, curvatures, shares = work[5 : 5 + _MEMORY], work[5 + _MEMORY :], factors[0], factors[1]
    energy, known, scale = _energy(tables, positions, slope, scratch), 0, longest**2
    for _ in range(most_steps):
        remembered = min(known, _MEMORY)
        copy(slope, step)
        for back in range(remembered):
            m = (known - 1 - back) % _MEMORY
            shares[m] = dot(moves[m], step) / curvatures[m]
            mix(step, 1.0, changes[m], -shares[m])
        for i in range(n):
            softness[i] = softness[n + i] = 1 / (scratch.single[2, i] ** 2 + _RIM_DENSITY)
        for j in range(2 * n):
            step[j] *= scale * softness[j]
        for back in range(remembered - 1, -1, -1):
            m = (known - 1 - back) % _MEMORY
            mix(step, 1.0, moves[m], shares[m] - dot(changes[m], step) / curvatures[m])
        if not dot(step, slope) > _LEAST_GAIN:
            break
        furthest = longest
        for j in range(2 * n):
            furthest = max(furthest, abs(step[j]))
        length, lower = longest / furthest, energy
        for _ in range(6):
            copy(positions, trial)
            mix(trial, 1.0, step, -length)
            lower = _energy(tables, trial, trial_slope, scratch)
            if lower < energy + _ROUND_OFF:
                break
            length *= 0.3
        curvature = length * (dot(step, slope) - dot(step, trial_slope))
        if curvature > 0:
            m, size = known % _MEMORY, 0.0
            for j in range(2 * n):
                moves[m, j], changes[m, j] = -length * step[j], trial_slope[j] - slope[j]
                size += changes[m, j] ** 2 * softness[j]
            curvatures[m], scale, known = curvature, curvature / size, known + 1
        energy = lower
        copy(trial, positions)
        copy(trial_slope, slope)
    return energy
