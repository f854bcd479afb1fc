"""What users hand in: formulas, arrays in files, settings files and laboratory units."""

from becflow.solver.inputs.arrays import describe, read_array
from becflow.solver.inputs.file_names import ARRAY_SUFFIXES
from becflow.solver.inputs.formula_words import FORMULA_HELP
from becflow.solver.inputs.laboratory import SPECIES, in_laboratory_units, units
from becflow.solver.inputs.options import settings_from
from becflow.solver.inputs.options import with_files as with_files
from becflow.solver.inputs.resampling import resample as resample
from becflow.solver.inputs.settings_file import read_settings
from becflow.solver.inputs.source import as_text

__all__ = [
    "ARRAY_SUFFIXES", "FORMULA_HELP", "SPECIES", "as_text", "describe", "in_laboratory_units", "read_array",
    "read_settings", "settings_from", "units",
]
