"""What the views show, checked on states that are known exactly."""

import numpy as np
import pytest

from becflow.app.live.frames import sides_at
from becflow.app.live.replay import Replay
from becflow.app.live.scene import Scene
from becflow.app.plotting import colouring, derived
from becflow.app.plotting.drawing import number
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.packing import pack
from becflow.app.plotting.pictures import paint
from becflow.app.plotting.stills import still_of
from becflow.solver import Run, Settings

FREE = Settings(beta=0, half_width=6, points=64, start="a", method="dsfdn-si")


def moment_of(*sides, reach=4.0, played=0.0):
    stills = tuple(still_of(Run(side).snapshot(), None, reach) for side in sides)
    return Moment(stills=stills, reach=reach, position={"step": 0, "t": 0, "seconds": 0}, played=played)


def painted(*sides, **look):
    return paint(moment_of(*sides), Scene(sides=sides, **look), 256)


def coordinates(picture):
    x, y, width, height = picture.box
    rows, columns = picture.image.shape
    return np.meshgrid(x + (np.arange(columns) + 0.5) * width / columns, y + (np.arange(rows) + 0.5) * height / rows)


def test_the_density_has_x_across_and_a_colour_bar_in_real_units():
    backdrop, (picture,) = painted(FREE.replace(start="c", points=(64, 48)))
    x, y = coordinates(picture)
    exact = ((1 + x) ** 2 + y**2) * np.exp(-x**2 - y**2) / (2 * np.pi)
    assert picture.image / 255 * float(backdrop.legend.ticks[-1]) == pytest.approx(exact, abs=1e-3)


def test_the_gaussian_is_its_own_momentum_density():
    backdrop, (picture,) = painted(FREE, view="momentum")
    x, y = coordinates(picture)
    exact = np.exp(-x**2 - y**2) / np.pi
    assert picture.image / 255 * float(backdrop.legend.ticks[-1]) == pytest.approx(exact, abs=2e-3)


def test_the_flow_round_a_vortex_falls_as_one_over_r():
    places, speeds = derived.velocity(moment_of(FREE.replace(start="b")).stills[0].sheets["state"], 4)
    far = np.abs(places) > 0.8
    assert far.sum() > 20
    assert speeds[far] == pytest.approx(1j / places[far].conj(), abs=0.03)


def test_the_phase_is_hue_and_empty_space_is_black():
    _, (turning, flat) = painted(FREE.replace(start="b"), FREE, view="phase")
    x, y = coordinates(flat)
    ring = np.abs(np.hypot(x, y) - 1) < 0.1
    strongest = [set(colouring.as_rgba(picture.image)[ring, :3].argmax(axis=1)) for picture in (turning, flat)]
    assert strongest == [{0, 1, 2}, {0}]
    assert not colouring.as_rgba(turning.image)[0, 0, :3].any()


def test_the_difference_is_taken_across_unlike_grids():
    _, (left, right) = painted(FREE.replace(dim=1), FREE.replace(dim=1, points=256), view="difference")
    assert max(np.abs(picture.lines[0].y[4:-4]).max() for picture in (left, right)) < 0.01
    backdrop, _ = painted(FREE, FREE.replace(start="b"), view="difference")
    assert float(backdrop.legend.ticks[-1]) == pytest.approx(1 / np.pi, rel=0.07)


def test_the_cut_meets_the_true_thomas_fermi_curve(open_tab):
    tab = open_tab("dim=1&beta=3000&start=tf&show=cut&method=pcg")
    tab.finish()
    guide, profile = paint(tab.player.report.moment, tab.comparison.scene, 256)[1][0].lines
    assert guide.y.max() == pytest.approx((1.5 * 3000) ** (2 / 3) / 2 / 3000, rel=1e-3)
    assert profile.y.max() == pytest.approx(guide.y.max(), rel=1e-3)


@pytest.mark.parametrize("view", ["density", "side", "tilted"])
def test_every_column_density_holds_the_whole_mass(view):
    backdrop, (picture,) = painted(FREE.replace(dim=3, points=32, start="b"), view=view)
    mass = picture.image.mean() / 255 * float(backdrop.legend.ticks[-1]) * picture.box[2] * picture.box[3]
    assert mass == pytest.approx(1, abs=0.02)


def test_a_vortex_line_runs_through_the_cloud():
    _, (picture,) = painted(FREE.replace(dim=3, points=32, start="b"), view="side", vortices=True)
    line = picture.lines[-1]
    assert np.nanmax(np.abs(line.x)) < 0.1
    assert np.nanmin(line.y) < -1 and np.nanmax(line.y) > 1


def test_components_are_shown_singly_and_overlaid_with_a_key():
    mixture = FREE.replace(masses=(0.8, 0.2))
    peaks = [float(painted(mixture, component=name)[0].legend.ticks[-1]) for name in ("1", "2", "total")]
    assert peaks == pytest.approx(np.array([0.8, 0.2, 1]) / np.pi, rel=0.07)
    backdrop, (picture,) = painted(mixture)
    assert [name for name, _ in backdrop.legend.keys] == ["1", "2"]
    red, _, blue, _ = colouring.as_rgba(picture.image).max(axis=(0, 1))
    assert red > 2 * int(blue) > 0


@pytest.mark.parametrize("model", [{}, {"masses": (0.6, 0.4)}, {"spin": 1}], ids=["scalar", "mixture", "spin"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_view_of_every_model_can_be_sent_live_and_from_the_replay(dim, model):
    sides = (FREE.replace(dim=dim, points=16, start="random", beta=10, **model),) * 2
    replay, scene = Replay(), Scene(sides=sides)
    replay.add(live := moment_of(*sides))
    for moment in (live, replay.moments[0]):
        for view in scene.views:
            for component in scene.component_menu:
                frame = sides_at(moment, Scene(sides=sides, view=view, component=component, vortices=True), axis="t")
                picture = frame["sides"][1]["picture"]
                assert picture.lines if frame["view"].profile else picture.image.ndim == 2
                assert pack(frame)[1]


def test_the_replay_keeps_to_its_budget_and_spans_the_whole_run():
    first, replay = moment_of(FREE), Replay(budget=200_000)
    for tick in range(500):
        replay.add(Moment(stills=first.stills, reach=4, position=first.position, played=tick))
        assert sum(moment.nbytes for moment in replay.moments) <= 200_000
    times = [moment.played for moment in replay.moments]
    assert (times[0], times[-1]) == (0, 499)
    assert np.diff(times).max() < 2.5 * 499 / len(times)
    kept, live = (moment.stills[0].sheets["state"].values for moment in (replay.moments[0], first))
    assert kept == pytest.approx(live, abs=1e-3)


@pytest.mark.parametrize(("value", "digits", "zeros", "text"), [
    (-1.234e-8, 2, False, "−1.2×10⁻⁸"), (7.5, 4, True, "7.500"), (1234.0, 4, True, "1234"), (np.nan, 2, False, "–"),
])
def test_numbers_read_as_a_person_writes_them(value, digits, zeros, text):
    assert number(value, digits, zeros=zeros) == text
