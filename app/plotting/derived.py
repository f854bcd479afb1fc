"""Quantities that are worked out only to be looked at."""

from collections.abc import Sequence

import numpy as np

from becflow.app.plotting.drawing import Line
from becflow.app.plotting.stills import Sheet

_ARROWS_ACROSS = 19
_FAINTEST = 0.03  # of the peak density: the phase of emptier places means nothing


def momentum_density(state: Sheet, dim: int) -> Sheet:
    """|φ̂|², which integrates to the mass. Padding the state with zeros samples it more finely."""
    from scipy import fft

    shape = [fft.next_fast_len(len(axis) * (4 if dim == 1 else 2 if len(axis) < 200 else 1)) for axis in state.axes]
    over = tuple(range(1, len(shape) + 1))
    spectrum = fft.fftshift(fft.fftn(state.values, shape, axes=over), axes=over)
    density = (spectrum.real**2 + spectrum.imag**2) * float(np.prod(state.spacing) ** 2 / (2 * np.pi) ** dim)
    axes = tuple(2 * np.pi * fft.fftshift(fft.fftfreq(n, h)) for n, h in zip(shape, state.spacing, strict=True))
    peak = density.sum(axis=0) > 1e-4 * density.max()
    reach = max((float(np.abs(axis[index]).max(initial=0)) for axis, index in zip(axes, np.nonzero(peak), strict=True)))
    return Sheet.cropped(density, axes, 1.3 * reach)


def difference(sheet: Sheet, other: Sheet) -> Sheet:
    """`sheet` minus `other`, which is interpolated if its grid differs."""
    values = other.values
    for index, (wanted, given) in enumerate(zip(sheet.axes, other.axes, strict=True), 1):
        if not np.array_equal(wanted, given):
            values = np.apply_along_axis(lambda row, x=wanted, xp=given: np.interp(x, xp, row, 0, 0), index, values)
    return Sheet(sheet.values - values, sheet.axes)


def velocity(state: Sheet, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Places x + iy inside the cloud, and the velocity there as a complex number, weighted over the components."""
    values, (hx, hy) = state.values, state.spacing
    places = np.linspace(-reach, reach, _ARROWS_ACROSS + 2)[1:-1]
    i, j = np.meshgrid(*(np.unique(np.rint((places - axis[0]) / h).astype(int).clip(1, len(axis) - 2))
                         for axis, h in zip(state.axes, state.spacing, strict=True)), indexing="ij")
    here = values[:, i, j]
    density = np.abs(here) ** 2

    def gradient(ahead: np.ndarray, behind: np.ndarray, h: float) -> np.ndarray:
        return (np.angle(ahead * here.conj()) + np.angle(here * behind.conj())) / (2 * h)

    each = gradient(values[:, i + 1, j], values[:, i - 1, j], hx) + 1j * gradient(
        values[:, i, j + 1], values[:, i, j - 1], hy)
    total = density.sum(axis=0)
    inside = total > _FAINTEST * total.max()
    return (state.axes[0][i] + 1j * state.axes[1][j])[inside], (density * each).sum(axis=0)[inside] / total[inside]


def flow_arrows(states: Sequence[Sheet], reach: float, scaled_to: Sequence[int]) -> list[list[Line]]:
    """Arrows on the scale of the sides `scaled_to`. The fastest tenth, at vortex cores, are cut to fit."""
    flows = [velocity(state, reach) for state in states]
    leading = [flows[index][1] for index in scaled_to]
    fast = max([0.3, *(float(np.quantile(np.abs(speeds), 0.9)) for speeds in leading if len(speeds))])
    outline = np.array([-0.5, 0.5, 0.15 + 0.2j, 0.5, 0.15 - 0.2j, complex(np.nan, np.nan)])
    drawn = []
    for places, speeds in flows:
        moving = np.abs(speeds) > 0.02 * fast
        arrows = speeds[moving] / np.maximum(np.abs(speeds[moving]), fast) * 1.8 * reach / _ARROWS_ACROSS
        path = (places[moving, None] + arrows[:, None] * outline).ravel()
        drawn.append(outlined(path.real, path.imag, 1.2) if len(path) else [])
    return drawn


def outlined(x: np.ndarray, y: np.ndarray, width: float) -> list[Line]:
    """A white line with a dark edge, which shows on every colour of the palette."""
    return [Line(x, y, "#00000099", width=width + 1.6), Line(x, y, "white", width=width)]
