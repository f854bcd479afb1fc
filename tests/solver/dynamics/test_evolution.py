"""Slices, changes on the way, checkpoints, limits and warnings."""

import io

import numpy as np
import pytest

from becflow.solver import Evolution, InputError, evolve, load
from becflow.solver.inputs import InputWarning


def through_a_file(result):
    result.save(file := io.BytesIO())
    return load(file)


@pytest.mark.parametrize("options", [
    {"potential": "(x - sin(3t))^2/2 + y^2/2", "omega": "0.2t", "beta": "10 + t", "vortices": "1,0"},
    {"potential": 0, "noise": 0.01}, {"gamma": 1.2, "damping": 0.1}], ids=str)
def test_a_stopped_run_resumes_from_its_file_along_the_same_path(ground, options):
    first, options = ground(beta=10), {"samples": 4, "frames": 3, "tolerance": 1e-4} | options
    whole = evolve(first, 1, **options)
    stopped = evolve(first, 1, max_steps=whole.steps * 2 // 3, **options)
    assert stopped.status == "out of steps" and 0 < stopped.t < 1
    end = evolve(resume=through_a_file(stopped))
    assert (end.status, end.steps, end.settings) == ("finished", whole.steps, whole.settings)
    assert np.abs(end.state - whole.state).max() < 1e-13 and end.error == pytest.approx(whole.error)
    assert end.history["energy"] == pytest.approx(whole.history["energy"], rel=1e-12)
    assert np.abs(end.groups["frames"]["state"] - whole.groups["frames"]["state"]).max() < 1e-5
    assert end.groups["tracks"]["track"].tolist() == whole.groups["tracks"]["track"].tolist()


def test_a_finished_run_goes_on_with_its_clock_but_a_new_one_holds_its_trap_still(ground):
    half = through_a_file(evolve(ground(dim=1), 1, potential="(x - t)^2/2", samples=2))
    end = evolve(resume=half, time=2)
    assert end.centre[0] == pytest.approx(2 - np.sin(2), abs=1e-6) and len(end.history) == 5
    again = evolve(half, 1, samples=1)
    assert again.centre[0] == pytest.approx(1 - np.sin(1) * np.cos(1) + (1 - np.cos(1)) * np.sin(1), abs=1e-6)


def test_progress_can_cancel_and_the_checkpoint_is_kept(ground, tmp_path):
    stopped = evolve(ground(dim=1), 1e6, gamma=1.1, progress=lambda progress: progress.snapshot().t > 0,
                     checkpoint=tmp_path / "run.h5")
    assert stopped.status == "cancelled" and load(tmp_path / "run.h5").t == stopped.t > 0


def test_a_spoon_dragged_in_slices_sheds_vortices_and_release_enlarges_them(ground):
    run = Evolution(ground(beta=500), tolerance=1e-2, points=64, half_width=8, damping=0.01)
    for x in [-3] * 5 + np.linspace(-3, 3, 25).tolist():
        run.move_spoon(x, 0.3, 25, 0.8, within=0.1)
        assert run.advance(0.1) == "running"
    run.move_spoon(3, 0.3, 0, 0.8)
    run.advance(0.3)
    stirred = run.snapshot()
    assert stirred.is_real_time and stirred.t == pytest.approx(3.3) and set(stirred.vortices[0].charges) == {-1, 1}
    run.release()
    run.advance(3)
    assert run.grid.points == (64, 64) and run.grid.half_width[0] > 20 and run.snapshot().vortices[0].count
    assert run.result().history["t"] == pytest.approx([0, 3.3, 6.3])


def test_a_change_acts_from_then_on_and_a_refused_one_does_nothing(ground):
    run = Evolution(ground(dim=1))
    run.advance(0.5)
    for changes in ({"omega": 0.5}, {"potential": "log(x)"}, {"damping": -1}, {"points": 64}):
        with pytest.raises(InputError):
            run.change(**{"damping": 0.5} | changes)
    run.change(potential="(x-1)^2/2")
    run.advance(1)
    assert run.snapshot().measures["centre_x"] == pytest.approx(1 - np.cos(1), abs=1e-6) and run.warnings == ()


def test_a_planted_vortex_precesses_on_one_track(ground):
    tracks = evolve(ground(), 1, vortices=[(1, 0, -1)], samples=10, tolerance=1e-3).groups["tracks"]
    assert tracks["track"].tolist() == [0] * 11 and set(tracks["charge"]) == {-1}
    assert (tracks["x"][0], tracks["y"][0]) == pytest.approx((1, 0), abs=1e-3) and tracks["y"][-1] < -0.1


def test_an_imprint_is_a_kick_even_if_the_saved_grid_cannot_hold_it(ground):
    first = ground(dim=1, beta=0)
    k = 2 * first.grid.k_max[0]
    for options in ({"kick": k}, {"imprint": f"{k!r} x"}):
        assert evolve(first, 0.01, samples=1, **options).centre[0] == pytest.approx(k * np.sin(0.01), rel=1e-6)


def test_noise_follows_its_seed_and_has_its_size(ground):
    first = ground(beta=10)
    one, same, other = (Evolution(first, noise=0.01, seed=seed, points=first.grid.points).snapshot().state
                        for seed in (1, 1, 2))
    assert np.array_equal(one, same) and not np.allclose(one, other)
    assert 0.005 < np.linalg.norm(one - first.state) / np.linalg.norm(first.state) < 0.02


@pytest.mark.parametrize(("options", "warning"), [
    ({"potential": "(x-4)^2/2", "half_width": 9}, "reached the box along x"),
    ({"beta": 1000, "points": 64, "tolerance": 1e-3}, "spectrum's tail filled"),
    ({"gamma": 1.5, "step": 0.25, "points": 64}, "E should be constant"),
    ({"imprint": "pi step(x - 0.01)", "tolerance": 1e-3}, "too sharp"),
    ({"kappa": 3}, "kappa has no effect")], ids=str)
def test_warnings(ground, options, warning):
    assert warning in " ".join(evolve(ground(dim=1), 1.5, samples=3, warn=False, **options).warnings)


def test_a_cloud_that_outgrows_its_memory_stops_before_it_wraps_round(ground):
    def refuse(settings):
        raise InputError("No room.")

    run = Evolution(ground(dim=1), 5, potential="-x^2/2", tolerance=1e-3)
    run.before_growth = refuse
    assert run.advance() == "stalled" and "outgrown" in run.result().advice and 0 < run.t < 5


def test_a_formula_that_fails_on_the_way_costs_nothing_so_far(ground):
    end = evolve(ground(dim=1), 2, potential="x^2/2 + sqrt((t - 1)^2 - 0.0081)", samples=20, tolerance=1e-3)
    assert end.status == "stalled" and "t = 0.9" in end.advice and end.t == pytest.approx(0.9)


@pytest.mark.parametrize(("options", "cause"), [
    ({"time": None}, "Give the time"), ({"time": -1}, "time"), ({"time": None, "time_ms": 5}, "laboratory units"),
    ({"dim": 2}, "cannot be changed"), ({"method": "dsfdn-si"}, "cannot be changed"), ({"dampng": 1}, "'damping'"),
    ({"beta": "100 + s"}, "formula in t"), ({"beta": "100,5"}, "decimals"), ({"omega": "t"}, "1D"),
    ({"potential": "x^2 + 1/(1 - t)"}, "t = 1"), ({"frames": 1}, "at least 2"), ({"vortices": "1,2"}, "dimensions"),
    ({"kick": (1, 2)}, "1D"), ({"imprint": "y"}, "no y"), ({"memory_limit": "1MB"}, "memory"),
    ({"potential": 0, "omega": 0.5}, "laboratory frame"), ({"state": np.zeros(3)}, "shape")], ids=str)
def test_bad_input_is_refused_by_its_cause(ground, options, cause):
    with pytest.raises(InputError, match=cause):
        evolve(ground(dim=1), **{"time": 1} | options)


def test_laboratory_units_last_through_quenches_and_ramps(rubidium):
    unit_ms, few = 1e3 / (2 * np.pi * 20), {"samples": 1, "tolerance": 1e-5}
    in_lab = evolve(rubidium, time_ms=4, trap_hz="20 + t, 20, 1000", rotation_hz="t/2", scattering_length="100 - 5t",
                    **few)
    beta = rubidium.settings.beta
    with pytest.warns(InputWarning, match="means 4 ms"):
        plain = evolve(rubidium, 4 / unit_ms, gamma=f"1 + {unit_ms / 20}t, 1", omega=f"{unit_ms / 40}t",
                       beta=f"{beta}(1 - {unit_ms / 20}t)", **few)
    for end in (in_lab, plain):
        assert (end.settings.rotation_hz, end.settings.scattering_length) == pytest.approx((2, 80))
    assert (in_lab.energy, *in_lab.rms) == pytest.approx((plain.energy, *plain.rms), rel=1e-6)
    assert in_lab.rms[0] < 0.99 * in_lab.rms[1]
