"""The lessons on offer: becflow's own, then those in the operator's folder. A changed file is read again."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.resources import files
from pathlib import Path

from becflow.app.server import LOG, limits
from becflow.app.views.learn.lesson import Lesson, read_lesson
from becflow.solver import InputError
from becflow.solver.inputs import as_text

_SUFFIXES = (".md", ".markdown", ".txt")
_MOST_BYTES = 100_000
# Where no sentence would have a question mark: before "=", or in a formula.
_LOST_LETTER = re.compile(r"(?<![\w)])\?\s*[=<>]|\$[^$\s]*\?[^$\n]*\$")


@dataclass(frozen=True)
class LessonFile:
    """Its `fault` says why it has no `text`. Messages give the file's name alone, since students see them."""

    filename: str
    text: str = ""
    fault: str = ""

    @property
    def title(self) -> str:
        """The first line, so that the menu need not read every lesson."""
        return self.text.lstrip().partition("\n")[0].strip("# \t\xa0")[:80] or self.filename

    @property
    def warning(self) -> str:
        """An editor that saves as ANSI writes "?" for every Greek letter."""
        if not (found := _LOST_LETTER.search(self.text)):
            return ""
        return (f"{self.filename}, line {self.text.count(chr(10), 0, found.start()) + 1}: a “?” stands where a Greek "
                "letter may have been. If the file was saved as ANSI, type the letters again and save it as UTF-8.")

    @cached_property
    def content(self) -> Lesson | str:
        """The lesson, or else a sentence on what is wrong with it."""
        try:
            if self.fault:
                raise InputError(self.fault)
            return read_lesson(self.text)
        except InputError as error:
            fault = f"{self.filename}{',' if str(error).startswith('line ') else ':'} {error}"
            LOG.warning("a lesson cannot be shown: %.300r", fault)
            return fault


def catalogue() -> dict[str, LessonFile]:
    """By the name that links use. The operator's file replaces a built-in lesson of the same name."""
    own = limits().lessons
    return _folder(Path(str(files("becflow.static"))) / "lessons") | (_folder(own) if own else {})


def _folder(folder: Path) -> dict[str, LessonFile]:
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES and path.is_file()
                 and path.name[0] not in "._~" and path.stem.lower() != "readme"]
        stamps = {path: (path.stat().st_ctime_ns, path.stat().st_size) for path in paths}
    except OSError as error:
        return {"own-lessons": LessonFile("The folder of lessons", fault=f"it cannot be read ({error.strerror}).")}
    found: dict[str, LessonFile] = {}
    for path in sorted(paths, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(9), path.name.lower())):
        name = _name(path)
        found[path.name.lower() if name in found else name] = _file(path, stamps[path])
    return found


def _name(path: Path) -> str:
    """`02-Step size.md` is `step-size`: the number only gives the order."""
    stem = path.stem.lower().removesuffix(".md")
    return re.sub(r"\W+", "-", re.sub(r"^\d+[-_. ]+(?=.)", "", stem)).strip("-") or "lesson"


@lru_cache(maxsize=512)
def _file(path: Path, stamp: tuple[int, int]) -> LessonFile:
    name = path.name.encode(errors="replace").decode()
    if stamp[1] > _MOST_BYTES:
        return LessonFile(name, fault=f"it is larger than {_MOST_BYTES // 1000} kB, too long for a lesson.")
    try:
        text = as_text(path.read_bytes())
    except OSError as error:
        return LessonFile(name, fault=f"it cannot be read ({error.strerror}).")
    return LessonFile(name, fault="it is not plain text.") if text is None else LessonFile(name, text)
