"""A file from the visitor's computer."""

from collections.abc import Callable

import panel as pn

from becflow.app.components.advice import in_page_labels
from becflow.app.components.parts import Text
from becflow.app.server import PiecewiseDropper, Visitor, limits
from becflow.solver import InputError

_PIECE = 2**20  # takes the event loop about 10 ms
_LONGEST_NAME = 100


class Upload(pn.Column):
    """Calls `receive(name, data)`. The name is only ever shown. `message` says how things stand."""

    def __init__(self, visitor: Visitor, label: str, receive: Callable[[str, bytes], None]) -> None:
        self.dropper = PiecewiseDropper(self._add, chunk_size=_PIECE, max_file_size=f"{limits().max_upload}B",
                                        previews=[], layout="compact", margin=0, sizing_mode="stretch_width",
                                        label=label, css_classes=["dropper"])
        self.message = Text()
        super().__init__(self.dropper, self.message, sizing_mode="stretch_width")
        self._visitor, self._receive, self._account = visitor, receive, f"upload {label}"
        self._pieces: list[bytes] | None = None

    def say(self, text: str, kind: str = "note") -> None:
        self.message.param.update(text=text, kind=kind)

    def _add(self, name: str, piece: bytes, number: int, count: int) -> None:
        """The browser checks the size too, but the server cannot rely on that."""
        if number == 1:
            self._pieces = []
        if self._pieces is None:  # the rest of a file that was refused
            return
        try:
            limits().check_upload(size := sum(map(len, self._pieces)) + len(piece))
            self._visitor.hold(self._account, size)
            self._pieces.append(piece)
            if number < count:
                return
            data = b"".join(self._pieces)
            self._let_go()
            self.say("")
            self._receive(_one_line(name), data)
        except InputError as error:
            self._let_go()
            self.say(in_page_labels(str(error)), "error")

    def _let_go(self) -> None:
        self._pieces = None
        self._visitor.hold(self._account, 0)


def memory_to_read(data: bytes) -> int:
    """What to set aside for reading a file, which may be compressed. A reader refuses a file that needs more."""
    return min(2**28 + 20 * len(data), limits().job_memory // 2)


def _one_line(name: str) -> str:
    name = name.replace("\\", "/").rpartition("/")[2][-_LONGEST_NAME:]
    return "".join(letter if letter.isprintable() else "?" for letter in name) or "the upload"
