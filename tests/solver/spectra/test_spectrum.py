"""What surrounds the frequencies: refusals, files, stopping and carrying on."""

from dataclasses import replace

import numpy as np
import pytest
import xarray

from becflow.solver import InputError, Spectrum, load, solve, spectrum
from becflow.solver.spectra import driver


@pytest.fixture(scope="module")
def line():
    return solve(dim=1, beta=100)


def test_a_state_that_is_not_stationary_is_refused(line):
    with pytest.raises(InputError, match="not stationary"):
        spectrum(solve(dim=1, beta=100, method="gflm-bf", max_steps=5))
    with pytest.raises(InputError, match="not stationary"):
        spectrum(replace(line, state=np.roll(line.state, 1, axis=1)))


@pytest.mark.parametrize(("options", "message"), [
    ({"modes": 0}, "whole number"), ({"modes": 2.5}, "whole number"), ({"modes": 10**6}, "whole number"),
    ({"tol": 0}, "tol must"), ({"tol": float("nan")}, "tol must"), ({"modes": 60, "refine": False}, "cannot hold"),
    ({"memory_limit": "100kB"}, "memory")])
def test_bad_requests_are_refused(line, options, message):
    with pytest.raises(InputError, match=message):
        spectrum(line, **options)


def test_the_modes_belong_to_the_state_whatever_its_phase(line):
    plain, turned = spectrum(line, 1), spectrum(replace(line, state=1j * line.state), 1)
    assert turned.state == pytest.approx(1j * plain.state, abs=1e-9)
    assert np.abs(turned.nudged(0, 0.1)) == pytest.approx(np.abs(plain.nudged(0, 0.1)), abs=1e-6)


def test_the_results_file_holds_the_spectrum(tmp_path):
    found = spectrum(solve(beta=20, start="vortex", winding=2, method="pcg"), 2)
    found.save(path := tmp_path / "modes.h5")
    result = load(path)
    again = Spectrum.of(result)
    assert again.summary() == found.summary() and np.array_equal(again.unstable[0].v, found.unstable[0].v)
    assert np.array_equal(result.state, found.source.state) and again.grid == found.grid
    with xarray.open_dataset(path, group="spectrum", engine="h5netcdf") as data:
        assert data["m"].to_numpy().tolist() == [-3, -2, 2] and data["u_real"].dims == ("mode", "component", "x", "y")
    assert Spectrum.of(found.source) is None and Spectrum.of(replace(result, state=result.state.conj())) is None
    group = result.groups["spectrum"]
    with pytest.raises(InputError, match="damaged"):
        Spectrum.of(replace(result, groups={"spectrum": replace(group, attrs={**group.attrs, "half_width": [1]})}))


@pytest.mark.parametrize("stop_at", [0, 9])
def test_a_stopped_spectrum_claims_nothing_and_carries_on_from_its_checkpoint(line, tmp_path, monkeypatch, stop_at):
    monkeypatch.setattr(driver, "REPORT_SECONDS", 0)
    whole, path = spectrum(line, 4), tmp_path / "modes.h5"
    stopped = spectrum(line, 4, progress=lambda progress: progress.steps >= stop_at, checkpoint=path)
    assert (stopped.status, stopped.stability) == ("cancelled", "unknown")
    resumed = spectrum(path, 4, checkpoint=path)
    assert resumed.frequencies == pytest.approx(whole.frequencies, abs=1e-6) and Spectrum.of(load(path)).converged
    assert resumed.steps < whole.steps or not stop_at
