"""A visitor without a browser: it speaks Bokeh's websocket protocol, presses buttons and acknowledges frames."""

import asyncio
import itertools
import json
import re
import time
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClosedError, websocket_connect

from becflow.app.server.screen import MARK, PAINTED

_ids = itertools.count()


class Full(Exception):
    """The server has politely turned this visitor away."""


class Client:
    """`frames` holds the arrival time and the content of each frame of the comparison, `parts` the last frame."""

    def __init__(self, url: str, *, origin: str | None = None) -> None:
        self.url, self.origin = url, origin
        self.frames: list[tuple[float, dict[str, Any]]] = []
        self.parts: dict[str, tuple[str, bytes]] = {}
        self.label, self.visible, self.lost = "", True, False
        self.models: list[dict[str, Any]] = []
        self._heard = asyncio.Event()
        self._socket: Any = None
        self._token = self._button = ""

    async def open(self) -> "Client":
        page = (await AsyncHTTPClient(max_clients=200).fetch(self.url, request_timeout=120)).body.decode()
        if "This server is full" in page:
            raise Full
        self._token = re.search(r'"token": ?"([^"]+)"', page)[1]
        return await self.connect()

    async def connect(self) -> "Client":
        address = urlsplit(self.url)
        request = HTTPRequest(f"ws://{address.netloc}{address.path.rstrip('/')}/ws", request_timeout=120,
                              connect_timeout=120, headers={"Origin": self.origin or f"http://{address.netloc}"})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", self._token], max_message_size=2**28)
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        while "doc" not in (content := await self._receive()):
            pass
        self._meet(content)
        self._event("document_ready")
        self.show()
        self._listener = asyncio.ensure_future(self._listen())
        return self

    def close(self) -> None:
        if self._socket is not None:
            self._listener.cancel()
            self._socket.close()

    def show(self) -> None:
        """Paint the last frame, as a tab does when it comes to the front."""
        self.visible = True
        self._socket.write_message(PAINTED)

    def press(self) -> None:
        """Run or Pause."""
        self._event("button_click", ["model", {"id": self._button}])

    async def until(self, condition: Callable[[], object], seconds: float = 120) -> None:
        async with asyncio.timeout(seconds):
            while not condition():
                if self.lost:
                    raise ConnectionError("The server closed the connection.")
                self._heard.clear()
                await self._heard.wait()

    @property
    def frame(self) -> dict[str, Any]:
        return self.frames[-1][1] if self.frames else {}

    @property
    def statuses(self) -> list[str]:
        return statuses_of(self.frame)

    @property
    def steps(self) -> list[int]:
        return steps_of(self.frame)

    async def _listen(self) -> None:
        try:
            while True:
                for event in (await self._receive()).get("events", ()):
                    self._take(event)
                self._heard.set()
        except (ConnectionError, WebSocketClosedError):
            self.lost = True
            self._heard.set()

    def _take(self, event: dict[str, Any]) -> None:
        if (event.get("model", {}).get("id"), event.get("attr")) == (self._button, "label"):
            self.label = event["new"]

    def _take_frame(self, message: bytes) -> None:
        if self.visible:
            self.show()
        pieces = _pieces_of(message)
        self.parts = {address.decode(): (next(pieces).decode(), next(pieces)) for address in pieces}
        for text, _ in self.parts.values():
            if text.startswith('{"offers"'):
                frame = json.loads(text)
                sides = [{key: side[key] for key in ("status", "readings")} for side in frame.get("sides", ())]
                notice = " ".join(offer["text"] for offer in frame["offers"]["notice"])
                self.frames.append((time.monotonic(), {"notice": notice, "sides": sides}))
        self._heard.set()

    def _meet(self, content: dict[str, Any]) -> None:
        self.models = list(_models_in(content["doc"]["roots"]))
        for model in self.models:
            attributes = model.get("attributes", {})
            if "run" in attributes.get("css_classes", ()):
                self._button, self.label = model["id"], attributes["label"]

    async def _receive(self) -> dict[str, Any]:
        header, _, content = [await self._fragment() for _ in range(3)]
        for _ in range(2 * json.loads(header).get("num_buffers", 0)):
            await self._fragment()
        return json.loads(content)

    async def _fragment(self) -> Any:
        """The next piece of one of Bokeh's messages. Frames come between them."""
        while isinstance(fragment := await self._socket.read_message(), bytes) and fragment.startswith(MARK):
            self._take_frame(fragment)
        if fragment is None:
            raise ConnectionError("The server closed the connection.")
        return fragment

    def _event(self, name: str, *entries: list[Any]) -> None:
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data})

    def _patch(self, event: dict[str, Any]) -> None:
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(next(_ids)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))


def statuses_of(frame: dict[str, Any]) -> list[str]:
    return [side["status"] for side in frame.get("sides", ())]


def steps_of(frame: dict[str, Any]) -> list[int]:
    return [int(value) for side in frame.get("sides", ()) for name, value, _ in side["readings"] if name == "step"]


def _pieces_of(frame: bytes) -> Iterator[bytes]:
    end = len(MARK)
    while end < len(frame):
        start = end + 4
        end = start + int.from_bytes(frame[end:start], "big")
        yield frame[start:end]


def _models_in(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if value.get("type") == "object" and "id" in value:
            yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _models_in(item)
