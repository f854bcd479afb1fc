"""Finds the cause of a bad ending, and the settings that cure it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from becflow.solver.base.lazy import lazy
from becflow.solver.grids.grid import Grid
from becflow.solver.grids.resolution import CREEP_SHARE, grid_faults
from becflow.solver.physics.existence import COLLAPSE_3D, can_collapse, softest_model
from becflow.solver.physics.terms import further_terms
from becflow.solver.results.history import History
from becflow.solver.results.remedy import Remedy
from becflow.solver.results.snapshot import Status
from becflow.solver.running.defaults import on_grid
from becflow.solver.running.diagnosis import NORM_ROUND_OFF, Ending, Symptom
from becflow.solver.running.grid_advice import grid_remedies, remedies_at_rest
from becflow.solver.running.regridding import confining_grid, is_poor
from becflow.solver.running.stability import Scales, Shock, is_stable, scales_of
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.schedules import rate_at
from becflow.solver.settings.settings import SETTINGS, Settings

_CONSTANTS = ("tau", "alpha", "eta", "sigma", "b", "xi", "penalty", "stabilisation")
# A constant this many times off its automatic value is what makes a run slow.
_FAR_OFF = 8
# The norm's error must fall by e⁻²³ at its rate r, before the damping α/t falls below r at t = α/r.
_LEAST_ALPHA = 30
_DIVERGENCES = {Symptom.RUNAWAY: "The norm ran away", Symptom.ZIGZAG: "The state jumps back and forth at every step",
                Symptom.HIGH_ENERGY: "The energy stays above that of the start"}


class Verdict(NamedTuple):
    """`advice` is for Python and the command line, and `remedies` say the same for a program, best first."""

    status: Status
    advice: str = ""
    remedies: tuple[Remedy, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Case:
    """A run at its end. `requested` are its settings with the automatic ones left open."""

    requested: Settings
    settings: Settings
    grid: Grid
    state: np.ndarray
    history: History
    origin: int

    @lazy
    def automatic(self) -> Settings:
        """The settings on this grid with every constant of the flow chosen anew."""
        return self.resolved(self.released(*_CONSTANTS))

    @lazy
    def scales(self) -> Scales:
        first = int(np.searchsorted(self.history["step"], self.origin, side="right")) - 1
        return scales_of(self.settings, self.grid, Shock(mu=self.history["mu"][max(first, 0)]))

    @property
    def damping(self) -> str:
        return "alpha" if self.settings.eta is None else "eta"

    @property
    def rate(self) -> str:
        return "b" if self.settings.xi is None else "xi"

    def resolved(self, changes: dict[str, Any]) -> Settings:
        return on_grid(self.requested.replace(**changes), self.grid).resolved()

    def released(self, *names: str) -> dict[str, Any]:
        """The changes that make these constants automatic, of those that the user has set."""
        names = tuple(self.rate if name == "b" else name for name in names)
        given: dict[str, Any] = {name: None for name in names
                                 if getattr(self.requested, name) is not None and self.settings.uses(name)}
        if "eta" in given:  # α takes over, and erases a kick
            given |= {"alpha": None} if self.requested.alpha else {}
            given |= {"kick": 0.0} if self.requested.kick else {}
        return given

    def cure(self, name: str, factor: float, *along: str) -> dict[str, Any]:
        """Move a constant by at least `factor`, to its automatic value if that will do, and release those `along`."""
        changes = self.released(name, *along)
        if name == self.rate and name in changes:  # a run looks after an automatic b
            return changes
        value, chosen = getattr(self.settings, name), getattr(self.resolved(changes), name)
        if chosen is None or (chosen > value * factor**0.25 if factor > 1 else chosen < value * factor**0.25):
            return changes
        return changes | {name: float(f"{value * factor:.2g}")}

    def named(self, name: str) -> str:
        value = getattr(self.settings, name)
        return f"{SETTINGS[name].label} = {value if isinstance(value, str) else format(value, 'g')}"

    def verdict(self, status: Status, cause: str, how: str, *cures: dict[str, Any]) -> Verdict:
        """A verdict on the flow's constants. The last resort is to leave them all open."""
        # A lattice that its constants no longer upset would go on to creep on a poor grid.
        regrid = self.settings.omega and is_poor(self.settings, self.grid) and confining_grid(self.settings)
        grid = self.released("half_width", "points") if regrid else {}
        offered = [changes | grid for changes in (*cures, self.released(*_CONSTANTS)) if changes]
        distinct = [changes for i, changes in enumerate(offered) if changes not in offered[:i]]
        remedies = tuple(Remedy(cause, changes, status == "diverged" or "kick" in changes) for changes in distinct)
        return Verdict(status, f"{cause} {how}", remedies)


def verdict_on(ending: Ending, case: Case) -> Verdict:
    if ending.symptom is Symptom.COLLAPSE:
        return _collapsed(case)
    if ending.symptom is Symptom.DISSOLVED:
        return _dissolved(case)
    if ending.symptom is Symptom.WRONG_MU:
        return _wrong_mu(case, ending.level)
    if ending.is_divergence:
        return _diverged(case, _DIVERGENCES[ending.symptom])
    return {Symptom.AT_REST: _converged, Symptom.WRONG_REST: _wrong_rest, Symptom.OUT_OF_STEPS: _out_of_steps,
            Symptom.ROUND_OFF: _round_off, Symptom.CREEPING_NORM: _creeping_norm, Symptom.RINGING: _ringing,
            Symptom.END_TIME: _end_time, Symptom.LOOSE_TOLERANCE: _loose_tolerance,
            Symptom.SWINGING_NORM: _swinging_norm, Symptom.CREEPING_PATTERN: _creeping_pattern,
            }[ending.symptom](case, ending.level)


def _converged(case: Case, residual: float) -> Verdict:
    mu = case.history["mu"][-1]
    return Verdict("converged", remedies=remedies_at_rest(case.requested, case.state, case.grid, mu))


def _collapsed(case: Case) -> Verdict:
    """Weaker attraction is the cure, unless a dense start or a flow's inertia carried the cloud over the barrier."""
    settings, cause = case.settings, "The cloud has collapsed to a point of the grid, so its numbers mean nothing."
    name = "mu" if settings.mu is not None else "beta" if settings.atoms is None else "atoms"
    how = {"mu": "Raise μ", "beta": "Weaken the attraction", "atoms": "Take fewer atoms"}[name]
    amount = getattr(settings, name)
    can_scale = name != "mu" and isinstance(amount, int | float)
    cures: list[dict[str, Any]] = [{name: float(f"{0.7 * amount:.2g}")}] if can_scale else []
    advice = (f"{cause} {how}: in a round harmonic trap with γ = 1, no metastable state is left below "
              f"β = {COLLAPSE_3D}.")
    if any(np.any(term.beta_range) for term in further_terms(settings)):
        advice = (f"{cause} Raise {'β' if settings.atoms is None else 'the scattering length'}, flatten the trap "
                  "along the dipoles, or add the quantum fluctuations that turn a collapse into droplets.")
        repelling = np.atleast_1d(settings.beta) - softest_model(settings, at_a_point=False).weakest
        cures = [] if settings.atoms is not None else [{"beta": tuple(repelling.round(3).tolist())}]
    elif settings.start != "auto" or settings.method != "pcg":
        advice += " Short of that, the method auto approaches it more gently."
    return Verdict("diverged", advice, tuple(Remedy(cause, changes, True) for changes in cures))


def _dissolved(case: Case) -> Verdict:
    """Twice the atoms, or half of β_L, doubles Petrov's Ñ."""
    settings = case.settings
    cause = "No droplet is bound: the cloud has spread over its box, so its numbers mean nothing."
    if is_poor(settings, case.grid):
        return Verdict("diverged", f"{cause} The grid may be too small for one: leave half_width and points open.",
                       (Remedy(cause, {"half_width": None, "points": None}, True),))
    cure = {"atoms": 2 * settings.atoms} if settings.atoms else {"beta_lhy": float(f"{settings.beta_lhy / 2:.2g}")}
    return Verdict("diverged", f"{cause} Make the attraction stronger, take more atoms, or add a trap.",
                   (Remedy(cause, cure, True),))


def _loose_tolerance(case: Case, most: float) -> Verdict:
    tol = float(f"{most / 100:.0e}")
    cause = "This droplet is so wide and faint that it meets the tolerance even while it moves."
    return Verdict("stalled", f"{cause} To know whether it is bound, lower tol to {tol:g}.",
                   (Remedy(cause, {"tol": tol}, False),))


def _wrong_mu(case: Case, mu: float) -> Verdict:
    why = "even a single atom has that" if case.settings.atoms == 1 else "it jumps there, or is not known that well"
    cause = f"No {'β' if case.settings.atoms is None else 'number of atoms'} was found for μ = {case.settings.mu:g}."
    return Verdict("stalled", f"{cause} μ has stayed at {mu:.9g}, as {why}. Choose another μ.",
                   (Remedy(cause, {"mu": float(f"{mu:.9g}")}, True),))


def _diverged(case: Case, symptom: str) -> Verdict:
    settings, method = case.settings, METHODS[case.settings.method]
    if not method.is_flow and not method.is_fused:
        return Verdict("diverged", f"{symptom}: {method.label} is unstable here. Check its step and its parameters.")
    if not method.is_flow:
        cause = f"{symptom}: the potential or β is too extreme for this method."
        return Verdict("diverged", f"{cause} Check their values.", (Remedy(cause, {"method": "gflm-bf"}, True),))
    if method.constraint == "augmented":
        scales = case.scales
        if is_stable(method.order, settings.tau, max(scales.stiffest, scales.of_the_norm(settings.sigma))):
            if scales.response + settings.sigma <= 0:
                return _weak_penalty(case, "diverged", symptom)
            if _overshoots(case):
                return _overshoot(case, "diverged", "The norm swung ever wider")
        elif settings.tau <= case.automatic.tau and settings.sigma > case.automatic.sigma:
            cause = f"{symptom}: the penalty {case.named('sigma')} is too stiff for the step {case.named('tau')}."
            changes = case.cure("sigma", 1 / 4, "b")
            return case.verdict("diverged", cause, f"Try σ = {case.resolved(changes).sigma:g}.", changes)
    changes = case.cure("tau", 1 / 2, "sigma", "b")
    others = ", and leave σ and b open" if changes.keys() & {"sigma", "b", "xi"} else ""
    return case.verdict("diverged", f"{symptom}: the step {case.named('tau')} is unstable here.",
                        f"Try τ = {case.resolved(changes).tau:g}{others}.", changes)


def _overshoots(case: Case) -> bool:
    """The norm returns at the rate b/(σ + dμ/dN), which must stay below the damping, and below 1/τ."""
    settings, last = case.settings, max(case.history["step"][-1] - case.origin - 1, 1)
    held = max(case.scales.response + settings.sigma * (settings.penalty == "a"), 1e-300)
    damping = 1 / settings.tau
    if METHODS[settings.method].order == 2:
        damping = min(damping, rate_at(settings, "eta", last))
    # Half, as the step's own lag takes some of the damping.
    return bool(rate_at(settings, "xi", last) / held > damping / 2)


def _overshoot(case: Case, status: Status, symptom: str) -> Verdict:
    settings = case.settings
    undamped = settings.eta == 0 or (settings.uses("alpha") and settings.alpha < _LEAST_ALPHA)
    if undamped and METHODS[settings.method].order == 2:
        return case.verdict(status, f"{symptom}, as {case.named(case.damping)} damps it too little.",
                            f"Raise {SETTINGS[case.damping].label}.", case.cure(case.damping, 4, "b"))
    return case.verdict(status, f"{symptom}, as the multiplier overshoots with {case.named(case.rate)}.",
                        f"Lower {SETTINGS[case.rate].label}, or raise σ or the damping.",
                        case.cure(case.rate, 1 / 4, "penalty"))


def _weak_penalty(case: Case, status: Status, symptom: str) -> Verdict:
    return case.verdict(status, f"{symptom}: the penalty {case.named('sigma')} is too weak to hold it.", "Raise σ.",
                        case.released("tau", "sigma", "b") or case.cure("sigma", 4))


def _swinging_norm(case: Case, error: float) -> Verdict:
    symptom = f"The norm keeps swinging by {error:.1e}"
    if case.scales.response + case.settings.sigma <= 0:
        return _weak_penalty(case, "stalled", symptom)
    return _overshoot(case, "stalled", symptom)


def _ringing(case: Case, residual: float) -> Verdict:
    settings, name, symptom = case.settings, case.damping, f"The state keeps ringing at e_r ≈ {residual:.1e}"
    if not settings.uses(name):
        return Verdict("stalled", f"{symptom}. Damp the scheme more, or lower τ.")
    if (free := case.released("b")) and (settings.b or math.inf) > case.resolved(free).b and _overshoots(case):
        return _overshoot(case, "stalled", symptom)
    cause = f"{symptom}: {case.named(name)} damps the step {case.named('tau')} too little."
    long_step = ("tau",) if settings.tau > case.automatic.tau else ()
    changes = case.released(name, *long_step, "b") if long_step else case.cure(name, 4, "b")
    how = f"Raise {SETTINGS[name].label}, or lower τ."
    if can_collapse(settings):
        how += " A gas that collapses can also bounce back and ring: the method auto tells whether this one does."
    return case.verdict("stalled", cause, how, changes)


def _creeping_norm(case: Case, error: float) -> Verdict:
    looser = {"tol_constraint": _rounded_up(2 * error)}
    how = f"set tol_constraint above {looser['tol_constraint']:.0e}."
    if error < NORM_ROUND_OFF:
        cause = f"The state has converged, but the norm's error has stuck at {error:.1e}, which is round-off."
        return Verdict("stalled", f"{cause} To converge, {how}", (Remedy(cause, looser, False),))
    cause = (f"The state has converged, but the norm's error only creeps down from {error:.1e}: "
             f"the multiplier, with {case.named(case.rate)} against {case.named('sigma')}, follows too slowly.")
    return Verdict("stalled", f"{cause} Resume from this result with a larger {SETTINGS[case.rate].label}, or {how}",
                   (Remedy(cause, case.cure(case.rate, 2), False), Remedy(cause, looser, False)))


def _round_off(case: Case, residual: float) -> Verdict:
    cause = f"The residual has stopped below {residual:.1e}, which is round-off on this grid."
    changes = {"tol": _rounded_up(2 * residual)}
    if case.settings.uses("tol_constraint") and case.settings.tol_constraint < NORM_ROUND_OFF:
        changes["tol_constraint"] = NORM_ROUND_OFF
    how = f"The energy is as good as it gets; to converge, set tol above {changes['tol']:.0e}."
    return Verdict("stalled", f"{cause} {how}", (Remedy(cause, changes, False),))


def _creeping_pattern(case: Case, residual: float) -> Verdict:
    symptom = f"The residual has levelled off near {residual:.1e}, as the pattern creeps round."
    found = grid_remedies(case.requested, case.state, case.grid, CREEP_SHARE)
    remedies = [Remedy(f"{symptom} {remedy.cause}", remedy.changes, False) for remedy in found]
    remedies.append(Remedy(remedies[0].cause, {"tol": _rounded_up(3 * residual)}, False))
    # A result's warnings already name a better grid, if it is bad enough for them.
    warned = grid_faults(case.state, case.grid)
    how = "It needs more points." if warned else " ".join(grid_faults(case.state, case.grid, CREEP_SHARE))
    return Verdict("stalled", f"{symptom} {how}", tuple(remedies))


def _wrong_rest(case: Case, residual: float) -> Verdict:
    cause = (f"Imaginary time came to rest on a slightly wrong state, with e_r = {residual:.1e}. "
             "The error shrinks with τ.")
    # The multiplier makes the step less stable.
    stable = case.resolved({"method": "gflm-bf", "tau": None}).tau
    changes = {"method": "gflm-bf"} | (case.released("tau") if case.settings.tau > stable else {})
    return Verdict("stalled", f"{cause} Any other method removes it; try gflm-bf or pcg.",
                   (Remedy(cause, changes, False), Remedy(cause, {"method": "pcg"}, False)))


def _out_of_steps(case: Case, residual: float) -> Verdict:
    settings, method = case.settings, METHODS[case.settings.method]
    cause = f"After {settings.max_steps} steps, the limit, e_r is still {residual:.1e}."
    if not method.is_fused and residual < settings.tol and (error := case.history["e_c"][-1]) > 1e-6:
        cause = f"After {settings.max_steps} steps the norm is still off by {error:.1e}: the scheme has to keep it."
    more = {"max_steps": max(2 * settings.max_steps, SETTINGS["max_steps"].default)}
    how = "Raise max_steps, or resume from this result."
    if method.is_flow and (brake := _brake(case)):
        cause = f"{cause} {brake[1]}"
        faster = [case.released(brake[0], "sigma", "b") | more] + [more] * (settings.eta != 0)
        remedies = tuple(Remedy(cause, changes, restart="kick" in changes) for changes in faster)
        return Verdict("out of steps", f"{cause} {how}", remedies)
    faster_method = " The method pcg usually needs far fewer steps." * method.is_flow
    return Verdict("out of steps", f"{cause} {how}{faster_method}", (Remedy(cause, more, False),))


def _end_time(case: Case, residual: float) -> Verdict:
    cause = f"The flow has reached its end time, t = {case.history['t'][-1]:g}, with e_r = {residual:.1e}."
    return Verdict("out of steps", f"{cause} To go on, resume with a later end_time, or with none.",
                   (Remedy(cause, {"end_time": None}, False),))


def _brake(case: Case) -> tuple[str, str] | None:
    """The user's constant that makes a flow far slower than it need be, and a sentence that says so."""
    settings, given = case.settings, case.released(*_CONSTANTS)
    if "eta" in given and settings.eta == 0:
        return "eta", "With η = 0 nothing damps the motion."
    for name, too_small, too_large in (("tau", "is a very short step", ""),
                                       ("alpha", "damps too little", "damps too much"),
                                       ("b", "makes the multiplier very slow", "makes the multiplier overshoot")):
        if name in given and getattr(settings, name) is not None:
            ratio = getattr(settings, name) / getattr(case.resolved({name: None}), name)
            if fault := too_small if ratio < 1 / _FAR_OFF else too_large if ratio > _FAR_OFF else "":
                return name, f"{case.named(name)} {fault}."
    return None


def _rounded_up(value: float) -> float:
    """To one digit."""
    exponent = math.floor(math.log10(max(value, 1e-300)))
    return float(f"{math.ceil(value / 10**exponent)}e{exponent}")
