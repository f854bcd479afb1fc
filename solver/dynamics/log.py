"""What a run keeps of its samples: the history, the vortices' tracks and the frames."""

from typing import NamedTuple

import numpy as np

from becflow.solver.dynamics.room import moved
from becflow.solver.grids.grid import Grid
from becflow.solver.results.groups import Group, Variable
from becflow.solver.results.history import Recorder
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import chirped
from becflow.solver.results.vortices import Vortices, find_vortices, same_vortices
from becflow.solver.settings.settings import Settings

_TRACK_COLUMNS = ("t", "track", "component", "x", "y", "charge")


class Frame(NamedTuple):
    """A state without its chirp. By `expansion` each axis of its grid has grown with the cloud since t = 0."""

    t: float
    grid: Grid
    state: np.ndarray
    chirp: np.ndarray
    expansion: np.ndarray


class Log:
    def __init__(self, names: tuple[str, ...]) -> None:
        self.recorder = Recorder(names)
        self.frames: list[Frame] = []
        self._sightings, self._tracks = [np.zeros((0, len(_TRACK_COLUMNS)))], 0

    @classmethod
    def of(cls, result: Result, expansion: np.ndarray) -> "Log":
        history, log = result.history, cls(result.history.names)
        log.recorder.marks = history.marks
        log.recorder.add(np.column_stack([history[name] for name in history.names]))
        if tracks := result.groups.get("tracks"):
            rows = np.column_stack([tracks[name] for name in _TRACK_COLUMNS])
            is_latest = rows[:, 0] == history["t"][-1]
            log._sightings, log._tracks = [rows[~is_latest], rows[is_latest]], int(rows[:, 1].max(initial=-1)) + 1
        if frames := result.groups.get("frames"):
            count = len(frames["t"])
            growths = frames["expansion"] if "chirp" in frames.variables else np.ones((count, result.grid.dim))
            chirps = frames["chirp"] if "chirp" in frames.variables else np.zeros((count, 1, 1))
            for t, state, chirp, growth in zip(frames["t"], frames["state"], chirps, growths, strict=True):
                grid, shape = _scaled(result.grid, growth / expansion), (len(state), result.grid.dim)
                log.frames.append(Frame(t, grid, chirped(state, grid, -chirp), np.broadcast_to(chirp, shape), growth))
        return log

    def add_row(self, row: dict[str, float]) -> None:
        self.recorder.add(np.array([[row.get(name, np.nan) for name in self.recorder.names]]))

    def mark(self, step: int, text: str) -> None:
        self.recorder.marks = (*self.recorder.marks[-199:], (step, text[:80]))

    def add_vortices(self, t: float, vortices: list[Vortices], rms: np.ndarray) -> None:
        """A vortex continues the track of one that was near it, and near no other, at the sample before.

        Places are compared in units of the cloud's size, so that tracks outlast an expansion.
        """
        history, before, rows = self.recorder.history(), self._sightings[-1], []
        for component, found in enumerate(vortices):
            old, tracks = before[before[:, 2] == component], np.full(len(found.charges), -1.0)
            if len(old) and len(tracks):
                earlier = np.array([history["rms_x"][-1], history["rms_y"][-1]])
                then, now = same_vortices(Vortices(old[:, 3:5] / np.linalg.norm(earlier), old[:, 5]),
                                          Vortices(found.positions / np.linalg.norm(rms[:2]), found.charges), 0.5).T
                tracks[now] = old[then, 1]
            is_new = tracks < 0
            tracks[is_new], self._tracks = self._tracks + np.arange(is_new.sum()), self._tracks + int(is_new.sum())
            rows.append(np.column_stack([0 * tracks + t, tracks, 0 * tracks + component, found.positions,
                                         found.charges]))
        self._sightings.append(np.concatenate(rows))

    def groups(self, settings: Settings, grid: Grid, expansion: np.ndarray) -> dict[str, Group]:
        groups = {}
        if len(self._sightings) > 1:
            rows = np.concatenate(self._sightings)
            columns = {name: Variable(("sighting",), values if name in "txy" else values.astype(int))
                       for name, values in zip(_TRACK_COLUMNS, rows.T, strict=True)}
            groups["tracks"] = _with_laboratory_units(columns, settings)
        if self.frames:
            groups["frames"] = _with_laboratory_units(self._frames(grid, expansion), settings)
        return groups

    def _frames(self, grid: Grid, expansion: np.ndarray) -> dict[str, Variable]:
        """All on the last grid. If that has expanded, each frame has it at the size of its own time."""
        grids = [_scaled(grid, frame.expansion / expansion) for frame in self.frames]
        states = np.empty((len(grids), len(self.frames[0].state), *grid.points), np.complex64)
        for state, frame, own in zip(states, self.frames, grids, strict=True):
            is_on_it = frame.grid.points == own.points and np.allclose(frame.grid.half_width, own.half_width, 1e-12, 0)
            state[...] = chirped(frame.state if is_on_it else moved(frame.state, frame.grid, own), own, frame.chirp)
        axes, expands = tuple("xyz"[: grid.dim]), bool((expansion != 1).any())
        dims = ("t", "component", *(f"{axis}_index" if expands else axis for axis in axes))
        variables = {"t": Variable(("t",), np.array([frame.t for frame in self.frames])),
                     "state": Variable(dims, states), "density": Variable(dims, states.real**2 + states.imag**2)}
        if not expands:
            return variables | {axis: Variable((axis,), x) for axis, x in zip(axes, grid.axes, strict=True)}
        return variables | {
            **{axis: Variable(("t", f"{axis}_index"), np.array([own.axes[number] for own in grids]))
               for number, axis in enumerate(axes)},
            "expansion": Variable(("t", "axis"), np.array([frame.expansion for frame in self.frames])),
            "chirp": Variable(("t", "component", "axis"), np.array([frame.chirp for frame in self.frames]))}


def vortices_in(state: np.ndarray, grid: Grid) -> list[Vortices]:
    """Those of each component. In 3D only its densest plane is searched, as lines would cost more than the steps."""
    if grid.dim == 3:
        planes = np.square(np.abs(state)).sum(axis=(1, 2)).argmax(axis=1)
        state = np.array([part[..., plane] for part, plane in zip(state, planes, strict=True)])
        periodic, walls = (tuple(axis for axis in axes if axis < 2) for axes in (grid.periodic, grid.walls))
        grid = Grid(grid.half_width[:2], grid.points[:2], periodic, walls)
    return list(find_vortices(state, grid))


def _scaled(grid: Grid, factors: np.ndarray) -> Grid:
    return grid.resized(tuple((factors * grid.half_width).tolist()), grid.points)


def _with_laboratory_units(variables: dict[str, Variable], settings: Settings) -> Group:
    if scales := scales_of(settings):
        for name in variables.keys() & set("txyz"):
            twin, size, unit = ("t_ms", "time_unit_ms", "ms") if name == "t" else (f"{name}_um", "length_um", "µm")
            variables[twin] = Variable(variables[name].dims, variables[name].values * scales[size], unit)
    return Group(variables)
