"""A sweep's TOML and CSV hold all that is needed to repeat and to read it."""

import csv
import io

import pytest

from becflow.solver import InputError, Settings, solve, sweep


def test_a_toml_file_holds_the_sweep_and_one_point(tmp_path):
    path = tmp_path / "sweep.toml"
    path.write_text('dim = 1\ngamma = 3\n[sweep]\nbeta = 0\nover = { gamma = "1:2:2" }\nseeding = "follow"\n')
    found = sweep(path)
    assert found.seeding == "follow" and found["energy"] == pytest.approx([0.5, 1])
    assert solve(path).energy == pytest.approx(1.5)


def test_the_table_holds_what_was_fixed_and_the_critical_omega():
    found = sweep(beta=100, tol=1e-5, points=40, half_width=7, method="pcg", start="vortex", over={"omega": [0.5]})
    (row,) = csv.DictReader(io.StringIO(found.csv()))
    assert float(row["critical_omega"]) == pytest.approx(0.423, abs=1e-3)
    assert [row[name] for name in ("omega", "beta", "potential", "method", "points")] == [
        "0.5", "100.0", "harmonic", "pcg", "40"]

    found = sweep(dim=1, masses=(0.5, 0.5), beta=(3, 2, 1), method="pcg", over={"beta_12": [0]})
    (row,) = csv.DictReader(io.StringIO(found.csv()))
    assert [float(row[f"beta_{pair}"]) for pair in (11, 12, 22)] == [3, 0, 1] and "beta" not in row


@pytest.mark.parametrize(("changes", "words"), [
    ({"rotation_hz": 25}, "trap frequency of 20 Hz, not 25 Hz"), ({"scattering_length": -100}, "at most 118 such"),
])
def test_an_experiment_without_a_ground_state_is_refused_in_its_own_units(changes, words):
    experiment = {"species": "Rb87", "atoms": 1e4, "scattering_length": 100, "trap_hz": (20, 20, 400)}
    with pytest.raises(InputError, match=words) as refusal:
        Settings(**experiment | changes).resolved()
    assert refusal.value.setting in changes
