"""A file from the visitor's computer. The server asks for it piece by piece, and only if its size is allowed."""

import base64
from collections.abc import Callable
from typing import Any

import param

from becflow.app.components.board import script
from becflow.app.components.parts import Component
from becflow.app.server import limits
from becflow.solver import InputError

_PIECE = 2**20


class Upload(Component):
    """Calls `receive(name, data)`. The name is only ever shown, and the browser alone keeps the file."""

    label = param.String()
    accept = param.String()
    message = param.String()
    kind = param.String("note")

    _esm = script("upload")

    def __init__(self, label: str, receive: Callable[[str, bytes], None], **params: Any) -> None:
        super().__init__(label=label, **params)
        self._receive = receive
        self._arriving: tuple[Any, str, int, bytearray] | None = None

    def say(self, text: str, kind: str = "note") -> None:
        self.param.update(message=text, kind=kind)

    def repeat(self) -> None:
        """Have the browser send its last file again, if it has one."""
        self._send_msg(["repeat"])

    def finish(self) -> None:
        """Close the menu that this stands in."""
        self._send_msg(["finish"])

    def _handle_msg(self, message: dict[str, Any]) -> None:
        try:
            match message:
                case {"ticket": ticket, "name": str(name), "size": int(size)} if size >= 0:
                    self._arriving = None
                    limits().check_upload(size)
                    self._arriving = ticket, _one_line(name), size, bytearray()
                    self._go_on()
                case {"ticket": ticket, "piece": str(piece)} if self._arriving and self._arriving[0] == ticket:
                    self._add(piece)
        except InputError as error:
            self._arriving = None
            self.say(str(error), "error")

    def _add(self, text: str) -> None:
        assert self._arriving is not None
        _, name, size, data = self._arriving
        try:
            piece = base64.b64decode(text[: 2 * _PIECE], validate=True)
        except ValueError:
            piece = b""
        if len(piece) != min(_PIECE, size - len(data)):
            raise InputError(f"{name} could not be read, or has changed since it was chosen. Choose it again.")
        data += piece
        self._go_on()

    def _go_on(self) -> None:
        assert self._arriving is not None
        ticket, name, size, data = self._arriving
        if len(data) < size:
            self.say(f"Uploading {name}… {len(data) / size:.0%}")
            self._send_msg(["piece", ticket, len(data), len(data) + _PIECE])
        else:
            self._arriving = None
            self.say("")
            self._receive(name, bytes(data))


def memory_to_read(data: bytes) -> int:
    """What to set aside for reading a file, which may be compressed. A reader refuses a file that needs more."""
    return min(2**28 + 20 * len(data), limits().job_memory // 2)


def _one_line(name: str) -> str:
    name = "".join(letter if letter.isprintable() else "?" for letter in name[-300:].replace("\\", "/"))
    return name.rpartition("/")[2][-100:] or "the upload"
