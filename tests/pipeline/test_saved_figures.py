"""The image holds all that the notebook shows. The CSV holds the plotted numbers, and no others."""

import ast
import io
import re

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from IPython.core.pylabtools import print_figure
from matplotlib.figure import Figure

import hkcore as hk
from hkcore.series import Report, numbers_in, trajectories

GAP = (np.nan, np.nan)
UNSHRUNK = [Phase.generate]  # to shrink a failure would take minutes of drawing


@pytest.fixture(autouse=True, scope="module")
def no_lasting_settings():
    with mpl.rc_context():
        yield


def saved(folder, table, figure=None):
    """The path of the CSV. A figure with only a word in it is quick to draw."""
    if figure is None:
        (figure := Figure((1, 1))).text(0, 0, "a")
    Report("study", folder).figure("a", figure, table, "")
    return folder / "a.csv"


# Each of these draws something from three x and three y, and returns the rows that are its due.
def line(ax, x, y, label):
    ax.plot(x, y, label=label)
    return {label: [*zip(x, y, strict=True)]}


def broken_line(ax, x, y, label):
    ax.plot([x[0], x[0], x[1], x[1], x[2]], [np.nan, y[0], np.nan, np.inf, y[2]], label=label)
    return {label: [(x[0], y[0]), GAP, (x[2], y[2])]}


def scatter(ax, x, y, label):
    ax.scatter(x, np.ma.array(y, mask=[0, 0, 1]), label=label)
    return {label: [(x[0], y[0]), (x[1], y[1])]}


def bars(ax, x, y, label):
    ax.bar(x, y, width=min(x), bottom=y[0], label=label)
    return {label: [*zip(x, y, strict=True)]}


def lying_bars(ax, x, y, label):
    ax.barh(y, x, height=min(y), label=label)
    return {label: [*zip(x, y, strict=True)]}


def error_bars(ax, x, y, label):
    ax.errorbar(x[0], y[0], y[0] / 2, fmt="o", capsize=2, label=label)
    return {label: [(x[0], y[0])], f"{label}, error bars": [(x[0], y[0] / 2), (x[0], 1.5 * y[0])]}


def segments(ax, x, y, label):
    ax.vlines(x[:2], y[0], y[1:], label=label)
    return {label: [(x[0], y[0]), (x[0], y[1]), GAP, (x[1], y[0]), (x[1], y[2])]}


def levels(ax, x, y, label):
    ax.axhline(y[0], label=label)
    ax.axvline(x[0], 0.2, 0.7, label=f"{label} upright")
    return {label: [(np.nan, y[0])], f"{label} upright": [(x[0], np.nan)]}


def no_data(ax, x, y, label):
    ax.plot([0, 1], [0, 1], transform=ax.transAxes)
    ax.plot(x, y, visible=False)
    ax.plot([], [], label="only for the legend")
    ax.axhspan(y[0], y[1])
    ax.axline((x[0], y[0]), (2 * x[0], 2 * y[0]))
    return line(ax, x, y, label)


DRAWINGS = [line, broken_line, scatter, bars, lying_bars, error_bars, segments, levels, no_data]
THREE = st.lists(st.floats(1, 100), min_size=3, max_size=3).map(np.array)


@settings(max_examples=30, phases=UNSHRUNK)
@given(
    st.lists(st.tuples(st.sampled_from(DRAWINGS), THREE, THREE), min_size=1, max_size=4),
    st.sampled_from([1e-15, 1, 1e6]),
    st.sampled_from(["linear", "log"]),
)
def test_the_csv_holds_the_plotted_numbers_and_no_others(tmp_path_factory, parts, unit, scale):
    ax, due = Figure().add_subplot(yscale=scale, ylim=(unit / 2, 200 * unit)), {}
    for k, (draw, x, y) in enumerate(parts):
        due |= draw(ax, x, y * unit, f"part {k}")
    table = pd.read_csv(saved(tmp_path_factory.mktemp("csv"), numbers_in(ax.figure)))
    assert set(table.curve) == set(due)
    for curve, points in due.items():
        np.testing.assert_allclose(table.loc[table.curve == curve, ["x", "y"]], points, rtol=1e-7)


def red_pixels(png):
    return (plt.imread(png)[..., :3] == (1, 0, 0)).all(axis=-1).sum()


@settings(max_examples=6, phases=UNSHRUNK)
@given(st.floats(-1, 2), st.floats(-1, 2), st.sampled_from([None, "constrained"]))
@pytest.mark.filterwarnings("ignore:constrained_layout not applied")
def test_the_image_holds_all_that_the_notebook_shows(tmp_path_factory, x, y, layout):
    ax = Figure((3, 2), layout=layout).add_subplot()
    ax.plot([0, 1], label="a bound")
    box = {"frameon": True, "facecolor": "red", "framealpha": 1}
    ax.legend(loc="center", bbox_to_anchor=(x, y), **box)
    csv = saved(tmp_path_factory.mktemp("image"), {"a": [1]}, ax.figure)
    shown = print_figure(ax.figure, dpi=150)
    assert red_pixels(csv.with_suffix(".png")) > 0.9 * red_pixels(io.BytesIO(shown)) > 0
    page = re.search(rb"MediaBox \[ 0 0 (\S+) (\S+)", csv.with_suffix(".pdf").read_bytes())
    pixels = [float(points) * 150 / 72 for points in page.groups()]
    assert pixels == pytest.approx(plt.imread(io.BytesIO(shown)).shape[1::-1], rel=0.05)


def test_small_numbers_stay_where_the_axis_shows_them():
    y = [1.0, 3e-13, 1e-16]
    figure = Figure()
    linear, log, symlog = figure.subplots(3)
    log.set_yscale("log")
    symlog.set_yscale("symlog", linthresh=1e-16)
    for ax in figure.axes:
        ax.plot(y)
    by_panel = numbers_in(figure).groupby("panel").y.agg(list).to_dict()
    assert by_panel == {"panel 1": [1, 0, 0], "panel 2": y, "panel 3": y}


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_last_bit_of_a_float_changes_no_stored_number(scale):
    y = np.array([0.3, 1 / 3, 2**-12, 0.123456785, 1])  # two of them lie halfway at the 8th digit
    tables = []
    for towards in (0, 2):
        (ax := Figure().add_subplot(yscale=scale)).plot(np.nextafter(y, towards))
        tables.append(numbers_in(ax.figure))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_an_inset_is_read_and_a_panel_that_cannot_be_is_named():
    ax = Figure().add_subplot(title="Heat")
    ax.figure.colorbar(ax.imshow(np.eye(2)))
    ax.inset_axes((0, 0, 0.5, 0.5), title="Inset").scatter([2], [3])
    with pytest.warns(UserWarning, match="nothing in 'Heat'.*a table of your own") as caught:
        assert numbers_in(ax.figure).to_numpy().tolist() == [["Inset", "markers 1", 2, 3]]
    assert len(caught) == 1


def test_a_subfigure_is_read_alone():
    left, right = Figure().subfigures(1, 2)
    left.add_subplot().plot([1], [2])
    right.add_subplot().plot([3], [4])
    assert numbers_in(right)[["x", "y"]].to_numpy().tolist() == [[3, 4]]


def test_trajectories_in_a_small_unit_keep_their_opinions():
    figure, table = trajectories({"Tiny": hk.simulate([0, 2e-10, 9e-10], 3e-10)})
    plt.close(figure)
    assert table.opinion.tolist() == pytest.approx([0, 2e-10, 9e-10, 1e-10, 9e-10], abs=1e-20)


ROWS = pd.DataFrame({"gamma": [0.1, 0.1, 0.3], "n": [1, 2, 1], "T": [4, 5, 1]})


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (ROWS.groupby("gamma").max(), "gamma,n,T\n0.1,2,5\n0.3,1,1\n"),
        (ROWS.groupby(["gamma", "n"])["T"].max(), "gamma,n,T\n0.1,1,4\n0.1,2,5\n0.3,1,1\n"),
        (ROWS.set_index("gamma", drop=False).tail(1), "gamma,n,T\n0.3,1,1\n"),
        (pd.DataFrame({"g": [1, None], "v": 2}).set_index("g", drop=False), "g,v\n1,2\n,2\n"),
        (ROWS[["T"]].rename_axis("step").tail(1), "step,T\n2,1\n"),
        (ROWS[["T"]].rename_axis("T").tail(1), "T,T\n2,1\n"),
        (ROWS[["T"]].agg(["min", "max"]), "index,T\nmin,1\nmax,5\n"),
        (pd.concat({"=a": ROWS[["T"]].head(1)}, names=["run", None]), "run,T\n'=a,4\n"),
        (pd.concat([ROWS[["T"]].head(2)] * 2), "T\n4\n5\n4\n5\n"),
        (ROWS[["T"]].sort_values("T"), "T\n1\n4\n5\n"),
        (ROWS[["T"]].set_axis([50, 100, 200]), "index,T\n50,4\n100,5\n200,1\n"),
        (ROWS[["T"]].set_axis(range(1, 4)), "index,T\n1,4\n2,5\n3,1\n"),
    ],
)
def test_a_tables_index_is_kept_unless_it_only_numbers_the_rows(table, expected, tmp_path):
    assert saved(tmp_path, table).read_text(encoding="utf-8") == expected


def test_an_array_in_a_cell_is_saved_whole(tmp_path):
    x = np.arange(1200) / 8
    cells = [x, [np.float64(0.1) + 0.2, x], pd.Series(x), pd.DataFrame({"x": x})]
    rows = [{"result": cell} for cell in cells]
    read = pd.read_csv(saved(tmp_path, rows)).result.map(ast.literal_eval).tolist()
    assert read == [[*x], [0.3, [*x]], dict(enumerate(x)), {"x": dict(enumerate(x))}]


def test_a_number_held_as_text_is_saved_as_one_and_other_text_stays_text(tmp_path):
    numbers, texts = ["-0.50", "+3", "-1e-3", "-.5%"], ["-1+A1", "-", "=1", "@1", "-1\t"]
    lines = saved(tmp_path, {"a": numbers + texts}).read_text(encoding="utf-8").split("\n")
    assert lines == ["a", *numbers, *(f"'{text}" for text in texts), ""]


def test_a_blank_figure_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match=r"'a' is blank.*before plt\.show"):
        assert saved(tmp_path, ROWS, Figure()).exists()


def test_what_is_no_figure_or_no_table_is_refused_before_a_file_is_written(tmp_path):
    ax = Figure().add_subplot()
    with pytest.raises(TypeError, match=r"figure must be .* not Axes.*ax\.figure"):
        saved(tmp_path, ROWS, ax)
    with pytest.raises(TypeError, match=r"figure must be .* not Axes.*ax\.figure"):
        numbers_in(ax)
    with pytest.raises(ValueError, match="table must be"):
        saved(tmp_path, "A caption", ax.figure)
    assert not list(tmp_path.glob("a.*"))
