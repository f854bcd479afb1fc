"""Bogoliubov spectra of stationary states. docs/spectra.md has the definitions."""

from typing import TYPE_CHECKING

from becflow.solver.base.lazy import lazy_names

if TYPE_CHECKING:
    from becflow.solver.spectra.api import spectrum
    from becflow.solver.spectra.figures import figure
    from becflow.solver.spectra.mode import Mode
    from becflow.solver.spectra.result import Spectrum
    from becflow.solver.spectra.text import as_text

__all__ = ["Mode", "Spectrum", "as_text", "figure", "spectrum"]

__getattr__ = lazy_names(__name__, {"spectrum": "api", "figure": "figures", "Mode": "mode",
                                    "Spectrum": "result", "as_text": "text"})


def __dir__() -> list[str]:
    return list(__all__)
