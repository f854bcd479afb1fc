"""A potential or a start from an uploaded file."""

from functools import partial
from typing import Any

from becflow.app.components.background_task import Errand
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.upload import Upload, memory_to_read
from becflow.app.server import Visitor
from becflow.solver import SETTINGS, InputError, Sampled
from becflow.solver.inputs import ARRAY_SUFFIXES, describe, read_array

_ROLES = {"potential": "The potential", "potential_2": "The second potential", "start": "The start"}
_ORDERS = {"file": "x first, or as the file says", "yx": "y, x (meshgrid, image)", "zyx": "z, y, x"}


class FileForm:
    """A change of how to read the file has the browser send it again."""

    def __init__(self, visitor: Visitor, form: SidesEditor) -> None:
        self._form = form
        self._choices = {"role": "potential", "order": "file", "array": "", "span": ""}
        self._fields = Form(self._set)
        self._upload = Upload("Choose a file…", self._receive, accept=",".join(ARRAY_SUFFIXES))
        self._errand = Errand(visitor, "array file", self._upload.say)
        self.parts = self._fields, self._upload
        self._upload.say("NPY, NPZ, HDF5, MATLAB or CSV, in trap units.")
        form.watch(lambda _: self._show())
        self._show()

    def _show(self) -> None:
        choices = self._choices
        roles = {name: label for name, label in _ROLES.items() if self._form.settings.uses(name)}
        choices["role"] = choices["role"] if choices["role"] in roles else "potential"
        self._fields.show([
            Field("role", "It holds", choices["role"], kind="select", choices=roles, spoken="The file holds"),
            Field("order", "Axis order", choices["order"], kind="select", choices=_ORDERS,
                  doc="What the array's indices run along. A plain meshgrid, like an image, puts y first."),
            Field("array", "Array", choices["array"], automatic="", doc="Its name, if the file holds several"),
            Field("span", "Half-width", choices["span"],
                  doc="For a file without coordinates: its values run from −L to one spacing short of L"),
        ])

    def _set(self, name: str, value: Any) -> None:
        if name == "span":
            SETTINGS["half_width"].clean(value)
        self._choices[name] = str(value).strip()[:200]
        self._show()
        if name != "role":
            self._upload.repeat()

    def _receive(self, name: str, data: bytes) -> None:
        role, order, array = (self._choices[key] for key in ("role", "order", "array"))
        self._errand.start(
            lambda job: read_array(data, role=role.removesuffix("_2"), name=name, variable=array or None,
                                   order=None if order == "file" else order, memory_limit=job.memory_limit),
            partial(self._use, role), doing=f"Reading {name}…", extra_memory=memory_to_read(data))

    def _use(self, role: str, values: Sampled) -> None:
        changes: dict[str, Any] = {role: values}
        if role == "potential":
            changes["dim"] = values.values.ndim
        if values.axes is None:
            if not self._choices["span"]:
                raise InputError(f"{values.name} has no coordinates. Give the half-width L that it spans, above.")
            changes["half_width"] = self._choices["span"]
        self._form.submit(changes)
        self._upload.say(describe(values))
