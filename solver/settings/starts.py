"""The named first states. `running/starts.py` makes them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NamedStart:
    name: str
    label: str
    has_vortices: bool = True


STARTS = {start.name: start for start in (
    NamedStart("auto", "Automatic", has_vortices=False),
    NamedStart("a", "a: Gaussian", has_vortices=False),
    NamedStart("b", "b: one vortex"),
    NamedStart("bbar", "b̄: one antivortex"),
    NamedStart("c", "c: Gaussian + vortex"),
    NamedStart("cbar", "c̄: Gaussian + antivortex"),
    NamedStart("d", "d: vortex weighted by Ω"),
    NamedStart("dbar", "d̄: antivortex weighted by Ω"),
    NamedStart("tf", "Thomas–Fermi", has_vortices=False),
    NamedStart("vortex", "Central vortex of any winding"),
    NamedStart("random", "Random", has_vortices=False),
)}
