"""Improvements on the greedy plan for problem (11)."""

from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter

import numpy as np

from ..inputs import Array
from .branch_and_bound import within_budget
from .incentive_plans import ActionSet, Plan, Problem
from .knapsack import SUM_TOLERANCE

MAX_WAITS = 12  # lengths of time for which holding the money back is tried
DESCENTS = 3  # the best starting plans, each of which is followed downhill
MAX_ROUNDS, MAX_HALVINGS = 25, 8  # in one descent
TRIALS_PER_ENTRY = 40  # random variations of a plan, unless the limits below come first
MAX_QUICK_STEPS, MAX_SLOW_STEPS = 15_000, 3_000  # simulated for them, with a closed form or not
AGENTS_PER_STEP = 500  # a step of this many more agents counts as one more step
MIN_IMPROVEMENT = 1e-10  # relative; anything less could be rounding
BY_COST = attrgetter("cost")


def improve(problem: Problem, greedy: Plan, budget: float) -> Plan:
    """The best plan that is found before the time runs out."""
    best = greedy
    with suppress(TimeoutError):
        for plan in _candidates(problem, greedy, budget):
            best = min(best, plan, key=BY_COST)
    return best


def _candidates(problem: Problem, greedy: Plan, budget: float) -> Iterator[Plan]:
    """Other ways to time the spending, and then improvements on the best of them."""
    horizon = len(greedy.entries)
    steps = np.arange(horizon)
    waits = np.unique(np.geomspace(1, horizon, MAX_WAITS).astype(int))
    evenly = 1 / (horizon - steps)
    starts = [greedy]
    for shares in [*(steps >= wait for wait in waits), evenly]:
        if problem.out_of_time:
            return
        starts.append(problem.greedy(budget, shares))
        yield starts[-1]
    starts.sort(key=BY_COST)

    if problem.actions.closed_form:
        best = min((frank_wolfe(problem, plan, budget) for plan in starts[:DESCENTS]), key=BY_COST)
        yield best
        yield frank_wolfe(problem, random_search(problem, best, budget, MAX_QUICK_STEPS), budget)
    else:
        yield random_search(problem, starts[0], budget, MAX_SLOW_STEPS)


def _is_better(plan: Plan, than: Plan) -> bool:
    return plan.cost < than.cost - MIN_IMPROVEMENT * abs(than.cost)


def frank_wolfe(problem: Problem, plan: Plan, budget: float) -> Plan:
    """Move towards paying the steepest entries in full, while the true cost falls."""
    for _ in range(MAX_ROUNDS):
        if problem.out_of_time:
            break
        r = plan.entries
        gradient = problem.gradient(r).ravel()
        rank = gradient.argsort(kind="stable").argsort()
        corner = (np.clip(budget - rank, 0, 1) * (gradient < 0)).reshape(r.shape)
        for share in 0.5 ** np.arange(MAX_HALVINGS):
            entries = within_budget((1 - share) * r + share * corner, budget)
            if _is_better(trial := Plan(entries, problem.cost_of(problem.crowds(entries))), plan):
                plan = trial
                break
        else:
            break
    return plan


def random_search(problem: Problem, plan: Plan, budget: float, most_steps: int) -> Plan:
    """Try random variations. They can change the neighbours, which a gradient cannot foresee."""
    horizon, n = plan.entries.shape
    steps_per_trial = horizon * (1 + n // AGENTS_PER_STEP)
    varied = _change_an_option if problem.actions.discrete else _move_money
    rng, crowds = np.random.default_rng(0), problem.crowds(plan.entries)
    for _ in range(min(TRIALS_PER_ENTRY * horizon * n, most_steps // steps_per_trial)):
        if problem.out_of_time:
            break
        entries = varied(problem.actions, plan.entries, budget, rng)
        changed = (entries != plan.entries).any(axis=1)
        t = changed.argmax()
        if changed[t] and crowds[t] is not crowds[t + 1]:  # else it comes after the crowd froze
            ahead = problem.crowds(entries, known=crowds[: t + 1])
            if _is_better(trial := Plan(entries, problem.cost_of(ahead)), plan):
                plan, crowds = trial, ahead
    return plan


def _move_money(_: ActionSet, plan: Array, budget: float, rng: np.random.Generator) -> Array:
    """Move money to a random entry, from what is spare or from another entry."""
    trial, spare = plan.ravel().copy(), budget - plan.sum()
    funded, to = trial.nonzero()[0], rng.integers(plan.size)
    share = rng.choice([1, rng.random()])
    nothing_spare = spare < 1e-9
    if len(funded) and (nothing_spare or rng.random() < 0.5):
        source = rng.choice(funded)
        spare = share * trial[source]
        trial[source] -= spare
    trial[to] = min(1, trial[to] + min(spare, share))
    return within_budget(trial.reshape(plan.shape), budget)


def _change_an_option(
    actions: ActionSet, plan: Array, budget: float, rng: np.random.Generator
) -> Array:
    """Change a random entry, and give up others at random until that can be afforded."""
    horizon, n = plan.shape
    trial, t, i = plan.copy(), rng.integers(horizon), rng.integers(n)
    trial[t, i] = rng.integers(actions.options(n, budget)[:, i].max() + 1)
    paid = [k for k in rng.permutation(plan.size) if k != t * n + i and plan.flat[k]]
    while paid and actions.prices(trial).sum() > budget * (1 + SUM_TOLERANCE):
        trial.flat[paid.pop()] = 0
    return trial if actions.prices(trial).sum() <= budget * (1 + SUM_TOLERANCE) else plan
