"""Every name of the library's reference says what it takes and returns, in words and in types."""

import doctest
import inspect
import pkgutil
import re
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import ArrayLike

import hkcore as hk

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
HIDDEN = re.search(r":exclude-members: (.*)", PAGE)[1].split(", ")
RECEIVED = {  # the classes that users are handed and do not make, and any list of their members
    pkgutil.resolve_name(path): members.split(", ") if members else []
    for path, members in re.findall(r"autoclass:: (\S+)\(\)(?:\n +:members: (.+))?", PAGE)
}
EXPORTED = [thing for name in hk.__all__ if callable(thing := getattr(hk, name))]
ENTRIES = list(dict.fromkeys([*EXPORTED, *RECEIVED]))


def methods(kind):
    """But for those that only override one of `Rule` or `Controller`."""
    names = RECEIVED.get(kind) or [name for name in vars(kind) if name not in HIDDEN]
    return [
        method
        for name in names
        if inspect.isfunction(method := vars(kind)[name])
        and not name.startswith("_")
        and not any(hasattr(base, name) for base in kind.__bases__)
    ]


METHODS = [method for kind in ENTRIES if inspect.isclass(kind) for method in methods(kind)]
CALLED = [thing for thing in ENTRIES if thing not in RECEIVED] + METHODS


def each(things):
    return pytest.mark.parametrize("thing", things, ids=lambda thing: thing.__qualname__)


def section(thing, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing), re.M | re.S)
    return found[1] if found else ""


def described(thing, title):
    headings = re.findall(r"^\**(\w[\w, ]*?)(?: : .+)?\n    \S", section(thing, title), re.M)
    return {name for heading in headings for name in heading.split(", ")}


def mentions_any(hint):
    """NumPy's own types count as real, whatever they are made of."""
    if hint in typing.get_args(ArrayLike) or typing.get_origin(hint) is np.ndarray:
        return False
    parts = hint if isinstance(hint, list) else typing.get_args(hint)
    return hint is typing.Any or any(map(mentions_any, parts))


@each(CALLED)
def test_each_argument_and_the_result_are_described(thing):
    signature = inspect.signature(thing)
    assert described(thing, "Parameters") == signature.parameters.keys() - {"self"}
    returns = inspect.isfunction(thing) and signature.return_annotation is not None
    assert bool(section(thing, "Returns")) == returns


@each(CALLED)
def test_each_argument_and_the_result_have_a_real_type(thing):
    signature = inspect.signature(thing)
    hints = {name: p.annotation for name, p in signature.parameters.items() if name != "self"}
    hints["return"] = None if inspect.isclass(thing) else signature.return_annotation
    vague = [name for name, hint in hints.items() if hint is signature.empty or mentions_any(hint)]
    assert vague == []


@each(ENTRIES + METHODS)
def test_there_is_an_example(thing):
    """That of its class will do for a method that it uses or defines."""
    examples = section(thing, "Examples")
    if thing in METHODS and not examples:
        owner = getattr(sys.modules[thing.__module__], thing.__qualname__.split(".")[0])
        assert f"{thing.__name__}(" in section(owner, "Examples")
    else:
        assert ">>> " in examples


@each(RECEIVED)
def test_the_fields_of_a_result_are_described(thing):
    fields = {name for name in inspect.get_annotations(thing) if not name.startswith("_")}
    engines_own = {"model", "run_state", "rounding", "step_index", "external_index", "creep"}
    assert fields - engines_own <= described(thing, "Attributes")


ACCEPTED = """
import math
from fractions import Fraction
import networkx as nx  # type: ignore[import-untyped]
import numpy as np
import hkcore as hk
hk.simulate([0, "1/3", Fraction(1, 2)], "1/2", hk.Weighted(lambda d: 1 - d), exact=True)
hk.simulate({(0, 1): 0.5}, {(0, 1): 1}, network=nx.Graph(), seed=np.random.default_rng())
hk.simulate(np.eye(2), math.inf, network=[[0, 1], [1, 0]], weights=range(2)).trace([0], slice(2))
hk.simulate((k / 2 for k in range(3)), hk.Sided(0, [1, 2, 3]), hk.Weighted(math.cos))
hk.simulate([[0, 1], [1, 1]], np.float32(1), controller=hk.Placements([[0, 0], None]))
hk.CostMinimizing([hk.power(2), np.abs], lambda d: d**4)
hk.Noisy(hk.Classic(), 0.1, interval=(1, 7))
hk.Incentives([np.zeros(2), {"Ada": 1, "Bo": 0.5}])
hk.plan_incentives([0, 1], 1, 1, 1, 1, [np.abs, np.square], offers=[(hk.power(2), 1)])
x, w = hk.read_opinions("survey.csv", "lrscale", missing=[77, 88, 99], weights="pspwght")
"""
REFUSED = ["hk.simulate(None, 1)", "hk.simulate([0], hk.Classic())", "hk.Weighted(0.5)"]


@pytest.mark.slow
def test_mypy_accepts_the_manuals_calls_and_refuses_wrong_ones(tmp_path):
    pytest.importorskip("mypy")
    programs = {"accepted": ACCEPTED, "refused": "\n".join(["import hkcore as hk", *REFUSED])}
    for page in ["README.md", "docs/api.md", "docs/own-data.md"]:
        blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)
        examples = doctest.DocTestParser().get_examples("\n".join(blocks))
        programs[Path(page).stem.replace("-", "_")] = "".join(line.source for line in examples)
    for name, program in programs.items():
        (tmp_path / f"{name}.py").write_text(program, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--allow-untyped-defs", "--check-untyped-defs"]
    command += [
        "--cache-dir",
        tmp_path / "cache",
        "--follow-imports=silent",
        *tmp_path.glob("*.py"),
    ]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8").stdout
    errors = re.findall(r"(\w+)\.py:(\d+): error", said)
    assert errors == [("refused", str(k + 2)) for k in range(len(REFUSED))], said
