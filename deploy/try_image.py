"""Build the Dockerfile with buildah, which needs no daemon and no registry, and use the image as a class would.

    sudo python deploy/try_image.py FOLDER [base] [build] [try]

It needs root, buildah, debootstrap, iproute2, Chromium and the project's test extra. FOLDER keeps the images, and the
base is made only once. The server runs as the image's user, as process 1, on a read-only root, with only loopback.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

PROJECT = Path(__file__).resolve().parent.parent
BASE, RELEASE = "docker.io/library/debian:bookworm-slim", "bookworm"
URL, PASSWORD = "http://localhost:5006/lab/", "Vortex2026"
# Mounts and processes made under this command are invisible outside it, and end with it.
PRIVATELY = ("unshare", "--mount", "--propagation=private", "--pid", "--kill-child")
READ_ONLY = ('mount --bind "$0" "$0" && cd "$0" && mount -o remount,bind,ro "$0" && mount -t tmpfs tmpfs tmp '
             '&& mount -t proc proc proc && mount --rbind /dev dev && exec "$@"')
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


def buildah(folder: Path, *words: str | Path, show: bool = False) -> str:
    command = ["buildah", "--root", folder / "storage", "--runroot", folder / "run", "--storage-driver", "vfs", *words]
    done = subprocess.run(command, check=True, text=True, stdout=None if show else subprocess.PIPE)
    return (done.stdout or "").strip()


def make_base(folder: Path) -> None:
    """A minimal Debian under the name of the Dockerfile's base."""
    if BASE in buildah(folder, "images", "--format", "{{.Name}}:{{.Tag}}"):
        return
    container = buildah(folder, "from", "scratch")
    root = Path(buildah(folder, "mount", container))
    (root / "etc/dpkg/dpkg.cfg.d").mkdir(parents=True)
    (root / "etc/dpkg/dpkg.cfg.d/no-sync").write_text("force-unsafe-io\n")  # as in Debian's image; much faster
    subprocess.run([*PRIVATELY, "debootstrap", "--variant=minbase", RELEASE, root], check=True)
    # pip borrows this machine's trusted certificates, as a network may have its own.
    shutil.copy("/etc/ssl/certs/ca-certificates.crt", root / "etc/host.crt")
    (root / "etc/pip.conf").write_text("[global]\ncert = /etc/host.crt\n")
    buildah(folder, "commit", "--rm", container, BASE)


def build(folder: Path) -> None:
    """From a copy that only its owner can read, as a clone under a strict umask is."""
    listed = subprocess.check_output(["git", "ls-files", "--cached", "--others", "--exclude-standard"], cwd=PROJECT)
    with tempfile.TemporaryDirectory() as context:
        usual = os.umask(0o077)
        for name in listed.decode().splitlines():
            if (PROJECT / name).is_file():
                Path(context, name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(PROJECT / name, Path(context, name))
        os.umask(usual)
        # Only Docker's format keeps the HEALTHCHECK.
        buildah(folder, "build", "--isolation", "chroot", "--pull-never", "--format", "docker", "--tag", "becflow",
                context, show=True)


def try_image(folder: Path) -> None:
    container = buildah(folder, "from", "--pull-never", "becflow")
    try:
        config = json.loads(buildah(folder, "inspect", "--type", "image", "becflow"))["Docker"]["config"]
        root = buildah(folder, "mount", container)
        subprocess.run(["unshare", "--net", sys.executable, __file__, "--offline", root, json.dumps(config),
                        folder / "page.png"], check=True)
    finally:
        buildah(folder, "rm", container)


def serve_and_visit(root: str, config: dict, picture: str) -> None:
    """buildah's own `run` would give neither a process 1 nor a read-only root."""
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    inside = ["chroot", f"--userspec={config['User']}:{config['User']}", root, "env", "-i", *config["Env"], "HOME=/tmp",
              f"PANEL_BASIC_AUTH={PASSWORD}", "PANEL_COOKIE_SECRET=", "BOKEH_ALLOW_WS_ORIGIN="]
    started = time.monotonic()
    outer = subprocess.Popen([*PRIVATELY, "sh", "-c", READ_ONLY, root, *inside, *config["Entrypoint"],
                              "--prefix", "/lab"])
    try:
        time.sleep(1)
        server = psutil.Process(outer.pid).children()[0]
        enter = ["nsenter", f"--target={server.pid}", "--mount", "--pid", *inside]

        def health() -> subprocess.CompletedProcess:
            return subprocess.run([*enter, *config["Healthcheck"]["Test"][1:]], capture_output=True, text=True)

        while health().returncode:
            assert outer.poll() is None and time.monotonic() < started + 180, "the health check never passed"
            time.sleep(1)
        print(f"Healthy after {time.monotonic() - started:.1f} s, as user {server.uids().effective}.")
        assert server.uids().effective != 0
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            knock_as_a_bad_proxy(browser.new_page())
            assert "BOKEH_ALLOW_WS_ORIGIN" in health().stderr, "the health check missed a refused page"
            watch_the_opening_scene(browser.new_page(viewport={"width": 1366, "height": 768}), picture)
        assert health().returncode == 0
        compiled = subprocess.run([*enter, *config["Entrypoint"][:2], "python", "-c", COMPILES])
        assert compiled.returncode == 0, "the image lacks compiled code"
        written = [path.name for path in Path(f"/proc/{server.pid}/root/tmp").rglob("*") if path.is_file()]
        assert not written, f"something was written at run time: {written}"
        stopping = time.monotonic()
        server.send_signal(signal.SIGTERM)
        assert outer.wait(10) == 0
        print(f"Nothing was compiled or written. SIGTERM ended it in {time.monotonic() - stopping:.1f} s.")
    finally:
        outer.kill()


def knock_as_a_bad_proxy(page) -> None:
    """Ask for a page's websocket without the headers that make it one."""
    html = page.request.post(URL + "login", form={"username": "student", "password": PASSWORD}).text()
    token = re.search(r'"token": ?"([^"]+)"', html)[1]
    assert page.request.get(URL + "ws", headers={"Sec-WebSocket-Protocol": f"bokeh, {token}"}).status == 400


def log_in(page) -> None:
    page.goto(URL)
    page.get_by_label("Name").fill("student")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()


def watch_the_opening_scene(page, picture: str) -> None:
    faults = []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("requestfailed", lambda request: faults.append(request.url))
    log_in(page)
    page.get_by_role("button", name="Run", exact=True).click()
    started = time.monotonic()
    expect(page.get_by_text(re.compile(r"^\W*converged$"))).to_have_count(2)
    expect(page.get_by_text("7.584454")).to_have_count(2)
    page.screenshot(path=picture)
    print(f"Both runs of the opening scene converged after {time.monotonic() - started:.0f} s; see {picture}.")
    for view in ("Ground state", "Sweep", "Learn"):
        page.get_by_role("navigation", name="Views").get_by_text(view).click()
        page.wait_for_url(re.compile(f"view={view.split()[0].lower()}"))
    assert not faults, faults


STEPS = {"base": make_base, "build": build, "try": try_image}

if __name__ == "__main__":
    expect.set_options(timeout=180_000)
    match sys.argv[1:]:
        case ["--offline", root, config, picture]:
            serve_and_visit(root, json.loads(config), picture)
        case [folder, *steps] if {*steps} <= {*STEPS} and not folder.startswith("-"):
            for step in steps or STEPS:
                STEPS[step](Path(folder).resolve())
        case _:
            sys.exit(__doc__)
