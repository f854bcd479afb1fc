"""The Save / Open menu. It acts on the view in front."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import panel as pn

from becflow.app.components.background_task import Errand
from becflow.app.components.editor import SIDES
from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Text
from becflow.app.components.upload import Upload, memory_to_read
from becflow.app.server import BlockingJob, limits
from becflow.app.views.files import animation
from becflow.app.views.ground.search import Findings, findings_of
from becflow.app.views.ground.view import search_of
from becflow.app.views.own_problem.settings_text import as_toml
from becflow.app.views.study.view import StudyView
from becflow.app.views.sweep.view import SweepView
from becflow.solver import InputError, Result, Settings, load, outputs

if TYPE_CHECKING:
    from becflow.app.components.page import Page

_KINDS = {"overview": "Density, phase and history", "density": "Density", "phase": "Phase", "history": "History"}
_FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
_MIME = _FORMATS | {"h5": "application/x-hdf5", "csv": "text/csv", "gif": "image/gif"}
_DRAWING_MEMORY = 96 * 2**20


class SaveMenu(pn.viewable.Viewer):
    def __init__(self, page: "Page") -> None:
        super().__init__()
        self._page, self._choices = page, {"side": "left", "kind": "overview", "format": "png"}
        self.form, self.note = Form(self._use), Text()
        self.upload = Upload("Open a result (HDF5)…", self._receive, accept=".h5,.hdf5,.nc")
        self._saving = Errand(page.visitor, "saving", lambda text, kind: self.note.param.update(text=text, kind=kind))
        self._opening = Errand(page.visitor, "opening", self.upload.say)
        page.visitor.on_frame(self._show)
        self._show()

    def __panel__(self) -> pn.Column:
        return pn.Column(self.upload, self.form, self.note, sizing_mode="stretch_width")

    @property
    def _side(self) -> int:
        comparison = self._page.current.comparison
        return min(SIDES.index(self._choices["side"]), len(comparison.scene.sides) - 1) if comparison else 0

    def _show(self) -> None:
        view, choices, fields = self._page.current, self._choices, []
        is_sweep = isinstance(view, SweepView)
        if view.comparison and len(titles := view.comparison.solving.side_titles) > 1:
            fields.append(Field("side", "Side", choices["side"], kind="select", choices={
                side: f"{side.title()}: {title}" for side, title in zip(SIDES, titles, strict=True)}))
        kinds = _KINDS | ({"sweep": "The sweep's curves"} if is_sweep else {})
        choices["kind"] = choices["kind"] if choices["kind"] in kinds else "overview"
        button = partial(Field, kind="button")
        self.form.show([
            *fields, Field("save", "Download the chosen point" if is_sweep else "Download", kind="heading"),
            button("h5", "Result (HDF5)", doc="The state, its history and all settings. This page and xarray open it."),
            button("csv", "History (CSV)", doc="Energy, residual and more at each step"),
            button("gif", "Animation (GIF)", doc="The evolution so far; in a comparison, of both sides as on show"),
            Field("kind", "Figure of", choices["kind"], kind="select", choices=kinds),
            Field("format", "Format", choices["format"], kind="select", choices={key: key.upper() for key in _FORMATS}),
            button("figure", "Figure", doc="Sized for a journal's column"),
            Field("repeat", "Repeat it elsewhere", kind="heading"),
            button("python", "Copy as Python"), button("command", "Copy as command"),
            button("toml", "Settings (TOML)", doc="Load them again under Own problem, or give them to becflow solve")])

    def _use(self, name: str, value: Any) -> None:
        page, view = self._page, self._page.current
        if name in self._choices:
            self._choices[name] = value
            self._show()
        elif name == "toml":
            page.download("becflow-settings.toml", as_toml(self._settings()).encode(), "text/plain")
        elif name in ("python", "command"):
            write = outputs.as_python if name == "python" else outputs.as_command
            text = view.snippet(name) if isinstance(view, SweepView) else write(self._settings())
            page.copy(text, "Python" if name == "python" else "Command")
        elif name == "figure" and self._choices["kind"] == "sweep" and isinstance(view, SweepView):
            draw, suffix = view.figure(), self._choices["format"]
            self._download(f"sweep.{suffix}", lambda stream, _: outputs.save_figure(draw(), stream, format=suffix))
        elif name == "gif" and (comparison := view.comparison) is not None:
            if len(moments := comparison.replay.moments) < 2:
                raise InputError("There is nothing to animate yet. Press Run first.")
            self._download("evolution.gif", partial(animation.of_comparison, moments, comparison.solving,
                                                    comparison.player.runs.axis))
        elif view.comparison is not None:
            side = self._side
            view.comparison.results(lambda results: self._save(name, results[side]))
        elif (result := view.result()) is not None:
            self._save(name, result, view.film() if isinstance(view, StudyView) else None)
        else:
            raise InputError("There is no result to save yet. Finish or stop a run first.")

    def _settings(self) -> Settings:
        view = self._page.current
        if view.comparison is not None:
            return view.comparison.scene.sides[self._side]
        if isinstance(view, StudyView):
            return view.settings
        raise InputError("This view has no settings. Open a lesson, or another view.")

    def _save(self, name: str, result: Result, film: Any = None) -> None:
        kind, suffix, memory = self._choices["kind"], self._choices["format"], 8 * result.state.nbytes
        if name == "h5":
            self._download("result.h5", lambda stream, _: outputs.save(result, stream), memory)
        elif name == "csv":
            self._download("history.csv", lambda stream, _: outputs.save_history(result, stream))
        elif name == "figure":
            self._download(f"{kind}.{suffix}", lambda stream, _: outputs.save_figure(
                result, stream, kind=kind, format=suffix), memory)
        else:
            self._download("evolution.gif", partial(animation.of_result, result, film),
                           settings=[] if film else [result.settings])

    def _download(self, name: str, write: Callable[[io.BytesIO, BlockingJob], object], memory: int = 0,
                  **needs: Any) -> None:
        def work(job: BlockingJob) -> bytes:
            write(stream := io.BytesIO(), job)
            return stream.getvalue()

        def done(data: bytes) -> None:
            self._page.download(f"becflow-{name}", data, _MIME[name.rpartition(".")[2]])
            self.note.param.update(text=f"Downloaded becflow-{name}.", kind="note")

        self._saving.start(work, done, doing=f"Making becflow-{name}…", **needs,
                           extra_memory=min(memory + _DRAWING_MEMORY, limits().job_memory // 2))

    def _receive(self, name: str, data: bytes) -> None:
        if name.lower().endswith(".toml"):
            raise InputError(f"{name} holds settings, and no result. Load it in the sidebar, under Own problem.")
        self._opening.start(partial(_read, name, data), self._open, doing=f"Reading {name}…",
                            extra_memory=memory_to_read(data))

    def _open(self, findings: Findings) -> None:
        search_of(self._page).adopt(findings)
        self._page.show("ground")
        self.upload.finish()


def _read(name: str, data: bytes, job: BlockingJob) -> Findings:
    # Drawing the state takes a few copies of it.
    result = load(data, name=name, memory_limit=job.memory_limit // 4)
    result = replace(result, settings=result.settings.replace(threads=None))  # the server shares out its cores
    for grid in {result.grid, *(minimum.grid for minimum in result.minima)}:
        limits().check(result.settings.replace(half_width=grid.half_width, points=grid.points))
    return findings_of(result, source=name)
