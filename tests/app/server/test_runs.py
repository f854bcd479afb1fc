import logging

import numpy as np
import pytest

from becflow.app.server import run_group
from becflow.app.server.sharing import SharedWork
from becflow.solver import InputError, Run, Settings

SCENE = Settings(beta=100, omega=0.6, half_width=8, points=64, start="d", tau=0.05, tol=1e-12)
FLOW = SCENE.replace(method="dsfdn-si")


class Watcher:
    """A visitor whose runs go on together, ten steps a slice, up to a goal."""

    def __init__(self, visitor, sides, pacing):
        self.goal, self.runs, self.seen = 0, [], []
        self.job = visitor.step("a", self.advance, settings=sides, paused=True)
        self.job.pacing = pacing
        self.do(lambda: self.runs.extend(map(self.job.open_run, sides)))

    def advance(self, job):
        going = [run for run in self.runs if run.status == "running" and run.steps < self.goal]
        target = min((run.steps for run in going), default=0) + 10
        for run in going:
            if run.steps < target:
                run.advance(steps=target - run.steps)
        self.seen.append(tuple(run.steps for run in self.runs))
        return 0 if going else None

    def start(self, goal):
        self.goal = goal
        self.job.resume()

    def go(self, goal):
        self.start(goal)
        assert self.job.wait(170) and self.job.error is None

    def do(self, command):
        self.job.send(command)
        assert self.job.wait(170) and self.job.error is None


@pytest.fixture
def watch(new_visitor, scheduler, monkeypatch):
    scheduler.crowded = True
    monkeypatch.setattr(run_group, "_STORE_EVERY", 0)
    monkeypatch.setattr(run_group, "_CHECKPOINT_EVERY", 1e9)
    return lambda *sides, pacing=None: Watcher(new_visitor(), sides, pacing)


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


def assert_as_if_alone(run, settings):
    alone = Run(settings)
    alone.advance(steps=run.steps)
    np.testing.assert_allclose(run.snapshot().state, alone.snapshot().state, atol=1e-12)
    np.testing.assert_allclose(run.snapshot().history["energy"], alone.snapshot().history["energy"], rtol=1e-12)


@pytest.mark.parametrize("method", ["dsfal-si", "gflm-bf", "pcg"])
def test_a_follower_computes_nothing_and_can_carry_on_along_the_same_path(watch, computed, method):
    sides = FLOW, SCENE.replace(method=method)
    producer, follower = watch(*sides), watch(*sides)
    producer.go(60)
    computed.clear()
    follower.go(30)
    assert not computed and follower.seen[:3] == [(10, 10), (20, 20), (30, 30)]
    follower.do(lambda: [run.advance(steps=1) for run in follower.runs])  # as the Step button does
    for run, settings in zip(follower.runs, sides, strict=True):
        assert run.steps == 31
        assert_as_if_alone(run, settings)

    computed.clear()
    follower.go(70)
    assert sum(computed) == 2 * 10  # from where the producer paused
    for run, settings in zip(follower.runs, sides, strict=True):
        assert_as_if_alone(run, settings)


def test_a_class_that_starts_together_computes_its_scene_about_once(watch, computed):
    sides = FLOW.replace(max_steps=80), SCENE.replace(method="dsfal-si", max_steps=120)
    watchers = [watch(*sides) for _ in range(8)]
    for each in watchers:
        each.start(1000)
    for each in watchers:
        assert each.job.wait(170)
        assert [(run.result().status, run.steps) for run in each.runs] == [("out of steps", 80), ("out of steps", 120)]
    assert sum(computed) <= 2 * 200


@pytest.mark.parametrize("action", ["cancel", "pause"])
def test_followers_go_on_when_their_producer_stops(watch, until, action):
    producer, follower = watch(FLOW), watch(FLOW)
    producer.start(10**6)
    until(lambda: producer.runs[0].steps)
    follower.start(10**6)
    until(lambda: follower.runs[0].steps)
    getattr(producer.job, action)()
    assert producer.job.wait(60)
    follower.go(producer.seen[-1][0] + 20)
    assert_as_if_alone(follower.runs[0], FLOW)


@pytest.mark.parametrize("change", [
    lambda run: run.retune(beta=120), lambda run: run.kick(), lambda run: run.plant_vortex(1, 0),
], ids=["retune", "kick", "plant"])
def test_a_changed_run_neither_gives_nor_takes(watch, computed, change):
    plain, early, late, _ = (watch(FLOW) for _ in range(4))
    for each in (early, late):
        each.do(lambda each=each: change(each.runs[0]))
    for each in (early, plain, late):
        each.go(40)
    assert sum(computed) == 3 * 40


def test_another_pace_or_a_quiet_server_shares_nothing(watch, computed, scheduler):
    producer, slower, later = watch(FLOW), watch(FLOW, pacing="slow"), watch(FLOW)
    producer.go(40)
    slower.go(40)
    scheduler.crowded = False
    later.go(40)
    assert sum(computed) == 3 * 40


def test_following_leaves_open_what_the_visitor_left_open(watch, computed, scheduler):
    settings = FLOW.replace(tau=None)
    producer, follower, alone = watch(settings), watch(settings), Run(settings)
    producer.go(30)
    follower.go(30)
    scheduler.shared.clear()
    follower.do(lambda: follower.runs[0].retune(beta=3000))
    assert sum(computed) == 30
    alone.retune(beta=3000)
    assert follower.runs[0].settings == alone.settings != producer.runs[0].settings.replace(beta=3000)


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


def test_a_full_store_thins_a_run_evenly(set_limits):
    set_limits(max_memory="60MB")
    shared = SharedWork()
    for step in range(40):
        shared.store("run", step, np.full(2**17, step))
    kept = [step for step in range(40) if shared.last_between("run", step, step) is not None]
    assert 5 <= len(kept) <= 10 and kept[0] < 25


GROWN = {"half_width": 16, "points": 512}


def test_a_larger_grid_is_counted(watch):
    watcher = watch(FLOW)
    watcher.do(lambda: watcher.runs[0].retune(**GROWN))
    assert watcher.job.memory == FLOW.replace(**GROWN).memory_needed() > 4 * FLOW.memory_needed()


@pytest.mark.parametrize(("limit", "words"), [
    ({"max_points": "128^2"}, "at most M = 128"), ({"max_memory": "60MB"}, "Use fewer points"),
    ({"max_memory": "200MB"}, "other work on this server holds too much"),
])
def test_a_larger_grid_past_a_limit_is_refused_and_the_run_goes_on(watch, new_visitor, set_limits, limit, words):
    set_limits(**limit)
    watcher = watch(FLOW)
    if "other work" in words:
        new_visitor().hold("upload", 140 * 2**20)
    watcher.job.send(lambda: watcher.runs[0].retune(**GROWN))
    assert watcher.job.wait(60) and isinstance(watcher.job.error, InputError) and words in watcher.job.notice
    watcher.go(20)
    assert_as_if_alone(watcher.runs[0], FLOW)


def test_the_time_limit_pauses_with_the_times_that_the_sides_show(watch, set_limits):
    watcher = watch(FLOW.replace(tau=1e-5, max_steps=10**8), FLOW.replace(tau=2e-5, max_steps=10**8))
    set_limits(max_seconds=0.2)
    watcher.go(10**8)
    first = watcher.runs[0].steps
    assert watcher.job.state == "paused" and watcher.job.out_of_time
    assert "after {:.3g} s and {:.3g} s of steps".format(*(run.seconds for run in watcher.runs)) in watcher.job.notice
    watcher.go(10**8)
    assert watcher.runs[0].steps > first > 0
