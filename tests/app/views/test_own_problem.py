import io

import h5py
import numpy as np
import pytest
import scipy.io

from becflow.app.views.study.recipes import for_settings
from becflow.solver import Settings
from becflow.solver.inputs import read_settings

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
    tab.set("half_width", "9")
    form = tab.type_formula("x^2 + y^4 + 3")
    assert form.picture.backdrop.legend.ticks[0] == "3" and settings_of(tab)[0].potential == "harmonic"
    tab.set("formula", "x^2 + y^4")
    assert tab.set("formula", "x^2 + sine(y)").startswith("At character 7 (x^2 + ▸sine(y))")
    assert {(each.potential, each.half_width) for each in settings_of(tab)} == {("x^2 + y^4", 9)}
    assert settings_of(open_tab(tab.page.query))[0].potential == "x^2 + y^4"


def test_a_formula_typed_without_enter_is_solved_or_else_nothing_is(open_tab):
    tab = open_tab("view=ground&dim=1&beta=0")
    tab.type_formula("2 x^")
    assert "was refused" in tab.run().notices()[0] and tab.view.report is None
    tab.type_formula("2 x^2")
    assert tab.run().energy() == pytest.approx(1)


def test_the_second_component_takes_a_formula_of_its_own(open_tab):
    tab = open_tab("view=ground&dim=1&masses=0.5,0.5&beta=0,0,0&effort=0")
    tab.set("target", "potential_2")
    tab.set("formula", "2 x^2")
    assert tab.run().energy() == pytest.approx((0.5 + 1) / 2)


@pytest.mark.parametrize("suffix", ["mat", "h5", "csv"])
def test_a_potential_from_a_file_says_how_it_was_read(open_tab, suffix):
    tab = open_tab("view=ground&dim=1&beta=0")
    assert tab.upload("Choose", f"C:\\data\\trap.{suffix}", saved(suffix)) == ""
    assert f"The potential: trap.{suffix}, read as [x, y]: 48 points along x from -6" in tab.html()
    assert tab.run().energy() == pytest.approx(1.5, abs=1e-6)
    assert "run" not in tab.page.query and "file" in tab.view.link_remark()


@pytest.mark.parametrize("view", VIEWS)
def test_a_bare_array_needs_its_span_and_takes_an_axis_order(open_tab, view):
    tab = open_tab(f"view={view}")
    assert "Give the half-width" in tab.upload("Choose", "trap.npy", saved("npy"))
    tab.set("span", "6")
    assert "read as [x, y]: 40 points along x" in tab.html()
    tab.set("order", "yx")
    assert "read as [y, x]: 48 points along x" in tab.html()
    for trap in (each.potential for each in settings_of(tab)):
        assert np.array_equal(trap.values, TRAP) and np.allclose(trap.axes[0], X) and np.allclose(trap.axes[1], Y)


def test_an_upload_keeps_its_coordinates_through_other_edits(open_tab):
    tab = open_tab("view=ground&beta=0&effort=0")
    tab.set("span", "6")
    tab.upload("Choose", "trap.npy", saved("npy"))
    assert tab.set("half_width", "8") is None and tab.run().energy() == pytest.approx(1.5, abs=1e-5)
    tab.set("half_width", "")
    assert tab.set("components", "2") is None and tab.set("components", "1") is None

    tab.set("role", "start")
    tab.set("span", "3")
    assert tab.view.settings.start == "auto"
    np.save(stream := io.BytesIO(), np.exp(-TRAP))
    tab.upload("Choose", "start.npy", stream.getvalue())
    assert tab.view.settings.start.axes[0][0] == -3 and tab.run().energy() == pytest.approx(1.5, abs=1e-5)


def test_a_file_and_a_formula_replace_each_other_only_when_asked(open_tab):
    tab = open_tab("view=ground")
    tab.upload("Choose", "first.mat", saved("mat"))
    tab.upload("Choose", "second.mat", saved("mat"))
    tab.press("Use this formula")
    assert tab.view.settings.potential.name == "second.mat" and "Type a formula first" in tab.html()
    assert tab.form("potential").fields["potential"].choices["own"] == "File: second.mat"
    tab.set("formula", "r^2")
    tab.set("span", "5")
    assert tab.view.settings.potential == "r^2" and "second.mat" not in tab.html()


def test_a_rotation_beyond_the_trap_is_refused_in_hertz(open_tab):
    tab = open_tab("view=ground&species=Rb87&atoms=1e4&scattering-length=100&trap-hz=20,20,400")
    assert "of 20 Hz, not 25 Hz" in tab.set("rotation_hz", "25")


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
    assert "2.411 µm" in tab.html()
    assert settings_of(open_tab(tab.page.query)) == settings_of(tab)
    assert tab.set("laboratory", False) is None
    assert {(each.beta, each.atoms) for each in settings_of(tab)} == {(expected, None)}


def test_a_result_comes_in_laboratory_units_with_its_warning(open_tab):
    tab = open_tab("view=ground&dim=1&species=Rb87&atoms=1e4&scattering-length=100&trap-hz=20,100,100").run()
    energy, hertz = tab.facts()["Energy E"].split()[:2]
    assert float(hertz) == pytest.approx(20 * float(energy), rel=1e-5) and "µm" in tab.facts()["Size (rms)"]
    assert "Solve in 3D" in tab.notices()[0]


@pytest.mark.parametrize("settings", [
    Settings(potential="0.5 r² + |x|", omega=0.3, points=(32, 48), method="dsfal-si", tau=1e-5, multigrid=True),
    Settings(masses=(0.6, 0.4), beta=(100, 60, 80), potential_2="ring"), Settings(beta=1e11, tol=1e-12),
    Settings(spin=1, species="Na23", atoms=1e4, scattering_length=(50, 55), trap_hz=(20, 20, 900)),
])
def test_toml_round_trip(settings):
    assert Settings(**read_settings(for_settings(settings).toml.encode())) == settings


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
    assert tab.set("formula", str(path))
    assert settings_of(tab) == taken


@pytest.mark.parametrize("view", VIEWS)
def test_named_constants_get_sliders_and_go_into_the_link(open_tab, view):
    tab = open_tab(f"view={view}&dim=1&beta=0")
    assert "'W' is not known" in tab.set("formula", "W^2 x^2/2")
    assert tab.set("named", "W=2") is None and not tab.form("formula").refused
    assert tab.form("constants:W").fields["constants:W"].slider == (0, 10)
    assert tab.set("constants:W", "3") is None and tab.form("named").fields["named"].value == "W=3"
    tab.set("named", "W=3, h=1")
    assert tab.set("formula", "W^2 x^2/2 + h") is None
    for each in (tab, open_tab(tab.page.query)):
        assert [side.named_constants() for side in settings_of(each)] in ([{"W": 3, "h": 1}], [{"W": 3, "h": 1}] * 2)


def test_a_constant_is_swept_in_the_page(open_tab):
    tab = open_tab("view=sweep&dim=1&beta=0&method=pcg&potential=W^2 x^2/2&constants=W=1&over=constants.W:1:3:2").run()
    assert "constants.W" in tab.page.query and "1.5" in tab.html()


def test_a_box_in_micrometres_and_a_file_in_hertz(open_tab):
    tab = open_tab("view=ground&potential=box")
    for name, value in {"trap_hz": "0,0,4400", "radius_um": "20", "laboratory": True, "atoms": "2e4"}.items():
        assert tab.set(name, value) is None
    assert open_tab(tab.page.query).view.settings.radius == pytest.approx(20) and tab.view.settings.radius_um == 20
    tab.set("radius", "10")
    assert tab.form("radius_um").fields["radius_um"].value == ""
    table = b"x (um),y (um),V (kHz)\n" + saved("csv").partition(b"\n")[2]
    assert "choose µm and Hz" in tab.upload("Choose a file", "trap.csv", table)
    tab.set("potential_units", "lab")
    tab.upload("Choose a file", "trap.csv", table)
    assert tab.view.settings.potential.values == pytest.approx(1000 * TRAP)
    assert tab.view.settings.potential_scale == pytest.approx((1, 116.3), rel=1e-3)
