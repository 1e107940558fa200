"""One setting of the sliders, as a few lines of Python.

The explorer runs the very lines that it shows, so they cannot disagree with the picture. They
are built from numbers and the fixed choices below. The line that names a user's file is shown
but never run. A planner gets no time limit, which would let its plan differ from run to run.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

import hkcore as hk

from ..control.horizon import IncentivePlan
from ..inputs import Array, counted

PROFILES = {
    "uniform random": "np.random.default_rng({seed}).random({n})",
    "evenly spaced": "np.linspace(0, 1, {n})",
    "three camps": "np.arange({n}) % 3 * 0.35 + 0.2 * np.random.default_rng({seed}).random({n})",
    "all agree": "np.zeros({n})",
    "chain, γ apart": "{gamma} * np.arange({n})",
    "dumbbell": "{gamma} * np.r_[[-1 / {m}] * {m}, : {m} + 1, [{m} + 1 / {m}] * {m}]",
}
SURVEY, OWN = "1996 US election survey", "my file"
KERNELS = {
    "exp(−d²)": '"gaussian"',
    "exp(−d)": '"exponential"',
    "exp(−√d)": '"root_exponential"',
    "min(1, γ/4d)": "hk.plateau({gamma} / 4)",
    "1 − (d/γ)²": "lambda d: np.maximum(1 - (d / {gamma}) ** 2, 0)",  # a bound may exceed γ
}
RULES = {
    "classic": "hk.Classic()",
    "weighted": "hk.Weighted({kernel})",
    "cost minimising": "hk.CostMinimizing(hk.power({inertia}), hk.power({disharmony}))",
}
STRATEGIES = {
    "none": "None",
    "greedy-recursive": "hk.GreedyRecursive({theta})",
    "push the lowest": "hk.PushLowest({theta})",
    "planned placements": "hk.plan_placements(x, {gamma}, {theta}).controller",
    "greedy incentives": "hk.plan_incentives(x, {gamma}, {theta}, {budget}, 10, search=False)",
    "planned incentives": "hk.plan_incentives(x, {gamma}, {theta}, {budget}, 10)",
}
PAPERS_MODEL = {"rule": "classic", "spread": 0, "noise": 0, "weights": "equal"}
NEEDS: dict[str, dict[str, Any]] = {"greedy-recursive": {"spread": 0}}
NEEDS |= {name: PAPERS_MODEL for name, code in STRATEGIES.items() if "hk.plan_" in code}
WITHIN_0_AND_1 = ("uniform random", "evenly spaced", "three camps", "all agree")
# The opinions, the bounds and the noise each have a stream of their own from the one seed.
BOUNDS = "{gamma} * (1 + {spread} * np.random.default_rng([{seed}, 1]).uniform(-1, 1, len(x)))"
THINNED = "kept = np.argsort(x)[np.linspace(0, len(x) - 1, {n}, dtype=int)]"  # evenly by rank
TARGET = '.plot([0, 10], [{theta}, {theta}], "k--", lw=0.8)'  # incentives go on beyond a target
MAX_PLANNED, MAX_LIVE = 30, 2000  # agents: for a planner, and for what moves them one by one


class Data(NamedTuple):
    """Opinions that were read from a file."""

    x: Array
    call: str  # the code that read them
    weights: Array | None = None
    notes: tuple[str, ...] = ()  # what to tell the user about them


def templates(settings: Mapping[str, Any]) -> tuple[str, str, str]:
    """The chosen opinions, rule and controller, with their blanks still in them."""
    profile = PROFILES.get(settings["profile"], "")
    return profile, RULES[settings["rule"]], STRATEGIES[settings["strategy"]]


def relevant(settings: Mapping[str, Any]) -> set[str]:
    """The settings that make a difference, given the others."""
    needs = NEEDS.get(settings["strategy"], {})
    settings = {**settings, **needs}
    text = "".join(templates(settings)).replace("{m}", "{n}")
    blanks = {name for name in settings if f"{{{name}}}" in text}
    by_chance = {"seed"} if settings["spread"] or settings["noise"] else set()
    return (blanks | by_chance | {"profile", "strategy", "gamma", *PAPERS_MODEL}) - set(needs)


def play(chosen: Mapping[str, Any], data: Data | None, ax: Axes) -> tuple[hk.Run, str, str, str]:
    """Draw the run, of `data` if there is any. Return it with its sentence, note and code."""
    settings, note = _adapted(chosen, data)
    blanks = {k: f"{v:.12g}" if isinstance(v, float) else v for k, v in settings.items()}
    blanks["m"] = max(1, (settings["n"] - 1) // 3)
    blanks["kernel"] = KERNELS[settings["kernel"]].format(**blanks)
    profile, rule, controller = (template.format(**blanks) for template in templates(settings))
    data = data or Data(eval(profile, {"np": np}), profile)
    arrays, paid = ["x"] if data.weights is None else ["x", "w"], "incentives" in controller

    lines, arguments = [], ["x", blanks["gamma"]]
    if not profile and len(data.x) > settings["n"]:
        lines += [THINNED.format(**blanks), *(f"{name} = {name}[kept]" for name in arrays)]
    if settings["spread"]:
        lines.append(f"gamma = {BOUNDS.format(**blanks)}")
        arguments[1] = "gamma"
    if settings["noise"]:
        interval = "" if settings["profile"] in WITHIN_0_AND_1 else ", (x.min(), x.max())"
        rule = f"hk.Noisy({rule}, {blanks['noise']}{interval})"
        arguments.append(f"seed=[{settings['seed']}, 2]")
    for name, value in [("rule", rule), ("plan" if paid else "controller", controller)]:
        if value not in ("hk.Classic()", "None"):
            lines.append(f"{name} = {value}")
            arguments.append("controller=plan.controller" if paid else f"{name}={name}")
    if lines:
        arguments.append(f"max_steps={_steps(settings)}")
    if settings["weights"] != "equal":
        arguments.append("weights=w")
    lines.append(f"run = hk.simulate({', '.join(arguments)})")
    lines.append(f"run.plot(){TARGET.format(**blanks) if paid else ''}")
    names: dict[str, Any] = {"np": np, "hk": hk, "ax": ax, "x": data.x, "w": data.weights}
    exec("\n".join(lines).replace("run.plot()", "run.plot(ax)"), names)
    code = ["import numpy as np", "import hkcore as hk", f"{', '.join(arrays)} = {data.call}"]
    return names["run"], _sentence(names["run"], names.get("plan")), note, "\n".join(code + lines)


def _adapted(chosen: Mapping[str, Any], data: Data | None) -> tuple[dict[str, Any], str]:
    """Override what the strategy cannot go with, or what is too slow for sliders, and say so."""
    weights = "unequal" if data and data.weights is not None else "equal"
    chosen = {**chosen, "n": len(data.x) if data else chosen["n"], "weights": weights}
    used = chosen | NEEDS.get(chosen["strategy"], {})
    one_by_one = used["strategy"] != "none" or used["spread"] or used["noise"]
    distinct = len(np.unique(data.x)) if data else used["n"]
    if one_by_one or (used["rule"] != "classic" and distinct > MAX_LIVE):
        used["n"] = min(used["n"], MAX_PLANNED if "planned" in used["strategy"] else MAX_LIVE)
    was = {k: f"{v:g}" if isinstance(v, float) else v for k, v in chosen.items() if v != used[k]}
    changes = ", ".join(f"{name} = {used[name]} in place of {old}" for name, old in was.items())
    return used, changes and f"This choice runs with {changes}."


def _steps(settings: Mapping[str, Any]) -> int:
    """As many steps as leave the sliders lively."""
    if settings["rule"] == "cost minimising":
        return 30
    if "incentives" in settings["strategy"]:
        return 10
    if settings["noise"] or settings["spread"]:  # agents then stay apart, which is slow to draw
        return 40 if settings["strategy"] == "none" else 500
    return 200 if settings["strategy"] == "none" else 3000


def _sentence(run: hk.Run, plan: IncentivePlan | None) -> str:
    """How the run ended, and what was paid. Only a run at rest has clusters to count."""
    text = run.summary().replace(" at max_steps", "")
    if run.status not in ("frozen", "settled"):
        text = text.partition(f", {counted(run.n_clusters, 'cluster')}")[0]
    if plan:
        text += f"; paid {plan.incentives.sum():.4g} in all, and the cost is {plan.cost:,.6g}"
    return text
