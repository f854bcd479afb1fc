"""Time trottersuzuki's imaginary time (second-order finite differences, closed walls)."""

from collections.abc import Iterator

import numpy as np
import trottersuzuki as ts

from benchmarks.peers.judge import Problem, Setup, Snapshot, timed

# Odd sizes put a grid point at the origin; the rotation axis has to lie on one.
TUNED = {
    "A": Setup(points=49, half_width=5.8, dt=0.004, stride=10, samples=120),
    "B": Setup(points=91, half_width=7.0, dt=0.008, stride=2000, samples=100),
}


def simulate(problem: Problem, setup: Setup) -> Iterator[Snapshot]:
    grid = ts.Lattice2D(setup.points, 2 * setup.half_width, angular_velocity=problem.omega)
    axis, spacing = grid.get_x_axis(), grid.delta_x
    state = ts.State(grid)
    start = problem.start(axis).T  # its arrays are indexed [y, x]
    state.init_state_matrix(start.real.copy(), start.imag.copy())
    # Its kinetic half step omits the Laplacian's diagonal, which inflates the density that the
    # interaction step sees by exp(2 dt / h^2). Undoing that allows a far larger step.
    coupling = problem.beta * np.exp(-2 * setup.dt / spacing**2)
    trap = ts.HarmonicPotential(grid, 1.0, 1.0)
    centre = -spacing / 2  # it places the rotation axis half a cell away from the trap's centre
    hamiltonian = ts.Hamiltonian(grid, trap, 1.0, coupling, 0.0, problem.omega, centre, centre)
    solver = ts.Solver(grid, state, hamiltonian, setup.dt)

    def advance(steps: int) -> None:
        solver.evolve(steps, True)

    def read() -> np.ndarray:
        return (np.sqrt(state.get_particle_density()) * np.exp(1j * state.get_phase())).T

    # The solver holds bare pointers to the objects above, which this frame keeps alive.
    yield from timed(setup, axis, advance, read)
