import csv
import json
import signal
import subprocess
import sys

import pytest

from becflow.app.cli import main

LINE = ["sweep", "--dim", "1", "--method", "pcg"]


def test_json_and_the_table(tmp_path, capsys):
    assert main([*LINE, "--beta", "0:250:2", "--over", "gamma=1,2", "--json", "--out", str(tmp_path / "t.csv")]) == 0
    captured = capsys.readouterr()
    energies = [point["energy"] for point in json.loads(captured.out)["points"]]
    assert energies[:3] == pytest.approx([0.5, 15.6247536280, 1], abs=1e-8)
    assert "[4/4]" in captured.err
    with open(tmp_path / "t.csv", encoding="utf-8") as table:
        assert [float(row["energy"]) for row in csv.DictReader(table)] == energies
    assert main([*LINE, "--beta", "0:250:2", "--out", str(tmp_path / "t.csv")]) == 2


def test_a_colon_in_a_device_is_no_range(capsys):
    assert main([*LINE, "--beta", "1:3:3", "--device", "cuda:99"]) == 2
    error = capsys.readouterr().err
    assert "cuda:99" in error or "pip install" in error


def test_the_text_names_the_critical_omega_and_why_a_point_failed(tmp_path, capsys):
    (tmp_path / "run.toml").write_text('beta = 100\nmethod = "pcg"\n')
    assert main(["sweep", str(tmp_path / "run.toml"), "--over", "omega=0,0.6,1.2", "--quiet"]) == 3
    captured = capsys.readouterr()
    assert "3.945944" in captured.out and "from Ω = 0.42298" in captured.out and captured.err == ""
    assert "At omega = 1.2" in captured.out and "no ground state" in captured.out


@pytest.mark.parametrize(("words", "cause"), [
    ([], "Sweep one or two settings"),
    (["--over", "beta"], "NAME=VALUES"),
    (["--beta", "5", "--over", "beta=1,2"], "given twice"),
    (["--beta", "1:2:3", "--out", "states.h5"], "--folder"),
])
def test_bad_input(words, cause, capsys):
    assert main([*LINE, *words]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(("sign", "code"), [(signal.SIGINT, 3), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_stopped_command_resumes(sign, code, tmp_path, capsys):
    words = [*LINE, "--beta", "10:250:25", "--folder", str(tmp_path), "--out", str(tmp_path / "table.csv"),
             "--threads", "1", "--json"]
    command = [sys.executable, "-m", "becflow.app", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        next(line for line in run.stderr if line.startswith(b"[2/25]"))
        run.send_signal(sign)
        run.communicate()
    assert run.returncode == code
    kept = (tmp_path / "point-0000.h5").stat().st_mtime_ns
    assert main(words) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert len(points) == 25 and points[-1]["energy"] == pytest.approx(15.6247536280, abs=1e-8)
    assert kept == (tmp_path / "point-0000.h5").stat().st_mtime_ns


@pytest.mark.parametrize("swept", ["beta=0,10", "potential=harmonic,x^4"])
def test_a_figure_over_numbers_or_names(swept, becflow, tmp_path):
    becflow("sweep --dim 1 --method pcg --plot sweep.svg --over", swept)
    assert "Chemical potential" in (tmp_path / "sweep.svg").read_text(encoding="utf-8")
    assert "already exists" in becflow("sweep --dim 1 --plot sweep.svg --over", swept, code=2).err


def test_a_sweep_over_mu_prints_the_beta_of_each_point(capsys):
    assert main([*LINE, "--over", "mu=12", "--quiet", "--threads", "1"]) == 0
    heading, row = map(str.split, capsys.readouterr().out.splitlines())
    assert heading[:3] == ["mu", "beta", "energy"] and float(row[1]) == pytest.approx(78.172938, abs=1e-5)
