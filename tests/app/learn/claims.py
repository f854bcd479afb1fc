"""Runs a scene from its lesson file, and holds the numbers in its text against what comes out."""

import html
import re
from functools import cache

import pytest

from becflow.app.live.paced_runs import PacedRuns
from becflow.app.views.learn.library import catalogue
from becflow.solver import Run

PATIENCE = 15  # seconds on the page
_NUMBER = r"(?<![\w.])\d+(?:\.\d+)?"


@cache
def _ended(settings, steps):
    run = Run(settings)
    run.advance(steps=steps)
    # A warning about the box or the grid would appear under the picture, and no lesson explains one.
    assert run.status != "converged" or run.result().warnings == ()
    return run.snapshot()


def steps_shown(scene):
    """How many steps the page's pace lets a scene take while a class will wait."""
    return int(min(PacedRuns(scene.sides, "step", scene.speed)._paced(0, PATIENCE), 1e6))


def buttons_of(part):
    texts = part.text + part.exercise + part.answer
    return {html.unescape(label).replace("\xa0", " "): part.trials[int(index)]
            for index, label in re.findall(r'data-trial="(\d+)">(.*?)</button>', texts, re.DOTALL)}


class Claims:
    def __init__(self, lesson, number):
        self.part = catalogue()[lesson].content.parts[number - 1]
        self.scene, self._buttons = self.part.setup.shown, buttons_of(self.part)
        prose = re.sub(r"<(math|button)\b.*?</\1>", "…", self.part.text + self.part.exercise + self.part.answer,
                       flags=re.DOTALL)
        self._text = " ".join(html.unescape(re.sub(r"<.*?>", "", prose)).split())
        self._checked = set()
        self._unpressed = {label for label, trial in self._buttons.items() if self._runs_of(trial) != self._runs_of()}

    def button(self, label):
        self._unpressed.discard(label)
        return self._buttons[label]

    def run(self, label=None):
        """Each side's last snapshot, as a student sees it who presses that button and waits."""
        scene = self.button(label) if label else self.scene
        return [_ended(side, steps_shown(scene)) for side in scene.sides]

    def says(self, phrase, *values, within=0.0):
        """The text has `phrase` with a number for each #, and those are `values` to the digits given."""
        found = re.search(f"({_NUMBER})".join(map(re.escape, phrase.split("#"))), self._text)
        assert found, f"The text no longer says {phrase!r}."
        for group, value in zip(range(1, found.re.groups + 1), values, strict=True):
            half_digit = 0.5 * 10.0 ** -len(found[group].partition(".")[2])
            assert value == pytest.approx(float(found[group]), abs=half_digit, rel=within), found[0]
            self._checked.add(found.start(group))

    def counts(self, phrase, *runs):
        """These runs converge in about the steps that the text gives."""
        assert [run.status for run in runs] == ["converged"] * len(runs)
        self.says(phrase, *(run.steps for run in runs), within=0.05)

    def left_over(self):
        """The numbers that nothing has checked, and the buttons that nothing has pressed."""
        numbers = [self._text[max(found.start() - 20, 0):found.end()] for found in re.finditer(_NUMBER, self._text)
                   if found.start() not in self._checked]
        return numbers + sorted(self._unpressed)

    def _runs_of(self, shown=None):
        shown = shown or self.scene
        return getattr(shown, "sides", shown)
