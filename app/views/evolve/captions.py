"""What a frame says in words: the status, the notices, and the lines of the spectrum."""

from typing import Any

from becflow.app.components.advice import in_page_labels
from becflow.app.plotting.drawing import number
from becflow.app.server import BlockingJob
from becflow.app.views.evolve.session import Session
from becflow.app.views.evolve.swing import lines_of
from becflow.solver.spectra import Mode


def of(session: Session, refusal: str) -> dict[str, Any]:
    experiment, report, job = session.experiment, session.report, session.job or session.preparing
    notices = [refusal, job.notice if job else "", *(report.notices if report else ())]
    is_released, mode = bool(report and report.is_released), _mode_on_show(session)
    if experiment.mode and session.spectrum and mode is None:
        notices.append(f"The spectrum has no line {experiment.mode}. Choose another, or press Reset.")
    from_above = experiment.settings.dim == 1 or experiment.look.shows_the_plane(experiment.settings.dim)
    stirrable = from_above and not is_released and report is not None
    if mode:
        title, hint = f"Mode at {_described(mode, session)}", "Linear theory, much enlarged. Click its line to go back."
    elif is_released:
        title, hint = "Time of flight", "The window widens as the cloud grows. Reset brings back the trap."
    else:
        title, hint = "In the trap", "Drag through the cloud to stir it with a laser spoon." * stirrable
        if experiment.settings.potential == "harmonic" and not any(experiment.settings.per_axis("gamma")):
            title = "In no trap"
        elif _omega(session):
            title = "In the trap, seen turning with it"
    return {"notices": [in_page_labels(text) for text in dict.fromkeys(notices) if text], "status": _status(session),
            "title": title, "hint": hint, "stirrable": stirrable, "spectrum": _spectrum(session)}


def _omega(session: Session) -> float:
    report = session.report
    cues = [cue.value for cue in report.cues if cue.action == "omega" and cue.t <= report.t] if report else []
    return cues[-1] if cues else session.experiment.settings.omega


def _mode_on_show(session: Session) -> Mode | None:
    lines, number = lines_of(session.spectrum) if session.spectrum else (), session.experiment.mode
    return lines[number - 1] if number and number <= len(lines) else None


def _status(session: Session) -> str:
    job, report = session.job or session.preparing, session.report
    if job is not None and job.state in ("failed", "queued"):
        return job.state
    if session.job is None and job is not None:
        return f"finding the ground state{_progress(session.preparing)}" if session.is_preparing else "stopped"
    if report is None:
        return "preparing"
    at_rest = "paused" if report.t or _mode_on_show(session) else "ready"
    return "stalled" if report.has_stalled else "running" if session.playing else at_rest


def _progress(job: BlockingJob | None) -> str:
    return "…" + (f" {job.latest:.0%}" if job and job.latest else "")


def _spectrum(session: Session) -> dict[str, Any]:
    found, job = session.spectrum, session.analysing
    hertz = session.cloud and session.cloud.hertz
    title = "Modes of the first state" + (" (Hz)" if hertz else ", ω")
    if found is None:
        busy = job is not None and job.state in ("queued", "running", "done")
        text = in_page_labels(job.notice) if job else ""
        return {"title": title, "lines": [], "text": text or f"Finding the modes{_progress(job)}" * busy,
                "button": "" if session.cloud is None else "Stop" if busy else "Find the modes"}
    lines = lines_of(found)
    top = max((abs(mode.frequency) for mode in lines), default=0) or 1
    has_m = any(mode.m is not None for mode in lines)  # then a line without one needs a blank, to stand level
    return {"title": title, "button": "", "chosen": session.experiment.mode,
            "text": " ".join(["Click a line to see it move.", found.verdict, *found.warnings]),
            "lines": [{"height": abs(mode.frequency) / top, "name": _described(mode, session),
                       "label": number(mode.frequency * (hertz or 1), 3, zeros=True),
                       "m": "\xa0" * has_m if mode.m is None else f"{mode.m:+d}".replace("-", "−").replace("+0", "0"),
                       "kind": "growing" if mode.growth else "negative" if mode.frequency < 0 else "usual"}
                      for mode in lines]}


def _described(mode: Mode, session: Session) -> str:
    hertz = session.cloud and session.cloud.hertz
    value = number(mode.frequency * (hertz or 1), 5, zeros=True)
    growth = f" ± {number(mode.growth * (hertz or 1), 3)}i" * bool(mode.growth)
    return (f"{value}{growth} Hz" if hertz else f"ω = {value}{growth}") + (
        "" if mode.m is None else f", m = {mode.m}".replace("-", "−"))
