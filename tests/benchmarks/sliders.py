"""Time the explorer in Chromium, from a key press to the new picture, at n = 200.

The baseline is the same round trip with two agents, where there is next to nothing to compute.
"""

import statistics
import tempfile
from pathlib import Path

from jupyterlab_driver import Sliders, jupyterlab

ARM = """img => { window.latency = new Promise(done => {
    document.addEventListener("keydown", press => {
        const painted = () => done(performance.now() - press.timeStamp);
        img.addEventListener("load", () => requestAnimationFrame(painted), {once: true});
    }, {once: true, capture: true});
}) }"""
CASES = [  # name, target in ms, rule, strategy, slider values
    ("Classic", 150, "classic", "none", {}),
    ("Weighted, exp(−d²)", 150, "weighted", "none", {}),
    ("Costs d² and d⁴", 400, "cost minimising", "none", {}),
    ("Costs d² and d^2.5", 400, "cost minimising", "none", {"h = dᵖ, p": 2.5}),
    ("Costs d² and d^1.5", 400, "cost minimising", "none", {"h = dᵖ, p": 1.5}),
    ("Greedy incentives", 400, "classic", "greedy incentives", {}),
    ("Push the lowest", 400, "classic", "push the lowest", {}),
    ("Greedy-recursive, γ = 0.09", 400, "classic", "greedy-recursive", {"γ": 0.09}),
    ("Greedy-recursive on exp(−d²)", 400, "weighted", "greedy-recursive", {"γ": 0.2}),
]


def median_latency(page, sliders):
    """Over the seeds 1…15."""
    sliders.enter("seed", 0)
    page.wait_for_timeout(2500)
    times = []
    for _ in range(15):
        sliders.picture.evaluate(ARM)
        sliders.handle("seed").press("ArrowRight")
        times.append(page.evaluate("window.latency"))
        page.wait_for_timeout(200)
    return statistics.median(times)


with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder)) as page:
    sliders = Sliders(page)
    sliders.enter("n", 2)
    baseline = median_latency(page, sliders)
    sliders.enter("n", 200)
    print(f"| Sliders | Median | Against two agents, {baseline:.0f} ms | Target | Met |")
    print("|---|---|---|---|---|")
    for name, target, rule, strategy, values in CASES:
        sliders.choose("rule", rule)
        sliders.choose("strategy", strategy)
        for label, value in values.items():
            sliders.enter(label, value)
        ms = median_latency(page, sliders)
        met = "yes" if ms < target else "NO"
        print(f"| {name} | {ms:.0f} ms | {ms / baseline:.1f}× | {target} ms | {met} |", flush=True)
