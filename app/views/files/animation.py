"""The evolution of a run as an animated GIF."""

import io
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from becflow.app.live import filmstrip
from becflow.app.live.frames import clock_text
from becflow.app.live.scene import Scene
from becflow.app.plotting.moments import Moment
from becflow.app.plotting.pictures import paint
from becflow.app.server import BlockingJob
from becflow.solver import InputError, Progress, Result, outputs

_FRAMES = 60
_SHARE_OF_REPLAY = 0.6


def of_result(result: Result, film: Any, stream: io.BytesIO, job: BlockingJob) -> None:
    """From the film taken on the way, or else by taking the result's steps again."""
    done = _SHARE_OF_REPLAY * (film is None)
    if film is None:
        searched = result.settings.method == "auto"
        film = _search_again(result, job) if searched else outputs.Film.replay(
            result, progress=partial(_report, job, 0, done))
    film.save(stream, progress=partial(_report, job, done, 1 - done))


def _search_again(result: Result, job: BlockingJob) -> Any:
    """Its seed makes it take the same way. The last frame is the result itself."""
    film = outputs.Film()

    def watch(progress: Progress) -> bool:
        if result.status == "cancelled" and progress.steps >= result.steps:
            return True
        film.add(progress.snapshot())
        job.publish(_SHARE_OF_REPLAY * progress.fraction)
        return False

    again = job.solve(result.settings, watch)
    if again.converged and result.converged and not math.isclose(again.energy, result.energy, rel_tol=1e-6):
        raise InputError("This search cannot be filmed again: with these settings it now ends in another state.")
    film.add(result)
    return film


def of_comparison(moments: Sequence[Moment], scene: Scene, axis: str, stream: io.BytesIO, job: BlockingJob) -> None:
    """The sides as they were on show, with whatever the visitor did to them on the way."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=(3.4 * len(scene.sides), 4), dpi=100)
    canvas, images = FigureCanvasAgg(figure), []
    panels = figure.subplots(1, len(scene.sides), squeeze=False, gridspec_kw={
        "left": 0.02, "right": 0.98, "top": 0.91, "bottom": 0.13, "wspace": 0.04})[0]
    caption = figure.text(0.5, 0.015, "", ha="center", fontsize=9, color="#555")
    places = np.unique(np.linspace(0, len(moments) - 1, _FRAMES).round().astype(int))
    for moment in (moments[place] for place in places):
        backdrop, pictures = paint(moment, scene, 256)
        for axes, title, picture, still in zip(panels, scene.side_titles, pictures, moment.stills, strict=True):
            for artist in (*axes.images, *axes.lines):
                artist.remove()
            filmstrip.draw(axes, picture, backdrop)
            axes.set_title(title, fontsize=11, parse_math=False)
            axes.set_xlabel(f"E = {still.measures['energy']:.7g}")
        caption.set_text(f"{backdrop.title}, {clock_text(moment, axis)}")
        canvas.draw()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(
            method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
        if _report(job, 0, 1, len(images) / len(places)):
            return
    images[0].save(stream, "GIF", save_all=True, append_images=images[1:], loop=0,
                   duration=[120] * (len(images) - 1) + [2000])


def _report(job: BlockingJob, done: float, share: float, fraction: float) -> bool:
    job.publish(done + share * fraction)
    return job.turn()
