"""Every scene of every lesson does what its text says, within the time that a class will wait."""

import itertools
import re

import numpy as np
import pytest
from scipy.signal import find_peaks

from becflow.app.components.setting_fields import fields_of
from becflow.app.views.learn.ball import DURATION, height
from becflow.app.views.learn.library import catalogue
from becflow.app.views.learn.step_map import ALPHAS, TAUS, mapped_problem, outcomes
from becflow.solver import SETTINGS, Run
from becflow.solver.inputs import units
from tests.app.learn.claims import PATIENCE, Claims, buttons_of, steps_shown

CHECKS = {}
SCENES = [(name, number) for name, file in catalogue().items()
          for number, part in enumerate(file.content.parts, 1) if part.setup.kind != "evolve"]


def scene(lesson, number):
    return lambda check: CHECKS.setdefault((lesson, number), check)


@pytest.mark.parametrize(("lesson", "number"), SCENES)
def test_a_scene_does_what_its_text_says(lesson, number):
    claims = Claims(lesson, number)
    CHECKS[lesson, number](claims)
    assert claims.left_over() == []
    assert claims.part.exercise and claims.part.answer


@pytest.mark.parametrize(("lesson", "number"), SCENES)
def test_a_button_that_names_a_value_sets_it(lesson, number):
    for label, trial in buttons_of(catalogue()[lesson].content.parts[number - 1]).items():
        if re.fullmatch(r"\S+ = \S+", label):
            fields = ([field for side in trial.sides for name in SETTINGS for field in fields_of(side, name)]
                      if hasattr(trial, "sides") else trial.fields())
            assert label.replace("−", "-") in [f"{field.label} = {field.value}" for field in fields]


def energy(run):
    return run.measures["energy"]


def statuses(runs):
    return [run.status for run in runs]


def vortices(run):
    return sum(found.count for found in run.vortices)


def rises(run, column):
    return np.diff(run.history[column])


def rings(run):
    """Whether the energy turns upwards many times, by more than round-off."""
    return np.count_nonzero(np.diff((rises(run, "energy") > 1e-11).astype(int)) == 1) >= 5


def overlap(run):
    first, second = np.abs(run.state) ** 2
    return (first * second).sum() / np.sqrt((first**2).sum() * (second**2).sum())


def places(found):
    return found.positions @ [1, 1j]


@scene("ground-state", 1)
def downhill(c):
    left, right = c.run()
    assert abs(left.history["energy"][0] - right.history["energy"][0]) > 0.1
    for run in left, right:
        assert run.status == "converged"
        assert run.density == pytest.approx(np.exp(-run.grid.axes[0] ** 2) / np.sqrt(np.pi), abs=1e-5)
        c.says("with E = #", energy(run))
        c.says("are # each", run.measures["kinetic"])
        c.says("are # each", run.measures["potential"])


@scene("ground-state", 2)
def repulsion(c):
    runs = [c.run(f"β = {beta}")[0] for beta in (1, 10, 100, 800)]
    assert statuses(runs) == ["converged"] * 4
    misfits = [np.abs(run.density - run.thomas_fermi).sum() * run.grid.cell for run in runs]
    assert misfits == sorted(misfits, reverse=True) and misfits[2] < 0.02
    c.says("from #% to #% and then to #%", *(100 * run.measures["kinetic"] / energy(run) for run in runs[:3]))
    radii = [np.sqrt(2 * run.measures["mu"]) for run in runs[2:]]
    c.says("At β = # the cloud ends near x = #", c.scene.sides[0].beta, radii[0])
    c.says("then ends near x = #", radii[1])


@scene("inertia", 1)
def ball(c):
    deep, hump, shallow = sorted(np.roots([4, 0, -4, 0.3]).real)
    assert height(deep) < height(shallow) and DURATION <= PATIENCE
    bead, rolling, velocity = c.scene.paths()
    assert (bead[-1], rolling[-1]) == pytest.approx((shallow, deep), abs=0.03)
    total = height(rolling) + velocity**2 / 2
    assert np.diff(total).max() < 1e-4
    assert (rolling[total < height(hump)] < hump).all()
    assert c.button("η = 2").paths()[1].min() > hump
    lively = c.button("η = 0.22").paths()
    assert lively[1].min() < deep and lively[1][-1] > hump
    assert height(lively[1][-1]) + lively[2][-1] ** 2 / 2 < height(hump)


@scene("inertia", 2)
def rotating_cloud(c):
    gradient, inertial = c.run()
    assert gradient.settings.tau == inertial.settings.tau
    c.counts("converges in about # steps", inertial)
    c.counts("it needs about # steps", gradient)
    assert energy(gradient) == pytest.approx(energy(inertial), abs=1e-7)
    for run in gradient, inertial:
        c.says("the same # vortices", vortices(run))
    assert c.run("τ = 0.2")[0].status == "diverged"


@scene("inertia", 3)
def no_gain(c):
    narrow, wide = c.run(), c.run("a much wider box")
    c.counts("takes about # steps and DSFDN about #", *narrow)
    c.counts("now takes about # steps, and DSFDN, with its damping retuned, about #", *wide)
    assert wide[0].steps / wide[1].steps == pytest.approx(10, abs=1)
    assert [energy(run) for run in wide + narrow] == pytest.approx([15.6247536280] * 4, abs=1e-8)


@scene("damping", 1)
def ringing_and_crawling(c):
    little, much = c.run()
    for run in little, much:
        c.counts("with about # steps each", run)
    assert rings(little) and rises(much, "energy").max() < 1e-12
    best = c.run("η = 4")[1]
    c.counts("with about # steps. This", best)
    for eta in 3, 5:
        assert Run(best.settings.replace(eta=eta)).advance(steps=best.steps) == "running"


@scene("damping", 2)
def fading_damping(c):
    c.counts(": about # steps against #", *c.run())
    c.counts("loses with about # steps against #", *c.run("make the trap shallow"))
    faded = c.run("α = 3")[1]
    assert faded.status == "running" and rings(faded)
    step, residual = faded.history["step"], faded.history["e_r"]
    early, late = (np.nanmax(residual[(step > first) & (step < 2 * first)]) for first in (400, 1600))
    assert 4 < early / late < 4**2


@scene("damping", 3)
def what_always_falls(c):
    (small,), (large,) = c.run(), c.run("τ = 0.5")
    assert rises(small, "energy").max() > 1e-3 and rises(small, "cost").max() < 0
    c.says("rises by # in a single step", rises(large, "cost").max())
    assert statuses([small, large]) == ["converged"] * 2


@scene("step-size", 1)
def instability(c):
    stable, unstable = c.run()
    c.counts("converges in about # steps", stable)
    assert unstable.status == "diverged" and unstable.measures["e_r"] > 1
    assert unstable.history["energy"][0] < energy(unstable) < 1e3
    assert statuses(c.run("twice as many grid points")) == ["diverged"] * 2
    finer = c.run("τ = 0.003")
    assert statuses(finer) == ["converged", "diverged"]
    c.says("while # does not", finer[1].settings.tau)
    for below, above in (stable, unstable), finer:
        steepest = (below.grid.k_max[0] ** 2 + below.grid.half_width[0] ** 2) / 2 - below.measures["mu"]
        assert below.settings.tau < 2 / steepest < above.settings.tau


@scene("step-size", 2)
def semi_implicit(c):
    c.counts("about # steps against #", *c.run())
    explicit, implicit = c.run("a finer grid")
    assert explicit.status == "diverged"
    c.counts("the other still takes about #", implicit)
    c.counts("… still takes about # steps", c.run("τ = 10")[1])


def mapped(scene):
    return np.array(list(outcomes(mapped_problem(scene.sides[0]))), object).reshape(len(ALPHAS), len(TAUS))


@scene("step-size", 3)
def the_map(c):
    cells = mapped(c.scene)
    unstable = cells == "unstable"
    cliff = unstable[0].argmax()
    assert unstable[:, cliff:].all() and not unstable[:, :cliff].any()
    c.says("between τ = # and #", TAUS[cliff - 1], TAUS[cliff])
    steps = np.where(unstable | (cells == "slow"), np.inf, cells).astype(float)
    row, column = np.unravel_index(steps.argmin(), steps.shape)
    assert column == cliff - 1 and min(steps[0, column], steps[-1, column]) > 3 * steps[row, column]
    assert cells[ALPHAS.index(100), TAUS.index(0.05)] == c.run()[0].steps
    gradient_flow = c.scene.sides[0].replace(method="gflm-fe")
    assert [Run(gradient_flow.replace(tau=tau / 10)).advance() for tau in TAUS[cliff - 1:cliff + 1]] == [
        "converged", "diverged"]

    cells = mapped(c.button("Compute it"))
    assert "unstable" not in cells
    steps = np.where(cells == "slow", np.inf, cells).astype(float)
    assert steps.min() < 100
    c.says("fewer than # steps", steps.min(), within=0.1)
    assert ALPHAS[steps[:, -1].argmin()] > ALPHAS[steps[:, 0].argmin()]


@scene("norm", 1)
def two_ways(c):
    normalised, steered = c.run()
    assert statuses([normalised, steered]) == ["converged"] * 2
    assert normalised.history["norm"] == pytest.approx(1, abs=1e-12)
    assert steered.density == pytest.approx(normalised.density, abs=1e-6)
    c.says("dips to #", steered.history["norm"].min())
    c.says("chemical potential, #", steered.history["chi_1"][-1])
    c.says("chemical potential, #", normalised.measures["mu"])
    c.says("the ground state's, #", energy(normalised))
    below = steered.history["energy"] < energy(normalised) - 1e-3
    assert below.any() and (steered.history["norm"][below] < 1).all()


@scene("norm", 2)
def sigma_and_b(c):
    slow, fast = c.run()
    c.counts("needs about # steps and the right about #", slow, fast)
    for run in slow, fast:
        c.says("dips to # on both", run.history["norm"].min())
    t, error = slow.history["t"][[500, 1000]], slow.history["e_c"][[500, 1000]]
    assert -np.diff(np.log(error)) / np.diff(t) == pytest.approx(slow.settings.b / slow.settings.sigma, rel=0.2)
    soft = c.run("a softer spring")[0]
    c.says("further, to #", soft.history["norm"].min())
    c.counts("done in about # steps", soft)
    swinging = c.run("b = 1000")[1]
    late = swinging.history["error_1"][-500:]
    assert swinging.status != "converged" and late.min() < -0.1 < 0.1 < late.max()


@scene("imaginary-time", 1)
def at_rest_but_wrong(c):
    pairs = [c.run(), c.run("τ = 0.01"), c.run("τ = 0.001")]
    assert [statuses(pair) for pair in pairs] == [["stalled", "converged"]] * 3
    (wrong, right), residuals = pairs[0], [pair[0].measures["e_r"] for pair in pairs]
    c.says("levels off at #, and the energy stays too high by #", residuals[0], energy(wrong) - energy(right))
    c.says("is #% of the peak", 100 * np.abs(wrong.density - right.density).max() / right.density.max())
    c.says("levels off at # and at #", *residuals[1:])
    felt = right.grid.axes[0] ** 2 / 2 + right.settings.beta * right.density
    theta, taus = (felt.max() + felt.min()) / 2, np.array([pair[0].settings.tau for pair in pairs])
    ratios = residuals / (taus / (1 + taus * theta))
    assert ratios == pytest.approx(ratios[0], rel=0.1)
    c.says("takes about # steps", pairs[2][0].steps, within=0.05)
    c.counts("state in about #", right)


@scene("vortices", 1)
def first_vortex(c):
    slow, fast = c.run()
    assert [vortices(Run(side).snapshot()) for side in c.scene.sides] == [1, 1]
    assert statuses([slow, fast]) == ["converged"] * 2 and vortices(slow) == 0
    assert abs(places(fast.vortices[0])) == pytest.approx([0], abs=0.1)
    assert -fast.measures["rotation"] / fast.settings.omega == pytest.approx(1, abs=1e-3)
    c.says("expels it, and ends with E = #", energy(slow))
    c.says("centre, and ends with E = #", energy(fast))
    c.says("The gap is #", energy(slow) - energy(fast))
    without, central = c.run("Ω = 0.423")
    assert (vortices(without), vortices(central)) == (0, 1)
    assert energy(without) == pytest.approx(energy(central), abs=5e-4)


@scene("vortices", 2)
def lattice(c):
    (run,) = c.run()
    assert run.status == "converged"
    c.says("watch # of them", vortices(run))
    sites = places(run.vortices[0])
    gaps = np.sort(np.abs(sites[:, None] - sites), axis=1)[np.abs(sites).argsort()[:7], 1:]
    assert (gaps[:, 5] < 1.3 * gaps[:, 0]).all() and (gaps[:, 6] > 1.5 * gaps[:, 0]).all()  # six neighbours each
    c.says("gives a = #", np.sqrt(2 * np.pi / np.sqrt(3) / run.settings.omega))
    c.says("are # apart", gaps[0, :6].mean())


@scene("vortices", 3)
def giant_vortex(c):
    slow, fast = c.run()
    assert statuses([slow, fast]) == ["converged"] * 2
    assert set(slow.vortices[0].charges) == {1}
    c.says("has # separate", vortices(slow))
    (winding,) = fast.vortices[0].charges
    radius = np.sqrt((sum(x**2 for x in fast.grid.mesh) * fast.density).sum() * fast.grid.cell)
    c.says("R = #", radius)
    c.says("which makes #. This run ends with #", fast.settings.omega * radius**2, winding)
    between = c.run("In between")[0].vortices[0]
    assert between.charges[np.abs(places(between)).argmin()] > 1 and np.count_nonzero(between.charges == 1) > 5


@scene("local-minima", 1)
def two_endings(c):
    left, right = c.run()
    assert statuses([left, right]) == ["converged"] * 2 and (vortices(left), vortices(right)) == (0, 1)
    c.says("no vortex and E = #, and the right with one vortex and E = #", energy(left), energy(right))
    left, right = c.run("Ω = 0.4")
    assert right.status == "converged" and vortices(right) == 1 and energy(right) > energy(left)
    c.says("but to E = #", energy(right))


def kicked(scene, side, after):
    run = Run(scene.sides[side])
    run.advance(steps=after)
    before = run.snapshot()
    run.kick()
    run.advance(steps=steps_shown(scene))
    return before, run.snapshot()


@scene("local-minima", 2)
def a_kick(c):
    (stuck, still), (resting, freed) = (kicked(c.scene, side, steps_shown(c.scene)) for side in (0, 1))
    assert statuses([stuck, still, resting, freed]) == ["converged"] * 4
    for run in stuck, still, resting:
        c.says("have converged, at E = #", energy(run))
    impatient = [kicked(c.scene, 1, steps)[1] for steps in (150, 400)]
    for run in freed, *impatient:
        c.says("settles lower, at E = #", energy(run))
        assert vortices(run) == 1
    _, damped = kicked(c.button("η = 3"), 1, steps_shown(c.scene))
    assert damped.status == "converged" and damped.history["energy"][-600:].max() < energy(damped) + 0.5
    c.says("sinks back to E = #", energy(damped))


@scene("mixtures", 1)
def mix_or_separate(c):
    mixed, apart = c.run()
    assert statuses([mixed, apart]) == ["converged"] * 2
    for run in mixed, apart:
        c.says("that root is #", np.sqrt(run.settings.beta[0] * run.settings.beta[2]))
    assert mixed.settings.beta[1] < 100 < apart.settings.beta[1]
    centres = (np.abs(apart.state) ** 2 * apart.grid.axes[0]).sum(axis=1)
    assert overlap(mixed) > 0.9999 and overlap(apart) < 0.15 and centres[0] == pytest.approx(-centres[1], rel=1e-2)
    small = c.run("No")[1]
    assert small.settings.beta == pytest.approx(np.array(apart.settings.beta) / 100)
    assert small.status == "converged" and overlap(small) > 0.9999


@scene("mixtures", 2)
def interlaced(c):
    (run,) = c.run()
    assert run.status == "converged"
    for found in run.vortices:
        c.says("about # vortices", found.count, within=0.1)
    first, second = map(places, run.vortices)
    assert np.abs(first[:, None] - second).min() > 0.5 * np.sqrt(np.pi / run.settings.omega)
    distance = np.abs(run.grid.mesh[0] + 1j * run.grid.mesh[1] - np.append(first, second)[:, None, None])
    filled = [run.density.flat[each.argmin()] / run.density[(each > 0.5) & (each < 1)].mean() for each in distance]
    c.says("to about #% of", 100 * np.median(filled), within=0.03)


def populations(run):
    return [run.measures[f"mass_{number}"] for number in (1, 2, 3)]


@scene("mixtures", 3)
def spin_one(c):
    projected, steered = c.run()
    for run in projected, steered:
        upper, middle, lower = populations(run)
        assert run.status == "converged" and middle < 1e-4 and run.history["mass_2"][0] > 0.2
        c.says("grow to # and #", upper, lower)
        assert run.history["mass_1"] - run.history["mass_3"] == pytest.approx(run.settings.magnetisation, abs=0.01)
        c.says("holds at #", upper - lower)
    assert projected.history["e_c"].max() < 1e-12 and steered.history["e_c"][-1] < 1e-4 * steered.history["e_c"].max()
    for run in c.run("βₛ = −7.5"):
        upper, middle, lower = populations(run)
        c.says("end at #, # and #", upper, middle, lower)
        c.says("is still #", upper - lower)


def droplets(run):
    """The places of the density's peaks along the trap's long axis, and its share of the highest between them."""
    density = run.density.max(axis=0) / run.density.max()
    peaks = find_peaks(density, height=0.2, prominence=0.01)[0]
    return run.grid.axes[1][peaks], [density[first:second].min() for first, second in itertools.pairwise(peaks)]


@scene("droplets", 1)
def a_cloud_crystallises_as_the_scattering_length_falls(c):
    (smooth, supersolid), near, apart = c.run(), c.run("aₛ = 89")[1], c.run("aₛ = 80")[1]
    runs = smooth, near, supersolid, apart
    assert statuses(runs) == ["converged"] * 4
    lengths = [run.settings.scattering_length for run in runs]
    assert lengths == sorted(lengths, reverse=True)
    assert len(droplets(smooth)[0]) == len(droplets(near)[0]) == 1
    c.says("length, # Bohr radii", lengths[0] * smooth.settings.beta_dipole / smooth.settings.beta)
    where, bridges = droplets(supersolid)
    c.says("into # droplets, about # µm apart", len(where), np.diff(where).mean() * units(smooth.settings).length_um)
    c.says("still #% of its peak", 100 * bridges[1])
    c.says("within # Bohr radii", lengths[1] - lengths[2])
    where, bridges = droplets(apart)
    c.says("there are # droplets", len(where))
    assert max(bridges) < 1e-3


@scene("droplets", 2)
def fluctuations_stop_the_collapse(c):
    held, collapsed = c.run()
    assert held.status == "converged" and len(droplets(held)[0]) > 1
    assert collapsed.status == "diverged" and "collapse" in collapsed.advice and not collapsed.settings.beta_lhy
    parts = held.measures
    c.says("contacts give # and the dipoles take away #. The fluctuations add #",
           parts["interaction"], -parts["dipolar"], parts["lhy"])
    for run in c.run("aₛ = 131"):
        assert run.status == "converged" and len(droplets(run)[0]) == 1 and run.settings.beta > run.settings.beta_dipole


@scene("damped-gp", 1)
def waves_that_need_not_be_there(c):
    (damped, inertial), gradient = c.run(), c.run("the gradient flow")[1]
    c.counts("about # steps, and DSFDN about #", damped, inertial)
    c.counts("needs only about #", gradient)
    assert energy(damped) == pytest.approx(energy(inertial), abs=1e-9)
    assert not gradient.state.imag.any() and damped.state.imag.any()
    c.counts("take about # and # steps", c.run("Γ = 0.1")[0], c.run("Γ = 10")[0])


@scene("damped-gp", 2)
def damped_and_rotating(c):
    (damped, inertial), gradient, light = c.run(), c.run("the gradient flow")[1], c.run("Γ = 0.3")[0]
    c.counts("equation needs about # steps", damped)
    c.counts("needs about #. DSFDN needs about #", gradient, inertial)
    assert [energy(run) for run in (damped, gradient, light)] == pytest.approx([energy(inertial)] * 3, abs=1e-9)
    assert vortices(damped) == 0
    c.says("at t = #, sooner than DSFDN at t = #", light.t, inertial.t, within=0.05)
    c.counts("takes about # steps", light)
