"""`Report` on its own, as in JupyterLab or under plain papermill."""

import os
import subprocess
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from tiny_notebooks import contents, reporting, write

from hkcore.series import Report, panels

SETTINGS = {"text.usetex": True, "axes.facecolor": "black", "savefig.transparent": True}
SETTINGS |= {"savefig.bbox": "tight", "pdf.compression": 0, "font.family": "serif"}
UNFIT = ["a/b", "../a", "a\\b", "", ".hidden", "a\nb", "é" * 101, "NUL", "com1", "aux.v2"]
UNFIT += [f"a{sign}b" for sign in ':?*"<>|']


@pytest.fixture(autouse=True)
def unseen(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with mpl.rc_context():
        yield


def small_figure():
    return plt.figure(figsize=(1, 1)).text(0, 0, "a").figure


@pytest.mark.parametrize("name", UNFIT)
def test_a_figures_name_must_be_a_file_name(name, tmp_path):
    with pytest.raises(ValueError, match="name becomes a file name"):
        Report("study", tmp_path / "out").figure(name, None, pd.DataFrame(), "")
    assert set(contents(tmp_path)) == {"out", "out/study.json", "out/study.provenance.json"}


def test_a_table_that_is_open_in_excel_is_to_be_closed(tmp_path, monkeypatch):
    def as_on_windows(*_, **__):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "control.csv").touch()
    monkeypatch.setattr(Path, "write_bytes", as_on_windows)
    with pytest.raises(PermissionError, match="close the file: .*control.csv"):
        Report("study", tmp_path).figure("control", small_figure(), pd.DataFrame(), "")


def test_two_figures_never_share_a_file_where_case_is_ignored(tmp_path):
    report = Report("study", tmp_path)
    for _ in range(2):
        report.figure("plot", small_figure(), pd.DataFrame(), "")
    (tmp_path / "Plot.png").touch()  # on such a disk, it is there already
    with pytest.raises(ValueError, match="'Plot' is taken"):
        report.figure("Plot", small_figure(), pd.DataFrame(), "")


def test_text_in_a_table_stays_text(tmp_path):
    table = pd.DataFrame({"=1+1": ["@a"], "b": [-1.5]})
    Report("study", tmp_path).figure("γ = 0.2", small_figure(), table, "")
    assert (tmp_path / "γ = 0.2.csv").read_bytes() == b"'=1+1,b\n'@a,-1.5\n"


def test_settings_made_after_the_report_are_kept():
    mpl.rcParams.update(SETTINGS)
    Report("study")
    plt.rcParams["axes.facecolor"] = "red"
    _, [ax] = panels("a")
    assert ax.get_facecolor() == (1, 0, 0, 1) and not ax.title.get_usetex()
    plt.close("all")


@pytest.mark.slow
def test_under_plain_papermill_a_users_settings_change_nothing(tmp_path):
    code = reporting("plot", "'a'", "Report('study', out)")
    write(tmp_path / "study.ipynb", code, parameters="out = None")
    user = tmp_path / "user"
    (user / "profile_default").mkdir(parents=True)
    lines = [f"{key}: {value}\n" for key, value in SETTINGS.items()]
    (user / "matplotlibrc").write_text("".join(lines), encoding="utf-8")
    inline = "c.InlineBackend.rc = {'axes.grid': True, 'savefig.facecolor': 'red'}"
    (user / "profile_default" / "ipython_config.py").write_text(inline, encoding="utf-8")

    def run(out, **variables):
        command = [sys.executable, "-m", "papermill", "study.ipynb", "ran.ipynb", "-p", "out", out]
        variables |= {"JUPYTER_DATA_DIR": str(tmp_path)}  # no kernel of the user's
        options = ["--kernel", "python3", "--language", "python"]
        subprocess.run(command + options, cwd=tmp_path, env=os.environ | variables, check=True)
        return contents(tmp_path / out)

    plain = run("plain")
    assert set(plain) == {"plot.png", "plot.pdf", "plot.csv", "study.json", "study.provenance.json"}
    assert run("by file", MATPLOTLIBRC=str(user), IPYTHONDIR=str(user)) == plain
    assert run("by folder", MPLCONFIGDIR=str(user)) == plain


def test_a_report_is_named_by_either_keyword():
    assert Report(name="study").notebook == Report(notebook="study").notebook == "study"
    assert Report(None).notebook == "None"
    for names in ({}, {"name": "a", "notebook": "b"}):
        with pytest.raises(TypeError, match="one name"):
            Report(**names)


@pytest.fixture
def shown(monkeypatch):
    """What a Report displays, with the options of each."""
    shown = []
    monkeypatch.setattr("hkcore.series.report.get_ipython", lambda: "a kernel")
    monkeypatch.setattr("hkcore.series.report.display", lambda *a, **k: shown.append((*a, k)))
    return shown


def test_a_figure_has_its_caption_below_it_and_as_alt_text(shown):
    caption = r"Runs at $\gamma = 1$, for $5 or $6."
    Report("study", math=True).figure("a", small_figure(), pd.DataFrame(), caption)
    [(_, picture), (below, _)] = shown
    assert picture["metadata"]["image/png"]["alt"].startswith("Runs at gamma = 1, for")
    assert (
        below["text/markdown"] == r"Runs at $\gamma = 1$, for <span>\$</span>5 or <span>\$</span>6."
    )


@pytest.mark.parametrize(
    ("math", "expected"),
    [(False, r"\<b\> <span>\$</span>a\_1\<b^\*<span>\$</span>"), (True, r"\<b\> $a_1\lt b^\ast$")],
)
def test_only_a_report_with_math_typesets_and_no_text_becomes_markup(math, expected, shown):
    Report("study", math=math).observe("Claim", "It is so", "holds", "<b> $a_1<b^*$")
    assert f"**We found:** {expected}." in shown[0][0]["text/markdown"]


def test_a_refuted_claim_is_the_papers_and_each_part_has_a_line(shown):
    erratum = {"kind": "statement", "printed": "All converge.", "instead": "Some do."}
    Report("study").observe("Lemma", "Convergence", "refuted", "Two swap.", **erratum)
    assert shown[0][0]["text/markdown"].split("\n>\n") == [
        "> **✗ Lemma: refuted**",
        "> **The paper claims:** All converge.",
        "> **Claim tested:** Convergence.",
        "> **We found:** Two swap.",
        "> **What should stand:** Some do.",
    ]
