"""Sine, cosine and exponential as polynomials. A loop that calls the C library's cannot be vectorised."""

import math

import numpy as np

from becflow.solver.kernels.compiling import kernel

# Taylor's coefficients, highest first. The first that is left out adds less than 1e-16 on the ranges below.
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(10, -1, -1))
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(10, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(n) for n in range(10, 0, -1))


@kernel
def cosine_and_sine(angle: float) -> tuple[float, float]:
    """From those of half the angle, once that is brought within ±π/2."""
    turns = angle * (0.5 / math.pi)
    turns -= np.rint(turns)
    u, s, c = turns * turns, _SINE, _COSINE
    sine = (((((s[0] * u + s[1]) * u + s[2]) * u + s[3]) * u + s[4]) * u + s[5]) * u + s[6]
    sine = ((((sine * u + s[7]) * u + s[8]) * u + s[9]) * u + s[10]) * turns
    cosine = (((((c[0] * u + c[1]) * u + c[2]) * u + c[3]) * u + c[4]) * u + c[5]) * u + c[6]
    cosine = (((cosine * u + c[7]) * u + c[8]) * u + c[9]) * u + c[10]
    return 1 - 2 * sine * sine, 2 * sine * cosine


@kernel
def exponential(x: float) -> float:
    """The 256th power of exp(x/256). Beyond ±40 it stays as it is there, which serves a damping factor."""
    u, e = min(max(x, -40.0), 40.0) / 256, _EXPONENTIAL
    less_one = ((((e[0] * u + e[1]) * u + e[2]) * u + e[3]) * u + e[4]) * u + e[5]
    less_one = ((((less_one * u + e[6]) * u + e[7]) * u + e[8]) * u + e[9]) * u
    for _ in range(8):  # squaring without the 1 keeps every digit
        less_one *= less_one + 2
    return 1 + less_one
