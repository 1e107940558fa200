"""Labels are matched, refused or warned of. None is dropped in silence."""

import io
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import hkcore as hk

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
X = [0, 0.5, 1]


def first_step(*arguments, **options):
    return hk.simulate(*arguments, max_steps=1, **options).final.tolist()


def test_the_table_of_a_numbered_graph_means_that_graph():
    graph = nx.Graph([(2, 1)])
    graph.add_node(0)
    for network in (graph, nx.to_pandas_adjacency(graph)):
        assert first_step(X, 1, network=network) == [0, 0.75, 0.75]


@pytest.mark.parametrize(
    "x", [X, dict(enumerate(X)), pd.Series(X), dict(zip("012", X, strict=True))]
)
def test_a_table_from_a_file_is_matched_though_its_columns_are_text(x):
    path = pd.read_csv(Path(__file__).parents[1] / "data" / "adjacency.csv", index_col=0)
    assert first_step(x, 1, network=path) == [0.5, 0.25, 0.5]


@pytest.mark.parametrize("container", [dict, pd.Series])
@pytest.mark.parametrize("labels", [("abC", "abC"), ("abc", "abC"), ("aab", "abc")])
def test_a_misspelt_name_is_refused(container, labels):
    links = pd.DataFrame(np.ones((3, 3)), *map(list, labels))
    with pytest.raises(ValueError, match="network has nothing for the agent 'c'"):
        hk.simulate(container(dict(zip("abc", X, strict=True))), 1, network=links)


def test_tables_with_one_reading_are_read_without_a_word():
    links, named = np.array([[0, 1, 0], [0, 0, 0], [0, 0, 0]]), dict(zip("abc", X, strict=True))
    labelled = pd.DataFrame(links, [*"abc"], [*"abc"])
    for x, network in [
        (named, pd.DataFrame(links)),
        (named, labelled.loc[[*"cab"], [*"cab"]].reset_index(drop=True)),
        (X, labelled),
        (X, pd.DataFrame(links, [1, 2, 3], ["V1", "V2", "V3"])),
        (X, labelled[[*"bca"]]),
    ]:
        assert first_step(x, 1, network=network) == [0.25, 0.5, 1]


@pytest.mark.parametrize("name", ["gamma", "weights"])
@pytest.mark.parametrize("values", [pd.Series({2: 0, 0: 1, 1: 1}), {3: 0, 1: 1, 2: 1}])
def test_labels_with_two_readings_go_by_position_and_warn(name, values):
    with pytest.warns(UserWarning, match=f"{name} has labels.*by position") as caught:
        found = first_step([0, 0.3, 0.9], **{"gamma": 1, name: values})
    assert found == first_step([0, 0.3, 0.9], **{"gamma": 1, name: [0, 1, 1]})
    assert caught[0].filename == __file__


def test_so_do_incentives():
    with pytest.warns(UserWarning, match="incentives has labels.*by position"):
        found = first_step(X, 1, controller=hk.Incentives(pd.Series({2: 1, 0: 0, 1: 0})))
    assert found == [0.75, 0.5, 0.5]


def test_a_table_saved_without_its_index_has_the_labels_of_its_columns():
    links = pd.read_csv(Path(__file__).parents[1] / "data" / "no_index.csv")
    with pytest.warns(UserWarning, match="network can be read in two ways: its rows"):
        assert first_step({2: 0.3, 0: 0, 1: 0.1}, 1, network=links) == [0.15, 0.15, 0.1]
        assert first_step([0, 0.1, 0.3], 1, network=links) == [0.15, 0.1, 0.15]


def test_each_mend_of_a_table_with_two_readings_gives_its_reading():
    links = pd.DataFrame([[0, 1, 0], [0, 0, 0], [0, 0, 0]], columns=[*"201"])
    assert first_step(X, 1, network=links.set_axis(links.columns)) == [0, 0.5, 0.5]
    assert first_step(X, 1, network=links.rename(index=str)) == X


def test_whole_floats_name_the_nodes_of_a_graph():
    graph = nx.Graph({0: [1], 2: []})
    found = first_step(pd.Series([0, 0.1, 0.2], [2.0, 0.0, 1.0]), 1, network=graph)
    assert found == pytest.approx([0, 0.15, 0.15])


def test_labels_that_only_look_alike_stay_apart():
    names = ["1", "1.0", "01", 1]
    x, gamma = pd.Series([0, 1, 2, 3], names), pd.Series([0, 0, 0, 1], names[::-1])
    assert first_step(x, gamma) == [0.5, 1, 2, 3]


def test_each_row_of_incentives_is_read_as_it_would_be_alone():
    rows = [np.zeros(4), pd.Series([1.0, 0, 0, 0], [3, 2, 1, 0])]
    with pytest.warns(UserWarning, match="incentives has labels.*by position"):
        run = hk.simulate([0, 1, 2, 3], 1, controller=hk.Incentives(rows), max_steps=2)
    assert run.final == pytest.approx(reference.paid_step([0.5, 1, 2, 2.5], 1, [1, 0, 0, 0]))


def test_rows_of_incentives_with_the_same_names_line_up_though_the_agents_have_none():
    rows = [pd.Series({"a": 0, "b": 0, "c": 0}), pd.Series({"c": 0, "b": 0, "a": 1})]
    run = hk.simulate([0, 1, 2], 1, controller=hk.Incentives(rows), max_steps=2)
    assert run.final == pytest.approx(reference.paid_step([0.5, 1, 1.5], 1, [1, 0, 0]))


def test_a_repeated_index_takes_what_is_numbered_by_position():
    x, pay = pd.Series(X, [0, 1, 0]), hk.Incentives(pd.DataFrame([[1, 0, 0]]))
    options = {"controller": pay, "network": pd.DataFrame(np.ones((3, 3)))}
    assert first_step(x, pd.Series([1, 1, 0]), **options) == [0.75, 0.5, 1]
    with pytest.raises(ValueError, match="occurs twice"):
        hk.simulate(x, 1, network=nx.path_graph(2))


@pytest.mark.parametrize("x", [X, pd.Series(X), dict(enumerate(X))], ids=type)
def test_numbered_opinions_take_other_labels_by_position(x):
    names, links, pay = [*"cab"], np.eye(3, k=1), [[1, 0, 0.5]]
    plain = first_step(X, [1, 0, 2], network=links, controller=hk.Incentives(pay))
    labelled = {"network": pd.DataFrame(links, names, names)}
    labelled["controller"] = hk.Incentives(pd.DataFrame(pay, columns=names))
    assert first_step(x, pd.Series([1, 0, 2], names), **labelled) == plain


def test_numbered_incentives_go_to_the_agents_with_those_numbers():
    x, pay = pd.Series([0.2, 0, 0.1]).sort_values(), pd.Series([1.0, 0, 0])
    assert first_step(x, 1, controller=hk.Incentives(pay)) == pytest.approx([0.1, 0.1, 0.05])


def test_a_name_that_occurs_twice_cannot_be_matched():
    with pytest.raises(ValueError, match="occurs twice"):
        hk.simulate(pd.Series(X, [*"aab"]), pd.Series([1, 2, 3], [*"aba"]))


def saved(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv(index=bool(options))), **options)


SPELLINGS = [int, float, str, lambda number: str(float(number))]
PER_AGENT = [lambda s: s, dict, pd.Series.to_frame]
ROWS = [lambda s: s, dict]
NETWORKS = [
    lambda table: table,
    lambda table: table.sort_index(),  # so the rows and the columns differ in order
    lambda table: saved(table, index_col=0),
    lambda table: saved(table.sort_index(), index_col=0),
    saved,
    lambda table: nx.from_pandas_adjacency(table, create_using=nx.DiGraph),
]


@settings(max_examples=200)
@given(reference.seeds, st.sampled_from([[*"abcd"], range(4), range(1, 5)]), st.data())
def test_the_container_the_order_and_the_spelling_of_labels_change_nothing(seed, names, data):
    """Unless the call warns that it can be read in two ways."""
    rng = np.random.default_rng(seed)
    x, below, above, weights = (pd.Series(rng.integers(1, k, 4), names) for k in (8, 4, 4, 3))
    pay = pd.DataFrame(rng.choice([0, 0.5, 1], (2, 4)), columns=names)
    links = pd.DataFrame((rng.random((4, 4)) < 0.7).astype(int), names, names)

    def final(x, below, above, weights, pay, links):
        options = {"weights": weights, "network": links, "controller": hk.Incentives(pay)}
        return hk.simulate(x, hk.Sided(below, above), max_steps=2, **options).final

    def any_of(choices):
        return data.draw(st.sampled_from(choices))

    def disguised(values, forms, order=None):
        order = rng.permutation(4) if order is None else order
        values, spelling = values.iloc[(order,) * values.ndim], any_of(SPELLINGS)
        for axis in range(values.ndim if isinstance(names, range) else 0):
            values = values.set_axis(list(map(spelling, values.axes[axis])), axis=axis)
        return any_of(forms)(values)

    order = rng.permutation(4)
    expected = final(*map(np.asarray, [x, below, above, weights, pay, links]))[order]
    first, second = disguised(pay.iloc[0], ROWS), disguised(pay.iloc[1], ROWS)
    table = pay.iloc[:, rng.permutation(4)]
    payments = any_of([table, [first, second], [first, pay.to_numpy()[1, order]]])
    network = disguised(links, NETWORKS)
    per_agent = [disguised(values, PER_AGENT) for values in (below, above, weights)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = final(disguised(x, PER_AGENT, order), *per_agent, payments, network)
    if caught:
        assert all("network can be read in two ways" in str(w.message) for w in caught)
        assert list(network.index) == [0, 1, 2, 3] and isinstance(network.columns[0], str)
    else:
        np.testing.assert_allclose(found, expected, atol=1e-12)


@given(st.permutations(range(4)), st.sampled_from(SPELLINGS))
def test_numbers_in_any_spelling_that_are_read_by_position_warn_if_out_of_order(order, spelling):
    gamma = pd.Series([1, 0, 0, 0], list(map(spelling, order)))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert first_step([0, 1, 2, 3], gamma) == [0.5, 1, 2, 3]
    assert len(caught) == (order != [0, 1, 2, 3])


@pytest.mark.parametrize(
    "index",
    [np.where([True, False]), (np.array([True, False]),), slice(1), [[0]], range(1)],
    ids=str,
)
def test_names_leave_a_trace_every_kind_of_position(index):
    assert hk.simulate(pd.Series([0, 0.1]), 1).trace(index).tolist() == [[0], [0.05]]


def test_a_trace_takes_names():
    run = hk.simulate({"a": 0, "b": 1, (0, 1): 5, 70: 9}, 1)
    assert run.trace(["b", 70, (0, 1)])[0].tolist() == [1, 9, 5]
    assert [run.trace(key)[0].tolist() for key in ("b", (0, 1), 1)] == [[1], [5], [1]]
    assert run.trace([True, False, False, True])[0].tolist() == [0, 9]
    for run_, agents in [(run, ["c"]), (run, [4]), (hk.simulate(X, 1), ["a"])]:
        with pytest.raises(IndexError, match="agents must be whole numbers .* or names"):
            run_.trace(agents)
    with pytest.raises(IndexError, match="steps must be whole numbers from -2 to 1"):
        run.trace(steps=[0.5])
    with pytest.warns(UserWarning, match="read as positions"):
        assert hk.simulate({1: 0, 2: 5}, 1).trace([1]).tolist() == [[5]]


@pytest.mark.parametrize("name", ["network", "weights"])
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (hk.ensemble, ([X], 1)),
        (hk.plan_placements, (X, 1, 1)),
        (hk.optimal_incentives, (X, 1, 1, 1)),
        (hk.plan_incentives, (X, 1, 1, 1, 1)),
    ],
)
def test_what_only_simulate_takes_is_refused_by_name(function, arguments, name):
    with pytest.raises(TypeError, match=f"{function.__name__} does not go with {name}=.*simulate"):
        function(*arguments, **{name: np.ones(3)})
