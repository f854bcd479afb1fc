"""Automatic constants: the cheap cases of their benchmark, and the care of an automatic b."""

import pytest

from becflow.solver import Run, Settings, fastest_rotation, requested_of, solve
from benchmarks.constants import METHODS, corner, draw, finished


@pytest.mark.parametrize("case", [corner(0, 0.9), corner(50, 0.6), corner(2000, 0), *map(draw, range(0, 28, 2))],
                         ids=lambda case: " ".join(map(str, case.physics.values())))
def test_both_flows_converge_on_the_lowest_state(case):
    for method in METHODS:
        result = finished(case, method).result()
        assert (result.status, result.steps < 2000) == ("converged", True)
        if not result.warnings:  # a box may overflow
            assert result.energy == pytest.approx(solve(**case.physics, method="pcg", start="a").energy, rel=1e-7)


def test_an_automatic_b_is_lowered_and_the_result_can_be_repeated():
    slow = Settings(dim=1, beta=250, method="dsfal-si", tol=1e-10, start="random", potential="box", radius=40)
    result = solve(slow)
    assert result.converged and result.settings.b < slow.resolved().b
    assert f"b = {result.settings.b:g}" in dict(result.history.marks).values()
    again = solve(requested_of(result))
    assert (again.steps, again.energy) == (result.steps, result.energy)
    fixed = Run(slow.resolved())
    fixed.advance(result.steps)
    assert fixed.settings.b == slow.resolved().b


@pytest.mark.parametrize("potential", ["quartic", "box", "ring"])
def test_the_fastest_rotation_needs_no_huge_grid(potential):
    settings = Settings(potential=potential, beta=500)
    omega = fastest_rotation(settings)
    assert omega > 0.5 and settings.replace(omega=omega).resolved().points <= 400
    assert fastest_rotation(Settings(potential="box", beta=2000, kappa=5, radius=2)) == 0


@pytest.mark.parametrize(("kappa", "q"), [(25, 3), (50, 4)])
def test_an_ideal_gas_in_a_deep_lattice_converges(kappa, q):
    lattice = {"dim": 1, "potential": "lattice", "gamma": 0.5, "beta": 0, "kappa": kappa, "q": q}
    result = solve(**lattice, method="dsfal-si")
    assert result.converged and result.energy == pytest.approx(solve(**lattice).energy, abs=1e-7)
