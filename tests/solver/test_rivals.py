"""The methods that the paper names as rivals converge untuned, and follow their equations."""

import numpy as np
import pytest

from becflow.solver import InputError, Run, Settings, solve

AT_REST = [{"dim": 1, "beta": 73}, {"dim": 1, "beta": -5}, {"dim": 1, "beta": 100, "gamma": 30},
           {"dim": 1, "masses": (0.6, 0.4), "beta": (30, 12, 36)}, {"beta": 50, "gamma": (1, 1.5)}]


@pytest.mark.parametrize("problem", AT_REST, ids=str)
@pytest.mark.parametrize("method", ["newton", "dfpm", "damped-gp"])
def test_each_converges_at_rest(method, problem):
    result = solve(**problem, method=method)
    assert (result.status, result.warnings) == ("converged", ())
    assert result.energy == pytest.approx(solve(**problem, method="pcg").energy, abs=1e-9)


@pytest.mark.parametrize("method", ["newton", "dfpm"])
def test_these_converge_with_a_vortex(method):
    problem = {"beta": 30, "omega": 0.6, "half_width": 6, "points": 40}
    result = solve(**problem, method=method)
    assert (result.status, result.vortex_count) == ("converged", 1)
    assert result.energy == pytest.approx(solve(**problem, method="pcg").energy, abs=1e-9)


def test_newton_takes_few_steps_never_rises_and_counts_its_inner_work():
    result = solve(dim=1, beta=250, start="a", method="newton", tol=1e-11)
    assert result.converged and result.steps < 40
    assert np.diff(result.history["energy"]).max() < 1e-12
    assert result.measures["applications"] > 3 * result.steps


def test_the_norm_of_dfpm_is_a_damped_oscillator():
    """It leaves 1 only by the step's error, in proportion to τ."""
    runs = [Run(Settings(dim=1, beta=20, start="a", method="dfpm", eta=1, tau=tau)) for tau in (0.004, 0.002)]
    for run in runs:
        run.advance(round(1 / run.settings.tau))
    long, short = (run.snapshot().history["e_c"].max() for run in runs)
    assert long / short == pytest.approx(2, rel=0.05)
    with pytest.raises(InputError, match="must be a number for dfpm"):
        solve(dim=1, method="dfpm", eta="3/t")


def test_with_much_damping_the_real_motion_is_the_gradient_flow_and_with_little_it_keeps_its_energy():
    def history(**changes):
        run = Run(Settings(dim=1, beta=20, start="a", tau=1e-4, **changes))
        run.advance(100)
        return run.snapshot().history["energy"]

    gradient = history(method="gflm-bf")
    assert history(method="damped-gp", damping=1e5) == pytest.approx(gradient, abs=1e-8)
    assert np.ptp(history(method="damped-gp", damping=1e-6)) < 0.02 * np.ptp(gradient)
