"""The one owner of the settings that a view shows. Forms read from it, and hand their edits to it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from becflow.app.components.editing import Revision, SetAside, group, listed, revised
from becflow.app.components.form import Field, Form
from becflow.app.components.setting_fields import changes_of, fields_of
from becflow.app.server import Visitor
from becflow.solver import InputError, Settings, fastest_rotation

SIDES = ("left", "right")
_SLOWED = "slowed", "omega"  # in what is set aside: the Ω that was asked for, and the one that the trap allowed
_BACK = "Ω is back at its earlier value."


class SidesEditor:
    """Edits the settings of one run, or of two side by side. It holds no copy of them, so none can go stale.

    `read()` gives the settings of each side. `apply(sides)` takes new ones, or raises `InputError` and keeps the old.
    A field's key is a setting's name, for all sides, or `left.NAME` or `right.NAME`. `aside` holds what a change of
    method, trap, dimension or model has displaced; give one that outlives the page. With a `visitor`, the slow survey
    of a new trap is made off the event loop.
    """

    def __init__(self, read: Callable[[], Sequence[Settings]], apply: Callable[[tuple[Settings, ...]], None],
                 aside: dict[int, SetAside] | None = None, visitor: Visitor | None = None) -> None:
        self._read, self._apply, self.visitor = read, apply, visitor
        self._aside = {} if aside is None else aside
        self._followers: list[Callable[[Settings], None]] = []
        self._retrying = False
        self.forms: list[Form] = []
        self._guards: list[Callable[[], object]] = []

    @property
    def sides(self) -> Sequence[Settings]:
        return self._read()

    @property
    def settings(self) -> Settings:
        """Those of the first side."""
        return self.sides[0]

    def watch(self, follower: Callable[[Settings], None]) -> None:
        self._followers.append(follower)

    def changed(self) -> None:
        """Have the forms follow, after the settings were changed in some other way."""
        for follower in list(self._followers):
            follower(self.settings)

    def check(self) -> None:
        """Raise `InputError` while a box shows a refused value. Call it before any work is started."""
        for form in self.forms:
            form.check()
        for guard in self._guards:
            guard()

    def guard(self, check: Callable[[], object]) -> None:
        """Have `check()` ask a part that is no form, too."""
        self._guards.append(check)

    def take_back(self) -> None:
        """Clear every refused value and remark, as when a preset replaces all settings."""
        for form in self.forms:
            form.take_back()

    def in_use(self, index: int) -> Settings | None:
        """A side's settings with the automatic values that it really has, if those are known."""
        return None

    def fields(self, key: str) -> list[Field]:
        """The fields for a key. A shared setting in which the sides differ gets one for each, so none is hidden."""
        side, _, name = key.rpartition(".")
        found = {each: fields for index, (each, settings) in enumerate(zip(SIDES, self._read(), strict=False))
                 if side in ("", each) and (fields := fields_of(settings, name, self.in_use(index)))}
        if not side and len({tuple(field.value for field in fields) for fields in found.values()}) < 2:
            return next(iter(found.values()), [])
        return [replace(field, name=f"{each}.{field.name}", label=f"{each.title()} {field.label}")
                for each, fields in found.items() for field in fields]

    def edit(self, key: str, value: Any) -> None:
        """Take what was put in a field. Raises `InputError`."""
        side, _, name = key.rpartition(".")
        self.submit_each([changes_of(settings, name, value) if side in ("", each) else {}
                          for each, settings in zip(SIDES, self._read(), strict=False)], key)

    def submit(self, changes: Mapping[str, Any]) -> None:
        """Apply changes as if they had been typed: those of a method to the first side, the rest to all."""
        shared = {name: value for name, value in changes.items() if name not in group("method")}
        self.submit_each([changes, shared][: len(self._read())], next(iter(changes), ""))

    def submit_each(self, changes: Sequence[Mapping[str, Any]], cause: str = "") -> None:
        """Apply each side's changes. What else had to change is said beside the field `cause`."""
        try:
            revisions = self._attempt(changes, restore=True)
        except InputError:
            if not self._aside:
                raise
            revisions = self._attempt(changes, restore=False)  # what was set aside may not suit the rest any more
        self._aside.update(enumerate(revision.aside for revision in revisions))
        self.changed()
        self._retry()
        self._say(cause, " ".join(dict.fromkeys(revision.remark for revision in revisions if revision.remark)))

    def _attempt(self, changes: Sequence[Mapping[str, Any]], *, restore: bool) -> list[Revision]:
        revisions = [revised(settings, new, self._aside.get(index, {}), restore=restore)
                     for index, (settings, new) in enumerate(zip(self._read(), changes, strict=True))]
        waits = any(key.endswith("omega") for form in self.forms for key in form.refused)  # a later wish for Ω
        if restore and not waits and any(new.keys() & {"potential", *group("trap")} for new in changes):
            revisions = [_sped_up(revision) if "omega" not in new else revision
                         for revision, new in zip(revisions, changes, strict=True)]
        try:
            self._take(revisions)
        except InputError as error:
            # A weaker trap cannot hold the old Ω. The visitor asked for the trap, so Ω gives way.
            if error.setting != "omega" or any(new.keys() & {"omega", *group("laboratory")} for new in changes):
                raise
            self._take(revisions := [_slowed(revision) for revision in revisions])
        return revisions

    def _take(self, revisions: Sequence[Revision]) -> None:
        if (sides := tuple(revision.settings for revision in revisions)) != tuple(self._read()):
            self._apply(sides)

    def _retry(self) -> None:
        if not self._retrying:
            self._retrying = True
            try:
                for form in self.forms:
                    form.retry()
            finally:
                self._retrying = False

    def _say(self, cause: str, remark: str) -> None:
        if self._retrying and not remark:
            return
        for form in self.forms:
            if form.remarks:
                form.take_back(*form.remarks)
        places = [(form, name) for form in self.forms for name, field in form.fields.items() if field.kind != "heading"]
        if remark and places:
            side = cause.rpartition(".")[0]
            form, name = max(places, key=lambda place: (place[1] == cause, place[1].rpartition(".")[0] == side))
            form.say(name, remark)


class Editor(SidesEditor):
    """For a view with one run: `read()` gives its settings, and `apply(settings)` takes new ones."""

    def __init__(self, read: Callable[[], Settings], apply: Callable[[Settings], None],
                 aside: dict[int, SetAside] | None = None, visitor: Visitor | None = None) -> None:
        super().__init__(lambda: (read(),), lambda sides: apply(sides[0]), aside, visitor)


def _slowed(revision: Revision) -> Revision:
    settings = revision.settings
    if settings.atoms is not None or abs(settings.omega) <= (fastest := round(fastest_rotation(settings), 9)):
        return revision
    slower = {"omega": math.copysign(fastest, settings.omega)}
    remark = f"This trap cannot hold {listed({'omega': settings.omega})}, so now {listed(slower)}."
    aside = {**revision.aside, _SLOWED: {"asked": settings.omega, "allowed": slower["omega"]}}
    return Revision(settings.replace(**slower), aside, f"{revision.remark.removesuffix(_BACK)} {remark}".strip())


def _sped_up(revision: Revision) -> Revision:
    """Ω as it was before it gave way to a weak trap, unless it has been set since."""
    aside = dict(revision.aside)
    if (slowed := aside.pop(_SLOWED, None)) is None:
        return revision
    if revision.settings.omega != slowed["allowed"] or revision.settings.atoms is not None:
        return replace(revision, aside=aside)
    return Revision(revision.settings.replace(omega=slowed["asked"]), aside, f"{revision.remark} {_BACK}".strip())
