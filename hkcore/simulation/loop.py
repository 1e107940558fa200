"""The one simulation loop."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from ..crowd.agents import Agents
from ..crowd.controller import Controller, State, autonomous_from
from ..crowd.crowd import Crowd, NeedsIndividuals
from ..crowd.model import Model, RunState
from ..crowd.neighbours.confidence import Sided
from ..crowd.neighbours.network import Network
from ..crowd.progress import Progress, tick
from ..crowd.rounding import own_origin
from ..crowd.rule import Rule, as_step, check_rule, guarantees
from ..dynamics.classic import Classic
from ..inputs import Array, Number, Opinions, PerAgent, Scalar, as_count, as_number, read_only, warn
from . import clusters
from .certifying import can_be_certified, free_of_ties
from .fixed_matrix import fixed_matrix_steps
from .history import History
from .limits import by_limit
from .run import Run
from .stopping import Status, StoppingRule, check_fraction_sizes, default_limit


def simulate(
    opinions: Opinions,
    gamma: Number | PerAgent | Sided,
    rule: Rule = Classic(),  # noqa: B008 (it has no state)
    controller: Controller | None = None,
    exact: bool = False,
    tol: float | None = None,
    max_steps: int | None = None,
    *,
    weights: PerAgent | None = None,
    network: Network | None = None,
    seed: int | Sequence[int] | np.random.Generator | np.random.SeedSequence | None = None,
    history: bool = True,
    progress: bool | None = None,
) -> Run:
    """Run bounded-confidence dynamics until they end.

    Parameters
    ----------
    opinions : array_like or dict
        One number per agent, on any scale and in any order; or one row per agent, for opinions
        that are vectors at Euclidean distances. A dict or a pandas Series names the agents.
    gamma : number, array_like, dict or Sided
        The confidence bound: an agent's neighbours are at most this far away. It is a number from
        0 to infinity, or one per agent.
    rule : Rule
        `Classic`, `Weighted`, `CostMinimizing`, `Noisy` or a `Rule` of your own.
    controller : Controller, optional
        An outside force, such as `GreedyRecursive`.
    exact : bool
        Compute in fractions. The float 0.1 is read as 1/10, and strings such as "1/3" are allowed.
    tol : float, optional
        The run has settled once no agent would move more than this, in the opinions' units. The
        default is 1e-12, adjusted for very small or large scales. Rules that freeze ignore it.
    max_steps : int, optional
        By default none for a classic run that is sure to freeze, 10,000 for others, and enough
        more to reach a controller's target.
    weights : array_like or dict, optional
        One per agent. An agent of weight 3 counts as three agents.
    network : array_like, sparse matrix or graph, optional
        An adjacency matrix, whose row i marks who may be a neighbour of agent i, or a
        networkx graph.
    seed : int or numpy.random.Generator, optional
        Feeds ``crowd.rng``, for rules that draw random numbers.
    history : bool
        If False, keep only the first and last opinions. A history is limited to about 1 GB.
    progress : bool, optional
        By default a run that takes seconds counts its steps on a terminal or in a notebook.
        True does so at once and anywhere, and False never.

    Returns
    -------
    Run
        The opinions at every step, how the run ended, and its clusters.

    Examples
    --------
    >>> simulate([i / 10 for i in range(11)], 0.1).summary()
    'frozen after 11 steps, 3 clusters (3, 5, 3), not certified'
    >>> simulate(["0", "1/3", "2"], "1/2", exact=True).final.tolist()
    [Fraction(1, 6), Fraction(1, 6), Fraction(2, 1)]
    """
    check_rule(rule)
    if not isinstance(controller, Controller | None):
        raise TypeError(f"controller must be an instance of a Controller, not {controller!r}")
    model = Model.of(Agents.of(opinions, exact), gamma, weights, network)
    arguments = model, rule, controller, tol, max_steps, seed, history
    with Progress("simulate", progress) as shown:
        try:
            return Simulation(*arguments, may_merge=True).run(shown)
        except NeedsIndividuals:
            return Simulation(*arguments, may_merge=False).run(shown)


class Simulation:
    """One run in progress."""

    def __init__(
        self,
        model: Model,
        rule: Rule,
        controller: Controller | None,
        tol: float | None,
        max_steps: int | None,
        seed: Any,
        whole_history: bool,
        may_merge: bool,
    ) -> None:
        n, exact = model.agents.n, model.agents.x.dtype == object
        self.model, self.controller, self.gamma = model, controller, model.confidence.gamma()
        self.given_rule, self.rule = rule, rule.prepared(n, model.span, exact)
        self.known = guarantees(self.rule)
        self.free_classic = self.known.is_classic and controller is None
        self.theta = _target(controller, model, exact)
        self.stopping = StoppingRule(model, self.known, tol)
        self.limit_given = max_steps is not None
        self.limit = (
            default_limit(model, self.known, controller, self.theta)
            if max_steps is None
            else as_count(max_steps, "max_steps", 0)
        )

        run_state = self._first_state(seed, may_merge)
        run_state.controlled = controller is not None
        movable = self.known.ignores_shifts and controller is None
        origin = own_origin(model.bounding_box, model.spread) if movable else None
        self.crowd, regrouping = Crowd.first(model, run_state, origin)
        self.history = History(self.crowd.x, regrouping, n, origin, whole_history)
        self.certified = exact or (self.free_classic and can_be_certified(self.crowd))
        self.controls: list[Any] = []
        if controller is not None:
            self.group_of = read_only(regrouping.follow(np.arange(n)))

    def _first_state(self, seed: Any, may_merge: bool) -> RunState:
        model, confidence, controller = self.model, self.model.confidence, self.controller
        alike = self.rule.anonymous and (controller is None or controller.anonymous)
        merges = may_merge and alike and confidence.allows_merging
        needs_windows = model.on_a_line and confidence.network is None
        exact = model.agents.x.dtype == object
        any_order = self.known.ignores_order and controller is None and not exact
        sorts = merges or needs_windows or not any_order
        # With one bound and one rule for all, gaps on a line only widen as clusters close.
        widening = self.known.freezes or (model.on_a_line and self.rule.anonymous)
        creeps = not (confidence.homogeneous and widening) and not exact
        return RunState(merges, sorts, creeps, seed)

    def run(self, progress: Progress) -> Run:
        """Observe, act, step, and record, until there is a reason to stop."""
        waits_until = 0 if self.controller is None else autonomous_from(self.controller)
        while True:
            progress.steps = t = self.crowd.step_index
            tick()
            autonomous = t >= waits_until

            state = self.observe()
            if state is not None and not np.count_nonzero(state.below_target):
                return self.result("target")
            if t == self.limit and not autonomous:
                return self.result("max_steps")

            action = self.act(state)
            moved = self.step(action)
            if status := self.stopping.status(self.crowd, moved, action, may_end=autonomous):
                return self.result(status, moved)
            if t == self.limit:
                return self.result("max_steps")

            self.record(moved, action)

    def observe(self) -> State | None:
        """Note whether rounding decides anything now, and show the controller the crowd."""
        crowd = self.crowd
        if self.certified and not crowd.exact:
            self.certified = free_of_ties(crowd)
        if self.controller is None:
            return None
        state = State(crowd.step_index, self.gamma, self.theta, crowd, self.group_of)
        if crowd.step_index == 0:
            self.controller.start(state, self.given_rule)
        return state

    def act(self, state: State | None) -> Any:
        if self.controller is None or state is None:
            return None
        action = self.controller.act(state)  # which may reuse its array
        return action.copy() if isinstance(action, np.ndarray) else action

    def step(self, action: Any) -> Array:
        """Where each group goes."""
        crowd, rule = self.crowd, self.rule
        if crowd.exact:
            by_windows = self.known.is_classic and self.model.on_a_line
            check_fraction_sizes(crowd, pairwise=not by_windows)
        if self.controller is not None and action is not None:
            return as_step(self.controller.apply(action, crowd, rule), crowd, rule)
        moved = rule.step(crowd)
        return moved if self.free_classic else as_step(moved, crowd, rule)

    def record(self, moved: Array, action: Any) -> None:
        self.crowd, regrouping = self.crowd.moved_to(moved, controlled=action is not None)
        self.history.append(self.crowd.x, regrouping)
        if self.controller is not None:
            self.group_of = read_only(regrouping.follow(self.group_of))
            self.controls.append(action)
        elif self.free_classic and self.model.homogeneous_1d:
            self.history.refuse_a_long_chain(self.crowd, self.limit)
            if stretch := fixed_matrix_steps(self.crowd, self.limit):
                states, self.crowd = stretch
                self.history.extend(states)

    def result(self, status: Status, moved: Array | None = None) -> Run:
        crowd, model = self.crowd, self.model
        if status == "frozen":
            labels = clusters.by_opinion(crowd)
        elif status == "settled" and moved is not None:
            labels = by_limit(crowd, moved, self.rule, self.stopping, self.history.origin)
        else:
            labels = clusters.by_chains(crowd)
        if status == "max_steps" and not self.limit_given:
            warn(
                f"the run was still moving at the default limit of {self.limit:,} steps, so its "
                "clusters are chains of neighbours, not limits: set max_steps, higher to let it "
                "settle; run.clusters_at() shows where the opinions have gathered so far"
            )
        if (t := crowd.run_state.search.doubtful_step) is not None:
            warn(
                f"from step {t:,}, two agents that creep the same way are gamma apart as far as "
                "floats can tell, so it is unsure whether they are neighbours: use exact=True"
            )
        found, labels = clusters.summarise(crowd, labels)
        return Run(
            status=status,
            _clusters=clusters.Clusters(self.history.absolute(found.positions), found.sizes),
            certified=self.certified,
            _controls=self.controls,
            gamma=deepcopy(self.gamma),
            rule=self.given_rule,
            theta=self.theta,
            _history=self.history,
            _cluster_of_group=labels,
            _names=model.agents.names,
            _weights=model.weights if model.weighted else None,
        )


def _target(controller: Controller | None, model: Model, exact: bool) -> Scalar | None:
    if controller is None or controller.theta is None:
        return None
    if not model.on_a_line:
        raise ValueError(
            f"the target theta of {controller!r} does not go with vectors, which are neither "
            "above nor below it: leave theta out"
        )
    return as_number(controller.theta, "theta", exact)
