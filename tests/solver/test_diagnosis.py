"""Every way in which a run ends, and the advice that comes with it."""

import re

import pytest

from becflow.solver import METHODS, POTENTIALS, Settings, solve

FINE_LINE = Settings(dim=1, beta=250, half_width=32, points=2048, start="tf")
LATTICE = Settings(beta=500, omega=0.6, start="dbar", tau=0.1, alpha=100)
FLOWS = [name for name, method in METHODS.items() if method.is_flow and method.is_fused]


@pytest.mark.parametrize("method", ["dsfdn-si", "gflm-bf", "pcg"])
def test_a_tolerance_below_round_off_stalls(method):
    result = solve(FINE_LINE, method=method, tol=1e-15)
    assert result.status == "stalled"
    assert "round-off" in result.advice
    assert result.energy == pytest.approx(15.6247536280, abs=1e-9)
    advised = float(re.search(r"tol above (\S+)\.", result.advice)[1])
    assert solve(FINE_LINE, method=method, tol=advised).converged


def test_an_instability_that_stays_finite_is_divergence():
    result = solve(FINE_LINE, method="gflm-fe", tau=0.0006)
    assert (result.status, result.steps <= 2000) == ("diverged", True)
    advised = float(re.search(r"Try τ = ([\d.e-]+\d)", result.advice)[1])
    assert solve(FINE_LINE, method="gflm-fe", tau=advised, tol=1e-5).converged


@pytest.mark.parametrize(("method", "tau"), [("dsfdn-lf", 0.3), ("dsfal-si", 3), ("gflm-fe", 0.1), ("gfal-si", 1)])
def test_too_long_a_step_diverges_soon(method, tau):
    result = solve(beta=200, omega=0.5, method=method, tau=tau, sigma=100, half_width=8, points=48)
    assert (result.status, result.steps <= 2000) == ("diverged", True)
    assert f"τ = {tau:g} is unstable" in result.advice
    assert result.summary()["status"] == "diverged"


@pytest.mark.parametrize(("values", "status"), [
    ({"dim": 1, "beta": 250, "half_width": 12, "points": 128, "start": "tf", "tau": 0.05, "eta": 4, "b": 1000,
      "penalty": "a"}, "stalled"),
    (LATTICE.to_dict() | {"beta": 200, "omega": 0.7, "half_width": 8, "points": 64, "b": 50, "penalty": "b"},
     "diverged"),
])
def test_a_norm_that_keeps_swinging_is_blamed_on_b(values, status):
    result = solve(**values | {"method": "dsfal-si", "sigma": 100, "max_steps": 20_000})
    assert result.status == status
    assert "Lower b" in result.advice


@pytest.mark.parametrize("tau", [1, 3])
def test_ringing_that_hardly_fades_stalls(tau):
    result = solve(dim=1, beta=250, method="dsfdn-si", tau=tau, alpha=100)
    assert (result.status, result.steps <= 10_000) == ("stalled", True)
    assert "Raise α" in result.advice
    assert solve(dim=1, beta=250, method="dsfdn-si", tau=tau).converged


def test_the_early_spike_of_dsfal_is_healthy():
    result = solve(LATTICE, method="dsfal-si", half_width=10, points=96, sigma=100, b=5, max_steps=1500)
    assert result.history["e_c"].max() > 0.1
    assert (result.status, result.steps) == ("out of steps", 1500)
    assert "max_steps" in result.advice


def test_the_result_of_dsfal_is_that_of_the_normalised_state():
    result = solve(dim=1, beta=250, method="dsfal-si", start="a", max_steps=60)
    assert result.measures["e_c"] > 0.01
    assert result.density.sum() * result.grid.cell == pytest.approx(1)
    assert result.energy > 15.62475 and result.energy != pytest.approx(result.measures["energy"], rel=1e-3)


def test_a_warm_start_does_not_switch_the_multiplier_off():
    warm = solve(dim=1, beta=250)
    result = solve(dim=1, beta=300, start=warm, method="dsfal-si", max_steps=3000)
    assert result.converged


@pytest.mark.parametrize(("grid", "words"), [({"half_width": 4.5, "points": 64}, "touches the box"),
                                             ({"half_width": 10, "points": 24}, "touches k_max")])
def test_following_a_warning_improves_the_energy(grid, words):
    poor = solve(beta=200, method="pcg", **grid)
    warning = next(warning for warning in poor.warnings if words in warning)
    better = solve(beta=200, method="pcg", **grid | dict(re.findall(r"(half_width|points) = ([\d.,]*\d)", warning)))
    assert abs(better.energy - 5.4624579218) < abs(poor.energy - 5.4624579218) / 10


@pytest.mark.parametrize("method", FLOWS)
@pytest.mark.parametrize("potential", POTENTIALS)
def test_default_constants_are_stable_in_every_trap(method, potential):
    result = solve(potential=potential, beta=100, omega=0.5, method=method, start="dbar", max_steps=750)
    assert result.status in ("converged", "out of steps")
    assert result.energy < result.history["energy"][0]


@pytest.mark.parametrize("method", [name for name in FLOWS if name != "gfdn"])
@pytest.mark.parametrize(
    "problem",
    [
        {"dim": 1, "beta": -20},
        {"dim": 1, "beta": 0},
        {"dim": 1, "beta": 10_000},
        {"dim": 1, "beta": 5, "gamma": 30},
        {"dim": 1, "beta": 50, "gamma": 0.05},
    ],
    ids=str,
)
def test_default_constants_converge_at_every_scale(method, problem):
    result = solve(method=method, tol=1e-6, **problem)
    assert result.converged
    assert result.energy == pytest.approx(solve(**problem).energy, rel=1e-6)
