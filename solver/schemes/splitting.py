"""Steps of fourth order in real time, composed of a Hamiltonian's exponentials.

With A₀ … Aₙ for the exponentials, χ(h) applies them in that order for a time h each, and χ*(h) in the opposite order.
The clock moves between A₀ and A₁, so each exponential sees a Hamiltonian that stands still.

Without damping a step is χ(α₁h) χ*(α₂h) … χ(α₂h) χ*(α₁h), which keeps the norm and is reversible. Some α are negative,
and damping cannot run backwards. So a damped step is (4 S(h/2)² − S(h))/3, normalised, with S(h) = χ(h/2) χ*(h/2).
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from becflow.solver.grids.space import Array
from becflow.solver.physics.hamiltonian import Exponential

ORDER = 4
# The first half of the six-stage method S₆ of Blanes and Moan, J. Comput. Appl. Math. 142 (2002) 313, as they give it
# for two pieces: the time of each in turn. The sixth follows from the others.
_TIMES = (0.0792036964311957, 0.209515106613362, 0.353172906049774, -0.143851773179818, -0.0420650803577195)


def _alphas() -> tuple[float, ...]:
    """Each of the times is the sum of two neighbouring α."""
    half = [_TIMES[0]]
    for time in _TIMES[1:]:
        half.append(time - half[-1])
    half.append(0.5 - sum(half))
    return (*half, *reversed(half))


UNDAMPED, WHOLE, HALVES = _alphas(), (0.5, 0.5), (0.25,) * 4


class Move(NamedTuple):
    """One exponential, applied for a `length` of time with the clock at `when`. Both are in steps."""

    piece: int
    length: float
    when: float


@functools.lru_cache(64)
def moves_of(alphas: tuple[float, ...], pieces: int, steps: int = 1) -> tuple[Move, ...]:
    """The composition written out, with neighbouring moves of one piece joined."""
    moves: list[Move] = []

    def add(piece: int, length: float, when: float) -> None:
        if moves and moves[-1].piece == piece:
            length += moves.pop().length
        moves.append(Move(piece, length, when))

    for step in range(steps):
        clock = float(step)
        for forth, back in zip(alphas[::2], alphas[1::2], strict=True):
            add(0, forth, clock)
            for piece in range(1, pieces):
                add(piece, forth, clock + forth)
            for piece in reversed(range(1, pieces)):
                add(piece, back, clock + forth)
            clock += forth + back
            add(0, back, clock)
    return tuple(moves)


def stepped(exponentials_at: Callable[[float], Sequence[Exponential]], phi: Array, t: float, dt: float, steps: int,
            normalise: Callable[[Array], Array] | None = None) -> Array:
    """φ after some steps from the time t. `normalise` is given if, and only if, the exponentials are damped."""
    pieces = len(exponentials_at(t))

    def moved(phi: Array, start: float, moves: tuple[Move, ...]) -> Array:
        for piece, length, when in moves:
            phi = exponentials_at(start + when * dt)[piece](phi, length * dt)
        return phi

    if normalise is None:
        return moved(phi, t, moves_of(UNDAMPED, pieces, steps))
    for step in range(steps):
        whole, halves = (moved(phi, t + step * dt, moves_of(alphas, pieces)) for alphas in (WHOLE, HALVES))
        phi = normalise((4 * halves - whole) / 3)
    return phi
