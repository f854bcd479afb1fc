"""A side that blows up leaves the other's picture and curves as they would be without it."""

import pytest


@pytest.mark.parametrize("problem", ["dim=1&beta=250&start=tf", "beta=100&omega=0.4&points=48&half-width=7&tol=1e-5"])
def test_scales_window_and_axes_follow_the_healthy_side(open_tab, problem):
    def scales(frame):
        return frame["view"]["window"], frame["view"]["limits"], [chart["window"] for chart in frame["charts"]]

    spoiled = open_tab(f"{problem}&left.tau=5")
    assert [side["status"] for side in spoiled.finish()["sides"]] == ["diverged", "converged"]
    twins = open_tab(f"{problem}&method=dsfdn-si&tau={spoiled.comparison.scene.sides[1].tau or 'auto'}&axis=step"
                     f"&alpha={spoiled.comparison.scene.sides[1].alpha or 'auto'}")
    twins.finish()
    for view in twins.comparison.scene.views.keys() - {"difference"}:
        for tab in (spoiled, twins):
            tab.comparison.look(view=view)
        assert scales(spoiled.frame()) == scales(twins.frame())
