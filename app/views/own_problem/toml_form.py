"""The sidebar's settings to and from a TOML file."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from becflow.app.components.background_task import BackgroundTask
from becflow.app.components.editing import group
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.page import Page
from becflow.app.components.upload import Upload
from becflow.app.server import BlockingJob
from becflow.app.views.study.recipes import for_settings
from becflow.app.views.study.view import StudyView
from becflow.solver import METHODS, SETTINGS, InputError, Settings
from becflow.solver.inputs import read_settings, read_sweep

TakeSweep = Callable[[Mapping[str, Any], Any], None]


class TomlForm:
    """`take_sweep(over, seeding)` gets what a file has under [sweep], in a view that has a use for it."""

    def __init__(self, page: Page, editor: SidesEditor, take_sweep: TakeSweep | None) -> None:
        self._page, self._view, self._editor, self._take_sweep = page, page.current, editor, take_sweep
        self._upload, download = Upload(page.visitor, "Load settings…", self._receive), Form(self._download)
        self._reader = BackgroundTask(page.visitor, "settings file", self._upload.say)
        download.show([Field("toml", "Download settings", kind="button", doc="For becflow solve, or for this page")])
        self.parts = self._upload, download

    def _download(self, *_: Any) -> None:
        self._editor.check()
        view = self._view
        recipe = view.recipe(sidebar=True) if isinstance(view, StudyView) else for_settings(self._editor.settings)
        self._page.download("becflow-settings.toml", recipe.toml.encode(), "text/plain")

    def _receive(self, name: str, data: bytes) -> None:
        self._reader.start(partial(_read, name, data), partial(self._use, name))

    def _use(self, name: str, read: tuple[Settings, Mapping[str, Any]]) -> None:
        settings, sweep = read
        over, remarks = sweep.get("over"), [f"Took the settings of {name}."]
        sweeps = self._take_sweep is not None and isinstance(over, dict)
        # A file that names no method leaves the one on show, unless it describes a whole sweep.
        kept = {"threads", *group("method")} - {"effort"} if settings.method == "auto" and not sweeps else {"threads"}
        derived = ("beta", "gamma", "omega") if settings.atoms is not None else ()
        left_open = dict.fromkeys(name for name in group("interactions") if name not in settings.to_dict())
        self._editor.submit({key: getattr(settings, key) for key in SETTINGS if key not in (*kept, *derived)}
                            | left_open)
        self._editor.take_back()
        if self._take_sweep is not None and isinstance(over, dict):
            self._take_sweep(over, sweep.get("seeding", "auto"))
        elif over is not None:
            remarks.append("Its sweep was left out: load the file under Sweep for that.")
        if settings.method not in ("auto", self._editor.settings.method):
            remarks.append(f"Its method, {METHODS[settings.method].label}, was left out, since this view searches.")
        self._upload.say(" ".join(remarks))


def _read(name: str, data: bytes, job: BlockingJob) -> tuple[Settings, Mapping[str, Any]]:
    """Bytes can name no file on the server: the reader refuses a line that does."""
    values, sweep = read_settings(data, name=name), read_sweep(data, name=name)
    if not values and not sweep:
        raise InputError(f"{name} holds no settings. They are lines such as beta = 500.")
    try:
        return Settings(**values), sweep
    except InputError as error:
        raise InputError(f"In {name}, {error}", error.setting) from None
