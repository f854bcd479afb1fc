"""Compile and time an XMDS2 simulation: imaginary time, Fourier grid, interaction-picture RK4."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from string import Template

import h5py

from benchmarks.peers.judge import CAP_SECONDS, Problem, Setup, Snapshot

TUNED = {
    "A": Setup(points=24, half_width=6.0, dt=0.12, stride=1, samples=40),
    "B": Setup(points=72, half_width=7.2, dt=0.07, stride=70, samples=300),
}
MOMENTUM_OPERATORS = """<operator kind="ex" constant="yes" type="real">
          <operator_names>Px Py</operator_names>
          <![CDATA[ Px = kx; Py = ky; ]]>
        </operator>"""
ROTATION_TERM = "+ omega*(x*Py[phi] - y*Px[phi])"


def source(problem: Problem, setup: Setup) -> str:
    steps = setup.stride * setup.samples
    return Template(Path(__file__).with_name("ground.xmds.in").read_text()).substitute(
        **problem._asdict(), **setup._asdict(), steps=steps, duration=steps * setup.dt,
        momentum_operators=MOMENTUM_OPERATORS if problem.omega else "",
        rotation_term=ROTATION_TERM if problem.omega else "",
    )


def simulate(problem: Problem, setup: Setup) -> Iterator[Snapshot]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "ground.xmds").write_text(source(problem, setup))
        for command in (["xmds2", "ground.xmds"], ["./ground"]):
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=CAP_SECONDS)
            if done.returncode:
                raise RuntimeError(done.stdout + done.stderr)
        with h5py.File(folder / "ground.h5") as file:
            data = file["1"]
            axis, seconds = data["x"][:], data["seconds"][:, 0, 0]
            for n in range(1, setup.samples + 1):
                phi = data["re"][n] + 1j * data["im"][n]
                yield Snapshot(n * setup.stride, seconds[n] - seconds[0], axis, phi)
