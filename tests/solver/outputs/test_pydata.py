"""Results as xarray and pandas hold them."""

import subprocess
import sys

import numpy as np
import pandas
import pytest
import xarray

from becflow.solver import InputError, solve, sweep
from becflow.solver.inputs import in_laboratory_units

CIGAR = {"dim": 1, "species": "Rb87", "atoms": 500, "scattering_length": 100, "trap_hz": (20, 2000, 2000)}


@pytest.fixture(scope="module")
def result():
    return solve(method="pcg", memory_limit="2GB", checkpoint_seconds=np.int64(5), **CIGAR)


def test_a_result_and_its_file_carry_the_laboratory_units(result, tmp_path):
    dataset, found = result.to_xarray(), in_laboratory_units(result)
    assert dataset.state.dims == ("component", "x") and np.array_equal(dataset.state, result.state)
    assert float((dataset.density * dataset.x_um**2).sum() * dataset.cell) == pytest.approx(found["rms_um"][0] ** 2)
    result.save(tmp_path / "cigar.h5")
    dataset.to_netcdf(tmp_path / "again.nc")
    for attrs in (dataset.attrs, xarray.load_dataset(tmp_path / "cigar.h5").attrs):
        assert (attrs["length_um"], attrs["energy_unit_hz"]) == pytest.approx((2.4114, 20), rel=1e-4)
        assert attrs["mu_hz"] == found["mu_hz"]
    for start in (dataset.state, tmp_path / "again.nc"):
        assert solve(result.settings, start=start).steps <= 1


def test_a_history_is_a_table(result):
    history = result.history
    pandas.testing.assert_frame_equal(pandas.DataFrame(history), history.to_pandas())
    assert tuple(pandas.DataFrame(history)) == tuple(dict(history)) == history.names and "e_r" in history
    np.testing.assert_array_equal(pandas.DataFrame(history)["energy"], dict(history)["energy"])


def test_a_sweep_is_a_table():
    found = sweep(over={"atoms": np.array([100, 200])}, method="pcg", memory_limit="1 GiB", **CIGAR)
    table = found.to_pandas()
    pandas.testing.assert_frame_equal(pandas.DataFrame(found), table)
    assert table["mu_hz"].tolist() == pytest.approx(table["mu"] * table.attrs["energy_unit_hz"])


def test_a_size_that_is_none():
    with pytest.raises(InputError, match="such as '2GB'"):
        solve(memory_limit="plenty")


def test_a_plain_solve_imports_neither():
    code = ("import sys; from becflow.app.cli import main; main(['solve', '--dim', '1', '--quiet']);"
            "sys.exit(bool({'pandas', 'xarray'} & set(sys.modules)))")
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
