import contextlib
import logging
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from becflow.app.server import slow_checks
from becflow.solver import InputError, Settings
from becflow.solver.base.interruption import check_in
from becflow.solver.running import patterns

SMALL = Settings(dim=1, points=64, half_width=12, method="dsfdn-si")
MB = 2**20


class Counter:
    """Endless stepped work that takes a known time a slice."""

    def __init__(self, seconds=0.002):
        self.slices, self.seconds = 0, seconds

    def __call__(self, job):
        started = time.thread_time()
        while time.thread_time() < started + self.seconds:
            pass
        self.slices += 1
        job.publish((job.latest or 0) + time.thread_time() - started)
        return 0


def endless(job):
    while not job.turn():
        job.publish((job.latest or 0) + 1)
        time.sleep(0.002)
    return "so far"


def test_a_paused_job_has_no_thread_but_obeys_commands(new_visitor, until):
    counter, heard = Counter(), []
    job = new_visitor().step("a", counter, settings=[SMALL])
    until(lambda: counter.slices)
    job.pause()
    assert job.wait(60) and job.state == "paused"
    slices = counter.slices
    for word in "abc":
        job.send(lambda word=word: heard.append(word))
    assert job.wait(60) and heard == list("abc") and counter.slices == slices
    job.resume()
    until(lambda: counter.slices > slices)


def test_a_command_wakes_a_done_job_and_a_bad_one_does_not_end_it(new_visitor):
    calls = []
    job = new_visitor().step("a", lambda job: calls.append(1), settings=[SMALL])
    assert job.wait(60) and job.state == "done"
    job.send(lambda: SMALL.replace(tau=-1))
    assert job.wait(60) and job.state == "done" and job.error.setting == "tau" and len(calls) == 2
    job.send(lambda: None)
    assert job.notice == ""


def test_a_fault_is_shown_to_its_visitor_only_and_without_its_text(new_visitor, until, set_limits, caplog):
    def faulty(job):
        raise OSError("/srv/private/file")

    set_limits(cores=1, max_runs=1)
    broken = new_visitor().step("a", faulty, settings=[SMALL])
    other = new_visitor().step("a", Counter(), settings=[SMALL])
    until(lambda: broken.state == "failed" and other.latest)
    assert "OSError" in broken.notice and "/srv" not in broken.notice and "/srv/private/file" in caplog.text
    assert other.state == "running" and other.notice == ""


def test_jobs_past_the_limit_queue_in_order(new_visitor, until, set_limits):
    set_limits(max_runs=1)
    jobs = []
    for place in range(3):
        jobs.append(new_visitor().step("a", Counter(), settings=[SMALL]))
        until(lambda place=place: jobs[-1].place == place and (place or jobs[0].latest))
    assert [job.state for job in jobs] == ["running", "queued", "queued"] and "number 2" in jobs[2].notice
    chore = new_visitor().start("export", lambda job: "file")
    assert chore.wait(60) and chore.result == "file"
    obeyed = threading.Event()
    jobs[1].send(obeyed.set)
    assert obeyed.wait(60) and jobs[1].place == 1 and jobs[1].latest is None
    jobs[0].pause()
    until(lambda: jobs[1].latest and jobs[2].place == 1)
    assert jobs[2].latest is None


def test_a_small_job_passes_one_that_waits_for_memory(new_visitor, until, set_limits):
    set_limits(max_memory="1000MB")
    first = new_visitor().start("a", endless, settings=[SMALL], extra_memory=600 * MB)
    until(lambda: first.latest)
    first.pause()
    second = new_visitor().start("a", endless, settings=[SMALL], extra_memory=600 * MB)
    until(lambda: second.place == 1)
    lesson = new_visitor().step("a", Counter(), settings=[SMALL])
    until(lambda: lesson.latest)
    assert second.latest is None
    first.cancel()
    until(lambda: second.latest)
    assert first.wait(60) and (first.state, first.result) == ("cancelled", "so far")


def test_large_jobs_together_leave_room_for_lessons(new_visitor, until, set_limits):
    set_limits(max_memory="1000MB")
    first = new_visitor().start("a", endless, extra_memory=500 * MB)
    until(lambda: first.latest)
    second = new_visitor().start("a", endless, extra_memory=490 * MB)
    until(lambda: second.place == 1)
    lesson = new_visitor().step("a", Counter(), settings=[SMALL], extra_memory=20 * MB)
    until(lambda: lesson.latest)


def test_a_visitor_is_told_rather_than_left_to_wait_for_their_own_memory(new_visitor, until, set_limits):
    set_limits(max_memory="1000MB")
    visitor = new_visitor()
    first = visitor.start("a", endless, extra_memory=500 * MB)
    until(lambda: first.latest)
    with pytest.raises(InputError, match="your other views hold 500 MB"):
        visitor.start("b", endless, extra_memory=400 * MB)
    visitor.start("a", endless, extra_memory=700 * MB)


def test_a_kept_result_counts_until_its_visitor_has_gone(new_visitor, until, set_limits):
    set_limits(max_memory="100MB")
    owner = new_visitor()
    assert owner.start("upload", lambda job: np.zeros(60 * MB, np.uint8)).wait(60)
    other = new_visitor().start("a", endless, extra_memory=60 * MB)
    until(lambda: other.place == 1)
    owner.close()
    until(lambda: other.latest)


def test_cores_are_shared_by_visitor_whatever_their_slices_and_jobs(new_visitor, until, set_limits):
    set_limits(cores=1)
    greedy = new_visitor()
    searches = [greedy.step(name, Counter(0.04), settings=[SMALL]) for name in "abc"]
    lesson = new_visitor().step("a", Counter(0.005), settings=[SMALL])
    until(lambda: sum(job.latest or 0 for job in searches) > 1)
    # Turn by turn, the lesson would have had 4% as much.
    assert lesson.latest > 0.4


def test_a_job_that_never_yields_does_not_hold_up_others(new_visitor, until, set_limits):
    set_limits(cores=1)
    release = threading.Event()
    stuck = new_visitor().start("a", lambda job: (job.publish(1), release.wait(120)))
    until(lambda: stuck.latest)
    other = new_visitor().start("a", lambda job: release.set())
    assert other.wait(60)


def test_the_time_limit_ends_a_blocking_job_with_its_result_so_far(new_visitor, set_limits, caplog):
    set_limits(max_seconds=0.05)
    job = new_visitor().start("a", endless, settings=[SMALL])
    assert job.wait(60) and (job.state, job.result) == ("failed", "so far") and job.out_of_time
    assert "--max-seconds" in job.notice and 'reason="Stopped after 0.05 s' in caplog.text


def test_the_time_limit_pauses_a_stepped_job_which_goes_on_from_the_back_of_the_queue(new_visitor, set_limits, until,
                                                                                      caplog):
    set_limits(max_seconds=0.5, max_runs=1)
    job, release = new_visitor().step("a", Counter(), settings=[SMALL]), threading.Event()
    until(lambda: job.latest)
    other = new_visitor().start("a", lambda job: (job.publish(1), release.wait(60)), settings=[SMALL])
    assert job.wait(60) and job.state == "paused" and job.out_of_time and "--max-seconds" in job.notice
    assert "paused visitor=" in caplog.text
    until(lambda: other.latest)
    before = job.latest
    job.resume()
    until(lambda: job.place == 1)
    assert not job.out_of_time
    release.set()
    until(lambda: job.latest > before)


def unreported(job):
    """Like the making of a huge first state."""
    while True:
        check_in()
        job.publish((job.latest or 0) + 1)
        time.sleep(0.002)


@pytest.mark.parametrize("kind", ["step", "start"])
def test_work_that_reports_no_progress_is_held_stopped_and_timed(new_visitor, set_limits, until, scheduler, kind):
    visitor = new_visitor()
    job = getattr(visitor, kind)("a", unreported, settings=[SMALL])
    until(lambda: job.latest)
    visitor.set_away(True)
    until(lambda: scheduler.queue.lengths() == (0, 0))
    job.cancel()
    assert job.wait(60) and job.state == "cancelled" and job.memory < 1000
    set_limits(max_seconds=0.05)
    job = getattr(new_visitor(), kind)("a", unreported, settings=[SMALL])
    assert job.wait(60) and job.state == "failed" and "--max-seconds" in job.notice


def test_a_search_stops_while_it_imprints_its_first_vortices(new_visitor, until, monkeypatch):
    settings, begun, vortices = Settings(beta=1e12, omega=0.9, points=1024, half_width=2200), [], patterns.vortices
    monkeypatch.setattr(patterns, "vortices", lambda *arguments: begun.append(1) or vortices(*arguments))
    job = new_visitor().start("ground", lambda job: job.solve(settings), settings=[settings])
    until(lambda: begun)
    job.cancel()
    assert job.wait(60) and (job.state, job.result) == ("cancelled", None)


def test_uploads_and_temporary_files_count_across_visitors(new_visitor, set_limits, caplog):
    set_limits(max_memory="100MB", max_temporary="10MB")
    first, second = new_visitor(), new_visitor()
    first.hold("upload", 60 * MB)
    first.hold("upload", 50 * MB)
    with pytest.raises(InputError, match="about 40 MB of memory, and other work"):
        second.hold("upload", 40 * MB)
    folder = first.temporary_folder(6 * MB)
    first.temporary_folder(7 * MB)  # to replace it
    with pytest.raises(InputError, match="room for 10 MB, of which other visitors hold 6 MB"):
        second.temporary_folder(5 * MB)
    small = second.temporary_folder(MB)
    Path(small.path, "point.h5").write_bytes(bytes(5 * MB))
    with pytest.raises(InputError, match="about 5 MB of temporary files"):
        small.check()
    assert "refused limit=--max-memory" in caplog.text and "refused limit=--max-temporary" in caplog.text

    path, folder = Path(folder.path), None
    first.close()
    second.hold("upload", 40 * MB)
    small.check()
    assert not path.exists()


def test_a_closed_visitor_starts_nothing(new_visitor):
    visitor = new_visitor()
    visitor.close()
    with pytest.raises(InputError, match="has ended"):
        visitor.start("a", endless)


@pytest.mark.parametrize("formula", ["x^4 + 0.321 x", "sqrt(x - 0.321)"])
def test_a_slow_survey_is_made_by_a_job_and_edits_keep_their_order(new_visitor, until, monkeypatch, formula):
    monkeypatch.setattr(slow_checks, "_FOR_ONE", -1)  # not 0: a coarse CPU clock may show no time at all
    visitor, happened = new_visitor(), []

    def edit():
        with contextlib.suppress(InputError):
            Settings(dim=1, potential=formula).resolved()
        happened.append("first")

    visitor.without_blocking(edit, waiting=lambda: happened.append("waiting"))
    assert happened == ["waiting"]
    visitor.without_blocking(lambda: happened.append("second"))
    until(lambda: visitor.draw() or "second" in happened)
    assert happened == ["waiting", "first", "second"]


def test_a_refused_job_leaves_the_earlier_one_and_an_accepted_one_replaces_it(new_visitor):
    visitor = new_visitor()
    first = visitor.step("a", Counter(), settings=[SMALL])
    with pytest.raises(InputError, match="--max-points"):
        visitor.step("a", Counter(), settings=[Settings(points=4096)])
    assert first.state == "running" and visitor.job("a") is first
    visitor.step("a", Counter(), settings=[SMALL])
    assert first.wait(60) and first.state == "cancelled"


def test_work_waits_while_its_visitor_is_away(new_visitor, until):
    visitor, counter = new_visitor(), Counter()
    job = visitor.step("a", counter, settings=[SMALL])
    visitor.set_away(True)
    assert job.wait(60)
    slices = counter.slices
    visitor.set_away(False)
    until(lambda: counter.slices > slices)


def test_equal_keys_are_computed_once(new_visitor, until):
    calls, release = [], threading.Event()

    def work(job):
        calls.append(1)
        job.publish("half way")
        while not (release.wait(0.005) or job.turn()):
            pass
        return "answer"

    jobs = [new_visitor().start("a", work, key="same") for _ in range(4)]
    until(lambda: all(job.latest == "half way" for job in jobs))
    release.set()
    assert all(job.wait(60) for job in jobs)
    jobs.append(new_visitor().start("a", work, key="same"))
    assert jobs[-1].wait(60) and {(job.state, job.result) for job in jobs} == {("done", "answer")} and len(calls) == 1


@pytest.mark.parametrize("action", ["cancel", "pause"])
def test_one_visitor_cannot_stop_a_shared_job_for_the_others(new_visitor, until, action):
    leader = new_visitor().start("a", endless, key="same")
    until(lambda: leader.latest)
    follower = new_visitor().start("a", lambda job: "whole", key="same")
    until(lambda: follower.latest)
    getattr(leader, action)()
    assert follower.wait(60) and (follower.state, follower.result) == ("done", "whole")


def test_a_solve_is_logged_in_one_line(new_visitor, caplog):
    caplog.set_level(logging.INFO, "becflow")
    settings = Settings(dim=1, beta=0, potential="x^2 /\t2", method="pcg")
    job = new_visitor().start("ground", lambda job: job.solve(settings), settings=[settings])
    assert job.wait(170) and job.result.energy == pytest.approx(0.5)
    (line,) = caplog.messages
    assert "view=ground status=converged" in line and "beta=0" in line and line.isprintable()
