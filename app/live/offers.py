"""What a comparison says in words, and the buttons that go with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from becflow.app.components.advice import advice_on, button_label, in_page_labels
from becflow.app.components.editing import problem_of
from becflow.solver import SETTINGS, Remedy, Result

if TYPE_CHECKING:
    from becflow.app.live.comparison import Comparison

Buttons = dict[str, Callable[[], object]]
_HELD = "Vortices have a barrier to cross, so this state may not be the lowest at the new Ω."
_CHANGED = "The first state came from a run that was changed on its way, so its settings may lead to another."
_LOWER = "Look for a lower state"


@dataclass(frozen=True)
class Offer:
    """A sentence, and buttons by their labels."""

    text: str
    buttons: Buttons = field(default_factory=dict)

    def as_shown(self) -> dict[str, Any]:
        return {"text": self.text, "buttons": list(self.buttons)}


def offers(comparison: "Comparison", remark: Offer | None) -> dict[str, list[Offer]]:
    """The offers for each place: above the pictures (`notice`), under each (`0`, `1`), and by the replay (`next`)."""
    player, report = comparison.player, comparison.player.report
    notices = [remark] if remark else []
    if player.job and (text := player.job.notice):
        notices.append(Offer(in_page_labels(text), _ways_on(comparison)))
    if player.is_outdated:
        labels = ", ".join(SETTINGS[name].label for name in player.pending) or "the settings"
        text = f"Changing {labels} needs a restart. What you see belongs to the earlier settings."
        return {"notice": [*notices, Offer(text, {"Restart": comparison.run})]}
    if not player.ended:  # a result repeats them, with what it has measured
        notices += map(Offer, comparison.notices)
    found = {"notice": notices}
    if report is None or player.replayed:
        return found
    stills = report.moment.stills
    for index, still in enumerate(stills):
        found[str(index)] = [Offer(advice.text, _buttons(comparison, index, advice.remedies))
                             for advice in advice_on(still)]
    if converged := [still.settings for still in stills if still.status == "converged"]:
        if report.held_by_symmetry:
            plant: Buttons = {"Plant a vortex": partial(comparison.plant, report.moment.reach / 5, 0.0)}
            notices.append(Offer(_HELD, plant | {"Give it a kick": comparison.kick} if player.can_kick else plant))
        found["next"] = [Offer("", {_LOWER: lambda: comparison.page.open(problem_of(converged[0]), view="ground"),
                                    "Evolve": partial(_evolve, comparison)})]
    return found


def _evolve(comparison: "Comparison") -> None:
    """The lower of the sides that have converged."""
    def hand_over(results: Sequence[Result]) -> None:
        if energies := {index: result.energy for index, result in enumerate(results) if result.converged}:
            repetition = comparison.repetition(index := min(energies, key=energies.__getitem__))
            comparison.page.evolve(results[index], repetition.settings, remark=_CHANGED * bool(repetition.remark))

    comparison.results(hand_over)


def _buttons(comparison: "Comparison", index: int, remedies: Sequence[Remedy]) -> Buttons:
    buttons: Buttons = {}
    for remedy in remedies:
        buttons.setdefault(button_label(remedy, comparison.editor.sides[index]),
                           partial(comparison.apply_remedy, index, remedy))
    return buttons


def _ways_on(comparison: "Comparison") -> Buttons:
    """The buttons for what the server says of a job: that it ran out of time, or that a setting made it fail."""
    player = comparison.player
    if player.out_of_time:
        return {"Go on": comparison.run}
    if not player.failed:
        return {}
    name = player.job.error.setting if player.job and player.job.error else None
    for index, side in enumerate(player.scene.sides):
        if name in side.to_dict() and SETTINGS[name].default in (None, "auto"):
            return _buttons(comparison, index, [Remedy("", {name: SETTINGS[name].default}, restart=True)])
    return {"Try again": comparison.run}
