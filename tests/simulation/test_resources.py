"""Memory has limits, and long calls show progress to someone who is watching."""

import io
import os
import subprocess
import sys
import tracemalloc

import nbformat
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import hkcore as hk
from hkcore.crowd import progress
from hkcore.simulation import history
from hkcore.solvers import minimisers


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_chain_of_100_000_agents_is_refused_early_unless_it_is_cut_short():
    with pytest.raises(MemoryError, match=r"heading for about \d\d GB.*pass history=False"):
        hk.simulate(np.arange(10**5), 1)
    assert hk.simulate(np.arange(10**5), 1, max_steps=130).steps == 130


PAST_THE_LIMIT = {
    "chain": (range(30), 1, {}),
    "fixed matrix": ([0] * 300 + [0.7] + [1.4] * 290, 1, {"max_steps": 60}),
    "network": (np.arange(30) % 7, 5, {"network": np.eye(30, k=1), "max_steps": 20}),
    "noise": ([0] * 30, 0.1, {"rule": hk.Noisy(hk.Classic(), 0.1), "max_steps": 40, "seed": 0}),
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("case", PAST_THE_LIMIT)
def test_past_its_limit_the_history_is_dropped_and_the_run_goes_on(monkeypatch, exact, case):
    x, gamma, options = PAST_THE_LIMIT[case]
    whole = hk.simulate(x, gamma, exact=exact, **options)
    monkeypatch.setattr(history, "MAX_BYTES", 4000)
    monkeypatch.setattr(history, "MIN_STATES", 0)
    with pytest.warns(UserWarning, match="history passed .* was not kept") as caught:
        run = hk.simulate(x, gamma, exact=exact, **options)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert (repr(run), run.labels.tolist()) == (repr(whole), whole.labels.tolist())
    assert [run.at(0).tolist(), run.final.tolist()] == whole.opinions[[0, -1]].tolist()
    assert run.trace(steps=[0, -1]).tolist() == whole.opinions[[0, -1]].tolist()
    with pytest.raises(ValueError, match="was not kept"):
        run.at(1)


def test_without_a_history_memory_does_not_grow_with_the_steps():
    x = np.arange(10**4)
    short, long = (
        peak_of(lambda k=k: hk.simulate(x, 1, max_steps=k, history=False)) for k in (20, 200)
    )
    assert long < 1.2 * short


@given(reference.grid_profiles(), reference.gammas, st.booleans())
def test_a_run_without_a_history_ends_alike(x, gamma, crossing):
    rule = hk.CostMinimizing(hk.power(1), hk.power(1, 2)) if crossing else hk.Classic()
    whole, ends = (hk.simulate(x, gamma, rule, history=h) for h in (True, False))
    assert repr(ends) == repr(whole)
    assert ends.labels.tolist() == whole.labels.tolist()
    assert ends.trace(steps=[0, -1]).tolist() == whole.opinions[[0, -1]].tolist()
    assert [ends.at(0).tolist(), ends.final.tolist()] == whole.opinions[[0, -1]].tolist()


def test_the_steps_that_were_not_kept_say_so():
    x = [0.0] * 300 + [0.7] + [1.4] * 290  # it takes the fixed matrix
    run, whole = hk.simulate(x, 1, history=False), hk.simulate(x, 1)
    assert (run.steps, run.final.tolist()) == (whole.steps, whole.final.tolist())
    assert run.to_frame().step.unique().tolist() == [0, run.steps]
    for use in (lambda: run.at(1), lambda: run.opinions, run.plot):
        with pytest.raises(ValueError, match="history=False"):
            use()


def test_non_convex_costs_refuse_a_huge_crowd_and_take_a_large_one_in_parts(monkeypatch):
    rule, x = hk.CostMinimizing(np.sqrt, np.sqrt), np.random.default_rng(0).random(20_000)
    with pytest.raises(ValueError, match="non-convex costs.*fewer agents"):
        hk.simulate(x, 0.2, rule)

    def step():
        return hk.simulate(x[:300], 0.02, rule, max_steps=1).final

    at_once, peak = step(), peak_of(step)
    monkeypatch.setattr(minimisers, "MAX_TRIALS", 1000)
    np.testing.assert_array_equal(step(), at_once)
    assert peak_of(step) < peak / 3


class Screen(io.StringIO):
    def isatty(self):
        return True


X = np.random.default_rng(0).random(12)
CALLS = {
    "simulate": lambda: hk.simulate(X, 0.2, exact=True),
    "ensemble": lambda: hk.ensemble([X], 0.2),
    "plan_placements": lambda: hk.plan_placements(X, 0.2, 0.3),
    "plan_incentives": lambda: hk.plan_incentives(X, 0.2, 1, 1, 2, search=False),
    "optimal_incentives": lambda: hk.optimal_incentives(X, 0.2, 1, 0.5),
}


@pytest.fixture
def every_call_is_slow(monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BEFORE_SHOWN", 0)
    monkeypatch.setattr(progress.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(progress.threading, "main_thread", progress.threading.current_thread)
    monkeypatch.delenv("TQDM_DISABLE")


def shown(monkeypatch, stream, call):
    monkeypatch.setattr(sys, "stderr", stream)
    call()
    return stream.getvalue()


@pytest.mark.parametrize("name", CALLS)
def test_a_slow_call_shows_one_line_on_a_terminal_and_none_in_a_log(
    name, monkeypatch, every_call_is_slow
):
    first, *_, wiped, rest = shown(monkeypatch, Screen(), CALLS[name]).split("\r")[1:]
    assert first.startswith(f"{name}: ") and (wiped.strip(), rest) == ("", "")
    assert shown(monkeypatch, io.StringIO(), CALLS[name]) == ""


def test_progress_can_be_turned_off(monkeypatch, every_call_is_slow):
    assert shown(monkeypatch, Screen(), lambda: hk.simulate(X, 0.2, progress=False)) == ""
    monkeypatch.setenv("TQDM_DISABLE", "1")
    assert shown(monkeypatch, Screen(), CALLS["simulate"]) == ""


def test_one_slow_step_shows_signs_of_life(monkeypatch, every_call_is_slow):
    monkeypatch.setattr(progress, "REPAINT_INTERVAL", 0)
    rule = hk.CostMinimizing(hk.power(2), hk.power(3))
    line = shown(monkeypatch, Screen(), lambda: hk.simulate(X, 0.2, rule, max_steps=0))
    assert line.count("0 steps") > 5


@pytest.mark.slow
def test_a_notebook_shows_progress_and_stores_none(tmp_path):
    code = """
import hkcore as hk, hkcore.crowd.progress as progress
progress.SECONDS_BEFORE_SHOWN, updates = 0, []
get_ipython().display_pub.register_hook(lambda m: updates.append(str(m["content"])) or m)
hk.simulate(range(9), 1)
assert any("simulate: 0 steps" in update for update in updates)
"""
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    book.metadata.language_info = {"name": "python"}
    nbformat.write(book, path := tmp_path / "slow.ipynb")
    environment = {k: v for k, v in os.environ.items() if k != "TQDM_DISABLE"}
    command = [sys.executable, "-m", "papermill", "--kernel", "python3", path, path]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    outputs = nbformat.read(path, as_version=4).cells[0].outputs
    assert [output.data for output in outputs] == [{"text/plain": ""}]
