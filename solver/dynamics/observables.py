"""What is measured on a moving state."""

from typing import NamedTuple

import numpy as np

from becflow.solver.dynamics.flight import kinetic_gradient_of_flow
from becflow.solver.grids.space import Array, Space
from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.running.measuring import angular_momentum, centre_and_size


class Measured(NamedTuple):
    """`row` goes into the history. `mu` and `lz` have one entry for each component, and `lz` is not per atom."""

    row: dict[str, float]
    parts: dict[str, float]
    masses: np.ndarray
    mu: np.ndarray
    lz: list[float]
    centre: tuple[float, ...]
    rms: tuple[float, ...]


def measure(h: Hamiltonian, state: Array, rates: np.ndarray) -> Measured:
    """Of the state as it is, with the outward flow of these `rates` (see flight.py)."""
    space, grid, state = h.space, h.problem.grid, h.space.asarray(state)
    parts, gradient, density = h.parts(state), h.gradient(state), space.density(state)
    lz = _angular_momenta(space, state)
    if rates.any():
        added = kinetic_gradient_of_flow(h, state, rates)
        parts["kinetic"], gradient = parts["kinetic"] + space.dot(state, added), gradient + added
        for c, mass in enumerate(h.problem.model.atom_masses) if grid.dim > 1 else ():
            lz[c] += mass * (rates[1] - rates[0]) * space.integral(density[c, ...] * space.x[0] * space.x[1])
    masses, overlaps = h.masses(state), space.dots(state, gradient)
    multipliers = h.constraints.multipliers(masses, overlaps)
    centre, rms = centre_and_size(h.problem, space.profiles(density))
    row = {"energy": sum(parts.values()), **parts, "mu": overlaps.sum() / masses.sum(), "norm": masses.sum(),
           "e_c": np.abs(h.constraints.errors(masses)).max(),
           "e_r": space.peak(gradient - h.spread(multipliers) * state), "lz": sum(lz),
           "peak_density": h.xp.max(space.total(density)),
           **{f"centre_{axis}": value for axis, value in zip("xyz", centre, strict=False)},
           **{f"rms_{axis}": value for axis, value in zip("xyz", rms, strict=False)},
           **{f"mass_{c + 1}": mass for c, mass in enumerate(masses)}}
    return Measured({name: float(value) for name, value in row.items()}, parts, masses,
                    multipliers @ h.constraints.charges, lz, centre, rms)


def _angular_momenta(space: Space, state: Array) -> list[float]:
    """∫ φ̄_c L_z φ_c for each component."""
    if space.is_host:
        return [angular_momentum(part, space.grid) for part in state]
    if space.grid.dim == 1:
        return [0.0] * state.shape[0]
    (x, y), (kx, ky) = space.x[:2], space.k[:2]
    return space.dots(state, x * space.filtered(ky, state, [1]) - y * space.filtered(kx, state, [0])).tolist()
