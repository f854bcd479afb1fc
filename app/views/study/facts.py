"""A problem and its result in words and numbers. A row is a name, a value and a line of explanation."""

from collections.abc import Collection, Iterable

from becflow.app.components.editing import group
from becflow.app.plotting.drawing import number
from becflow.solver import (
    METHODS,
    PHYSICAL_GROUPS,
    POTENTIALS,
    SETTINGS,
    Result,
    Sampled,
    Settings,
    further_terms,
    outputs,
)
from becflow.solver.inputs import in_laboratory_units

Row = tuple[str, str, str]
_SHORT = {"species": "", "masses": "masses ", "trap_hz": "trap ", "rotation_hz": "rotation ", "spin": "spin ",
          "constants": "", "species_2": "and ", "trap_hz_2": "second trap ", "dipole_tilt": "tilt "}
_UNITS = {"trap_hz": " Hz", "trap_hz_2": " Hz", "rotation_hz": " Hz", "dipole_tilt": "°"}  # other labels hold theirs


def problem_of(settings: Settings, without: Collection[str] = ()) -> str:
    """One line, such as "2D, harmonic trap, β = 500, Ω = 0.6", `without` what is swept."""
    given = {"beta": settings.beta} if settings.mu is None else {}
    given |= ({"omega": settings.omega} if settings.omega else {}) | settings.to_dict()
    without = {*without, *("masses" for name in without if name == "mass_1"),
               *("gamma" for name in without if name in ("gamma_x", "gamma_y", "gamma_z"))}
    parts = [f"{settings.dim}D", _trap(settings.potential)]
    if settings.potential == "harmonic" and not any(settings.per_axis("gamma")) and "gamma" not in without:
        parts[1], without = "no trap", {*without, "gamma", "trap_hz"}
    for name in group(*PHYSICAL_GROUPS):
        if name in given and name not in ("dim", "potential", "fluctuations", *without) and settings.uses(name):
            value = given[name]
            text = _trap(value) if name == "potential_2" else value if isinstance(value, str) else listed(value)
            if name == "beta" and isinstance(value, tuple):
                text = " / ".join("swept" if part in without else number(each, 6)
                                  for part, each in zip(("beta_11", "beta_12", "beta_22"), value, strict=True))
            parts.append(_SHORT.get(name, f"{SETTINGS[name].label} = ") + text + _UNITS.get(name, ""))
    # A species brings some terms by itself.
    if implied := [outputs.term_title(term) for term in further_terms(settings)
                   if SETTINGS[term.uses[0]].group == "interactions" and term.uses[0] not in given]:
        parts.append(f"with {' and '.join(implied)}")
    return ", ".join(parts)


def listed(values: float | Iterable[float], digits: int = 6) -> str:
    return " / ".join(number(value, digits) for value in (values if isinstance(values, Iterable) else [values]))


def tidy(value: float, digits: int) -> str:
    """Without the round-off that stands in for zero."""
    return number(round(value, 7) + 0.0, digits)


def rows_of(result: Result, *, brief: bool = False) -> list[Row]:
    lab = in_laboratory_units(result)
    energy = number(result.energy, 8 if result.error is None else 10)
    mu, size = number(result.mu, 8), listed(result.rms, 5)
    if lab:
        energy += f"\n{number(lab['energy_hz'], 6)} Hz, {number(lab['energy_nk'], 5)} nK"
        mu += f"\n{number(lab['mu_hz'], 6)} Hz, {number(lab['mu_nk'], 5)} nK"
        size += f"\n{listed(lab['rms_um'], 4)} µm"
    energy += "\nmetastable: the gas can escape or collapse" * result.metastable
    rows = [("Energy E", energy, "Per atom, in the rotating frame")]
    if result.error is not None and not brief:
        rows.append(("Error of E", f"about {number(result.error, 1)}",
                     "The estimated discretisation error: how far E may move on a finer grid in a wider box"))
    if result.curvature is not None and not brief:
        rows.append(("Hessian", verdict(result), "The lowest eigenvalue of the energy's second derivative, apart "
                                                 "from those of the global phase and of rotation"))
    if further_terms(result.settings) and not brief:
        parts = (f"{outputs.part_label(part)} {tidy(value, 6)}" for part, value in result.parts.items()
                 if round(value, 7))
        rows.append(("Parts of E", "\n".join(parts), "They add up to E, in trap units"))
    rows.append(("μ", mu, "The chemical potential"))
    rows += [(f"{SETTINGS[name].label} for this μ", number(value, 8), "Found so that the state has the given μ")
             for name, value in result.found_for_mu.items()]
    if result.grid.dim > 1:
        rows += [("⟨Lz⟩", tidy(result.lz, 6), "Angular momentum per atom, in ħ"),
                 ("Vortices", _vortices(result), "Inside the cloud, counted by their charge")]
    if result.grid.periodic and any(any(found.windings) for found in result.vortices):
        rows.append(("Winding", "; ".join(", ".join(map(str, found.windings)) for found in result.vortices),
                     "The phase's turns along each periodic axis"))
    if brief:
        return [*rows, ("Steps", str(result.steps), "Steps taken")]
    rows.append(("Size (rms)", size, "The root-mean-square size along each axis, about the centre"))
    if any(round(place, 5) for place in result.centre):
        rows.append(("Centre", " / ".join(tidy(place, 5) for place in result.centre), "The centre of mass"))
    if result.searched_to is not None:
        rows.append(("Wells", f"looked for out to ±{result.searched_to:g}", "A lower one may lie further out"))
    if lab:
        rows.append(("Peak density", f"{number(lab['peak_density_per_um'], 4)} atoms/µm{' ²³'[result.grid.dim - 1]}",
                     "The highest density of all components together"))
    box = " × ".join(f"±{half:g}" for half in result.grid.half_width)
    return [*rows, ("Residual", number(result.residual, 2), "How far the state is from stationary"),
            ("Grid", f"{' × '.join(map(str, result.grid.points))} on {box}", "The points, and the box"),
            ("Work", f"{result.steps} steps, {result.seconds:.3g} s", METHODS[result.settings.method].label)]


def verdict(result: Result) -> str:
    """A continuous family of minima, as spinors have, gives an eigenvalue of zero within the tolerance."""
    assert result.curvature is not None
    margin = max(1e-6 * abs(result.mu), 100 * result.settings.tol)
    word = ("a saddle" if result.curvature < -margin or any("saddle" in text for text in result.warnings)
            else "a minimum, no saddle" if result.curvature > margin else "no way downhill, but a flat direction")
    return f"{word}\nlowest eigenvalue {number(result.curvature, 3)}"


def component_table(result: Result) -> list[list[str]]:
    """With a heading first, and empty for one component."""
    if len(result.components) == 1:
        return []
    table = [["Component", "Mass", "μ", "⟨Lz⟩", "Vortices"],
             *([each.name, tidy(each.mass, 6), number(each.mu, 7), tidy(each.lz, 5), str(each.vortices)]
               for each in result.components)]
    return [row[: 3 if result.grid.dim == 1 else 5] for row in table]


def _vortices(result: Result) -> str:
    giant = max((abs(int(charge)) for found in result.vortices for charge in found.charges), default=0)
    return str(result.vortex_count) + (f"\nwith a giant vortex of charge {giant}" if giant > 1 else "")


def _trap(potential: str | Sampled) -> str:
    if isinstance(potential, Sampled):
        return f"V from {potential.name}"
    if potential in POTENTIALS:
        return f"{POTENTIALS[potential].label.lower()} trap"
    return f"V = {potential if len(potential) <= 80 else potential[:79] + '…'}"
