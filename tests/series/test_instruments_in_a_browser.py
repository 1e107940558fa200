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
from hkcore.series.examples import cubic_crowd

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        CHROMIUM is None and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
        reason="there is no chromium on PATH",
    ),
]


def says(sliders, text):
    expect(sliders.summary).to_contain_text(text)


def stops_at_the_end(sliders, label, value, text):
    """A value beyond a slider's range gives the picture at its end, and no error."""
    sliders.enter(label, value)
    says(sliders, text)
    expect(sliders.picture).to_be_visible()


def classic_hk(sliders):
    run = hk.simulate(np.sort(np.random.default_rng(0).random(30)), 0.2)
    sliders.play()
    says(sliders, f"At step {run.steps}, agent 1 has {run.clusters.sizes[0]} neighbours")
    says(sliders, "The crowd is frozen")
    sliders.enter("step", 1)
    sliders.enter("agent", 13)
    says(sliders, f"whose mean is {run.at(2)[12]:.3f}")
    yield


def weighted_influence(sliders):
    def ending(fall, shape):
        rule = hk.Weighted(lambda d: np.exp(-fall * (d / 0.2) ** shape))
        run = hk.simulate(np.linspace(0, 1, 30), 0.2, rule)
        near = next(t for t in range(run.steps + 1) if abs(run.at(t) - run.final).max() <= 0.001)
        return f"Weighted: {run.n_clusters} clusters by step {near}."

    sliders.enter("shape", 2)
    says(sliders, ending(3, 2))
    yield
    sliders.enter("fall", 2)
    says(sliders, ending(2, 2))
    stops_at_the_end(sliders, "shape", 0, ending(2, 0.5))


def ordering_lemma(sliders):
    def gap(s, size):
        rule = hk.Weighted(lambda d: min(1, (0.25 + s * (d - 0.25)) / d))
        x, weights = [0, 0.1 / size, 0.25, 1 + 0.05 / size], [1, 1, size, size]
        lower, upper, *_ = hk.simulate(x, 1, rule, weights=weights, max_steps=1).final
        return f"from {x[1]:g} to {upper - lower:.2g}".replace("-", "−")

    sliders.enter("slope s", -0.1)
    sliders.choose("group size", "100")
    says(sliders, f"{gap(-0.1, 100)}: the agents cross!")
    yield
    stops_at_the_end(sliders, "slope s", 1.1, f"{gap(0.3, 100)}: the order is preserved.")


def convergence_time(sliders):
    sliders.choose("crowd", "dumbbell")
    sliders.choose("kernel", "classic")
    run = hk.simulate(np.r_[[-1 / 8] * 8, 0:9, [8 + 1 / 8] * 8], 1)
    says(sliders, f"The 25 agents stop at step {run.steps}.")
    yield
    sliders.choose("crowd", "even")
    sliders.enter("γ", 0.1)
    says(sliders, f"stop at step {hk.simulate(np.linspace(0, 1, 25), 0.1).steps}.")
    run = hk.simulate(np.linspace(0, 1, 13), 0.1)
    stops_at_the_end(sliders, "n", 1, f"The 13 agents stop at step {run.steps}")


def equilibria(sliders):
    even = np.linspace(0, 1, 100)
    for gamma, clusters in [(0.2, 2), (0.19, 1)]:  # consensus comes back
        run = hk.simulate(even, gamma)
        sliders.enter("γ", gamma)
        says(sliders, run.summary())
        assert run.n_clusters == clusters
    yield
    stops_at_the_end(sliders, "γ", 0, f"γ = 0.030: {hk.simulate(even, 0.03).summary()}")


def cost_minimization(sliders):
    sliders.enter("price of h", 1.5)
    rule = hk.CostMinimizing(hk.power(2), hk.power(3, 1.5))
    says(sliders, f"moves to {hk.simulate([0, 1], 2, rule, max_steps=1).final[0]:.3f}")
    sliders.enter("exponent of g", 1)
    sliders.enter("exponent of h", 1)
    says(sliders, "They swap places for ever")
    yield
    stops_at_the_end(sliders, "price of h", 0, "both agents stay where they are")


def external_agent(sliders):
    start = [0, 1.5, 2, 3]
    sliders.enter("above lowest", 0)
    sliders.press("Step")
    says(sliders, "At step 1 the lowest agent is at 0.000")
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
    expect(sliders.box.get_by_role("button", name="Step", exact=True)).to_be_disabled()
    yield
    sliders.press("Undo")
    says(sliders, "At step 3")
    sliders.press("Restart")
    for _ in range(3):
        sliders.press("Step")
    stops_at_the_end(sliders, "above lowest", 9, "No agent is within γ of your star")


def incentives(sliders):
    sliders.enter("θ", 1.1)
    says(sliders, "a target outside the crowd")
    sliders.enter("θ", 0.7)
    sliders.enter("budget", 2.5)
    x = np.sort(np.random.default_rng(0).choice(22, 12, replace=False)) / 21
    says(sliders, f"to {hk.optimal_incentives(x, 0.2, 0.7, 2.5).cost:.4f}")
    yield


def beyond_greedy(sliders):
    x = np.random.default_rng(3).random(8)
    run = hk.simulate(x, 0.2, controller=hk.plan_placements(x, 0.2, 0.6).controller)
    sliders.enter("crowd", 3)
    sliders.enter("step", 15)
    says(sliders, f"and the plan after {run.steps}")
    sliders.enter("step", 4)
    says(sliders, f"and {run.at(4).min():.3f}")
    yield


def beyond_the_assumptions(sliders):
    sliders.choose("variation", "sided bounds")
    sliders.enter("strength", 0.5)
    run = hk.simulate(np.random.default_rng(0).random(60), hk.Sided(0.1, 0.2), max_steps=20)
    says(sliders, f"{run.status.capitalize()} after {run.steps} steps, with {run.n_clusters} clus")
    says(sliders, "rose in 0 of those steps, and agents crossed in 0.")
    yield
    sliders.choose("variation", "vectors")
    says(sliders, "Frozen")


def lower_bounds(sliders):
    x, sizes = np.cumsum([0, 0.027, 1, 2 / 3, 2 / 3, 1, 0.027]), [100, 2, 3, 3, 3, 2, 100]
    rule = hk.Weighted(lambda d: np.clip(0.6 / d, 0.92, 1))
    slow, classic = (hk.simulate(x, 1, r, weights=sizes).steps for r in (rule, hk.Classic()))
    sliders.enter("links k", 2)
    sliders.enter("b", 0.92)
    says(sliders, f"With b = 0.920, the 213 agents stop after {slow} steps")
    says(sliders, f"The classic rule, b = 1, takes {classic}.")
    yield
    stops_at_the_end(sliders, "b", 2, f"With b = 1.000, the 213 agents stop after {classic} steps")


def cubic_time(sliders):
    x, sizes = cubic_crowd(200, 4)
    run = hk.simulate(x, 1, weights=sizes, max_steps=10_000)
    sliders.enter("step ÷ 500", 20)
    says(sliders, f"has moved {run.final[0] - run.at(0)[0]:.2f}. Cells closed: 2 of 4.")
    yield
    sliders.choose("crowd", "pairs only")
    stops_at_the_end(sliders, "step ÷ 500", 99, "all stop at step 10,435")


READERS = {
    "01": classic_hk,
    "02": weighted_influence,
    "03": ordering_lemma,
    "04": convergence_time,
    "05": equilibria,
    "06": cost_minimization,
    "07": external_agent,
    "08": incentives,
    "09": beyond_greedy,
    "11": beyond_the_assumptions,
    "12": lower_bounds,
    "13": cubic_time,
}


def shown_as_folded(page):
    """For each cell, whether JupyterLab hides its input and leaves its output in view."""
    return page.evaluate(
        """jupyterapp.shell.currentWidget.content.widgets.map(
            cell => Boolean(cell.model.getMetadata("jupyter")?.source_hidden)
                && (cell.isPlaceholder() || (cell.inputHidden && !cell.outputHidden)))"""
    )


def stored_as_folded(notebook):
    return ["jupyter" in cell.metadata for cell in nbformat.read(notebook, as_version=4).cells]


def work(sliders, reader):
    """Each of the `READERS` yields at the moment that is worth a picture."""
    first_frame = sliders.png()
    for _ in reader(sliders):
        assert sliders.png() != first_frame
        if folder := os.environ.get("HKCORE_SCREENSHOTS"):
            sliders.page.screenshot(path=Path(folder, f"{reader.__name__}_page.png"))
            sliders.box.screenshot(path=Path(folder, f"{reader.__name__}.png"))


@pytest.mark.thorough
def test_a_reader_works_every_instrument(tmp_path):
    notebooks = [path for path in catalog.series() if path.stem[:2] not in ("00", "10")]
    with jupyterlab(tmp_path) as page:
        for notebook in notebooks:
            sliders = Sliders(page, notebook.name)
            assert shown_as_folded(page) == stored_as_folded(notebook)
            work(sliders, READERS[notebook.stem[:2]])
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
