"""The Evolve view with no server. Runs are given an end, or are paused, since they have none of their own."""

import contextlib
import io
import json
import time
from urllib.parse import parse_qsl

import numpy as np
import pytest
from bokeh.core.properties import validate
from bokeh.document import Document

from becflow.app.plotting.figures import figures_as_json
from becflow.app.shell.page import Page
from becflow.app.shell.views import VIEWS
from becflow.app.views.evolve.experiment import Experiment
from becflow.app.views.evolve.swing import Swing
from becflow.app.views.evolve.view import _PRESETS, preset
from becflow.solver import Spectrum, load, solve, spectrum

LINE = "view=evolve&dim=1&beta=30&speed=fast"
RUBIDIUM = "view=evolve&atoms=500&species=Rb87&scattering-length=100&trap-hz=20,20,800&speed=fast"


def session(tab):
    return tab.view.bench.session


def words(tab):
    return tab.paint().view.bench._drawn[1]


def opened(open_tab, query, **limits):
    return open_tab(query, **limits).paint().settle()


def tell(tab, action, value=None):
    tab.view.bench.stage._handle_msg({"action": action, "value": value})


def watch(tab, until):
    """Take frames until the report satisfies `until`, then pause."""
    deadline = time.monotonic() + 60
    while not until(session(tab).report):
        assert time.monotonic() < deadline
        tab.paint().page.visitor._ask_for_frames()
        time.sleep(0.01)
    tab.view.bench.act(session(tab).pause)
    return tab.settle()


def click(tab, label):
    tab.buttons()[label].clicks += 1


def saved(tab):
    return load(tab.download("h5"))


def by_copied_code(tab):
    with contextlib.redirect_stdout(io.StringIO()):
        exec(tab.copied("python")[0], names := {})
    return names


def test_building_the_page_starts_no_work(open_tab):
    assert open_tab("view=evolve").jobs == []


@pytest.mark.parametrize("name", _PRESETS)
def test_a_link_restores_each_preset(name):
    assert Experiment().read(preset(name).link(Experiment())) == (preset(name), [])


def test_the_link_the_file_and_the_copied_code_repeat_what_the_buttons_did(open_tab):
    tab = opened(open_tab, LINE)
    assert words(tab)["status"] == "ready"
    click(tab, "Stir")
    watch(tab, lambda report: report.t > 1.5)
    click(tab, "Poke")
    watch(tab, lambda report: len(report.cues) == 2 and report.t > report.cues[1].t + 1.2)
    click(tab, "Release")
    result = saved(tab.settle())
    assert result.is_real_time and result.t == pytest.approx(session(tab).report.cues[2].t + 5)
    assert "camera" in session(tab).report.content and "Stir" not in tab.buttons()
    for again in (by_copied_code(tab)["result"], saved(opened(open_tab, tab.page.query))):
        assert (again.t, again.energy, *again.rms) == pytest.approx((result.t, result.energy, *result.rms), rel=1e-3)
    assert "only the first state" in tab.copied("command")[1]


@pytest.mark.parametrize(("before", "after"), [(0.3, 0.8), (0.9, 0.9), (-0.3, -0.8)])
def test_spin_up_neither_slows_nor_reverses_the_trap(open_tab, before, after):
    tab = opened(open_tab, f"view=evolve&beta=0&half-width=6&points=24&do=omega {before}&until=0.02")
    click(tab, "Spin up")
    watch(tab, lambda report: len(report.cues) == 3)
    assert session(tab).report.cues[-1][1:] == ("omega", after)
    tab.view.bench.key("reset")
    assert session(tab.settle()).experiment.speed == "normal"


def test_a_droplet_in_no_trap_rings_after_a_poke(open_tab):
    tab = opened(open_tab, f"view=evolve&{_PRESETS['droplet'][1]}&until=4")
    assert "no trap" in tab.html() and tab.form("omega").fields["omega"].slider[1] > 0
    sizes = saved(tab).history["rms_x"]
    assert 0.01 < np.ptp(sizes) / sizes[0] < 0.3


def test_a_preset_that_was_added_to_can_be_chosen_again(open_tab):
    tab = opened(open_tab, f"view=evolve&{_PRESETS['solitons'][1]}&until=0.02")
    assert tab.form("preset").fields["preset"].value == "solitons"
    click(tab, "Poke")
    watch(tab, lambda report: len(report.cues) == 4)
    assert tab.paint().form("preset").fields["preset"].value == "own"


def test_marks_and_labels_follow_their_columns_also_with_bokehs_checks_off_as_on_the_server():
    with validate(False):
        text = figures_as_json.__wrapped__()
    picture = Document.from_json(json.loads(text)).roots[0]
    for layer, style in (("vortices", "marker"), ("labels", "text_color")):
        assert picture.select_one({"name": layer}).glyph.properties_with_values()[style].field == style


def test_a_reload_keeps_the_run(open_tab):
    tab = opened(open_tab, f"{LINE}&do=poke 0.5&until=1.5")
    assert tab.download("gif").startswith(b"GIF")
    visitor, before = tab.page.visitor, session(tab).report
    visitor.returning = True
    visitor.screen.painters.clear()
    tab.page = Page(visitor, dict(parse_qsl(tab.page.query)), views=VIEWS, menu=lambda page: None)
    assert session(tab.settle()).report is before and words(tab)["status"] == "paused"


def test_the_hand_stirs_in_micrometres_and_is_said_not_to_be_repeated(open_tab):
    tab = opened(open_tab, RUBIDIUM)
    tell(tab, "spoon", [3.0, -1.0])
    content = session(watch(tab, lambda report: report.t > 0.5)).report.content
    assert content["spoon"][:2] == pytest.approx([3, -1]) and content["view"].axes == ("x (µm)", "y (µm)")
    result, length = saved(tab), session(tab).cloud.micrometres
    assert content["clock"] == f"t = {result.t / (2 * np.pi * 20) * 1e3:.1f} ms"
    under, opposite = (result.density[tuple(np.abs(axis - sign * at / length).argmin() for axis, at in
                                            zip(result.grid.axes, (3, -1), strict=True))] for sign in (1, -1))
    assert under < 0.7 * opposite
    assert "by hand" in tab.view.link_remark() and "by hand" in tab.copied("python")[1]
    assert words(tab)["spectrum"]["lines"][0]["label"] == "20.0"


def test_a_clicked_line_moves_and_is_what_is_saved_and_copied(open_tab):
    tab = opened(open_tab, LINE)
    tell(tab, "mode", 1)
    first = session(watch(tab, lambda report: report.content.get("mode"))).report.content
    assert words(tab)["title"] == "Mode at ω = 1.0000" and "mode=1" in tab.page.query
    assert words(tab)["status"] == "paused"
    click(tab, "Run")
    later = session(watch(tab, lambda report: report.content["clock"] != first["clock"])).report.content
    assert not np.array_equal(later["picture"].lines[0].y, first["picture"].lines[0].y)
    assert Spectrum.of(saved(tab)).frequencies[0] == pytest.approx(by_copied_code(tab)["mode"].frequency)
    tell(tab, "mode", 1)
    assert words(tab.settle())["title"] == "In the trap"


def test_the_sloshing_mode_carries_a_large_cloud_to_and_fro_unchanged():
    found = spectrum(solve(dim=1, beta=500), modes=2)
    swing, x, centres = Swing(found, found.modes[0]), found.grid.axes[0], []
    for swing.t in np.linspace(0, 2 * np.pi, 9):
        density = swing.snapshot().density
        centres.append((x * density).sum() / density.sum())
        assert density.max() == pytest.approx(np.abs(found.state).max() ** 2, rel=0.05)
    assert np.ptp(centres) > 0.5 and centres[4:] == pytest.approx(-np.array(centres[:5]), abs=1e-3)


@pytest.mark.parametrize("problem", ["dim=1&beta=30,10,20&masses=0.5,0.5", "dim=1&spin=1&beta=10&beta-spin=1",
                                     "dim=3&beta=5&half-width=5&points=24&show=side"])
def test_other_models_are_stirred_and_released(open_tab, problem):
    tab = opened(open_tab, f"view=evolve&{problem}&speed=fast&do=poke 0.3,release at 0.2&until=0.7")
    content = session(tab).report.content
    assert (tab.page.notices, words(tab)["status"], content["clock"]) == ([], "paused", "t = 0.70")
    assert content["camera"]["view"].axes[0] == "x"


@pytest.mark.parametrize("query", ["view=ground&dim=1&beta=30&run=1", "dim=1&beta=30&speed=full",
                                   "view=sweep&dim=1&method=pcg&over=beta:10:30:2&run=1"])
def test_one_button_brings_a_converged_state(open_tab, query):
    tab = opened(open_tab, query)
    if comparison := tab.view.comparison:
        comparison.run()
        tab.settle().view.comparison._act("offer", ["next", "Evolve"])
        energy = comparison.player.report.moment.stills[0].measures["energy"]
    else:
        energy = tab.view.result().energy
        click(tab, "Evolve")
    assert tab.settle().settle().page.view == "evolve"
    assert [saved(tab).energy, by_copied_code(tab)["result"].energy] == pytest.approx([energy] * 2, rel=1e-6)


def test_an_opened_file_can_be_evolved(open_tab):
    tab, result = open_tab(), solve(dim=1, beta=7)
    result.save("cloud.h5")
    with open("cloud.h5", "rb") as file:
        tab.upload("Open", "cloud.h5", file.read())
    assert saved(tab.press("Evolve")).energy == pytest.approx(result.energy)


def test_bad_parts_of_a_link_are_named_and_the_rest_is_shown(open_tab):
    tab = opened(open_tab, f"{LINE}&do=shake&until=-1&colour=red&mode=99")
    assert [notice.split("“")[1].partition("=")[0] for notice in tab.page.notices] == ["do", "until", "colour"]
    assert words(tab)["notices"] == ["The spectrum has no line 99. Choose another, or press Reset."]


def test_a_cue_that_the_solver_refuses_is_left_out_with_its_reason(open_tab):
    tab = opened(open_tab, f"{LINE}&do=omega 0.5,poke 0.2&until=0.3")
    assert "“omega 0.5” was left out" in words(tab)["notices"][0] and "do=poke+0.2&" in tab.page.query + "&"
    assert "from 0 to 1" in tab.set("damping", "7")


def test_the_servers_limits_hold(open_tab):
    tab = opened(open_tab, f"{LINE}&points=64&half-width=8&do=stir 0.3", max_points=64, max_seconds="0.2s")
    assert session(tab).cloud.grid.points == (64,)
    assert words(tab)["status"] == "paused" and session(tab).job.out_of_time and words(tab)["notices"]


def test_leaving_the_view_pauses_its_run(open_tab):
    tab = opened(open_tab, LINE)
    run = session(tab)
    click(tab, "Run")
    assert run.playing
    tab.page.show("ground")
    assert not tab.paint().settle().view.bench and not run.playing


def test_a_lessons_button_plays_its_experiment(open_tab):
    tab = opened(open_tab, "lesson=sound")
    assert words(tab)["status"] == "ready"
    tab.view._act("trial", 1)
    assert session(tab.paint().settle()).report.t == pytest.approx(1.5)
    assert tab.page.query == "view=learn&lesson=sound&dim=1&beta=250"
    tab.view._act("lesson", "inertia")
    assert tab.paint().view.bench is None
