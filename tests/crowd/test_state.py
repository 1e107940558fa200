"""A rule runs as it prints, a run leaves nothing on it, and a run's results do not share memory."""

import dataclasses
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import hkcore as hk

X = [0, 0.3, 0.5, 2]
EACH = [hk.power(2, k + 1) for k in range(4)]


@pytest.mark.parametrize(
    ("make", "first", "name", "then"),
    [
        (hk.Weighted, "gaussian", "f", "exponential"),
        (hk.Weighted, "gaussian", "f", hk.plateau(0.1)),
        (hk.Weighted, hk.plateau(0.1), "f", lambda d: 1 - d / 2),
        (hk.CostMinimizing, hk.power(2), "inertia", hk.power(4)),
        (hk.CostMinimizing, hk.power(2), "inertia", EACH),
        (lambda rate: hk.Noisy(hk.Classic(), rate), 0, "rate", 0.5),
    ],
)
def test_a_rule_that_was_changed_runs_as_it_prints(make, first, name, then):
    def outcome(rule):
        run = hk.simulate([0, 0, 0.3, 0.5], 1, rule, seed=0, max_steps=50)
        return repr(run), run.opinions.tolist()

    rule = make(first)
    before = outcome(rule)
    setattr(rule, name, then)
    assert outcome(rule) == outcome(make(then)) != before


@pytest.mark.parametrize("make", [hk.Weighted, hk.CostMinimizing])
def test_one_failure_on_an_array_is_forgotten_with_its_run(make):
    shapes = []

    def flaky(d):
        shapes.append(np.shape(d))
        if len(shapes) == 1:
            raise ValueError
        return d * d

    rule = make(flaky)
    stored = dict(vars(rule))
    hk.simulate(X, 1, rule, max_steps=2)
    assert () in shapes and vars(rule) == stored
    del shapes[1:]
    hk.simulate(X, 1, rule, max_steps=2)
    assert len(shapes) > 1 and () not in shapes


def test_a_function_that_cannot_be_hashed_will_do_as_a_cost_or_a_kernel():
    costs = hk.CostMinimizing(np.poly1d([1, 0, 0]), np.poly1d([1, 0, 0]))
    for rule in (costs, hk.Weighted(np.poly1d([1]))):
        assert hk.simulate(X, 1, rule).at(1) == pytest.approx(hk.simulate(X, 1).at(1))


RESULTS = {
    "opinions": lambda run: run.opinions,
    "final": lambda run: run.final,
    "trace": lambda run: run.trace(),
    "labels": lambda run: run.labels,
    "weights": lambda run: run.weights,
    "positions": lambda run: run.clusters.positions,
    "sizes": lambda run: run.clusters.sizes,
    "gamma": lambda run: run.gamma.above,
    "controls": lambda run: run.controls,
    "one control": lambda run: run.controls[0],
}


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.parametrize("pickled", [False, True])
def test_a_result_may_be_edited_and_the_others_stay_as_they_were(name, pickled):
    others = [RESULTS[other] for other in RESULTS if other != name] + [lambda run: run.at(0)]
    if name == "one control":
        others.remove(RESULTS["controls"])

    def everything(run):
        return [np.asarray(result(run)).tolist() for result in others]

    bounds, pay = hk.Sided(1, [1, 1, 2, 1]), hk.Incentives([1, 0, 0.5, 0])
    run = hk.simulate(X, bounds, controller=pay, weights=[1, 2, 1, 1], max_steps=1)
    before = everything(run)
    run = pickle.loads(pickle.dumps(run)) if pickled else run
    RESULTS[name](run)[0] = 9
    assert everything(run) == before
    assert pay.act(SimpleNamespace(t=0)).tolist() == [1, 0, 0.5, 0]


@pytest.mark.parametrize("part", [lambda model: model, lambda model: model.confidence])
def test_the_model_of_a_run_is_frozen(part):
    class Meddler(hk.Rule):
        def step(self, crowd):
            part(crowd.model).spread = 0

    with pytest.raises(dataclasses.FrozenInstanceError):
        hk.simulate(X, 1, Meddler())


def test_a_step_that_is_put_on_a_class_later_loses_its_guarantees():
    class Late(hk.Classic):
        pass

    Late.step = lambda self, crowd: (crowd.x + crowd.means()) / 2
    assert hk.simulate([0, 1], 1, Late()).status == "settled"
