"""Results of random numbers, in which a value that lands in the wrong place shows, and their comparison."""

import dataclasses
import io

import h5py
import numpy as np

from becflow.solver import Result, Settings
from becflow.solver.grids.grid import Grid
from becflow.solver.outputs import save
from becflow.solver.results.history import History
from becflow.solver.results.result import Component
from becflow.solver.results.snapshot import Minimum

COLUMNS = ("step", "t", "seconds", "energy", "e_r", "e_c", "chi_1")


def made_up(seed=0, *, minima=1, rows=5, **options):
    rng = np.random.default_rng(seed)
    settings = Settings(**options)

    def noise(*shape):
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    def grid_and_state():
        half_width, points = rng.uniform(1, 9, settings.dim), 2 * rng.integers(2, 6, settings.dim)
        grid = Grid(tuple(half_width.tolist()), tuple(points.tolist()))
        return {"grid": grid, "state": noise(settings.components, *grid.points)}

    columns = {name: rng.uniform(size=rows) for name in COLUMNS} | {"step": 3.0 * np.arange(rows)}
    columns["e_r"][:-1:2] = np.nan
    return Result(
        settings=settings, **grid_and_state(), status="stalled", advice="Try a finer grid (M).", steps=3 * rows,
        **{name: rng.uniform() for name in ("t", "seconds", "energy", "mu", "lz", "residual")},
        measures={name: rng.uniform() for name in COLUMNS}, history=History(columns, ((3, "Ω = 0.5"),)),
        parts={name: rng.normal() for name in ("kinetic", "potential", "interaction", "rotation")},
        rms=tuple(rng.uniform(size=settings.dim).tolist()), warnings=("Box ≪ cloud.", "Two\nlines")[: seed % 3],
        components=tuple(Component(name=f"m = {c}", mass=rng.uniform(), mu=rng.normal(), lz=rng.normal(), vortices=c)
                         for c in range(settings.components)),
        error=rng.uniform() if minima else None, curvature=rng.uniform() if minima else None,
        minima=tuple(Minimum(energy=rng.normal(), vortices=rank, hits=rank + 1, origin=f"#{rank}", **grid_and_state())
                     for rank in range(minima)),
        memory={"hat": noise(2, 4, 6), "clock": rng.normal(size=3), "count": np.array([2**60 + 1]), "none": np.empty(0),
                "lone": np.array(np.inf), "lone_complex": np.array(1 - 2j), "flags": np.array([True, False]),
                "single": noise(3).astype(np.complex64)},
    )


def as_bytes(result):
    stream = io.BytesIO()
    save(result, stream)
    return stream.getvalue()


def edited(data, edit):
    """The file after `edit(h5py_file)`."""
    stream = io.BytesIO(data)
    with h5py.File(stream, "r+" if data else "w") as file:
        edit(file)
    return stream.getvalue()


def assert_same(ours, theirs):
    """Equal to the last bit, field by field."""
    if dataclasses.is_dataclass(ours):
        for field in dataclasses.fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, History):
        assert (ours.names, ours.marks) == (theirs.names, theirs.marks)
        assert_same([ours[name] for name in ours.names], [theirs[name] for name in ours.names])
    elif hasattr(ours, "keys"):
        assert list(ours) == list(theirs)
        assert_same(list(ours.values()), list(theirs.values()))
    elif isinstance(ours, tuple | list):
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other)
    elif isinstance(ours, np.ndarray):
        assert (ours.dtype, ours.shape, ours.tobytes()) == (theirs.dtype, theirs.shape, theirs.tobytes())
    else:
        assert ours == theirs or (ours != ours and theirs != theirs)
