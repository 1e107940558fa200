"""Time the sliders in Chromium, from a key press to the new picture.

Each table's baseline is the same round trip where there is next to nothing to compute or draw.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from jupyterlab_driver import Sliders, jupyterlab

ARM = """img => { window.latency = new Promise(done => {
    document.addEventListener("keydown", press => {
        const painted = () => done(performance.now() - press.timeStamp);
        img.addEventListener("load", () => requestAnimationFrame(painted), {once: true});
    }, {once: true, capture: true});
}) }"""
CASES = [  # name, rule, strategy, slider values
    ("Classic", "classic", "none", {}),
    ("Weighted, exp(−d²)", "weighted", "none", {}),
    ("Costs d² and d⁴", "cost minimising", "none", {}),
    ("Costs d² and d^2.5", "cost minimising", "none", {"h = dᵖ, p": 2.5}),
    ("Costs d² and d^1.5", "cost minimising", "none", {"h = dᵖ, p": 1.5}),
    ("Greedy incentives", "classic", "greedy incentives", {}),
    ("Push the lowest", "classic", "push the lowest", {}),
    ("Greedy-recursive, γ = 0.09", "classic", "greedy-recursive", {"γ": 0.09}),
    ("Greedy-recursive on exp(−d²)", "weighted", "greedy-recursive", {"γ": 0.2}),
]
INSTRUMENTS = {  # for each lesson, the slider to move, and which way
    "01_classic_hk": ("agent", "ArrowRight"),
    "02_weighted_influence": ("shape", "ArrowRight"),
    "03_ordering_lemma": ("slope s", "ArrowLeft"),
    "04_convergence_time": ("γ", "ArrowLeft"),
    "05_equilibria": ("γ", "ArrowLeft"),
    "06_cost_minimization": ("price of h", "ArrowLeft"),
    "07_external_agent": ("above lowest", "ArrowRight"),
    "08_incentives": ("θ", "ArrowRight"),
    "09_beyond_greedy": ("crowd", "ArrowRight"),
    "11_beyond_the_assumptions": ("strength", "ArrowLeft"),
    "12_lower_bounds": ("b", "ArrowRight"),
    "13_cubic_time": ("step ÷ 500", "ArrowRight"),
}
PRESSES = 3  # each must change the picture, and one of these sliders ends after three


def latency(sliders, label, key):
    sliders.picture.evaluate(ARM)
    sliders.handle(label).press(key)
    return sliders.page.wait_for_function("window.latency").json_value()  # with a time limit


def median_latency(sliders, label, key, presses):
    times = []
    for _ in range(presses):
        times.append(latency(sliders, label, key))
        sliders.page.wait_for_timeout(200)
    return statistics.median(times)


def over_seeds(sliders):
    """The explorer's median latency over the seeds 1…15."""
    sliders.enter("seed", 0)
    sliders.page.wait_for_timeout(2500)
    return median_latency(sliders, "seed", "ArrowRight", 15)


def time_the_explorer(page):
    """Print its table, at n = 200, and return the baseline: two agents."""
    sliders = Sliders(page)
    sliders.enter("n", 2)
    baseline = over_seeds(sliders)
    sliders.enter("n", 200)
    print(f"| Explorer | Median | Against two agents, {baseline:.0f} ms |")
    print("|---|---|---|")
    for name, rule, strategy, values in CASES:
        sliders.choose("strategy", "none")  # some strategies hide the rule
        sliders.choose("rule", rule)
        sliders.choose("strategy", strategy)
        for label, value in values.items():
            sliders.enter(label, value)
        ms = over_seeds(sliders)
        print(f"| {name} | {ms:.0f} ms | {ms / baseline:.1f}× |")
    sliders.shut_down()
    return baseline


def time_the_instruments(page, baseline):
    print(f"\n| Instrument | Median | Against {baseline:.0f} ms |")
    print("|---|---|---|")
    for name, (label, key) in INSTRUMENTS.items():
        sliders = Sliders(page, f"{name}.ipynb")
        page.wait_for_timeout(1500)
        ms = median_latency(sliders, label, key, PRESSES)
        print(f"| {name[:2]}, {label} | {ms:.0f} ms | {ms / baseline:.1f}× |")
        sliders.shut_down()


sys.stdout.reconfigure(line_buffering=True)
with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder)) as page:
    time_the_instruments(page, baseline=time_the_explorer(page))
