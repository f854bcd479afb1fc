"""What "copy as Python" and "copy as command" give solves the same problem again, to the last bit."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from becflow.solver import load, outputs, solve

CASES = {
    "search": {"dim": 1, "beta": 1 / 3, "potential": "-cos(x) + 0.5 x^2\n+ 4 exp(-x²)"},
    "flow": {"omega": -0.3, "gamma": (1, 2**0.5), "method": "dsfal-si", "start": "random", "seed": 7, "eta": 3,
             "kick": 0.5, "multigrid": True, "max_steps": 20},
    "mixture": {"dim": 1, "masses": (1 / 3, 2 / 3), "beta": (-1e-5, 6, 8), "potential_2": "lattice", "kappa": 3,
                "gamma_2": 2, "method": "pcg"},
    "laboratory": {"dim": 1, "spin": 1, "species": "Na23", "atoms": 1e4, "scattering_length": (50, 55),
                   "trap_hz": (10, 900, 900), "magnetisation": -0.2, "method": "gfdn", "max_steps": 20},
    "file": {"potential": "my traps/it's.npz:V2:yx", "beta": 10, "method": "pcg"},
}


@pytest.mark.parametrize("case", CASES)
def test_snippets_repeat_the_run(case, becflow):
    x = np.linspace(-8, 8, 33)
    Path("my traps").mkdir()
    np.savez("my traps/it's.npz", x=x, y=x, V=x**2 + x[:, None] ** 2, V2=(x - 1) ** 2 + 2 * x[:, None] ** 2)
    result = solve(**CASES[case])

    script = {}
    exec(outputs.as_python(result.settings), script)
    program, *words = shlex.split(outputs.as_command(result.settings))
    becflow("", *words, "--out", "again.h5", code=0 if result.converged else 3)
    assert program == "becflow"
    for again in (script["result"], load("again.h5")):
        assert again.steps == result.steps and np.array_equal(again.state, result.state)


def test_show_prints_them_and_says_what_they_need(becflow):
    first = solve(dim=1, beta=5)
    result = solve(dim=1, beta=6, start=first)
    result.save("a.h5")
    assert becflow("show a.h5 --python").out == outputs.as_python(result.settings)
    printed = becflow("show a.h5 --command")
    assert printed.out.strip() == outputs.as_command(result.settings) and "has to name a file" in printed.err
