import json

import numpy as np
import pytest

from becflow.app.cli import main
from becflow.solver import InputError, solve
from becflow.solver.search import minimum_result

ROTATING = {"beta": 60, "omega": 0.7, "effort": 0.4, "tol": 1e-6, "threads": 1}


def test_a_mixtures_history_is_its_whole_descent():
    result = solve(masses=(0.5, 0.5), beta=100, omega=0.5, effort=0.2, tol=1e-5, threads=1)
    steps, energy = result.history["step"], result.history["energy"]
    assert steps[0] == 0 and 40 <= steps[-1] <= result.steps and (np.diff(steps) >= 0).all()
    assert energy[0] > energy[-1] + 1e-3 and energy[-1] == pytest.approx(result.energy, abs=1e-10)


def test_another_minimum_is_a_result_that_can_be_polished(capsys):
    searched = solve(**ROTATING)
    second, listed = minimum_result(searched, 2), searched.minima[1]
    assert (second.energy, second.vortex_count) == (pytest.approx(listed.energy, abs=1e-10), listed.vortices)
    assert len(second.history) > 40 and minimum_result(searched, 1) is searched
    polished = solve(resume=second)
    assert polished.converged and polished.energy == pytest.approx(listed.energy, abs=1e-4)
    with pytest.raises(InputError, match="no minimum 9"):
        minimum_result(searched, 9)

    assert main(["solve", *(f"--{name}={value}" for name, value in ROTATING.items()), "--minimum=2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == pytest.approx(second.energy, abs=1e-10)
