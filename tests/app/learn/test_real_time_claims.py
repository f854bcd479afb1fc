"""The lessons on real time do what their texts say. Each scene is run by the page's own runner."""

from functools import cache

import numpy as np
import pytest

from becflow.app.views.evolve.cloud import Cloud
from becflow.app.views.evolve.experiment import MODES
from becflow.app.views.evolve.runner import Runner
from becflow.app.views.learn.library import catalogue
from becflow.solver import picture, solve, spectrum
from tests.app.learn.claims import Claims

CHECKS = {}
SCENES = [(name, number) for name, file in catalogue().items()
          for number, part in enumerate(file.content.parts, 1) if part.setup.kind == "evolve"]


def scene(lesson, number):
    return lambda check: CHECKS.setdefault((lesson, number), check)


@pytest.mark.parametrize(("lesson", "number"), SCENES)
def test_a_scene_does_what_its_text_says(lesson, number):
    claims = Claims(lesson, number)
    CHECKS[lesson, number](claims)
    assert claims.left_over() == []
    assert claims.part.exercise and claims.part.answer


@cache
def cloud_of(settings):
    return Cloud.of(solve(settings.replace(threads=1)))


def played(experiment, until=None):
    runner = Runner(cloud_of(experiment.settings), experiment.cues)
    runner.advance(experiment.until if until is None else until)
    snapshot = runner.run.snapshot()
    assert (runner.refusal, runner.run.status, runner.run.warnings) == ("", "running", ())
    return snapshot


def charges(snapshot):
    return sorted(snapshot.vortices[0].charges)


def dip(experiment):
    """In the middle of the camera's picture, in per cent of its peak."""
    seen = picture(played(experiment), blur=experiment.blur)
    return 100 * (1 - float(seen.sel(x=0, y=0, method="nearest") / seen.max()))


@scene("sound", 1)
def a_dent_runs_away(c):
    def speeds(experiment):
        rest, end = played(experiment, 0), played(experiment)
        place = abs(end.grid.axes[0][(end.density - rest.density).argmin()])
        return np.sqrt(experiment.settings.beta * rest.density.max()), place / (experiment.until - 1)

    sound, pulse = speeds(c.scene)
    c.says("which is # in the middle", sound)
    c.says("The pulses move at about #", pulse)
    assert pulse < sound
    c.says("is #, and the pulses move at about #", *speeds(c.button("β = 250")), within=0.02)


@scene("sound", 2)
def the_notes_of_a_trap(c):
    def mode(label):
        experiment = c.button(label)
        return modes(experiment.settings)[experiment.mode - 1]

    modes = cache(lambda settings: spectrum(cloud_of(settings).result, modes=MODES).modes)
    shown = [mode(label) for label in ("slosh", "be squashed", "breathe")]
    assert [each.m for each in shown] == [1, 2, 0] and mode("a thin gas").m == 2
    c.says("at ω = #, … at ω = #, or … at ω = #", *(each.frequency for each in shown))
    c.says("moves to ω = #", mode("a thin gas").frequency)
    lowest = {each.m: each.frequency for each in reversed(modes(c.button("a thin gas").settings))}
    c.says("so it stays at #", lowest[1])
    c.says("breathing stays at #", lowest[0])


@scene("stirring", 1)
def a_spoon_of_light(c):
    slow, fast, rest = played(c.button("slowly")), played(c.scene), played(c.scene, 0).measures["energy"]
    c.says("left with # vortices", len(charges(slow)))
    c.says("leaves # vortices", len(charges(fast)))
    assert charges(fast) == [-1, 1]
    c.says("about # times", (fast.measures["energy"] - rest) / (slow.measures["energy"] - rest))


@scene("stirring", 2)
def a_turning_bucket(c):
    lattice, gentle = played(c.scene), played(c.button("a gentle turn"))
    c.says("lattice of about #", len(charges(lattice)), within=0.1)
    assert set(charges(lattice)) == {1}
    c.says("It gives #", len(charges(gentle)))
    with_vortex = solve(c.scene.settings.replace(omega=0.4, method="pcg", start="b", tol=1e-5, threads=1))
    assert with_vortex.vortices[0].count and with_vortex.energy < gentle.measures["energy"]


@scene("release", 1)
def too_small_to_see(c):
    cloud, trapped = cloud_of(c.scene.settings), played(c.scene)
    c.says("holds # vortices", len(charges(trapped)))
    c.says("here # µm", cloud.micrometres / np.sqrt(2 * trapped.settings.beta * trapped.density.max()))
    c.says("blurs by # µm", c.scene.blur)
    c.says("is a dip of #%", dip(c.scene))
    c.says("A dip of #%", dip(c.button("a far better lens")))


@scene("release", 2)
def let_it_fly(c):
    before, after = played(c.scene, 0), played(c.scene)
    c.says("in # ms it grows # times", after.t * cloud_of(c.scene.settings).milliseconds,
           after.measures["rms_x"] / before.measures["rms_x"])
    c.says("the dip is now #%", dip(c.scene))
    for snapshot in (before, after):
        c.says("momentum, # ħ each. So all # vortices", snapshot.measures["lz"], len(charges(snapshot)))
