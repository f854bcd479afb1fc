"""`becflow solve --beta 200` from start to exit, once compiled code is cached."""

import statistics
import subprocess
import sys
import time

from benchmarks.timing import print_table

_COMMANDS = {
    "`becflow solve --beta 200`": ["-m", "becflow.app", "solve", "--beta", "200"],
    "Importing numba and scipy.fft alone": ["-c", "import numba, scipy.fft"],
}


def main() -> None:
    rounds = [[_seconds(arguments) for arguments in _COMMANDS.values()] for _ in range(8)][1:]
    print_table(("Command", "Median of 7, s"), ((name, f"{statistics.median(times):.2f}")
                                                 for name, *times in zip(_COMMANDS, *rounds, strict=True)))


def _seconds(arguments: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began
