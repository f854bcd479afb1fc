import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image

from becflow.solver import SETTINGS, InputError, Settings, load, outputs

LINE = "solve --dim 1 --beta 250"
PROMISED = {"status", "energy", "mu", "lz", "rms", "vortices", "steps", "residual", "seconds", "half_width", "points",
            "warnings"}


def test_json_holds_what_is_promised(as_json):
    answer = as_json("solve --beta 0 --gamma 1,4 --points 64,32 --half-width 8,3")
    assert answer.keys() >= PROMISED
    assert (answer["status"], answer["vortices"]) == ("converged", 0)
    assert (answer["half_width"], answer["points"]) == ([8, 3], [64, 32])
    assert [answer["energy"], answer["mu"], *answer["rms"]] == pytest.approx([2.5, 2.5, 2**-0.5, 8**-0.5], abs=1e-7)


def test_a_plain_solve_imports_nothing_for_pages_files_or_clusters():
    script = "import sys; from becflow.app.cli import main; main(['solve', '--beta', '200']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "5.46245792" in printed
    assert not {"panel", "bokeh", "holoviews", "matplotlib", "h5py", "pandas", "dask"} & set(printed.split())


@pytest.mark.parametrize(("flags", "status"), [("--method pcg --max-steps 3", "out of steps"),
                                               ("--method dsfal-si --tau 50 --b 1e9", "diverged")])
def test_any_other_end_is_exit_code_3_and_can_still_be_saved(flags, status, as_json):
    answer = as_json(f"{LINE} {flags} --out end.h5", code=3)
    assert answer["status"] == status and answer["advice"]
    assert as_json("show end.h5") == answer


@pytest.mark.parametrize(("line", "cause"), [
    ("solve --tau 0", "tau"),
    ("solve --beta nan", "beta"),
    ("solve --points 63", "even"),
    ("solve --dim 3 --points 4096", "memory"),
    ("solve --omega 1", "no ground state"),
    ("solve --spin 1 --magnetisation -1.5", "magnetisation"),
    ("solve --potential -x^2+sine(y)", "Did you mean 'sin'"),
    ("solve --potential trap.npy", "does not exist"),
    ("solve --bta 5", "Did you mean '--beta'"),
    ("solve run.toml", "does not exist"),
    ("solve --gamma 1 2 3", "commas"),
    ("solve --plot figure.jpg", ".png or .svg or .pdf"),
    ("solve --out nowhere/a.h5", "no folder"),
    ("solve --out a.h5 --history a.h5", "same file"),
    ("solve --checkpoint-seconds -1", "seconds"),
    ("solve --resume a.h5", "does not exist"),
    ("show a.h5", "does not exist"),
    ("slove", "Did you mean 'solve'"),
])
def test_bad_input_is_named_and_leaves_nothing(line, cause, becflow, tmp_path):
    printed = becflow(line, "--json", code=2)
    assert cause in printed.err and printed.out == ""
    assert not list(tmp_path.iterdir())


def test_a_bad_value_gets_the_message_of_the_api(becflow):
    with pytest.raises(InputError) as refusal:
        Settings(tau="-1e-3")
    assert becflow("solve --tau -1e-3", code=2).err == f"becflow solve: {refusal.value}\n"


def test_the_help_lists_every_setting(becflow, capsys):
    with pytest.raises(SystemExit, match="0"):
        becflow("help solve")
    listed = capsys.readouterr().out.replace(",", " ").split()
    assert {f"--{name.replace('_', '-')}" for name in SETTINGS} <= set(listed)


@pytest.mark.parametrize(("flag", "name"), [("--out", "a.h5"), ("--checkpoint", "a.h5"), ("--history", "a.csv")])
def test_a_file_is_replaced_only_when_asked(flag, name, becflow):
    Path(name).write_text("mine")
    assert "--overwrite" in becflow(LINE, flag, name, code=2).err
    assert Path(name).read_text() == "mine"
    becflow(LINE, flag, name, "--overwrite")
    assert Path(name).stat().st_size > 100


def test_a_result_whose_name_was_taken_meanwhile_is_kept_elsewhere(becflow, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(outputs, "check_target", lambda path, **_: Path(path).write_text("theirs"), raising=False)
    printed = becflow(LINE, "--out", "a.h5", code=2)
    (kept,) = tmp_path.glob("becflow-*/result.h5")
    assert str(kept) in printed.err and "15.62475362" in printed.out
    assert load(kept).converged and Path("a.h5").read_text() == "theirs"


def test_flags_win_over_toml_and_a_misspelt_key_is_named(as_json, becflow):
    Path("run.toml").write_text("dim = 1\nbeta = 3000\n")
    assert as_json("solve run.toml")["energy"] == pytest.approx(81.77652344, abs=1e-7)
    assert as_json("solve run.toml --beta 250")["energy"] == pytest.approx(15.6247536280, abs=1e-8)
    Path("run.toml").write_text("omgea = 0.5\n")
    assert "omega" in becflow("solve run.toml", code=2).err


def test_a_flag_without_effect_is_pointed_out(becflow):
    assert "--tau has no effect" in becflow(f"{LINE} --tau 0.5").err


def test_laboratory_units(as_json, becflow):
    # With these frequencies the trap lengths of Rb87 are 1 µm and 0.1 µm, which makes β = 100.
    answer = as_json("solve --species Rb87 --atoms 1e4 --scattering-length 3.769458 --out lab.h5",
                     "--trap-hz", "116.3005,116.3005,11630.05")
    assert answer["energy"] == pytest.approx(3.945944, abs=1e-5)
    assert answer["laboratory"]["mu_hz"] == pytest.approx(116.3005 * answer["mu"])
    assert answer["laboratory"]["rms_um"] == pytest.approx(answer["rms"], rel=1e-5)
    assert all(unit in becflow("show lab.h5").out for unit in ("µm", "Hz", "nK", "--species Rb87"))


@pytest.mark.parametrize(("model", "energy"), [
    ("--masses 0.6,0.4 --beta 100,60,80", 7.1676275623),
    ("--spin 1 --beta 241 --beta-spin 7.5 --magnetisation 0.2", 15.2599357962),
    ("--spin 1 --beta 885 --beta-spin -4.1 --magnetisation -0.3", 36.1364582374),
])
def test_components_through_a_file_and_a_resume(model, energy, as_json):
    line = f"solve --dim 1 {model} --method dsfal-si"
    whole = as_json(line)
    as_json(f"{line} --max-steps 37 --out part.h5", code=3)
    rest = as_json("solve --resume part.h5 --max-steps 500000")
    assert rest | {"seconds": 0} == whole | {"seconds": 0}
    assert rest["energy"] == pytest.approx(energy, abs=1e-8)
    assert sum(component["mass"] for component in rest["components"]) == pytest.approx(1)
    assert as_json(f"solve --dim 1 {model} --start part.h5")["energy"] == pytest.approx(energy, abs=1e-8)


def test_a_resume_with_other_physics_starts_from_the_saved_state(as_json):
    as_json("solve --dim 1 --beta 240 --out a.h5")
    assert as_json("solve --resume a.h5 --beta 250")["energy"] == pytest.approx(15.6247536280, abs=1e-8)


def test_an_off_centre_trap_keeps_its_axes_and_its_norm_in_the_file(as_json):
    line = "solve --beta 20 --points 64,48 --half-width 8,6 --potential 0.5(x-1)^2+2(y+0.5)^2"
    answer = as_json(f"{line} --out trap.h5")
    assert as_json("show trap.h5") == answer
    with xarray.open_dataset("trap.h5") as saved:
        weights = saved.density * saved.cell
        assert weights.sizes == {"component": 1, "x": 64, "y": 48}
        assert [float((weights * factor).sum()) for factor in (1, saved.x, saved.y)] == pytest.approx([1, 1, -0.5])
        np.save("five.npy", 5 * (saved.state_real + 1j * saved.state_imag).values[0])
    again = as_json(f"{line} --start five.npy --method pcg")
    assert again["steps"] <= 1 and again["energy"] == pytest.approx(answer["energy"], abs=1e-13)


def test_figure_history_and_animation_of_a_search(becflow):
    becflow(f"{LINE} --out a.h5 --plot a.svg --plot-kind density --history a.csv --animation a.gif")
    assert "<svg" in Path("a.svg").read_text(encoding="utf-8")
    with Image.open("a.gif") as film:
        assert film.format == "GIF"
    printed = becflow("show a.h5 --history b.csv --animation b.gif", code=2)
    assert "cannot be replayed" in printed.err and not Path("b.gif").exists()
    assert Path("b.csv").read_bytes() == Path("a.csv").read_bytes()


def test_show_draws_several_histories_together(becflow, as_json, tmp_path):
    for name in ("pcg", "gflm-bf"):
        becflow(f"solve --dim 1 --method {name} --out {name}.h5")
    shown = as_json("show pcg.h5 gflm-bf.h5 --plot both.svg")
    assert [summary["method"] for summary in shown.values()] == ["pcg", "gflm-bf"]
    assert all(name in (tmp_path / "both.svg").read_text(encoding="utf-8") for name in shown)
    assert "takes one result" in becflow("show pcg.h5 gflm-bf.h5 --python", code=2).err


@pytest.mark.parametrize(("toml", "flags", "energy"), [
    ('beta = 10\npotential = 0\nhalf_width = 1\nwalls = "x"', "", 4.6200753281),
    ("beta = 10\npotential = 0\nhalf_width = 1", "--walls x", 4.6200753281),
    ('beta = 12\npotential = 0\n[grid]\nhalf_width = 3\nperiodic = ["x"]', "", 1),
    ("beta = 12\npotential = 0\nhalf_width = 3", "--periodic x", 1),
    ("mu = 12", "", 7.2316410876),
    ("", "--mu 12", 7.2316410876),
])
def test_ends_and_mu_come_from_a_file_or_a_flag(toml, flags, energy, as_json):
    Path("run.toml").write_text(f"dim = 1\n{toml}")
    answer = as_json(f"solve run.toml {flags} --method pcg")
    assert (answer["energy"], answer["warnings"]) == (pytest.approx(energy, abs=1e-7), [])
