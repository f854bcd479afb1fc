"""The schemes, written on plain arrays. A new one is a new file, listed in `settings/methods.py`."""

import pkgutil

from becflow.solver.schemes.conjugate import ConjugateGradients
from becflow.solver.schemes.flows import DampedFlow, GradientFlow
from becflow.solver.schemes.scheme import Scheme
from becflow.solver.schemes.two_level import TwoLevelConjugateGradients
from becflow.solver.settings.methods import METHODS


def scheme_of(method: str) -> type[Scheme]:
    scheme = METHODS[method].scheme
    if method == "pcg2":
        return TwoLevelConjugateGradients
    if scheme is None:
        return (ConjugateGradients, GradientFlow, DampedFlow)[METHODS[method].order]
    return pkgutil.resolve_name(f"{__name__}.{scheme}") if isinstance(scheme, str) else scheme
