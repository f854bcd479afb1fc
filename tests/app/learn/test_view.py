"""Moving through lessons, links, reloads and the map."""

import json

import pytest

from becflow.app.live.offers import offers
from becflow.app.server import limits
from becflow.app.views.learn import step_map
from becflow.app.views.learn.ball import Balls
from becflow.app.views.learn.library import catalogue
from becflow.app.views.learn.step_map import CELLS
from becflow.solver import solve

MAP = "lesson=step-size&scene=3"


def test_a_link_restores_the_lesson_the_scene_and_what_was_changed(student):
    first = student()
    first.act("lesson", "damping")
    first.act("scene", 1)
    assert first.page.query == "view=learn&lesson=damping&scene=2"
    first.type_in("right.alpha", "77")
    first.view.comparison.look(curves=("mu",))
    assert first.page.query == "view=learn&lesson=damping&scene=2&right.alpha=77&curves=mu"
    second = student(first.page.query)
    assert second.page.notices == [] and second.text == first.text
    assert second.view.comparison.scene == first.view.comparison.scene
    assert second.view.comparison.scene.titles == ("Constant, η = 4", "α/t, α = 77")


def test_a_link_restores_what_every_button_runs():
    for part in (part for file in catalogue().values() for part in file.content.parts):
        for trial in part.trials:
            assert part.setup.read(part.setup.link(trial)) == (trial, [])


def test_a_link_restores_the_ball(student):
    first = student("lesson=inertia")
    assert "from 0 to 5" in first.type_in("eta", "9")
    first.type_in("eta", "2")
    assert student(first.page.query).view._place.balls == Balls(eta=2)


@pytest.mark.parametrize(("query", "notice", "lesson", "beta"), [
    ("lesson=../lessons/norm&beta=7", "it must be one of ground-state, inertia", "ground-state", 7),
    ("lesson=norm&scene=9&beta=7", "has the scenes 1, 2.", "norm", 7),
    ("lesson=Norm&tau=-1&beta=7", "“tau=-1”", "norm", 7),
    ("lesson=norm&bta=7", "Did you mean 'beta'", "norm", 250),
])
def test_a_bad_value_in_a_link_is_named_and_the_rest_applies(student, query, notice, lesson, beta):
    visit = student(query)
    (sentence,) = visit.page.notices
    assert notice in sentence and (visit.text["lesson"], visit.sides[0].beta) == (lesson, beta)


@pytest.mark.parametrize("query", ["lesson=inertia", "lesson=norm", MAP])
def test_a_mere_request_starts_no_work(student, query):
    assert student(query).page.visitor.jobs == {}


def test_a_control_runs_the_scene_from_its_start_but_another_look_keeps_the_run(student):
    visit = student("lesson=imaginary-time&speed=full")
    player = visit.view.comparison.player
    visit.view.key("run")
    visit.settle()
    job = player.job
    visit.act("trial", 1)
    assert player.job is job and player.scene.view == "difference"
    assert "greater than 0" in visit.type_in("tau", "0") and player.job is job
    visit.type_in("tau", "0.05")
    visit.settle()
    assert [still.steps for still in player.report.moment.stills] == [solve(side).steps for side in visit.sides]


def test_a_reload_keeps_the_place_and_the_run(student):
    before = student("lesson=norm&scene=2")
    before.type_in("right.b", "150")
    job = before.view.comparison.player.job
    after = before.reloaded()
    assert after.page.query == before.page.query and after.view.comparison.player.job is job

    after.act("lesson", "inertia")
    after.type_in("start", "-1")
    assert not after.view._experiment.player.playing
    last = after.reloaded()
    assert last.view.comparison is None and last.view._place.balls == Balls(start=-1)
    last.act("scene", 1)
    assert last.sides[0].omega == 0.7


def test_a_faulty_lesson_says_why_and_leads_on(student, own_lessons):
    (own_lessons / "mine.md").write_text("# Mine\n\nWhy?\n\n## One\n\n```scene\nbeta = x\n```\n")
    visit = student("lesson=mine&scene=2")
    assert visit.text["fault"].startswith("mine.md, line 8:") and visit.view.comparison is None
    visit.view.key("run")
    visit.act("trial", 0)
    visit.act("lesson", "norm")
    assert "fault" not in visit.text and visit.sides[1].method == "dsfal-si"


def test_a_teacher_sees_each_edit_after_a_reload(student, own_lessons):
    def write(beta):
        (own_lessons / "mine.md").write_text(f"# Mine\n\nWhy?\n\n## One\n\n```scene\ndim = 1\nbeta = {beta}\n```\n")

    write(1)
    visit = student("lesson=mine")
    for beta in 20, "oops", 30000:
        write(beta)
        visit = visit.reloaded()
        assert "oops" in visit.text["fault"] if beta == "oops" else visit.sides[0].beta == beta


def test_a_class_computes_the_map_once_and_a_click_runs_its_cell(student, monkeypatch):
    made, run = [], step_map.Run
    monkeypatch.setattr(step_map, "Run", lambda settings: made.append(settings) or run(settings))
    visits = [student(f"{MAP}&tol=0.0123&points=64&speed=full") for _ in range(2)]
    for visit in visits:
        visit.settle()
    tables = [json.loads(visit.view._map.table) for visit in visits]
    assert tables[0] == tables[1] and len(tables[0]["outcomes"]) == len(CELLS) == len(made)

    cell = CELLS.index((20, 0.07))
    visit.view._map._handle_msg(cell)
    visit.settle()
    assert visit.view.comparison.player.report.moment.stills[0].steps == tables[0]["outcomes"][cell]
    assert json.loads(visit.view._map.table)["chosen"] == [0.07, 20] and len(made) == len(CELLS)


def test_the_map_says_when_a_link_asks_for_what_it_cannot_show(student):
    visit = student(f"{MAP}&method=pcg")
    visit.settle()
    table = json.loads(visit.view._map.table)
    assert "second-order flow" in table["notice"] and table["outcomes"] == []


def test_a_button_says_which_own_setting_it_replaces_and_offers_it_back(student):
    visit = student("lesson=damping&scene=2&right.alpha=10")
    visit.act("trial", 0)
    (remark,) = offers(visit.view.comparison, visit.view.comparison._remark)["notice"]
    assert visit.sides[1].alpha != 10 and "α = 10" in remark.text
    remark.buttons["Run with mine"]()
    assert visit.sides[1].alpha == 10 and visit.view.comparison.player.started


def test_a_scene_beyond_the_servers_limit_keeps_its_text_and_says_why_it_cannot_run(student, monkeypatch, own_lessons):
    monkeypatch.setenv("BECFLOW_MAX_POINTS", "16^2")
    limits.cache_clear()
    (own_lessons / "large.md").write_text("# Large\n\nWhy?\n\n## One\n\nSee.\n\n```scene\npoints = 64\n```\n")
    visit = student("lesson=norm")
    visit.act("lesson", "large")
    assert "See." in visit.text["text"] and visit.sides[0].points == 64
    assert "--max-points" in visit.view.comparison._remark.text
