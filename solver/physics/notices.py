"""What a user should hear before a run: what is ignored, what was guessed, and where the model does not hold."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from becflow.solver.base.errors import InputError, shown
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.physics.survey import survey
from becflow.solver.physics.terms import one_body_terms
from becflow.solver.settings import laboratory, own_traps, pasted
from becflow.solver.settings.formula_words import VARIABLES, is_known
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.settings import PHYSICAL_GROUPS, SETTINGS, Settings

# In joules a trap is of the order of 1e-30, and of 1e-20 where lengths are taken for metres.
_LOOKS_LIKE_JOULES = 1e-15


def notices(settings: Settings) -> tuple[str, ...]:
    """Sentences on what is ignored or was guessed, and on where the model is expected to fail. None need a run."""
    foreseen: tuple[str, ...] = ()
    if laboratory.units(settings) is not None:
        with suppress(InputError):  # the run will say why
            shift = sum(term.energy_range[0] for term in one_body_terms(settings))
            foreseen = laboratory.warnings(settings, settings.mu or survey(settings).mu - shift, is_estimate=True)
    if settings.mu is not None and (given := {"beta", "atoms"} & settings.to_dict().keys()):
        foreseen += (f"{given.pop()} is only a first guess, as it follows from the given μ.",)
    return (*on_settings(settings), *foreseen)


def on_settings(settings: Settings, names: Iterable[str] | None = None) -> tuple[str, ...]:
    """Those that a result keeps. Only settings among `names` are reported as unused."""
    given = settings.to_dict()
    files = [warning for value in given.values() if isinstance(value, Sampled) for warning in value.warnings]
    unused = [f"{name} has no effect {_because(settings, name)}."
              for name in given if (names is None or name in names) and not settings.uses(name)]
    return (*files, *unused, *_on_own_traps(settings), *laboratory.remarks(settings))


def on_problem(settings: Settings) -> tuple[str, ...]:
    """Without those on the method, which a search or a page changes from run to run."""
    return on_settings(settings, [name for name, kind in SETTINGS.items() if kind.group in PHYSICAL_GROUPS])


def _because(settings: Settings, name: str) -> str:
    group = SETTINGS[laboratory.IN_TRAP_UNITS.get(name, name)].group
    if group == "trap" or name == "potential_units":
        return f"with the potential {settings.potential}" if settings.potential in POTENTIALS else "with this potential"
    if group == "start":
        return "with this start"
    if group not in ("method", "stopping"):
        return "on this problem"
    if settings.method == "auto":
        return "in a search (method auto). Name a method that has it"
    return f"with the method {settings.method} and its other settings"


def _on_own_traps(settings: Settings) -> Iterator[str]:
    spare = [name for name in own_traps.constants_of(settings) if name not in settings.named_constants()]
    if spare and settings.uses("constants"):
        yield f"constants has {', '.join(spare)}, which the potential does not use."
    for name in ("potential", "potential_2"):
        trap = getattr(settings, name)
        if trap is None or trap in POTENTIALS:
            continue
        with suppress(InputError):
            # An odd box, so that no point falls on a pole at a round place.
            mesh = tuple(axis + 0.137 for axis in Grid((7.3,) * settings.dim, (8,) * settings.dim).mesh)
            values = trap.values if isinstance(trap, Sampled) else own_traps.values_at(settings, trap, mesh)
            if 0 < (size := np.abs(values).max()) < _LOOKS_LIKE_JOULES and not _is_narrow(values):
                yield (f"{name} is at most {size:.1g}, so its units look like joules, and it traps nothing. Give it in "
                       "trap units, or in µm and Hz with potential_units lab.")
            if isinstance(trap, str):
                yield from (f"{name} {doubt}" for doubt in _other_readings(settings, trap, mesh, values))


def _other_readings(settings: Settings, formula: str, mesh: own_traps.Mesh, values: np.ndarray) -> Iterator[str]:
    """Where the language that a formula was pasted from may have meant something else."""
    knows = partial(is_known, variables=VARIABLES, constants=own_traps.constants_of(settings))
    for remark in pasted.doubtful_remarks(formula, knows):
        yield f"ends in {shown(remark)}, which was left out as a remark. For a remainder write mod(a, b)."
    formula = pasted.blanked(formula, knows)
    as_in_fortran = re.sub(r"(?i)(?<![a-z_])mod\b", "rem", formula)
    if as_in_fortran != formula and pasted.is_fortran(formula) is None and not np.array_equal(
            values, own_traps.values_at(settings, as_in_fortran, mesh)):
        yield ("takes mod(a, b) of a negative a. It has the sign of b here, as in MATLAB and NumPy, but that of a in "
               "Fortran. Write modulo for the first, or rem for the second.")


def _is_narrow(values: np.ndarray) -> bool:
    """Whether these are only the far tails of a narrow feature, which fall by many orders from point to point."""
    sizes = np.abs(values)
    return bool(np.median(sizes[sizes > 0]) < 1e-12 * sizes.max())
