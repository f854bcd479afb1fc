"""Files that version 0.1.0 wrote. Every later version has to open them, so never write them again."""

import io
from pathlib import Path

import numpy as np
import pytest
import xarray

from becflow.solver import load, solve
from tests.solver.outputs.made_up import as_bytes

SAMPLES = Path(__file__).with_name("version_1")


@pytest.mark.parametrize(("name", "groups"), [("checkpoint.h5", ["given_potential", "memory"]),
                                              ("mixture.h5", ["minimum_0"])])
def test_nothing_in_a_sample_is_lost(name, groups):
    again = as_bytes(load(SAMPLES / name))
    for group in (None, *groups):
        old, new = (xarray.load_dataset(source, group=group) for source in (SAMPLES / name, io.BytesIO(again)))
        # Vortices are found again, and not read.
        kept = [key for key in old.variables if not key.startswith("vortex_")]
        assert kept
        for key in kept:
            xarray.testing.assert_identical(old[key].variable, new[key].variable)
        for key in old.attrs.keys() - {"becflow_version"}:
            np.testing.assert_array_equal(old.attrs[key], new.attrs[key], err_msg=key)


def test_the_checkpoint_resumes_along_its_path():
    saved = load(SAMPLES / "checkpoint.h5")
    assert (saved.status, saved.steps, saved.grid.points, saved.vortex_count) == ("out of steps", 20, (24, 16), 1)
    x, y = saved.settings.potential.axes
    np.testing.assert_array_equal(saved.settings.potential.values, 0.5 * (x[:, None] - 1) ** 2 + y**2)
    resumed, whole = solve(resume=saved, max_steps=30), solve(saved.settings, max_steps=30)
    np.testing.assert_allclose(resumed.state, whole.state, atol=1e-10)


def test_the_mixture_holds_the_reference_values():
    saved = load(SAMPLES / "mixture.h5")
    assert (saved.settings.method, saved.settings.beta, saved.status) == ("auto", (100, 60, 80), "converged")
    assert [saved.energy, saved.minima[0].energy] == pytest.approx([7.1676275623] * 2, abs=1e-9)
    assert [component.mu for component in saved.components] == pytest.approx([12.59751, 10.82558], abs=1e-5)
    assert saved.error < 1e-9 < saved.curvature

    plain = xarray.load_dataset(SAMPLES / "mixture.h5")
    assert plain.format_version == 1 and np.array_equal(plain.state_real + 1j * plain.state_imag, saved.state)
    assert (plain.density.sum("x") * plain.cell).values == pytest.approx([0.6, 0.4])
