"""A real `becflow serve` process on a free loopback port, for the load benchmark and the tests."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Mapping, Sequence
from pathlib import Path

import psutil

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, *flags: str, port: int | None = None, environment: Mapping[str, str] | None = None,
                 command: Sequence[str] = (sys.executable, "-m", "becflow.app", "serve")) -> None:
        self.port = port or free_port()
        prefix = flags[flags.index("--prefix") + 1] if "--prefix" in flags else ""
        self.url = f"http://localhost:{self.port}{prefix}/"
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("w") as log:
            self.process = psutil.Popen([*command, "--port", str(self.port), *flags], cwd=self._folder.name, stdout=log,
                                        stderr=subprocess.STDOUT, env={**os.environ, **(environment or {})})

    def __enter__(self) -> "Server":
        deadline = time.monotonic() + 170
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                self.status()
                return self
            except OSError:
                time.sleep(0.1)
        log = self.log
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{log}")

    def __exit__(self, *exception: object) -> None:
        if self.process.poll() is None:
            self.process.kill()
            self.process.wait()
        self._folder.cleanup()

    @property
    def log(self) -> str:
        return self._log.read_text(encoding="utf-8")

    def runs(self) -> list[dict[str, str]]:
        """The fields of each run's line in the log."""
        lines = re.findall(r" run (visitor=.*?) Settings\(", self.log)
        return [dict(field.split("=") for field in line.split()) for line in lines]

    def status(self) -> dict[str, int]:
        with DIRECT.open(self.url + "liveness", timeout=60) as reply:
            return json.load(reply)
