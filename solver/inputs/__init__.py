"""What users hand in: formulas, arrays in files, settings files and laboratory units."""

from becflow.solver.base.errors import InputWarning
from becflow.solver.grids.resampling import resample as resample
from becflow.solver.inputs.arrays import describe, read_array
from becflow.solver.inputs.options import settings_from as settings_from
from becflow.solver.inputs.options import with_files as with_files
from becflow.solver.inputs.settings_file import read_settings as read_settings
from becflow.solver.inputs.settings_file import read_sweep as read_sweep
from becflow.solver.inputs.source import as_text as as_text
from becflow.solver.physics.notices import notices
from becflow.solver.results.in_laboratory import in_laboratory_units
from becflow.solver.settings.formula_words import FORMULA_HELP as FORMULA_HELP
from becflow.solver.settings.laboratory import IN_TRAP_UNITS as IN_TRAP_UNITS
from becflow.solver.settings.laboratory import units as units
from becflow.solver.settings.species import SPECIES

__all__ = ["SPECIES", "InputWarning", "describe", "in_laboratory_units", "notices", "read_array"]
