import math
import signal
import subprocess
import sys
import time
from contextlib import suppress
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import milp

import hkcore as hk
from hkcore.solvers import integer_program
from hkcore.solvers.placement_program import faster_plan

STRATEGIES = [hk.GreedyRecursive, hk.PushLowest]


def lowest_after(x, gamma, placements):
    x, gamma = [Fraction(str(v)) for v in x], Fraction(str(gamma))
    for position in placements:
        x = reference.step(x, gamma, outsider=position)
    return min(x)


def random_search(x, gamma, steps, rng, tries=20_000):
    """The highest minimum that random placements reach, most of them at the edge of a reach."""
    x = np.tile(np.array(x, dtype=float), (tries, 1))
    for _ in range(steps):
        offsets = rng.choice([1 - 1e-9, 1 - 1e-9, 1 + 1e-9, -1 + 1e-9, np.nan], tries)
        offsets = np.where(np.isnan(offsets), rng.uniform(-1, 1, tries), offsets)
        position = x[np.arange(tries), rng.integers(x.shape[1], size=tries)] + gamma * offsets
        everyone = np.column_stack([x, position])[:, None, :]
        near = abs(everyone - x[:, :, None]) <= gamma
        x = (near * everyone).sum(axis=2) / near.sum(axis=2)
    return x.min(axis=1).max()


@pytest.mark.slow
def test_plans_for_20_agents_replay_and_save_five_percent():
    ratios = []
    for seed in range(12):
        x = np.random.default_rng(seed).random(20)
        plan = hk.plan_placements(x, 0.15, 0.6)
        greedy, push = (
            hk.simulate(x, 0.15, controller=strategy(0.6)).steps
            for strategy in (hk.GreedyRecursive, hk.PushLowest)
        )
        assert plan.steps <= min(greedy, push) and not plan.optimal
        assert lowest_after(x, 0.15, plan.placements) >= Fraction("0.6")
        assert hk.simulate(x, 0.15, controller=plan.controller).steps == plan.steps
        ratios.append(plan.steps / greedy)
    assert np.mean(ratios) <= 0.95


@pytest.mark.slow
@settings(max_examples=20)
@given(reference.seeds)
def test_no_random_search_beats_a_proof(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 3, rng.integers(2, 5)).round(3)
    theta = round(x.min() + rng.uniform(0.5, 1.5), 3)
    plan = hk.plan_placements(x, 1, theta)
    assert plan.optimal
    assert lowest_after(x, 1, plan.placements) >= Fraction(str(theta))
    assert random_search(x, 1, plan.steps - 1, rng) < theta


@pytest.mark.slow
@settings(max_examples=15)
@given(reference.seeds)
def test_the_program_never_rules_out_what_a_search_achieves(seed):
    rng = np.random.default_rng(seed)
    x, counts = np.sort(rng.uniform(0, 3, 3)), rng.integers(1, 3, 3)
    reached = random_search(np.repeat(x, counts), 1, 4, rng)
    proved, moves = faster_plan(x - reached + 1e-6, counts, 4, deadline=math.inf)
    assert not proved and len(moves) == 4


def test_a_consensus_of_any_size_is_proved_by_lemma_3_1():
    plan = hk.plan_placements([0] * 200, 0.09, 1)
    assert (plan.steps, plan.optimal) == (2234, True)


def test_a_target_already_met_needs_no_plan():
    plan = hk.plan_placements([1, 2], 0.1, 1)
    assert (plan.placements, plan.steps, plan.optimal) == ([], 0, True)


@pytest.mark.parametrize("x", [[0.64, 0.27, 0.04, 0.02], np.linspace(0, 1, 20)])
def test_a_time_limit_returns_a_working_plan_without_a_proof(x):
    plan = hk.plan_placements(x, 0.25, 0.57, time_limit=0)
    assert not plan.optimal
    assert lowest_after(x, 0.25, plan.placements) >= Fraction("0.57")


@pytest.mark.slow
def test_an_agent_far_past_the_target_changes_nothing():
    near, far = (
        hk.plan_placements(x, 1, 3, time_limit=math.inf) for x in ([1, 2, 3], [1, 2, 3, 10**7])
    )
    assert far.optimal and far.steps == near.steps


def replay(x, gamma, plan):
    run = hk.simulate(x, gamma, controller=plan.controller)
    return run.steps if run.status == "target" else math.inf


@settings(max_examples=40)
@given(
    st.integers(2, 11),
    st.sampled_from([0.1, 1 / 3, math.pi, 7e-9]),
    st.sampled_from([0, 0.7, -1e6]),
    st.integers(1, 5),
    st.sampled_from([float, np.float32]),
)
def test_a_plan_for_rounded_ties_arrives_under_the_default_replay(n, gamma, shift, far, dtype):
    shift = shift if dtype is float else 0
    x = np.linspace(shift * gamma, (shift + n - 1) * gamma, n).astype(dtype)
    theta = (shift + far) * gamma
    plan = hk.plan_placements(x, gamma, theta, time_limit=0.2 if n <= 4 else 60)
    simple = min(hk.simulate(x, gamma, controller=c(theta)).steps for c in STRATEGIES)
    assert replay(x, gamma, plan) == plan.steps <= simple


def test_evenly_spaced_floats_are_planned_for_as_the_tenths_that_they_stand_for():
    x = np.linspace(0, 1, 11)
    plan = hk.plan_placements(x, 0.1, 0.5)
    tenths = hk.plan_placements([Fraction(k, 10) for k in range(11)], "1/10", "1/2")
    assert replay(x, 0.1, plan) == plan.steps == tenths.steps <= 18


@pytest.mark.parametrize(
    ("x", "gamma", "theta", "steps"),
    [
        ([0, 0], 1 / 3, 1, 9),
        ([0.1, 0.1], 0.1, 0.1 + 0.2, 6),
        ([0, 0.1 + 0.2], 0.3, 0.3, 2),
        ([0.3], 0.1, 0.1 + 0.2, 0),
    ],
)
def test_what_is_proved_optimal_is_so_for_the_replay(x, gamma, theta, steps):
    plan = hk.plan_placements(x, gamma, theta)
    assert (plan.steps, plan.optimal, replay(x, gamma, plan)) == (steps, True, steps)


def test_a_plan_that_needs_fractions_says_so():
    x = [0, 0, 1 + Fraction(1, 10**20)]
    with pytest.warns(UserWarning, match="exact=True"):
        plan = hk.plan_placements(x, 1, 1)
    assert hk.simulate(x, 1, controller=plan.controller, exact=True).status == "target"


def test_a_proof_does_not_rest_on_presolve(monkeypatch):
    def misled(*, options, **problem):
        if options["presolve"]:
            return SimpleNamespace(status=2, message="The problem is infeasible.", x=None)
        return milp(options=options, **problem)

    x = np.array([Fraction(k, 100) for k in (106, 143, 156, 166)])
    assert lowest_after(x, 1, [Fraction(103, 50), Fraction(1277, 500)]) >= Fraction(7, 4)
    for solver in (milp, misled):  # the real one is misled too, in SciPy 1.15.0 to 1.17.0
        monkeypatch.setattr("scipy.optimize.milp", solver)
        proved, moves = faster_plan(x - Fraction(7, 4), np.ones(4, dtype=int), 2, math.inf)
        assert not proved and len(moves) == 2


@pytest.mark.parametrize(("coefficient", "proved"), [(1, True), (1e30, False)])
def test_a_model_that_the_solver_rejects_proves_nothing(coefficient, proved):
    """milp gives the status 2 both for an infeasible program and for one that it cannot take."""
    program = integer_program.Program(2)
    program.non_negative(coefficient * (on := program.binary()) - 2 * program.one)
    assert program.maximise(on, math.inf) == (proved, None)


def test_a_time_limit_too_short_for_any_plan_is_refused():
    with pytest.raises(ValueError, match=r"time_limit is too short.*allow about \d+ seconds"):
        hk.plan_placements(np.random.default_rng(0).random(1000), 0.05, 1, time_limit=1)


@pytest.mark.slow
def test_a_long_proof_is_solved_in_a_process_of_its_own(monkeypatch):
    monkeypatch.setattr(integer_program, "MAX_SECONDS_HERE", 0)
    assert repr(hk.plan_placements([0, 1, 3], 1, 1.5)) == "<PlacementPlan: 3 steps, proved optimal>"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupt_stops_the_integer_program(name):
    number = getattr(signal, name)  # Windows has no SIGKILL
    code = """
import math, signal, numpy as np
from hkcore.solvers.placement_program import faster_plan
signal.signal(signal.SIGINT, signal.default_int_handler)
faster_plan(np.arange(8) * 0.83 - 6.9, np.ones(8, dtype=int), 25, math.inf)  # it would take days
"""
    caller = psutil.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE)
    solvers = []
    try:
        while not (solvers := caller.children()):
            assert caller.poll() is None
            time.sleep(0.1)
        time.sleep(3)
        caller.send_signal(number)
        assert (b"KeyboardInterrupt" in caller.communicate(timeout=60)[1]) == (
            number == signal.SIGINT
        )
        alive = psutil.wait_procs(solvers, timeout=5)[1]
        assert all(solver.status() == psutil.STATUS_ZOMBIE for solver in alive)
    finally:
        for process in [caller, *solvers]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
