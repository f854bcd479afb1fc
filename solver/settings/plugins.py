"""Users' own schemes and terms: each class becomes a method or a term, and each of its parameters a setting."""

import importlib
import importlib.util
import inspect
import os
import re
import sys
import traceback
import warnings
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import param

from becflow.solver.base.errors import InputError, shown
from becflow.solver.settings.kinds import Choice, Number, Setting, Switch
from becflow.solver.settings.methods import METHODS, Method
from becflow.solver.settings.settings import NEEDS, SETTINGS, Settings
from becflow.solver.settings.unloaded import METHOD_NAME, SETTING_NAME, Unloaded, UnloadedTerm

OWN_SCHEMES: dict[str, Any] = {}
OWN_TERMS: dict[str, Any] = {}
ENTRY_POINTS = "becflow.plugins"

# Flags, arguments of `solve`, attributes of a result file and columns of a history or a sweep.
_TAKEN = frozenset("""
    advice animation applications cell checkpoint cost critical curvature energy error folder format help history
    interaction json kinetic load lz measures minima mu norm out over overwrite parts plot plugins potential progress
    quiet residual resume rms rotation scheduler seconds seeding settings status step steps t vortices warnings
""".split())  # noqa: SIM905
_looked_for_installed = False


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file, so that the schemes and terms in it can be used. Load only files that you trust."""
    file = Path(path).expanduser().resolve()
    spec = importlib.util.spec_from_file_location(f"becflow_plugin_{file.stem.replace('.', '_')}", file)
    if not file.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{shown(os.fspath(path), 200)} is not a Python file that exists.")
    before = own_classes()
    # Only while it runs: a cluster's workers cannot import it, so they must be sent its classes whole.
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        reason = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{file.name}{f', line {lines[-1]}' if lines else ''}: {reason}") from error
    finally:
        del sys.modules[spec.name]
    if own_classes() == before:
        raise InputError(f'{file.name} has no subclass of Scheme or Term with a name, such as name = "mine".')


def load_installed() -> None:
    """Load, once, the modules that installed packages name as entry points, and the files in BECFLOW_LOAD."""
    global _looked_for_installed
    if not _looked_for_installed:
        _looked_for_installed = True
        for entry in entry_points(group=ENTRY_POINTS):
            try:
                importlib.import_module(entry.module)
            except Exception as error:  # one broken package must not take the solver with it
                warnings.warn(f"The plug-in {entry.name} could not be loaded: {error}", stacklevel=2)
        for path in filter(None, os.environ.get("BECFLOW_LOAD", "").split(os.pathsep)):
            load_plugin(path)


def own_classes() -> list[Any]:
    return [*OWN_SCHEMES.values(), *OWN_TERMS.values()]


def own_term_settings() -> tuple[str, ...]:
    return tuple(name for term in OWN_TERMS.values() for name in term.parameters)


def from_plugins(settings: Settings) -> dict[str, str]:
    """The given settings that came from plug-ins, loaded or not, with their groups."""
    own = _own_settings()
    return {name: SETTINGS[name].group for name, value in settings.to_dict().items()
            if name in own or isinstance(name, Unloaded)
            or (name == "method" and (value in OWN_SCHEMES or isinstance(value, Unloaded)))}


def check_loaded(settings: Settings) -> None:
    """Refuse to solve with settings from a file whose plug-in is not here."""
    missing = [f"the method {settings.method}"] * isinstance(settings.method, Unloaded)
    missing += [f"the setting {name}" for name in settings.to_dict() if isinstance(name, UnloadedTerm)]
    if missing:
        raise InputError(f"This needs a plug-in that is not loaded, for {' and '.join(missing)}. Load it first, as "
                         "with --load FILE.py, and open the result again.")


def adopt(schemes: list[Any], terms: list[Any]) -> None:
    """Register the classes of another process, as a cluster's worker has to."""
    for add, classes in ((add_scheme, schemes), (add_term, terms)):
        for own in classes:
            add(own)


def add_scheme(scheme: Any) -> None:
    name = _checked_name(scheme, METHOD_NAME, METHODS.keys() - OWN_SCHEMES.keys())
    if scheme.order not in (0, 1, 2):
        raise InputError(f"{scheme.__name__}.order is the order of its equation in t: 1, 2, or 0 if it has none.")
    parameters = _parameters(scheme, "method", OWN_SCHEMES.get(name))
    shared = [key for key, setting in SETTINGS.items() if setting.group == "method"
              and key not in ("method", *_own_settings()) and not callable(getattr(scheme, key, callable))]
    _install(OWN_SCHEMES, name, scheme, parameters)
    summary = (inspect.cleandoc(scheme.__doc__ or "") or "A user's own scheme.").partition("\n")[0]
    METHODS[name] = Method(name, vars(scheme).get("label", name), summary, scheme.order, scheme.implicit,
                           "multiplier" if scheme.normalises else "own", scheme=scheme, uses=(*shared, *parameters))
    SETTINGS["method"].choices = tuple(METHODS)


def add_term(term: Any) -> None:
    name = _checked_name(term, SETTING_NAME, _TAKEN)
    parameters = _parameters(term, "problem", OWN_TERMS.get(name))
    if not parameters or next(iter(parameters.values())).default:
        raise InputError(f"The first parameter of {term.__name__} must be its strength, with the default 0, "
                         "so that loading it changes no other problem.")
    if not term.degree and not any("energy" in vars(base) for base in term.__mro__[:-2]):
        raise InputError(f"{term.__name__} needs a degree, or else a method energy(phi).")
    _install(OWN_TERMS, name, term, parameters)
    strength, *others = parameters
    term.part, term.uses = name, tuple(parameters)
    NEEDS.update(dict.fromkeys(others, strength))


def remove(own: Any) -> None:
    """Undo the registration of a class."""
    if own in OWN_SCHEMES.values():
        del OWN_SCHEMES[own.name], METHODS[own.name]
        SETTINGS["method"].choices = tuple(METHODS)
    if own in OWN_TERMS.values():
        del OWN_TERMS[own.name]
    for key in own.parameters.keys() - _own_settings().keys():
        if SETTINGS.pop(key, None):
            delattr(Settings, key)
        NEEDS.pop(key, None)


def _install(registry: dict[str, Any], name: str, own: Any, parameters: dict[str, Setting]) -> None:
    """A class that is defined again, as in a notebook, replaces the old one."""
    if name in registry:
        remove(registry[name])
    own.parameters, registry[name] = parameters, own
    for key, setting in parameters.items():
        setattr(own, key, setting.default)
        if key not in SETTINGS:
            Settings.param.add_parameter(key, setting)
            SETTINGS[key] = setting


def _own_settings(but: Any = None) -> dict[str, Setting]:
    return {key: setting for own in own_classes() if own is not but for key, setting in own.parameters.items()}


def _checked_name(own: Any, pattern: str, taken: Any) -> str:
    name = own.name
    if not isinstance(name, str) or not re.fullmatch(pattern, name):
        joiner = "-" if pattern == METHOD_NAME else "_"
        raise InputError(f"The name of {own.__name__} must be small letters, digits and {joiner}, not {shown(name)}.")
    if name in taken:
        raise InputError(f"The name {shown(name)} of {own.__name__} is one of becflow's own. Choose another.")
    return name


def _parameters(own: Any, group: str, replaced: Any) -> dict[str, Setting]:
    """The class's parameters as settings, with those that it inherits."""
    parameters, others = dict(own.parameters), _own_settings(but=replaced)
    built_in = SETTINGS.keys() - _own_settings().keys()
    for base in reversed(own.__mro__):
        for key, declared in vars(base).items():
            if not isinstance(declared, param.Parameter):
                continue
            where = f"{own.__name__}.{key}"
            if key in built_in and SETTINGS[key].group == group == "method":
                raise InputError(f"{where} is a setting already. To use it, write {key} = {declared.default!r}.")
            is_attribute = hasattr(Settings, key) and key not in SETTINGS
            if key in built_in or key in _TAKEN or is_attribute or not re.fullmatch(SETTING_NAME, key):
                raise InputError(f"{where} needs another name: in small letters, and none of becflow's own.")
            parameters[key] = _as_setting(declared, key, group, where)
            if key in others and _description(others[key]) != _description(parameters[key]):
                raise InputError(f"{where} differs from another plug-in's parameter of that name. Rename one.")
    return parameters


def _description(setting: Setting) -> tuple[Any, ...]:
    return type(setting), *(getattr(setting, key, None) for key in ("default", "group", "choices", "least", "most"))


def _as_setting(declared: Any, key: str, group: str, where: str) -> Setting:
    # param fills in what was left out of a parameter only once it belongs to a class of its own.
    type("Holder", (param.Parameterized,), {key: declared})
    described = declared.default, declared.label, group, declared.doc or f"A parameter of {where.partition('.')[0]}."
    if isinstance(declared, param.Boolean):
        setting: Setting = Switch(*described)
    elif isinstance(declared, param.Selector):
        setting = Choice(*described, choices=declared.objects)
    elif isinstance(declared, param.Number):
        low, high = declared.bounds or (None, None)
        bounds = {"least" if declared.inclusive_bounds[0] else "above": low, "most": high}
        soft = declared.get_soft_bounds()
        setting = Number(*described, whole=isinstance(declared, param.Integer),
                         softbounds=None if None in soft else tuple(soft),
                         **{bound: value for bound, value in bounds.items() if value is not None})
    else:
        raise InputError(f"{where} must be a param.Number, Integer, Boolean or Selector.")
    setting.name = key
    for value in setting.choices:
        setting.clean(value)
    setting.default = setting.clean(setting.default)
    return setting
