"""`result.plot()` gives HoloViews elements that hold the result's own numbers."""

import holoviews as hv
import numpy as np
import pytest

from becflow.app.plotting.charts import curve_choices
from becflow.app.plotting.look import view_choices
from becflow.solver import InputError, Run, Settings, solve


def test_the_overview_holds_the_density_and_the_history():
    result = solve(beta=50, gamma=(1, 1.5), half_width=(7, 5), points=(48, 32), method="gflm-bf", tol=1e-5)
    plot = result.plot()
    (image,), (energy, residual) = (plot.traverse(specs=[kind]) for kind in (hv.Image, hv.Curve))
    for values, axis in zip((image.data["x"], image.data["y"]), result.grid.axes, strict=True):
        assert values == pytest.approx(axis)
    assert np.array_equal(image.data["value"], result.density.T)
    assert np.array_equal(energy.dimension_values("y"), result.history["energy"])
    assert residual.dimension_values("y")[-1] == pytest.approx(result.residual, rel=1e-3)


@pytest.mark.parametrize("values", [
    {"dim": 1, "spin": 1, "points": 32}, {"omega": 0.5, "start": "b", "points": 24},
    {"dim": 3, "omega": 0.5, "start": "b", "points": 16}], ids=["spin", "2D", "3D"])
def test_every_kind_renders(values):
    run = Run(Settings(beta=10, half_width=5, method="dsfal-si", **values))
    run.advance(steps=3)
    kinds = [*view_choices(run.settings.dim), *(curve_choices(3) if run.settings.spin else ())]
    for kind in kinds:
        assert hv.render(run.snapshot().plot(kind, vortices=True)).renderers


def test_an_unknown_kind_lists_the_known_ones():
    with pytest.raises(InputError, match="Did you mean 'density'"):
        solve(dim=1, beta=0).plot("densty")
