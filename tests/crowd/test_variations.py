"""Unequal bounds, networks, vectors and weights, against a plain transcription."""

import math
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import hkcore as hk


@st.composite
def models(draw, vectors=True, weights=(0, 1, 2, Fraction(1, 10))):
    """Any mixture of the variations, in tenths, so that ties abound."""
    rng = np.random.default_rng(draw(reference.seeds))
    n, d = draw(st.integers(1, 8)), draw(st.sampled_from([1, 1, 2, 3] if vectors else [1]))

    def tenths(most, shape):
        return rng.integers(most + 1, size=shape) * Fraction(1, 10)

    def bound():
        return tenths(5, n) if draw(st.booleans()) else np.repeat(tenths(5, 1), n)

    x, above = tenths(9 if d == 1 else 5, (n,) if d == 1 else (n, d)), bound()
    below = bound() if d == 1 and draw(st.booleans()) else above
    network = rng.random((n, n)) < 0.6 if draw(st.booleans()) else None
    counts = [1] + [draw(st.sampled_from(weights)) for _ in range(n - 1)]
    counts = counts if draw(st.booleans()) else [1] * n

    def simulate(rule, exact, controller=None, **options):
        def number(values):
            return values if exact else np.array(values, dtype=float)

        gamma = number(above) if below is above else hk.Sided(number(below), number(above))
        options |= {"weights": number(counts), "network": network}
        return hk.simulate(number(x), gamma, rule, controller, exact, **options)

    return SimpleNamespace(
        x=list(x), below=below, above=above, network=network, counts=counts, simulate=simulate
    )


def neighbours(model, x):
    return reference.neighbours(x, model.below, model.above, model.network)


def assert_follows(run, expected, atol=1e-13):
    for t, x in enumerate(expected):
        found = run.at(min(t, run.steps))
        if found.dtype == object:
            assert found.tolist() == np.array(x).tolist()
        else:
            np.testing.assert_allclose(found, np.array(x, dtype=float), rtol=0, atol=atol)


def three_steps(model, f=lambda d: 1):
    states = [model.x]
    for _ in range(3):
        x = states[-1]
        states.append(reference.general_step(x, neighbours(model, x), model.counts, f))
    return states


@settings(max_examples=200)
@given(models())
def test_the_classic_rule(model):
    expected = three_steps(model)
    for exact in (False, True):
        run = model.simulate(hk.Classic(), exact, max_steps=3)
        assert_follows(run, expected)
        assert sum(run.clusters.sizes) == pytest.approx(sum(model.counts))


@settings(max_examples=100)
@given(models(vectors=False), st.booleans())
def test_rational_kernels(model, plateau):
    f = hk.plateau("1/5") if plateau else lambda d: 1 - d
    expected = three_steps(model, f)
    for exact in (False, True):
        assert_follows(model.simulate(hk.Weighted(f), exact, max_steps=3), expected)


@settings(max_examples=100)
@given(models(), st.sampled_from(["exponential", lambda d: np.exp(-d), hk.plateau(0.2)]))
def test_any_kernel_in_floats(model, kernel):
    f = (lambda d: math.exp(-d)) if kernel != hk.plateau(0.2) else lambda d: 0.2 / max(d, 0.2)
    expected = reference.general_step(model.x, neighbours(model, model.x), model.counts, f)
    assert_follows(model.simulate(hk.Weighted(kernel), False, max_steps=1), [model.x, expected])


@settings(max_examples=60)
@given(models(vectors=False, weights=(1, 2, 1.5)), st.sampled_from([(2, 2), (4, 4), (2, 1.5)]))
def test_costs(model, exponents):
    p, q = exponents
    x, expected = np.array(model.x, dtype=float), []
    for i, near in enumerate(neighbours(model, model.x)):

        def slope(y, i=i, near=near):
            others = [(model.counts[j] - (j == i), y - x[j]) for j in near]
            own = p * np.sign(y - x[i]) * abs(y - x[i]) ** (p - 1)
            return own + sum(w * q * np.sign(d) * abs(d) ** (q - 1) for w, d in others)

        expected.append(brentq(slope, -1, 2, xtol=1e-15, maxiter=500))
    run = model.simulate(hk.CostMinimizing(hk.power(p), hk.power(q)), False, max_steps=1, tol=0)
    assert_follows(run, [x, expected], atol=1e-12)


@settings(max_examples=60)
@given(models(), st.booleans())
def test_an_external_agent_is_a_neighbour_of_whoever_is_near_enough(model, exact):
    n, position = len(model.x), model.x[0] + Fraction(1, 10)
    x, bounds = [*model.x, position], [np.append(b, 0) for b in (model.below, model.above)]
    network = None if model.network is None else np.pad(model.network, (0, 1), constant_values=1)
    near = reference.neighbours(x, *bounds, network)
    expected = reference.general_step(x, near, [*model.counts, 1])[:n]
    run = model.simulate(hk.Classic(), exact, hk.Placements([position]), max_steps=1)
    assert_follows(run, [model.x, expected])


@settings(max_examples=40)
@given(models(weights=(1, 3)))
def test_incentives_scale_an_agents_own_weight(model):
    r = np.resize([Fraction(1), Fraction(1, 2), 0], len(model.x))
    expected = []
    for i, near in enumerate(neighbours(model, model.x)):
        size, total = (sum(model.counts[j] * v[j] for j in near) for v in ([1] * 9, model.x))
        expected.append((total - r[i] * model.x[i]) / (size - r[i]) if size > r[i] else model.x[i])
    run = model.simulate(hk.Classic(), True, hk.Incentives(r), max_steps=1)
    assert_follows(run, [model.x, expected])


@pytest.mark.slow
@settings(max_examples=150)
@given(models())
def test_floats_end_as_fractions_do(model):
    floats, exact = (model.simulate(hk.Classic(), e, max_steps=400) for e in (False, True))
    assert floats.status == exact.status or (floats.status, exact.status) == ("settled", "frozen")
    same_cluster = [run.labels[:, None] == run.labels for run in (floats, exact)]
    np.testing.assert_array_equal(*same_cluster)


@pytest.mark.parametrize(
    "rule",
    [hk.Classic(), hk.Weighted(hk.plateau(0.1)), hk.CostMinimizing(hk.power(2, 2))],
    ids=repr,
)
@pytest.mark.parametrize("controller", [None, hk.GreedyRecursive(1), hk.PushLowest(1)], ids=repr)
def test_an_agent_of_weight_three_is_three_agents(rule, controller):
    x, counts = np.array([0.4, 0, 0.2, 0.9]), [3, 1, 2, 4]
    weighted = hk.simulate(x, 0.2, rule, controller, weights=counts)
    repeated = hk.simulate(np.repeat(x, counts), 0.2, rule, controller)
    assert weighted.summary() == repeated.summary()
    np.testing.assert_array_equal(np.repeat(weighted.final, counts), repeated.final)


def test_an_empty_row_of_a_table_of_counts_is_nobody():
    x, counts = np.array([1, 2, 3, 4, 9]), [5, 0, 2, 1, 0]
    for controller in (None, hk.GreedyRecursive(5)):
        table = hk.simulate(x, 1, controller=controller, weights=counts)
        plain = hk.simulate(np.repeat(x, counts), 1, controller=controller)
        assert (table.status, table.controls) == (plain.status, plain.controls)
        assert np.array(table.clusters).tolist() == np.array(plain.clusters).tolist()
        assert table.labels[-1] == -1


def test_push_lowest_stands_at_the_edge_of_that_agents_own_bound():
    run = hk.simulate([0.5, 0], hk.Sided(9, [0.3, 0.1]), controller=hk.PushLowest(0.2))
    assert (run.status, run.controls[0]) == ("target", 0.1)


def test_every_form_of_a_network_means_the_same():
    x, matrix = [0, 1, 3], np.array([[0, 1, 0], [0, 0, 0], [1, 0, 0]])
    backwards = nx.DiGraph([(2, 0), (0, 1)])
    stored_zero = sparse.coo_array(([1, 7, 0], ([0, 2, 1], [1, 0, 2])), shape=(3, 3))
    for network in (matrix, matrix.tolist(), sparse.csr_matrix(matrix), stored_zero, backwards):
        assert hk.simulate(x, 9, network=network).at(1).tolist() == [0.5, 1, 1.5]


@pytest.mark.parametrize("container", [dict, pd.Series])
def test_named_nodes_take_their_opinions_bounds_and_weights_by_name(container):
    run = hk.simulate(
        container({"c": 3, "a": 0, "b": 1}),
        container({"a": 9, "b": 0, "c": 9}),
        weights=container({"b": 3, "c": 1, "a": 1}),
        network=nx.path_graph("abc"),
    )
    first = run.to_frame().query("step == 1")
    assert dict(zip(first.agent, first.opinion, strict=True)) == {"c": 1.5, "a": 0.75, "b": 1}


def test_a_labelled_matrix_is_matched_by_name():
    links = pd.DataFrame([[0, 0, 0], [0, 0, 0], [0, 1, 0]], index=[*"cba"], columns=[*"cba"])
    assert hk.simulate({"a": 0, "b": 1, "c": 3}, 9, network=links).at(1).tolist() == [0.5, 1, 3]


def test_ties_between_vectors_survive_a_shift_and_a_scale():
    triangle = np.array([[0, 0], [3, 4], [8, 16]])
    for scale, shift in [(0.1, 0.7), (1e-200, 0), (0.1, 1e6)]:
        run = hk.simulate((triangle + shift) * scale, 5 * scale)
        assert (run.status, run.clusters.sizes.tolist()) == ("frozen", [2, 1])


def test_a_users_rule_finds_its_neighbours_under_any_variation():
    class Lowest(hk.Rule):
        def step(self, crowd):
            return np.array([crowd.x[crowd.heard(i)].min(axis=0) for i in range(len(crowd.x))])

    assert hk.simulate([2, 0, 1], [1, 0, 0], Lowest()).at(1).tolist() == [1, 0, 1]
    assert hk.simulate([2, 0, 1], 9, Lowest(), network=nx.empty_graph(3)).steps == 0
    assert hk.simulate([[0, 1], [1, 0]], 2, Lowest()).final.tolist() == [[0, 0], [0, 0]]


class UsesWindows(hk.Rule):
    def step(self, crowd):
        return crowd.x[crowd.lo]


X, PLANE, ALL = [0, 0.1, 0.3], [[0, 0], [0, 1]], np.ones((3, 3))
REFUSED = {
    "gamma must be one number per agent, 3 in all, not 2": lambda: hk.simulate(X, [1, 2]),
    r"gamma\[1\] must be zero or more": lambda: hk.simulate(X, [1, -2, 1]),
    r"gamma.above\[2\] must be a finite": lambda: hk.simulate(X, hk.Sided(1, [1, 1, math.nan])),
    "weights must be one number per agent": lambda: hk.simulate(X, 1, weights=[1]),
    r"weights\[0\] must be zero or more": lambda: hk.simulate(X, 1, weights=[-1, 1, 1]),
    "weights are all 0": lambda: hk.simulate(X, 1, weights=[0, 0, 0]),
    "weights has nothing for the agent 'b'": lambda: hk.simulate(
        {"a": 0, "b": 1}, 1, weights={"a": 1, "c": 1}
    ),
    r"shape \(3, 3\), not \(2, 2\)": lambda: hk.simulate(X, 1, network=np.eye(2)),
    "negative or NaN": lambda: hk.simulate(X, 1, network=-ALL),
    "adjacency matrix or a networkx graph": lambda: hk.simulate(X, 1, network="ring"),
    "node 3, which has no opinion": lambda: hk.simulate(X, 1, network=nx.path_graph(4)),
    "node 'a', which has no opinion": lambda: hk.simulate(X, 1, network=nx.path_graph("abc")),
    "no node for the agent 2": lambda: hk.simulate(X, 1, network=nx.path_graph(2)),
    "not a graph: pass a graph as network=": lambda: hk.simulate(nx.path_graph(3), 1),
    "Sided bounds do not go with vectors": lambda: hk.simulate(PLANE, hk.Sided(1, 2)),
    "CostMinimizing does not go with vectors": lambda: hk.simulate(PLANE, 1, hk.CostMinimizing()),
    "CostMinimizing does not go with weights below 1": lambda: hk.simulate(
        X, 1, hk.CostMinimizing(), weights=[1, 0.5, 1]
    ),
    "incentives do not go with weights below 1": lambda: hk.simulate(
        X, 1, controller=hk.Incentives([0, 0, 1]), weights=[1, 0.5, 1]
    ),
    "Weighted with vectors is not rational": lambda: hk.simulate(
        PLANE, 1, hk.Weighted(hk.plateau(1)), exact=True
    ),
    r"PushLowest\(1\) does not go with vectors": lambda: hk.simulate(
        PLANE, 1, controller=hk.PushLowest(1)
    ),
    "must be a vector of 2": lambda: hk.simulate(PLANE, 1, controller=hk.Placements([1])),
    r"GreedyRecursive\(1\) does not go with .* a network": lambda: hk.simulate(
        X, 1, controller=hk.GreedyRecursive(1), network=ALL
    ),
    "crowd.lo and crowd.hi do not go with a network": lambda: hk.simulate(
        X, 1, UsesWindows(), network=ALL
    ),
    "planners do not go with vectors": lambda: hk.plan_placements(PLANE, 1, 1),
    "planners do not go with unequal bounds": lambda: hk.plan_incentives(X, [1, 2, 3], 1, 1, 1),
    "pairs of neighbours.*lower gamma": lambda: hk.simulate(
        np.random.default_rng(0).random((10**5, 2)), 0.3
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_the_refusal_names_the_cause(message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        REFUSED[message]()


@pytest.mark.parametrize("shape", [(400,), (400, 2)])
@pytest.mark.parametrize("unequal", [False, True])
def test_a_long_run_on_a_lattice_measures_every_link_that_matters(shape, unequal):
    rng, links = np.random.default_rng(0), nx.to_numpy_array(nx.grid_2d_graph(20, 20))
    x, bounds = rng.random(shape), rng.uniform(0.1, 0.5, 400) if unequal else np.full(400, 0.3)
    run = hk.simulate(x, bounds, network=links, max_steps=150)
    for now, then in zip(run.opinions[:-1], run.opinions[1:], strict=True):
        points = now.reshape(400, -1)
        near = (cdist(points, points) <= bounds[:, None]) * (links + np.eye(400))
        np.testing.assert_allclose(then.T, (near @ now).T / near.sum(axis=1), rtol=0, atol=1e-14)


@pytest.mark.parametrize("gamma", [0.02, 0.2], ids=["by a tree", "by a table"])
def test_many_vectors(gamma):
    rng = np.random.default_rng(0)
    x, bounds = rng.random((1200, 2)), gamma * rng.random(1200)
    near = cdist(x, x) <= bounds[:, None]
    moved = hk.simulate(x, bounds, max_steps=1).final
    np.testing.assert_allclose(moved, near @ x / near.sum(axis=1)[:, None], rtol=0, atol=1e-14)


def test_equal_opinions_on_a_network_are_frozen_to_the_last_digit():
    x = [0.1] * 3 + [0.7] * 7 + [1 / 3] * 49
    run = hk.simulate(x, 0.01, network=np.ones((59, 59)))
    assert (run.status, run.final.tolist()) == ("frozen", x)
