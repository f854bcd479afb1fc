"""Every format and layout has to give the same array. It is neither square nor symmetric, so a swap shows."""

import contextlib
import io
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as st_numpy

from becflow.solver import InputError
from becflow.solver.inputs import as_text, describe, read_array

x, y = np.linspace(-3, 3, 7), np.linspace(-1, 1, 5)
V = (x[:, None] - 0.5) ** 2 + 3 * y + 4 * y**2 + 0.125
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=40)
FEW = settings(SEEDED, max_examples=5)  # each binary file costs a child process


def written(write, *arguments, **named):
    stream = io.BytesIO()
    write(stream, *arguments, **named)
    return stream.getvalue()


def matlab(compress=True, **arrays):
    return written(scipy.io.savemat, arrays, do_compression=compress)


def matlab_73(**arrays):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + stream.getvalue()[128:]


def hdf5(**arrays):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.update(arrays)
    return stream.getvalue()


def potential(data, **options):
    return read_array(data.encode() if isinstance(data, str) else data, role="potential", **options)


def lines(rows, heading=""):
    return heading + "".join(",".join(map(str, row)) + "\n" for row in rows)


POINTS = [(x[i], y[j], V[i, j]) for j in range(5) for i in range(7)]
COLUMNS, MATRIX = lines(POINTS, "x,y,V\n"), lines(V)
GERMAN = COLUMNS.replace(",", ";").replace(".", ",")

WITH_COORDINATES = {
    "npz": lambda: written(np.savez_compressed, x=x, y=y, V=V, other=np.ones(9)),
    "npz, y first and falling": lambda: written(np.savez, x=x, y=y[::-1], V=V.T[::-1]),
    "matlab ndgrid": lambda: matlab(x=x, y=y, V=V, note="text", more={"a": 1}),
    "matlab meshgrid": lambda: matlab(False, x=x, y=y, V=V.T),
    "matlab 7.3": lambda: matlab_73(x=x, y=y, V=V),
    "hdf5 in a group": lambda: hdf5(**{"trap/x": x, "trap/y": y, "trap/depth": V}),
    "columns": lambda: COLUMNS,
    "columns unnamed": lambda: lines(POINTS),
    "columns in another order": lambda: lines([(v, b, a) for a, b, v in POINTS[::-1]], "Potential, Y, X\n"),
    "savetxt": lambda: written(np.savetxt, POINTS, header="x y V"),
    "excel": lambda: ("\ufeffsep=;\nMy trap;;\n;;\n" + GERMAN + ";;\n\n").replace("\n", "\r\n"),
    "utf-16 with tabs": lambda: GERMAN.replace(";", "\t").encode("utf-16"),
    "quoted decimal commas": lambda: lines([[f'"{cell}"'.replace(".", ",") for cell in row] for row in POINTS]),
    "labelled matrix": lambda: lines(np.column_stack([x, V]), lines([["x\\y", *y]])),
    "labelled matrix, y down": lambda: lines(np.column_stack([y, V.T]), lines([["y\\x", *x]])),
}
WITHOUT_COORDINATES = {
    "npy": lambda: written(np.save, V),
    "npy in Fortran order": lambda: written(np.save, np.asfortranarray(V.astype(">f4"))),
    "matlab": lambda: matlab(anything=V),
    "matlab 7.3": lambda: matlab_73(V=V),
    "matrix": lambda: "Trap of 3 May, run 2\n\n" + MATRIX,
    "matrix with spaces and decimal commas": lambda: MATRIX.replace(",", "  ").replace(".", ","),
    "matrix from pandas": lambda: lines([(i, *row) for i, row in enumerate(V)], ",0,1,2,3,4\n"),
    "matrix from pandas without its index": lambda: "0,1,2,3,4\n" + MATRIX,
}


@pytest.mark.parametrize("kind", WITH_COORDINATES)
def test_files_with_coordinates(kind):
    sampled = potential(WITH_COORDINATES[kind]())
    np.testing.assert_array_equal(sampled.values, V)
    np.testing.assert_array_equal(np.concatenate(sampled.axes), np.concatenate([x, y]))


@pytest.mark.parametrize("kind", WITHOUT_COORDINATES)
def test_files_without_coordinates(kind):
    sampled = potential(WITHOUT_COORDINATES[kind]())
    np.testing.assert_array_equal(sampled.values, V)
    assert sampled.axes is None


def test_a_square_array_is_turned_by_its_meshes_its_named_dimensions_or_the_order(tmp_path):
    square, (mesh_x, mesh_y) = V[:5], np.meshgrid(x[:5], y)
    xarray.Dataset({"V": (("y", "x"), square.T)}, {"x": x[:5], "y": y}).to_netcdf(tmp_path / "v.nc", engine="h5netcdf")
    for sampled in (potential(matlab(x=x[:5], y=y, X=mesh_x, Y=mesh_y, V=square.T)), potential(tmp_path / "v.nc"),
                    potential(written(np.save, square.T), order="yx")):
        np.testing.assert_array_equal(sampled.values, square)


def test_three_dimensions():
    z = np.arange(4.0)
    values = V[:, :, None] + 10 * z
    rows = [(x[i], y[j], z[k], values[i, j, k]) for i, j, k in np.ndindex(values.shape)]
    for sampled in (potential(lines(rows)), potential(written(np.save, values.T), order="zyx"),
                    potential(matlab(V=values.transpose(1, 0, 2)), order="yx")):
        np.testing.assert_array_equal(sampled.values, values)


@pytest.mark.parametrize("text", ["0.5\n1\n2.25\n4\n", "V\n0,5\n1\n2,25\n4\n", "0.5,1,2.25,4", "1 .5\n2 1\n3 2.25\n4 4",
                                  "x,y\n1,0.5\n2,1\n3,2.25\n4,4\n", "5.0D-01\n1.0D+00\n2.25D+00\n4.0D+00\n"])
def test_one_dimension(text):
    assert potential(text).values.tolist() == [0.5, 1, 2.25, 4]


def test_complex_starts_with_components():
    state = np.stack([V + 1j * y, 2j * V])
    rows = [(x[i], y[j], *state[:, i, j].copy().view(float)) for i, j in np.ndindex(V.shape)]
    table = lines(rows, "x,y,re_1,im_1,re_2,im_2\n").encode()
    for data in (table, matlab(psi=state, x=x, y=y), written(np.save, state)):
        np.testing.assert_array_equal(read_array(data, role="start").values, state)
    for text in (written(np.savetxt, state[0]), lines(state[0]).replace("j", "i").encode()):
        np.testing.assert_array_equal(read_array(text, role="start").values, state[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_symbols_survive_in_a_table(encoding):
    text = ("x (µm),V" if encoding == "cp1252" else "x,ψ") + "\n1,2" * 20
    assert as_text(text.encode(encoding)) == text


def test_a_column_of_remarks_is_skipped():
    table = b'x,V,Remarks\n0,1,checked\n1,4,\n2,9,"high, but 2.5 is right"\n3,0\n'
    assert potential(table).values.tolist() == [1, 4, 9, 0]


def test_a_density_starts_as_its_root():
    assert read_array(b"x,density\n0,1\n1,4\n2,9\n3,0\n", role="start").values.tolist() == [1, 2, 3, 0]


def test_the_axis_order_is_shown():
    assert describe(potential(COLUMNS, name="trap.csv")) == (
        "trap.csv, read as [x, y]: 7 points along x from -3 to 3, 5 points along y from -1 to 1.")


def test_one_of_several_arrays_can_be_chosen():
    data = matlab(first=V, second=2 * V)
    with pytest.raises(InputError, match="several arrays: 'first', 'second'"):
        potential(data)
    np.testing.assert_array_equal(potential(data, variable="second").values, 2 * V)


def npy_header(shape):
    return written(np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": shape})


def spreadsheet():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return stream.getvalue()


REFUSED = {
    "is empty": lambda: b"",
    "not an NPY, NPZ": lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "no table of numbers": lambda: "<html>Not found</html>",
    "spreadsheet": spreadsheet,
    "Python objects": lambda: written(np.save, np.array([print, 1], dtype=object)),
    "cut short": lambda: npy_header((10**6, 10**6)) + bytes(64),
    "damaged MATLAB": lambda: matlab(V=V)[:-20],
    "must be real": lambda: written(np.save, V + 1j),
    "not finite": lambda: written(np.save, V * np.inf),
    "values beyond": lambda: written(np.save, V * 1e300),
    "not in trap units": lambda: written(np.savez, x=x * 1e-6, y=y * 1e-6, V=V),
    "At most 3D": lambda: written(np.save, np.ones((4, 4, 4, 4))),
    "coordinates only for x": lambda: written(np.savez, x=x, V=V),
    "has 6 coordinates x": lambda: written(np.savez, x=x[1:], y=y, V=V),
    "Line 3 .* 'n/a' in column 3": lambda: COLUMNS.replace(str(V[1, 0]), "n/a", 1),
    "Line 1 .* 'NaN' in column 1": lambda: MATRIX.replace(str(V[0, 0]), "NaN", 1),
    "Line 1 .* 'oops' in column 1": lambda: MATRIX.replace(str(V[0, 0]), "oops", 1),
    "Line 2 .* 'n/a' in column 1": lambda: "x,V\nn/a,1\n2,0.5\n3,1\n4,2\n5,3\n",
    "Line 3 .* '#DIV/0!' in column 1": lambda: lines([*V[:2], ["#DIV/0!", *V[2, 1:]], *V[3:]]),
    "Line 1 .* '1 602,5' in column 1": lambda: "1 602,5;" * 5 + "\n" + MATRIX.replace(",", ";").replace(".", ","),
    "Line 2 .* '.3.0.' in column 1": lambda: COLUMNS.replace("-3.0", "(3.0)"),
    "nothing in the first cell": lambda: MATRIX.replace(str(V[0, 0]), "", 1),
    "in mm, but": lambda: COLUMNS.replace("V\n", "V\nmm,mm,\n"),
    "looks like coordinates": lambda: lines(np.column_stack([x, V])),
    "at least 4 points": lambda: written(np.save, POINTS),
    "Line 8 .* 2 values": lambda: MATRIX + "1,2\n",
    "missing or repeated line": lambda: lines(POINTS[1:], "x,y,V\n"),
    "in µm, but": lambda: COLUMNS.replace("x,", "x (µm),"),
    "names 3 columns, but": lambda: "x (a),y (a),V\n1,2,\n2,3,\n3,5,\n4,7,\n",
    "one decimal mark": lambda: "x;V\n1;0,5\n2;1.234\n3;2\n4;3\n",
    "decimals or thousands": lambda: "x;V\n1;1,234\n2;15\n3;2\n4;3\n",
    "two columns or one number": lambda: "0,5\n1,25\n2,5\n3,5\n",
    "separate the columns by semicolons": lambda: COLUMNS.replace(".", ","),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_cause(cause):
    with pytest.raises(InputError, match=cause):
        potential(REFUSED[cause]())


@pytest.mark.parametrize("write", [lambda V: matlab(V=V), lambda V: written(np.savez_compressed, V=V)])
def test_a_small_file_cannot_unpack_beyond_the_memory_limit(write):
    data = write(np.zeros((1000, 1000)))
    assert len(data) < 20_000
    with pytest.raises(InputError, match="too large"):
        potential(data, memory_limit=4_000_000)


def test_paths_that_are_no_files(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        potential(tmp_path / "trap.npy")
    with pytest.raises(InputError, match="is not a file"):
        potential(tmp_path)


@SEEDED
@given(st_numpy.arrays(float, st.tuples(st.integers(4, 7), st.integers(5, 7)), elements=st.floats(-1e30, 1e30)))
def test_any_array_comes_back_exactly(values):
    german = written(np.savetxt, values, delimiter=";").replace(b".", b",")
    for data in (lines(values), german):
        np.testing.assert_array_equal(potential(data).values, values)


@FEW
@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused(damage):
    for data in map(bytearray, (written(np.save, V), written(np.savez, V=V), matlab(False, V=V), COLUMNS.encode())):
        for place, byte in damage:
            data[int(place * len(data))] = byte
        with contextlib.suppress(InputError):
            assert np.isfinite(potential(bytes(data)).values).all()
