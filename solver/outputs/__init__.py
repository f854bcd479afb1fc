"""Files, figures and text made from results.

A `target` is a path or a binary file object. A path is written atomically, and replaced only with `overwrite=True`.
Names load on first use, so that a run which writes nothing imports neither h5py nor matplotlib.
"""

from typing import TYPE_CHECKING

from becflow.solver.base.lazy import lazy_names
from becflow.solver.base.targets import check_target as check_target
from becflow.solver.base.targets import csv_bytes as csv_bytes
from becflow.solver.base.targets import writing as writing

if TYPE_CHECKING:
    from becflow.solver.outputs.display import as_html, as_text
    from becflow.solver.outputs.figures import figure, save_figure
    from becflow.solver.outputs.film import Film
    from becflow.solver.outputs.reader import load as load
    from becflow.solver.outputs.snippets import array_file as array_file
    from becflow.solver.outputs.snippets import array_remarks as array_remarks
    from becflow.solver.outputs.snippets import arrays_of as arrays_of
    from becflow.solver.outputs.snippets import as_arguments as as_arguments
    from becflow.solver.outputs.snippets import as_call as as_call
    from becflow.solver.outputs.snippets import as_command, as_python
    from becflow.solver.outputs.snippets import as_flags as as_flags
    from becflow.solver.outputs.term_names import BY_STRENGTH as BY_STRENGTH
    from becflow.solver.outputs.term_names import further_parts as further_parts
    from becflow.solver.outputs.term_names import part_label as part_label
    from becflow.solver.outputs.term_names import term_title as term_title
    from becflow.solver.outputs.writer import save as save
    from becflow.solver.outputs.writer import save_history
    from becflow.solver.outputs.writer import to_xarray as to_xarray

__all__ = ["Film", "as_command", "as_html", "as_python", "as_text", "figure", "save_figure", "save_history"]

__getattr__ = lazy_names(__name__, {
    "as_html": "display", "as_text": "display", "figure": "figures", "save_figure": "figures", "Film": "film",
    "load": "reader", "as_command": "snippets", "as_python": "snippets",
    "save": "writer", "save_history": "writer", "to_xarray": "writer",
    **dict.fromkeys(("array_file", "array_remarks", "arrays_of", "as_arguments", "as_call", "as_flags"), "snippets"),
    **dict.fromkeys(("BY_STRENGTH", "further_parts", "part_label", "term_title"), "term_names"),
})


def __dir__() -> list[str]:
    return list(__all__)
