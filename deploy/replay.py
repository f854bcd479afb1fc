"""Try the Dockerfile without a container engine: carry out its steps in a clean Debian root, and use the result.

    sudo python deploy/replay.py FOLDER [build | try]

It needs root, debootstrap, iproute2, Chromium and the project's test extra. The server runs as the image's user, as
process 1, on a read-only root, with only a loopback network. Only the instructions that our Dockerfile uses are known.
"""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

PROJECT = Path(__file__).resolve().parent.parent
BASE_IMAGE, RELEASE = "debian:bookworm-slim", "bookworm"
HOST_CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
# Mounts and processes made under this command are invisible outside it, and end with it.
PRIVATELY = ("unshare", "--mount", "--propagation=private", "--pid", "--kill-child")
COMPILES = """
import sys
from numba.core.event import install_recorder
from becflow.solver import METHODS, solve

with install_recorder("numba:compile") as compilations:
    for method in METHODS:
        for dim in (1, 2, 3):
            solve(method=method, dim=dim, beta=10, omega=0.8 * (dim > 1), points=16, max_steps=30, effort=0)
sys.exit(len(compilations.buffer) > 0)
"""


@dataclass
class Stage:
    root: Path
    environment: dict[str, str] = field(default_factory=lambda: {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"})
    folder: str = "/"
    user: str = "0"
    entrypoint: list[str] = field(default_factory=list)
    health: list[str] = field(default_factory=list)

    def inside(self, command: list[str], **more: str) -> list[str]:
        variables = [f"{name}={value}" for name, value in (self.environment | more).items()]
        return ["chroot", f"--userspec={self.user}:{self.user}", str(self.root), "env", "-i", "-C", self.folder,
                *variables, *command]

    def isolated(self, command: list[str], mounts: str, **more: str) -> list[str]:
        script = f'cd "$0" && {mounts} && mount -t proc proc proc && mount --rbind /dev dev && exec "$@"'
        return [*PRIVATELY, "sh", "-c", script, str(self.root), *self.inside(command, **more)]


def instructions() -> list[tuple[str, str]]:
    lines = (PROJECT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [(word, rest) for word, _, rest in (line.partition(" ") for line in lines) if word and word != "#"]


def read(folder: Path, *, build: bool) -> Stage:
    """The last stage. With `build`, the steps are carried out too."""
    stages = {BASE_IMAGE: Stage(folder / "base")}
    if not stages[BASE_IMAGE].root.exists():
        bootstrap(stages[BASE_IMAGE].root)
    for word, rest in instructions():
        words = shlex.split(rest)
        if build:
            print(f"--> {word} {' '.join(rest.split())}", flush=True)
        if word == "FROM":
            parent, name = stages[words[0]], words[2] if len(words) > 1 else "image"
            stage = stages[name] = Stage(folder / name, dict(parent.environment), parent.folder, parent.user)
            if build:
                remove(stage.root)
                subprocess.run(["cp", "-a", parent.root, stage.root], check=True)
        elif word == "RUN" and build:
            run_step(stage, rest)
        elif word == "COPY" and build:
            source = stages[words.pop(0).removeprefix("--from=")].root if "--from=" in rest else PROJECT
            for each in words[:-1]:
                copy(source / each.lstrip("/"), stage.root / os.path.join(stage.folder, words[-1]).lstrip("/"),
                     from_context=source == PROJECT, into=words[-1].endswith("/"))
        elif word == "WORKDIR":
            stage.folder = rest
            (stage.root / rest.lstrip("/")).mkdir(parents=True, exist_ok=True)
        elif word == "ENV":
            stage.environment |= dict(each.split("=", 1) for each in words)
        elif word == "USER":
            stage.user = rest
        elif word == "ENTRYPOINT":
            stage.entrypoint = json.loads(rest)
        elif word == "HEALTHCHECK":
            stage.health = json.loads(rest.partition(" CMD ")[2])
        elif word not in ("RUN", "COPY", "EXPOSE"):
            sys.exit(f"replay.py does not know the instruction {word}.")
    return stage


def bootstrap(root: Path) -> None:
    unfinished = root.with_suffix(".unfinished")
    remove(unfinished)
    (unfinished / "etc/dpkg/dpkg.cfg.d").mkdir(parents=True)
    (unfinished / "etc/dpkg/dpkg.cfg.d/no-sync").write_text("force-unsafe-io\n")  # as in Debian's image; much faster
    subprocess.run([*PRIVATELY, "debootstrap", "--variant=minbase", RELEASE, unfinished], check=True)
    unfinished.rename(root)


def remove(root: Path) -> None:
    """Delete an earlier replay's root. Through a mount, that would delete this machine's own files."""
    if any(Path(each.mountpoint).is_relative_to(root) for each in psutil.disk_partitions(all=True)):
        sys.exit(f"Something is mounted under {root}. Unmount it first.")
    if root.exists():
        shutil.rmtree(root)


def run_step(stage: Stage, command: str) -> None:
    # The build borrows this machine's trusted certificates, as a network may have its own.
    mounts = f"mount -t tmpfs tmpfs run && cp {HOST_CERTIFICATES} run/host.crt"
    subprocess.run(stage.isolated(["sh", "-c", command], mounts, HOME="/root", PIP_CERT="/run/host.crt"), check=True)


def copy(source: Path, target: Path, *, from_context: bool, into: bool) -> None:
    if source.is_dir():
        shutil.copytree(source, target, symlinks=True,
                        ignore=shutil.ignore_patterns("__pycache__") if from_context else None)
    else:
        (target if into else target.parent).mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, target)


def try_out(image: Stage) -> None:
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    mounts = 'mount --bind "$0" "$0" && cd "$0" && mount -o remount,bind,ro "$0" && mount -t tmpfs tmpfs tmp'
    started = time.monotonic()
    outer = subprocess.Popen(image.isolated([*image.entrypoint, "--prefix", "/lab"], mounts, HOME="/tmp"))
    try:
        time.sleep(1)
        server = psutil.Process(outer.pid).children()[0]
        enter = ["nsenter", f"--target={server.pid}", "--mount", "--pid"]
        while subprocess.run([*enter, *image.inside(image.health)], capture_output=True).returncode:
            assert outer.poll() is None and time.monotonic() < started + 60, "the health check never passed"
            time.sleep(0.5)
        print(f"Healthy after {time.monotonic() - started:.1f} s, as user {server.uids().effective}.")
        assert server.uids().effective != 0
        watch_the_opening_scene("http://localhost:5006/lab/", image.root.with_name("page.png"))
        compiled = subprocess.run([*enter, *image.inside([*image.entrypoint[:2], "python", "-c", COMPILES])])
        assert compiled.returncode == 0, "the image lacks compiled code"
        written = [path.name for path in Path(f"/proc/{server.pid}/root/tmp").rglob("*") if path.is_file()]
        assert not written, f"something was written at run time: {written}"
        stopping = time.monotonic()
        server.send_signal(signal.SIGTERM)
        assert outer.wait(5) == 0
        print(f"Nothing was compiled or written. SIGTERM ended it in {time.monotonic() - stopping:.1f} s.")
    finally:
        outer.kill()


def watch_the_opening_scene(url: str, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        faults = []
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.goto(url)
        page.get_by_role("button", name="Run", exact=True).click()
        started = time.monotonic()
        expect(page.get_by_text("converged")).to_have_count(2, timeout=90_000)
        expect(page.get_by_text("7.584454")).to_have_count(2)
        page.screenshot(path=picture)
        print(f"Both runs of the opening scene converged after {time.monotonic() - started:.0f} s; see {picture}.")
        for view in ("Ground state", "Sweep", "Learn"):
            page.get_by_role("navigation", name="Views").get_by_text(view).click()
            page.wait_for_url(re.compile(f"view={view.split()[0].lower()}"))
        assert not faults, faults


def main(folder: str, *steps: str) -> None:
    steps = steps or ("build", "try")
    image = read(Path(folder).resolve(), build="build" in steps)
    if "try" in steps:
        subprocess.run(["unshare", "--net", sys.executable, __file__, folder, "offline"], check=True)
    if "offline" in steps:
        try_out(image)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
