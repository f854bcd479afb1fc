"""Each preset shows what its name says. The long ones, from the paper's rotating tables, are only started."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from becflow.app.live.presets import PRESETS, preset
from becflow.app.plotting.charts import chart
from becflow.solver import Run
from tests.app.learn.claims import steps_shown


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_starts_downhill(name):
    for side in preset(name).sides:
        run = Run(side)
        before = run.result().energy
        assert run.advance(steps=8) == "running" and run.result().energy < before


@pytest.mark.parametrize(("name", "energy"), [
    ("table-1", "15.624754"), ("table-1-explicit", "15.624754"), ("table-2", "15.624754"), ("lattice", "18.994951"),
    ("spin", "15.259936"),
])
def test_the_short_presets_reach_the_reference(open_tab, name, energy):
    tab = open_tab(f"preset={name}")
    assert [side["status"] for side in tab.finish()["sides"]] == ["converged"] * 2
    assert tab.said("0") == tab.said("1") == ""
    assert tab.readings("E") == [energy] * 2


@pytest.mark.parametrize(("name", "least", "most"), [("mixed", 0.95, 1), ("separated", 0, 0.3)])
def test_a_mixture_mixes_or_separates(name, least, most):
    run = Run(preset(name).sides[0])
    assert run.advance() == "converged"
    first, second = np.abs(run.result().state) ** 2
    assert least < (first * second).sum() / np.sqrt((first**2).sum() * (second**2).sum()) <= most


def ends_of(name):
    """The result of a preset on which both sides converge within a class's patience, and agree."""
    scene = preset(name)
    runs = [Run(side) for side in scene.sides]
    assert [run.advance(steps=steps_shown(scene)) for run in runs] == ["converged"] * 2
    left, right = (run.result() for run in runs)
    assert left.energy == pytest.approx(right.energy, abs=1e-6) and left.warnings == right.warnings == ()
    return right


def test_sodium_surrounds_rubidium():
    result = ends_of("species")
    rubidium, sodium = np.abs(result.state[:, :, result.grid.points[1] // 2]) ** 2
    centre = len(sodium) // 2
    assert rubidium.argmax() == centre and sodium[centre] < 0.1 * sodium.max()


def test_the_supersolid_has_droplets_that_touch():
    density = ends_of("supersolid").density.max(axis=0)
    peaks = find_peaks(density, height=density.max() / 5)[0]
    assert len(peaks) == 4 and 0.01 < density[peaks[0] : peaks[-1]].min() / density.max() < 0.2


def test_tilted_dipoles_put_vortices_in_two_rows_along_them():
    _, y = ends_of("tilted").vortices[0].positions.T
    assert min((y > 0).sum(), (y < 0).sum()) >= 2 and np.abs(y).min() > 2 * max(np.ptp(y[y > 0]), np.ptp(y[y < 0]))


def test_the_droplet_binds_itself():
    result = ends_of("droplet")
    assert result.settings.gamma == 0 and result.energy == pytest.approx(-0.19803134, abs=1e-7)


def test_the_stripes_have_the_period_of_the_bands_two_minima():
    result = ends_of("stripes")
    peaks = result.grid.axes[0][find_peaks(result.density, prominence=result.density.max() / 10)[0]]
    recoil, rabi = result.settings.recoil, result.settings.rabi
    assert len(peaks) >= 5
    assert np.diff(peaks).mean() == pytest.approx(np.pi / np.sqrt(recoil**2 - (rabi / (2 * recoil)) ** 2), rel=0.1)


def test_two_levels_take_under_a_third_of_the_steps():
    one, two = (Run(side) for side in preset("two-levels").sides)
    assert two.advance() == "converged" and one.advance(3 * two.steps) == "running"


def test_the_lattices_interlace():
    run = Run(preset("interlaced").sides[1])
    run.advance(steps=1500)
    first, second = (found.positions for found in run.result().vortices)
    assert min(len(first), len(second)) >= 7
    assert np.linalg.norm(first[:, None] - second, axis=2).min() > 0.7


def test_spin_populations_shift_while_each_constraint_is_met(open_tab):
    tab = open_tab("preset=spin")
    tab.finish()
    populations, errors = (chart(name, tab.player.report.tracks[:1], axis="t") for name in ("masses", "errors"))
    assert [label.text for label in populations.labels] == ["m = +1", "m = 0", "m = −1"]
    assert [line.y[-1] for line in populations.lines] == pytest.approx([0.6, 0, 0.4], abs=1e-6)
    assert populations.lines[1].y[0] > 0.2
    assert [label.text for label in errors.labels] == ["mass", "magnetisation"]
    assert all(line.y.max() > 1e-4 and line.y[-1] < 1e-10 for line in errors.lines)
