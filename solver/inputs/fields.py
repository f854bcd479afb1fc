"""Picks the potential or the start among a file's arrays, and puts a state together from its parts."""

import re
from dataclasses import replace

import numpy as np

from becflow.solver.base.errors import shown
from becflow.solver.inputs.request import Request, listed
from becflow.solver.inputs.stored import Arrays, Stored, axis_of, group, leaf

_STATE = r"(?:psi|phi|ψ|φ|u|wf)"
_MODULUS = rf"(?:\|{_STATE}\||(?:abs|mod)_?\(?{_STATE}\)?|{_STATE}_?abs)"
# Each pattern leaves the name of the state that the array is a part of: 1 of re_1, psi of psiR.
_PARTS = {part: re.compile(pattern) for part, pattern in {
    "density": rf"(?:density|dens|rho|ρ|n|prob|probability|{_MODULUS} ?(?:\^2|\*\*2|²|_?sq\w*)|abs2\(?{_STATE}\)?)"
               r"(_\d)?",
    "amplitude": rf"(?:amplitude|amp|abs|modulus|{_MODULUS})(_\d)?",
    "phase": rf"(?:phase|theta|θ|(?:arg|angle|phase)(?:_?\(?{_STATE}\)?)?)(_\d)?",
    "re": r"re(?:al)?(.*)|(.+?)r(?:e|eal)?",
    "im": r"im(?:aginary|ag)?(.*)|(.+?)i(?:m|mag|maginary)?",
    "psi": r"psi(_\d)",
}.items()}
_USUAL_NAMES = {
    "potential": ("v", "potential", "trap", "vext", "v_ext", "u"),
    "start": ("psi", "phi", "ψ", "φ", "state", "start", "wavefunction", "psi0", "phi0"),
}


def chosen(arrays: Arrays, unreadable: list[str], request: Request) -> tuple[Stored, list[str]]:
    """The values, and the keys that they were made from."""
    fields = [key for key, stored in arrays.items() if stored.values.size > 3 and not axis_of(key)]
    wanted = request.words[0].strip("/").lower() if request.words else None
    for key in unreadable:
        if wanted in (key.lower(), leaf(key)) or (not wanted and leaf(key) in _USUAL_NAMES[request.role]):
            request.refuse(f"holds {shown(key)}, but not as a plain array of numbers. Save it as a full array.")
    if wanted:
        is_name = wanted in map(leaf, arrays)
        if not is_name and len(fields) == 1 and wanted in ("v", "psi", "density", "amplitude"):
            return _alone(arrays[fields[0]], wanted, request), fields
        states = {} if is_name else _states(arrays, fields)
        key = request.find(request.words[0], list(arrays | states))
        return states.get(key) or (_alone(arrays[key], leaf(key), request), [key])
    if said := [key for key in fields if key in request.meanings]:
        fields = said
    fields = fields or [key for key, stored in arrays.items()  # as in X, Y, Z for a surface
                        if axis_of(key) == "z" and sum(size > 1 for size in stored.values.shape) == 2]
    if not fields:
        request.refuse("holds no array of at least four numbers, apart from coordinates."
                       + f" These are not plain arrays: {listed(unreadable)}." * bool(unreadable))
    states = _states(arrays, fields)
    if request.role == "start" and len(states) == 1:
        [(state, keys)] = states.values()
        if state.values.ndim > arrays[keys[0]].values.ndim and not all(re.search(r"\d", leaf(key)) for key in keys):
            request.warn(f"has {listed(keys)}, which were taken as the components, in this order.")
        if not any(leaf(key) in _USUAL_NAMES["start"] for key in fields):
            return state, keys
    key = _usual(fields, request)
    return _alone(arrays[key], leaf(key), request), [key]


def _usual(fields: list[str], request: Request) -> str:
    """The array with a usual name, or else the only one."""
    usual = [[key for key in fields if leaf(key) == name] for name in _USUAL_NAMES[request.role]]
    densities = [key for key in fields if request.role == "start" and _part(key)[0] in ("density", "amplitude")]
    for candidates in (*usual, densities, fields):
        if len(candidates) == 1:
            if request.role == "potential" and leaf(candidates[0]) in ("psi", "ψ", "wavefunction"):
                request.refuse(f"holds {shown(candidates[0])}, which names a state. If that is the trap, say so with "
                               f"{request.how(candidates[0])}.")
            return candidates[0]
    parts = f", or name its parts with {request.how('re=NAME,im=NAME')}" * (request.role == "start")
    request.refuse(f"holds several arrays: {listed(fields)}. Choose the {request.role} with "
                   f"{request.how('NAME')}{parts}.")


def _alone(stored: Stored, name: str, request: Request) -> Stored:
    if request.role == "potential":
        return stored
    part = _part(name)[0]
    if part == "density":
        return Stored(_root(stored.values), stored.dims)
    is_named = request.words or part == "amplitude" or name in _USUAL_NAMES["start"]
    if not is_named and part in ("re", "im") and re.search("^(re|im)|real|imag", name):
        request.warn(f"has {shown(name)}, but not the other part of ψ, which was taken as 0.")
    elif not is_named and np.isrealobj(stored.values) and stored.values.min() >= 0:
        request.warn(f"was taken to hold ψ itself. Say so with {request.how('psi')}, or that it is |ψ|² with "
                     f"{request.how('density')}.")
    return Stored(stored.values, stored.dims)


def _part(key: str) -> tuple[str | None, str]:
    for part, pattern in _PARTS.items():
        if match := pattern.fullmatch(leaf(key)[:60]):
            return part, (match[match.lastindex] if match.lastindex else "").strip(" _()[]")
    return None, ""


def _states(arrays: Arrays, fields: list[str]) -> dict[str, tuple[Stored, list[str]]]:
    """The state that each group holds in parts: re and im, or a modulus and a phase, for each component."""
    found: dict[tuple[str, str], dict[str | None, str]] = {}
    for key in fields:
        part, name = _part(key)
        found.setdefault((group(key), name), {})[part] = key
    joined: dict[tuple[str, tuple[int, ...], bool], list[tuple[np.ndarray, list[str]]]] = {}
    for (place, name), parts in found.items():
        alone = [("psi",), ("density",)] if name.isdigit() else []  # one component of several
        for pair in (("re", "im"), ("amplitude", "phase"), ("density", "phase"), *alone):
            keys = [parts[part] for part in pair if part in parts]
            if len(keys) == len(pair) and len({arrays[key].values.shape for key in keys}) == 1:
                values = _joined({part: arrays[parts[part]] for part in pair})
                joined.setdefault((place, values.shape, pair[0] == "re"), []).append((values, keys))
                break
    states = {}
    for (place, *_), components in sorted(joined.items(), key=lambda item: item[0][2]):  # re and im win
        keys = [key for _, used in components for key in used]
        dims = arrays[keys[0]].dims
        stored = (Stored(components[0][0], dims) if len(components) == 1
                  else Stored(np.stack([values for values, _ in components]), dims and ("component", *dims)))
        states[f"{place}/psi".lstrip("/")] = stored, keys
    return states


def _joined(parts: dict[str, Stored]) -> np.ndarray:
    values = {part: np.asarray(stored.values, np.result_type(stored.values, float)) for part, stored in parts.items()}
    if "re" in parts:
        return values["re"] + 1j * values["im"]
    part, first = next(iter(values.items()))
    modulus = _root(first) if part == "density" else first
    if "phase" not in parts:
        return modulus
    in_degrees = parts["phase"].unit.lower().startswith(("deg", "°"))
    return modulus * np.exp(1j * (np.radians(values["phase"].real) if in_degrees else values["phase"]))


def _root(density: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(density.real, 0), dtype=float)


def renamed(arrays: Arrays, request: Request) -> Arrays:
    """Under the names that the user gave them, as in x=pos,re=a,im=b."""
    names = {request.find(wanted, list(arrays)): meaning for meaning, wanted in request.meanings.items()}
    leaves = {leaf(key): meaning for key, meaning in names.items()}
    return {names.get(key, key): replace(stored, dims=tuple(leaves.get(dim.lower(), dim) for dim in stored.dims))
            for key, stored in arrays.items() if key in names or leaf(key) not in request.meanings}
