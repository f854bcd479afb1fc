import logging

import numpy as np
import pytest

from becflow.app.server.frames import FRAMES
from becflow.app.server.sharing import Shelf
from becflow.solver import Run, Settings

SCENE = Settings(beta=100, omega=0.6, half_width=8, points=64, start="d", tau=0.05, tol=1e-12)


@pytest.fixture
def open_run(new_visitor, monkeypatch):
    monkeypatch.setattr(FRAMES, "crowded", True)

    def opened(settings):
        job = new_visitor().step("a", lambda job: job.publish(job.open_run(settings)), settings=[settings])
        assert job.wait(170) and job.error is None
        return job.latest

    return opened


@pytest.fixture
def computed(monkeypatch):
    """The steps that each call of Run.advance has really taken."""
    counts, advance = [], Run.advance

    def counting(self, *arguments, **options):
        before = self.steps
        status = advance(self, *arguments, **options)
        counts.append(self.steps - before)
        return status

    monkeypatch.setattr(Run, "advance", counting)
    return counts


@pytest.mark.parametrize("method", ["dsfdn-si", "dsfal-si", "pcg"])
def test_an_identical_run_skips_ahead_and_arrives_at_the_same_state(open_run, computed, method):
    settings = SCENE.replace(method=method)
    leader, follower = open_run(settings), open_run(settings)
    leader.advance(steps=60)
    computed.clear()
    follower.advance(steps=follower.milestone(45))
    assert not computed and follower.steps == follower.snapshot().steps == follower.result().steps == 40
    follower.advance(steps=5)
    assert computed == [5] and follower.steps == 45

    alone = Run(settings)
    alone.advance(steps=45)
    np.testing.assert_allclose(follower.snapshot().state, alone.snapshot().state, atol=1e-12)
    np.testing.assert_allclose(follower.snapshot().history["energy"], alone.snapshot().history["energy"], rtol=1e-12)


@pytest.mark.parametrize("change", [
    lambda run: run.retune(beta=120), lambda run: run.kick(), lambda run: run.plant_vortex(1, 0),
], ids=["retune", "kick", "plant"])
def test_a_changed_run_neither_gives_nor_takes(open_run, computed, change):
    settings = SCENE.replace(method="dsfdn-si")
    plain, early, late, _ = (open_run(settings) for _ in range(4))
    for run in (plain, early, late):
        run.advance(steps=1)
    change(early)
    change(late)
    computed.clear()
    for run in (early, plain, late):
        run.advance(steps=63)
    assert sum(computed) == 3 * 63


def test_a_jump_leaves_open_what_the_visitor_left_open(open_run, computed):
    settings = SCENE.replace(method="dsfdn-si", tau=None)
    leader, follower, alone = open_run(settings), open_run(settings), Run(settings)
    for run, steps in ((leader, 32), (follower, 32)):
        run.advance(steps=steps)
    assert sum(computed) == 32
    for run in (follower, alone):
        run.retune(beta=3000)
    assert follower.settings == alone.settings != leader.settings.replace(beta=3000)


def test_a_run_without_company_aims_for_any_step(open_run):
    assert open_run(SCENE.replace(method="dsfdn-si")).milestone(1001) == 1001


def test_each_run_is_logged_once(new_visitor, caplog):
    caplog.set_level(logging.INFO, "becflow")
    short, long = SCENE.replace(method="dsfdn-si", max_steps=20), SCENE.replace(method="dsfal-si")

    def advance(job):
        for run in (job.open_run(short), job.open_run(long)):
            run.advance(steps=25)
            run.advance(steps=25)

    job = new_visitor().step("compare", advance, settings=[short, long])
    assert job.wait(170)
    job.cancel()
    assert job.wait(60)
    assert [line.split()[3:5] for line in caplog.messages] == [
        ["status=out-of-steps", "steps=20"], ["status=cancelled", "steps=50"]]


def test_a_full_shelf_thins_a_run_evenly(set_limits):
    set_limits(max_memory="60MB")
    shelf = Shelf()
    for step in range(40):
        shelf.put("run", np.full(2**17, step), step)
    kept = [step for step in range(40) if shelf.get("run", step, step) is not None]
    assert 5 <= len(kept) <= 10 and kept[0] < 25
