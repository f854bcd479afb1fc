import csv
import io

import numpy as np
import pytest

from becflow.solver import InputError, solve, sweep
from becflow.solver.solving import api

LINE = {"dim": 1, "method": "pcg"}
NO_VORTEX, ONE_VORTEX_AT_0_4, SEVEN_VORTICES = 3.945944, 3.968922, 3.190371  # β = 100


def test_energies_and_the_critical_omega():
    found = sweep(beta=100, over={"omega": [-0.8, 0, 0.4, 0.8]})
    assert found.converged and found.seeding == "lowest"
    assert found["energy"] == pytest.approx([SEVEN_VORTICES, NO_VORTEX, NO_VORTEX, SEVEN_VORTICES], abs=1e-6)
    assert found["vortices"].tolist() == [7, 0, 0, 7]
    assert found["lz"][0] == pytest.approx(-found["lz"][3], rel=1e-4)
    assert found.points[3].result().energy == found["energy"][3]
    # The central vortex has ⟨L_z⟩ = 1, so its energy falls one for one with Ω.
    assert found.critical_omega == pytest.approx(0.4 + ONE_VORTEX_AT_0_4 - NO_VORTEX, abs=1e-5)


def test_the_critical_omega_of_an_elliptical_trap_is_where_the_branches_cross():
    trap = {"gamma": (1, 1.3), "method": "pcg"}
    found = sweep(over={"beta": [60, 100], "omega": [0.3, 0.75]}, **trap)
    assert found.critical[60] > found.critical[100] and found.critical_omega is None
    free, vortex = (solve(beta=100, omega=found.critical[100], start=start, **trap) for start in "ab")
    assert (free.vortex_count, vortex.vortex_count) == (0, 1)
    assert vortex.energy == pytest.approx(free.energy, abs=1e-5)


def test_up_and_down_shows_hysteresis():
    found = sweep(beta=100, method="pcg", over={"omega": [0.2, 0.4, 0.5, 0.6]}, seeding="hysteresis", critical=False)
    assert found["direction"].tolist() == ["up"] * 4 + ["down"] * 4
    assert found["vortices"][[0, 1, 2, 5, 6, 7]].tolist() == [0, 0, 0, 1, 1, 0]
    assert found["energy"][[1, 6]] == pytest.approx([NO_VORTEX, ONE_VORTEX_AT_0_4], abs=1e-6)


def test_a_neighbour_lifts_a_point_out_of_a_local_minimum():
    problem = {"beta": 100, "method": "pcg", "over": {"omega": [0.3, 0.5, 0.6, 0.7]}, "critical": False,
               "start": "a", "tol": 1e-6}
    alone, seeded = sweep(seeding="independent", **problem), sweep(**problem)
    assert (seeded["energy"] <= alone["energy"]).all()
    assert alone["energy"][:2] == pytest.approx(NO_VORTEX, abs=1e-6)
    assert seeded["vortices"][0] == 0 and seeded["vortices"][1] > 0 and seeded["energy"][1] < NO_VORTEX - 0.01
    assert sweep(threads=1, **problem)["energy"] == pytest.approx(seeded["energy"], rel=1e-12)


def test_starts_with_a_chosen_winding():
    found = sweep(potential="ring", beta=200, method="pcg", start="vortex", over={"winding": [0, 1, -2]})
    assert found["lz"] == pytest.approx([0, 1, -2], abs=1e-6) and found["vortices"].tolist() == [0, 1, 2]


def test_steps_are_those_of_single_runs():
    problem = {"dim": 1, "beta": 250, "method": "dsfdn-si", "start": "tf"}
    found = sweep(over={"tau": [0.05, 0.1], "alpha": [30, 100]}, **problem)
    assert [(row["tau"], row["alpha"]) for row in found.rows()] == [(0.05, 30), (0.1, 30), (0.05, 100), (0.1, 100)]
    assert found["steps"].tolist() == [solve(**problem, **point.values).steps for point in found.points]


def test_mixtures_and_spin_1():
    mixture = sweep(beta=(100, 0, 80), masses=(0.5, 0.5), over={"beta_12": [30, 60], "mass_1": [0.6]}, **LINE)
    last = mixture.rows()[-1]
    assert last["energy"] == pytest.approx(7.1676275623, abs=1e-8)
    assert (last["mass_2"], last["mu_1"], last["mu_2"]) == pytest.approx((0.4, 12.59751, 10.82558), abs=1e-5)
    spinor = sweep(spin=1, beta=241, beta_spin=7.5, over={"magnetisation": [0, 0.2]}, seeding="follow", **LINE)
    assert spinor["energy"] == pytest.approx([15.2485350923, 15.2599357962], abs=1e-8)
    assert spinor["mass_1"] - spinor["mass_3"] == pytest.approx([0, 0.2], abs=1e-10)


def test_laboratory_units():
    experiment = {"species": "Na23", "scattering_length": 54, "trap_hz": (10, 900, 900), **LINE}
    found = sweep(over={"atoms": [1e3, 2e3]}, **experiment)
    alone = solve(atoms=2e3, **experiment)
    assert (found["mu_hz"][1], found["rms_x_um"][1]) == pytest.approx((10 * alone.mu, 6.6307 * alone.rms[0]), rel=1e-4)
    ideal = sweep(atoms=1e3, over={"beta": [0]}, **experiment)  # a setting in trap units
    assert ideal["energy_hz"] == pytest.approx([5])


@pytest.mark.parametrize("seeding", ["lowest", "follow"])
def test_failed_points_do_not_end_a_sweep(seeding, monkeypatch):
    def faulty(settings, **limits):
        if settings.beta == 20:
            raise MemoryError("=full")
        return solve(settings, **limits)

    monkeypatch.setattr(api, "solve", faulty)
    found = sweep(method="pcg", over={"beta": [10, -50, 20, 200]}, seeding=seeding)
    assert found["status"].tolist() == ["converged", "failed", "failed", "converged"] and not found.converged
    assert np.isnan(found["energy"][1]) and found["energy"][3] == pytest.approx(5.4624579218, abs=1e-8)
    assert "MemoryError" in found.points[2].advice
    with pytest.raises(InputError, match="no ground state"):
        found.points[1].result()


def test_the_table_holds_exact_numbers_and_no_live_text():
    found = sweep(over={"potential": ["harmonic", "-1 + x^2/2"]}, beta=0, **LINE)
    rows = list(csv.DictReader(io.StringIO(found.csv())))
    assert [row["potential"] for row in rows] == ["harmonic", "'-1 + x^2/2"]
    assert [float(row["energy"]) for row in rows] == found["energy"].tolist() == pytest.approx([0.5, -0.5])


def test_cancelling_stops_the_points_that_run():
    endless = {"dim": 1, "method": "gflm-bf", "tau": 1e-9, "max_steps": 10**11}
    calls = []
    found = sweep(over={"beta": [1, 2, 3]}, progress=lambda so_far: calls.append(1) or len(calls) > 3, **endless)
    assert found.cancelled and found.points == ()


def test_a_memory_limit_bounds_the_results_kept():
    found = sweep(over={"beta": "1:60:60"}, points=4096, half_width=200, threads=1, memory_limit=12 * 2**20, **LINE)
    assert found.points[0].status == "converged" and "--folder" in found.points[-1].advice


@pytest.mark.parametrize("seeding", ["lowest", "hysteresis"])
def test_an_interrupted_sweep_resumes(seeding, tmp_path, monkeypatch):
    problem = {"over": {"beta": "50:250:5"}, "seeding": seeding, "threads": 1, **LINE}
    whole = sweep(**problem)

    def interrupt(so_far):
        if len(so_far.points) >= 2:
            raise KeyboardInterrupt

    first = sweep(folder=tmp_path, progress=interrupt, **problem)
    assert first.cancelled and 2 <= len(first.points) < whole.total
    (tmp_path / "point-0000.h5").unlink()
    with open(tmp_path / "sweep.jsonl", "a") as journal:
        journal.write('\n{"index": 4, "stat')

    solved = []
    monkeypatch.setattr(api, "solve", lambda settings, **limits: solved.append(1) or solve(settings, **limits))
    resumed = sweep(folder=tmp_path, **problem)
    assert len(solved) == whole.total - len(first.points) + 1
    assert resumed["steps"].tolist() == whole["steps"].tolist()
    assert resumed["energy"].tolist() == whole["energy"].tolist()
    assert resumed.points[1].result().energy == whole["energy"][1]
    assert (tmp_path / "sweep.csv").read_text(encoding="utf-8") == resumed.csv()


def test_a_folder_with_another_sweep_is_left_alone(tmp_path):
    sweep(over={"beta": [1]}, folder=tmp_path, **LINE)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="holds another sweep"):
        sweep(over={"beta": [2]}, folder=tmp_path, **LINE)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_constant_that_moves_with_the_swept_one_is_shown(tmp_path):
    problem = {"dim": 1, "beta": 250, "method": "dsfal-si", "tau": 0.1, "over": {"sigma": [1, 100]}}
    found = sweep(folder=tmp_path, **problem)
    assert "b" in found.moved and "b" in found.remarks[0].partition(":")[2]
    assert found["b"].tolist() == [point.result().settings.b for point in found.points]
    assert sweep(folder=tmp_path, **problem).rows() == found.rows()
    assert "b" not in sweep(b=20, **problem).rows()[0]


def test_the_test_that_ended_a_run_is_named():
    problem = {"dim": 1, "beta": 250, "method": "dsfal-si", "tau": 0.1, "sigma": 100, "b": 20, "alpha": 300}
    found = sweep(over={"tol": [1e-3, 1e-6]}, **problem)
    assert found["ended_by"].tolist() == ["tol_constraint"] * 2 and "2 of 2" in found.remarks[0]
    found = sweep(over={"max_steps": [5, 10**5]}, tol_constraint=1e-2, **problem)
    assert found["ended_by"].tolist() == ["max_steps", "tol"]
