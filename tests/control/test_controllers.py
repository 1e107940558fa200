import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import hkcore as hk

both_modes = pytest.mark.parametrize("exact", [False, True])
strategies = pytest.mark.parametrize("strategy", [hk.GreedyRecursive, hk.PushLowest])


@both_modes
@strategies
@pytest.mark.parametrize(("n", "gamma"), [(1, "1/10"), (9, "1/10"), (29, "3/10"), (200, "9/100")])
def test_a_consensus_takes_exactly_the_time_of_lemma_3_1(strategy, n, gamma, exact):
    run = hk.simulate([0] * n, gamma, controller=strategy(1), exact=exact)
    assert (run.status, run.steps) == ("target", math.ceil((n + 1) / Fraction(gamma)))
    assert len(run.controls) == run.steps


@both_modes
def test_the_example_that_exceeds_the_bound_in_the_proof(exact):
    for strategy, steps in [(hk.GreedyRecursive(3), 170), (hk.PushLowest(3), 115)] * 2:  # reusable
        assert hk.simulate([0, 0.2, 0.4], 0.1, controller=strategy, exact=exact).steps == steps


def test_greedy_starts_at_the_bottom_of_the_top_group():
    run = hk.simulate([0.6, 0, 0.5, 0.1], 0.1, controller=hk.GreedyRecursive(1), exact=True)
    assert run.controls[0] == Fraction(6, 10)


@strategies
@given(x=reference.grid_profiles(most=5), gamma=reference.gammas)
def test_floats_steer_as_fractions_do(strategy, x, gamma):
    floats, exact = (hk.simulate(x, gamma, controller=strategy(1), exact=e) for e in (False, True))
    assert (floats.status, floats.steps) == ("target", exact.steps)
    assert min(exact.final) >= 1


@given(reference.grid_profiles(), reference.gammas, reference.grid_profiles(), st.booleans())
def test_placements_follow_the_equation(x, gamma, positions, weighted):
    f = hk.plateau("1/6") if weighted else lambda d: 1
    rule, positions = hk.Weighted(f) if weighted else hk.Classic(), [None, *positions]
    runs = [hk.simulate(x, gamma, rule, hk.Placements(positions), e) for e in (True, False)]
    for t, position in enumerate(positions, start=1):
        x = reference.step(x, gamma, f, position)
        assert runs[0].at(t).tolist() == x
        np.testing.assert_allclose(runs[1].at(t), np.array(x, dtype=float), atol=1e-13)


def test_a_long_exact_plan_replays_in_floats():
    x = np.linspace(0, 1, 40)
    exact = hk.simulate(x, 0.09, controller=hk.GreedyRecursive(3), exact=True)
    replay = hk.simulate(x, 0.09, controller=hk.Placements(exact.controls, 3))
    assert (replay.status, replay.steps) == ("target", exact.steps)


def test_cost_rules_count_the_external_agent():
    rule = hk.CostMinimizing([hk.power(2), hk.power(2, 2)], lambda d: d * d)
    run = hk.simulate([0, 0], 0.6, rule, hk.PushLowest(1))
    assert run.at(1) == pytest.approx([0.6 / 3, 0.6 / 4])
    assert run.status == "target"


def test_a_users_own_controller():
    class EveryOtherStep(hk.Controller):
        def act(self, state):
            return state.opinions[0] + state.gamma if state.t % 2 else None

    run = hk.simulate([0], 0.5, controller=EveryOtherStep(theta=0.5))
    assert (run.status, run.controls) == ("target", [None, 0.5, None, 0.75])


@strategies
def test_a_target_already_met_takes_no_steps(strategy):
    run = hk.simulate([1, 1.05], 0.1, controller=strategy(1))
    assert (run.status, run.steps, run.controls) == ("target", 0, [])


class Absent(hk.Controller):
    def act(self, state):
        return None


@pytest.mark.parametrize(
    ("rule", "controller", "status"),
    [
        (hk.Classic(), hk.Placements([0.1], theta=0.2), "frozen"),
        (hk.Classic(), Absent(0.2), "max_steps"),
        (hk.Weighted(lambda d: 1 - d / 0.1), hk.PushLowest(1), "settled"),
        (hk.CostMinimizing(hk.power(1, 5), hk.power(1)), hk.GreedyRecursive(1), "settled"),
    ],
)
@pytest.mark.filterwarnings("ignore:the run was still moving")
def test_a_run_that_will_not_arrive_ends_and_says_so(rule, controller, status):
    run = hk.simulate([0, 0], 0.1, rule, controller)
    assert run.status == status
    assert "target not reached" in repr(run)


@given(reference.grid_profiles(), reference.gammas, reference.seeds)
def test_incentives_follow_the_equation(x, gamma, seed):
    plan = np.random.default_rng(seed).choice([0, 0.25, 1], (3, len(x)))
    runs = [hk.simulate(x, gamma, controller=hk.Incentives(plan), exact=e) for e in (True, False)]
    for t, r in enumerate(plan, start=1):
        x = reference.paid_step(x, gamma, map(Fraction, r))
        assert runs[0].at(t).tolist() == x
        np.testing.assert_allclose(runs[1].at(t), np.array(x, dtype=float), atol=1e-13)


def test_quadratic_costs_hit_a_target_exactly_as_the_classic_rule_does():
    assert hk.simulate([0, 0], 0.2, hk.CostMinimizing(), hk.PushLowest(0.2)).steps == 3


def test_a_cost_function_follows_an_external_agent_far_beyond_the_crowd():
    rule = hk.CostMinimizing(lambda d: abs(d) ** 2, lambda d: abs(d) ** 2)
    run = hk.simulate([0, 0.1], math.inf, rule, hk.Placements([3]), max_steps=1)
    assert run.final == pytest.approx([3.1 / 3] * 2)


@pytest.mark.parametrize("bounds", [[1, 3, 2], [3, 1, 2], hk.Sided(0, [3, 1, 2])], ids=str)
@pytest.mark.parametrize("exact", [False, True])
def test_push_lowest_stands_where_all_the_lowest_are_its_neighbours(bounds, exact):
    run = hk.simulate([0, 0, 2], bounds, controller=hk.PushLowest(4), exact=exact)
    assert run.controls[0] == 1
    assert isinstance(bounds, hk.Sided) or run.steps == 15


@pytest.mark.parametrize("idle", [hk.Placements([None] * 60), hk.Incentives(np.zeros((60, 2)))])
def test_rounding_together_during_a_schedule_is_no_meeting(idle):
    assert hk.simulate([0, 1], [1, 0], controller=idle).status == "settled"
    assert hk.simulate([0, 1], [1, 2], controller=idle).status == "frozen"
