import os
import pickle
import subprocess
import sys
from collections import deque

import numpy as np
import pandas as pd
import pytest

import hkcore as hk
from hkcore.crowd.groups import Regrouping


def test_repr():
    assert repr(hk.simulate([0, 0.1, 1], 0.2)) == (
        "<Run of Classic(), 3 agents, gamma = 0.2: frozen after 1 step, 2 clusters (2, 1), "
        "certified>"
    )


def test_results_and_refusals_print_on_a_console_without_greek():
    code = """
import hkcore as hk
x, rule = [0, 0.1], hk.Noisy(hk.Weighted(hk.plateau(0.1)), 0.1)
print(hk.simulate(x, hk.Sided(0.1, [0.1, 0.2]), rule, max_steps=2), hk.ensemble([x], 1))
print(hk.plan_placements(x, 1, 1), hk.optimal_incentives(x, 1, 1, 1))
print(hk.plan_incentives(x, 1, 1, 1, 1), hk.kernel_assumptions("gaussian", 1))
try:
    hk.simulate(x, float("inf"), controller=hk.PushLowest(1))
except ValueError as error:
    print(error)
"""
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert b"<Run of Noisy" in printed and b"must be finite" in printed


def test_clusters_are_counted_and_label_their_agents():
    run = hk.simulate([5, 0, 9, 0.1, 5.1], 0.2)
    assert (run.n_clusters, run.labels.tolist()) == (3, [1, 0, 2, 0, 1])
    assert run.clusters.positions[run.labels].tolist() == run.final.tolist()


def test_a_run_becomes_a_table_with_its_agents_names():
    table = hk.simulate(pd.Series([1.0, 0.0], index=["Ada", "Bo"]), 1).to_frame()
    assert table.to_dict("list") == {
        "step": [0, 0, 1, 1],
        "agent": ["Ada", "Bo"] * 2,
        "opinion": [1, 0, 0.5, 0.5],
    }
    vectors = hk.simulate([[0, 2], [0, 4]], 9).to_frame()
    assert vectors.iloc[-1].to_dict() == {"step": 1, "agent": 1, "opinion_0": 0, "opinion_1": 3}


@pytest.mark.parametrize(
    "given",
    [
        lambda x: pd.DataFrame({"x": x})[["x"]],
        lambda x: (v for v in x),
        lambda x: dict(enumerate(x)).values(),
        lambda x: dict(zip("abc", x, strict=True)),
        lambda x: map(float, x),
        lambda x: np.array(x)[:, None],
        lambda x: pd.Series(x, dtype="Float64"),
        deque,
    ],
)
@pytest.mark.parametrize("exact", [False, True])
def test_opinions_may_come_in_any_natural_container(given, exact):
    x = [0.0, 0.5, 3.0]
    assert hk.simulate(given(x), 1, exact=exact).final.tolist() == [0.25, 0.25, 3]
    assert hk.plan_placements(given(x), 1, 1).steps == hk.plan_placements(x, 1, 1).steps
    assert hk.plan_incentives(given(x), 1, 1, 1, 1).cost == 0.5**2 + 0.75**2 + 2**2


@pytest.mark.parametrize("rule", [hk.Classic(), hk.Weighted(lambda d: 1), hk.CostMinimizing()])
@pytest.mark.parametrize("exact", [False, True])
def test_with_a_bound_of_zero_nobody_moves(rule, exact):
    run = hk.simulate([0.1, 0.1, 0.1, 0.2], 0, rule, exact=exact)
    assert (run.status, run.steps, run.clusters.sizes.tolist()) == ("frozen", 0, [3, 1])
    steered = hk.simulate([0.1, 0.2], 0, rule, hk.GreedyRecursive(1), exact)
    assert steered.steps == 0 and "target not reached" in steered.summary()


def test_a_run_shares_no_memory_with_its_caller():
    x = np.array([0, 0.1, 1])
    run = hk.simulate(x, 0.2)
    x[:] = run.at(0)[:] = run.final[:] = 7
    assert run.opinions.tolist() == [[0, 0.1, 1], [0.05, 0.05, 1]]


def test_steps_past_the_end_exist_only_when_frozen():
    frozen, cut = (hk.simulate(range(5), 1, max_steps=limit) for limit in (6, 5))
    assert (frozen.status, cut.status) == ("frozen", "max_steps")
    assert frozen.at(100).tolist() == frozen.at(-1).tolist() == frozen.final.tolist()
    with pytest.raises(IndexError, match="at most 5"):
        cut.at(6)


def test_trace_is_part_of_the_history():
    run = hk.simulate([3, 0, 2, 1, 4], 1)
    assert run.trace([4, 0], [-1, 2]).tolist() == run.opinions[np.ix_([-1, 2], [4, 0])].tolist()


def test_a_run_can_be_sent_to_another_process():
    run = hk.simulate([0, 0.1], 0.2, hk.Weighted("gaussian"), hk.PushLowest(0.3))
    assert pickle.loads(pickle.dumps(run)).opinions.tolist() == run.opinions.tolist()


def test_a_users_own_rule():
    class Midrange(hk.Rule):
        def step(self, crowd):
            return (crowd.x[crowd.lo] + crowd.x[crowd.hi - 1]) / 2

    run = hk.simulate([4, 0, 0, 9], 4, Midrange(), exact=True)
    assert (run.final.tolist(), run.status) == ([2, 2, 2, 9], "frozen")


def test_importing_loads_neither_matplotlib_nor_jupyter():
    code = "import sys, hkcore; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "IPython", "ipywidgets", "jupyter_core", "pandas"}


@pytest.mark.parametrize("x", [[0.1, 0.2, 0.15], [[0.1, 1], [0.2, 1], [0.15, 1]]], ids=str)
def test_opinions_that_differ_only_by_rounding_are_one_cluster(x):
    run = hk.simulate(x, 0.2, network=[[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    assert (run.status, run.clusters.sizes.tolist()) == ("frozen", [3])


def test_any_step_of_a_long_run_is_reached_through_few_links(monkeypatch):
    seen = []

    class Shuffle(hk.Rule):
        anonymous = False

        def step(self, crowd):
            seen.append(crowd.x[crowd.agents.argsort()])
            return crowd.rng.random(len(crowd.x))

    run, undo, links = hk.simulate(range(9), 1, Shuffle(), max_steps=1000), Regrouping.undo, []
    monkeypatch.setattr(Regrouping, "undo", lambda *given: links.append(1) or undo(*given))
    for t in np.random.default_rng(0).permutation(1001):
        assert run.at(t).tolist() == run.trace(steps=[t])[0].tolist() == seen[t].tolist()
    assert len(links) < 2 * 20 * 1001  # it would be half a million each, link by link
