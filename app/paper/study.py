"""What the tables and figures share: a way to run, and a way to report."""

import hashlib
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from becflow.solver import METHODS, InputError, Result, Run, Settings, Snapshot, load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SLICE_SECONDS = 0.05
_CHECKPOINT_SECONDS = 60


class Stopped(Exception):
    """The user asked to stop."""


@dataclass(frozen=True)
class Report:
    """One table or figure. `rows` go under `header`; for a figure they hold the numbers that it shows."""

    title: str
    setup: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    figure: "Figure | None" = None

    def markdown(self) -> str:
        table = [[str(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        table.insert(1, ["-" * width for width in widths])
        lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in table]
        return "\n".join([f"## {self.title}", "", self.setup, "", *lines, ""])


class Study:
    """Runs the schemes, each problem once. `watch(text)` hears of the progress, and returns True to stop.

    `points` is M in Examples 5.4 and 5.5. A `folder` keeps every run, finished or not, for a later study to take up.
    """

    def __init__(self, *, quick: bool, omegas: Sequence[float] = (), threads: int | None = None,
                 points: int | None = None, folder: Path | None = None,
                 watch: Callable[[str], bool] = lambda text: False) -> None:
        self.quick, self.points, self._omegas, self._threads, self._watch = quick, points, omegas, threads, watch
        self._folder = folder
        self._results: dict[tuple[Settings, Result | None], Result] = {}

    def wants(self, omega: float, *, quickly: Sequence[float]) -> bool:
        """Whether to compute the rows of this Ω: those asked for, else in quick mode those of `quickly`, else all."""
        return omega in self._omegas if self._omegas else omega in quickly or not self.quick

    def solve(self, coarse: Result | None = None, /, **options: Any) -> Result:
        """`coarse` is a result in the same box with fewer points, to start from."""
        settings = Settings(**options, threads=self._threads)
        if (settings, coarse) not in self._results:
            self._results[settings, coarse] = self._solved(settings, coarse, self._file(options, coarse))
        return self._results[settings, coarse]

    def snapshots(self, steps: Iterable[int], **options: Any) -> Iterator[Snapshot]:
        """The run at each of these steps, or at its end if that comes first."""
        run = Run(Settings(**options, threads=self._threads))
        for step in steps:
            self._advance(run, step)
            yield run.snapshot()

    def _file(self, options: dict[str, Any], coarse: Result | None) -> Path | None:
        if self._folder is None:
            return None
        identity = repr(sorted(options.items())).encode() + (b"" if coarse is None else coarse.state.tobytes())
        return self._folder / f"{options['method']}-{hashlib.sha256(identity).hexdigest()[:12]}.h5"

    def _solved(self, settings: Settings, coarse: Result | None, file: Path | None) -> Result:
        if (kept := _kept_in(file)) is None:
            run = Run(settings, state=None if coarse is None else _interpolated(coarse.state, settings.points))
        elif kept.status in ("running", "cancelled"):
            run = Run.resume(kept, threads=self._threads)
        else:
            return kept
        try:
            while run.status == "running":
                self._advance(run, settings.max_steps + 1, until=time.monotonic() + _CHECKPOINT_SECONDS)
                _keep(run, file)
        except Stopped:
            _keep(run, file)
            raise
        return run.result()

    def _advance(self, run: Run, step: int, until: float = np.inf) -> None:
        settings = run.settings
        while run.status == "running" and run.steps < step and time.monotonic() < until:
            run.advance(steps=step - run.steps, seconds=_SLICE_SECONDS)
            if self._watch(f"{METHODS[settings.method].label}, β = {settings.beta:g}, Ω = {settings.omega:g}, "
                           f"step {run.steps}"):
                raise Stopped


def _kept_in(file: Path | None) -> Result | None:
    try:
        return load(file) if file is not None and file.exists() else None
    except InputError:  # a damaged run is made again
        return None


def _keep(run: Run, file: Path | None) -> None:
    if file is not None:
        try:
            run.result().save(file, overwrite=True)
        except InputError as error:  # a full disk must not cost the table
            warnings.warn(f"{error} The run goes on, but is not kept.", stacklevel=2)


def _interpolated(state: np.ndarray, points: int) -> np.ndarray:
    from scipy.signal import resample

    for axis in range(1, state.ndim):
        state = resample(state, points, axis=axis)
    return state


def steps_of(result: Snapshot) -> str:
    """A count says little unless the run converged, so any other end is named."""
    return str(result.steps) if result.status == "converged" else f"{result.steps} ({result.status})"


def energy_of(result: Result, decimals: int) -> str:
    return f"{result.energy:.{decimals}f}" + "*" * (not result.converged)


def verdict(energy: float, published: float, decimals: int) -> str:
    """How an energy compares with one that was printed to so many decimals."""
    if abs(energy - published) <= 0.51 * 10.0**-decimals:
        return "same"
    return f"{'lower' if energy < published else 'higher'} by {abs(energy - published):.1e}"
