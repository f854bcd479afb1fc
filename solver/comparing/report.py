"""What a comparison hands back: a table as CSV, Markdown or LaTeX, and a figure."""

import csv
import io
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from becflow.solver.base.errors import InputError, shown
from becflow.solver.base.targets import csv_bytes, format_of, writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE_FORMATS = ("csv", "md", "tex")
_LATEX = str.maketrans({
    **{character: "\\" + character for character in "&%$#_{}"}, "\\": r"\textbackslash{}", "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$", "²": "$^2$", "³": "$^3$",
    "·": r"$\cdot$", "×": r"$\times$", "π": r"$\pi$", "√": r"$\surd$", "τ": r"$\tau$"})


class Report:
    """A subclass gives `rows` and `figure`. `styles` formats the columns of numbers for people."""

    warnings: tuple[str, ...]
    styles: ClassVar[Mapping[str, str]] = {}

    def rows(self) -> list[dict[str, Any]]:
        """The table, ready for JSON or pandas. What was not measured is None."""
        raise NotImplementedError

    def figure(self) -> "Figure":
        raise NotImplementedError

    def table(self, format: str = "md") -> str:
        """The table as `csv`, with every digit, or as `md` or `tex`."""
        if format not in TABLE_FORMATS:
            raise InputError(f"A table's format is one of {', '.join(TABLE_FORMATS)}, not {shown(format)}.")
        rows = self.rows()
        names = list(rows[0]) if rows else []
        if format == "csv":
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([names, *(row.values() for row in rows)])
            return text.getvalue()
        cells = [[name.replace("_", " ") for name in names],
                 *(["-" if value is None else f"{value:{self.styles.get(name, '')}}" for name, value in row.items()]
                   for row in rows)]
        is_text = [any(isinstance(row[name], str) for row in rows) for name in names]
        return (_markdown if format == "md" else _latex)(cells, is_text)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the table as .csv, .md or .tex, or the figure as .png, .svg or .pdf."""
        format = format_of(path, None, (*TABLE_FORMATS, "png", "svg", "pdf"))
        if format not in TABLE_FORMATS:
            from becflow.solver.outputs.figures import save_figure

            return save_figure(self.figure(), path, overwrite=overwrite)
        with writing(path, overwrite=overwrite) as stream:
            stream.write(csv_bytes(self.table(format)) if format == "csv" else self.table(format).encode())

    def __str__(self) -> str:
        return "\n".join([self.table(), *self.warnings]).rstrip()

    _repr_markdown_ = __str__


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def line_styles() -> Iterator[dict[str, Any]]:
    """Neighbours differ in colour and in dashes, so that a figure also reads in grey."""
    from becflow.solver.outputs.drawing import LINE_COLOURS

    dashes = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
    for colour, style in zip(itertools.cycle((*LINE_COLOURS, "#e69f00", "#000000")), itertools.cycle(dashes)):
        yield {"color": colour, "linestyle": style, "linewidth": 1.3}


def _markdown(cells: list[list[str]], is_text: list[bool]) -> str:
    cells = [[re.sub(r"([\\|*<\[])", r"\\\1", " ".join(cell.split())) for cell in row] for row in cells]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    lines = [[cell.ljust(width) if text else cell.rjust(width)
              for cell, width, text in zip(row, widths, is_text, strict=True)] for row in cells]
    lines.insert(1, ["-" * (width - 1) + ("-" if text else ":") for width, text in zip(widths, is_text, strict=True)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _latex(cells: list[list[str]], is_text: list[bool]) -> str:
    def number(cell: str) -> str:
        return "--" if cell == "-" else "$" + re.sub(r"e\+?(-?)0*(\d+)$", r" \\times 10^{\1\2}", cell) + "$"

    header, *rows = (" & ".join(cell.translate(_LATEX) if text or index == 0 else number(cell)
                                for cell, text in zip(row, is_text, strict=True)) + r" \\"
                     for index, row in enumerate(cells))
    columns = "".join("l" if text else "r" for text in is_text)
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline",
                      "\\end{tabular}\n"])
