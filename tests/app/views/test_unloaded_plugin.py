"""A result that was made with plug-ins, on a server that has none."""

import io

import param

from becflow.solver import METHODS, DensityTerm, Scheme, State, load, outputs, solve
from becflow.solver.settings import plugins


def test_it_opens_and_saves_and_changes_no_menu(open_tab):
    class Descent(Scheme):
        name, stride = "descent", param.Number(0.3)

        def step(self, h, state):
            return State(phi=h.normalise(state.phi - self.stride * h.precondition(h.residual(state.phi))))

    class More(DensityTerm):
        name, more_beta, degree = "more", param.Number(0.0), 4

        def potential(self, rho):
            return self.more_beta * rho

    try:
        made, file = solve(dim=1, beta=10, more_beta=20, method="descent", stride=0.4, max_steps=5), io.BytesIO()
        outputs.save(made, file)
    finally:
        plugins.remove(Descent)
        plugins.remove(More)
    tab = open_tab()
    assert tab.upload("Open", "theirs.h5", file.getvalue()) == ""
    assert tab.view.result().parts == load(tab.download("h5")).parts == made.parts
    assert "descent" not in METHODS
