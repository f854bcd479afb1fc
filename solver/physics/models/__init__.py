"""What the components are, how they interact, and what is held fixed. A new model is a new file, listed here."""

from becflow.solver.physics.models import mixture, scalar, spinor
from becflow.solver.physics.models.model import Model
from becflow.solver.settings.settings import Settings

_BY_COMPONENTS = {1: scalar.model, 2: mixture.model, 3: spinor.model}


def model_of(settings: Settings) -> Model:
    return _BY_COMPONENTS[settings.components](settings)
