"""A result's numbers in laboratory units."""

import math
from typing import TYPE_CHECKING, Any

from becflow.solver.settings.laboratory import units
from becflow.solver.settings.settings import Settings

if TYPE_CHECKING:
    from becflow.solver.results.result import Result


def scales_of(settings: Settings) -> dict[str, float]:
    """What one unit of length, energy and time is in the laboratory. Nothing for a problem in trap units."""
    scale = units(settings)
    return {} if scale is None else {
        "length_um": scale.length_um, "energy_unit_hz": scale.energy_hz, "energy_unit_nk": scale.energy_nk,
        "time_unit_ms": 1e3 / (2 * math.pi * scale.energy_hz)}


def time_in_words(t: float, settings: Settings) -> str:
    """A physical time, also in ms where there are laboratory units."""
    scales = scales_of(settings)
    return f"t = {t:.6g}" + (f" ({t * scales['time_unit_ms']:.6g} ms)" if scales else "")


def in_laboratory_units(result: "Result") -> dict[str, Any] | None:
    """A result's numbers in µm, Hz and nK, or None if it has no laboratory units. Energies are per atom."""
    scale = units(result.settings)
    if scale is None:
        return None
    return {
        "length_um": scale.length_um,
        "energy_hz": result.energy * scale.energy_hz, "energy_nk": result.energy * scale.energy_nk,
        "mu_hz": result.mu * scale.energy_hz, "mu_nk": result.mu * scale.energy_nk,
        "rms_um": [size * scale.length_um for size in result.rms],
        "peak_density_per_um": float(result.density.max()) * result.settings.atoms / scale.length_um**result.grid.dim,
    } | ({"t_ms": result.t * scales_of(result.settings)["time_unit_ms"]} if result.is_real_time else {})
