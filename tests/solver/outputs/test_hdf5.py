"""The guard round the HDF5 library."""

import os
import pickle

import h5py
import numpy as np
import pytest

from becflow.solver import InputError
from becflow.solver.outputs import hdf5
from becflow.solver.outputs.hdf5 import read_hdf5
from tests.solver.outputs.made_up import edited


def test_arrays_dimensions_and_attributes_arrive(tmp_path):
    with h5py.File(tmp_path / "own.mat", "w", userblock_size=512) as file:
        file.create_dataset("g/V", data=np.arange(6, dtype=">i2").reshape(2, 3), compression="gzip")
        file["y"] = [0.5, 1.5]
        file["y"].make_scale()
        file["g/V"].dims[0].attach_scale(file["y"])
        file["g/V"].dims[1].label = "x"
        file["g/V"].attrs["unit"] = "ħω"
        file["g/loop"] = file["g"]
        file["psi"] = np.array([(1.0, 2.0)], dtype=[("real", float), ("imag", float)])
        file["pickled"] = np.void(pickle.dumps(print))
    contents = read_hdf5(tmp_path / "own.mat")
    assert {path: values.tolist() for path, values in contents.arrays.items()} == {
        "g/V": [[0, 1, 2], [3, 4, 5]], "y": [0.5, 1.5], "psi": [1 + 2j]}
    assert contents.dims["g/V"] == ("y", "x")
    assert contents.attrs["g/V"]["unit"] == "ħω"


def virtual(file, other):
    layout = h5py.VirtualLayout((4,), float)
    layout[:] = h5py.VirtualSource(other, "V", (4,))
    file.create_virtual_dataset("V", layout)


@pytest.mark.parametrize("link", [
    lambda file, other: file.update(V=h5py.ExternalLink(other, "V")),
    lambda file, other: file.create_dataset("V", (4,), float, external=[(other, 0, 32)]),
    virtual,
], ids=["link", "storage", "virtual"])
def test_no_link_out_of_the_file_is_followed(tmp_path, link):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["V"] = np.ones(4)
    with h5py.File(tmp_path / "linked.h5", "w") as file:
        link(file, str(tmp_path / "other.h5"))
    with pytest.raises(InputError, match="links are never followed"):
        read_hdf5(tmp_path / "linked.h5")


@pytest.mark.parametrize(("edit", "message"), [
    (lambda file: file.create_dataset("V", (10**6,) * 3, float, chunks=(1, 1, 9)), "too large"),
    (lambda file: file.create_dataset("V", (1,), float, maxshape=(None,), chunks=(10**8,)), "too large"),
    (lambda file: [file.create_group(str(index)) for index in range(2001)], "more than 2000 objects"),
    (lambda file: file.create_dataset("V", (4,), float, compression=32001, allow_unknown_filter=True), "gzip"),
], ids=["shape", "chunk", "objects", "filter"])
def test_limits(edit, message):
    with pytest.raises(InputError, match=message):
        read_hdf5(edited(b"", edit), limit=10**8)


@pytest.mark.parametrize(("data", "message"), [
    (b"", "it is empty"), (pickle.dumps([1]), "not an HDF5 file"), (b"PK\x03\x04", "Unpack"),
    (b"\x89HDF\n\x1a\n" + bytes(99), "as if it were text"), (b"version https://git-lfs", "git lfs pull"),
    (3, "path, bytes or a binary file object"),
])
def test_what_is_no_hdf5_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read_hdf5(data)


def test_paths_that_hold_no_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in [("missing.h5", "does not exist"), ("", "is a folder"), ("pipe", "no ordinary file")]:
        with pytest.raises(InputError, match=message):
            read_hdf5(tmp_path / name)


def test_a_file_on_which_the_library_spins_is_given_up(monkeypatch):
    """A heap entry whose size reads 0 is walked for ever."""
    data = bytearray(edited(b"", lambda file: file.attrs.create("note", "some text")))
    first_entry = data.index(b"GCOL") + 16
    data[first_entry : first_entry + 16] = bytes(16)
    monkeypatch.setattr(hdf5, "_PATIENCE_SECONDS", 0.5)
    with pytest.raises(InputError, match="damaged"):
        read_hdf5(bytes(data))
