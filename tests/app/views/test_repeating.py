"""What is on show is what the link, the TOML and the copied code repeat."""

import io
from pathlib import Path

import numpy as np
import pytest

from becflow.solver import Run, Settings, load, outputs, solve
from tests.app.views.repeating import edit_at_random, energies_from, repeated

ROTATING = "view=ground&beta=60&omega=0.7&effort=0.2&tol=1e-5&run=1"
EDITS = {
    "dim": ["1", "1", "2"], "potential": ["harmonic", "quartic", "lattice"], "beta": ["0", "7.5", "20", "oops"],
    "gamma": ["1", "1.5"], "kappa": ["2", ""], "omega": ["0", "0.2", "7e3"], "half_width": ["7", ""],
    "components": ["1", "2"], "beta:1": ["3"], "seed": ["4"], "tol": ["1e-07"],
    "formula": ["x^2 + 0.5 r^2 + exp(-r^2)", "r^2 +"], "atoms": ["200"], "laboratory": [True, False],
}
SWEEP_EDITS = {"0.name": ["beta", "gamma", "tau", "atoms"], "seeding": ["auto", "follow", "hysteresis"],
               "method": ["auto", "pcg"]}


def on_screen(energy):
    """To the seven digits that every view shows at least."""
    return pytest.approx(energy, rel=3e-7, nan_ok=True)


def as_bytes(result):
    outputs.save(result, stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("seed", range(4))
def test_ground_state_after_any_edits(open_tab, seed):
    tab = open_tab("view=ground&dim=1&beta=10&effort=0.1")
    edits = edit_at_random(tab, EDITS, seed, 8)
    shown = on_screen([tab.run().energy()])
    assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}, edits
    assert [open_tab(tab.page.query).settle().energy()] == shown, edits


@pytest.mark.parametrize("seed", range(3))
def test_a_sweep_after_any_edits(open_tab, seed):
    def plotted(tab):
        tab.set("curve.1", "energy")
        dots = {dot.point.index: dot.y for _, dots in tab.view.cards[0].chart.series for dot in dots}
        return [dots[index] for index in sorted(dots)]

    tab = open_tab("view=sweep&dim=1&beta=10&effort=0.1&tol=1e-6&over=beta:0:20:2")
    edits = edit_at_random(tab, {**EDITS, "dim": ["1"], **SWEEP_EDITS}, seed, 8)
    tab.set("0.count", "2")
    shown = on_screen(plotted(tab.run()))
    assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}, edits
    assert plotted(open_tab(tab.page.query).settle()) == shown, edits


@pytest.mark.parametrize(("query", "edits"), [
    ("dim=1&beta=10&rabi=1", {"rabi": ["3", "0"], "detuning": ["0.5"], "term:recoil": [True], "recoil": ["0.3"],
                              "term:beta_lhy": [True], "components": ["2", "coupled"], "term:mass_ratio": [True],
                              "laboratory": [True, False]}),
    ("species=Dy164&atoms=100&scattering-length=140&trap-hz=20,20,2000&half-width=6&points=32",
     {"dipole_tilt": ["40"], "beta_lhy": ["1", ""], "dipole_length": ["90"], "fluctuations": ["False"],
      "scattering_length": ["150"], "laboratory": [False], "beta_dipole": ["5"], "thickness": ["0.2"]}),
], ids=["coupled", "dipolar"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.filterwarnings("ignore::becflow.solver.inputs.InputWarning")
def test_further_terms_after_any_edits(open_tab, query, edits, seed):
    tab = open_tab(f"view=ground&effort=0&tol=1e-6&{query}")
    edits = edit_at_random(tab, edits, seed, 5)
    shown = on_screen([tab.run().energy()])
    assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}, edits
    assert open_tab(tab.page.query).view.settings == tab.view.settings, edits
    other = open_tab("view=ground&species=Er166&atoms=50&scattering-length=90&trap-hz=9,9,900&beta-lhy=7")
    other.upload("Load", "settings.toml", tab.download("toml"))
    assert other.view.settings == tab.view.settings, edits


@pytest.mark.parametrize(("query", "part"), [
    ("dim=1&beta=10&rabi=1&over=rabi:0:2:2", "rabi_coupling"),
    ("beta=10&beta-dipole=3&thickness=0.3&half-width=6&points=32&over=beta_dipole:0:4:2", "dipolar")])
def test_a_terms_strength_is_swept_from_zero(open_tab, query, part):
    tab = open_tab(f"view=sweep&method=pcg&tol=1e-6&{query}").run()
    found = tab.view.sweeping.found
    shown = on_screen(list(found["energy"]))
    assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}
    ((_, (off, on)),) = tab.view.cards[3].chart.series
    assert off.y == 0 and [on.y] == on_screen([found.points[1].result().parts[part]]) and on.y != 0


def test_a_sweeps_toml_holds_its_point_and_loads_again(open_tab):
    tab = open_tab("view=sweep&dim=1&beta=0&gamma=5&method=pcg&over=gamma:1:3:3&seeding=follow&run=1&point=2").settle()
    Path("sweep.toml").write_bytes(toml := tab.download("toml"))
    assert energies_from("becflow solve sweep.toml") == on_screen([tab.energy()]) and tab.energy() == pytest.approx(1)
    other = open_tab("view=sweep")
    other.upload("Load", "sweep.toml", toml)
    assert "gamma:1:3:3" in other.view.link()["over"] and other.view.link()["seeding"] == "follow"
    assert other.view.settings == Settings(dim=1, beta=0, gamma=2, method="pcg")
    assert "sweep was left out" in open_tab("view=ground").upload("Load", "sweep.toml", toml)


@pytest.mark.filterwarnings("error")
def test_another_minimum_is_saved_copied_and_opened_in_compare(open_tab):
    tab = open_tab(ROTATING).settle()
    lowest, second = tab.energy(), tab.press("2. E =").energy()
    shown = on_screen([second])
    assert second > lowest + 1e-4 and [load(tab.download("h5")).energy] == shown
    assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}
    assert [open_tab(tab.page.query).settle().energy()] == shown

    tab.press("Open in Compare")
    assert "Download that file" in tab.copied("command")[1] and "does not fit in a link" in tab.view.link_remark()
    tab.set("max_steps", "20")
    assert all(energy == pytest.approx(second, abs=1e-4) for (energy,) in repeated(tab).values())


@pytest.mark.parametrize("history", ["finished", "stopped", "changed"])
def test_a_reopened_run_is_copied_as_that_run(open_tab, history):
    """Without a vortex at the start it finds none, whereas a search would."""
    run = Run(Settings(beta=100, omega=0.5, method="pcg", start="a", points=32, half_width=7, tol=1e-5))
    run.advance(steps=5)
    if history == "changed":
        run.plant_vortex(0, 0)
    if history != "stopped":
        run.advance()
    tab = open_tab()
    tab.upload("Open", "run.h5", as_bytes(run.result()))
    shown = on_screen([run.result().energy])
    assert [tab.energy()] == shown and repeated(tab) == {"python": shown, "command": shown, "toml": shown}
    assert "run=1" not in tab.page.query and "opened file" in tab.view.link_remark()


def test_an_upload_is_read_by_the_copied_code_as_the_page_read_it(open_tab):
    x, y = np.linspace(-6, 6, 48, endpoint=False), np.linspace(-6, 6, 40, endpoint=False)
    np.save("trap.npy", (x**2 + 4 * y[:, None] ** 2) / 2)
    tab = open_tab("view=ground&beta=0&half-width=7")
    tab.set("span", "6")
    tab.set("order", "yx")
    tab.upload("Choose", "trap.npy", Path("trap.npy").read_bytes())
    shown = on_screen([1.5])
    assert [tab.run().energy()] == shown and "working folder" in tab.copied("python")[0]
    assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}


def test_after_a_further_edit_the_result_on_show_is_copied_unless_the_sidebar_is_asked_for(open_tab):
    tab = open_tab("view=ground&dim=1&beta=30").run()
    tab.set("beta", "40")
    command, remark = tab.copied("command")
    assert energies_from(command) == on_screen([tab.energy()]) and "not the sidebar's" in remark
    assert "sidebar's settings" in tab.view.link_remark()
    tab.set("menu.repeated", "sidebar")
    assert energies_from(tab.copied("command")[0]) == on_screen([solve(dim=1, beta=40).energy])
