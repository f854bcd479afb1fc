"""What a sweep has found so far: in memory, and in its folder if it has one."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from becflow.solver import outputs
from becflow.solver.base.errors import InputError, InputWarning
from becflow.solver.base.interruption import check_in
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.sampled import Sampled
from becflow.solver.results.result import Result
from becflow.solver.sweeps.axes import experiment_at
from becflow.solver.sweeps.choices import chosen_for, ended_by
from becflow.solver.sweeps.folder import Folder
from becflow.solver.sweeps.plan import Place, Plan
from becflow.solver.sweeps.table import Point, Sweep, measures_of, mode_columns

_CACHED_BYTES = 2**28
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError)
_UNSAVED = "Not all was saved in the folder, so resuming will solve some of it again."


class Record:
    """`room` is how many bytes the results may take that no folder holds. `modes` is how many each gets."""

    def __init__(self, plan: Plan, folder: Folder | None, room: int, modes: int | None = None) -> None:
        self.plan, self.folder, self.room, self.modes = plan, folder, room, modes
        self.points: dict[int, Point] = {}
        self.critical: dict[int, tuple[Any, float]] = {}
        self.warnings: dict[str, None] = {}  # in order, and each once
        self.settled = False  # whether the neighbours have nothing lower to offer
        self._sizes: dict[int, int] = {}
        self._states: dict[int, tuple[Grid, Sampled]] = {}
        self._ordered: tuple[Point, ...] | None = None
        if folder is not None:
            self._resume(folder)

    def add(self, place: Place, result: Result) -> None:
        """A point that its folder cannot take, as on a full disk, stays in memory."""
        entry = {"status": result.status, "advice": result.advice, "warnings": result.warnings,
                 "measures": measures_of(result, experiment_at(self.plan.settings, place.values)),
                 "ended_by": ended_by(result), "chosen": chosen_for(self.plan.settings_at(place), result)}
        if self.folder is not None:
            try:
                self.folder.save(place.index, result, entry)
            except (InputError, OSError) as error:
                self._warn_unsaved(error)
            else:
                self._set(place, _fetch=partial(outputs.load, self.folder.file(place.index)), **entry)
                self._remember(place.index, result)
                return
        if sum(self._sizes.values()) - self._sizes.get(place.index, 0) + _bytes_of(result) > self.room:
            raise InputError("There is no memory left to keep this point.")
        self._sizes[place.index] = _bytes_of(result)
        self._states.pop(place.index, None)
        self._set(place, _fetch=partial(_itself, result), **entry)

    def fail(self, place: Place, reason: str) -> None:
        """Not noted in the folder, so that resuming tries it again."""
        if self.folder is None and self._sizes and "memory" in reason:
            reason = (f"{reason.removesuffix(' Use fewer points.')} The finished points stay in memory: sweep into a "
                      "folder (--folder, or folder= in Python).")
        self._set(place, status="failed", advice=reason)

    def warn(self, what: str, reason: str) -> None:
        self.warnings[f"{what} {reason}"] = None

    def add_critical(self, line: int, other: Any, omega: float) -> None:
        self.critical[line] = (other, omega)
        self._note({"line": line, "other": other, "critical": omega})

    def add_modes(self, index: int, spectrum: dict[str, Any]) -> None:
        self._set_modes(index, spectrum)
        self._note({"modes_of": index, "spectrum": spectrum})

    def fail_modes(self, index: int, reason: str) -> None:
        self._set_modes(index, {"status": "failed", "warnings": [f"The modes were not found. {reason}"]})

    def settle(self) -> None:
        self.settled = True
        self._note({"settled": True})

    def is_usable(self, index: int) -> bool:
        """Whether the point has a state that can seed another."""
        return index in self.points and self.points[index].status not in ("failed", "diverged")

    def state(self, index: int) -> tuple[Grid, Sampled]:
        return self._states.get(index) or self._remember(index, self.points[index].result())

    def sweep(self, stage: str, *, cancelled: bool = False) -> Sweep:
        if self._ordered is None:
            self._ordered = tuple(self.points[index] for index in sorted(self.points))
        critical = dict(self.critical[line] for line in sorted(self.critical))
        return Sweep(settings=self.plan.settings, over=self.plan.over, seeding=self.plan.seeding, points=self._ordered,
                     total=len(self.plan.places), stage=stage, cancelled=cancelled, critical=critical,
                     warnings=tuple(self.warnings))

    def _set(self, place: Place, **found: Any) -> None:
        self.points[place.index] = Point(index=place.index, values=place.values, direction=place.direction, **found)
        self._ordered = None
        if found["status"] != "failed":
            self.settled = False

    def _set_modes(self, index: int, spectrum: dict[str, Any]) -> None:
        self.points[index], self._ordered = replace(self.points[index], spectrum=spectrum), None

    def _remember(self, index: int, result: Result) -> tuple[Grid, Sampled]:
        """Reading a file back is slow, so the latest states stay at hand."""
        state = result.grid, Sampled(result.state, result.grid.axes, name="a neighbour")
        if self.folder is not None:
            self._states[index] = state
            while len(self._states) * result.state.nbytes > min(_CACHED_BYTES, self.room):
                del self._states[next(iter(self._states))]
        return state

    def _note(self, entry: dict[str, Any]) -> None:
        try:
            if self.folder is not None:
                self.folder.note(entry)
        except InputError as error:
            self._warn_unsaved(error)

    def _warn_unsaved(self, error: Exception) -> None:
        if not any(warning.startswith(_UNSAVED) for warning in self.warnings):
            self.warn(_UNSAVED, str(error))
            warnings.warn(f"{_UNSAVED} {error}", InputWarning, stacklevel=2)

    def _resume(self, folder: Folder) -> None:
        """What a damaged entry told of, or a damaged file held, is simply done again."""
        latest: dict[int, dict[str, Any]] = {}
        settled = False
        for entry in folder.open():
            with suppress(*_DAMAGE):
                if "critical" in entry:
                    self.critical[int(entry["line"])] = (entry["other"], float(entry["critical"]))
                elif "modes_of" in entry:  # they go with the point's latest state, and lapse with it
                    latest[entry["modes_of"]]["spectrum"] = entry["spectrum"]
                elif "settled" in entry:
                    settled = True
                else:
                    latest[self.plan.places[entry["index"]].index], settled = entry, False
        for index, entry in latest.items():
            check_in()
            with suppress(*_DAMAGE):
                self._take_up(folder, self.plan.places[index], entry)
        self.settled = settled

    def _take_up(self, folder: Folder, place: Place, entry: dict[str, Any]) -> None:
        fetch = partial(outputs.load, folder.file(place.index))
        if "checksum" not in entry and "status" in entry:  # as version 0.1.0 wrote it: only reading can tell
            result = fetch()
            entry |= {"ended_by": ended_by(result), "chosen": chosen_for(self.plan.settings_at(place), result)}
        elif entry["checksum"] != folder.checksum(place.index):
            return
        self._set(place, status=str(entry["status"]), advice=str(entry["advice"]),
                  warnings=tuple(map(str, entry["warnings"])), ended_by=str(entry["ended_by"]),
                  measures={name: value + 0 for name, value in entry["measures"].items()},
                  chosen=dict(entry["chosen"]), _fetch=fetch)
        if mode_columns(spectrum := entry.get("spectrum", {})) and len(spectrum["frequencies"]) == self.modes:
            self._set_modes(place.index, spectrum | {"warnings": list(map(str, spectrum["warnings"]))})


def _itself(result: Result) -> Result:
    return result


def _bytes_of(result: Result) -> int:
    """The state counts twice, for the start or the density that comes with it."""
    arrays = [result.state, result.state, *result.memory.values(), *(minimum.state for minimum in result.minima)]
    return sum(array.nbytes for array in arrays) + 8 * len(result.history) * len(result.history.names)
