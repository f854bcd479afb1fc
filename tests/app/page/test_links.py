from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from becflow.app.components.links import read_settings
from becflow.app.live.presets import OPENING, PRESETS, preset
from becflow.app.live.scene_links import read_scene, unknown_keys, write_scene
from becflow.solver import SETTINGS, Sampled, Settings


@pytest.mark.parametrize("name", PRESETS)
def test_a_link_restores_every_preset_and_its_look(name):
    scene = replace(preset(name), view="cut", speed=4.0, curves=("mu", "parts"), axis="step")
    assert read_scene(write_scene(scene, OPENING), OPENING) == (scene, [])


@pytest.mark.parametrize("bad", ["tau=-1", "beta=nan", "points=63", "points=100000", "omega=1", "left.method=magic",
                                 "show=slice", "curves=energy,e_r,mu", "speed=²", "right.dim=3", "left.b=1e999"])
def test_a_bad_value_is_named_and_the_rest_applies(bad):
    key, value = bad.split("=")
    scene, problems = read_scene({"seed": "4", key: value, "right.alpha": "50"}, OPENING)
    assert scene == read_scene({"seed": "4", "right.alpha": "50"}, OPENING)[0]
    assert (scene.sides[0].seed, scene.sides[1].alpha) == (4, 50)
    (problem,) = problems
    assert f"{key.rpartition('.')[2]}={value}”" in problem


def test_a_link_restores_a_change_to_one_side_of_a_1d_scene():
    base = preset("table-1")
    scene = base.with_sides((base.sides[0], base.sides[1].replace(alpha=50)))
    assert read_scene(write_scene(scene, base), base) == (scene, [])


def test_values_that_need_each_other_apply_in_any_order():
    found, problems = read_settings({"omega": "2", "potential": "quartic"}, Settings(), Settings.resolved)
    assert (found.omega, problems) == (2, [])


def test_a_value_is_blamed_even_if_the_error_names_another_setting():
    found, (problem,) = read_settings({"gamma": "0.5", "seed": "3"}, Settings(omega=0.6), Settings.resolved)
    assert found == Settings(omega=0.6, seed=3)
    assert "gamma=0.5" in problem


def test_a_misspelt_key_gets_a_suggestion():
    (problem,) = unknown_keys({"left.tua": "1", "half-width": "9", "show": "phase"})
    assert "Did you mean 'tau'?" in problem


@settings(max_examples=60)
@given(st.dictionaries(
    st.builds(str.__add__, st.sampled_from(["", "left.", "right."]), st.sampled_from([*SETTINGS, "show", "curves"])),
    st.sampled_from(["0", "1", "-1", "3", "0.5,0.5", "1e300", "auto", "", "pcg", "x**2", "Rb87"]) | st.text(max_size=5),
    max_size=4))
def test_any_link_gives_a_scene_that_can_be_shared_again(arguments):
    scene, _ = read_scene(arguments, OPENING)
    assert read_scene(write_scene(scene, OPENING), OPENING) == (scene, [])


def test_the_pages_link_follows_what_the_visitor_does(open_tab):
    tab = open_tab("preset=spin&theme=dark&projector=1")
    assert tab.page.query == "theme=dark&projector=1&preset=spin"
    tab.set("left.tau", "0.05")
    tab.comparison.look(component="2")
    again = open_tab(tab.page.query)
    assert again.comparison.scene == tab.comparison.scene
    assert (again.page.theme, again.page.projector, again.page.notices) == ("dark", True, [])


def test_the_pages_own_parameters_are_checked_too(open_tab):
    page = open_tab("view=nowhere&theme=pink&preset=none&dim=1").page
    assert [notice.split("“")[1].split("=")[0] for notice in page.notices] == ["view", "theme", "preset"]
    assert page.physics().dim == 1


def test_a_potential_from_a_file_keeps_its_box_and_is_said_not_to_fit_in_a_link(open_tab):
    page = open_tab("dim=1").page
    trap = Sampled(np.linspace(-8, 8, 64, endpoint=False) ** 2)
    page.open(Settings(dim=1, beta=10, potential=trap, half_width=8))
    assert page.physics() == Settings(dim=1, beta=10, potential=trap, half_width=8)
    assert "does not fit in a link" in page.current.link_remark()
    assert open_tab(page.query).page.physics() == Settings(dim=1, beta=10)
