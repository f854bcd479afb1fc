"""What the solver advises, in the page's own labels and as buttons."""

import re
from dataclasses import dataclass
from typing import Protocol

from becflow.app.components.editing import listed
from becflow.solver import SETTINGS, Remedy, Settings

_NAME = re.compile(r"(?<![\w./:-])([a-z][a-z_2]*)(?![\w/-]|\.\w)( \([^()]*\))?( = )?")
_QUOTED = re.compile(r"""(“.*?”|(?<!\w)'.*?'|".*?")""")
# The warnings that a remedy for the box or the grid says again.
_GRID_WARNING = re.compile(r"\bTry (half_width|points) =|^The box leaves out")


class Outcome(Protocol):
    """A result, or what a picture keeps of one."""

    @property
    def status(self) -> str: ...

    @property
    def advice(self) -> str: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def remedies(self) -> tuple[Remedy, ...]: ...


@dataclass(frozen=True)
class Advice:
    """A cause, and the remedies for it, best first."""

    text: str
    remedies: tuple[Remedy, ...] = ()


def advice_on(outcome: Outcome) -> list[Advice]:
    """Each cause once. The solver's own sentences, which name its arguments, serve only where it has no remedy."""
    cured: dict[str, tuple[Remedy, ...]] = {}
    for remedy in outcome.remedies:
        cured[remedy.cause] = (*cured.get(remedy.cause, ()), remedy)
    others = [text for text in outcome.warnings if not (cured and _GRID_WARNING.search(text))]
    if not cured and outcome.status not in ("running", "converged", "cancelled"):
        others.insert(0, outcome.advice)
    return [*(Advice(cause, remedies) for cause, remedies in cured.items()),
            *(Advice(in_page_labels(text)) for text in dict.fromkeys(others) if text)]


def button_label(remedy: Remedy, asked: Settings | None = None) -> str:
    """Such as "Make τ automatic and restart", or "Set M = 192 and go on".

    Of the constants that become automatic, it names those that the visitor has `asked` for, if there are any.
    """
    names = [name for name, value in remedy.changes.items() if value is None]
    own = [name for name in names if asked is None or getattr(asked, name) is not None]
    automatic = ", ".join(SETTINGS[name].label for name in own or names)
    values = {name: value for name, value in remedy.changes.items() if value is not None}
    parts = [f"make {automatic} automatic" if own else f"choose {automatic} anew"] * bool(names)
    parts += [f"set {listed(values)}"] * bool(values)
    text = " and ".join(filter(None, [", ".join(parts), "restart" if remedy.restart else "go on"]))
    return text[0].upper() + text[1:]


def in_page_labels(text: str) -> str:
    """A message of the solver with the page's labels for the names of settings: "L" for "half_width (L)".

    What stands in quotes is the visitor's own text, and stays.
    """
    return "".join(part if index % 2 else _NAME.sub(_label, part) for index, part in enumerate(_QUOTED.split(text)))


def _label(found: re.Match[str]) -> str:
    """A word is a setting's name, and no plain English, if it has an underscore, its symbol or a value with it."""
    name, bracket, equals = found.groups("")
    if name not in SETTINGS:
        return found[0]
    label = str(SETTINGS[name].label)
    if bracket == f" ({label})":
        return label + equals
    return label + bracket + equals if "_" in name or equals else found[0]
