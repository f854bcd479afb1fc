"""What app/server/patches.py assumes of Panel and Bokeh. A failure here means that a patch needs another look."""

import asyncio
import re
import tomllib
from pathlib import Path
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.protocol import Protocol
from bokeh.server.connection import ServerConnection
from bokeh.server.session import ServerSession
from bokeh.server.views.ws import WSHandler
from packaging.requirements import Requirement
from panel.io.server import WSHandler as PanelsHandler
from panel.models.file_dropper import UploadEvent

from becflow.app.server import patches

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("library", ["bokeh", "panel", "numba"])
def test_a_patched_library_has_a_ceiling_at_a_minor_version(library):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    (requirement,) = [each for each in map(Requirement, needed) if each.name == library]
    assert any(limit.operator == "<" and "." in limit.version for limit in requirement.specifier)


def test_no_other_script_reaches_into_bokeh_or_the_browsers_classes():
    reaching = re.compile(r"Bokeh\.require|\.prototype\b")
    assert [path.name for path in (ROOT / "static").rglob("*.js") if reaching.search(path.read_text("utf-8"))] == [
        "patches.js"]


def test_a_word_of_ours_is_kept_from_bokeh_and_the_rest_reaches_it(monkeypatch):
    heard, passed_on = [], []
    monkeypatch.setattr(WSHandler, "on_message", lambda socket, message: passed_on.append(message))
    patches.hear_beside_bokeh.__wrapped__("ours", lambda session, socket: heard.append(session))
    at_once = []
    socket = SimpleNamespace(connection=SimpleNamespace(session="the session"), ws_connection=True,
                             set_nodelay=at_once.append)
    for message in ("{}", "ours", b"ours"):
        PanelsHandler.on_message(socket, message)
    assert heard == ["the session"] and passed_on == ["{}", b"ours"]
    assert at_once == [True] and callable(PanelsHandler.set_nodelay)


def test_a_widgets_change_no_longer_marks_the_server_busy(monkeypatch):
    for name in ("_add_busy_event", "_remove_busy_event"):  # Panel's own, now and after the test
        monkeypatch.setattr(pn.state, name, getattr(type(pn.state), name).__get__(pn.state))
    box, busy = pn.widgets.TextInput(), []
    box.param.watch(lambda event: busy.append(pn.state.busy), "value")
    box._process_events({"value": "before"})
    patches.skip_busy_indicator()
    box._process_events({"value": "after"})
    assert busy == [True, False]


def test_a_sessions_sockets_can_be_closed():
    closed, loop = [], asyncio.new_event_loop()
    session = ServerSession("id", Document(), io_loop=loop)
    ServerConnection(Protocol(), SimpleNamespace(on_connection_close=lambda: closed.append(True)), None, session)
    patches.close_sockets(session)
    loop.close()
    assert closed == [True]


def test_a_dropped_file_is_handed_on_in_pieces_and_not_kept():
    pieces, plain = [], pn.widgets.FileDropper()
    piecewise = patches.PiecewiseDropper(lambda *piece: pieces.append(piece))
    for dropper in (plain, piecewise):
        data = {"name": "a", "data": b"x", "chunk": 1, "total_chunks": 1, "type": ""}
        dropper._comm_event(Document(), UploadEvent(None, data))
    assert plain.value == {"a": b"x"} and not piecewise.value and pieces == [("a", b"x", 1, 1)]
