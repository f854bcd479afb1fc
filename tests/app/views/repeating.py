"""Seeded edits to any view, and what its copied Python, command and TOML then give."""

import contextlib
import io
import json
import random
import shlex
from pathlib import Path

from becflow.app.cli import main
from becflow.app.components.form import Form


def edit_at_random(tab, edits, seed, count):
    """Makes `count` of the `edits`, which map a field's name to values for it. A refused one is taken back.

    Each edit must then be on show, or have been answered with a message. Gives those that were taken.
    """
    rng, taken = random.Random(seed), []
    for _ in range(count):
        shown = {name for form in tab.parts(Form, unfold=True) for name in form.fields}
        name = rng.choice([name for name in edits if name in shown])
        form, value = tab.form(name), rng.choice(edits[name])
        if form.fields[name].kind == "select" and value not in form.fields[name].choices:
            continue
        if tab.set(name, value):
            form.take_back(name)
        else:
            assert form.fields[name].kind == "button" or form.fields[name].value == value, (taken, name, value)
            taken.append((name, value))
    return taken


def repeated(tab):
    """The energies that each of the menu's three copies gives in the working folder: one, or a sweep's.

    Arrays are supplied as the copy's remark says to.
    """
    for name in [name for name in tab.form("menu.toml").fields if name.startswith("array.")]:
        data = tab.download(name)
        Path(tab.last("download")[0]).write_bytes(data)
    with contextlib.redirect_stdout(io.StringIO()):
        exec(tab.copied("python")[0], names := {})
    toml = tab.download("toml").decode()
    Path("settings.toml").write_text(toml, encoding="utf-8")
    usage = next(line for line in toml.splitlines() if "THIS_FILE" in line).partition(": ")[2]
    return {"python": list(names["found"]["energy"]) if "found" in names else [names["result"].energy],
            "command": energies_from(tab.copied("command")[0]),
            "toml": energies_from(usage.replace("THIS_FILE", "settings.toml"))}


def energies_from(command):
    with contextlib.redirect_stdout(printed := io.StringIO()):
        assert main([*shlex.split(command)[1:], "--json", "--quiet", "--threads=1"]) in (0, 3), command
    summary = json.loads(printed.getvalue())
    rows = summary["points"] if "over" in summary else [summary]
    return [float("nan") if row["energy"] is None else row["energy"] for row in rows]
