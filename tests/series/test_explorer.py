import html
import io
import itertools
import re
import runpy
import warnings
from datetime import UTC, datetime
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import hkcore as hk
from hkcore.series import explorer, scene, trajectories
from hkcore.series import upload as upload_panel
from hkcore.series.explorer import make_controls


def visible(view):
    return {name for name, control in view.controls.items() if control.layout.display != "none"}


def shown_code(view):
    return html.unescape(re.sub("<.*?>", "", view.code.value))


def upload(view, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    view.upload.value = [file | {"last_modified": datetime.now(UTC)}]


def run_the_code_shown(view):
    names = {}
    with warnings.catch_warnings(action="ignore"):  # the explorer has shown them
        exec(shown_code(view), names)
    plt.close(figure := plt.gcf())
    return names | {"ax": figure.axes[0]}


def marks(ax):
    lines = [line.get_xydata().tolist() for line in ax.lines]
    paths = [path.vertices.tolist() for marks in ax.collections for path in marks.get_paths()]
    return lines, paths, [text.get_text() for text in ax.texts]


NONSENSE = r"\b(nan|inf|None|max_steps|hear\w*|voices?)\b|(?<![\d,])1 (steps|clusters)"


def assert_sensible(view):
    """A whole picture, a sentence that agrees with it, and code that draws it again."""
    run, ax, sentence = view.run, view._ax, view.message
    assert view.picture.layout.visibility == "visible", sentence
    assert not re.search(NONSENSE, sentence + view.note.value), sentence + view.note.value
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    assert left < 0 <= run.steps < right
    assert bottom < run.opinions.min() <= run.opinions.max() < top
    assert f"after {run.steps:,} step" in sentence

    clusters = re.search(r"([\d,]+) cluster", sentence)
    assert bool(clusters) == (run.status in ("frozen", "settled")), sentence
    if clusters and ax.texts:
        assert int(clusters[1]) == len(ax.texts), sentence

    settings = {name: control.value for name, control in view.controls.items()}
    if settings["strategy"] != "none":
        [target] = [line.get_ydata() for line in ax.lines if line.get_linestyle() == "--"]
        assert (
            bottom < target[0] == target[1] == pytest.approx(settings["theta"]) and target[0] < top
        )
    if "incentives" in settings["strategy"]:
        paid, cost = re.search(r"paid (\S+) in all, and the cost is (\S+)", sentence).groups()
        assert float(paid) == pytest.approx(np.sum(run.controls), rel=1e-3)
        distances = settings["theta"] - run.opinions[1:]
        assert float(cost.replace(",", "")) == pytest.approx((distances**2).sum(), rel=1e-5)

    again = run_the_code_shown(view)
    np.testing.assert_array_equal(again["run"].opinions, run.opinions)
    assert marks(again["ax"]) == marks(ax)


def slow_if_planned(choice):
    return pytest.param(
        choice, marks=[pytest.mark.slow] * ("planned" in str(choice)), id=str(choice)
    )


CHOICES = [{"profile": profile} for profile in [*scene.PROFILES, scene.SURVEY]]
CHOICES += [{"rule": "weighted", "kernel": k, "spread": s} for k in scene.KERNELS for s in (0, 1)]
CHOICES += [{"rule": r, "strategy": s} for r, s in itertools.product(scene.RULES, scene.STRATEGIES)]
CHOICES += [{"rule": "cost minimising", "inertia": 1.5, "strategy": "push the lowest"}]
CHOICES += [{"spread": 0.5}, {"noise": 0.1}, {"noise": 0.1, "profile": scene.SURVEY}]
CHOICES += [{"spread": 1, "noise": 0.05, "rule": "weighted", "strategy": "push the lowest"}]


@pytest.mark.parametrize("choice", [*map(slow_if_planned, CHOICES)])
def test_every_choice_gives_a_picture_a_sentence_and_their_code(choice):
    assert_sensible(explorer(n=5, **choice))


@pytest.mark.slow
@pytest.mark.parametrize(
    "choice",
    [
        {"rule": "weighted", "noise": 0.05},
        {"rule": "cost minimising"},
        {"strategy": "greedy-recursive"},
        {"strategy": "greedy incentives"},
    ],
    ids=str,
)
def test_so_does_each_end_of_each_slider(choice):
    view = explorer(n=12, **choice)
    for control in [view.controls[name] for name in sorted(visible(view))]:
        if hasattr(control, "max"):
            before = control.value
            for end in (control.min, control.max):
                control.value = end
                assert_sensible(view)
            control.value = before


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_so_does_a_sample_of_all_settings(seed):
    """The crowds are small, to keep it quick."""
    rng = np.random.default_rng(seed)
    start = {}
    for name, control in make_controls().items():
        grid = (
            getattr(control, "options", None)
            or np.arange(control.min, control.max, control.step).tolist()
        )
        start[name] = grid[rng.integers(len(grid))]
    start |= {name: 0 for name in ("spread", "noise") if rng.random() < 0.5}
    start |= {"n": start["n"] % 30 + 2, "profile": str(rng.choice([*scene.PROFILES]))}
    assert_sensible(explorer(**start))


def test_only_the_controls_that_apply_are_shown():
    view, always = explorer(n=10), {"profile", "gamma", "spread", "noise", "rule", "strategy"}
    assert visible(view) == always | {"n", "seed"}
    view.controls["profile"].value = "dumbbell"
    view.controls["strategy"].value = "greedy incentives"
    assert visible(view) == {"profile", "gamma", "strategy", "n", "theta", "budget"}
    assert visible(explorer("gamma", "kernel", "theta", rule="weighted")) == {"gamma", "kernel"}


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["planned placements", "planned incentives"])
def test_a_strategy_overrides_what_it_cannot_go_with_and_gives_it_back(strategy):
    view = explorer(rule="weighted", spread=0.5, noise=0.1)
    view.controls["strategy"].value = strategy
    assert_sensible(view)
    assert view.run.at(0).tolist() == np.random.default_rng(0).random(30).tolist()
    assert isinstance(view.run.rule, hk.Classic) and view.run.gamma == 0.2
    assert "n = 30 in place of 200" in view.note.value and "rule = classic" in view.note.value
    assert not visible(view) & {"rule", "kernel", "spread", "noise"}
    view.controls["strategy"].value = "none"
    assert (view.run.n, view.run.rule.rate, view.note.value) == (200, 0.1, "")


def test_a_large_file_is_thinned_by_rank_only_where_it_would_be_slow(tmp_path):
    x = np.random.default_rng(0).permutation(3999) % 7
    pd.DataFrame({"x": x, "w": x + 1}).to_csv(tmp_path / "poll.csv", index=False)
    view = explorer(opinions_file=tmp_path / "poll.csv", column="x", weights="w", rule="weighted")
    assert view.run.n == 3999 and "in place of" not in view.note.value
    view.controls["spread"].value = 0.5
    assert_sensible(view)
    assert view.run.at(0).tolist() == sorted(x)[::2] == (view.run.weights - 1).tolist()
    assert "n = 2000 in place of 3999" in view.note.value


def test_the_spread_of_bounds_and_the_noise_reach_the_run():
    view = explorer(spread=0.5, noise=0.1, profile="all agree", n=400)
    assert (view.run.gamma.min(), view.run.gamma.max()) == pytest.approx((0.1, 0.3), abs=0.01)
    assert (view.run.at(1) != 0).sum() == pytest.approx(40, abs=20)
    view.controls["strategy"].value = "greedy-recursive"
    assert view.run.gamma == 0.2 and view.run.rule.rate == 0.1 and "spread" not in visible(view)


def test_a_bad_first_frame_raises():
    with pytest.raises(ValueError, match="gamma must be zero or more"):
        explorer(gamma=-1)
    with pytest.raises(ValueError, match="unknown control 'gama'"):
        explorer(gama=1)


@pytest.mark.parametrize(("low", "spread"), [(1, 6), (-500, 300), (1e6, 0.002), (0, 1)])
def test_ranges_follow_the_data(tmp_path, low, spread):
    np.save(tmp_path / "x.npy", low + spread * np.linspace(0, 1, 9))
    view = explorer(opinions_file=tmp_path / "x.npy")
    gamma, theta = view.controls["gamma"], view.controls["theta"]
    assert 0 < gamma.min < spread / 10 < gamma.value < spread / 3 < gamma.max < 2 * spread
    assert theta.min <= low < theta.value <= theta.max < low + 2 * spread
    assert view.run.n == 9 and "x.npy" in shown_code(view)
    view.controls["profile"].value = "uniform random"
    gamma, theta = view.controls["gamma"], view.controls["theta"]
    assert (gamma.value, gamma.max, theta.value) == (0.2, 1, 1)


def test_the_survey_starts_at_a_gamma_of_one():
    view = explorer(profile=scene.SURVEY)
    assert view.run.summary() == hk.simulate(hk.read_opinions(hk.ANES_1996), 1).summary()


@pytest.mark.parametrize("points", [2, 3, 4, 5, 6, 7, 11])
@pytest.mark.parametrize("rescaled", [False, True])
def test_the_first_gamma_reaches_the_next_point_of_the_scale(points, rescaled):
    scale = np.linspace(0, 1, points) if rescaled else np.arange(1, points + 1)
    view = explorer(n=5)
    upload(view, "poll.csv", "\n".join(map(str, [*scale, *scale])).encode())
    assert scale[1] - scale[0] <= view.run.gamma <= 2 * (scale[1] - scale[0])
    assert view.run.steps > 0 and "Nobody" not in view.note.value


@pytest.mark.parametrize(
    "choice",
    [{}, {"rule": "weighted"}, {"noise": 0.1}, {"spread": 0.1}, {"strategy": "push the lowest"}],
    ids=str,
)
def test_the_explorer_says_if_nobody_has_a_neighbour(choice):
    view = explorer(profile="evenly spaced", n=11, gamma=0.05, **choice)
    assert "Nobody has a neighbour" in view.note.value and "0.1 apart" in view.note.value
    view.controls["gamma"].value = 0.1  # a tie, give or take rounding
    assert view.note.value == ""
    view.controls["profile"].value = "all agree"
    assert view.note.value == ""


def test_so_does_each_panel_of_a_figure():
    runs = {str(gamma): hk.simulate([1, 2, 2, 3], gamma) for gamma in (0.67, 1)}
    runs |= {"agreed": hk.simulate([2, 2], 0.5), "vectors": hk.simulate([[0, 0], [0, 0]], 0.5)}
    figure, _ = trajectories(runs)
    said = [any("Nobody has a" in text.get_text() for text in ax.texts) for ax in figure.axes]
    plt.close(figure)
    assert said == [True, False, False, False]


def test_a_change_reads_the_file_once_and_draws_once(monkeypatch):
    calls, view = [], explorer(n=5)

    def noting(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: calls.append(name) or real(*given))

    noting(upload_panel, "read_table")
    noting(scene, "play")
    upload(view, "poll.csv", b"x,y\n1,2\n3,9\n")
    view.own.column_menu.label = "1: y"
    view.controls["gamma"].value = 3
    assert calls == ["read_table", "read_table", "play", "play"]


def test_uploads_are_read_and_their_names_stay_text():
    view = explorer()
    upload(view, "<img src=x>.csv", b"score\n1\nNA\n2\n9\n")
    assert view.run.at(0).tolist() == [1, 2, 9]
    assert "1 missing" in view.note.value
    assert "<img" not in view.note.value + view.code.value
    upload(view, "<i>.csv", b"score\n1\n<script>\n")
    assert "row 3" in view.summary.value and "<script" not in view.summary.value
    upload(view, "good.csv", b"5\n6\n")
    assert view.run.at(0).tolist() == [5, 6]
    upload(view, "doubtful.csv", b"name;x\na;1,234\nb;2,345\n")
    assert "decimal" in view.summary.value
    view.decimal.value = ","
    assert view.run.at(0).tolist() == [1.234, 2.345] and "decimal=','" in shown_code(view)


def entries(menu):
    return [title for title, _ in menu.options][1:]


def is_shown(field):
    return field.layout.display != "none"


def test_a_survey_is_mended_step_by_step():
    view = explorer(n=5)
    upload(view, "poll.csv", b"id,<b>lr,age\n1,Left,30\n2,5,41\n3,88,52\n4,10,63\n5,<u>,74\n")
    assert "several possible columns" in view.summary.value
    assert entries(view.own.column_menu) == ["0: id", "1: <b>lr", "2: age"]
    view.own.column_menu.label = "1: <b>lr"
    assert "“labels”" in view.summary.value and "<u>" not in view.summary.value
    view.own.labels.value = "left: 0"
    assert "words = number" in view.summary.value
    view.own.labels.value = "left = 0, <u> = 6"
    assert view.run.at(0).tolist() == [0, 5, 88, 10, 6]
    assert "“missing” = [88]" in view.note.value and view.controls["gamma"].max == 10
    view.own.labels.value = "{'Left': 1, '<u>': 6}"
    for typed in ("77 88", "[77, 88]"):
        view.own.missing.value = typed
        assert view.run.at(0).tolist() == [1, 5, 10, 6] and "“missing”" not in view.note.value
    assert "<b>" not in view.code.value
    view.controls["gamma"].value = 3
    assert "1 missing" in view.note.value
    view.controls["profile"].value = "three camps"
    assert view.note.value == ""


def test_a_new_file_keeps_only_a_column_that_it_has():
    view = explorer(n=5)
    upload(view, "a.csv", b"x,y\n1,2\n3,4\n")
    view.column.value = "Y"
    upload(view, "b.csv", b"y,z\n5,6\n7,8\n")
    assert view.run.at(0).tolist() == [5, 7] and view.own.column_menu.label == "0: y"
    upload(view, "c.csv", b"z\n9\n")
    assert view.run.at(0).tolist() == [9]


def test_a_new_file_is_read_without_what_was_said_of_the_last():
    view = explorer(n=5, missing=[9], labels={"x": 1}, decimal=",", encoding="cp1250")
    upload(view, "a.csv", b"a\n1\n9\nx\n")
    assert view.run.at(0).tolist() == [1, 1]
    upload(view, "b.csv", b"b\n1.5\n9\n")
    assert view.run.at(0).tolist() == [1.5, 9] and "b.csv')" in shown_code(view)


def test_a_refusal_stays_until_its_cause_is_gone():
    view = explorer(n=5)
    upload(view, "poll.csv", b"x,word\n1,a\n2,b\n")
    view.own.column_menu.label = "1: word"
    refusal = view.message
    view.controls["gamma"].value = 0.5
    assert view.message == refusal and view.picture.layout.visibility == "hidden"
    view.controls["profile"].value = "three camps"
    assert_sensible(view)
    view.controls["profile"].value = scene.OWN
    assert view.message == refusal and shown_code(view) == ""
    view.own.column_menu.label = "0: x"
    assert_sensible(view)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"x,y\n1,2\n3,4\n", "choose one in the menu “column”"),
        (b"x,y\na,b\nc,d\n", "choose as “column” one of"),
        (b"name;x\na;1,234\nb;2,345\n", "choose “decimal” = comma or “decimal” = point"),
        (b"x\n1\n2\n3\n99\n", "choose “missing” = [99]"),
    ],
)
def test_messages_speak_of_the_fields_and_not_of_arguments(content, words):
    view = explorer(n=5)
    upload(view, "poll.csv", content)
    said = view.message + html.unescape(view.note.value)
    assert words in said and not re.search(r"\bpass\b|" + upload_panel.OPTION, said)


@pytest.mark.parametrize("name", ["it's <b>{a}.csv", "picture.png", "../up.csv"])
def test_save_keeps_what_is_on_screen_and_overwrites_nothing(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("explorer-1").write_bytes(b"mine")
    view = explorer(n=5, column="x", weights="w")
    upload(view, name, content := b"x,w\n0.123456789012,1\n0.2,3\n5,2\n")
    assert_sensible(view)  # so the code runs before anything is saved
    scratch = Path(view.own.path)
    view.save.click()
    assert_sensible(view)
    folder, picture, run = tmp_path / "explorer-2", view.picture.value, view.run
    assert str(folder) in view.saved.value and not scratch.exists()
    assert "temporary" not in shown_code(view)

    view.controls["profile"].value = "three camps"
    assert view.saved.value == ""
    view.save.click()
    assert len(pd.read_csv("explorer-3/opinions.csv")) == 5 and not Path("explorer-3/data").exists()
    assert Path("explorer-1").read_bytes() == b"mine"

    monkeypatch.chdir(folder.rename("moved").resolve())
    assert Path("picture.png").read_bytes() == picture
    assert [file.read_bytes() for file in Path("data").iterdir()] == [content]
    agents = pd.read_csv("opinions.csv", converters={"final": float}).to_dict("list")
    first = [0.123456789012, 0.2, 5]
    assert agents == {"opinion": first, "weight": [1, 3, 2], "final": run.final.tolist()}
    last = pd.read_csv("trajectories.csv").query(f"step == {run.steps}")
    assert last.agents.tolist() == [4, 2]
    assert last.opinion.tolist() == pytest.approx(run.clusters.positions, abs=1e-7)
    np.testing.assert_array_equal(runpy.run_path("picture.py")["run"].opinions, run.opinions)
    plt.close()


def test_save_says_when_it_cannot(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError("<b>read-only")

    monkeypatch.chdir(tmp_path)
    view = explorer(n=5)
    upload(view, "poll.csv", b"x,y\n1,2\n3,4\n")
    view.save.click()
    assert "no picture to save" in view.saved.value and not any(tmp_path.iterdir())
    view.own.column_menu.label = "1: y"
    monkeypatch.setattr(Path, "mkdir", refuse)
    view.save.click()
    assert "Not saved: &lt;b&gt;read-only" in view.saved.value
    assert_sensible(view)


def test_a_doubtful_header_is_typed_and_twin_names_are_told_apart():
    view = explorer(n=5)
    upload(view, "years.csv", b"2020,x,x\n1,2,3\n4,5,6\n")
    assert is_shown(view.column) and not is_shown(view.own.column_menu)
    view.column.value = "2020"
    assert view.run.at(0).tolist() == [1, 4]
    upload(view, "twins.csv", b"x,x\n2,3\n5,6\n")
    view.own.column_menu.label = "1: x"
    assert view.run.at(0).tolist() == [3, 6]


@pytest.fixture
def workbook():
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        pd.DataFrame({"old": [1, 2]}).to_excel(writer, sheet_name="Pilot", index=False)
        answers = {"w": [1, 2, 3, 4], "tram": ["Yes, = 1", "No", "Well, maybe", 99]}
        pd.DataFrame(answers).to_excel(writer, sheet_name="Main", index=False)
    return file.getvalue()


OPTIONS = {"missing": ["well, maybe", 99], "labels": {"Yes, = 1": 1e-7, "no": -2}, "sheet": 1}


def test_sheets_are_offered(workbook):
    view = explorer(n=5)
    upload(view, "poll.xlsx", workbook)
    assert "“sheet”" in view.summary.value and entries(view.own.sheet) == ["Pilot", "Main"]
    view.own.sheet.value = "Pilot"
    assert view.run.at(0).tolist() == [1, 2] and entries(view.own.column_menu) == ["0: old"]
    upload(view, "poll.csv", b"5\n6\n")
    assert view.run.at(0).tolist() == [5, 6] and not is_shown(view.own.sheet)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_options_reach_the_run_and_the_code_shown(tmp_path, workbook):
    (tmp_path / "poll.xlsx").write_bytes(workbook)
    view = explorer(opinions_file=tmp_path / "poll.xlsx", column=1, **OPTIONS)
    assert run_the_code_shown(view)["x"].tolist() == view.run.at(0).tolist() == [1e-7, -2]
    assert "weights" not in shown_code(view)
    with pytest.raises(ValueError, match="weights='v' not found"):
        explorer(opinions_file=tmp_path / "poll.xlsx", column=1, weights="v", **OPTIONS)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_weights_are_passed_only_when_chosen(tmp_path, workbook, monkeypatch):
    passed, simulate = [], hk.simulate

    def recording(x, gamma, weights=None, **options):
        passed.append(None if weights is None else weights.tolist())
        return simulate(x, gamma, **options)

    monkeypatch.setattr(hk, "simulate", recording)
    (tmp_path / "poll.xlsx").write_bytes(workbook)
    view = explorer(opinions_file=tmp_path / "poll.xlsx", column="tram", weights=0, **OPTIONS)
    run_the_code_shown(view)
    view.own.weights.label = "none"
    assert passed == [[1, 2], [1, 2], None]
    view.own.weights.label = "0: w"
    view.controls["strategy"].value = "greedy incentives"
    assert passed[-2:] == [[1, 2], None] and "weights = equal" in view.note.value


def test_a_warning_from_simulating_is_shown_while_it_applies(monkeypatch):
    simulate = hk.simulate

    def doubting(x, gamma):
        if gamma > 0.5:
            warnings.warn("<b>too wide", RuntimeWarning, stacklevel=2)
        return simulate(x, gamma)

    monkeypatch.setattr(hk, "simulate", doubting)
    view = explorer("gamma", n=5, gamma=0.6)
    assert "&lt;b&gt;too wide" in view.note.value
    view.controls["gamma"].value = 0.3
    assert view.note.value == ""
