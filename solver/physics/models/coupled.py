"""Two components that turn into each other, so that only their total mass is fixed."""

import math
from dataclasses import replace

import numpy as np

from becflow.solver.physics.models.mixture import two_components
from becflow.solver.physics.models.model import Model
from becflow.solver.settings.settings import Settings


def model(settings: Settings) -> Model:
    # A start has the shares and the relative sign that a single atom prefers, but no component empty.
    angle = float(np.clip(math.atan2(abs(settings.rabi), -settings.detuning) / 2, 0.2, math.pi / 2 - 0.2))
    angle = angle if settings.rabi or settings.detuning else math.pi / 4
    amplitudes = np.array([math.cos(angle), math.sin(angle) * (-1 if settings.rabi > 0 else 1)])
    apart = two_components(settings, amplitudes)
    shares = np.linspace([0, 1], [1, 0], 101)
    return replace(apart, charges=np.ones((1, 2)), targets=np.ones(1),
                   weakest=float(((shares @ apart.coupling) * shares).sum(axis=1).min()))
