"""The energy as the plain sum of its terms, written apart from the solver."""

import numpy as np


def derivative(state, grid, axis, order=1):
    k = grid.wavenumbers[axis].reshape(grid.mesh[axis].shape)
    return np.fft.ifft((1j * k) ** order * np.fft.fft(state, axis=axis + 1), axis=axis + 1)


def interaction(state, settings):
    rho = np.abs(state) ** 2
    if settings.spin:
        up, zero, down = state
        spin_squared = (rho[0] - rho[2]) ** 2 + 2 * np.abs(up.conj() * zero + zero.conj() * down) ** 2
        return settings.beta / 2 * rho.sum(axis=0) ** 2 + settings.beta_spin / 2 * spin_squared
    if settings.masses:
        first, between, second = settings.beta
        return (first * rho[0] ** 2 + 2 * between * rho[0] * rho[1] + second * rho[1] ** 2) / 2
    return settings.beta / 2 * rho[0] ** 2


def parts(state, grid, settings):
    """For harmonic traps."""
    rho = np.abs(state) ** 2
    gammas = [settings.per_axis("gamma")] * len(state)
    if settings.gamma_2 is not None:
        gammas[1] = settings.per_axis("gamma_2")
    traps = np.array([sum((g * x) ** 2 for g, x in zip(gamma, grid.mesh, strict=True)) / 2 for gamma in gammas])
    laplacian = sum(derivative(state, grid, axis, 2) for axis in range(grid.dim))
    turned = 0 if grid.dim == 1 else -1j * (grid.mesh[0] * derivative(state, grid, 1)
                                            - grid.mesh[1] * derivative(state, grid, 0))
    zeeman = settings.zeeman * (rho[0] + rho[2]).sum() if settings.spin else 0
    sums = {"kinetic": -(state.conj() * laplacian).real.sum() / 2, "potential": (traps * rho).sum() + zeeman,
            "interaction": interaction(state, settings).sum(),
            "rotation": -settings.omega * (state.conj() * turned).real.sum()}
    return {name: value * grid.cell for name, value in sums.items()}


def energy(state, grid, settings):
    return sum(parts(state, grid, settings).values())
