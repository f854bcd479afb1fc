"""Files as other programs write them: read right, or refused with the choice that settles it."""

import io
import re
import shlex

import h5py
import numpy as np
import pytest
import scipy.sparse
import xarray

from becflow.solver import InputError, solve
from becflow.solver.inputs import read_array, with_files
from becflow.solver.outputs import as_command, hdf5
from tests.solver.inputs.test_arrays import matlab, written

x = np.arange(-6, 6, 0.5)
X, Y = np.meshgrid(x, x, indexing="ij")
PSI, V = (X + 1j * Y) * np.exp(-(X**2 + Y**2) / 2), (X**2 + 4 * Y**2) / 2
DENSITY, PHASE = np.abs(PSI) ** 2, np.angle(PSI)


def columns(*fields, heading="", axes=(X, Y)):
    return written(np.savetxt, np.column_stack([field.ravel() for field in (*axes, *fields)]), header=heading)


def in_hdf5(arrays, edit=lambda file: None, **options):
    stream = io.BytesIO()
    with h5py.File(stream, "w", **options) as file:
        file.update(arrays)
        edit(file)
    return stream.getvalue()


def netcdf(values, dims=("x", "y"), engine="h5netcdf", coordinates=None, encoding=None, **attributes):
    coordinates = {"x": x, "y": x} if coordinates is None else coordinates
    dataset = xarray.Dataset({"V": (dims, values, attributes)}, coordinates)
    return bytes(dataset.to_netcdf(engine=engine, encoding={"V": encoding or {}}))


def cell(*items):
    cells = np.empty((1, len(items)), dtype=object)
    for index, item in enumerate(items):
        cells[0, index] = item
    return cells


def with_a_time(file):
    h5py.h5a.create(file.id, b"saved", h5py.h5t.UNIX_D32LE, h5py.h5s.create(h5py.h5s.SCALAR))


def as_matlab_cell(file):
    file.create_dataset("Phi", data=[[file["#refs#/a"].ref]], dtype=h5py.ref_dtype).attrs["MATLAB_class"] = "cell"
    for name in ("#refs#/a", "X", "Y"):
        file[name].attrs["MATLAB_class"] = "double"


def fortran_pairs():
    rows = zip(X.flat, Y.flat, PSI.flat, strict=True)
    return ("x y psi\n" + "".join(f"{a} {b} ( {c.real:.16E}, {c.imag:.16E})\n" for a, b, c in rows)).encode()


SPACINGS = {"grid/dx": 0.5, "grid/dy": 0.5, "grid/nx": 24, "grid/ny": 24}
PACKED = {"dtype": "int16", "scale_factor": 2**-5, "_FillValue": -32768}
ORDER = "which index runs along x"
# What the file holds, its bytes, and what it is warned of.
READ = {
    "re and im": (PSI, lambda: columns(PSI.real, PSI.imag, heading="x y Re(psi) Im(psi)"), []),
    "density and phase": (PSI, lambda: columns(DENSITY, PHASE, heading="x y density phase"), []),
    "modulus and degrees": (PSI, lambda: columns(abs(PSI), np.degrees(PHASE), heading="x y |psi| phase(deg)"), []),
    "squared modulus": (abs(PSI), lambda: columns(DENSITY, heading="x y |psi|^2"), []),
    "abs squared": (abs(PSI), lambda: columns(DENSITY, heading="x y abs(psi)**2"), []),
    "in Greek": (abs(PSI), lambda: columns(DENSITY).join(["x y |ψ|²\n".encode(), b""]), []),
    "an unknown name": (DENSITY, lambda: columns(DENSITY, heading="x y data"), ["taken to hold ψ itself"]),
    "Fortran's pairs": (PSI, fortran_pairs, []),
    "no names": (V, lambda: columns(V), ["taken as x, y and the values"]),
    "a column too many": (V, lambda: columns(V, DENSITY, heading="x y V n"), ["Left unread: 'n'"]),
    "an unknown unit": (V, lambda: columns(V, heading="x y V[eV]"), ["'eV', which was taken to mean trap units"]),
    "XMDS2": (PSI, lambda: in_hdf5({"1/x": x, "1/y": x, "1/psiR": PSI.real, "1/psiI": PSI.imag}), [ORDER]),
    "PyGPE": (PSI, lambda: in_hdf5(SPACINGS | {"wavefunction": PSI[..., None]}), ["spacings", ORDER]),
    "spacings as attributes": (V, lambda: in_hdf5({"V": V}, lambda file: file["V"].attrs.update(dx=0.5, dy=0.5)),
                               ["spacings", ORDER]),
    "a type (re, im)": (PSI, lambda: in_hdf5({"X": X, "Y": Y, "psi": PSI.view([("re", float), ("im", float)])}), []),
    "a user block and a time": (V, lambda: in_hdf5({"X": X, "Y": Y, "V": V}, with_a_time, userblock_size=4096), []),
    "meshes xx and yy": (V, lambda: matlab(xx=X.T, yy=Y.T, V=V.T), []),
    "sparse meshes": (V, lambda: written(np.savez, x=x[None], y=x[:, None], V=V.T), [ORDER]),
    "a cell and a structure": (PSI, lambda: matlab(Phi=cell(PSI.T), Grid={"X": X.T, "Y": Y.T}), []),
    "a cell in version 7.3": (PSI, lambda: in_hdf5({"#refs#/a": PSI.T, "X": X.T, "Y": Y.T}, as_matlab_cell), []),
    "a sparse matrix": (V, lambda: matlab(X=X, Y=Y, V=scipy.sparse.csc_array(V), psi=DENSITY), ["unread: 'psi'"]),
    "packed netCDF": (V, lambda: netcdf(V, encoding=PACKED), []),
    "classic netCDF": (V, lambda: netcdf(V.T, ("y", "x"), "scipy", encoding=PACKED), []),
}
# The same, with the words of the refusal and the choice that it offers.
ASKED = {
    "x, y, re, im": (PSI, lambda: columns(PSI.real, PSI.imag), "4 columns without names", "x,y,re,im"),
    "x, y, V and more": (V, lambda: columns(V, DENSITY), "4 columns without names", "x,y,V,-"),
    "points in NPY": (V, lambda: written(np.save, np.column_stack([X.flat, Y.flat, V.flat])), "points", "x,y,V"),
    "frames": (PSI, lambda: in_hdf5(SPACINGS | {"psi": np.stack([V, V, PSI], axis=-1)}), "frames", "frame=-1"),
    "times": (DENSITY, lambda: netcdf(np.stack([V, DENSITY]), ("t", "x", "y")), "frames", "frame=-1"),
    "re and im stacked": (PSI, lambda: matlab(x=x, y=x, psi=np.dstack([PSI.real, PSI.imag])), "re and im",
                          "extra=complex"),
    "a state's name": (V, lambda: matlab(x=x, y=x, psi=V), "names a state", "psi"),
}


def role_of(values):
    return "potential" if values is V else "start"


def assert_holds(sampled, values):
    np.testing.assert_allclose(sampled.values, values, atol=1e-13)
    np.testing.assert_allclose(sampled.axes, [x, x], atol=1e-13)


@pytest.mark.parametrize("kind", READ)
def test_read_with_a_warning_for_each_guess(kind):
    values, write, warned = READ[kind]
    sampled = read_array(write(), role=role_of(values), name="own.file")
    assert_holds(sampled, values)
    for words, warning in zip(warned, sampled.warnings, strict=True):
        assert words in warning and warning.startswith("own.file ")


@pytest.mark.parametrize("kind", ASKED)
def test_the_flag_that_a_refusal_offers_settles_it(kind, tmp_path):
    values, write, cause, choice = ASKED[kind]
    role, path = role_of(values), tmp_path / "fort.10"
    path.write_bytes(write())
    with pytest.raises(InputError, match=cause) as refusal:
        with_files({role: str(path)})
    assert f"--{role} {path}:{choice}" in str(refusal.value)
    assert_holds(with_files({role: f"{path}:{choice}"})[role], values)


@pytest.mark.parametrize(("values", "write", "choices"), [
    (PSI, lambda: written(np.savez, a=PSI.real, b=PSI.imag, p=X, q=Y, c=V), "re=a,im=b,x=p,y=q"),
    (PSI, lambda: columns(V, DENSITY, PHASE), "x=1,y=2,density=4,phase=5"),
    (V, lambda: columns(V, heading="p q energy"), "x=p,y=q,V=energy"),
    (V, lambda: netcdf(V.T, ("b", "a"), coordinates={"a": x, "b": x}), "x=a,y=b"),
    (PSI, lambda: written(np.savetxt, PSI.ravel(order="F")), "24x24:yx:L=6"),
    (V, lambda: written(np.save, V), "xy:x=-6..5.5"),
    (abs(PSI), lambda: written(np.save, DENSITY), "density:L=6x6"),
])
def test_what_the_user_says_leaves_nothing_to_guess(values, write, choices):
    sampled = read_array(write(), role=role_of(values), variable=choices)
    assert_holds(sampled, values)
    assert [warning for warning in sampled.warnings if "one spacing short" not in warning] == []


def test_a_trap_with_both_ends_of_the_box(tmp_path):
    ends = np.linspace(-6, 6, 25)
    np.save(path := tmp_path / "ends.npy", (ends[:, None] ** 2 + ends**2) / 2)
    with pytest.raises(InputError, match=re.escape(f"{path}:ends=both")):
        solve(potential=path, beta=0, half_width=6)
    result = solve(potential=f"{path}:ends=both", beta=0, half_width=6, method="pcg")
    assert result.energy == pytest.approx(1, abs=1e-8)
    assert f"{path}:ends=both" in shlex.split(as_command(result.settings))


def test_a_flat_file_is_offered_its_shape(tmp_path):
    np.savetxt(path := tmp_path / "flat.txt", PSI.ravel())
    with pytest.raises(InputError, match=r"flat\.txt:24x24"):
        solve(start=path, method="pcg", half_width=6)


def test_fortran_drops_the_letter_of_a_long_exponent():
    text = b"x psi\n0 8.37-126\n1 -1.5-101\n2 1.0D-03\n3 (1.0-120,-2.0-130)\n"
    assert read_array(text, role="start").values.tolist() == [
        8.37e-126, -1.5e-101, 1e-3, 1e-120 - 2e-130j]


def test_a_quoted_line_break_is_part_of_its_note():
    text = b'x,V,notes\n0,1,"first\n# 2,5\n7, 8"\n1,4,\n2,9,\n3,0,\n'
    assert read_array(text, role="potential").values.tolist() == [1, 4, 9, 0]
    with pytest.raises(InputError, match=r"Line 6 .* 'nine'"):
        read_array(text.replace(b"9", b"nine"), role="potential")


def test_a_dimension_without_coordinates_is_not_read_as_zeros():
    sampled = read_array(netcdf(V.T, ("y", "x"), coordinates={}), role="potential")
    assert np.array_equal(sampled.values, V) and sampled.axes is None


def test_a_whole_real_part_does_not_round_the_imaginary_one():
    """MATLAB stores a real part of small whole numbers as bytes."""
    data = bytearray(matlab(False, psi=np.arange(8) + 0.1j))
    start = data.index(np.array([9, 64], "<u4").tobytes())
    data[start : start + 72] = np.array([2, 8], "<u4").tobytes() + bytes(range(8))
    data[132:136] = np.array(len(data) - 136, "<u4").tobytes()
    assert read_array(bytes(data), role="start").values.tolist() == (np.arange(8) + 0.1j).tolist()


@pytest.mark.parametrize(("write", "cause"), [
    (lambda: netcdf(np.where(V > 80, np.nan, V), encoding=PACKED), "marked as missing"),
    (lambda: netcdf(V, units="kHz"), "V in kHz, but .*--potential-units lab"),
    (lambda: written(np.savez, V=np.array([V, None], dtype=object), other=V), "'V', but not as a plain array"),
    (lambda: columns(V, DENSITY)[: -4 * 25], "4 columns without names"),
    (lambda: b"0\n" * 5_000_000, "more than 4,194,304 lines"),
])
def test_a_refusal_names_the_cause(write, cause):
    with pytest.raises(InputError, match=cause):
        read_array(write(), role="potential")


def test_a_result_saved_again_by_xarray_is_a_start(tmp_path):
    result = solve(dim=1, beta=5, potential=read_array(columns(x**2, axes=[x]), role="potential"), method="pcg")
    result.save(tmp_path / "saved.h5")
    with xarray.open_dataset(tmp_path / "saved.h5") as saved:
        saved.transpose("x", ...).to_netcdf(tmp_path / "again.nc")
    start = read_array(tmp_path / "again.nc", role="start")
    assert np.array_equal(start.values, result.state[0]) and not start.warnings


def test_a_pipe_that_claims_to_be_seekable(tmp_path, monkeypatch):
    """As on Windows."""
    child = tmp_path / "child.py"
    child.write_text("import runpy, sys, types\n"
                     "pipe = types.SimpleNamespace(read=sys.stdin.buffer.read, seekable=lambda: True)\n"
                     "sys.stdin = types.SimpleNamespace(buffer=pipe)\n"
                     f"runpy.run_path({str(hdf5._CHILD)!r}, run_name='__main__')\n")
    monkeypatch.setattr(hdf5, "_CHILD", child)
    assert_holds(read_array(in_hdf5({"X": X, "Y": Y, "V": V}), role="potential"), V)
