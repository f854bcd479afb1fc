"""Arrays [x, y] as images [row, column]: bytes for the density's palette, or 32-bit RGBA."""

from collections.abc import Sequence

import numpy as np
from bokeh.palettes import RdBu11, interp_palette

from becflow.app.plotting.style import PALETTE

DIVERGING = interp_palette(RdBu11, 256)
# Hues that stay apart for the colour-blind. On black they add up to about white.
COMPONENT_COLOURS = {2: ("#f5900a", "#1478ff"), 3: ("#e6a000", "#00a0f0", "#d0208c")}
_HUES = 128


def _rgb(colours: Sequence[str]) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour[1:7])) for colour in colours], dtype=np.float32)


def _packed(rgb: np.ndarray) -> np.ndarray:
    rgba = np.full((*rgb.shape[:-1], 4), 255, dtype=np.uint8)
    rgba[..., :3] = np.clip(rgb, 0, 255)
    return rgba.view(np.uint32)[..., 0]


# Three cosines a third of a turn apart make a wheel of nearly even brightness, with no seam at ±π.
_ANGLES = np.linspace(-np.pi, np.pi, _HUES, endpoint=False)
_WHEEL = 150 + 105 * np.cos(_ANGLES[:, None] - np.pi * np.array([0, 2, 4]) / 3)
_SHADED_WHEEL = _packed(_WHEEL[:, None] * np.linspace(0, 1, 256)[:, None] ** 0.6)
_DIVERGING, _PALETTE = _packed(_rgb(DIVERGING)), _packed(_rgb(PALETTE))
WHEEL = tuple(f"#{bytes(_WHEEL[i % _HUES].astype(np.uint8)).hex()}" for i in range(0, _HUES + 1, 8))


def levels(values: np.ndarray, top: float) -> np.ndarray:
    scaled = values * (255 / top)
    scaled += 0.5
    return scaled.clip(0, 255, out=scaled).T.astype(np.uint8, order="C")


def phase_shaded(phase: np.ndarray, density: np.ndarray, top: float) -> np.ndarray:
    hue = ((phase.T + np.pi) * (_HUES / (2 * np.pi)) + 0.5).astype(np.intp) % _HUES
    return np.ascontiguousarray(_SHADED_WHEEL[hue, levels(density, top)])


def signed(values: np.ndarray, top: float) -> np.ndarray:
    return _DIVERGING[levels(values + top, 2 * top)]


def overlaid(densities: np.ndarray, top: float) -> np.ndarray:
    return _packed(np.minimum(densities.T / top, 1) @ _rgb(COMPONENT_COLOURS[len(densities)]))


def as_rgba(image: np.ndarray) -> np.ndarray:
    """Either kind of image as [row, column, 4] bytes."""
    return (_PALETTE[image] if image.dtype == np.uint8 else image)[..., None].view(np.uint8)
