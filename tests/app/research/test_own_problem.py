import io

import h5py
import numpy as np
import panel as pn
import pytest
import scipy.io

from becflow.app.views.own_problem.settings_text import as_toml, from_toml
from becflow.solver import Settings

VIEWS = ["compare", "ground", "sweep"]
X, Y = np.linspace(-6, 6, 48, endpoint=False), np.linspace(-6, 6, 40, endpoint=False)
TRAP = (X[:, None] ** 2 + 4 * Y**2) / 2


def settings_of(tab):
    """Of both sides in Compare."""
    return tab.view.comparison.scene.sides if tab.view.comparison else [tab.view.settings]


def saved(suffix):
    stream = io.BytesIO()
    if suffix == "mat":
        scipy.io.savemat(stream, {"V": TRAP, "x": X, "y": Y})
    elif suffix == "h5":
        with h5py.File(stream, "w") as file:
            file.update({"V": TRAP, "x": X, "y": Y})
    elif suffix == "csv":
        rows = np.column_stack([mesh.ravel() for mesh in (*np.meshgrid(X, Y, indexing="ij"), TRAP)])
        np.savetxt(stream, rows, delimiter=",", header="x,y,V", comments="")
    else:
        np.save(stream, TRAP.T)
    return stream.getvalue()


@pytest.mark.parametrize("view", VIEWS)
def test_a_formula_is_previewed_then_used_and_a_bad_one_changes_nothing(open_tab, view):
    tab = open_tab(f"view={view}")
    shown = tab.formula("type", "x^2 + y^4 + 3")
    assert shown["portrait"]["view"]["legend"]["ticks"][0] == "3" and settings_of(tab)[0].potential == "harmonic"
    tab.formula("use", "x^2 + y^4")
    message = tab.formula("use", "x^2 + sine(y)")["message"]
    assert message["kind"] == "error" and message["text"].startswith("At character 7 (x^2 + ▸sine(y))")
    assert {each.potential for each in settings_of(tab)} == {"x^2 + y^4"}
    assert settings_of(open_tab(tab.page.query))[0].potential == "x^2 + y^4"


def test_the_second_component_takes_a_formula_of_its_own(open_tab):
    tab = open_tab("view=ground&dim=1&masses=0.5,0.5&beta=0,0,0&effort=0")
    tab.formula("target", "potential_2")
    tab.formula("use", "2 x^2")
    assert float(tab.act("run").facts()["Energy E"]) == pytest.approx((0.5 + 1) / 2)


@pytest.mark.parametrize("suffix", ["mat", "h5", "csv"])
def test_a_potential_from_a_file_says_how_it_was_read(open_tab, suffix):
    tab = open_tab("view=ground&dim=1&beta=0")
    assert tab.upload("Choose", f"C:\\data\\trap.{suffix}", saved(suffix)).startswith(
        f"trap.{suffix}, read as [x, y]: 48 points along x from -6")
    assert float(tab.act("run").facts()["Energy E"]) == pytest.approx(1.5, abs=1e-6)
    assert "run" not in tab.page.query and "file" in tab.view.link_remark()


@pytest.mark.parametrize("view", VIEWS)
def test_a_bare_array_needs_its_span_and_takes_an_axis_order(open_tab, view):
    tab = open_tab(f"view={view}")
    assert "Give the half-width" in tab.upload("Choose", "trap.npy", saved("npy"))
    tab.set("span", "6")
    tab.set("order", "yx")
    assert "48 points along x, 40 points along y" in tab.upload("Choose", "trap.npy", saved("npy"))
    assert all(np.array_equal(each.potential.values, TRAP) and each.half_width == 6 for each in settings_of(tab))


def test_a_start_from_a_file(open_tab):
    tab, stream = open_tab(), io.BytesIO()
    np.savez(stream, psi=(X[:, None] + 1j * Y) * np.exp(-TRAP / 4), x=X, y=Y)
    tab.set("role", "start")
    tab.upload("Choose", "vortex.npz", stream.getvalue())
    assert [still.vortices[0].count for still in tab.view.comparison.player.report.moment.stills] == [1, 1]


@pytest.mark.parametrize("view", VIEWS)
def test_laboratory_units_switch_on_and_off(open_tab, view):
    tab = open_tab(f"view={view}")
    before = settings_of(tab)[0].beta
    assert tab.set("atoms", "-1") and tab.set("atoms", "20000") is None and settings_of(tab)[0].beta == before
    omega = settings_of(tab)[0].omega
    assert tab.set("laboratory", True) is None and settings_of(tab)[0].omega == pytest.approx(omega)
    expected = Settings(species="Rb87", atoms=2e4, scattering_length=100.4, trap_hz=(20, 20, 2000)).beta
    assert {each.beta for each in settings_of(tab)} == {expected}
    assert any("2.411 µm" in part.object for part in tab.parts(pn.pane.HTML))
    assert settings_of(open_tab(tab.page.query)) == settings_of(tab)
    assert tab.set("laboratory", False) is None
    assert {(each.beta, each.atoms) for each in settings_of(tab)} == {(expected, None)}


def test_a_result_comes_in_laboratory_units_with_its_warning(open_tab):
    tab = open_tab("view=ground&dim=1&species=Rb87&atoms=1e4&scattering-length=100&trap-hz=20,100,100").act("run")
    energy, hertz = tab.facts()["Energy E"].split()[:2]
    assert float(hertz) == pytest.approx(20 * float(energy), rel=1e-5) and "µm" in tab.facts()["Size (rms)"]
    assert "Solve in 3D" in tab.shown()["report"]["remarks"][0]


@pytest.mark.parametrize("settings", [
    Settings(potential="0.5 r² + |x|", omega=0.3, points=(32, 48), method="dsfal-si", tau=1e-5, multigrid=True),
    Settings(masses=(0.6, 0.4), beta=(100, 60, 80), potential_2="ring"), Settings(beta=1e11, tol=1e-12),
    Settings(spin=1, species="Na23", atoms=1e4, scattering_length=(50, 55), trap_hz=(20, 20, 900)),
])
def test_toml_round_trip(settings):
    assert from_toml("a.toml", as_toml(settings).encode()) == settings


@pytest.mark.parametrize("view", VIEWS)
def test_toml_replaces_the_settings_but_names_no_file_and_no_scheduler(open_tab, view, tmp_path):
    tab, path = open_tab(f"view={view}&gamma=2&half-width=8"), tmp_path / "trap.mat"
    path.write_bytes(saved("mat"))
    tab.upload("Load", "run.toml", b'beta = 70\npotential = "ring"\n[grid]\nhalf_width = 8\n')
    taken = settings_of(tab)
    assert {(each.beta, each.potential, each.gamma, each.half_width) for each in taken} == {(70, "ring", 1, 8)}
    for line, reason in [(f'potential = "{path}"', "upload that file"), (f'start = "{path}"', "upload that file"),
                         ('scheduler = "tcp://cluster"', "no setting"), ("omgea = 1", "Did you mean 'omega'"),
                         ("points = 4096", "this server allows"), ("# empty", "no settings")]:
        assert reason in tab.upload("Load", "run.toml", line.encode())
    assert tab.formula("use", str(path))["message"]["kind"] == "error"
    assert settings_of(tab) == taken
