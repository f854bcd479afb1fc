"""A stock Firefox, driven by WebDriver BiDi. Playwright needs its own build, and Debian has no geckodriver."""

import itertools
import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

from websockets.sync.client import connect

# Bokeh puts every component in a shadow root, which no search enters by itself.
_SHOWN = """(function inside(root) {
  return [...root.querySelectorAll("*")].flatMap((each) => [each, ...each.shadowRoot ? inside(each.shadowRoot) : []])
})(document).filter((each) => each.checkVisibility())"""
_TEXTS = _SHOWN + ".filter((each) => !each.children.length).map((each) => each.textContent.trim())"
_BUTTONS = _SHOWN + """.filter((each) => each.matches("button:enabled, [role=button]"))
  .filter((each) => (each.ariaLabel ?? each.textContent).trim() === %s)"""


@contextmanager
def firefox(profile):
    """The browser that FIREFOX names, or the one on the PATH."""
    program = os.environ.get("FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")
    assert program, "this test needs Firefox"
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        note = profile / "WebDriverBiDiServer.json"
        port = json.loads(until(lambda: note.exists() and note.read_text()))["ws_port"]
        with connect(f"ws://127.0.0.1:{port}/session", proxy=None, max_size=None, ping_interval=None) as socket:
            yield Tab(socket)
    finally:
        process.terminate()
        process.wait()


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)
    return value


class Tab:
    """`errors` holds what scripts threw, or logged as an error."""

    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, itertools.count(), []
        self._ask("session.new", capabilities={})
        self._ask("session.subscribe", events=["log.entryAdded"])
        self._id = self._ask("browsingContext.create", type="tab")["context"]
        self._ask("browsingContext.setViewport", context=self._id, viewport={"width": 1366, "height": 768})

    def goto(self, url):
        self._ask("browsingContext.navigate", context=self._id, url=url, wait="complete")

    def reload(self):
        self._ask("browsingContext.reload", context=self._id, wait="complete")

    def texts(self):
        """Each piece of text that is on show."""
        return [each["value"] for each in self._evaluate(_TEXTS)]

    def press(self, name):
        """Clicks the button of that label, once it is there."""
        (button,) = until(lambda: self._evaluate(_BUTTONS % json.dumps(name)))
        origin = {"type": "element", "element": {"sharedId": button["sharedId"]}}
        self._ask("input.performActions", context=self._id, actions=[{"type": "pointer", "id": "mouse", "actions": [
            {"type": "pointerMove", "x": 0, "y": 0, "origin": origin},
            {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}]}])

    def _evaluate(self, script):
        answer = self._ask("script.evaluate", expression=script, target={"context": self._id}, awaitPromise=False)
        assert answer["type"] == "success", answer
        return answer["result"]["value"]

    def _ask(self, method, **parameters):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(timeout=240))).get("id") != number:
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]
