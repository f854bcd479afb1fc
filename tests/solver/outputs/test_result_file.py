"""The result file: what goes in comes out, xarray opens it, and what is wrong with one is named."""

import io

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

from becflow.solver import SETTINGS, InputError, Sampled, load
from becflow.solver.outputs import hdf5, reader
from tests.solver.outputs.made_up import as_bytes, assert_same, edited, made_up

MODELS = [{}, {"masses": (0.6, 0.4), "beta": (100, 60, 80), "potential_2": "x² + 4 exp(-x^2)"},
          {"spin": 1, "beta_spin": -4.1, "magnetisation": 0.3}]


@pytest.fixture(scope="module")
def data():
    return as_bytes(made_up(gamma=(1, 2)))


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 2**32 - 1), dim=st.integers(1, 3), model=st.sampled_from(MODELS), minima=st.integers(0, 2),
       rows=st.integers(1, 9), tau=st.none() | st.floats(1e-12, 1e4), multigrid=st.booleans(),
       name=st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20))
def test_every_field_comes_back_to_the_last_bit(seed, dim, model, minima, rows, tau, multigrid, name):
    rng = np.random.default_rng(seed)
    shape = (4, 6, 2)[:dim]
    start = Sampled(rng.normal(size=shape) * 1j, [np.cumsum(rng.uniform(1, 2, n)) for n in shape], name=name)
    result = made_up(seed, dim=dim, minima=minima, rows=rows, tau=tau, multigrid=multigrid, start=start,
                     potential=rng.normal(size=shape), **model)
    loaded = load(as_bytes(result))
    assert_same(result, loaded)
    assert loaded.settings.start.name == name


def test_laboratory_settings_come_back_from_a_file_object():
    result = made_up(species="Rb87", atoms=1e4, scattering_length=100.4, trap_hz=(20, 25, 400), rotation_hz=10)
    stream = io.BytesIO()
    result.save(stream)
    assert_same(result, load(stream))


def test_xarray_opens_it_and_what_xarray_saves_can_be_loaded(tmp_path):
    result = made_up(minima=0, tau=0.25, **MODELS[1])
    result.save(tmp_path / "result.h5")
    with xarray.open_dataset(tmp_path / "result.h5") as saved:
        state = saved.state_real + 1j * saved.state_imag
        assert state.dims == ("component", "x", "y")
        assert np.array_equal(state, result.state)
        assert np.array_equal(saved.y, result.grid.axes[1])
        assert saved.history_energy.sel(step=6) == result.history["energy"][2]
        assert (saved.status, saved.energy, saved.format_version) == ("stalled", result.energy, 1)
        for name in SETTINGS:
            stored = saved.attrs.get(f"given_{name}" if name in ("mu", "mu_hz") else name)  # `mu` is the measured one
            assert SETTINGS[name].clean(stored) == getattr(result.settings, name)
        saved.to_netcdf(tmp_path / "copy.nc")
    copy = load(tmp_path / "copy.nc")
    assert np.array_equal(copy.state, result.state)
    assert not copy.memory


def test_a_transposed_state_is_refused(tmp_path):
    result = next(r for seed in range(99) if len(set((r := made_up(seed, minima=0)).grid.points)) == 1)
    with xarray.open_dataset(io.BytesIO(as_bytes(result))) as saved:
        saved.transpose("component", "y", "x", ...).drop_encoding().to_netcdf(tmp_path / "turned.nc")
    with pytest.raises(InputError, match="dimensions"):
        load(tmp_path / "turned.nc")


@pytest.mark.parametrize(("path", "name", "value", "message"), [
    ("", "format", "something else", "not a becflow result"),
    ("", "format_version", 2, "newer becflow.*version 2"),
    ("", "settings", "gamma dipolar", "newer becflow.*dipolar"),
    ("", "gamma", -1.0, "edited: gamma .* at least 0"),
    ("", "status", "<b>", "status cannot be"),
    ("", "steps", -1, "not negative"),
    ("", "energy", "low", "energy cannot be"),
    ("", "warnings", "[" * 100_000, "edited"),
    ("", "minima", 10**12, "minimum_1/x is missing"),
    ("x", "half_width", 99.0, "x no longer spans"),
    ("step", "marks", "[[1]]", "edited"),
    ("memory", "dtypes", '{"clock": "object"}', "cannot be of the type"),
], ids=lambda value: str(value)[:12])
def test_a_wrong_attribute_is_named(contents, path, name, value, message):
    attrs = contents.attrs | {path: contents.attrs[path] | {name: value}}
    with pytest.raises(InputError, match=message):
        reader.result_from(hdf5.Contents(contents.arrays, contents.dims, attrs), "The file")


@pytest.fixture(scope="module")
def contents(data):
    return hdf5.read_hdf5(data)


def test_anything_missing_or_of_another_kind_is_refused_or_harmless(contents):
    original, refused = reader.result_from(contents, "The file"), 0
    cases = [(contents.arrays | {path: value}, contents.attrs) for path in contents.arrays
             for value in (None, np.zeros((3, 3, 3, 3)), np.array(np.nan))]
    cases += [(contents.arrays, contents.attrs | {path: attrs | {name: value}})
              for path, attrs in contents.attrs.items() for name in attrs for value in (None, "?", [], -np.inf)]
    for arrays, attrs in cases:
        try:
            result = reader.result_from(hdf5.Contents(arrays, contents.dims, attrs), "The file")
        except InputError:
            refused += 1
        else:
            assert np.array_equal(result.state, original.state)
            assert result.settings == original.settings
    assert refused > 100


def test_one_changed_bit_in_the_state_is_noticed(data):
    with h5py.File(io.BytesIO(data)) as file:
        offset = file["state_imag"].id.get_chunk_info(0).byte_offset
    damaged = bytearray(data)
    damaged[offset] ^= 1
    with pytest.raises(InputError, match="damaged"):
        load(bytes(damaged))


def test_a_cut_file_is_refused_by_its_name(data):
    with pytest.raises(InputError, match=r"'upload\.h5' is damaged or incomplete"):
        load(data[:-100], name="upload.h5")


def test_the_memory_limit_counts_what_is_declared(data):
    huge = edited(data, lambda file: file.create_dataset("huge", (10**4,) * 2, float, chunks=(10, 10)))
    assert len(huge) < 100_000
    with pytest.raises(InputError, match=r"declares 800 MB .* limit here is 1 MB"):
        load(huge, memory_limit=10**6)
