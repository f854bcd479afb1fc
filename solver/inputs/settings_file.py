"""Settings in a TOML file."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.inputs.source import Source, as_text, name_of, read_bytes
from becflow.solver.settings.file_names import names_a_file
from becflow.solver.settings.settings import SETTINGS

MAX_BYTES = 2**16
_MAX_LINE = 2500
_SWEEP_KEYS = ("over", "seeding")

_OTHER_KEYS = {"magnetization": "magnetisation", "tolerance": "tol", "dimensions": "dim", "dimension": "dim"}
# Common slips, each with its fix. The first that fits the line at fault is reported.
_SLIPS = (
    (r"[“”„‘’]", 'Use straight quotes, as in method = "pcg".'),
    (r"=\s*[-+]?[\d.]+\s*[,;]\s*[-+]?\d", "Write decimals with a point (0.5), and lists in brackets ([1, 1.5])."),
    (r"=\s*(?i:true|false)\s*$", "Write true and false in lower case."),
    (r"=\s*[-+]?(\.\d|\d+\.(\D|$))", "A decimal point needs a digit on both sides, as in 0.5 or 1.0."),
    (r'=\s*"[^"]*\\', "Put a path with backslashes in single quotes."),
    (r"^[^=]*[^\x00-\x7f][^=]*=", "Spell the key in plain letters, as in beta = 500."),
    (r"=\s*[^\s\"'\[{]*[^\s\d\"'\[{.+_-]", 'Put text and formulas in quotes, as in method = "pcg".'),
    (r"^[^=\[]*$", "Each line is key = value. Begin a title or a remark with #."),
)


def read_settings(source: Source, *, name: str | None = None) -> dict[str, Any]:
    """The checked values of a TOML file, given as a path or as bytes.

    A file named in it becomes a path, relative to the TOML file. Bytes may name no file.
    """
    name = name_of(source, name)
    values: dict[str, Any] = {}
    for typed, value in _entries(_table(source, name)):
        key = _key(typed, name)
        if key in values:
            raise InputError(f"{name} sets {key} twice.", key)
        if not names_a_file(key, value):
            try:
                values[key] = SETTINGS[key].clean(value)
            except InputError as error:
                raise InputError(f"In {name}, {error}", key) from None
        elif isinstance(source, bytes):
            raise InputError(f"{name} takes its {key} from the file {shown(value)}. "
                             "Remove that line, and upload that file by itself.", key)
        else:
            values[key] = Path(source).parent / os.path.expanduser(value.strip().replace("\\", "/"))
    return values


def read_sweep(source: Source, *, name: str | None = None) -> dict[str, Any]:
    """`over` and `seeding`, as far as the file gives them under the heading [sweep]. `sweep` checks them."""
    section = _table(source, name_of(source, name)).get("sweep")
    return {key: section[key] for key in _SWEEP_KEYS if isinstance(section, dict) and key in section}


def _table(source: Source, name: str) -> dict[str, Any]:
    if name.lower().endswith((".h5", ".hdf5")):
        raise InputError(f"{name} is HDF5, and settings are TOML. To use a saved result, give it as --resume or "
                         "--start, or to becflow show.")
    text = as_text(read_bytes(source, name, MAX_BYTES))
    if text is None:
        raise InputError(f"{name} is not a text file. Settings are TOML, with lines such as beta = 500.")
    return _parse(text, name)


def _parse(text: str, name: str) -> dict[str, Any]:
    lines = text.replace("\xa0", " ").replace("−", "-").split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"{name} has a line of more than {_MAX_LINE} characters, so it is not a settings file.")
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at (?:line (\d+)|end of)", str(error))
        if place is None:
            raise InputError(f"{name} is not valid TOML.") from None
        number = int(place[1] or len(lines))
        line, reason = lines[number - 1].strip(), shown(str(error)[: place.start()].strip(), 100).strip("'\"") + "."
        if reason.startswith("Cannot overwrite"):
            reason = "This setting is given twice."
        else:
            reason = next((fix for slip, fix in _SLIPS if re.search(slip, line.split("#")[0])), reason)
        raise InputError(f"Line {number} of {name}, {shown(line)}, is not valid TOML. {reason}") from None


def _entries(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Headings such as [grid] only arrange the file. Under [constants], what is no setting or stands in a formula of
    the file's is a named constant."""
    entries = [(key, *entry) for key, value in table.items()
               for entry in (value.items() if isinstance(value, dict) else [(key, value)])]
    words = re.findall(r"[^\W\d]\w*", " ".join(str(value) for _, key, value in entries if key.startswith("potential")))
    named = {key: value for heading, key, value in entries
             if heading == "constants" and (key in words or _spelled(key) not in SETTINGS)}
    yield from ((key, value) for heading, key, value in entries
                if key not in {"sweep": _SWEEP_KEYS, "constants": named}.get(heading, ()))
    if named:
        yield "constants", named


def _spelled(typed: str) -> str:
    symbols = {setting.label: key for key, setting in SETTINGS.items()}
    key = symbols.get(typed) or re.sub(r"[\s-]+", "_", typed.strip().lower())
    return _OTHER_KEYS.get(key, key)


def _key(typed: str, name: str) -> str:
    key = _spelled(typed)
    if key not in SETTINGS:
        raise InputError(f"{name} has the key {shown(typed)}, which is no setting.{suggestion(key, SETTINGS)}", key)
    return key
