"""The opening scene in a real browser: frames a second, Pause, the paced scene's length, and the page's overhead.
Then the frames a second of the Evolve view.

    python -m benchmarks.page [compare] [evolve]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from becflow.app.live.presets import OPENING
from becflow.solver import Run
from tests.browser.driving import button, choose, chromium, open_page, reading, ready, serving, stage

_PAUSES = 12
_WATCH = 5  # seconds of each thing that Evolve does

# These run in the page, so that the clock sees the click and the frames, and polling takes nothing from the cores.
_FRAME_TIMES = """(stage, run) => new Promise((done) => {
  const times = [], clicked = performance.now()
  new MutationObserver(() => {
    times.push((performance.now() - clicked) / 1000)
    if (stage.querySelectorAll("[data-status=converged]").length === 2) done(times)
  }).observe(stage, {attributeFilter: ["data-frames"]})
  run.click()
})"""
_CIRCLE = """(pad) => setInterval(() => {
  const {x, y, width} = pad.getBoundingClientRect(), angle = 0.0015 * performance.now()
  pad.dispatchEvent(new PointerEvent("pointermove", {
    clientX: x + width * (0.5 + 0.2 * Math.cos(angle)), clientY: y + width * (0.5 + 0.2 * Math.sin(angle))}))
}, 16)"""
_PAUSE = """(stage, pause) => new Promise((done) => {
  let shown, changed
  const watcher = new MutationObserver(() => {
    const now = [...stage.querySelectorAll(".status, [data-reading=step]")].map((part) => part.textContent).join()
    if (now !== shown) requestAnimationFrame(() => (changed = performance.now()))
    shown = now
  })
  watcher.observe(stage, {attributeFilter: ["data-frames"]})
  const clicked = performance.now()
  pause.click()
  setTimeout(() => {
    watcher.disconnect()
    done(shown?.includes("paused") ? (changed - clicked) / 1000 : Infinity)
  }, 900)
})"""


def without_a_page() -> float:
    """Seconds for the two runs, one after the other, as the page's one worker thread has to take them."""
    for settings in OPENING.sides:
        Run(settings).advance(steps=5)
    started = time.perf_counter()
    for settings in OPENING.sides:
        assert Run(settings).advance() == "converged"
    return time.perf_counter() - started


def frame_times(page: Any) -> list[float]:
    """When each frame came, in seconds from Run until both sides have converged."""
    return stage(page).evaluate(_FRAME_TIMES, button(page, "Run").element_handle())


def pause_times(page: Any) -> list[float]:
    """From a click on Pause until the page says so and the step count has come to rest."""
    times = []
    for _ in range(_PAUSES):
        button(page, "Run").click()
        page.wait_for_timeout(400)
        times.append(stage(page).evaluate(_PAUSE, button(page, "Pause").element_handle()))
    return times


def frame_rates(times: list[float]) -> str:
    slowest = min(sum(start <= each < start + 2 for each in times) / 2 for start in range(int(times[-1]) - 1))
    return f"{len(times) / times[-1]:.1f} ({slowest:.1f} in the slowest 2 s)"


def evolve_rate(page: Any) -> str:
    """Frames a second, and the physical time that passes in one."""
    def read() -> tuple[float, int, float]:
        frames, clock = stage(page).evaluate("stage => [stage.dataset.frames, stage.querySelector('output').value]")
        return time.perf_counter(), int(frames), float(clock.split()[2])

    first = read()
    time.sleep(_WATCH)
    seconds, frames, t = (end - start for start, end in zip(first, read(), strict=True))
    return f"{frames / seconds:.1f} | {t / seconds:.1f}"


def evolve(page: Any, address: str) -> None:
    """β = 500, which Evolve runs on 128² points."""
    ready(open_page(page, f"{address}?view=evolve&beta=500"))
    page.get_by_role("button", name="ω = 2.0000, m = 0").click()
    rates = {"A mode": evolve_rate(page)}
    (pad := stage(page).locator(".pad")).hover()
    page.mouse.down()
    circling = pad.evaluate(_CIRCLE)
    stage(page).locator(".spoon").wait_for()
    rates["Stirring by hand"] = evolve_rate(page)
    page.evaluate("timer => clearInterval(timer)", circling)
    page.mouse.up()
    button(page, "Spin up").click()
    rates["Spinning up"] = evolve_rate(page)
    button(page, "Release").click()
    choose(page, "Speed", "Slow")
    rates["In flight, with the camera"] = evolve_rate(page)
    print("| Evolve at 128², one viewer | Frames a second (aim: 24) | Time t in a second |\n|-|-|-|")
    print("\n".join(f"| {name} | {rate} |" for name, rate in rates.items()))


def compare(page: Any, address: str) -> None:
    bare = without_a_page()
    ready(open_page(page, address))
    paced = frame_times(page)
    energies = " and ".join(reading(page, side, "E").inner_text() for side in ("left", "right"))
    page = ready(open_page(page, f"{address}?speed=full"))
    full = frame_times(page)
    pauses = pause_times(page)
    print("| The opening scene, one viewer | Measured | Aim |\n|-|-|-|")
    print(f"| Final energies | {energies} | 7.5844542 |")
    print(f"| Length at the default pace | {paced[-1]:.1f} s | about 20 s |")
    print(f"| Frames a second at that pace | {frame_rates(paced)} | at least 24 |")
    print(f"| Frames a second at full speed | {frame_rates(full)} | at least 24 |")
    print(f"| Length at full speed, over that without a page | {full[-1]:.1f} s / {bare:.1f} s = "
          f"{full[-1] / bare:.2f} | at most 1.5 |")
    print(f"| Pause at full speed, median and longest of {_PAUSES} | {statistics.median(pauses):.2f} s, "
          f"{max(pauses):.2f} s | within 0.3 s |")


def main() -> None:
    with (tempfile.TemporaryDirectory() as folder, serving(Path(folder) / "log") as (address, _),
          chromium() as browser):
        for case in (compare, evolve):
            if case.__name__ in sys.argv[1:] or not {"compare", "evolve"} & set(sys.argv[1:]):
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                case(page, address)
                page.close()


if __name__ == "__main__":
    main()
