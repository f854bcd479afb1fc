"""A user's own scheme and term, as docs/extending.md shows them."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import param
import pytest

from becflow.app.cli import main
from becflow.solver import (
    METHODS,
    SETTINGS,
    DensityTerm,
    FourierTerm,
    InputError,
    Scheme,
    Settings,
    State,
    load,
    load_plugin,
    outputs,
    solve,
    sweep,
)
from becflow.solver.settings import plugins

PAGE = (Path(__file__).parents[2] / "docs/extending.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?:`(\w+\.py)`:\n\n)?```(python|sh)\n(.*?)```", PAGE, re.DOTALL)
LINE = {"dim": 1, "beta": 50}


def forget_plugins():
    for own in plugins.own_classes():
        plugins.remove(own)


@pytest.fixture(autouse=True)
def files_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, _, code in BLOCKS:
        if name:
            Path(name).write_text(code, encoding="utf-8")
    yield
    forget_plugins()


def test_the_page_runs(capsys):
    for name, language, code in BLOCKS:
        for line in code.splitlines() if language == "sh" else ():
            forget_plugins()
            assert main(shlex.split(line)[1:]) == 0, line
        if language == "python" and not name:
            exec(code, {})
    assert "heavy-ball: converged" in capsys.readouterr().out
    assert load("ball.h5").energy == pytest.approx(solve(dim=1, beta=100).energy, abs=1e-8)


def test_parameters_become_checked_settings_of_that_method_alone():
    load_plugin("heavy_ball.py")
    assert (METHODS["heavy-ball"].label, SETTINGS["momentum"].softbounds) == ("Heavy ball", (0, 1))
    assert Settings(method="heavy-ball").uses("momentum") and not Settings(method="pcg").uses("momentum")
    with pytest.raises(InputError, match=r"momentum .* at most 1"):
        Settings(method="heavy-ball", momentum="1.5")
    slow, fast = (solve(**LINE, method="heavy-ball", momentum=momentum) for momentum in (0, 0.6))
    assert fast.converged and fast.steps < 0.8 * slow.steps
    assert fast.measures["applications"] == fast.steps + 1


def test_an_own_second_order_scheme_gets_a_step_a_damping_and_kicks():
    class Euler(Scheme):
        name, order, eta = "euler", 2, 2.0

        def step(self, h, state):
            velocity = state.velocity - self.tau * (h.residual(state.phi) + self.eta * state.velocity)
            phi = h.normalise(state.phi + self.tau * velocity)
            return State(phi=phi, velocity=h.tangent(phi, velocity))

    result = solve(**LINE, method="euler", kick=0.5)
    assert (result.status, result.settings.eta, result.settings.uses("alpha")) == ("converged", 2, False)
    assert result.history["cost"][0] - result.history["energy"][0] == pytest.approx(0.25)
    assert solve(**LINE, method="euler", tau=0.5).status == "diverged"


def test_a_scheme_that_forgets_to_normalise_never_converges():
    class Careless(Scheme):
        name = "careless"

        def step(self, h, state):
            return State(phi=state.phi - 0.4 * h.precondition(h.residual(state.phi)))

    assert not solve(**LINE, method="careless", max_steps=1000).converged


@pytest.mark.parametrize(("body", "message"), [
    ('name = "pcg"', "line 3: The name 'pcg' of Mine is one of becflow's own"),
    ('name = "My scheme"', "small letters"),
    ('name = "mine"; beta = param.Number(0.9)', "Mine.beta needs another name"),
    ('name = "mine"; tau = param.Number(0.1)', "write tau = 0.1"),
    ('name = "mine"; note = param.String()', "must be a param.Number"),
    ('name = "mine"; stride = 1 / 0', "line 4: ZeroDivisionError"),
    ('name = "mine" +', "SyntaxError.*line 4"),
    ("pass", "no subclass of Scheme or Term with a name")])
def test_a_faulty_file_is_refused_with_its_cause(body, message):
    Path("mine.py").write_text(f"import param\nfrom becflow.solver import Scheme\nclass Mine(Scheme):\n    {body}\n")
    with pytest.raises(InputError, match=message):
        load_plugin("mine.py")
    assert "mine" not in METHODS


def test_a_step_that_returns_no_state_is_named():
    class Bare(Scheme):
        name = "bare"

        def step(self, h, state):
            return state.phi

    with pytest.raises(InputError, match=r"Bare\.step must return a State"):
        solve(**LINE, method="bare")


def test_a_class_defined_again_replaces_the_old_one():
    load_plugin("heavy_ball.py")
    Path("heavy_ball.py").write_text(Path("heavy_ball.py").read_text().replace("Number(0.8,", "Number(0.75,"))
    load_plugin("heavy_ball.py")
    assert Settings(method="heavy-ball").momentum == 0.75


def test_an_entry_point_needs_no_flag():
    Path("ball-1.dist-info").mkdir()
    Path("ball-1.dist-info/METADATA").write_text("Name: ball\nVersion: 1\n")
    Path("ball-1.dist-info/entry_points.txt").write_text("[becflow.plugins]\nball = heavy_ball:HeavyBall\n")
    code = "from becflow.solver import Settings; print(Settings(method='heavy-ball', beta_three=2).momentum)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True,
                          env=os.environ | {"BECFLOW_LOAD": "three_body.py"})
    assert (done.stdout, done.stderr) == ("0.8\n", "")


def more_beta(**declared):
    """A term whose answers are known: those of a contact gas."""
    return type("More", (DensityTerm,), {"name": "more", "more_beta": param.Number(0.0), "degree": 4,
                                         "potential": lambda self, rho: self.more_beta * rho} | declared)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "gfdn"])
def test_a_term_gives_the_right_answer_with_every_method_untuned(method):
    more_beta()
    result, expected = solve(dim=1, beta=5, more_beta=95, method=method, tol=1e-6), solve(dim=1, beta=100)
    assert (result.status, result.warnings) == ("converged", ())
    assert result.energy == pytest.approx(expected.energy, abs=1e-8)
    assert result.parts["more"] == pytest.approx(0.95 * expected.parts["interaction"], abs=1e-4)
    assert sum(result.parts.values()) == pytest.approx(result.energy)


def test_a_term_at_its_default_changes_nothing():
    before = solve(**LINE)
    more_beta()
    after = solve(**LINE)
    assert (after.energy, after.parts) == (before.energy, before.parts)


def test_the_search_does_not_take_a_term_to_be_convex():
    more_beta()
    well = {"dim": 1, "potential": "double-well"}
    result = solve(**well, beta=0, more_beta=-2)
    assert result.energy == pytest.approx(solve(**well, beta=-2).energy, abs=1e-8)
    assert result.minima[0].hits > 1


def test_a_term_may_make_a_real_start_complex():
    class Drift(FourierTerm):
        name, speed = "drift", param.Number(0.0)

        def symbols(self):
            return {0: self.speed * self.space.k[0]}

    found = sweep(**LINE, method="pcg", over={"speed": [0, 0.5, 1]})
    assert found["energy"] - found["energy"][0] == pytest.approx([0, -1 / 8, -1 / 2], abs=1e-8)


def test_a_term_can_hold_up_what_would_collapse():
    load_plugin("three_body.py")
    with pytest.raises(InputError, match="collapses"):
        solve(beta=-10)
    result = solve(beta=-10, beta_three=20, method="pcg", half_width=6, points=64)
    assert (result.status, result.warnings) == ("converged", ())
    parts = result.parts
    virial = parts["kinetic"] - parts["potential"] + parts["interaction"] + 2 * parts["three_body"]
    assert virial == pytest.approx(0, abs=1e-6)


def test_a_wrong_degree_is_found_out():
    more_beta(degree=2)
    assert "its degree, is wrong" in solve(**LINE, more_beta=20, method="gflm-bf").warnings[0]


def test_a_result_opens_without_its_plugins_but_is_not_solved_further(capsys):
    load_plugin("heavy_ball.py")
    load_plugin("three_body.py")
    made = solve(**LINE, method="heavy-ball", momentum=0.5, beta_three=300, max_steps=10)
    whole = solve(made.settings, max_steps=20)
    made.save("made.h5")
    forget_plugins()

    opened = load("made.h5")
    assert (opened.parts, opened.settings.to_dict()) == (made.parts, made.settings.to_dict())
    assert "heavy-ball" not in METHODS and "beta_three" not in SETTINGS
    assert all(flag in outputs.as_command(opened.settings) for flag in ("--momentum 0.5", "--beta-three 300"))
    assert main(["show", "made.h5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["parts"]["three_body"] == made.parts["three_body"]
    for changes, missing in (({}, "heavy-ball"), ({"method": "auto"}, "beta_three")):
        with pytest.raises(InputError, match=f"{missing}.*--load"):
            solve(resume=opened, **changes)

    opened.save("again.h5")
    assert load("again.h5").settings == opened.settings
    load_plugin("heavy_ball.py")
    load_plugin("three_body.py")
    assert np.array_equal(solve(resume="again.h5", max_steps=20).state, whole.state)


def test_a_term_that_wrongly_claims_to_keep_a_state_real_is_refused():
    class Drift(FourierTerm):
        name, keeps_real = "drift", True
        speed = param.Number(0.0)

        def symbols(self):
            return {0: self.speed * self.space.k[0]}

    with pytest.raises(InputError, match="keeps_real = False"):
        solve(**LINE, speed=1, method="pcg")


def test_a_schemes_slips_are_named_and_its_switch_is_copied_as_a_flag():
    class Unfinished(Scheme):
        name = "unfinished"
        safe = param.Boolean(True)

    with pytest.raises(InputError, match="needs a method step"):
        solve(**LINE, method="unfinished")
    settings = Settings(method="unfinished", safe=False)
    assert "--no-safe" in outputs.as_command(settings) and "load_plugin" in outputs.as_python(settings)


def test_a_sweep_may_hold_a_number_and_a_formula():
    assert sweep(**LINE, method="dsfdn-si", over={"eta": [2, "60/t"]}).converged
