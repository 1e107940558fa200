"""Wrote `pickles.pkl` and `modules.json` beside this file, when run with commit 0c9f72f installed.

Each pickled object is paired with what it said of itself then, in plain lists and numbers.
"""

import json
import pickle
from pathlib import Path

import numpy as np

import hkcore as hk

X = [0.5, 0, 0.1, 0.25, 0.9, 0.1]


def described(thing):
    if isinstance(thing, hk.Run):
        names = ["status", "steps", "n", "certified", "gamma", "theta", "controls"]
        arrays = [thing.trace(), thing.final, thing.trace([2, 0], [-1]), *thing.clusters]
        facts = [np.asarray(getattr(thing, name)).tolist() for name in names]
        return [*facts, thing.summary(), repr(thing.rule), *(array.tolist() for array in arrays)]
    if hasattr(thing, "grid"):
        return [[described(row["result"]) for row in thing], thing.axes, thing.grid().shape]
    if hasattr(thing, "controller"):
        replay = hk.simulate(X, 0.2, controller=thing.controller)
        return [repr(thing), replay.status, replay.opinions.round(12).tolist()]
    if isinstance(thing, hk.Controller):
        return hk.simulate(X, 0.2, controller=thing).opinions.round(12).tolist()
    return hk.simulate(X, 0.2, thing, max_steps=3).opinions.round(9).tolist()


def main():
    costs = hk.CostMinimizing([hk.power(2, k + 1) for k in range(6)], hk.power(4))
    used = hk.GreedyRecursive(1)
    things = {
        "classic run": hk.simulate(X, 0.2),
        "coasting run": hk.simulate([0] * 60 + [0.9] + [1.8] * 50, 1),
        "exact run": hk.simulate(X, "1/5", exact=True),
        "weighted run": hk.simulate(X, 0.2, hk.Weighted("gaussian")),
        "plateau run": hk.simulate(X, 0.2, hk.Weighted(hk.plateau(0.05))),
        "cycle": hk.simulate(X, 0.2, hk.CostMinimizing(hk.power(1), hk.power(1, 2))),
        "run with costs": hk.simulate(X, 0.2, costs, max_steps=4),
        "steered run": hk.simulate(X, 0.2, controller=used),
        "paid run": hk.simulate(X, 0.2, controller=hk.Incentives(np.eye(6)), max_steps=6),
        "placement plan": hk.plan_placements(X, 0.2, 0.4),
        "one step of incentives": hk.optimal_incentives(X, 0.2, 1, 1.5),
        "incentive plan": hk.plan_incentives(X, 0.2, 1, 1.5, 3),
        "sweep": hk.sweep(lambda gamma: hk.simulate(X, gamma), gamma=[0.1, 0.3], jobs=1),
        "greedy": used,
        "placements": hk.Placements([0.2, None, "1/3"], 0.9),
        "incentives": hk.Incentives(np.eye(6)),
        "costs": costs,
        "kernel": hk.Weighted("root_exponential"),
        "plateau": hk.Weighted(hk.plateau(0.05)),
    }
    assert things["classic run"].opinions.size  # a run that has cached its whole history
    here = Path(__file__).parent
    stored = {name: (pickle.dumps(thing), described(thing)) for name, thing in things.items()}
    (here / "pickles.pkl").write_bytes(pickle.dumps(stored))
    homes = {name: getattr(getattr(hk, name), "__module__", "") for name in hk.__all__}
    homes["ANES_1996"] = "hkcore.reading"
    (here / "modules.json").write_text(json.dumps(homes, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
