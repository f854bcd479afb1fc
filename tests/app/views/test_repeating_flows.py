"""In Compare and Learn too, the link, the TOML and the copied code give the number on the screen."""

import pytest

from tests.app.views.repeating import edit_at_random, repeated

EDITS = {
    "potential": ["harmonic", "quartic", "lattice"], "beta": ["0", "7.5", "120", "oops"], "gamma": ["1", "1.5"],
    "kappa": ["2", ""], "half_width": ["12", ""], "left.tau": ["0.02", ""], "right.tau": ["0.03"],
    "right.alpha": ["50", "1"], "left.sigma": ["40"], "components": ["1", "2"], "start": ["a", "tf"], "tol": ["1e-07"],
    "formula": ["x^2 + exp(-x^2)", "x^2 +"], "atoms": ["200"], "laboratory": [True, False],
}


def finished(tab):
    """Each side's energy, once both have ended."""
    comparison = tab.settle().view.comparison
    comparison.look(speed=float("inf"))
    comparison.run(rewind=False)
    return [still.measures["energy"] for still in tab.settle().view.comparison.player.report.moment.stills]


def check_every_copy(tab, open_tab, edits):
    energies = finished(tab)
    for side, energy in zip(("left", "right"), energies, strict=True):
        tab.set("menu.side", side)
        shown = pytest.approx([energy], rel=1e-8)
        assert repeated(tab) == {"python": shown, "command": shown, "toml": shown}, edits
    assert finished(open_tab(tab.page.query)) == pytest.approx(energies, rel=1e-8), edits


@pytest.mark.parametrize("seed", range(4))
def test_compare_after_any_edits_before_and_between_runs(open_tab, seed):
    tab = open_tab("dim=1&beta=10")
    edits = edit_at_random(tab, EDITS, seed, 4)
    finished(tab)
    check_every_copy(tab, open_tab, edits + edit_at_random(tab, EDITS, seed + 100, 4))


@pytest.mark.parametrize("seed", range(2))
def test_a_lesson_after_any_edits(open_tab, seed):
    tab = open_tab("lesson=norm&scene=2&speed=full")
    edits = edit_at_random(tab, {"left.sigma": ["10", "-1"], "left.b": ["30", ""], "right.b": ["150"]}, seed, 3)
    check_every_copy(tab, open_tab, edits)


def test_copied_python_repeats_what_was_done_on_the_way_and_the_other_copies_say_that_they_do_not(open_tab):
    tab = open_tab("beta=100&omega=0.2&half-width=7&points=48&start=tf&tol=1e-5&method=dsfdn-si").settle()
    tab.view.comparison.step()
    tab.settle().set("omega", "0.5")
    tab.view.comparison.plant(0.3, 0.2)
    tab.view.comparison.kick()
    energy, _ = finished(tab)
    copies = repeated(tab)
    assert copies["python"] == pytest.approx([energy], abs=1e-12) and copies["command"][0] > energy + 0.01
    assert "changed on its way" in tab.copied("command")[1] and "changed on its way" in tab.view.link_remark()
