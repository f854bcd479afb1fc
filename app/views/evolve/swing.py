"""A Bogoliubov mode in motion, by linear theory, at a size that the eye can follow."""

import math
from dataclasses import fields, replace

import numpy as np

from becflow.solver import Snapshot, Spectrum
from becflow.solver.spectra import Mode

_CONTRAST = 0.3  # the largest change of the density, as a share of its peak
_THIN = 0.01  # of the peak density: below it, a phase means little
_FOLDINGS = 3  # a growing mode is shown for this many factors of e, and then again


def lines_of(spectrum: Spectrum) -> tuple[Mode, ...]:
    """In the order of the page's spectrum."""
    return *spectrum.unstable, *spectrum.modes


class Swing:
    def __init__(self, spectrum: Spectrum, mode: Mode) -> None:
        self.spectrum, self.mode, self.t = spectrum, mode, 0.0
        state = spectrum.state
        self._density = np.abs(state) ** 2
        peak = self._density.sum(axis=0).max()
        self._size = _CONTRAST * peak / max(
            2 * np.abs(state.conj() * mode.u + state * mode.v).max(),
            # A mode in an empty component changes no density at first order.
            0.1 * math.sqrt(peak) * (np.abs(mode.u) + np.abs(mode.v)).max())
        self._density += _THIN * peak
        self.period = _FOLDINGS / mode.growth if mode.growth else 2 * math.pi / max(abs(mode.frequency), 1e-6)

    def snapshot(self) -> Snapshot:
        """φ + δφ to first order. The part of δφ that turns the phase is applied as a turn.

        In a large cloud that part is by far the greater, and its square would swamp the change of the density.
        """
        state, mode = self.spectrum.state, self.mode
        change = self._size * mode.change(self.t % self.period - self.period if mode.growth else self.t)
        turn = (state.conj() * change).imag / self._density
        moved = (state + change - 1j * turn * state) * np.exp(1j * turn)
        source = Snapshot(**{field.name: getattr(self.spectrum.source, field.name) for field in fields(Snapshot)})
        return replace(source, state=moved, grid=self.spectrum.grid, t=self.t, is_real_time=True)
