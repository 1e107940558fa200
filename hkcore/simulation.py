"""The one simulation loop."""

import math
from collections.abc import Hashable
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from tqdm import tqdm

from .control import Controller, State
from .crowd import Crowd
from .history import History
from .inputs import (
    Array,
    Number,
    as_count,
    as_gamma,
    as_non_negative,
    as_number,
    as_opinions,
    coarseness,
    distinct_as_given,
)
from .rules import Classic, Rule, coast
from .run import Run, Status
from .stopping import default_limit, ending, final_clusters, refuse_explosion

MOST_CERTIFIED = 10**7  # the error bound of Crowd.means holds up to this many agents


def simulate(
    opinions: Any,
    gamma: Number,
    rule: Rule = Classic(),  # noqa: B008 (it has no state)
    controller: Controller | None = None,
    exact: bool = False,
    tol: float = 1e-12,
    max_steps: int | None = None,
    *,
    progress: bool = False,
) -> Run:
    """Run bounded-confidence dynamics until they end.

    Parameters
    ----------
    opinions
        One number per agent, on any scale and in any order.
    gamma
        Agents at most `gamma` apart are neighbours. It may be infinite.
    rule
        `Classic`, `Weighted`, `CostMinimizing` or a `Rule` of your own.
    controller
        An outside force, such as `GreedyRecursive`.
    exact
        Compute in fractions. The float 0.1 is read as 1/10, and strings such as "1/3" are allowed.
    tol
        The run has settled once no agent would move more than this, in the opinions' units.
        Rules that are known to freeze ignore it.
    max_steps
        By default none for a classic run left to itself, 10,000 for other rules, and enough
        more to reach a controller's target.
    progress
        Count the steps on the terminal or in the notebook.

    Examples
    --------
    >>> simulate([i / 10 for i in range(11)], 0.1).summary()
    'frozen after 11 steps, 3 clusters (3, 5, 3), not certified'
    >>> simulate(["0", "1/3", "2"], "1/2", exact=True).final.tolist()
    [Fraction(1, 6), Fraction(1, 6), Fraction(2, 1)]
    """
    if not isinstance(rule, Rule):
        raise TypeError(f"rule must be a Rule such as Classic() or Weighted(f), not {rule!r}")
    if not isinstance(controller, Controller | None):
        raise TypeError(f"controller must be an instance of a Controller, not {controller!r}")
    x, gamma = as_opinions(opinions, exact), as_gamma(gamma, exact)
    tol = as_non_negative(tol, "tol")
    theta = getattr(controller, "theta", None)
    theta = None if theta is None else as_number(theta, "theta", exact)
    n, spread = len(x), x.max() - x.min()
    prepared = rule.prepared(n, min(2 * gamma, spread), exact)
    merge = prepared.anonymous and (controller is None or controller.anonymous)
    plain = type(rule) is Classic and controller is None
    if max_steps is not None:
        limit: float = as_count(max_steps, "max_steps", 0)
    else:
        limit = math.inf if plain else default_limit(x, gamma, theta, controller)

    crowd, link = Crowd.of(x, gamma, coarseness(opinions), merge)
    history = History(n, crowd.x, link)
    groups = link.follow(np.arange(n)) if controller else np.arange(0)
    certified = exact or (plain and n <= MOST_CERTIFIED and distinct_as_given(opinions, crowd.x))
    controls: list[Any] = []
    seen: set[Hashable] = set()
    status: Status | None = None
    moved = crowd.x

    with tqdm(unit=" steps", leave=False) if progress else nullcontext() as bar:
        while True:
            t, action = history.steps, None
            certified = exact or (certified and crowd.free_of_ties)
            steady = controller is None or t >= controller.steady_from
            if controller:
                state = State.of(crowd, groups, t, theta)
                if t == 0:
                    controller.start(state, rule)
                if state.arrived.all():
                    status = "target"
                    break
                if t == limit and not steady:
                    break
                action = controller.act(state)
            if exact:
                refuse_explosion(t, crowd, pairwise=type(rule) is not Classic)
            if controller and action is not None:
                moved = controller.apply(action, crowd, prepared)
            else:
                moved = prepared.step(crowd)
            _check_step(moved, crowd, rule)
            if steady:
                status = ending(t, crowd, moved, action, prepared.freezes, tol, seen)
            if status or t == limit:
                break

            crowd, link = crowd.moved_to(moved, merge)
            history.append(crowd.x, link)
            if controller:
                groups = link.follow(groups)
                controls.append(action)
            if plain and t % 16 == 15 and crowd.free_of_ties:
                states, slack = coast(crowd, limit - history.steps)
                history.extend(states)
                crowd = replace(crowd, x=history.values[-1], slack=slack)
            if bar is not None:
                bar.update(history.steps - t)

    clusters = final_clusters(crowd, status, moved, min(gamma, spread), tol)
    return Run(status or "max_steps", clusters, certified, controls, gamma, rule, theta, history)


def _check_step(moved: Array, crowd: Crowd, rule: Rule) -> None:
    if not isinstance(moved, np.ndarray) or moved.shape != crowd.x.shape:
        raise ValueError(f"{rule!r}.step must return an array with one opinion per group")
    if crowd.exact and not all(isinstance(value, Fraction) for value in moved):
        raise ValueError(f"{rule!r} is not rational, it left the fractions: use exact=False")
    if not crowd.exact and not np.isfinite(moved).all():
        raise ValueError(f"{rule!r}.step must return finite opinions, not NaN or infinity")
