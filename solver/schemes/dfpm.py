"""The dynamical functional particle method, in our own form, after Ögren and Gulliksson (2020).

    φ̈ + ηφ̇ = −G + λφ,      λ = μ − (‖φ̇‖² + kg/2)/‖φ‖²,      g = ‖φ‖² − 1

Nothing is normalised: this λ makes g a damped oscillator, g̈ + ηġ = −kg. The step is symplectic Euler.
"""

from typing import Any

from becflow.solver.physics.hamiltonian import Hamiltonian
from becflow.solver.physics.survey import Survey
from becflow.solver.schemes.scheme import Scheme, State
from becflow.solver.settings.settings import SETTINGS, Settings

# η over the root of the trap frequency. The best η is twice the root of the lowest eigenvalue, which is small where
# components or vortices can rearrange. The last was tuned on seven rotating problems, whose best lay from 0.12 to 0.3.
_ALONE, _SEVERAL, _WITH_VORTICES = 2.0, 0.3, 0.2


class ParticleMethod(Scheme):
    tex = (r"\ddot{\phi}+\eta\,\dot{\phi}=-G+\lambda\phi",
           r"\lambda=\mu-\frac{\|\dot{\phi}\|^2+kg/2}{\|\phi\|^2}", r"g=\|\phi\|^2-1,\quad k=1+\eta^2/4")
    eta: float

    @classmethod
    def defaults(cls, settings: Settings, cloud: Survey, usual: dict[str, Any]) -> dict[str, Any]:
        if isinstance(settings.eta, str):
            SETTINGS["eta"].refuse("must be a number for dfpm, whose damping is constant.")
        share = _WITH_VORTICES if settings.omega else _SEVERAL if settings.components > 1 else _ALONE
        eta = float(f"{share * max(2 * cloud.zero_point, abs(settings.omega)) ** 0.5:.2g}")
        # Symplectic Euler is stable while τ²·(largest eigenvalue) + 2τη < 4.
        return {"eta": eta, "tau": min(usual["tau"], float(f"{0.3 / (settings.eta or eta):.1g}"))}

    def step(self, h: Hamiltonian, state: State) -> State:
        phi, velocity, constraints = state.phi, state.velocity, h.constraints
        k = 1 + self.eta**2 / 4  # a little stiffer than critical damping
        lam = h.multipliers(phi) - constraints.solve(
            h.masses(phi), constraints.charges @ h.masses(velocity) + k * h.errors(phi) / 2)
        velocity = velocity + self.tau * (h.spread(lam) * phi - h.gradient(phi) - self.eta * velocity)
        return State(phi=phi + self.tau * velocity, velocity=velocity)
