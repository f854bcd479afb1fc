"""Between frames no field leaves the device or is sent to it. Every copy, however small, makes the host wait."""

import math
from contextlib import contextmanager
from types import SimpleNamespace

import array_api_strict
import numpy as np
import pytest

from becflow.solver import Evolution, Run, Settings
from becflow.solver.physics.problem import Problem
from becflow.solver.running.hessian import Hessian

PLANE = {"beta": 30, "omega": 0.5, "half_width": 6, "points": (32, 40), "start": "dbar", "tol": 1e-300}
EVERY_TERM = {"beta_dipole": (20, 5, 10), "thickness": 0.5, "beta_lhy": 10, "rabi": 1, "detuning": 0.5, "recoil": 0.5}


@pytest.fixture
def traffic(strict, monkeypatch):
    """The sizes of what is `fetched` and `sent` within `with traffic() as seen`. These are that device's only ways."""
    kind, usual = type(array_api_strict.zeros(1)), array_api_strict.asarray

    @contextmanager
    def watching():
        seen = SimpleNamespace(fetched=[], sent=[])

        def counted(method):
            return lambda array, **options: seen.fetched.append(array.size) or method(array, **options)

        def asarray(values, **options):
            seen.sent += [] if isinstance(values, kind) else [np.size(values)]
            return usual(values, **options)

        with monkeypatch.context() as patch:
            for name in ("__dlpack__", "__float__", "__complex__", "__int__", "__bool__"):
                patch.setattr(kind, name, counted(getattr(kind, name)))
            patch.setattr(array_api_strict, "asarray", asarray)
            yield seen

    return watching


def test_a_frame_is_seen_to_fetch_a_field(strict, traffic):
    with traffic() as seen:
        Run(Settings(**PLANE, **strict)).snapshot()
    assert max(seen.fetched) == max(seen.sent) == 32 * 40


@pytest.mark.parametrize("terms", [{}, EVERY_TERM], ids=["contact", "every term"])
@pytest.mark.parametrize(("method", "waits"), [("dsfdn-si", 6), ("dsfal-si", 5), ("gflm-bf", 4), ("dsfdn-lf", 5)])
def test_a_step_of_a_flow_fetches_a_few_numbers(strict, traffic, method, waits, terms):
    run = Run(Settings(**PLANE, **strict, **terms, method=method))
    run.advance(4)
    with traffic() as seen:
        run.advance(3)
    assert len(seen.fetched) == 3 * waits and max(seen.fetched) <= (10 if terms else 3)
    # With several components, their multipliers and the factors that normalise them.
    assert len(seen.sent) <= (3 * 2 if terms else 0) and set(seen.sent) <= {2}


@pytest.mark.parametrize("method", ["pcg", "pcg2"])
def test_so_does_one_of_conjugate_gradients(strict, traffic, method):
    run = Run(Settings(**PLANE, **strict, method=method))
    run.advance(16)  # pcg2 has made its second level by then
    before = run.applications
    with traffic() as seen:
        run.advance(3)
    assert len(seen.fetched) == 3 * 3 + 3 * (run.applications - before) and max(seen.fetched) == 3
    assert not seen.sent


def test_steps_with_checks_and_a_verdict_fetch_no_field(strict, traffic):
    run = Run(Settings(dim=1, points=64, half_width=12, method="dsfdn-si", tol=1e-300, **strict))
    with traffic() as seen:
        run.advance(260)
    assert max(seen.fetched) <= 3 and len(seen.fetched) < 8 * 260 and not seen.sent


def test_the_check_for_a_saddle_moves_only_its_guess_and_its_mode(strict, traffic):
    result = Run(Settings(**PLANE)).result()
    hessian = Hessian(Problem(result.settings.replace(**strict), result.grid), result.state, two_level=True)
    hessian.lowest(2)
    with traffic() as seen:
        hessian.lowest(10, low_enough=math.inf)
    assert seen.sent == [32 * 40] == [size for size in seen.fetched if size > 12]


@pytest.mark.parametrize("changes", [{}, {"beta": "30 + t"}, {"potential": 0}, {"damping": 0.1}, EVERY_TERM], ids=str)
def test_stretches_in_real_time_move_only_sums_along_the_axes(strict, traffic, changes):
    first = Run(Settings(**PLANE | {"beta": 1, "start": "a"} | ({"rabi": 1} if "rabi" in changes else {}))).result()
    run = Evolution(first, 100, samples=1, points=PLANE["points"], **strict, **changes)
    run.advance(0.002)
    before = run.steps
    with traffic() as seen:
        for _ in range(2):
            run.advance(0.002)
    assert run.status == "running" and run.steps == before + 4
    assert max(seen.fetched) == 32 + 40 and max(seen.sent, default=0) <= 40
    if not changes:  # for each stretch the norms, the tails in x and in k, and now and then the step's error
        assert len(seen.fetched) <= 2 * 4 and not seen.sent
