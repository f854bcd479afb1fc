import pytest

from becflow.solver import InputError, Run, Settings, load, solve, sweep

RUBIDIUM = {"species": "Rb87", "scattering_length": 100, "trap_hz": (20, 20, 2000)}


@pytest.mark.parametrize("method", ["auto", "pcg", "dsfal-si"])
def test_a_given_mu_finds_beta(method):
    result = solve(dim=1, mu=12, method=method)
    assert (result.converged, result.warnings) == (True, ())
    assert (result.settings.beta, result.summary()["beta"]) == pytest.approx([78.172938] * 2, abs=1e-6)
    assert (result.mu, result.energy) == pytest.approx((12, 7.2316410876), abs=2e-8)


def test_the_error_includes_what_is_left_to_the_given_mu():
    result = solve(dim=1, mu=12, tol=1e-4)
    assert abs(result.energy - 7.2316410876) < 3 * result.error < 1e-3


def test_a_mu_below_the_ideal_gas_finds_an_attraction():
    result = solve(dim=1, mu=-2, potential="0", half_width=15, periodic="x", start="a", method="pcg")
    assert result.settings.beta == pytest.approx(-4, abs=1e-4)


def test_in_laboratory_units_it_finds_the_number_of_atoms():
    counted = solve(**RUBIDIUM, atoms=3000)
    for given in ({"mu": counted.mu}, {"mu_hz": 20 * counted.mu}):
        assert solve(**RUBIDIUM, **given, warn=False).settings.atoms == pytest.approx(3000, rel=1e-7)


def test_a_mu_that_no_number_of_atoms_has_is_no_answer():
    result = solve(**RUBIDIUM, mu_hz=10)
    assert result.status == "stalled" and "single atom" in result.advice


def test_a_rotating_search_ends_on_the_lowest_state_at_its_beta():
    result = solve(mu=3, omega=0.6, effort=0.2, tol=1e-6)
    at_beta = solve(beta=result.settings.beta, omega=0.6, effort=0.2, tol=1e-6)
    assert (result.energy, result.minima[0].energy, 3) == pytest.approx((at_beta.energy,) * 2 + (at_beta.mu,), abs=1e-5)


def test_a_file_keeps_the_given_and_the_measured_mu_apart(tmp_path):
    whole = solve(dim=1, mu=12, method="dsfdn-si")
    stopped = solve(dim=1, mu=12, method="dsfdn-si", max_steps=whole.history.marks[1][0] + 3)
    stopped.save(tmp_path / "stopped.h5")
    saved = load(tmp_path / "stopped.h5")
    assert (saved.settings.mu, saved.mu) == (12, stopped.mu) and saved.mu != 12
    resumed = solve(resume=saved, max_steps=100_000)
    assert (resumed.steps, resumed.settings.beta) == (whole.steps, whole.settings.beta)


def test_beta_and_mu_replace_each_other():
    assert Settings(mu=5).replace(beta=3) == Settings(beta=3)
    assert Settings(beta=3).replace(mu=5) == Settings(mu=5)
    run = Run(Settings(dim=1, mu=12, method="pcg"))
    run.retune(mu=6)
    assert (run.advance(), run.result().mu) == ("converged", pytest.approx(6, abs=1e-7))
    with pytest.raises(InputError, match="one component"):
        Settings(mu=5, spin=1)


def test_a_sweep_over_mu_lists_beta():
    found = sweep(dim=1, over={"mu": [6, 12]}, threads=1)
    assert found["beta"][1] == pytest.approx(78.172938, abs=1e-6) and found["mu"].tolist() == [6, 12]
    assert found["mu_measured"] == pytest.approx([6, 12])
    assert "beta" not in found.to_pandas().attrs
