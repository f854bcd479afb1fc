"""The pattern of many vortices on a plane."""

import math

import numpy as np

from becflow.solver.kernels.compiling import entry


@entry
def imprint(x: np.ndarray, y: np.ndarray, sites: np.ndarray, core: float, real: np.ndarray, imag: np.ndarray) -> None:
    """Multiply real + i·imag by (Δx ± iΔy) / √(Δx² + Δy² + core²) for each site, a row (x, y, ±1)."""
    for i in range(len(x)):
        real_row, imag_row = real[i], imag[i]
        for site in range(len(sites)):
            dx, centre, sign = x[i] - sites[site, 0], sites[site, 1], sites[site, 2]
            for j in range(len(y)):
                dy = sign * (y[j] - centre)
                scale = 1 / math.sqrt(dx * dx + dy * dy + core * core)
                real_row[j], imag_row[j] = (scale * (real_row[j] * dx - imag_row[j] * dy),
                                            scale * (real_row[j] * dy + imag_row[j] * dx))
