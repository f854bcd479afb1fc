"""Made the files in `stored/` when it was run with version 0.1.0. They are never written again.

`onward.npz` holds what that version made of each file next.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from becflow.solver import Run, Settings, load, solve, sweep

STORED = Path(__file__).with_name("stored")
MORE_STEPS = 25
LINE = {"dim": 1, "beta": 30, "half_width": 8, "points": 32, "start": "a"}
PLANE = {"beta": 30, "half_width": 5, "points": (12, 10), "start": "c"}
CHECKPOINTS = {
    "dsfdn-si-kicked": PLANE | {"method": "dsfdn-si", "omega": 0.4, "eta": 1.5, "kick": 0.5},
    "dsfal-si-spinor": LINE | {"method": "dsfal-si", "spin": 1, "beta_spin": 2, "magnetisation": 0.2},
    "gflm-bf-real-3d": PLANE | {"method": "gflm-bf", "dim": 3, "points": (8, 6, 6), "start": "a"},
    "pcg-rotating": PLANE | {"method": "pcg", "omega": 0.4},
}
SWEEP = {"over": {"beta": "10:40:4"}, "dim": 1, "half_width": 8, "points": 48, "method": "pcg", "threads": 1}


def main():
    onward = {}
    for name, options in CHECKPOINTS.items():
        run = Run(Settings(**options, tol=1e-14))
        run.advance(7)
        run.result().save(STORED / f"{name}.h5")
        run.advance(MORE_STEPS)
        onward[name] = run.snapshot().state

    solve(beta=30, omega=0.7, progress=lambda now: len(now.minima) > 0, threads=1).save(STORED / "search.h5")
    assert load(STORED / "search.h5").status == "cancelled"
    onward["search"] = solve(resume=STORED / "search.h5").energy

    sweep(folder=STORED / "sweep", progress=lambda so_far: len(so_far.points) >= 2, **SWEEP)
    with tempfile.TemporaryDirectory() as folder:
        whole = sweep(folder=shutil.copytree(STORED / "sweep", Path(folder, "sweep")), **SWEEP)
    onward["sweep"] = [point.measures["energy"] for point in whole.points]

    for path in STORED.glob("*.toml"):
        onward[path.stem] = solve(path).energy
    np.savez_compressed(STORED / "onward.npz", **onward)


if __name__ == "__main__":
    main()
