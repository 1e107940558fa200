"""A lesson says what its parameters are, refuses bad ones at once, and stays true at others."""

import json
import subprocess
import sys
from pathlib import Path

import nbformat
import papermill
import pytest
from lessons import code_of, findings_of, path_of, quietly, with_parameters

from hkcore.pipeline import catalog

RELEASES = Path(__file__).parents[1] / "data" / "releases"
LESSONS = [path.name[:2] for path in catalog.series()]


def thorough(test):
    return pytest.mark.slow(pytest.mark.thorough(test))


@pytest.mark.parametrize("number", LESSONS)
def test_papermill_shows_each_parameters_type_and_meaning(number):
    shown = papermill.inspect_notebook(str(path_of(number)))
    assert list(shown) == list(with_parameters(number)[0]["__annotations__"])
    assert all(p["help"] and p["inferred_type_name"] != "None" for p in shown.values())


@pytest.mark.parametrize(
    "old", sorted(RELEASES.glob("*/notebooks/*.ipynb")), ids=lambda p: f"{p.parts[-3]}/{p.stem}"
)
def test_a_released_parameter_is_still_taken(old):
    names = {}
    exec(nbformat.read(old, as_version=4).cells[0].source, names)
    assert names.keys() <= with_parameters(old.name[:2])[0].keys()


@pytest.mark.parametrize(
    ("number", "name", "value", "message"),
    [
        *((k, "n", 2.5, "n must be a whole number") for k in ("03", "04", "07")),
        *((k, "gamma", 0, "gamma must be positive") for k in ("03", "04", "07")),
        *((k, "gamma", "wide", "gamma must be a finite number") for k in ("03", "04", "07")),
        *((k, "seed", -1, "seed must be at least 0") for k in ("03", "04", "07")),
        *((k, "n", 1, "n must be at least 2") for k in ("03", "04")),
        *((k, "kernel", "gauss", "kernel must be one of classic, gaussian") for k in ("03", "04")),
        ("07", "theta", float("nan"), "theta must be a finite number"),
        ("12", "scale", 0, "scale must be at least 1"),
        ("13", "largest_N", 100, "largest_N must be at least 400"),
    ],
)
def test_a_bad_value_is_refused_by_the_set_up(number, name, value, message):
    names, _ = with_parameters(number, **{name: value})
    with quietly(), pytest.raises((TypeError, ValueError), match=message):
        exec(code_of(number)[1], names)


@thorough
def test_plain_papermill_tests_the_theorem_at_the_readers_parameters(tmp_path):
    values = {"n": 50, "gamma": 0.1, "kernel": "plateau", "seeds": 1, "seed": 2, "out": tmp_path}
    pairs = [str(word) for name, value in values.items() for word in ("-p", name, value)]
    command = [sys.executable, "-m", "papermill", path_of("04"), tmp_path / "out.ipynb", *pairs]
    subprocess.run(command, check=True, capture_output=True)
    theorem = json.loads((tmp_path / "04_convergence_time.json").read_bytes())["claims"][0]
    assert theorem["verdict"] == "holds" and r"$n = 50$, $\gamma = 0.1$" in theorem["evidence"]


@thorough
@pytest.mark.parametrize(
    ("number", "parameters", "expected"),
    [
        (
            "02",
            {"gamma": 0.1, "seeds": 2},
            {"Figure 2, from a searched start": "The start in the figure above does not show"},
        ),
        (
            "03",
            {"kernel": "gaussian", "gamma": 0.8, "n": 40, "profiles": 0},
            {"Lemma 2.4": "outside the hypotheses"},
        ),
        (
            "04",
            {"kernel": "exponential", "n": 2, "gamma": 3, "seeds": 0},
            {
                "Theorem 2.3, upper bounds": "outside the hypotheses",
                "Corollary 2.5": "outside the hypotheses",
            },
        ),
        ("06", {"steps": 0, "seeds": 2}, {"Figure 3": "inconclusive: It is not yet clear"}),
        ("07", {"gamma": 0.03, "n": 50, "seeds": 5}, {"Figure 4": "nothing was tested"}),
        ("07", {"gamma": 0.5, "n": 10, "seeds": 3}, {"Lemma 3.2": "holds"}),
        (
            "07",
            {"theta": -1, "n": 1, "seeds": 0},
            {"Lemma 3.1": "outside the hypotheses", "Lemma 3.2": "inconclusive"},
        ),
        (
            "08",
            {"n": 1, "budget": 0},
            {"Section 3.2, derivative": "inconclusive", "Problem (11), one step": "inconclusive"},
        ),
        (
            "09",
            {"theta": 0, "budget": 0, "seeds": 1},
            {"Planned placements": "inconclusive", "The repeated best step": "inconclusive"},
        ),
    ],
    ids=str,
)
def test_a_verdict_says_what_was_tested(number, parameters, expected):
    verdicts, _, names = findings_of(number, **parameters)
    for claim, words in expected.items():
        assert words in verdicts[claim]
    if number == "07":  # Figure 4's starts are what its caption says
        starts = [names[kind] for kind in ("separated", "connected")]
        assert [len(lowest_of_each_component(x, names["gamma"])) for x in starts] == [2, 1]


def lowest_of_each_component(x, gamma):
    return [low for k, low in enumerate(x) if k == 0 or low - x[k - 1] > gamma]


@thorough
def test_whole_runs_lose_the_order_just_beyond_the_lemmas_hypothesis():
    *_, names = findings_of("03", kernel="gaussian", gamma=0.72, n=10, profiles=0)
    assert names["whole"].loc["gaussian", "out of order"] > 0


@thorough
def test_a_negative_control_that_passes_makes_figure_4_inconclusive():
    verdicts, *_ = findings_of("07", gamma=0.2, n=20, seeds=5)
    assert verdicts["Figure 4"].startswith("inconclusive") and "told apart" in verdicts["Figure 4"]


@pytest.mark.slow
def test_lesson_10_describes_the_readers_own_opinions(tmp_path):
    (file := tmp_path / "mine.csv").write_text("x\n0\n1\n10\n11\n", encoding="utf-8")
    _, captions, _ = findings_of("10", opinions_file=str(file), gamma=2)
    assert "4 opinions from your file" in captions["real_opinions"]
    assert "Run (a) has frozen by step 1, in 2 clusters." in captions["real_opinions"]
