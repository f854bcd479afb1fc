"""What a camera sees of a state."""

import math
from typing import Any

import numpy as np
import scipy.fft

from becflow.solver.base.errors import InputError, shown
from becflow.solver.grids.grid import Grid, fast_size
from becflow.solver.grids.interpolation import interpolated
from becflow.solver.results.groups import Group, Variable
from becflow.solver.results.in_laboratory import scales_of
from becflow.solver.results.snapshot import Snapshot
from becflow.solver.settings.kinds import Number

_MOST_PIXELS = 2**24
_BLUR_REACH = 6
LENS = {
    "blur": Number(0.0, "Blur", "camera", "The rms width of a Gaussian blur: in µm, or in trap units for a state "
                   "without laboratory units.", least=0),
    "pixel": Number(None, "Pixel", "camera", "The side of a pixel, in the same unit. By default the grid's own points.",
                    above=0),
    "wavelength_nm": Number(None, "λ (nm)", "camera", "Give the optical density for resonant light of this wavelength, "
                            "with the cross-section 3λ²/2π, in place of the column density.", least=10, most=1e5),
}
for _name, _setting in LENS.items():
    _setting.name = _name  # as param does for the attributes of a class


def picture(snapshot: Snapshot, along: str = "z", *, blur: float = 0.0, pixel: float | None = None,
            wavelength_nm: float | None = None, component: int | None = None) -> Any:
    """The column density along an axis, as an `xarray.DataArray`: in atoms/µm² on axes in µm, if there are such units.

    `blur` is the rms width of a Gaussian, and each `pixel` holds the mean over its square. With `wavelength_nm` it is
    the optical density. `component` counts from 0; by default all are seen together.
    """
    group = picture_group(snapshot, along, blur=blur, pixel=pixel, wavelength_nm=wavelength_nm, component=component)
    return group.to_xarray()[next(iter(group.variables))].assign_attrs(group.attrs)


def picture_group(snapshot: Snapshot, along: str = "z", *, component: int | None = None, **lens: Any) -> Group:
    blur, pixel, wavelength = (kind.clean(lens[name]) if lens.get(name) is not None else kind.default
                               for name, kind in LENS.items())
    grid, scales = snapshot.grid, scales_of(snapshot.settings)
    kept = [axis for axis in range(grid.dim) if "xyz"[axis] != along]
    if along not in ("x", "y", "z") or not kept:
        raise InputError(f"The camera looks along {'y or z' if grid.dim == 1 else 'x, y or z'}, not {shown(along)}.")
    if wavelength and not (scales and len(kept) == 2):
        raise InputError("An optical density needs laboratory units, and a view in which both directions were "
                         "computed: any in 3D, or along z in 2D.", "wavelength_nm")
    if component not in (None, *range(len(snapshot.state))):
        raise InputError(f"component counts from 0 to {len(snapshot.state) - 1}, and is not {shown(component)}.")
    length, atoms = scales.get("length_um", 1.0), snapshot.settings.atoms or 1.0
    column = snapshot.density if component is None else np.abs(snapshot.state[component]) ** 2
    if len(kept) < grid.dim:
        column = column.sum(axis="xyz".index(along)) * grid.spacing["xyz".index(along)]
    plane = Grid(tuple(length * grid.half_width[axis] for axis in kept), tuple(grid.points[axis] for axis in kept))
    if blur or pixel:
        column, plane = _through_lens(column, plane, [axis in grid.periodic for axis in kept], blur, pixel)
    column = column * atoms / length ** len(kept)
    name, unit = "column_density", ("atoms/µm" + "²" * (len(kept) - 1)) * bool(scales)
    if wavelength:
        name, unit, column = "optical_density", "", column * 3 * (wavelength / 1e3) ** 2 / (2 * math.pi)
    dims = tuple("xyz"[axis] for axis in kept)
    axes = {dim: Variable((dim,), x, "µm" * bool(scales)) for dim, x in zip(dims, plane.axes, strict=True)}
    return Group({name: Variable(dims, column, unit), **axes}, {"along": along, "blur": blur})


def _through_lens(column: np.ndarray, plane: Grid, repeats: list[bool], blur: float,
                  pixel: float | None) -> tuple[np.ndarray, Grid]:
    """Blur and pixels are both filters. The box is first padded by their reach, so that nothing wraps round."""
    reach = _BLUR_REACH * blur + 2 * (pixel or 0)
    if max(reach / step for step in plane.spacing) > 2000 or (
            pixel and math.prod(2 * (half + reach) / pixel for half in plane.half_width) > _MOST_PIXELS):
        raise InputError(f"The blur or the pixel does not suit a picture that is {2 * max(plane.half_width):.3g} wide. "
                         "Both are in µm, or in trap units for a state without laboratory units.")
    points = tuple(count if periodic else fast_size(count + 2 * reach / step)
                   for count, step, periodic in zip(plane.points, plane.spacing, repeats, strict=True))
    padded = Grid(tuple(count * step / 2 for count, step in zip(points, plane.spacing, strict=True)), points)
    spectrum = scipy.fft.fftn(np.pad(column, [((new - old) // 2,) * 2
                                              for new, old in zip(points, plane.points, strict=True)]))
    for k in np.meshgrid(*padded.wavenumbers, indexing="ij", sparse=True):
        spectrum *= np.exp(-((k * blur) ** 2) / 2) * np.sinc(k * (pixel or 0) / (2 * np.pi))
    column = scipy.fft.ifftn(spectrum).real
    if pixel:
        counts = tuple(2 * max(1, int(half / pixel)) for half in padded.half_width)
        pixels = Grid(tuple(count * pixel / 2 for count in counts), counts)
        column, padded = interpolated(column[None], padded, pixels)[0], pixels
    return np.maximum(column, 0), padded
