"""Writes settings.md from the solver's own descriptions: `python docs/write_settings.py`."""

from pathlib import Path

from becflow.solver import METHODS, POTENTIALS, SETTINGS, STARTS

PAGE = Path(__file__).with_name("settings.md")
_GROUPS = {
    "problem": "Problem",
    "trap": "Trap constants",
    "interactions": "Dipoles and droplets",
    "components": "Several components",
    "laboratory": "Laboratory units",
    "grid": "Grid",
    "start": "Start",
    "method": "Method",
    "stopping": "Stopping",
}
_INTRODUCTION = """<!-- Written by write_settings.py. Change the solver's descriptions, and run it. -->
# Settings

A setting has one name everywhere: `half_width=8` in Python and TOML, `--half-width 8` as a flag, `?half-width=8` in a
link. One without a default is unused, or chosen from the problem ([how](method.md#defaults)). Lengths and energies are
in the units of a trap with γ = 1, unless you give [laboratory units](own-problems.md#laboratory-units).
"""


def _table(title: str, header: str, rows: list[tuple[str, ...]]) -> str:
    lines = [f"## {title}", "", f"| {header} |", "|-" * len(rows[0]) + "|"]
    return "\n".join(lines + [f"| {' | '.join(row)} |" for row in rows]) + "\n"


def page() -> str:
    tables = [_table(title, "Name | Label | Default | Meaning", [
        (f"`{name}`", setting.label, "" if setting.default is None else setting.text(setting.default), setting.doc)
        for name, setting in SETTINGS.items() if setting.group == group]) for group, title in _GROUPS.items()]
    traps = [(f"`{name}`", trap.formula, ", ".join(f"{SETTINGS[key].label} = {value:.5g}"
                                                   for key, value in trap.constants.items()))
             for name, trap in POTENTIALS.items()]
    methods = [(f"`{name}`", method.summary, ", ".join(f"`{used}`" for used in method.settings))
               for name, method in METHODS.items()]
    return "\n".join([
        _INTRODUCTION, *tables,
        _table("Ready-made traps", "Name | V, with ρ² = x² + y² | Defaults", traps),
        _table("Named starts", "Name | State ([formulas](method.md#starts))",
               [(f"`{name}`", start.label) for name, start in STARTS.items()]),
        _table("Methods", "Name | What it is | Its settings", methods)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
