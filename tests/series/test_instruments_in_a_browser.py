"""Every notebook's instrument in JupyterLab, moved as a reader would.

Set HKCORE_SCREENSHOTS to a folder to keep a picture of each.
"""

import os
import shutil
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyterlab_driver import CHROMIUM, Sliders, jupyterlab
from playwright.sync_api import expect

import hkcore as hk
from hkcore.pipeline import catalog

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        CHROMIUM is None and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
        reason="there is no chromium on PATH",
    ),
]


def says(sliders, text):
    expect(sliders.summary).to_contain_text(text)


def refuses(sliders, label, value, text):
    sliders.enter(label, value)
    expect(sliders.alert).to_contain_text(text)
    expect(sliders.picture).to_be_hidden()


def classic_hk(sliders):
    run = hk.simulate(np.sort(np.random.default_rng(0).random(30)), 0.2)
    sliders.play()
    says(sliders, f"At step {run.steps}, agent 0 hears {run.clusters.sizes[0]} agents")
    says(sliders, "The crowd is frozen")
    sliders.enter("step", 1)
    sliders.enter("agent", 12)
    says(sliders, f"whose mean is {run.at(2)[12]:.3f}")
    yield


def weighted_influence(sliders):
    sliders.enter("shape", 2)
    rule = hk.Weighted(lambda d: np.exp(-3 * (d / 0.2) ** 2))
    says(sliders, f"Weighted: {hk.simulate(np.linspace(0, 1, 30), 0.2, rule).summary()}")
    yield
    refuses(sliders, "shape", 0, "does not start at f(0) = 1")


def ordering_lemma(sliders):
    sliders.enter("slope s", -0.2)
    rule = hk.Weighted(lambda d: min(1, (0.25 - 0.2 * (d - 0.25)) / d))
    lower, upper, *_ = hk.simulate([0, 0.01, 0.25, 1.005], 1, rule, weights=[1, 1, 10, 10]).at(1)
    says(sliders, f"(iii) fails. The gap becomes {upper - lower:+.4f}: a crossing!")
    yield
    refuses(sliders, "slope s", 1.1, "weights above 1")


def convergence_time(sliders):
    sliders.choose("crowd", "dumbbell")
    sliders.choose("rule", "classic")
    run = hk.simulate(np.r_[[-1 / 8] * 8, 0:9, [8 + 1 / 8] * 8], 1)
    says(sliders, f"The 25 agents stop after {run.steps} steps")
    yield
    refuses(sliders, "n", 1, "at least 4 agents")


def equilibria(sliders):
    for gamma, clusters in [(0.2, 2), (0.19, 1)]:  # consensus comes back
        run = hk.simulate(np.linspace(0, 1, 100), gamma)
        sliders.enter("γ", gamma)
        says(sliders, run.summary())
        assert run.n_clusters == clusters
    yield
    refuses(sliders, "γ", 0, "nobody hears anyone")


def cost_minimization(sliders):
    sliders.enter("price of h", 2)
    first = hk.simulate([0, 1], 2, hk.CostMinimizing(hk.power(2), hk.power(2, 2))).at(1)[0]
    says(sliders, f"moves to {first:.3f}")
    sliders.enter("exponent of g", 1)
    sliders.enter("exponent of h", 1)
    says(sliders, "They swap places for ever")
    yield
    refuses(sliders, "price of h", 0, "no increasing cost")


def external_agent(sliders):
    start = [0, 1.5, 2, 3]
    sliders.enter("above lowest", -1.5)
    says(sliders, "Nobody would hear you")
    sliders.press("Step")
    says(sliders, "At step 1")
    sliders.press("Undo")
    says(sliders, "At step 0")
    x = np.array(start)
    for t, offset in enumerate([1, 2, 1.75, 1], start=1):
        sliders.enter("above lowest", offset)
        sliders.press("Step")
        x = hk.simulate(x, 1, controller=hk.Placements([x.min() + offset])).at(1)
        says(
            sliders, f"the lowest agent is at {x.min():.3f}" if t < 4 else "You arrived in 4 steps"
        )
    says(sliders, f"takes {hk.simulate(start, 1, controller=hk.GreedyRecursive(2)).steps} steps")
    yield


def incentives(sliders):
    sliders.enter("θ", 1.2)
    says(sliders, "a target outside the crowd")
    sliders.enter("θ", 0.7)
    sliders.enter("budget", 2.5)
    best = hk.optimal_incentives(np.random.default_rng(0).random(12), 0.2, 0.7, 2.5)
    says(sliders, f"to {best.cost:.4f}")
    yield


def beyond_greedy(sliders):
    x = np.random.default_rng(3).random(8)
    run = hk.simulate(x, 0.2, controller=hk.plan_placements(x, 0.2, 0.6).controller)
    sliders.enter("crowd", 3)
    sliders.enter("step", 20)
    says(sliders, f"and the plan after {run.steps}")
    sliders.enter("step", 4)
    says(sliders, f"and {run.at(4).min():.3f}")
    yield


def beyond_the_assumptions(sliders):
    sliders.choose("variation", "sided bounds")
    sliders.enter("strength", 0.5)
    run = hk.simulate(np.random.default_rng(0).random(60), hk.Sided(0.1, 0.2), max_steps=20)
    says(sliders, f"{run.summary()}. The range grew in 0 steps, and agents crossed in 0")
    yield
    sliders.choose("variation", "vectors")
    says(sliders, "frozen")


def shown_as_folded(page):
    """For each cell, whether JupyterLab hides its input and leaves its output in view."""
    return page.evaluate(
        """jupyterapp.shell.currentWidget.content.widgets.map(
            cell => Boolean(cell.model.getMetadata("jupyter")?.source_hidden)
                && (cell.isPlaceholder() || (cell.inputHidden && !cell.outputHidden)))"""
    )


def stored_as_folded(notebook):
    return ["jupyter" in cell.metadata for cell in nbformat.read(notebook, as_version=4).cells]


def test_a_reader_works_every_instrument(tmp_path):
    """Each of the functions above yields at the moment that is worth a picture."""
    notebooks = [path for path in catalog.series() if path.stem[:2] not in ("00", "10")]
    with jupyterlab(tmp_path) as page:
        for notebook in notebooks:
            sliders = Sliders(page, notebook.name)
            first_frame = sliders.png()
            assert shown_as_folded(page) == stored_as_folded(notebook)
            for _ in globals()[notebook.stem[3:]](sliders):
                assert sliders.png() != first_frame
                if folder := os.environ.get("HKCORE_SCREENSHOTS"):
                    page.screenshot(path=Path(folder, f"{notebook.stem}_page.png"))
                    sliders.box.screenshot(path=Path(folder, f"{notebook.stem}.png"))
            sliders.shut_down()


def test_running_and_saving_leaves_a_checkouts_notebook_as_it_was(checkout, monkeypatch):
    [source] = [path for path in catalog.series() if path.stem.startswith("01")]
    for path in (catalog.series()[0], source):
        copy = Path(shutil.copy(path, checkout.root / "notebooks"))
    monkeypatch.setenv("PYTHONPATH", str(checkout.root))
    with jupyterlab(checkout.root, [sys.executable, "-m", "hkcore", "lab"]) as page:
        sliders = Sliders(page, copy.name)
        sliders.enter("agent", 5)
        written = copy.stat().st_mtime_ns
        sliders.save()
        assert copy.stat().st_mtime_ns > written and copy.read_bytes() == source.read_bytes()

        first_cell = "jupyterapp.shell.currentWidget.content.widgets[0].model.sharedModel"
        page.evaluate(f"{first_cell}.setSource('An edit')")
        sliders.save()
        assert b"An edit" in copy.read_bytes()
