"""The ready-made traps. To add one, add a function to this file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Mesh = tuple[np.ndarray, ...]
Shape = Callable[..., Any]


@dataclass(frozen=True)
class Potential:
    """A trap. `constants` maps the settings that it uses to their defaults; `optional` ones have none."""

    name: str
    label: str
    formula: str
    constants: Mapping[str, float]
    values: Shape
    optional: tuple[str, ...] = ()


POTENTIALS: dict[str, Potential] = {}


def _trap(label: str, formula: str, optional: tuple[str, ...] = (), **constants: float) -> Callable[[Shape], Shape]:
    def register(values: Shape) -> Shape:
        name = values.__name__.replace("_", "-")
        POTENTIALS[name] = Potential(name, label, formula, constants, values, optional)
        return values

    return register


def _in_plane(mesh: Mesh) -> Any:
    return sum(x**2 for x in mesh[:2])


def _axial(mesh: Mesh, gamma: tuple[float, ...]) -> Any:
    return harmonic(mesh[2:], gamma[2:])


@_trap("Harmonic", "½ Σ γᵢ² xᵢ²", gamma=1.0)
def harmonic(mesh: Mesh, gamma: tuple[float, ...]) -> Any:
    return sum((g * x) ** 2 for g, x in zip(gamma, mesh, strict=True)) / 2


@_trap("Optical lattice", "½ Σ γᵢ² xᵢ² + (κ/2) Σ sin²(qᵢ xᵢ)", gamma=1.0, kappa=25.0, q=math.pi / 2)
def lattice(mesh: Mesh, gamma: tuple[float, ...], kappa: float, q: tuple[float, ...]) -> Any:
    return harmonic(mesh, gamma) + kappa / 2 * sum(np.sin(k * x) ** 2 for k, x in zip(q, mesh, strict=True))


@_trap("Quartic", "(1 − θ) ρ²/2 + κ ρ⁴/4 + ½ γz² z²", gamma=1.0, theta=1.2, kappa=0.3)
def quartic(mesh: Mesh, gamma: tuple[float, ...], theta: float, kappa: float) -> Any:
    return (1 - theta) / 2 * _in_plane(mesh) + kappa / 4 * _in_plane(mesh) ** 2 + _axial(mesh, gamma)


@_trap("Round box", "(κ/2) (1 + tanh((r² − R²)/R)); with a wall width, (κ/2) (1 + tanh((r − R)/w))",
       ("wall_width",), kappa=100.0, radius=5.0)
def box(mesh: Mesh, kappa: float, radius: float, wall_width: float | None = None) -> Any:
    squared = sum(x**2 for x in mesh)
    beyond = (squared - radius**2) / radius if wall_width is None else (np.sqrt(squared) - radius) / wall_width
    return kappa / 2 * (1 + np.tanh(beyond))


@_trap("Ring", "γx² (ρ² − R²)²/(8R²) + ½ γz² z²", gamma=1.0, radius=6.0)
def ring(mesh: Mesh, gamma: tuple[float, ...], radius: float) -> Any:
    return (gamma[0] * (_in_plane(mesh) - radius**2) / radius) ** 2 / 8 + _axial(mesh, gamma)


@_trap("Double well", "½ Σ γᵢ² xᵢ² + κ exp(−x²/R²)", gamma=1.0, kappa=20.0, radius=1.0)
def double_well(mesh: Mesh, gamma: tuple[float, ...], kappa: float, radius: float) -> Any:
    return harmonic(mesh, gamma) + kappa * np.exp(-((mesh[0] / radius) ** 2))


@_trap("Stirrer", "½ Σ γᵢ² xᵢ² + κ exp(−(x − R)² − y²)", gamma=1.0, kappa=4.0, radius=1.0)
def stirrer(mesh: Mesh, gamma: tuple[float, ...], kappa: float, radius: float) -> Any:
    return harmonic(mesh, gamma) + kappa * np.exp(-_in_plane((mesh[0] - radius, *mesh[1:])))
