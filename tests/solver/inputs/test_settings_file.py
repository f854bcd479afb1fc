import numpy as np
import pytest

from becflow.solver import InputError, Settings
from becflow.solver.inputs import read_settings, settings_from
from becflow.solver.inputs.source import as_text

CLEAN = 'beta = 500\nomega = 0.6\ngamma = [1, 1.5]\nhalf_width = 10\nmethod = "dsfdn-si"\n'
EXPECTED = {"beta": 500, "omega": 0.6, "gamma": (1, 1.5), "half_width": 10, "method": "dsfdn-si"}


@pytest.mark.parametrize("data", [
    CLEAN.encode(),
    CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
    CLEAN.replace("\n", "\r").encode("utf-16"),
    ("# Größe\n" + CLEAN).encode("cp1252"),
    CLEAN.upper().replace("_", "-").encode(),
    CLEAN.replace("half_width", "[grid]\nL").replace("method", "[method]\nmethod").encode(),
], ids=["clean", "notepad", "utf-16", "cp1252", "capitals", "headings"])
def test_files_as_people_save_them(data):
    assert read_settings(data) == EXPECTED


@pytest.mark.parametrize(("text", "cause"), [
    ("omgea = 0.6", "'omgea', which is no setting. Did you mean 'omega'"),
    ("[grid]\npionts = 64", "Did you mean 'points'"),
    ("beta = 1\nomega = 0,6", "Line 2 .* decimals with a point"),
    ("omega = .6", "digit on both sides"),
    ("My run\nbeta = 1", "Line 1 .* title"),
    ("method = pcg", "in quotes"),
    ("potential = 0.5*x^2", "in quotes"),
    ("method = “pcg”", "straight quotes"),
    ("multigrid = True", "lower case"),
    ("beta = 1\nbeta = 2", "twice"),
    ("beta = 1\nBeta = 2", "twice"),
    ("tau = -1", "In run.toml, tau .* greater than 0"),
    ("beta = 2020-01-01", "must be a number"),
    ("beta = " + "[" * 1000, "not valid TOML"),
    ("# a remark\n" * 10_000, "too large"),
    ('potential = "trap.npy"', "upload that file by itself"),
], ids=lambda text: text[:20])
def test_a_refusal_names_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(text.encode(), name="run.toml")


def test_files_are_found_beside_the_settings_and_options_win(tmp_path):
    values = np.arange(24.0).reshape(4, 6)
    np.savez(tmp_path / "traps.npz", first=values, second=2 * values)
    (tmp_path / "run.toml").write_text('beta = 5\npotential = "traps.npz:second:yx"\nstart = "missing.npy"\n')
    settings = settings_from(tmp_path / "run.toml", start="a", omega="0.5")
    np.testing.assert_array_equal(settings.potential.values, 2 * values.T)
    assert settings.potential.name.endswith("traps.npz:second:yx")
    assert (settings.beta, settings.omega, settings.start) == (5, 0.5, "a")
    with pytest.raises(InputError, match="does not exist") as caught:
        settings_from(tmp_path / "run.toml")
    assert caught.value.setting == "start"


@pytest.mark.parametrize("formula", ["x^2/2", "2.x", "r^2 + 1.e3", "x^2 + np.pi", "r^2*2.pi", "1.5", "2.rho"])
def test_a_formula_is_not_mistaken_for_a_file(formula):
    assert settings_from(potential=formula) == Settings(potential=formula)


def test_a_result_given_as_settings_is_told_where_to_go():
    with pytest.raises(InputError, match="--resume"):
        read_settings(b"\x89HDF" + bytes(10**6), name="result.h5")


@pytest.mark.parametrize("text", ['# Ω\nomega = 0.5\n', 'potential = "−5·exp(−x²)"\n', "ψ\n1\n2\n"])
@pytest.mark.parametrize("encoding", ["utf_8", "utf_8_sig", "utf_16"])
def test_a_short_text_full_of_symbols_is_read_as_written(text, encoding):
    assert as_text(text.encode(encoding)) == text
