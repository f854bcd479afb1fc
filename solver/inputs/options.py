"""Settings from a trusted caller, whose text may name files."""

import os
from collections.abc import Mapping
from typing import Any

from becflow.solver.base.errors import InputError, shown
from becflow.solver.inputs.arrays import read_array
from becflow.solver.inputs.settings_file import read_settings
from becflow.solver.results.result import Result
from becflow.solver.settings.file_names import is_a_bare_file, names_a_file, split_file_name
from becflow.solver.settings.settings import SETTINGS, Settings


def settings_from(settings: Settings | str | os.PathLike[str] | None = None, **options: Any) -> Settings:
    """`Settings` or a TOML file, overridden by `options`. This reads any file that they name."""
    if isinstance(settings, Settings):
        return settings.replace(**with_files(options, settings)) if options else settings
    if settings is not None and not isinstance(settings, str | os.PathLike):
        raise InputError(f"Give Settings or the path of a TOML file, not {shown(settings)}. "
                         "Single settings go by name, as in beta=500.")
    return Settings(**with_files((read_settings(settings) if settings is not None else {}) | options))


def with_files(options: Mapping[str, Any], base: Settings | None = None) -> dict[str, Any]:
    """The options, with each potential or start that is a file or a result turned into values on a grid.

    `base` are the settings that they will change.
    """
    in_laboratory = SETTINGS["potential_units"].clean(options.get("potential_units", base and base.potential_units))
    loaded = dict(options)
    for name, value in options.items():
        if name == "start" and isinstance(value, Result):
            loaded[name] = value.as_start()
        elif names_a_file(name, value) or (name in SETTINGS and is_a_bare_file(name, value, SETTINGS[name].choices)):
            path, choices = split_file_name(value)
            try:
                # The path as it was typed, so that a copied command finds the file again.
                loaded[name] = read_array(path, role=name, variable=choices, name=path,
                                          laboratory=in_laboratory == "lab")
            except InputError as error:
                raise InputError(str(error), name) from None
    return loaded
