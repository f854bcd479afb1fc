"""Takes dashboard.png and dashboard.gif from the running app. Run it on an idle machine:

    python -m docs.images.capture
"""

import base64
import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from tests.browser.driving import button, chromium, converged, open_page, ready, serving

HERE = Path(__file__).parent
_WINDOW, _GIF_SIZE = {"width": 1366, "height": 768}, (960, 540)
_GIF_FRAMES, _MILLISECONDS = 80, 110


def record(page) -> list[bytes]:
    """What the browser shows from Run until both sides have converged."""
    shots, session = [], page.context.new_cdp_session(page)

    def keep(frame):
        shots.append(base64.b64decode(frame["data"]))
        session.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    session.on("Page.screencastFrame", keep)
    session.send("Page.startScreencast", {"format": "png"})
    button(page, "Run").click()
    converged(page)
    session.send("Page.stopScreencast")
    return shots


def save_gif(shots: list[bytes]) -> None:
    chosen = np.unique(np.linspace(0, len(shots) - 1, _GIF_FRAMES).round().astype(int))
    frames = [Image.open(io.BytesIO(shots[i])).convert("RGB").resize(_GIF_SIZE, Image.LANCZOS) for i in chosen]
    # With one palette and no dithering, what stands still costs nothing.
    palette = Image.fromarray(np.vstack([*frames[::10], frames[-1]])).quantize(160, Image.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.NONE) for frame in frames)
    first.save(HERE / "dashboard.gif", save_all=True, append_images=rest, loop=0, optimize=True,
               duration=[_MILLISECONDS] * len(rest) + [2000])


def main() -> None:
    with (tempfile.TemporaryDirectory() as folder, serving(Path(folder) / "log") as (address, _),
          chromium() as browser):
        page = ready(open_page(browser.new_page(viewport=_WINDOW), address))
        shots = record(page)
        page.mouse.move(0, 0)
        last = page.screenshot(path=HERE / "dashboard.png")
    save_gif([*shots, last])


if __name__ == "__main__":
    main()
