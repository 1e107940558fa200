"""Wrote `pickles.pkl` and `modules.json` beside this file, when run with commit 30f3cb9 installed.

Each pickled object is paired with what it said of itself then, in plain lists and numbers.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import hkcore as hk
from hkcore import series

X = [0.5, 0, 0.1, 0.25, 0.9, 0.1]
STARTS = [X, [0, 0.2, 0.4, 0.6, 0.8, 1], [0.3, 0.31, 0.7, 0.72, 0.74, 0.76]]


def plain(values):
    return np.asarray(values).tolist()


def described(thing):
    if isinstance(thing, hk.Run):
        table = thing.to_frame().to_dict("list")
        arrays = [thing.final, thing.at(0), thing.labels, thing.weights, *thing.clusters]
        return [repr(thing), thing.theta, len(thing.controls), table, *map(plain, arrays)]
    if hasattr(thing, "grid"):
        return [[described(row["result"]) for row in thing], thing.axes, thing.grid().shape]
    if hasattr(thing, "n_clusters"):
        arrays = [thing.steps, thing.status, thing.n_clusters, thing.certified, thing.final]
        arrays.append(thing.largest)
        return [repr(thing), *map(plain, arrays)]
    if hasattr(thing, "controller"):
        replay = hk.simulate(X, 0.2, controller=thing.controller)
        return [repr(thing), replay.status, plain(replay.opinions.round(12))]
    if isinstance(thing, hk.Controller):
        return plain(hk.simulate(X, 0.2, controller=thing).opinions.round(12))
    if isinstance(thing, hk.Rule):
        return [repr(thing), plain(hk.simulate(X, 0.2, thing, max_steps=3, seed=1).final.round(9))]
    return repr(thing)


def runs():
    costs = hk.CostMinimizing([hk.power(2, k + 1) for k in range(6)], np.square)
    crossing = hk.CostMinimizing(hk.power(1), hk.power(1, 2))
    ring = np.roll(np.eye(6), 1, axis=0)
    return {
        "classic run": hk.simulate(X, 0.2),
        "long run": hk.simulate([0] * 20 + [0.9] + [1.8] * 19, 1),
        "distant run": hk.simulate(np.add(X, 1e6), 0.2),
        "exact run": hk.simulate(X, "1/5", exact=True),
        "weighted run": hk.simulate(X, 0.2, hk.Weighted("gaussian")),
        "plateau run": hk.simulate(X, 0.2, hk.Weighted(hk.plateau(0.05))),
        "cycle": hk.simulate(X, 0.2, crossing),
        "run with costs": hk.simulate(X, 0.2, costs, max_steps=4),
        "run without a history": hk.simulate(X, 0.2, crossing, history=False),
        "named run": hk.simulate(dict(zip("abcdef", X, strict=True)), [0, 0.3, 0.1, 0.2, 1, 0]),
        "sided run": hk.simulate(X, hk.Sided(0.1, [0.2, 0.3] * 3), weights=[1, 2, 0, 0.5, 1, 1]),
        "network run": hk.simulate(X, 0.5, network=ring),
        "vector run": hk.simulate(np.reshape(X, (3, 2)), 0.5),
        "noisy run": hk.simulate(X, 0.2, hk.Noisy(hk.Classic(), 0.1), seed=1, max_steps=9),
        "steered run": hk.simulate(X, 0.2, controller=hk.GreedyRecursive(1)),
        "paid run": hk.simulate(X, 0.2, controller=hk.Incentives(np.eye(6)), max_steps=6),
        "labelled run": hk.simulate(pd.Series(X, [5, 3, 1, 0, 2, 4]), 0.2, weights=range(1, 7)),
    }


def main():
    offers = [(hk.power(2, scale=0.5), 1), (hk.power(2, scale=0.1), 2)]
    costs = hk.CostMinimizing(hk.power(2), hk.power(4))
    hk.simulate(X, 0.2, controller=(used := hk.GreedyRecursive(1)))
    things = runs() | {
        "placement plan": hk.plan_placements(X, 0.2, 0.4),
        "one step of incentives": hk.optimal_incentives(X, 0.2, 1, 1.5),
        "incentive plan": hk.plan_incentives(X, 0.2, 1, 1.5, 3),
        "plan of offers": hk.plan_incentives(X, 0.2, 1, 3, 2, offers=offers),
        "ensemble": hk.ensemble(STARTS, 0.2),
        "weighted ensemble": hk.ensemble(STARTS, 0.2, hk.Weighted("gaussian")),
        "unfinished ensemble": hk.ensemble(STARTS, 0.2, max_steps=1),
        "sweep": hk.sweep(lambda gamma: hk.simulate(X, gamma), gamma=[0.1, 0.3], jobs=1),
        "sweep of ensembles": hk.sweep(lambda g: hk.ensemble(STARTS, g), g=[0.1], jobs=1),
        "greedy": used,
        "push": hk.PushLowest(1),
        "placements": hk.Placements([0.2, None, "1/3"], 0.9),
        "incentives": hk.Incentives(np.eye(6)),
        "labelled incentives": hk.Incentives(pd.DataFrame(np.eye(6), columns=list("abcdef"))),
        "rows of incentives": hk.Incentives([pd.Series(X, [*"abcdef"]), pd.Series(X, [*"fedcba"])]),
        "costs": costs,
        "discounted costs": costs.with_inertia(factors=np.full(6, 0.5)),
        "kernel": hk.Weighted("root_exponential"),
        "other kernel": hk.Weighted("exponential"),
        "noise": hk.Noisy(hk.Weighted(hk.plateau(0.05)), 0.3, (0, 2)),
        "assumptions": hk.kernel_assumptions("gaussian", 0.2),
    }
    assert things["classic run"].opinions.size  # a run that has cached its whole history
    here = Path(__file__).parent
    stored = {name: (pickle.dumps(thing), described(thing)) for name, thing in things.items()}
    (here / "pickles.pkl").write_bytes(pickle.dumps(stored))
    homes = {
        name: getattr(getattr(package, name), "__module__", "hkcore.reading")
        for package in (hk, series)
        for name in package.__all__
    }
    (here / "modules.json").write_text(json.dumps(homes, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
