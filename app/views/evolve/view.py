"""The Evolve view: a converged state in real time."""

from dataclasses import replace
from functools import cache
from urllib.parse import parse_qsl

import panel as pn

from becflow.app.components.form import Field, Form
from becflow.app.components.page import Page
from becflow.app.components.parts import Text
from becflow.app.views.evolve.bench import Bench
from becflow.app.views.evolve.experiment import Experiment
from becflow.app.views.study import facts
from becflow.app.views.view import View, columns
from becflow.solver import Result, Settings

_OWN = "own"
_PRESETS = {
    "stir": ("Stir in vortices", "beta=500&do=stir 0.5&curve=vortices"),
    "spin": ("Spin up a lattice", "beta=500&do=damping 0.1,omega 0.8&speed=fast&curve=vortices"),
    "release": ("Release a lattice (Rb-87)",
                "atoms=3000&species=Rb87&scattering-length=100&trap-hz=20,20,800&rotation-hz=14&effort=0.5&"
                "do=release at 1"),
    "solitons": ("Dark solitons in 1D", "dim=1&beta=300&do=height 0.3,width 0.06,stir 0.6&speed=slow"),
    "mixture": ("Stir a mixture", "beta=400,440,380&masses=0.5,0.5&do=stir 0.5&curve=vortices"),
    "droplet": ("Poke a droplet in no trap", "gamma=0&beta=-400&beta-lhy=2000&do=width 0.4,poke 0.3&speed=fast"),
    "cigar": ("Release a cigar in 3D", "dim=3&beta=200&gamma=1,3,3&do=release at 0.1&until=3&speed=slow"),
}
_ELSEWHERE = "For a cloud of your own, press Evolve beside any converged state in the other views."


@cache
def preset(name: str) -> Experiment:
    experiment, problems = Experiment().read(dict(parse_qsl(_PRESETS[name][1])), limited=False)
    assert not problems, problems
    return experiment


class EvolveView(View):
    bench: Bench
    keys = ("run", "reset")

    def __init__(self, page: Page) -> None:
        super().__init__()
        experiment = preset("stir")
        if arguments := page.arguments("evolve"):
            experiment, problems = Experiment().read(arguments)
            page.notify(*problems)
        self.bench = Bench(page, "evolve", experiment, run=bool(experiment.cues or experiment.mode or experiment.until))
        self._presets, self._problem = Form(lambda _, name: self._load_preset(name)), Text()
        self._shown: Experiment | None = None
        self._layout = columns(sidebar=[self._presets, self._problem, self.bench.controls.fields, Text(_ELSEWHERE)],
                               main=[self.bench])
        self._follow()
        page.visitor.on_frame(self._follow)

    def __panel__(self) -> pn.Row:
        return self._layout

    def link(self) -> dict[str, str]:
        return self.bench.session.so_far.link(Experiment()) or {"dim": "2"}

    def evolve(self, result: Result, settings: Settings, minimum: int, remark: str) -> None:
        look = self.bench.session.experiment.look.fitted(settings)
        self.bench.load(Experiment(settings=settings, minimum=minimum, look=look), run=False, result=result,
                        remark=remark)

    def _load_preset(self, name: str) -> None:
        if name != _OWN:
            self.bench.load(preset(name), run=True)

    def _follow(self) -> None:
        experiment = self.bench.session.so_far
        if (shown := replace(Experiment(), settings=experiment.settings, cues=experiment.cues)) == self._shown:
            return
        self._shown = shown
        name = next((name for name in _PRESETS if (preset(name).settings, preset(name).cues)
                     == (shown.settings, shown.cues)), _OWN)
        labels = {key: label for key, (label, _) in _PRESETS.items()} | ({_OWN: "Your own"} if name == _OWN else {})
        self._presets.show([Field("preset", "Preset", name, kind="select", choices=labels)])
        self._problem.text = facts.problem_of(shown.settings)
