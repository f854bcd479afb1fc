"""Bogoliubov spectra of stationary states. docs/spectra.md has the definitions."""

from becflow.solver.spectra.api import MOST_MODES as MOST_MODES
from becflow.solver.spectra.api import spectrum
from becflow.solver.spectra.mode import Mode
from becflow.solver.spectra.result import Spectrum

__all__ = ["Mode", "Spectrum", "spectrum"]
