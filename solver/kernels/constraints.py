"""Constraints Σ_c Q[k, c] ‖φ_c‖² = target[k]: their errors, their multipliers and the projection onto them."""

import math
from typing import NamedTuple

import numpy as np

from becflow.solver.kernels.compiling import entry, kernel


class Constraints(NamedTuple):
    """`charges` is Q. The other arrays are one thread's work space."""

    charges: np.ndarray
    targets: np.ndarray
    gram: np.ndarray
    multipliers: np.ndarray
    scaled: np.ndarray


def constraints_of(charges: np.ndarray, targets: np.ndarray) -> Constraints:
    count, components = charges.shape
    return Constraints(charges, targets, np.zeros((count, count + 1)), np.zeros(count), np.zeros(components))


@kernel
def charge(constraints: Constraints, k: int, per_component: np.ndarray) -> float:
    total = 0.0
    for c in range(len(per_component)):
        total += constraints.charges[k, c] * per_component[c]
    return total


@kernel
def spread(constraints: Constraints, c: int) -> float:
    """What the present multipliers come to for one component."""
    total = 0.0
    for k in range(len(constraints.targets)):
        total += constraints.charges[k, c] * constraints.multipliers[k]
    return total


@kernel
def _solve_gram(constraints: Constraints, mass: np.ndarray) -> None:
    """Solve Q diag(mass) Qᵀ x = multipliers in place. A constraint that repeats earlier ones gets x = 0."""
    gram, x, count = constraints.gram, constraints.multipliers, len(constraints.targets)
    for k in range(count):
        for other in range(count):
            gram[k, other] = 0.0
            for c in range(len(mass)):
                gram[k, other] += constraints.charges[k, c] * constraints.charges[other, c] * mass[c]
        # A pivot that elimination brings down to this is round-off.
        gram[k, count] = 1e-13 * gram[k, k] + 1e-200
    for k in range(count):
        inverse = 1 / gram[k, k] if gram[k, k] > gram[k, count] else 0.0
        x[k] *= inverse
        for column in range(count):
            gram[k, column] *= inverse
        for other in range(count):
            factor = gram[other, k] if other != k else 0.0
            x[other] -= factor * x[k]
            for column in range(count):
                gram[other, column] -= factor * gram[k, column]


@kernel
def balance(constraints: Constraints, mass: np.ndarray, overlaps: np.ndarray) -> None:
    """Find the multipliers that make g − λ_c φ_c tangent to the constraints, given overlaps[c] = ⟨g_c, φ_c⟩."""
    for k in range(len(constraints.targets)):
        constraints.multipliers[k] = charge(constraints, k, overlaps)
    _solve_gram(constraints, mass)


@entry
def rescale(constraints: Constraints, mass: np.ndarray, growth: np.ndarray) -> None:
    """Find the factors 1 + growth[c] = exp(Σ_k Q[k, c] a_k) that restore the constraints, by Newton's method."""
    total = 0.0
    for c in range(len(mass)):
        total += mass[c]
    for c in range(len(mass)):
        growth[c] = -math.log(total) / 2
    for _ in range(100):
        for c in range(len(mass)):
            constraints.scaled[c] = mass[c] * math.exp(2 * growth[c])
        for k in range(len(constraints.targets)):
            constraints.multipliers[k] = (constraints.targets[k] - charge(constraints, k, constraints.scaled)) / 2
        _solve_gram(constraints, constraints.scaled)
        change = 0.0
        for c in range(len(mass)):
            change = max(change, abs(spread(constraints, c)))
        for c in range(len(mass)):
            growth[c] += spread(constraints, c) / max(1.0, 2 * change)
        if change < 1e-9:  # Newton's method squares the error, so what is left is below round-off
            break
    for c in range(len(mass)):
        growth[c] = math.expm1(growth[c])
