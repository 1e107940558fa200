import itertools
import math

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import hkcore as hk
from hkcore.control.action_sets import Discounts
from hkcore.control.validation import first_crowd
from hkcore.solvers.incentive_plans import Problem, TargetCost

UNIT = 1 / 200


def cost_of(x, gamma, theta, plan, phi=np.square):
    total = 0
    for r in plan:
        x = reference.paid_step(list(x), gamma, r)
        total += phi(theta - np.array(x)).sum()
    return total


def best_on_grid(x, gamma, theta, units):
    """The best of all ways to deal out `units` of 1/200, by dynamic programming over agents."""
    r, best = np.arange(201) * UNIT, np.zeros(units + 1)
    for own in x:
        near = x[abs(x - own) <= gamma]
        moved = (near.sum() - r * own) / (len(near) - r) if len(near) > 1 else own + 0 * r
        padded = np.append(np.full(200, np.inf), best)
        windows = np.lib.stride_tricks.sliding_window_view(padded, 201)
        best = (windows + (theta - moved[::-1]) ** 2).min(axis=1)
    return best[-1]


@settings(max_examples=300)
@given(reference.seeds, st.integers(1, 9), st.integers(0, 600), st.sampled_from([1, 2, 9]))
def test_one_step_matches_a_brute_force_grid(seed, n, units, digits):
    rng = np.random.default_rng(seed)
    x, gamma, theta = rng.random(n).round(digits), rng.uniform(0.1, 0.7), rng.uniform(0, 1.3)
    best, grid = (
        hk.optimal_incentives(x, gamma, theta, units * UNIT),
        best_on_grid(x, gamma, theta, units),
    )
    r = best.incentives
    assert r.min() >= 0 and r.max() <= 1 and r.sum() <= units * UNIT
    assert best.cost == pytest.approx(cost_of(x, gamma, theta, [r]), rel=1e-12, abs=1e-15)
    assert grid - 1e-5 <= best.cost <= grid * (1 + 1e-7) + 1e-15
    assert best.cost * (1 - 1e-6) - 1e-15 <= best.lower_bound <= grid + 1e-14


CROWDS = {
    "random": (np.random.default_rng(0).random(200), 0.2, 1),
    "sparse": (np.random.default_rng(0).random(200), 0.004, 1),
    "survey": (np.random.default_rng(0).integers(1, 8, 200) * 1.0, 2, 4.4),
    "near twins": (np.repeat([0.0, 0.15], 100) + np.linspace(0, 1e-5, 200), 0.2, 0.09),
    "like pairs": (np.append(at := 3.0 * np.arange(100), at + 100 / (400 - at)), 1.1, 400),
}


@pytest.mark.parametrize("crowd", CROWDS)
@pytest.mark.parametrize("units", [60, 1460])
def test_the_gap_closes_for_200_agents(crowd, units):
    best = hk.optimal_incentives(*CROWDS[crowd], units * UNIT)
    assert best.cost * (1 - 1e-7) <= best.lower_bound <= best.cost
    assert best.lower_bound <= best_on_grid(*CROWDS[crowd], units) * (1 + 1e-13)


def test_a_time_limit_still_gives_a_valid_bound():
    best = hk.optimal_incentives([0, 0.2, 0.5, 0.7], 0.25, 1, 0.5, time_limit=0)
    assert best.lower_bound < best_on_grid(np.array([0, 0.2, 0.5, 0.7]), 0.25, 1, 100) - 1e-4
    assert best.incentives.sum() <= 0.5


def test_an_unlimited_budget_lands_on_the_target_where_it_can():
    best = hk.optimal_incentives([0, 0.2, 5], 0.2, 0.15, math.inf)
    assert best.incentives == pytest.approx([(2 * 0.15 - 0.2) / 0.15, 0, 0])
    replay = hk.simulate([0, 0.2, 5], 0.2, controller=best.controller)
    assert replay.at(1) == pytest.approx([0.15, 0.1, 5])


@settings(max_examples=12)
@given(
    reference.seeds, st.sampled_from([np.square, np.abs]), st.sampled_from([0, 0.7, 3, math.inf])
)
def test_a_plan_is_affordable_replays_and_is_never_worse_than_greedy(seed, phi, budget):
    x = np.random.default_rng(seed).random(6)
    plan = hk.plan_incentives(x, 0.3, 0.8, budget, 4, phi)
    assert plan.incentives.shape == (4, 6) and plan.incentives.sum() <= budget
    assert plan.cost == pytest.approx(cost_of(x, 0.3, 0.8, plan.incentives, phi))
    run = hk.simulate(x, 0.3, controller=plan.controller)
    assert plan.cost == pytest.approx(phi(0.8 - run.opinions[1:5]).sum())

    greedy, y = [], x
    for _ in range(4):
        greedy.append(
            hk.optimal_incentives(y, 0.3, 0.8, max(budget - np.sum(greedy), 0)).incentives
        )
        y = reference.paid_step(list(y), 0.3, greedy[-1])
    assert plan.greedy_cost == pytest.approx(cost_of(x, 0.3, 0.8, greedy, phi))
    assert plan.cost <= plan.greedy_cost


def test_the_planner_waits_when_waiting_pays():
    plan = hk.plan_incentives([0.12, 0.19, 0.38, 0.59, 0.83], 0.25, 1, 1, 8)
    assert plan.cost < plan.greedy_cost and plan.incentives[0].sum() == 0


@pytest.mark.parametrize("x", [[0, 0.15, 0.3], [0, 0.05, 0.2], [0, 0.2, 0.9]])
def test_no_plan_on_a_coarse_grid_is_better(x):
    grid = [np.reshape(r, (2, 3)) for r in itertools.product([0, 0.5, 1], repeat=6) if sum(r) <= 2]
    best = min(cost_of(x, 0.21, 1, r) for r in grid)
    assert hk.plan_incentives(x, 0.21, 1, 2, 2).cost <= best + 1e-12


def test_phi_may_differ_between_agents():
    plan = hk.plan_incentives([0, 0.2], 0.2, 1, 1, 1, [lambda d: 0, math.fabs])
    assert plan.cost == pytest.approx(0.9)


def test_the_gradient_matches_finite_differences():
    rng = np.random.default_rng(3)
    x, plan = rng.random(7), rng.uniform(0.1, 0.9, (3, 7))
    nudges = 1e-6 * np.eye(21).reshape(21, 3, 7)
    expected = [
        (cost_of(x, 0.2, 1, plan + e) - cost_of(x, 0.2, 1, plan - e)) / 2e-6 for e in nudges
    ]
    actions, phi = Discounts(hk.Classic()), TargetCost(np.square, 1, 7)
    found = Problem(first_crowd(x, 0.2), actions, phi, math.inf).gradient(plan).ravel()
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_plan_sees_the_same_ties_as_its_replay():
    x = np.arange(11, dtype=np.float32) / 10
    plan = hk.plan_incentives(x, 0.1, 1, 2, 3)
    replay = hk.simulate(x, 0.1, controller=plan.controller)
    assert plan.cost == pytest.approx(((1 - replay.opinions[1:4]) ** 2).sum())


def test_phi_is_not_asked_across_the_target():
    plan = hk.plan_incentives([0, 0.1, 1], 0.2, 1, 1, 1, np.sqrt)
    assert plan.cost == pytest.approx(0.9**0.5 + 0.95**0.5)
