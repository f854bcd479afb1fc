"""The camera, and the frames in a file."""

import numpy as np
import pytest
import xarray

from becflow.solver import InputError, evolve, load, picture, solve
from becflow.solver.inputs import units


def variance(image, axis):
    return float((image * image[axis] ** 2).sum() / image.sum())


def test_the_picture_holds_every_atom_and_is_wider_by_the_blur_and_the_pixel():
    first = solve(dim=3, species="Rb87", atoms=500, scattering_length=100, trap_hz=(50, 60, 100), method="pcg")
    end = evolve(first, time_ms=15, trap_hz=0, samples=1, tolerance=1e-4)
    sizes = np.array(end.rms) * units(end.settings).length_um
    image = picture(end, "y", blur=3, pixel=2)
    assert (image.dims, image.units, image.x.units) == (("x", "z"), "atoms/µm²", "µm") and sizes[2] > sizes[0]
    assert np.diff(image.z) == pytest.approx(2) and float(image.sum()) * 4 == pytest.approx(500, rel=1e-5)
    assert [variance(image, axis) for axis in "xz"] == pytest.approx(sizes[::2] ** 2 + 9 + 4 / 12, rel=1e-4)
    optical = picture(end, "y", blur=3, pixel=2, wavelength_nm=780.241)
    assert float(optical.max() / image.max()) == pytest.approx(0.29067, rel=1e-4)  # σ₀ of Rb87's D2 line, in µm²


@pytest.mark.parametrize(("options", "cause"), [
    ({"along": "w"}, "looks along"), ({"along": "x", "wavelength_nm": 780}, "both directions"),
    ({"pixel": 1e-6}, "µm"), ({"blur": -1}, "at least 0"), ({"component": 1}, "counts from 0")], ids=str)
def test_a_picture_that_cannot_be_taken_is_refused(rubidium, options, cause):
    with pytest.raises(InputError, match=cause):
        picture(rubidium, **options)


def test_frames_lie_on_one_grid_though_it_grew(ground, tmp_path):
    evolve(ground(dim=1), 3, potential="(x-4)^2/2", frames=4, samples=4).save(tmp_path / "a.h5")
    frames = xarray.load_dataset(tmp_path / "a.h5", group="frames")
    assert frames.t.values == pytest.approx([0, 1, 2, 3])
    centres = (frames.density * frames.x).integrate("x").values.ravel()
    assert centres == pytest.approx(4 * (1 - np.cos([0, 1, 2, 3])), abs=1e-5)


def test_frames_of_a_released_cloud_each_have_their_own_coordinates(rubidium, tmp_path):
    end = evolve(rubidium, time_ms=40, potential=0, frames=3, samples=2, warn=False)
    end.save(tmp_path / "a.h5")
    frames = xarray.load_dataset(tmp_path / "a.h5", group="frames")
    assert frames.t_ms.values == pytest.approx([0, 20, 40]) and frames.x_um.dims == ("t", "x_index")
    squared = (frames.density * frames.x**2).sum(["component", "x_index", "y_index"]) / frames.density.sum(
        ["component", "x_index", "y_index"])
    assert squared.values == pytest.approx(rubidium.rms[0] ** 2 * (1 + frames.t.values**2), rel=1e-5)
    again = load(tmp_path / "a.h5")
    assert again.is_real_time and again.chirp == end.chirp and again.summary() == end.summary()
