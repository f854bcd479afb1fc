"""Reading a lesson: Markdown with formulas, and a block of settings for each scene. docs/teaching.md has the format."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from becflow.app.views.learn.setups import KINDS, Setup, Shown, setup_of
from becflow.app.views.learn.typeset import mathml
from becflow.solver import SETTINGS, InputError

_MARKDOWN = (MarkdownIt("commonmark", {"html": False, "xhtmlOut": False}).enable("table")
             .use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False, double_inline=True))
_FOLDS = ("exercise", "answer")
# A browser would let a line begin with the comma that follows a button or a formula.
_BEFORE_PUNCTUATION = re.compile(r"<(button|math)\b(?:(?!</\1>).)*</\1>[.,:;?]", re.DOTALL)
# Markdown ends an address at a space, and a formula may hold two levels of brackets.
_BUTTON_ADDRESS = re.compile(r"(?<=\]\()\?(?:[^()\n]|\((?:[^()\n]|\([^()\n]*\))*\))*(?=\))")
_SYMBOLS = {setting.label: name for name, setting in SETTINGS.items()}


@dataclass(frozen=True, kw_only=True)
class Part:
    """One scene with its texts, which are HTML. `trials` are what the buttons in the texts run."""

    title: str
    text: str
    exercise: str
    answer: str
    setup: Setup
    trials: tuple[Shown, ...]


@dataclass(frozen=True, kw_only=True)
class Lesson:
    question: str
    parts: tuple[Part, ...]


@dataclass
class _Section:
    """The tokens from one heading to the next of its rank."""

    title: str
    line: int
    texts: dict[str, list[Token]] = field(default_factory=lambda: {"text": []})
    blocks: list[Token] = field(default_factory=list)


def read_lesson(text: str) -> Lesson:
    """Raises an `InputError` that names the line at fault."""
    opening, *sections = _sections(text)
    with _at(opening.line):
        if opening.blocks:
            raise InputError("the first scene needs a heading above it, such as “## A first look”.")
        if not opening.texts["text"]:
            raise InputError("the lesson's question belongs under its title.")
        if not sections:
            raise InputError("a lesson needs a scene: a heading such as “## A first look”, then a ```scene block.")
    return Lesson(question=_html(opening.texts["text"], None, []), parts=tuple(map(_part, sections)))


class _Placed(InputError):
    """An error that already names its line."""


@contextmanager
def _at(line: int, lines_of_keys: Mapping[str, int] | None = None) -> Iterator[None]:
    """Give an error the line of the key that it blames, or else `line`."""
    try:
        yield
    except _Placed:
        raise
    except InputError as error:
        name = (error.setting or "").replace("_", "-")
        lines = lines_of_keys or {}
        line = lines.get(name) or next((lines[key] for key in lines if key.rpartition(".")[2] == name), line)
        raise _Placed(f"line {line}: {error}") from None


def _line(token: Token) -> int:
    return token.map[0] + 1 if token.map else 1


def _sections(text: str) -> list[_Section]:
    # Word processors put in other spaces, and people leave out the one after #. Markdown would see no heading.
    text = re.sub(r"(?m)^(#{1,4})(?=[^#\s])", r"\1 ", text.replace("\xa0", " "))
    text = _BUTTON_ADDRESS.sub(_without_spaces, text)
    sections: list[_Section] = []
    tokens, current = iter(_MARKDOWN.parse(text)), "text"
    for token in tokens:
        with _at(_line(token)):
            if token.type == "heading_open":
                inline, closing = next(tokens), next(tokens)
                title = inline.content.strip()
                if sections[1:] and (fold := title.lower().strip(":.* ")) in _FOLDS:
                    if fold in sections[-1].texts:
                        raise InputError(f"this scene already has an {fold}.")
                    current, sections[-1].texts[fold] = fold, []
                    continue
                if token.tag == ("h2" if sections else "h1"):
                    sections.append(_Section(title, _line(token)))
                    current = "text"
                    continue
                if sections and token.tag == "h1":
                    raise InputError("a file holds one lesson. A scene's heading begins with ##.")
                found = [token, inline, closing]
            else:
                found = [token]
            if not sections:
                raise InputError("a lesson begins with its title, such as “# Damping”.")
            if token.type == "fence" and token.info.strip().lower() in KINDS:
                sections[-1].blocks.append(token)
            else:
                sections[-1].texts[current] += found
    if not sections:
        raise InputError("it is empty.")
    return sections


def _without_spaces(address: re.Match[str]) -> str:
    before, title = re.fullmatch(r'(.*?)(\s+"[^"]*")?\s*', address[0]).groups("")  # type: ignore[union-attr]
    return re.sub(r"\s*([?&=])\s*", r"\1", before).replace(" ", "%20") + title


def _part(section: _Section) -> Part:
    with _at(section.line):
        if len(section.blocks) != 1:
            raise InputError(f"“{section.title[:60]}” needs one block of settings, from a line ```scene to a line ```, "
                             f"and has {len(section.blocks)}.")
        if bool(section.texts.get("exercise")) != bool(section.texts.get("answer")):
            raise InputError(f"“{section.title[:60]}” needs both “### Exercise” and “### Answer”, or neither.")
    block = section.blocks[0]
    entries, lines = _entries(block)
    with _at(_line(block), lines):
        setup = setup_of(block.info.strip().lower(), entries)
    trials: list[Shown] = []
    texts = {name: _html(section.texts.get(name, []), setup, trials) for name in ("text", *_FOLDS)}
    return Part(title=section.title, setup=setup, trials=tuple(trials), **texts)


def _entries(block: Token) -> tuple[dict[str, str], dict[str, int]]:
    """The values of a block, and the line of each."""
    entries, lines = {}, {}
    for number, line in enumerate(block.content.split("\n"), _line(block) + 1):
        if not (line := re.sub(r"(^|\s)#.*", "", line).strip()):
            continue
        with _at(number):
            if not (found := re.fullmatch(r"([\w.-]+) *[=:](.*)", line.replace("\t", " "))):
                raise InputError(f"“{line[:60]}” is not a setting such as “beta = 500”. "
                                 "If the block should have ended, close it with a line ```.")
            if (key := _key(found[1])) in entries:
                raise InputError(f"{key} is set twice in this scene.")
        entries[key], lines[key] = found[2].strip().strip("\"'“”‘’"), number
    return entries, lines


def _key(typed: str) -> str:
    side, dot, name = typed.rpartition(".")
    return (side + dot + _SYMBOLS.get(name, name)).lower().replace("_", "-")


def _html(tokens: Sequence[Token], setup: Setup | None, trials: list[Shown]) -> str:
    """Also adds to `trials` what the text's buttons run."""
    for block in tokens:
        line, closing = _line(block), "a"
        for token in block.children or [block]:
            breaks = token.content.count("\n") + (token.type in ("softbreak", "hardbreak"))
            with _at(line):
                if token.type.startswith("math_"):
                    token.content = mathml(token.content, display=token.type != "math_inline")
                    token.type = "html_inline"
                elif token.type == "text" and "](?" in token.content:
                    raise InputError("a button is written [text](?setting=value), on one line, with closed brackets.")
                elif token.type == "text":
                    token.content = token.content.replace(" = ", "\xa0=\xa0")  # keeps "β = 10" on one line
                elif token.type == "image":
                    raise InputError("a lesson cannot show pictures, since the page loads nothing from elsewhere.")
                elif token.type == "link_open":
                    closing = _open_link(token, setup, trials)
                elif token.type == "link_close":
                    token.tag = closing
            line += breaks
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    return _BEFORE_PUNCTUATION.sub(r'<span class="whole">\g<0></span>', html)


def _open_link(token: Token, setup: Setup | None, trials: list[Shown]) -> str:
    """A link such as `?beta=10` becomes a button that runs the scene with those settings."""
    address = str(token.attrs["href"])
    pairs = [pair.partition("=") for pair in address[1:].split("&") if pair]
    arguments = {_key(unquote(key)): unquote(value) for key, _, value in pairs}
    if not address.startswith("?") or "lesson" in arguments:
        token.attrs |= {"target": "_blank", "rel": "noopener noreferrer"}
    elif setup is None:
        raise InputError("a button needs a scene to run, so it belongs under a scene's heading.")
    else:
        token.tag, token.attrs = "button", {"type": "button", "data-trial": len(trials)}
        trials.append(setup.exactly(arguments))
    return token.tag
