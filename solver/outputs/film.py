"""The evolution of a run as an animated GIF."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from becflow.solver.base.errors import InputError
from becflow.solver.base.targets import Target, format_of, writing
from becflow.solver.grids.grid import Grid
from becflow.solver.outputs import drawing
from becflow.solver.outputs.drawing import COLOUR_MAP, LINE_COLOURS, RENDERING, Scale
from becflow.solver.outputs.history_panels import sizes_in_time
from becflow.solver.results.history import History
from becflow.solver.results.result import Result
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.running.checkpoints import requested_of
from becflow.solver.running.devices import where_possible
from becflow.solver.running.run import Run
from becflow.solver.settings.methods import METHODS

Watcher = Callable[[float], bool | None]

_MOST_FRAMES = 100
_MOST_POINTS = {1: 2048, 2: 192}
_FRAME_MILLISECONDS, _LAST_MILLISECONDS = 80, 2000
_CLOCK_POWER = 3  # frames are even in the cube root of the step, as most happens early


@dataclass(frozen=True)
class _Frame:
    """`shares` of the `peak` density, by component, at every n-th point. In 3D it is the density seen along z."""

    clock: int
    steps: int
    t: float
    energy: float
    grid: Grid
    reach: tuple[float, ...]
    peak: float
    shares: np.ndarray


class Film:
    """Frames of a run, in bounded memory: `add` snapshots as they come, or `replay` a result; then `save`."""

    def __init__(self) -> None:
        self._frames: list[_Frame] = []
        self._history = History({})
        self._method, self._dim, self._scale = "", 0, Scale()
        self._titles: tuple[str, ...] = ()
        # In real time: the latest snapshot, how many came, and every how many are kept, so that the pace stays even.
        self._moving: Snapshot | None = None
        self._offered, self._stride = 0, 1

    def __len__(self) -> int:
        return len(self._frames)

    def add(self, snapshot: Snapshot) -> None:
        """Keep this state. A snapshot of another dimension or model starts the film anew."""
        self._moving, self._offered = snapshot if snapshot.is_real_time else None, self._offered + 1
        if self._moving and (self._offered - 1) % self._stride:
            return
        grid, densities, titles = snapshot.grid, drawing.densities(snapshot), drawing.titles(snapshot)
        frames = list(self._frames) if (grid.dim, titles) == (self._dim, self._titles) else []
        self._dim, self._titles, self._history = grid.dim, titles, snapshot.history
        self._method, self._scale = snapshot.settings.method, Scale.of(snapshot.settings)
        reach = drawing.cloud_reach(densities.sum(axis=0), grid)
        if grid.dim == 3:
            densities = densities.sum(axis=3) * grid.spacing[2]
        strides = [math.ceil(count / _MOST_POINTS[min(grid.dim, 2)]) for count in grid.points[:2]]
        peak = float(densities.max()) or 1.0
        shares = densities[(slice(None), *(slice(None, None, stride) for stride in strides))] / peak
        # A search counts its steps anew for each start, so the film keeps a clock of its own.
        clock = frames[-1].clock + max(1, snapshot.steps - frames[-1].steps) if frames else 0
        frames.append(_Frame(clock, snapshot.steps, snapshot.t, snapshot.measures["energy"], grid, reach, peak,
                             shares.astype(np.float16)))
        if self._moving and len(frames) > 2 * _MOST_FRAMES:
            frames, self._stride = frames[::2], 2 * self._stride
        elif not self._moving and len(frames) > _MOST_FRAMES:
            times = np.array([frame.clock for frame in frames]) ** (1 / _CLOCK_POWER)
            del frames[1 + int(np.argmin(times[2:] - times[:-2]))]
        self._frames = frames

    @classmethod
    def replay(cls, result: Result, *, progress: Watcher | None = None) -> "Film":
        """Take the result's steps again, and film them. `progress(fraction)` may return True to stop early."""
        if result.is_real_time:
            return cls._of_frames(result)
        if result.settings.method == "auto":
            raise InputError("A search is many runs, and cannot be replayed. Film it as it runs, with "
                             "becflow solve --animation, or choose one method.", "method")
        film, run = cls(), Run(where_possible(requested_of(result)))
        for step in np.unique(np.ceil(np.linspace(0, 1, _MOST_FRAMES) ** _CLOCK_POWER * result.steps).astype(int)):
            while run.steps < step and run.status == "running":
                run.advance(steps=int(step) - run.steps, seconds=0.05)
                if progress and progress(run.steps / result.steps):
                    film.add(run.snapshot())
                    return film
            film.add(run.snapshot())
        if result.status != "diverged" and not math.isclose(run.result().energy, result.energy, rel_tol=1e-6):
            raise InputError("This run cannot be replayed: its settings alone lead to another state. "
                             "It was changed on its way, or its path hangs on round-off.")
        return film

    @classmethod
    def _of_frames(cls, result: Result) -> "Film":
        if (frames := result.groups.get("frames")) is None:
            raise InputError("This run in real time kept no frames. Run it again, with --frames or --animation.")
        film, points = cls(), result.grid.points
        for index, t in enumerate(frames["t"].tolist()):
            first = [frames[axis].reshape(-1, count)[index * (frames[axis].ndim - 1), 0]
                     for axis, count in zip("xyz", points, strict=False)]
            film.add(replace(result, t=t, state=frames["state"][index],
                             grid=result.grid.resized(tuple(-float(x) for x in first), points)))
        return film

    @property
    def _thins(self) -> bool:
        """Whether the cloud thins so much, as it does once released, that each frame needs a scale of its own."""
        return bool(self._moving) and self._frames[-1].peak < self._frames[0].peak / 5

    def save(self, target: Target, *, overwrite: bool = False, progress: Watcher | None = None) -> None:
        """Write a GIF of the density beside the energy, or in real time the size. `progress(fraction)` may return True
        to end it early.
        """
        format_of(target, None, ("gif",))
        if not (frames := self._frames):
            raise InputError("There is nothing to animate yet. Run some steps first.")
        with writing(target, overwrite=overwrite) as stream:
            images = []
            for image in self._images(frames):
                images.append(image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
                if progress and progress(len(images) / len(frames)):
                    break
            durations = [_FRAME_MILLISECONDS] * (len(images) - 1) + [_LAST_MILLISECONDS]
            images[0].save(stream, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)

    def _images(self, frames: list[_Frame]) -> Iterator[Image.Image]:
        """The axes are drawn once; each frame adds only what moves."""
        panels = 1 + (1 if self._dim == 1 else len(self._titles))
        with RENDERING:
            figure = Figure(figsize=(4.1 * panels, 3.6), dpi=100, layout="constrained")
            canvas = FigureCanvasAgg(figure)
            *state_axes, energy_axes = figure.subplots(1, panels)
            states = self._state_artists(state_axes, frames)
            marker, place = self._energy_artist(energy_axes, frames)
            caption = figure.suptitle("step", animated=True)
            canvas.draw()
            background = canvas.copy_from_bbox(figure.bbox)
        for index, frame in enumerate(frames):
            with RENDERING:
                canvas.restore_region(background)
                for artist, shares in zip(states, frame.shares, strict=True):
                    self._show(artist, shares.astype(float) * (1 if self._thins else frame.peak), frame.grid)
                if self._moving:
                    marker.set_xdata([place[index]])
                    caption.set_text(f"Real time    t = {place[index]:.4g}{' ms' * bool(self._scale.atoms)}")
                else:
                    marker.set_data([place[index]], [frame.energy])
                    caption.set_text(f"{METHODS[self._method].label}    step {frame.steps}    E = {frame.energy:.7g}")
                for artist in (*states, marker, caption):
                    figure.draw_artist(artist)
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _state_artists(self, panels: list[Any], frames: list[_Frame]) -> list[Any]:
        scale, late = self._scale, frames if self._moving else frames[len(frames) // 2 :]
        reach = np.max([frame.reach for frame in late], axis=0)
        top = float(scale.density(np.median([frame.peak for frame in late]), min(self._dim, 2)))
        label = scale.density_label(min(self._dim, 2), 2 if self._dim == 3 else None)
        top, label = (1 / 1.15, "density / its peak") if self._thins else (top, label)
        if self._dim == 1:
            panels[0].set(xlim=(-reach[0] * scale.length, reach[0] * scale.length), ylim=(0, 1.5 * top),
                          xlabel=scale.axis_label(0), ylabel=label)
            lines = [panels[0].plot([], [], color=colour, label=title)[0]
                     for title, colour in zip(self._titles, LINE_COLOURS, strict=False)]
            if len(lines) > 1:
                panels[0].legend(frameon=False, loc="upper right")
            for line in lines:
                line.set_animated(True)
            return lines
        images = []
        for axes, title in zip(panels, self._titles, strict=True):
            images.append(axes.imshow([[0.0]], origin="lower", cmap=COLOUR_MAP, vmin=0, vmax=1.15 * top,
                                      interpolation="bilinear", interpolation_stage="data", animated=True))
            images[-1].set_visible(False)
            axes.set(title=title, facecolor="black")
            drawing.frame_plane(axes, (0, 1), reach, frames[-1].grid, scale)
        panels[0].figure.colorbar(images[0], ax=panels, label=label)
        return images

    def _show(self, artist: Any, density: np.ndarray, grid: Grid) -> None:
        values = density if self._thins else self._scale.density(density, density.ndim)
        if self._dim == 1:
            artist.set_data(grid.axes[0][:: math.ceil(grid.points[0] / _MOST_POINTS[1])] * self._scale.length, values)
        else:
            artist.set(data=values.T, extent=drawing.extent(grid, (0, 1), self._scale), visible=True)

    def _energy_artist(self, axes: Any, frames: list[_Frame]) -> tuple[Any, np.ndarray]:
        """The marker, and where along the curve it stands in each frame."""
        if self._moving:
            sizes_in_time(self._moving, axes)
            return axes.axvline(0, color="0.4", linewidth=1, animated=True), np.array(
                [frame.t * self._scale.time for frame in frames])
        if self._method == "auto":
            place, energy = np.arange(len(frames)), np.array([frame.energy for frame in frames])
            curve, axis = place, {"xlabel": "frame"}
        else:
            place, curve, energy = np.array([frame.steps for frame in frames]), *(
                self._history[name] for name in ("step", "energy"))
            axis = {"xlabel": "step", "xscale": "symlog"}
        axes.plot(curve, np.where(np.abs(energy) < 1e30, energy, np.nan), color=LINE_COLOURS[0], linewidth=1)
        axes.set(ylabel="E", **axis)
        axes.set_xlim(place.min(), max(place.max(), place.min() + 1))
        return axes.plot([], [], "o", color=LINE_COLOURS[1], animated=True, clip_on=False, in_layout=False)[0], place
