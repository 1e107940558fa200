import math

import numpy as np
import pytest

import hkcore as hk

X = [0, 0.1, 0.3]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("opinions", "cause"),
    [
        ([], "opinions is empty"),
        ([0, math.nan], r"opinions\[1\].*(NaN|nan)"),
        (np.array([0, -math.inf]), r"opinions\[1\] is infinite"),
        ([[[0, 1]], [[2, 3]]], "opinions must be 1-D"),
        ({0.1, 0.2}, "must be in order"),
        ([[0, 1], [2]], "opinions"),
        (0.5, "opinions must be 1-D"),
        ("0.5", "opinions must be 1-D"),
        (["left", "right"], r"opinions\[0\].*'left'"),
        ([0, None], r"opinions\[1\].*None"),
        ([1j], "opinions.*number"),
        (np.ma.array([0, 1], mask=[0, 1]), "masked"),
    ],
)
def test_opinions(opinions, cause, exact):
    with pytest.raises((ValueError, TypeError), match=cause):
        hk.simulate(opinions, 0.1, exact=exact)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("gamma", [-1, math.nan, -math.inf, None, "wide", [0.1], True])
def test_gamma(gamma, exact):
    with pytest.raises((ValueError, TypeError), match="gamma must be"):
        hk.simulate(X, gamma, exact=exact)


def weighted(f, **options):
    return hk.simulate(X, 0.2, hk.Weighted(f), **options)


def costly(g, h, **options):
    return hk.simulate(X, 0.2, hk.CostMinimizing(g, h), **options)


def steered(controller, gamma=0.2, **options):
    return hk.simulate(X, gamma, controller=controller, **options)


class Lost(hk.Controller):
    def act(self, state):
        return math.nan


class Broken(hk.Rule):
    def step(self, crowd):
        return crowd.x * math.nan


class InPlace(hk.Rule):
    def step(self, crowd):
        crowd.x[0] += 1
        return crowd.x


CASES = {
    "read-only": lambda: hk.simulate(X, 0.2, InPlace()),
    r"within \[0, 1\], but f\(0.2\) = 1.2": lambda: weighted(lambda d: 1 + d),
    r"within \[0, 1\].* = -0.1": lambda: weighted(lambda d: -0.1),
    r"within \[0, 1\].* = nan": lambda: weighted(lambda d: np.sqrt(-d)),
    r"within \[0, 1\].* = 2": lambda: weighted(lambda d: 2, exact=True),
    "unknown kernel 'normal': use 'gaussian'": lambda: hk.Weighted("normal"),
    "kernel f must be a function": lambda: hk.Weighted(0.5),
    "'gaussian' is not rational": lambda: weighted("gaussian", exact=True),
    "not rational, it returned": lambda: weighted(lambda d: math.exp(-d), exact=True),
    "a Fraction: write it.*exact=False": lambda: weighted(lambda d: np.exp(-d), exact=True),
    "eps must be positive": lambda: hk.plateau(0),
    "p must be at least 1": lambda: hk.power(0.5),
    "scale must be positive": lambda: hk.power(2, -1),
    "inertia is decreasing": lambda: costly(lambda d: -d, hk.power(2)),
    "disharmony is decreasing at distance 0.15": lambda: costly(abs, lambda d: d * (0.3 - d)),
    "disharmony returns NaN": lambda: costly(hk.power(2), lambda d: np.sqrt(d - 0.1)),
    "inertia lists 2 costs for 3 agents": lambda: costly([hk.power(2)] * 2, hk.power(2)),
    "inertia must be power": lambda: hk.CostMinimizing(2, 4),
    "disharmony makes the rule not rational": lambda: costly(hk.power(2), hk.power(4), exact=True),
    "rule must be a Rule": lambda: hk.simulate(X, 0.2, hk.Classic),
    r"not PushLowest\(1\): .* as controller=": lambda: hk.simulate(X, 0.2, hk.PushLowest(1)),
    r"Broken\(\).step must return finite": lambda: hk.simulate(X, 0.2, Broken()),
    "tol must be zero or more": lambda: hk.simulate(X, 0.2, tol=-1),
    "max_steps must be at least 0": lambda: hk.simulate(X, 0.2, max_steps=-1),
    "max_steps must be a whole number": lambda: hk.simulate(X, 0.2, max_steps=2.5),
    "opinions is beyond": lambda: hk.simulate([0, 1e200], 1),
    "too many for exact": lambda: hk.simulate(np.arange(10**5), 1, exact=True),
    "controller must be an instance": lambda: steered(hk.PushLowest),
    "theta must be a finite number, not inf": lambda: hk.GreedyRecursive(math.inf),
    "theta must be a number, not None": lambda: hk.PushLowest(None),
    "gamma must be finite": lambda: steered(hk.PushLowest(1), gamma=math.inf),
    r"positions\[1\] must be a finite": lambda: hk.Placements([0, math.nan]),
    "positions must be a list": lambda: hk.Placements(0.5),
    "placement must be a finite": lambda: steered(Lost(1)),
    r"incentives must lie within \[0, 1\]": lambda: hk.Incentives([0, 2, 0]),
    "incentives must have shape": lambda: hk.Incentives([[1, 0], [0]]),
    "2 columns for 3 agents": lambda: steered(hk.Incentives([0, 1])),
    "quadratic costs": lambda: steered(hk.Incentives([0, 1, 0]), rule=hk.Weighted("gaussian")),
    "budget must be zero or more": lambda: hk.optimal_incentives(X, 0.2, 1, -1),
    "budget must be a finite": lambda: hk.plan_incentives(X, 0.2, 1, math.nan, 3),
    "horizon must be at least 1": lambda: hk.plan_incentives(X, 0.2, 1, 1, 0),
    "horizon must be at most 1,000,000": lambda: hk.plan_incentives(X, 0.2, 1, 1, 10**12),
    "phi returns NaN": lambda: hk.plan_incentives(X, 0.2, -1, 1, 2, np.sqrt),
    "theta must be a finite number, not nan": lambda: hk.optimal_incentives(X, 0.2, math.nan, 1),
    "theta must be a finite number, not -inf": lambda: hk.plan_placements(X, 0.2, -math.inf),
    "theta is too far": lambda: hk.plan_placements(X, 0.2, 1e9),
}


@pytest.mark.parametrize("message", CASES)
def test_the_message_names_the_cause(message):
    with pytest.raises((ValueError, TypeError, OverflowError), match=message):
        CASES[message]()
