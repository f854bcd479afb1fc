"""How long a step, how stiff a penalty and how fast a multiplier a flow can bear.

Near rest each mode of the state is an oscillator whose stiffness h is an eigenvalue of G's derivative. An explicit
step is stable while τh < 2 at first order, and τ²h < 4 at second. A semi-implicit step obeys the same with
h − 2ϑ − k² in place of h, which takes out the kinetic energy and the trap.
"""

from dataclasses import dataclass

import numpy as np

from becflow.solver.grids.grid import Grid
from becflow.solver.physics.models import model_of
from becflow.solver.physics.survey import survey
from becflow.solver.physics.traps import potential_on
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.settings import Settings


@dataclass(frozen=True)
class Scales:
    """The energies that bound a flow's constants.

    `theta` is ϑ at rest, `depth` the peak of β|φ|², and `response` is dμ/dN, negative under attraction. `stiffest`
    is the largest h that the step treats explicitly. `excess` is how far the start's μ lies above the final one.
    A penalty σ acts on the stiffest mix of the constraints as `overlap` · σ.
    """

    theta: float
    depth: float
    response: float
    stiffest: float
    excess: float
    overlap: float

    def of_the_norm(self, sigma: float) -> float:
        """The explicit stiffness of an augmented flow's norm N, which is 2σN + 2β|φ|² − 2ϑ.

        χ begins at the start's μ, so N swells until σ(N − 1) balances the excess.
        """
        return 2 * (self.overlap * sigma + self.excess + self.depth - self.theta)


def scales_of(settings: Settings, grid: Grid, start_mu: float) -> Scales:
    model, cloud, omega = model_of(settings), survey(settings), abs(settings.omega)
    trap = potential_on(settings, model, Grid(grid.half_width, tuple(min(count, 32) for count in grid.points)))
    highest, lowest = float(trap.max() + max(model.offsets)), float(trap.min() + min(model.offsets))
    depth = max(cloud.depth + cloud.zero_point, max(model.offsets) - min(model.offsets))
    theta = (max(highest, lowest + depth) + min(lowest + depth, max(cloud.mu, lowest))) / 2
    if METHODS[settings.method].implicit:
        theta = theta if settings.stabilisation is None else settings.stabilisation
        # In the box's corner, Ωρk − k²/2 is largest at k = Ωρ.
        corner = omega**2 * sum(half**2 for half in grid.half_width[:2]) / 2 + highest - cloud.mu
        stiffest = max(corner, 2 * depth) - 2 * theta
    else:
        turning = omega * sum(half * k for half, k in zip(grid.half_width[:2], grid.k_max[1::-1], strict=True))
        stiffest = sum(k**2 for k in grid.k_max) / 2 + turning + max(highest - cloud.mu, 2 * depth)
    # In a harmonic trap the Thomas–Fermi depth grows as N^(2/(d + 2)).
    response = -2 * cloud.depth if model.weakest < 0 else 2 / (settings.dim + 2) * cloud.depth
    return Scales(theta=theta, depth=depth, response=response, stiffest=stiffest, excess=max(start_mu - cloud.mu, 0),
                  overlap=float(np.linalg.norm(model.charges * model.amplitudes, 2) ** 2))


def is_stable(order: int, tau: float, stiffness: float) -> bool:
    return tau**order * stiffness < 2**order
