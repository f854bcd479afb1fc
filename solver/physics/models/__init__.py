"""What the components are, how they interact, and what is held fixed. A new model is a new file, listed here."""

from becflow.solver.physics.models import coupled, mixture, scalar, spinor
from becflow.solver.physics.models.model import Model
from becflow.solver.settings.settings import Settings

_MODELS = {"scalar": scalar.model, "mixture": mixture.model, "coupled": coupled.model, "spinor": spinor.model}


def model_of(settings: Settings) -> Model:
    return _MODELS[settings.model](settings)
