"""What a sweep goes over, as the visitor has set it and as a link carries it."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any
from urllib.parse import parse_qsl

from becflow.app.components.editing import TUNING, derived
from becflow.app.components.links import ignored, read_settings, write_settings
from becflow.app.components.term_fields import OF_TERMS, is_at_hand
from becflow.solver import SETTINGS, InputError, Settings
from becflow.solver.inputs import IN_TRAP_UNITS
from becflow.solver.sweeps import SEEDINGS, sweep_values, sweepable

SEEDING_LABELS = {"auto": "Automatic", "lowest": "Lowest state", "follow": "Follow a branch",
                  "hysteresis": "Up and down", "independent": "Same start for all"}
LINK_KEYS = ("over", "and-over", "seeding")

_USUAL_RANGES = {
    "omega": "0:0.8:9", "beta": "0:1000:11", "tau": "0.01:0.3:7:log", "alpha": "10:1000:9:log", "winding": "0:2:3",
    "sigma": "10:300:7:log", "b": "1:100:7:log", "eta": "0.5:20:7:log", "mass_1": "0.1:0.9:9", "seed": "0:4:5",
    "magnetisation": "0:0.9:10", "zeeman": "0:1:11", "beta_spin": "-10:10:11", "points": "32:128:7",
    "half_width": "6:12:7", "tol": "1e-10:1e-4:7:log", "tol_constraint": "1e-12:1e-6:7:log",
    "end_time": "1:10:10", "wall_width": "0.1:1:10", "dipole_tilt": "0:90:7", "dipole_length": "0:130:6",
    "detuning": "-5:5:11", "detuning_hz": "-100:100:11", "rabi_hz": "20:200:10", "recoil_per_um": "0:1:6",
    **dict.fromkeys(("gamma", "gamma_2", "gamma_x", "gamma_y", "gamma_z"), "1:2:6"),
}
PRESETS = {
    "vortices": ("Vortices against Ω", "beta=100 over=omega:0:0.7:8"),
    "hysteresis": ("Hysteresis in Ω", "beta=100 over=omega:0:0.8:17 seeding=hysteresis tol=1e-6"),
    "beta": ("Energy against β", "over=beta:0:1000:11"),
    "winding": ("Windings in a ring",
                "potential=ring method=pcg start=vortex over=omega:0:0.06:7 and-over=winding:0:2:3"),
    "tau": ("Steps against τ", "dim=1 beta=250 method=dsfdn-si over=tau:0.01:0.6:11:log"),
    "alpha": ("Steps against α", "dim=1 beta=250 method=dsfdn-si over=alpha:10:1000:9:log"),
    "mixture": ("A mixture separates", "dim=1 masses=0.5,0.5 beta=100,80,100 over=beta_12:60:140:9"),
    "spin": ("Spin 1 in a field", "dim=1 spin=1 beta=241 beta-spin=7.5 magnetisation=0.2 over=zeeman:0:0.1:11"),
    "detuning": ("Coupled: shares against δ", "dim=1 rabi=2 beta=100,80,100 over=detuning:-6:6:9"),
    "tilt": ("Dipoles against their tilt", "beta=200 beta-dipole=100 thickness=0.3 method=pcg over=dipole_tilt:0:90:7"),
}


@dataclass(frozen=True)
class Range:
    """The parts are text, as typed."""

    name: str
    first: str
    last: str
    count: str
    log: bool = False

    @classmethod
    def parse(cls, text: str) -> "Range":
        """From NAME:FIRST:LAST:COUNT, perhaps with :log."""
        name, _, values = text.strip().replace("−", "-").partition(":")
        name = name if name.startswith("constants.") else name.lower().replace("-", "_")
        words = values.split(":")
        if len(words) < 3:
            raise InputError("write NAME:FIRST:LAST:COUNT, such as omega:0:0.9:10.")
        sweep_values(name, values)
        first, last, count = (word.strip() for word in words[:3])
        return cls(name, first, last, count, log=len(words) > 3)

    @classmethod
    def usual(cls, name: str, settings: Settings) -> "Range":
        """A first offer: the usual range, or one around the present value."""
        if name == "rotation_hz":
            return cls(name, "0", f"{0.8 * min(settings.per_axis('trap_hz')[:2]) or 2:.3g}", "9")
        if name in _USUAL_RANGES:
            return cls.parse(f"{name}:{_USUAL_RANGES[name]}")
        whole = name if name in SETTINGS else "beta"
        value, bounds = getattr(settings, whole), SETTINGS[whole].softbounds
        value = value[0] if isinstance(value, tuple) else value
        value = settings.named_constants().get(name.removeprefix("constants."), value) if "." in name else value
        first, last = (value / 2, 1.5 * value) if value else bounds or (1, 2)
        return cls(name, f"{first:.6g}", f"{last:.6g}", "6")

    @property
    def text(self) -> str:
        return f"{self.first}:{self.last}:{self.count}" + ":log" * self.log

    @property
    def values(self) -> tuple[Any, ...]:
        return sweep_values(self.name, self.text)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`physics_method` is the method to return to once no constant of a flow is swept any more."""

    settings: Settings
    ranges: tuple[Range, ...]
    seeding: str = "auto"
    physics_method: str = field(default="auto", compare=False)

    @classmethod
    @cache
    def preset(cls, name: str) -> "Plan":
        arguments = dict(parse_qsl(PRESETS[name][1], separator=" "))
        return cls.read(arguments, read_settings(arguments, Settings())[0])[0]

    @classmethod
    def read(cls, arguments: Mapping[str, str], settings: Settings) -> tuple["Plan", list[str]]:
        """The plan of a link, and a sentence for each of its parts that cannot be applied."""
        ranges: list[Range] = []
        problems, allowed = [], cls.choices(settings)
        for key in (key for key in LINK_KEYS[:2] if key in arguments):
            try:
                each = Range.parse(arguments[key][:200])
                if allowed.pop(each.name, None) is None:
                    raise InputError(f"here it must be one of {', '.join(allowed)}.")
                ranges.append(each)
            except InputError as error:
                problems.append(ignored(key, arguments[key], error))
        seeding = arguments.get("seeding", "auto").lower()
        if seeding not in SEEDING_LABELS:
            problems.append(ignored("seeding", seeding, f"it must be one of {', '.join(SEEDINGS)}."))
            seeding = "auto"
        return cls(settings=settings, ranges=tuple(ranges), seeding=seeding).on(settings), problems

    def link(self) -> dict[str, str]:
        ranges = {key: f"{each.name}:{each.text}" for key, each in zip(LINK_KEYS, self.ranges, strict=False)}
        seeding = {} if self.seeding == "auto" else {"seeding": self.seeding}
        return write_settings(self.settings, Settings()) | ranges | seeding

    def on(self, settings: Settings) -> "Plan":
        """The plan for other settings, without a range that they have no use for."""
        allowed = self.choices(settings)
        ranges = tuple(each for each in self.ranges if each.name in allowed)
        return replace(self, settings=settings, ranges=ranges or (Range.usual(next(iter(allowed)), settings),))

    @staticmethod
    def choices(settings: Settings) -> dict[str, str]:
        """What can be swept, the likeliest first. Not what follows from laboratory units, nor a term that is off."""
        labels = sweepable(settings)
        parts = ("beta_11", "beta_12", "beta_22", "gamma_x", "gamma_y", "gamma_z")
        hidden = ("max_steps", *derived(settings), *(() if settings.atoms is None else parts))
        hidden += ("rotation_hz",) * (settings.dim == 1) + ("dipole_length",) * (not settings.beta_dipole)
        hidden += tuple(name for name in labels if (own := IN_TRAP_UNITS.get(name, name)) in OF_TERMS
                        and not is_at_hand(settings, own))
        first = ("omega", "rotation_hz", "beta", "beta_12", "atoms", "tau", "alpha", "sigma", "b")
        return {name: labels[name] for name in (*first, *labels) if name in labels and name not in hidden}

    @property
    def chosen_seeding(self) -> str | None:
        return None if self.seeding == "auto" else self.seeding

    @property
    def over(self) -> dict[str, tuple[Any, ...]]:
        return {each.name: each.values for each in self.ranges}

    @property
    def count(self) -> int:
        return math.prod(map(len, self.over.values())) * (2 if self.seeding == "hysteresis" else 1)

    @property
    def compares_steps(self) -> bool:
        """Whether a constant of the method is swept."""
        return any(each.name in TUNING for each in self.ranges)

    def places(self) -> Iterator[dict[str, Any]]:
        over = self.over
        return (dict(zip(over, values, strict=True)) for values in itertools.product(*over.values()))
