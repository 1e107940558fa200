"""Problem (11) in full: any costs, and offers of an inertia at a price."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import milp, minimize_scalar

import hkcore as hk
from hkcore import power
from hkcore.solvers.knapsack import knapsack


def best_opinion(x, i, gamma, g, h):
    """Equation (9) for one agent, by a scalar solver."""
    others = np.array([v for j, v in enumerate(x) if j != i and abs(v - x[i]) <= gamma])
    if len(others) == 0:
        return x[i]
    return minimize_scalar(
        lambda y: g(abs(y - x[i])) + h(abs(y - others)).sum(),
        bounds=(x[i] - gamma, x[i] + gamma),
        method="bounded",
        options={"xatol": 1e-12},
    ).x


def replayed_cost(x, gamma, theta, plan, rule):
    run = hk.simulate(x, gamma, rule, plan.controller, max_steps=len(plan.incentives))
    return ((theta - run.opinions[1:]) ** 2).sum()


COSTS = [(power(2), power(4)), (power(3, 2), power(2)), (np.cosh, lambda d: d * d)]


@settings(max_examples=20)
@given(reference.seeds, st.sampled_from(COSTS))
def test_pay_scales_any_inertia(seed, costs):
    (g, h), rng = costs, np.random.default_rng(seed)
    x, r = rng.random(6), rng.choice([0, 0.3, 1], 6)
    expected = [best_opinion(x, i, 0.4, lambda d, i=i: (1 - r[i]) * g(d), h) for i in range(6)]
    run = hk.simulate(x, 0.4, hk.CostMinimizing(g, h), hk.Incentives(r), max_steps=1)
    np.testing.assert_allclose(run.final, expected, atol=1e-6)


def test_pay_works_in_fractions_and_on_flat_ground():
    rule = hk.CostMinimizing(power(2, 3), power(2))
    assert hk.simulate([0, 1], 1, rule, hk.Incentives([0.5, 0]), True).at(1)[0] == Fraction(2, 5)
    linear = hk.CostMinimizing(power(2), power(1, 0.1))
    paid = hk.simulate([0, 0.1, 0.2, 0.5, 0.7], 1, linear, hk.Incentives([1, 0, 0, 0, 0]))
    assert paid.at(1)[0] == 0.2  # the nearest of its medians


@settings(max_examples=300)
@given(reference.seeds, st.integers(1, 6), st.sampled_from([1, 9]), st.booleans())
def test_the_knapsack_matches_enumeration(seed, n, digits, proportional):
    rng = np.random.default_rng(seed)
    prices = rng.random((n, 3)).round(digits) * [0, 1, 1]
    costs = -prices if proportional else rng.random((n, 3)).round(digits)
    budget = round(rng.uniform(0, n / 2), digits)
    every = np.array(list(itertools.product(range(3), repeat=n)))
    affordable = every[prices[range(n), every].sum(axis=1) <= budget + 1e-12]
    choice, proved = knapsack(costs, prices, budget, math.inf)
    assert proved and prices[range(n), choice].sum() <= budget + 1e-12
    best = costs[range(n), affordable].sum(axis=1).min()
    assert costs[range(n), choice].sum() == pytest.approx(best, abs=1e-12)


def test_a_large_knapsack_matches_an_integer_program():
    rng = np.random.default_rng(0)
    prices = rng.random((300, 4)) * [0, 1, 1, 1]
    costs = 0.2 * rng.random((300, 4)) - prices
    choice, proved = knapsack(costs, prices, 40, math.inf)
    one_each = (np.kron(np.eye(300), np.ones(4)), 1, 1)
    constraints = [one_each, (prices.ravel(), 0, 40)]
    best = milp(costs.ravel(), integrality=1, constraints=constraints, options={"mip_rel_gap": 0})
    assert proved and costs[range(300), choice].sum() == pytest.approx(best.fun, abs=1e-6)


OFFERS = [(power(2, 0.5), 0.1), (power(4), 0.3), (lambda d: 0.1 * d * d, 0.2), (power(2, 9), 0.1)]


@settings(max_examples=25)
@given(reference.seeds, st.sampled_from([0, 0.3, 0.5, math.inf]), st.sampled_from([2, 4]))
def test_one_step_with_offers_matches_enumeration(seed, budget, q):
    rng = np.random.default_rng(seed)
    x, rule = rng.random(4), hk.CostMinimizing(power(2), power(q))
    menus = [[OFFERS[k] for k in rng.permutation(4)[: rng.integers(4)]] for _ in x]
    outcomes = [
        [
            ((0.6 - best_opinion(x, i, 0.5, g, power(q))) ** 2, price)
            for g, price in [(power(2), 0), *menu]
        ]
        for i, menu in enumerate(menus)
    ]
    totals = np.sum(list(itertools.product(*outcomes)), axis=1)
    plan = hk.plan_incentives(x, 0.5, 0.6, budget, 1, rule=rule, offers=menus)
    assert plan.cost == pytest.approx(totals[totals[:, 1] <= budget + 1e-12, 0].min(), abs=1e-6)
    assert plan.incentives.sum() <= budget + 1e-12
    assert replayed_cost(x, 0.5, 0.6, plan, rule) == pytest.approx(plan.cost, rel=1e-12)


@pytest.mark.parametrize(
    ("rule", "offers"),
    [
        (hk.Classic(), OFFERS[:2]),
        (hk.CostMinimizing([power(2, a) for a in (1, 2, 3, 4)], power(2)), None),
        (hk.CostMinimizing(power(2), power(4)), [OFFERS[:1], None, [], OFFERS[1:2]]),
    ],
    ids=["classic with offers", "discounts", "offers for some"],
)
def test_a_longer_plan_replays_and_is_no_worse_than_repeating_one_step(rule, offers):
    x, options = np.array([0.12, 0.19, 0.38, 0.59]), {"rule": rule, "offers": offers}
    plan = hk.plan_incentives(x, 0.25, 0.5, 0.4, 3, **options)
    y, left, repeated = x, 0.4, 0
    for _ in range(3):
        step = hk.plan_incentives(y, 0.25, 0.5, max(left, 0), 1, search=False, **options)
        y = hk.simulate(y, 0.25, rule, step.controller, max_steps=1).final
        left, repeated = left - step.incentives.sum(), repeated + step.cost
    assert plan.cost <= plan.greedy_cost == pytest.approx(repeated)
    assert plan.incentives.shape == (3, 4) and 0 < plan.incentives.sum() <= 0.4 + 1e-12
    assert replayed_cost(x, 0.25, 0.5, plan, rule) == pytest.approx(plan.cost, rel=1e-12)


def test_discounts_on_other_costs_find_the_known_optimum_of_squares():
    x, squares = np.random.default_rng(1).random(6), hk.CostMinimizing(power(2, 3), power(2, 3))
    plan = hk.plan_incentives(x, 0.4, 0.9, 1.37, 1, rule=squares)
    assert plan.cost == pytest.approx(hk.optimal_incentives(x, 0.4, 0.9, 1.37).cost, rel=1e-6)


@pytest.mark.parametrize("offers", [None, OFFERS])
def test_with_no_time_the_search_is_skipped(offers):
    x = [0.12, 0.19, 0.38, 0.59, 0.83]
    plan = hk.plan_incentives(x, 0.25, 1, 1, 3, offers=offers, time_limit=0)
    assert plan.cost == plan.greedy_cost
    assert replayed_cost(x, 0.25, 1, plan, hk.Classic()) == pytest.approx(plan.cost)


def test_a_step_that_time_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("hkcore.solvers.incentive_plans.GRACE_SECONDS", -1)
    with pytest.warns(UserWarning, match="raise time_limit"):
        hk.plan_incentives([0, 0.1], 1, 1, 1, 2, offers=OFFERS, time_limit=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": hk.Weighted("gaussian")}, r"do not go with Weighted\(.gaussian.\)"),
        ({"rule": hk.Noisy(hk.Classic(), 0.1)}, "do not go with Noisy"),
        ({"offers": (power(2), 1)}, r"list of \(inertia, price\) pairs"),
        ({"offers": [(1, power(2))]}, r"list of \(inertia, price\) pairs"),
        ({"offers": [(power(2), -1)]}, "a price in offers must be zero or more"),
        ({"offers": [OFFERS] * 3}, "3 lists for 2 agents"),
        ({"offers": [(lambda d: -d, 1)]}, "inertia is decreasing"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hk.plan_incentives([0, 0.1], 1, 1, 1, 1, **options)


@pytest.mark.parametrize("offers", [OFFERS, None])
def test_a_time_limit_too_short_to_simulate_the_horizon_is_refused(monkeypatch, offers):
    monkeypatch.setattr("hkcore.solvers.incentive_plans.OVERTIME", -1)
    with pytest.raises(TimeoutError, match="time_limit is too short"):
        hk.plan_incentives([0, 0.1], 1, 1, 1, 2, offers=offers, time_limit=0)


def test_a_long_horizon_is_not_stepped_once_the_crowd_has_frozen():
    x, horizon = [0, 0.1, 0.2, 0.5, 0.6], 100_000
    plan = hk.plan_incentives(x, 0.1, 1, 5, horizon, time_limit=0)
    run = hk.simulate(x, 0.1, controller=hk.Incentives(plan.incentives[:50]), max_steps=100)
    costs = ((1 - run.opinions[1:]) ** 2).sum(axis=1)
    assert plan.cost == pytest.approx(costs.sum() + (horizon - len(costs)) * costs[-1])
