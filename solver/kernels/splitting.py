"""Carries out the moves of `schemes/splitting.py` for a contact gas whose components each keep their mass.

Here a state is a complex array [component, x, y, z], with axes of length 1 in fewer dimensions. A `program` has a row
for each move: its kind, its length in time, Ω, and a slot. A kind from 0 up is an axis, whose factors are kept in that
slot of `tables`. A pointwise move has its V in that slot of `potentials`, and its β in its own row of `couplings`.

Damped moves along an axis leave the masses as they fall, since the next pointwise move restores them.
"""

import math
from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel
from becflow.solver.kernels.elementary import cosine_and_sine, exponential
from becflow.solver.kernels.strips import LANES, filter_lines, places_of, radices_of
from becflow.solver.kernels.transforms import in_place

POINTWISE, KEEP, SWAP, EXTRAPOLATE = -1, -2, -3, -4


class Work(NamedTuple):
    """Along axis a, the symbol is kinetic[a] + Ω rotation[a], in their first `lengths[a]` entries. Each entry serves
    `runs[a]` neighbouring points. `held` has the time and Ω that each table was made for.

    `sums` are each component's Σ|φ|² over the points. `spare` is a state, and `fields` are four real ones. The rest
    is for `filter_lines`, by axis; `counts` are its strips, and 0 where the library transforms.
    """

    axes: np.ndarray
    kinetic: np.ndarray
    rotation: np.ndarray
    lengths: np.ndarray
    runs: np.ndarray
    tables: np.ndarray
    held: np.ndarray
    sums: np.ndarray
    spare: np.ndarray
    fields: np.ndarray
    counts: np.ndarray
    places: np.ndarray
    radices: np.ndarray
    roots: np.ndarray
    strips: np.ndarray


def work_for(shape: tuple[int, ...], kinetic: list[np.ndarray], rotation: list[np.ndarray], runs: list[int], slots: int,
             sums: np.ndarray, is_damped: bool) -> Work:
    lengths = [values.size for values in kinetic]
    size, places, radices, roots = math.prod(shape[1:]), [], [], []
    for axis, (run, length) in enumerate(zip(runs, lengths, strict=True), 1):
        line = shape[axis], math.prod(shape[axis + 1 :]), math.prod(shape)
        radices.append(np.array([*radices_of(*line), 0]))
        places.append(places_of(*line, run, length) if radices[-1][0] else np.zeros((0, 2 * LANES), np.int64))
        roots.append(np.exp(-2j * np.pi * np.fft.fftfreq(shape[axis])))
    room = np.zeros(2 * LANES * max(shape) + LANES, complex)
    strips = room[-room.ctypes.data % 64 // 16 :][: len(room) - LANES].reshape(2, -1)  # on whole cache lines
    return Work(np.arange(1, 4).reshape(3, 1), _padded(kinetic), _padded(rotation), np.array(lengths), np.array(runs),
                np.zeros((slots, 2 * max(lengths))), np.full((slots, 2), np.nan), np.array(sums, float),
                np.zeros((shape[0], 2 * size * is_damped)), np.zeros((4, shape[0], size * (is_damped or shape[0] > 1))),
                np.array([len(rows) for rows in places]), _padded(places).reshape(len(runs), -1, 2 * LANES),
                _padded(radices), _padded(roots), strips)


def _padded(arrays: list[np.ndarray]) -> np.ndarray:
    """One row for each, filled up with zeros."""
    longest = max(2 * LANES, *(values.size for values in arrays))
    return np.array([np.pad(values.ravel(), (0, longest - values.size)) for values in arrays])


def compile_now() -> None:
    work = work_for((1, 5), [np.zeros(5)], [np.zeros(5)], [1], 1, np.ones(1), False)
    carry_out(np.zeros((1, 1, 1, 1), complex), np.zeros((0, 4)), np.zeros((1, 1, 1)), np.zeros((1, 1, 1)), 0.0, work)


@entry
def carry_out(state: np.ndarray, program: np.ndarray, potentials: np.ndarray, couplings: np.ndarray, damping: float,
              work: Work) -> None:
    flat = state.reshape((len(state), state.size // len(state))).view(np.float64)
    for row in range(len(program)):
        kind, dt, omega, slot = int(program[row, 0]), program[row, 1], program[row, 2], int(program[row, 3])
        if kind >= 0:
            table = work.tables[slot, : 2 * work.lengths[kind]]
            if work.held[slot, 0] != dt or work.held[slot, 1] != omega:
                _fill(table, work.kinetic[kind], work.rotation[kind], dt, omega, damping, 1 / state.shape[kind + 1])
                work.held[slot, 0], work.held[slot, 1] = dt, omega
            _filter(state, kind, table, work)
        elif kind != POINTWISE:
            _combine(flat, kind, work)
        elif damping:
            _damp(flat, potentials[slot], couplings[row], dt, damping, work)
        elif len(flat) == 1:
            _turn_one(flat[0], potentials[slot, 0], couplings[row, 0, 0], dt)
        else:
            _densities(flat, work.fields[0])
            _felt(work.fields[0], potentials[slot], couplings[row], work.fields[1])
            for c in range(len(flat)):
                _turn_one(flat[c], work.fields[1, c], 0.0, dt)


@kernel
def _filter(state: np.ndarray, axis: int, table: np.ndarray, work: Work) -> None:
    values, stride = state.reshape(state.size), state.strides[axis + 1] // state.itemsize
    if work.counts[axis]:
        filter_lines(values, table.view(np.complex128), work.places[axis, : work.counts[axis]], stride,
                     stride // work.runs[axis], work.radices[axis], work.roots[axis, : state.shape[axis + 1]],
                     work.strips)
    else:
        in_place(state, work.axes[axis], True)
        _multiply(values.view(np.float64), table, work.runs[axis])
        in_place(state, work.axes[axis], False)


@kernel
def _fill(table: np.ndarray, kinetic: np.ndarray, rotation: np.ndarray, dt: float, omega: float, damping: float,
          scale: float) -> None:
    for i in range(len(table) // 2):
        angle = -dt * (kinetic[i] + omega * rotation[i])
        size = scale * exponential(damping * angle)
        cosine, sine = cosine_and_sine(angle)
        table[2 * i], table[2 * i + 1] = size * cosine, size * sine


@kernel
def _multiply(values: np.ndarray, table: np.ndarray, run: int) -> None:
    for first in range(0, len(values), run * len(table)):
        block = values[first : first + run * len(table)]
        if run == 1:
            for i in range(len(table) // 2):
                a, b, c, s = block[2 * i], block[2 * i + 1], table[2 * i], table[2 * i + 1]
                block[2 * i], block[2 * i + 1] = a * c - b * s, a * s + b * c
            continue
        for j in range(len(table) // 2):
            line, c, s = block[2 * j * run : 2 * (j + 1) * run], table[2 * j], table[2 * j + 1]
            for i in range(run):
                a, b = line[2 * i], line[2 * i + 1]
                line[2 * i], line[2 * i + 1] = a * c - b * s, a * s + b * c


@kernel
def _turn_one(values: np.ndarray, potential: np.ndarray, beta: float, dt: float) -> None:
    for i in range(len(potential)):
        a, b = values[2 * i], values[2 * i + 1]
        c, s = cosine_and_sine(-dt * (potential[i] + beta * (a * a + b * b)))
        values[2 * i], values[2 * i + 1] = a * c - b * s, a * s + b * c


@kernel
def _densities(flat: np.ndarray, rho: np.ndarray) -> None:
    for c in range(len(flat)):
        values, own = flat[c], rho[c]
        for i in range(len(own)):
            own[i] = values[2 * i] * values[2 * i] + values[2 * i + 1] * values[2 * i + 1]


@kernel
def _felt(rho: np.ndarray, potential: np.ndarray, coupling: np.ndarray, felt: np.ndarray) -> None:
    """W = V + βρ."""
    for c in range(len(rho)):
        own, trap, first, beta = felt[c], potential[c], rho[0], coupling[c, 0]
        for i in range(len(own)):
            own[i] = trap[i] + beta * first[i]
        for k in range(1, len(rho)):
            other, beta = rho[k], coupling[c, k]
            for i in range(len(own)):
                own[i] += beta * other[i]


@kernel
def _damp(flat: np.ndarray, potential: np.ndarray, coupling: np.ndarray, dt: float, damping: float, work: Work) -> None:
    """The Runge–Kutta step for ∫W dt. Each stage's density follows from the W of the stage before."""
    start, rho, felt, integral = work.fields[0], work.fields[1], work.fields[2], work.fields[3]
    _densities(flat, start)
    for stage in range(4):
        rate, weight = -damping * dt * (2 if stage == 3 else 1), dt / (3 if 0 < stage < 3 else 6)
        for c in range(len(flat)):
            first, now, before, total = start[c], rho[c], felt[c], 0.0
            if stage:
                for i in range(len(now)):
                    now[i] = first[i] * exponential(rate * before[i])
                    total += now[i]
            else:
                for i in range(len(now)):
                    now[i] = first[i]
                    total += first[i]
            _scale(now, work.sums[c] / total)
        _felt(rho, potential, coupling, felt)
        for c in range(len(flat)):
            so_far, latest = integral[c], felt[c]
            for i in range(len(so_far)):
                so_far[i] = (so_far[i] if stage else 0.0) + weight * latest[i]
    for c in range(len(flat)):
        values, so_far = flat[c], integral[c]
        for i in range(len(so_far)):
            a, b, size = values[2 * i], values[2 * i + 1], exponential(-damping * so_far[i])
            cosine, sine = cosine_and_sine(-so_far[i])
            values[2 * i], values[2 * i + 1] = size * (a * cosine - b * sine), size * (a * sine + b * cosine)
        _normalise(values, work.sums[c])


@kernel
def _combine(flat: np.ndarray, kind: int, work: Work) -> None:
    """A damped step keeps its start, swaps it for the whole step's end, and extrapolates from the halves' end."""
    for c in range(len(flat)):
        values, spare = flat[c], work.spare[c]
        if kind == EXTRAPOLATE:
            for i in range(len(values)):
                values[i] = 4 * values[i] - spare[i]
            _normalise(values, work.sums[c])
        elif kind == SWAP:
            for i in range(len(values)):
                values[i], spare[i] = spare[i], values[i]
        else:
            for i in range(len(values)):
                spare[i] = values[i]


@kernel
def _normalise(values: np.ndarray, wanted: float) -> None:
    total = 0.0
    for i in range(len(values)):
        total += values[i] * values[i]
    _scale(values, np.sqrt(wanted / total))


@kernel
def _scale(values: np.ndarray, factor: float) -> None:
    for i in range(len(values)):
        values[i] *= factor
