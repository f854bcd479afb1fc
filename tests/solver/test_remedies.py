"""For each way in which a run ends badly: the cause is the true one, and the first remedy makes it converge."""

import io
import re

import pytest

from becflow.solver import SETTINGS, Run, Settings, load, solve
from tests.solver.outputs.made_up import as_bytes

LINE = {"dim": 1, "beta": 250, "start": "tf", "half_width": 16, "points": 256}
DSFAL = LINE | {"method": "dsfal-si", "tau": 0.1, "alpha": 300, "sigma": 100, "b": 20}
OPENING = {"omega": 0.6, "half_width": 10, "points": 160, "start": "dbar", "method": "dsfal-si", "tau": 0.1,
           "alpha": 100, "sigma": 100, "b": 5, "penalty": "b"}

ENDINGS = {
    "a runaway step": (LINE | {"method": "dsfdn-lf", "tau": 0.3}, "diverged", "τ = 0.3"),
    "a zigzag": (LINE | {"method": "gflm-fe", "tau": 0.006, "tol": 1e-5}, "diverged", "τ = 0.006"),
    "a long step of DSFAL": (DSFAL | {"tau": 3}, "diverged", "τ = 3"),
    "a long step of GFAL": (LINE | {"method": "gfal-si", "tau": 1, "sigma": 1000}, "diverged", "τ = 1"),
    "a dense start": (OPENING | {"beta": 2000, "omega": 0}, "diverged", "τ = 0.1"),
    "a stiff penalty": (DSFAL | {"tau": 0.05, "sigma": 5000}, "diverged", "σ = 5000"),
    "a weak penalty": ({"dim": 1, "beta": -10, "method": "dsfal-si", "sigma": 1, "start": "a"}, "diverged", "σ = 1"),
    "a fast multiplier": (LINE | {"method": "dsfal-si", "tau": 0.05, "eta": 4, "sigma": 30, "b": 1000}, "stalled",
                          "b = 1000"),
    "a faster multiplier": (DSFAL | {"b": 1000, "penalty": "b"}, "diverged", "b = 1000"),
    "a swinging norm": (DSFAL | {"tau": 0.05, "eta": 4, "b": 1000, "penalty": "a"}, "stalled", "b = 1000"),
    "an undamped norm": (DSFAL | {"alpha": 3}, "stalled", "α = 3"),
    "a creeping norm": (DSFAL | {"b": 0.001}, "stalled", "b = 0.001"),
    "the norm's round-off": (DSFAL | {"tol_constraint": 1e-30, "beta": 251}, "stalled", "round-off"),
    "the residual's round-off": (DSFAL | {"tol": 1e-16, "tol_constraint": 1e-30}, "stalled", "round-off"),
    "round-off in PCG": (LINE | {"method": "pcg", "tol": 1e-16}, "stalled", "round-off"),
    "little damping": (LINE | {"method": "dsfdn-si", "alpha": 3}, "stalled", "α = 3"),
    "a ringing step": (LINE | {"method": "dsfdn-si", "tau": 3, "alpha": 100}, "stalled", "τ = 3"),
    "a creeping lattice": (OPENING | {"beta": 500, "method": "dsfdn-si", "half_width": 12, "points": 128}, "stalled",
                           "M = 128"),
    "imaginary time": (LINE | {"method": "gfdn", "tau": 0.1}, "stalled", "Imaginary time"),
    "the step limit": (DSFAL | {"max_steps": 50}, "out of steps", "50 steps"),
    "no damping": (LINE | {"method": "dsfdn-si", "eta": 0, "kick": 1, "max_steps": 900}, "out of steps", "η = 0"),
    "a tiny step": (LINE | {"method": "gflm-bf", "tau": 1e-7, "max_steps": 900}, "out of steps", "τ = 1e-07"),
    "a small box": (LINE | {"method": "dsfal-si", "half_width": 7}, "converged", "L = 7"),
    "a coarse grid": (LINE | {"method": "dsfdn-si", "points": 48}, "converged", "M = 48"),
    "a missed well": ({"dim": 1, "beta": 10, "potential": "0.5x^2(x-14)^2/196", "half_width": 7, "method": "pcg"},
                      "converged", "leaves out a well"),
    "a trap that spills": ({"potential": "box", "beta": 100, "omega": 3, "half_width": 6, "points": 64,
                            "method": "pcg", "tol": 1e-3}, "converged", "Ω = 3"),
}


def followed(run, settings, remedy):
    if remedy.restart:
        return Run(settings.replace(**remedy.changes))
    run.retune(**remedy.changes)
    return run


@pytest.mark.parametrize(("values", "status", "culprit"), ENDINGS.values(), ids=ENDINGS)
def test_the_first_remedy_cures(values, status, culprit):
    settings = Settings(**values)
    run = Run(settings)
    assert run.advance(steps=20_000) == status
    ended = run.result()
    assert ended.remedies == run.snapshot().remedies and culprit in ended.remedies[0].cause
    assert not re.search(r"half_width|points|max_steps|k_max|resume|tol", " ".join(r.cause for r in ended.remedies))
    assert all(set(remedy.changes) <= set(SETTINGS) and remedy.changes for remedy in ended.remedies)
    assert not any(warning in ended.advice for warning in ended.warnings)

    cured = followed(run, settings, ended.remedies[0])
    assert cured.advance(steps=20_000) == "converged"
    assert status != "converged" or not cured.result().remedies


def test_no_stall_is_declared_while_a_vortex_leaves():
    run = Run(Settings(**OPENING, beta=500))
    for steps, changes in ((3350, {"beta": 100}), (500, {"omega": 0.8})):
        run.advance(steps)
        run.retune(**changes)
    assert run.advance() == "stalled"
    assert run.snapshot().remedies[0].changes["b"] is None
    run.retune(**run.snapshot().remedies[0].changes)
    assert (run.advance(), run.result().energy) == ("converged", pytest.approx(3.190371, abs=1e-6))


def test_ringing_is_not_blamed_on_a_good_grid():
    result = solve(dim=1, beta=250, method="dsfdn-si", alpha=3)
    assert (result.status, result.warnings) == ("stalled", ())
    assert [remedy.changes for remedy in result.remedies] == [{"alpha": None}]


def test_a_search_offers_the_remedy_for_the_users_own_box():
    (remedy,) = solve(dim=1, beta=250, half_width=7).remedies
    assert remedy.changes == {"half_width": None}


def test_a_saved_result_keeps_its_remedies():
    result = solve(dim=1, beta=250, method="dsfdn-lf", tau=0.3)
    assert result.remedies and load(io.BytesIO(as_bytes(result))).remedies == result.remedies
