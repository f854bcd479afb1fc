import html
import re

import pytest

from becflow.app.live.scene import Scene
from becflow.app.views.learn.formulas import as_html, equations
from becflow.solver import METHODS, Settings

MODELS = [{}, {"masses": (0.5, 0.5)}, {"spin": 1}, {"rabi": 2}]
SCHEMES = sorted(METHODS.keys() - {"auto"})


def plain(markup):
    return "".join(html.unescape(re.sub("<.*?>", "", markup)).split())


def shown(**values):
    return plain(as_html(Scene(sides=(Settings(**{"method": "dsfdn-si"} | values),))))


def test_every_method_on_every_model_has_equations_of_its_own():
    texts = {shown(method=method, **model).removeprefix(plain(METHODS[method].label))
             for method in SCHEMES for model in MODELS}
    assert len(texts) == len(SCHEMES) * len(MODELS)


@pytest.mark.parametrize(("values", "present", "absent"), [
    ({}, ["φ¨+ηφ˙=−G+λφ", "η=α/t", "λ=μ−‖φ˙‖2", "ϑ"], ["Ω", "χ"]),
    ({"eta": 2.5, "omega": 0.5, "method": "dsfdn-lf"}, ["η=2.5", "−ΩLz"], ["α", "ϑ"]),
    ({"method": "gflm-fe"}, ["φ˙=−G+λφ", "φn+τf"], ["η"]),
    ({"method": "gfdn"}, ["φ˙=−G"], ["λ"]),
    ({"method": "dsfal-si", "penalty": "b"}, ["λ=χ−σmax(‖φ‖2−1,0)", "χ˙=ξ(1−‖φ‖2)"], ["normalise"]),
    ({"method": "dsfal-si", "dim": 1}, ["λ=χ−σ(‖φ‖2−1)"], ["max"]),
    ({"method": "gfal-si", "masses": (0.6, 0.4)}, ["χ˙j=ξ(Nj−‖φj‖2)", "βjk"], ["η"]),
    ({"method": "dsfal-si", "spin": 1}, ["χ˙k=−ξck", "βs", "−m=0"], ["Nj"]),
    ({"rabi": 2, "recoil": 1}, ["−Gj+λφj", "βjk", "ΩRRe", "kR(", "‖φ1‖2+‖φ2‖2=1"], ["Nj", "βs"]),
    ({"beta_dipole": 20, "thickness": 0.3, "beta_lhy": 5}, ["dipoles", "U*ρ", "fluctuations", "βL"], ["ΩR"]),
    ({"potential": "x^4 + y^4"}, ["V=x^4+y^4"], ["γ"]),
])
def test_the_equations_follow_the_settings(values, present, absent):
    text = shown(**values)
    assert [piece for piece in present if piece not in text] == []
    assert [piece for piece in absent if piece in text] == []


def test_the_pane_follows_a_comparison_and_says_once_what_the_sides_share(student):
    comparison = student("dim=1").view.comparison
    pane = equations(comparison)
    assert re.findall("<h3.*?>(.*?)</h3>", pane.html) == ["Left: DSFAL-SI", "Right: DSFDN-SI", "The problem"]
    comparison.change([comparison.scene.sides[1]] * 2)
    assert re.findall("<h3.*?>(.*?)</h3>", pane.html) == ["DSFDN-SI", "The problem"]


def test_the_equations_show_the_schedules_the_restart_and_the_stabilisation():
    side = Settings(method="dsfal-si", eta="3 + 9(t<1)", xi=20, restart="gradient", stabilisation=7)
    shown = as_html(Scene(sides=(side, side.replace(restart="energy"))))
    assert all(text in shown for text in ("η = 3 + 9(t&lt;1)", "ξ = 20<", "ϑ = 7.", "restart from 0"))
    assert "ξ = b" not in shown
