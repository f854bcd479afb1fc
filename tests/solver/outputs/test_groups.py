from dataclasses import replace

import numpy as np
import xarray

from becflow.solver import load
from becflow.solver.results.groups import Group, Variable


def test_further_groups_come_back_as_they_were_and_open_in_xarray(tmp_path):
    result = load("tests/released/stored/pcg-rotating.h5")
    assert result.groups == {}
    group = Group({"x": Variable(("x",), np.arange(3.0), "µm"), "none": Variable(("row",), np.zeros(0, int)),
                   "u": Variable(("mode", "x"), np.arange(6).reshape(2, 3).astype(np.complex64) * 1j),
                   "flag": Variable(("mode",), np.array([True, False]))}, {"verdict": "stable", "more": [1, None]})
    replace(result, groups={"extra": group}).save(tmp_path / "a.h5")
    loaded = load(tmp_path / "a.h5").groups["extra"]
    assert loaded.to_xarray().identical(group.to_xarray()) and loaded["u"].dtype == np.complex64
    opened = xarray.load_dataset(tmp_path / "a.h5", group="extra")
    assert opened.verdict == "stable" and opened.x.units == "µm" and opened.u_imag.sel(x=2.0)[1] == 5
