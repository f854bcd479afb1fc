"""Ground states of rotating Bose-Einstein condensates. For example::

    from becflow.solver import solve
    result = solve(beta=500, omega=0.6)

Names load on first use, so that a program pays only for the parts that it needs. Here and in `inputs`, `outputs`
and `sweeps`, the names outside `__all__` serve the project itself, and may change.
"""

from typing import TYPE_CHECKING, Any

from becflow.solver.base.lazy import lazy_names

if TYPE_CHECKING:
    from becflow.solver.base.errors import InputError
    from becflow.solver.base.errors import suggestion as suggestion
    from becflow.solver.comparing import compare, measure_order
    from becflow.solver.dynamics import Evolution, evolve, picture
    from becflow.solver.grids.sampled import Sampled
    from becflow.solver.outputs import load
    from becflow.solver.physics.hamiltonian import Hamiltonian
    from becflow.solver.physics.rotation_limit import fastest_rotation as fastest_rotation
    from becflow.solver.physics.terms import further_terms as further_terms
    from becflow.solver.physics.terms.term import DensityTerm, FourierTerm, Term
    from becflow.solver.results.remedy import Remedy as Remedy
    from becflow.solver.results.result import Result
    from becflow.solver.results.snapshot import Progress, Snapshot
    from becflow.solver.running.checkpoints import requested_of as requested_of
    from becflow.solver.running.devices import arrays_of as arrays_of
    from becflow.solver.running.devices import impose_backend as impose_backend
    from becflow.solver.running.run import Run
    from becflow.solver.schemes import scheme_of as scheme_of
    from becflow.solver.schemes.scheme import Scheme, State
    from becflow.solver.settings.kinds import Switch as Switch
    from becflow.solver.settings.methods import METHODS as METHODS
    from becflow.solver.settings.plugins import load_plugin
    from becflow.solver.settings.plugins import own_term_settings as own_term_settings
    from becflow.solver.settings.potentials import POTENTIALS as POTENTIALS
    from becflow.solver.settings.settings import PHYSICAL_GROUPS as PHYSICAL_GROUPS
    from becflow.solver.settings.settings import SETTINGS as SETTINGS
    from becflow.solver.settings.settings import Settings
    from becflow.solver.settings.starts import STARTS as STARTS
    from becflow.solver.solving.api import solve
    from becflow.solver.spectra import Spectrum, spectrum
    from becflow.solver.sweeps import sweep

__all__ = [
    "DensityTerm",
    "Evolution",
    "FourierTerm",
    "Hamiltonian",
    "InputError",
    "Progress",
    "Result",
    "Run",
    "Sampled",
    "Scheme",
    "Settings",
    "Snapshot",
    "Spectrum",
    "State",
    "Term",
    "compare",
    "evolve",
    "load",
    "load_plugin",
    "measure_order",
    "picture",
    "solve",
    "spectrum",
    "sweep",
]

_find = lazy_names(__name__, {
    "Spectrum": "spectra", "spectrum": "spectra",
    "Hamiltonian": "physics.hamiltonian", "further_terms": "physics.terms",
    **dict.fromkeys(("Term", "DensityTerm", "FourierTerm"), "physics.terms.term"),
    "Scheme": "schemes.scheme", "State": "schemes.scheme", "scheme_of": "schemes",
    "load_plugin": "settings.plugins", "load_installed": "settings.plugins",
    "own_term_settings": "settings.plugins",
    "solve": "solving.api", "InputError": "base.errors", "METHODS": "settings.methods", "load": "outputs",
    "POTENTIALS": "settings.potentials", "Switch": "settings.kinds",
    "Result": "results.result", "Run": "running.run", "Sampled": "grids.sampled",
    **dict.fromkeys(("PHYSICAL_GROUPS", "SETTINGS", "Settings"), "settings.settings"),
    "Progress": "results.snapshot", "Snapshot": "results.snapshot", "STARTS": "settings.starts", "sweep": "sweeps",
    "suggestion": "base.errors", "Remedy": "results.remedy",
    "fastest_rotation": "physics.rotation_limit", "requested_of": "running.checkpoints",
    **dict.fromkeys(("Evolution", "evolve", "picture"), "dynamics"),
    **dict.fromkeys(("arrays_of", "impose_backend"), "running.devices"),
    "compare": "comparing", "measure_order": "comparing",
})


def __getattr__(name: str) -> Any:
    found = _find(name)
    if name not in ("InputError", "suggestion"):  # these two load no NumPy, and `becflow --help` needs no more
        _find("load_installed")()
    return found


def __dir__() -> list[str]:
    return list(__all__)
