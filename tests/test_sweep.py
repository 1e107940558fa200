import importlib
import os
import signal
import subprocess
import sys
import threading
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hkcore as hk

GRID = {"gamma": np.array([0.1, 0.3]), "seed": range(3)}


def make_experiment():
    def experiment(gamma, seed):  # local, so pickled by value like a function in a notebook
        run = hk.simulate(np.random.default_rng(seed).random(30), gamma)
        return {"steps": run.steps, "lowest": run.final.min()}

    return experiment


@pytest.mark.slow
def test_results_are_those_of_a_plain_loop_whatever_the_workers():
    experiment = make_experiment()
    expected = [{"gamma": g, "seed": s} | experiment(g, s) for g in (0.1, 0.3) for s in range(3)]
    for jobs in (1, 2, None):
        assert hk.sweep(experiment, jobs=jobs, **GRID) == expected


def test_results_go_into_pandas_and_numpy():
    rows = hk.sweep(lambda a, b: {"sum": a + b, "both": [a, b]}, a=[1, 2], b=[10, 20, 30], jobs=1)
    assert pd.DataFrame(rows).iloc[4].tolist() == [2, 20, 22, [2, 20]]
    assert np.asarray(rows)["sum"].tolist() == [[11, 21, 31], [12, 22, 32]]
    assert rows.grid("both").shape == (2, 3, 2)
    assert np.mean(hk.sweep(lambda a: a * a, a=[1, 3], jobs=1)) == 5


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_failure_names_its_grid_point(jobs):
    with pytest.raises(RuntimeError, match=r"gamma=-1, seed=0: ValueError\('gamma must be"):
        hk.sweep(make_experiment(), gamma=[0.1, -1], seed=[0], jobs=jobs)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({}, "at least one axis"),
        ({"a": 3}, r"write a=\[3\]"),
        ({"a": "gaussian"}, r"write a=\['gaussian'\]"),
        ({"a": []}, "axis a is empty"),
        ({"a": [1], "jobs": 0}, "jobs must be at least 1"),
        ({"a": [1], "jobs": 1}, "both an axis and a result"),
    ],
)
def test_bad_input(axes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hk.sweep(lambda a: {"a": 0}, **axes)


@pytest.mark.slow
def test_progress_is_shown_unless_turned_off():
    environment = {k: v for k, v in os.environ.items() if k != "TQDM_DISABLE"}
    code = (
        "import hkcore as hk; hk.sweep(lambda a: a, a=range(7), jobs=1);"
        "hk.sweep(lambda a: a, a=range(9), jobs=1, progress=False);"
        "hk.simulate([0, 1], 1, progress=True)"
    )
    shown = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True
    ).stderr
    assert b"0/7" in shown and b"0/9" not in shown and b" steps" in shown


@pytest.mark.parametrize(
    "backend",
    [
        "sequential",
        "threading",
        pytest.param("multiprocessing", marks=pytest.mark.slow),
        pytest.param("loky", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("jobs", [1, 2])
def test_every_backend_takes_and_returns_lambdas_and_names_a_failure(backend, jobs):
    axes = {"f": [lambda x: x, lambda x: -x], "k": range(11)}
    with joblib.parallel_config(backend=backend, n_jobs=jobs):
        rows = hk.sweep(lambda f, k: lambda: f(k), **axes)
        with pytest.raises(RuntimeError, match="failed at k=0: ZeroDivisionError"):
            hk.sweep(lambda k: 1 / k, k=[1, 0])
    assert [row["result"]() for row in rows] == [*range(11), *range(0, -11, -1)]


def make_deeds():
    """What an experiment may do. They are local, and so travel as they would from a notebook."""

    class Drift(UserWarning):
        def __init__(self, point, size):
            super().__init__(f"point {point} drifts by {size}")

    class Stuck(Exception):
        def __init__(self, point):
            super().__init__(f"stuck at {point}")
            self.lock = threading.Lock()  # which cannot be pickled

    def catches(k):
        try:
            warnings.warn("to be caught", stacklevel=1)
        except UserWarning:
            return "caught"

    def insists(k):
        with warnings.catch_warnings(action="always"):
            warnings.warn(f"notice this at {k}", FutureWarning, stacklevel=1)

    def fails(k):
        warnings.warn(f"about to fail at {k}", stacklevel=1)
        raise Stuck(k)

    return {
        "returns": lambda k: k * k,
        "warns": lambda k: warnings.warn("the same words", stacklevel=1),
        "warns in a class of its own": lambda k: warnings.warn(Drift(k, 0.5), stacklevel=1),
        "divides by zero": lambda k: float(np.float64(1) / 0),
        "catches": catches,
        "insists": insists,
        "fails": fails,
        "opens no file": lambda k: os.stat(f"no file {k}"),
    }


DEEDS = make_deeds()
ACTIONS = st.sampled_from(["default", "always", "ignore", "error"])


@settings(max_examples=10)  # each failure has the workers started anew
@example(["warns", "warns in a class of its own", "warns", "insists"], "default", "always")
@example(["catches", "insists", "catches"], "error", "error")
@example(["warns", "fails", "opens no file"], "always", "ignore")
@given(st.lists(st.sampled_from(list(DEEDS)), min_size=1, max_size=5), ACTIONS, ACTIONS)
def test_jobs_changes_neither_results_nor_errors_nor_warnings(names, action, own_action):
    deeds = [DEEDS[name] for name in names]

    def outcome(jobs):
        with warnings.catch_warnings(record=True, action=action) as caught:
            warnings.filterwarnings(own_action, "point . drifts")
            try:
                found = hk.sweep(lambda k: deeds[k](k), k=range(len(deeds)), jobs=jobs)
            except RuntimeError as error:
                found = str(error), type(error.__cause__), str(error.__cause__)
        said = [(w.category, str(w.message), w.lineno) for w in caught]
        # Touching the filters makes Python forget what it has shown, in that process only.
        return found, list(dict.fromkeys(said)) if "insists" in names else said

    assert outcome(jobs=2) == outcome(jobs=1)


def test_a_failure_in_a_worker_shows_its_line():
    with pytest.raises(RuntimeError) as failure, warnings.catch_warnings(action="ignore"):
        hk.sweep(DEEDS["fails"], k=[0], jobs=2)
    line = DEEDS["fails"].__code__.co_firstlineno + 2
    assert f"line {line}, in fails" in failure.value.__cause__.__notes__[0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_filter_may_name_several_categories(jobs):
    def experiment(k):
        warnings.warn("old", FutureWarning, stacklevel=1)
        return k

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore", (DeprecationWarning, FutureWarning))
        assert hk.sweep(experiment, k=[1, 2], jobs=jobs).grid().tolist() == [1, 2]
    assert caught == []


def test_a_value_may_reach_its_parts_by_very_many_paths():
    ladder = []
    for _ in range(60):
        ladder = [ladder, ladder]
    assert hk.sweep(lambda x, k: len(x), x=[ladder], k=[0], jobs=2)[0]["result"] == 2


def test_a_worker_may_change_a_large_array():
    def experiment(x):
        x += 1
        return x

    [row] = hk.sweep(experiment, x=[np.zeros(200_000)], jobs=2)
    assert type(row["result"]) is np.ndarray and row["result"].sum() == 200_000


@pytest.mark.slow
def test_a_module_may_turn_warnings_into_errors_and_catch_them(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    lines = ["import warnings", "warnings.simplefilter('error')", "def f(k):"]
    lines += ["    try: warnings.warn('careful')", "    except UserWarning: return k"]
    (tmp_path / "strict_study.py").write_text("\n".join(lines), encoding="utf-8")
    experiment = importlib.import_module("strict_study").f
    assert hk.sweep(experiment, k=range(4), jobs=2).grid().tolist() == [0, 1, 2, 3]


SHARED = {
    "a Generator": ("rng = np.random.default_rng(0)", "rng.random()"),
    "a RandomState": ("rng = np.random.RandomState(0)", "rng.rand()"),
    "Python's": ("rng = random.Random(0)", "rng.random()"),
    "in a helper": ("draw = np.random.default_rng(0).random", "draw() if k else 0"),
    "as a seed": (
        "rng = np.random.default_rng(0)",
        "hk.simulate([0, 1], 1, noisy, seed=rng, max_steps=2)",
    ),
}


def drawing(setup, draw):
    names = {"noisy": hk.Noisy(hk.Classic(), 0.5)}
    exec(f"import random, numpy as np, hkcore as hk\n{setup}\ndef f(k): return {draw}", names)
    return names["f"]


@pytest.mark.slow
@pytest.mark.parametrize("name", SHARED)
def test_replicates_from_copies_of_one_generator_get_a_warning(name):
    with pytest.warns(UserWarning, match="make the seed an axis") as caught:
        hk.sweep(drawing(*SHARED[name]), k=range(8), jobs=2)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.slow
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_replicates_that_do_differ_get_none():
    generators = np.random.default_rng(0).spawn(8)
    for experiment, k, jobs in [
        (drawing(*SHARED["a Generator"]), range(8), 1),
        (
            drawing("unused = np.random.default_rng(0)", "np.random.default_rng(k).random()"),
            range(8),
            2,
        ),
        (drawing("", "np.random.seed(k) or np.random.rand()"), range(8), 2),
        (drawing("", "k.random()"), generators, 2),
        (drawing("", "k.rand()"), map(np.random.RandomState, range(8)), 2),
        (drawing("", "k['rng'].random()"), [{"rng": rng} for rng in generators], 2),
    ]:
        assert len(set(hk.sweep(experiment, k=k, jobs=jobs).grid())) == 8


@pytest.mark.slow
def test_workers_are_kept_until_a_module_is_edited(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source, workers = tmp_path / "edited_rule.py", []
    for factor in (2, 30):
        source.write_text(
            f"import os\ndef f(k): return {factor} * k, os.getpid()", encoding="utf-8"
        )
        module = importlib.reload(importlib.import_module("edited_rule"))
        for _ in range(3):
            results, pids = hk.sweep(module.f, k=range(4), jobs=2).grid().T
            assert results.tolist() == [factor * k for k in range(4)]
            workers += pids.tolist()
    assert len(set(workers)) <= 4


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading"])
def test_a_workers_warning_reaches_the_caller(backend):
    def faint(d):
        return hk.simulate([0, d], 100, hk.Weighted("gaussian")).steps

    with joblib.parallel_config(backend=backend), pytest.warns(UserWarning, match="settled"):
        hk.sweep(faint, d=[1, 50], jobs=2)


ENDLESS_SWEEP = """
import pathlib, signal, sys, time, joblib, hkcore as hk

def experiment(k):
    pathlib.Path("busy").touch()
    time.sleep(1000)

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with joblib.parallel_config(backend=sys.argv[1]):
        hk.sweep(experiment, k=[0], jobs=2)  # so one worker is busy, and one is idle
"""


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_a_script(backend, name, checkout, watcher):
    (checkout.root / "script.py").write_text(ENDLESS_SWEEP, encoding="utf-8")
    script = checkout.start("script", backend, TQDM_DISABLE="")
    watcher.follow(script, (checkout.root / "busy").exists)
    assert len(watcher.living()) >= 3
    script.send_signal(getattr(signal, name))  # Windows has no SIGKILL
    watcher.until(lambda: not watcher.living())
    script.communicate()


@pytest.mark.slow
def test_a_users_initializer_still_runs():
    def prepare(value):
        os.environ["PREPARED"] = value

    with joblib.parallel_config(backend="loky", initializer=prepare, initargs=("yes",)):
        rows = hk.sweep(lambda k: os.environ.get("PREPARED"), k=[0], jobs=2)
    assert rows[0]["result"] == "yes"


@pytest.mark.slow
def test_the_same_call_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed", reason="install the extra hkcore[dask]")
    expected = hk.sweep(make_experiment(), jobs=1, **GRID)
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        assert hk.sweep(make_experiment(), **GRID) == expected
        many = hk.sweep(lambda g: hk.ensemble([[0, 0.15]], g).n_clusters, g=[0.1, 0.2])
        assert many.grid().tolist() == [[2], [1]]
        workers = hk.sweep(lambda k: distributed.get_worker().address, k=range(4))
        assert {row["result"] for row in workers} <= set(cluster.scheduler.workers)
