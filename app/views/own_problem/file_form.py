"""A potential or a start from an uploaded file."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from becflow.app.components.background_task import BackgroundTask
from becflow.app.components.editor import SidesEditor
from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Text
from becflow.app.components.upload import Upload, memory_to_read
from becflow.app.server import BlockingJob, Visitor
from becflow.solver import SETTINGS, InputError, Sampled, outputs
from becflow.solver.inputs import describe, read_array

_ROLES = {"potential": "The potential", "potential_2": "The second potential", "start": "The start"}
_ORDERS = {"file": "x first, or as the file says", "yx": "y, x (meshgrid, image)", "zyx": "z, y, x"}
_FORMATS = "NPY, NPZ, HDF5, netCDF, MATLAB or CSV. In trap units, unless Laboratory units say otherwise."


@dataclass(frozen=True, kw_only=True)
class _File:
    """The last upload. It can be read again for as long as the setting `role` keeps the `value` it had then."""

    name: str
    data: bytes
    role: str
    value: Any
    used: bool = False


class FileForm:
    """A change of how to read a file applies to the last one, unless something else has taken its place."""

    def __init__(self, visitor: Visitor, editor: SidesEditor, view: str) -> None:
        self._visitor, self._editor, self._account = visitor, editor, f"{view} file"
        self._choices = {"role": "potential", "order": "file", "array": "", "span": ""}
        self._file: _File | None = None
        self._fields, self._in_use = Form(self._set), Text()
        self._upload = Upload(visitor, "Choose a file…", self._receive)
        self._reader = BackgroundTask(visitor, self._account, self._upload.say)
        self.parts = self._fields, self._upload, self._in_use
        visitor.hold(self._account, 0)  # the last upload's bytes do not outlive a reload
        editor.watch(lambda _: self._follow())
        self._follow()

    def _follow(self) -> None:
        settings, choices = self._editor.settings, self._choices
        if self._file and getattr(settings, self._file.role) != self._file.value:
            self._forget()
        roles = {name: label for name, label in _ROLES.items() if settings.uses(name)}
        choices["role"] = choices["role"] if choices["role"] in roles else "potential"
        self._fields.show([
            Field("role", "It holds", choices["role"], kind="select", choices=roles, spoken="The file holds"),
            Field("order", "Axis order", choices["order"], kind="select", choices=_ORDERS,
                  doc="What the array's indices run along. A plain meshgrid, like an image, puts y first."),
            Field("array", "Contents", choices["array"], automatic="",
                  doc="The array's name, if the file holds several, or its columns, such as x,y,re,im"),
            Field("span", "Half-width", choices["span"],
                  doc="For a file without coordinates: its values run from −L to one spacing short of L")])
        self._in_use.text = "\n".join(" ".join([f"{_ROLES.get(role, role)}: {describe(values)}", *values.warnings])
                                      for role, values in outputs.arrays_of(settings).items()) or _FORMATS

    def _set(self, name: str, value: Any) -> None:
        if name == "span":
            SETTINGS["half_width"].clean(value)
        self._choices[name] = str(value).strip()[:200]
        if name == "role" and self._file and self._file.used:
            self._forget()  # what follows is meant for the next file
        self._follow()
        if self._file:
            self._receive(self._file.name, self._file.data, used=self._file.used)
        elif name != "role" and isinstance(getattr(self._editor.settings, self._choices["role"]), Sampled):
            self._fields.say(name, "This applies to the next file. Choose it again.")

    def _forget(self) -> None:
        self._file = None
        self._reader.cancel()
        self._upload.say("")
        self._visitor.hold(self._account, 0)

    def _receive(self, name: str, data: bytes, *, used: bool = False) -> None:
        role = self._choices["role"]
        value = getattr(self._editor.settings, role)
        self._visitor.hold(self._account, len(data))
        self._file = file = _File(name=name, data=data, role=role, value=value, used=used)
        self._reader.start(partial(_read, file, dict(self._choices), self._editor.settings.potential_units == "lab"),
                           partial(self._use, file), doing=f"Reading {name}…", extra_memory=memory_to_read(data))

    def _use(self, file: _File, values: Sampled) -> None:
        if values == file.value:  # settings compare arrays by their values alone, and would keep the old name
            vars(file.value).update(vars(values))
        self._file = replace(file, value=values, used=True)
        try:
            self._editor.submit({file.role: values} | ({"dim": values.values.ndim} if file.role == "potential" else {}))
        except BaseException:
            self._file = file
            raise


def _read(file: _File, choices: dict[str, str], laboratory: bool, job: BlockingJob) -> Sampled:
    """The values get coordinates of their own, so that no change of the box can stretch them."""
    read = partial(read_array, file.data, role=file.role.removesuffix("_2"), name=file.name,
                   variable=choices["array"] or None, order=None if choices["order"] == "file" else choices["order"],
                   laboratory=laboratory, memory_limit=job.memory_limit)
    if (values := read()).axes is not None:
        return values
    if (span := SETTINGS["half_width"].clean(choices["span"])) is None:
        raise InputError(f"{file.name} has no coordinates. Give the half-width that it spans, above.")
    return read(half_width=span)
