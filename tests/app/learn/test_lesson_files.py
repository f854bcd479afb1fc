"""Lessons as teachers write them."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from becflow.app.views.learn.lesson import Lesson, read_lesson
from becflow.app.views.learn.library import catalogue
from becflow.solver import InputError, Settings
from tests.browser.driving import ROOT

SAMPLE = """\
# Attraction

What holds a cloud together?

## A soliton

With $β<0$ the atoms attract. Try [β = −8](?beta=-8).

```scene
dim = 1
beta = -2   # gentle
left.method = gflm-bf
right.tau = 0.05
controls = beta
```

### Exercise

Why is there no collapse?

### Answer

Kinetic energy wins in one dimension.
"""


def test_a_lesson_gives_its_texts_and_its_runs():
    lesson = read_lesson(SAMPLE)
    (part,) = lesson.parts
    assert (lesson.question, part.title) == ("<p>What holds a cloud together?</p>\n", "A soliton")
    assert part.setup.shown.sides == (Settings(dim=1, beta=-2, method="gflm-bf"),
                                      Settings(dim=1, beta=-2, method="dsfdn-si", tau=0.05))
    assert part.trials[0].sides == tuple(side.replace(beta=-8) for side in part.setup.shown.sides)
    assert "<math>" in part.text and "dim = 1" not in part.text
    assert "collapse" in part.exercise and "Kinetic" in part.answer and "Kinetic" not in part.text + part.exercise


def test_the_example_in_the_manual_is_a_lesson():
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    (part,) = read_lesson(re.search(r"````markdown\n(.*?)````", manual, re.DOTALL)[1]).parts
    assert part.trials and part.answer


@pytest.mark.parametrize("saved", [
    SAMPLE.replace("\n", "\r\n").encode("utf-8-sig"), SAMPLE.encode("utf-16"), SAMPLE.rstrip().encode(),
    SAMPLE.replace("# ", "#").replace("#gentle", "# gentle").encode(), SAMPLE.replace(" = ", "\xa0=\xa0").encode(),
    SAMPLE.replace("beta = -2", "β:\t−2").replace("dim =", "DIM =").replace("gflm-bf", "“GFLM-BF”").encode(),
    SAMPLE.replace("### Exercise", "## exercise:").replace("```scene", "``` Scene").encode(),
], ids=["windows", "utf-16", "no last newline", "tight headings", "hard spaces", "typed freely", "other headings"])
def test_the_same_lesson_however_it_was_typed_and_saved(own_lessons, saved):
    (own_lessons / "01 Attraction.md.txt").write_bytes(saved)
    assert catalogue()["attraction"].content == read_lesson(SAMPLE)


@pytest.mark.parametrize(("old", "new", "message"), [
    ("beta = -2", "bta = -2", "line 11: .*Did you mean 'beta'"),
    ("beta = -2", "beta = lots", "line 11: .*must be a number"),
    ("right.tau = 0.05", "right.tau = 0,05", "line 13: .*Write decimals with a point"),
    ("right.tau = 0.05", "beta = 3", "line 13: beta is set twice"),
    ("right.tau = 0.05", "right.sigma = 50", "line 13: .*no effect"),
    ("controls = beta", "controls = omega", "line 14: the control “omega”"),
    ("beta\n```", "beta", "line 18: .*close it"),
    ("```scene", "```", "line 5: .*needs one block of settings"),
    ("```scene", "```map", "line 9: a map has one side"),
    ("```scene", "```ball", "line 10: .*only the settings eta and start"),
    ("# Attraction\n", "Attraction\n", "line 1: a lesson begins with its title"),
    ("What holds a cloud together?", "", "line 1: .*question"),
    ("## A soliton", "# A soliton", "line 5: a file holds one lesson"),
    ("## A soliton", "", "line 1: the first scene needs a heading"),
    ("### Answer", "", "line 5: .*needs both"),
    ("β<0", r"\frac{1}{", "line 7: .*cannot be typeset"),
    ("β<0", r"\bta", r"line 7: .*\\bta"),
    ("?beta=-8", "?beta=x", "line 7: “beta=x”"),
    ("Try ", "![a](https://example.org/a.png)", "line 7: .*pictures"),
])
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_lesson(SAMPLE.replace(old, new))


PIECES = ["\n", "#", "## ", "```", "$", "$$", "\\", "{", "=", "left.", "line = 1", "> ", "- ", "[a](?", ")", "&",
          "%", ".", "\ntitle =\n", "\nspin = 1\n", "\nright.dim = 3\n", "\nmethod = auto\n",
          "### Answer\n", "|a|\n|-|\n"]


@given(st.lists(st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 9), st.sampled_from(PIECES)), max_size=3))
def test_any_slip_gives_a_lesson_or_a_message_with_a_line(edits):
    text = SAMPLE
    for place, cut, piece in edits:
        text = text[:place] + piece + text[place + cut:]
    try:
        assert read_lesson(text).parts
    except InputError as error:
        assert re.match(r"line \d+: \S", str(error))


def test_text_stays_text():
    hostile = r"<script>x</script> [a](javascript:alert(1)) $\text{<img src=x>}\href{https://example.org}{x}$"
    text = read_lesson(SAMPLE.replace("Try", hostile)).parts[0].text
    assert not re.search("<script|<img|href=", text) and "&lt;script&gt;" in text


def test_own_lessons_follow_ours_in_order_and_can_replace_them(own_lessons):
    for name in "10-late.md", "2-early.txt", "3-early.md", "inertia.md", "README.md", ".hidden.md", "notes.pdf":
        (own_lessons / name).write_text(SAMPLE, encoding="utf-8")
    lessons = catalogue()
    assert list(lessons)[1] == "inertia" and lessons["inertia"].title == "Attraction"
    assert list(lessons)[14:] == ["early", "3-early.md", "late"]


def test_a_faulty_file_spoils_no_other_and_is_read_again_once_mended(own_lessons):
    for name, data in {"empty": b"", "binary": b"PK\0\0\1", "long": b"#" * 200_000}.items():
        (own_lessons / f"{name}.md").write_bytes(data)
    faults = {name: file.content for name, file in catalogue().items() if not isinstance(file.content, Lesson)}
    assert faults == {"empty": "empty.md: it is empty.", "binary": "binary.md: it is not plain text.",
                      "long": "long.md: it is larger than 100 kB, too long for a lesson."}
    (own_lessons / "empty.md").write_text(SAMPLE, encoding="utf-8")
    assert catalogue()["empty"].content == read_lesson(SAMPLE)


def test_a_folder_that_has_gone_leaves_our_lessons(own_lessons):
    ours = list(catalogue())
    own_lessons.rmdir()
    assert list(catalogue()) == [*ours, "own-lessons"]
    assert str(own_lessons) not in catalogue()["own-lessons"].content


@pytest.mark.parametrize(("old", "new", "line"), [
    ("right.tau = 0.05", "left.tau = 0.1\nright.tau = -1", 14),
    ("attract. Try [β = −8](?beta=-8)", "attract.\nSo\ntry [this](?beta=x)", 9),
    ("[β = −8](?beta=-8)", "[β = −8](?beta=(-8)", 7),
])
def test_a_fault_is_blamed_on_its_own_line(old, new, line):
    with pytest.raises(InputError, match=f"^line {line}: "):
        read_lesson(SAMPLE.replace(old, new))


def test_a_button_may_hold_spaces():
    (part,) = read_lesson(SAMPLE.replace("?beta=-8", "?potential = 0.5 (x - 1)^2 & beta=3")).parts
    assert {(side.potential, side.beta) for side in part.trials[0].sides} == {("0.5 (x - 1)^2", 3)}


def test_greek_letters_lost_to_ansi_are_warned_of(own_lessons):
    (own_lessons / "ansi.md").write_bytes(SAMPLE.encode("cp1252", errors="replace"))
    warned = {name: file.warning for name, file in catalogue().items() if file.warning}
    assert list(warned) == ["ansi"] and "line 7" in warned["ansi"]
