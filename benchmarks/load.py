"""A class on one server: websocket clients and one real browser, on loopback and on the server's own cores.

`python -m benchmarks load` takes about eight minutes; `python -m benchmarks.load 30-opening visits` runs chosen cases.
All cases of one run count their work in the same idle steps, so `30-own 30-own-release` compares like with like.
"""

import asyncio
import contextlib
import itertools
import random
import re
import shutil
import sys
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from types import ModuleType

import numpy as np
from playwright.async_api import Browser, async_playwright

from becflow.solver import Run, Settings
from benchmarks import load_client
from benchmarks.load_client import Client, statuses_of, steps_of
from benchmarks.load_release import released_server
from benchmarks.load_server import Server
from benchmarks.revision import RELEASE

LESSON, OPENING = "lesson=inertia&scene=2", "preset=opening"
HEAVY = "dim=3&beta=400&omega=0.7&points=96&half_width=10&left.method=pcg&right.method=pcg&speed=full"
CASES = {"1-own": "1, own settings", "10-own": "10, own settings", "30-lesson": "30, one lesson",
         "30-opening": "30, the opening scene", "30-heavy": "30, one lesson beside a 96³ run",
         "30-own": "30, own settings", "30-own-release": f"The same at {RELEASE}", "100-own": "100, own settings"}
ARRIVAL, PRESSING, WATCHING = 0.4, 5.0, 20.0  # seconds: between two arrivals, for all to press Run, of measuring
LONGEST_CASE = 170
MB = 2**20


@dataclass
class Measured:
    clients: list[Client] = field(default_factory=list)
    pauses: list[float] = field(default_factory=list)
    refused: int = 0
    memory: int = 0


def link_of(kind: str, number: int) -> str:
    if kind == "own":
        return f"beta={300 + 2 * number}&omega={0.5 + 0.001 * number:.3f}&points=128&half_width=10&seed={number}"
    return HEAVY if (kind, number) == ("heavy", 1) else OPENING if kind == "opening" else LESSON


@contextlib.contextmanager
def present_server() -> Iterator[tuple[Server, ModuleType]]:
    with Server() as server:
        yield server, load_client


async def arrive(protocol: ModuleType, url: str, delay: float, measured: Measured) -> None:
    await asyncio.sleep(delay)
    try:
        client = await protocol.Client(url).open()
        await client.until(lambda: client.frames)
        measured.clients.append(client)
    except protocol.Full:
        measured.refused += 1


async def take_part(client: Client, rng: random.Random, measured: Measured) -> None:
    """Press Run, and later Pause twice. A pause has answered when a frame says that the runs are paused."""
    await asyncio.sleep(rng.uniform(0, PRESSING))
    if client.label == "Run":
        client.press()
    for _ in range(2):
        await asyncio.sleep(rng.uniform(2, WATCHING / 2))
        if "running" in client.statuses and client.label == "Pause":
            pressed = time.monotonic()
            client.press()
            await client.until(lambda: "running" not in client.statuses, 20)
            measured.pauses.append(time.monotonic() - pressed)
            if "paused" in client.statuses:
                client.press()


async def browse(browser: Browser, url: str) -> tuple[float, float]:
    """The seconds until a newcomer with an empty cache sees the first pictures, and its frames a second."""
    page = await browser.new_page(viewport={"width": 1366, "height": 768})
    started = time.monotonic()
    await page.goto(url, wait_until="commit")
    stage = page.locator(".stage:not(.waiting):visible")
    await stage.or_(page.get_by_text("This server is full")).wait_for(timeout=120_000)
    loaded = time.monotonic() - started
    if not await stage.count():
        return np.nan, np.nan
    if await (run := page.locator(".run:visible").get_by_role("button", name="Run", exact=True)).count():
        await run.click()
    first, started = int(await stage.get_attribute("data-frames")), time.monotonic()
    await asyncio.sleep(8)
    return loaded, (int(await stage.get_attribute("data-frames")) - first) / (time.monotonic() - started)


async def watch_memory(server: Server, measured: Measured) -> None:
    while server.process.poll() is None:
        measured.memory = max(measured.memory, server.process.memory_info().rss)
        await asyncio.sleep(0.5)


def frame_rate(client: Client) -> float:
    """Frames that show new steps, per second in which the page was running."""
    running = [(later - time_, steps_of(new) != steps_of(old)) for (time_, old), (later, new)
               in itertools.pairwise(client.frames) if "running" in statuses_of(old)]
    if "running" in client.statuses:
        running.append((time.monotonic() - client.frames[-1][0], False))
    seconds, frames = np.sum(running or [(0, 0)], axis=0)
    return frames / seconds if seconds > 3 else np.nan


def is_harmed(client: Client) -> bool:
    totals = [sum(steps_of(frame)) for _, frame in client.frames]
    return client.lost or totals != sorted(totals) or any("failed" in statuses_of(frame) for _, frame in client.frames)


@cache
def idle_step_seconds(method: str, dim: int, points: int) -> float:
    run = Run(Settings(dim=dim, beta=400, omega=0.6 * (dim > 1), points=points, half_width=10, method=method, start="d",
                       tol=1e-300))
    run.advance(steps=3)
    started = time.perf_counter()
    run.advance(seconds=0.5)
    return (time.perf_counter() - started) / (run.steps - 3)


def idle_seconds(log: str) -> np.ndarray:
    """How long one idle core would take for the steps that the server computed, and for all that visitors got."""
    total = np.zeros(2)
    for line in re.findall(r" run visitor=.* steps=.*", log):
        values = {"dim": "2", "shared": "0"} | dict(re.findall(r"(\w+)='?\(?([\w-]+)", line))
        total += ((int(values["steps"]) - np.array([int(values["shared"]), 0]))
                  * idle_step_seconds(values["method"], int(values["dim"]), int(values["points"])))
    return total


async def measure(browser: Browser, case: str) -> str:
    count, kind, measured = int(case.split("-")[0]), case.split("-")[1], Measured()
    with released_server() if case.endswith("-release") else present_server() as (server, protocol):
        await warm_up(server, protocol)
        watcher = asyncio.ensure_future(watch_memory(server, measured))
        outcomes = await asyncio.gather(*(arrive(protocol, f"{server.url}?{link_of(kind, n)}", ARRIVAL * n, measured)
                                          for n in range(1, count)), return_exceptions=True)
        started = time.monotonic()
        acting = asyncio.gather(*(take_part(client, random.Random(n), measured)
                                  for n, client in enumerate(measured.clients)), return_exceptions=True)
        await asyncio.sleep(PRESSING + 3 if measured.clients else 0)
        loaded, browser_rate = await browse(browser, f"{server.url}?{link_of(kind, 0)}")
        outcomes += await acting
        await asyncio.sleep(started + PRESSING + WATCHING - time.monotonic())
        rates = [frame_rate(client) for client in measured.clients if HEAVY not in client.url] + [browser_rate]
        errors = sum(map(bool, outcomes)) + sum(map(is_harmed, measured.clients)) + server.log.count("Traceback")
        for outcome in filter(None, outcomes):
            print(f"{case}: {outcome!r}", file=sys.stderr)
        queued, seconds = server.status()["queued"], time.monotonic() - started
        watcher.cancel()
        server.process.terminate()
        server.process.wait(5)
        log = server.log
    for client in measured.clients:
        client.close()
    pause = np.percentile(measured.pauses, 95) if measured.pauses else np.nan
    cells = [f"{np.nanmin(rates):.1f} / {np.nanmedian(rates):.1f}", f"{browser_rate:.1f}", f"{pause:.2f}",
             f"{loaded:.1f}", f"{measured.memory / MB:.0f}", "{:.2f} / {:.2f}".format(*idle_seconds(log) / seconds),
             f"{queued} / {measured.refused + np.isnan(loaded)}", str(errors)]
    return f"| {CASES[case]} | {' | '.join(cells).replace('nan', '–')} |"


async def visit(url: str, protocol: ModuleType = load_client) -> None:
    client = await protocol.Client(url).open()
    await client.until(lambda: client.steps)
    if client.label == "Run":
        client.press()
    await client.until(lambda: min(client.steps) > 0)
    client.close()


async def warm_up(server: Server, protocol: ModuleType = load_client) -> None:
    await visit(server.url, protocol)
    while server.status()["visitors"]:
        await asyncio.sleep(0.1)


async def come_and_go(visits: int = 200, together: int = 5) -> str:
    """Each visit opens the page, runs its own settings and leaves in the middle of the run."""
    with Server("--grace", "2s", "--unused-session-lifetime", "5000", "--check-unused-sessions", "1000") as server:
        await warm_up(server)
        await asyncio.sleep(5)
        before = server.process.num_threads(), server.process.memory_info().rss / MB
        for first in range(0, visits, together):
            await asyncio.gather(*(visit(f"{server.url}?{link_of('own', first + n)}") for n in range(together)))
        await asyncio.sleep(20)
        after = server.process.num_threads(), server.process.memory_info().rss / MB
        stopping = time.monotonic()
        server.process.terminate()
        server.process.wait(5)
        return (f"\nAfter {visits} visits: {before[0]} → {after[0]} threads, {before[1]:.0f} → {after[1]:.0f} MB, "
                f"{server.log.count('Traceback')} errors. SIGTERM then took {time.monotonic() - stopping:.1f} s.")


async def report(cases: list[str]) -> None:
    print("| Visitors | Frames/s, least / median | Browser's frames/s | Pause, 95% (s) | New page (s) | Memory (MB) "
          "| Idle cores' work, computed / delivered | Queued / turned away | Errors |\n" + "|---" * 9 + "|", flush=True)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"),
                                                   args=["--disable-gpu", "--disable-background-networking"])
        for case in cases:
            try:
                async with asyncio.timeout(LONGEST_CASE):
                    print(await (come_and_go() if case == "visits" else measure(browser, case)), flush=True)
            except Exception as error:  # the other cases are still worth having
                print(f"| {CASES.get(case, case)} | failed: {type(error).__name__} |", flush=True)
                traceback.print_exc()
            for context in browser.contexts:
                await context.close()


def main(cases: list[str] | None = None) -> None:
    idle_step_seconds("dsfdn-si", 2, 128)  # compiles the solver, if need be, before anything is timed
    asyncio.run(report(cases or [*(case for case in CASES if case != "30-opening"), "visits"]))


if __name__ == "__main__":
    main(sys.argv[1:])
