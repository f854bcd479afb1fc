"""One component, with the interaction (β/2)|φ|⁴ and ‖φ‖² = 1."""

import numpy as np

from becflow.solver.physics.models.model import Model
from becflow.solver.settings.settings import Settings


def model(settings: Settings) -> Model:
    return Model(names=("φ",), coupling=np.full((1, 1), settings.beta), charges=np.ones((1, 1)), targets=np.ones(1),
                 amplitudes=np.ones(1), weakest=settings.beta, traps=(("potential", "gamma"),), offsets=(0.0,),
                 atom_masses=(1.0,))
