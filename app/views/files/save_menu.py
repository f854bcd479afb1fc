"""The Save / Open menu. It acts on what the view in front shows."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from becflow.app.components.background_task import BackgroundTask
from becflow.app.components.editor import SIDES
from becflow.app.components.form import Field, Form
from becflow.app.components.page import Page
from becflow.app.components.parts import Text
from becflow.app.components.upload import Upload, memory_to_read
from becflow.app.plotting.sweep_figure import sweep_figure
from becflow.app.server import BlockingJob, limits
from becflow.app.views.evolve.recipe import ONLY_THE_START
from becflow.app.views.files import animation
from becflow.app.views.ground.search import Findings, findings_of, search_of
from becflow.app.views.study.recipes import Recipe, for_settings
from becflow.app.views.study.view import StudyView
from becflow.app.views.sweep.view import SweepView
from becflow.solver import SETTINGS, InputError, Result, Sampled, load, outputs

_KINDS = {"overview": "Density, phase and history", "density": "Density", "phase": "Phase", "history": "History"}
_FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
_MIME = _FORMATS | {"h5": "application/x-hdf5", "csv": "text/csv", "gif": "image/gif", "npz": "application/zip"}
_REPEATED = {"shown": "The result on show", "sidebar": "The sidebar's new settings"}
_STALE = "This repeats the result on show, and not the sidebar's new settings."
_DRAWING_MEMORY = 96 * 2**20

_button = partial(Field, kind="button")


class SaveMenu(pn.viewable.Viewer):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._choices = {"side": "left", "kind": "overview", "format": "png", "repeated": "shown"}
        self.form, self.note = Form(self._use), Text()
        self.upload = Upload(page.visitor, "Open a result (HDF5)…", self._receive)
        self._saving = BackgroundTask(page.visitor, "saving",
                                      lambda text, kind: self.note.param.update(text=text, kind=kind))
        self._opening = BackgroundTask(page.visitor, "opening", self.upload.say)
        page.visitor.on_frame(self._show)
        self._show()

    def __panel__(self) -> pn.Column:
        return pn.Column(self.upload, self.form, self.note, sizing_mode="stretch_width")

    @property
    def _side(self) -> int:
        comparison = self._page.current.comparison
        return min(SIDES.index(self._choices["side"]), len(comparison.solving.sides) - 1) if comparison else 0

    def _show(self) -> None:
        view, choices, fields = self._page.current, self._choices, []
        is_sweep, is_stale = isinstance(view, SweepView), isinstance(view, StudyView) and view.stale
        if view.comparison and len(titles := view.comparison.solving.side_titles) > 1:
            fields.append(Field("side", "Side", choices["side"], kind="select", choices={
                side: f"{side.title()}: {title}" for side, title in zip(SIDES, titles, strict=True)}))
        kinds = _KINDS | ({"sweep": "The sweep's curves"} if is_sweep else {})
        choices["kind"] = choices["kind"] if choices["kind"] in kinds else "overview"
        choices["repeated"] = choices["repeated"] if is_stale else "shown"
        self.form.show([
            *fields, Field("save", "Download the chosen point" if is_sweep else "Download", kind="heading"),
            _button("h5", "Result (HDF5)", doc="The state, its history and all settings, for this page or xarray"),
            _button("csv", "History (CSV)", doc="Energy, residual and more at each step"),
            _button("gif", "Animation (GIF)", doc="The evolution so far; in a comparison, of both sides as on show"),
            Field("kind", "Figure of", choices["kind"], kind="select", choices=kinds),
            Field("format", "Format", choices["format"], kind="select", choices={key: key.upper() for key in _FORMATS}),
            _button("figure", "Figure", doc="Sized for a journal's column"),
            Field("repeat", "Repeat it elsewhere", kind="heading"),
            *[Field("repeated", "Repeat", choices["repeated"], kind="select", choices=_REPEATED)] * is_stale,
            _button("python", "Copy as Python"), _button("command", "Copy as command"),
            _button("toml", "Settings (TOML)", doc="Load them again under Own problem, or give them to becflow"),
            *(_button(f"array.{name}", f"{SETTINGS[name].label} (NPZ)", doc="The array, which code cannot hold")
              for name in self._arrays())])

    def _use(self, name: str, value: Any) -> None:
        if name in self._choices:
            self._choices[name] = value
            self._show()
        elif name in ("python", "command", "toml"):
            self._repeat(name)
        elif name.startswith("array.") and (values := self._arrays().get(role := name.removeprefix("array."))):
            self._download(outputs.array_file(role), partial(_write_array, role, values), values.values.nbytes)
        else:
            self._save(name)

    def _recipe(self) -> Recipe:
        view = self._page.current
        if view.comparison is not None:
            repetition = view.comparison.repetition(self._side)
            recipe = for_settings(repetition.settings).remarking(repetition.remark)
            return replace(recipe, python=repetition.python)
        if view.bench is not None:
            return view.bench.recipe()
        if not isinstance(view, StudyView):
            raise InputError("This view has no settings. Open a lesson, or another view.")
        if self._choices["repeated"] == "sidebar":
            return view.recipe(sidebar=True)
        return view.recipe().remarking(_STALE * view.stale)

    def _arrays(self) -> dict[str, Sampled]:
        view = self._page.current
        if view.bench is not None:
            return outputs.arrays_of(view.bench.session.experiment.settings)
        has_settings = view.comparison is not None or isinstance(view, StudyView)
        return outputs.arrays_of(self._recipe().settings) if has_settings else {}

    def _repeat(self, language: str) -> None:
        view = self._page.current
        if isinstance(view, StudyView) and (self._choices["repeated"] == "sidebar" or view.result() is None):
            view.editor.check()
        recipe = self._recipe().remarking(ONLY_THE_START * (view.bench is not None and language != "python"))
        remark = " ".join(filter(None, [recipe.remark, *outputs.array_remarks(recipe.settings)]))
        if language == "toml":
            self._page.download("becflow-settings.toml", recipe.toml.encode(), "text/plain")
            self.note.param.update(text=remark, kind="note")
        else:
            self._page.copy(getattr(recipe, language), language.title(), remark)

    def _save(self, name: str) -> None:
        view, suffix = self._page.current, self._choices["format"]
        if name == "figure" and self._choices["kind"] == "sweep" and isinstance(view, SweepView):
            draw = partial(sweep_figure, *view.plotted())
            self._download(f"becflow-sweep.{suffix}",
                           lambda stream, _: outputs.save_figure(draw(), stream, format=suffix))
        elif name == "gif" and (comparison := view.comparison) is not None:
            if len(moments := comparison.replay.moments) < 2:
                raise InputError("There is nothing to animate yet. Press Run first.")
            self._download("becflow-evolution.gif", partial(animation.of_comparison, moments, comparison.solving,
                                                            comparison.player.runs.axis))
        elif view.comparison is not None:
            side = self._side
            view.comparison.results(lambda results: self._save_result(name, results[side]))
        elif view.bench is not None:
            if name == "gif" and view.bench.session.experiment.mode:
                raise InputError("A mode is not filmed. Save the result, which holds its u and v.")
            view.bench.collect(partial(self._save_result, name))
        elif (result := view.result()) is not None:
            self._save_result(name, result, view.film() if isinstance(view, StudyView) else None)
        else:
            raise InputError("There is no result to save yet. Finish or stop a run first.")

    def _save_result(self, name: str, result: Result, film: Any = None) -> None:
        kind, suffix, memory = self._choices["kind"], self._choices["format"], 8 * result.state.nbytes
        if name == "h5":
            self._download("becflow-result.h5", lambda stream, _: outputs.save(result, stream), memory)
        elif name == "csv":
            self._download("becflow-history.csv", lambda stream, _: outputs.save_history(result, stream))
        elif name == "figure":
            self._download(f"becflow-{kind}.{suffix}", lambda stream, _: outputs.save_figure(
                result, stream, kind=kind, format=suffix), memory)
        else:
            self._download("becflow-evolution.gif", partial(animation.of_result, result, film),
                           settings=[] if film else [result.settings])

    def _download(self, name: str, write: Callable[[io.BytesIO, BlockingJob], object], memory: int = 0,
                  **needs: Any) -> None:
        def work(job: BlockingJob) -> bytes:
            write(stream := io.BytesIO(), job)
            return stream.getvalue()

        def done(data: bytes) -> None:
            self._page.download(name, data, _MIME[name.rpartition(".")[2]])
            self.note.param.update(text=f"Downloaded {name}.", kind="note")

        self._saving.start(work, done, doing=f"Making {name}…", **needs,
                           extra_memory=min(memory + _DRAWING_MEMORY, limits().job_memory // 2))

    def _receive(self, name: str, data: bytes) -> None:
        if name.lower().endswith(".toml"):
            raise InputError(f"{name} holds settings, and no result. Load it in the sidebar, under Own problem.")
        self._opening.start(partial(_read, name, data), self._open, doing=f"Reading {name}…",
                            extra_memory=memory_to_read(data))

    def _open(self, findings: Findings) -> None:
        search_of(self._page.visitor).adopt(findings)
        self._page.show("ground")
        self._page.current.editor.take_back()
        self._page.close_menu()


def _write_array(role: str, values: Sampled, stream: io.BytesIO, job: BlockingJob) -> None:
    """The coordinates are whole meshes, which show which index runs along which axis."""
    arrays: dict[str, Any] = dict(zip("xyz", np.meshgrid(*values.axes or (), indexing="ij", copy=False), strict=False))
    arrays["psi" if role == "start" else "V"] = values.values
    np.savez_compressed(stream, **arrays)


def _read(name: str, data: bytes, job: BlockingJob) -> Findings:
    # Drawing the state takes a few copies of it.
    result = load(data, name=name, memory_limit=job.memory_limit // 4)
    for grid in {result.grid, *(minimum.grid for minimum in result.minima)}:
        limits().check(result.settings.replace(half_width=grid.half_width, points=grid.points, threads=None))
    return findings_of(result, source=name)
