"""How many steps a 1D run needs, over τ and α. Every cell is a run of the solver."""

import json
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import param

from becflow.app.components.assets import read
from becflow.app.components.parts import Component
from becflow.app.server import BlockingJob, Visitor
from becflow.solver import METHODS, InputError, Run, Settings

TAUS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)
ALPHAS = (1000.0, 500.0, 200.0, 100.0, 50.0, 30.0, 20.0, 10.0, 5.0)
MOST_STEPS = 5000
CELLS = tuple(product(ALPHAS, TAUS))
_JOB = "learn map"

Outcome = int | str  # the steps to converge, "unstable" or "slow"


def mapped_problem(settings: Settings) -> Settings:
    """What all cells share."""
    if settings.dim != 1 or not settings.uses("alpha"):
        raise InputError("The map needs dim = 1, a second-order flow, and the damping α/t rather than a constant η.")
    return settings.replace(tau=None, alpha=None, max_steps=MOST_STEPS)


def outcomes(problem: Settings, stop: Callable[[], bool] = lambda: False) -> Iterator[Outcome]:
    """One for each of `CELLS`. `stop` is asked between short stretches of work."""
    for alpha, tau in CELLS:
        run = Run(problem.replace(alpha=alpha, tau=tau))
        while not stop() and run.advance(seconds=0.02) == "running":
            pass
        if stop():
            return
        yield run.steps if run.status == "converged" else "unstable" if run.status == "diverged" else "slow"


def _compute(job: BlockingJob, problem: Settings) -> None:
    found: tuple[Outcome, ...] = ()
    for outcome in outcomes(problem, job.turn):
        found += (outcome,)
        job.publish(found)


class StepMap(Component):
    """Maps the problem that `chosen()` gives, if any. A click on a cell calls `on_pick(tau, alpha)`."""

    table = param.String("null")

    _esm = read("learn/map.js")
    _stylesheets = [read("learn/map.css")]  # noqa: RUF012

    def __init__(self, visitor: Visitor, chosen: Callable[[], Settings | None],
                 on_pick: Callable[[float, float], None]) -> None:
        super().__init__(css_classes=["fill"], sizing_mode="stretch_both")
        self._visitor, self._chosen, self._on_pick = visitor, chosen, on_pick
        self._settings: Settings | None = None
        self._problem: Settings | None = None
        self._job: BlockingJob | None = None
        self._refusal = ""
        visitor.on_frame(self._draw)  # work starts with a frame, since a mere request for the page must start none

    def _draw(self) -> None:
        settings = self._chosen()
        if settings is not self._settings:
            self._settings = settings
            self._follow(settings)
        if settings is not None:
            job = self._job
            self.table = json.dumps({
                "taus": TAUS, "alphas": ALPHAS, "most": MOST_STEPS, "outcomes": (job and job.latest) or (),
                "chosen": (settings.tau, settings.alpha), "method": METHODS[settings.method].label,
                "notice": job.notice if job else self._refusal})

    def _follow(self, settings: Settings | None) -> None:
        try:
            problem = settings and mapped_problem(settings)
            if problem != self._problem:
                self._drop()
                if problem is not None:
                    self._job = self._visitor.start(_JOB, lambda job: _compute(job, problem), settings=[problem],
                                                    key=(_JOB, problem))
                self._problem = problem
        except InputError as error:
            self._drop()
            self._refusal = str(error)

    def _drop(self) -> None:
        if self._job is not None:
            self._job.cancel()
        self._job = self._problem = None

    def _handle_msg(self, cell: Any) -> None:
        if isinstance(cell, int) and 0 <= cell < len(CELLS) and self._job is not None:
            alpha, tau = CELLS[cell]
            self._on_pick(tau, alpha)
