"""A spectrum in words, for a terminal."""

from becflow.solver.outputs.display import aligned
from becflow.solver.spectra.result import Spectrum


def as_text(found: Spectrum) -> str:
    """The verdict, and a table of the modes."""
    hertz, everything = found.unit_hz, (*found.modes, *found.unstable)
    has_m = any(mode.m is not None for mode in everything)
    table = [("mode", "ω", *["ω/2π (Hz)"] * bool(hertz), *["m"] * has_m, "residual")]
    for number, mode in enumerate(everything, 1):
        values = [f"{mode.frequency * unit: .{digits}}" + f" ± {mode.growth * unit:.{digits}}i" * bool(mode.growth)
                  for unit, digits in ((1, "7g" if abs(mode.frequency) < 1e-3 else "7f"), (hertz, "7g")) if unit]
        table.append(("grows" if mode.growth else str(number), *values,
                      *["-" if mode.m is None else f"{mode.m: d}"] * has_m, f"{mode.residual:.0e}"))
    grid = found.grid
    facts = [("zero modes", f"{found.zero_modes}, left out")] * bool(everything)
    if found.error is not None:
        facts.append(("error of ω", f"about {found.error:.1g}, estimated on a larger grid"))
    facts.append(("grid", f"{' × '.join(map(str, grid.points))} points on "
                          f"{' × '.join(f'±{half:g}' for half in grid.half_width)}"))
    blocks = [[f"Spectrum: {found.status} after {found.steps} steps ({found.seconds:.2f} s)", found.verdict],
              aligned(list(table)) if everything else [], aligned(list(facts)),
              [f"Warning: {''.join(c if c.isprintable() else ' ' for c in warning)}" for warning in found.warnings]]
    return "\n\n".join("\n".join(block) for block in blocks if block)
