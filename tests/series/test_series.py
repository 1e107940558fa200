"""The committed notebooks and figures are current, clean, and able to fail."""

import re
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from verify import differences, records

import hkcore as hk
from hkcore.pipeline import catalog, gallery
from hkcore.pipeline.cli import main
from hkcore.pipeline.findings import FORMATS, Findings
from hkcore.pipeline.markup import field
from hkcore.series.examples import start_of_figure_2

FIGURES = Path(__file__).parents[2] / "figures"
RELEASES = Path(__file__).parents[1] / "data" / "releases"
RELEASE = RELEASES / "1.2.0"  # since which some results have moved to other lessons
UNTRACKED = {".hkcore-lock", "provenance.json"}
FOLDED = {"jupyter": {"source_hidden": True}}
each_notebook = pytest.mark.parametrize("notebook", catalog.series(), ids=lambda path: path.stem)


def texts_shown(notebook):
    """What nbval compares: each cell's outputs, without pictures."""
    cells = nbformat.read(notebook, as_version=4).cells
    return [
        [
            output.get("text") or {k: v for k, v in output.data.items() if k.startswith("text/")}
            for output in cell.get("outputs", [])
        ]
        for cell in cells
    ]


@pytest.mark.slow
@each_notebook
def test_figures_verdicts_and_stored_outputs_are_not_stale(notebook, checkout):
    """The one run of each lesson under `make test`."""
    copy, out = shutil.copy(notebook, checkout.root / "notebooks"), checkout.root / "made"
    options = ["--refresh", "--out", str(out), "--jobs", "1"]
    status, output = checkout.run("hkcore", "reproduce", notebook.stem, *options)
    assert status == 0, output
    assert differences(FIGURES, out, notebook.stem) == [], "make notebooks"
    assert texts_shown(copy) == texts_shown(notebook), "make notebooks"


@pytest.mark.slow
def test_notebook_10_takes_a_survey_with_codes_and_weights(tmp_path):
    survey = tmp_path / "survey.csv"
    survey.write_text("idno,lr,w\n1,0,0.5\n2,88,1\n3,1,1.5\n4,6,2\n", encoding="utf-8")
    options = {"opinions_file": survey, "column": "lr", "missing": "[88, 99]", "weights": "w"}
    pairs = [str(word) for name, value in options.items() for word in ("-p", name, value)]
    assert main(["reproduce", "10", *pairs, "--out", str(tmp_path / "mine"), "--jobs", "1"]) == 0
    table = pd.read_csv(tmp_path / "mine" / "real_opinions.csv")
    ends = table.query("panel == 'Classic' and step == 1")
    assert ends[["opinion", "agents"]].to_numpy().tolist() == [[0.75, 2], [6, 2]]


def test_the_figures_folder_holds_just_what_the_notebooks_make():
    names = [figure["name"] for figure in records(FIGURES, "figures")]
    files = {f"{name}.{suffix}" for name in names for suffix in ("png", "pdf", "csv")}
    assert {f"figure_{k}" for k in (1, 2, 3, 4)} <= set(names)
    pages = {"README.md", "paper-errata.md", "claims.json", "figures.json"}
    assert {p.name for p in FIGURES.iterdir()} - UNTRACKED == files | pages


def publish(notebooks, out):
    """End as `hkcore reproduce` does, with the committed findings in place of a run.

    `test_figures_verdicts_and_stored_outputs_are_not_stale` shows that a run finds the same.
    """
    gallery.check_folder(out)
    for notebook in notebooks:
        figures = [
            (figure, {kind: contents(FIGURES, figure, kind) for kind in FORMATS})
            for figure in records(FIGURES, "figures", notebook.stem)
        ]
        findings = Findings(figures, records(FIGURES, "claims", notebook.stem))
        assert gallery.publish(notebook, {}, findings, out) == {}  # no figure has been renamed


def contents(folder, figure, kind):
    return (folder / f"{figure['name']}.{kind}").read_bytes()


def assert_is_the_whole_series(out, release=RELEASE):
    for kind in ("claims", "figures"):
        assert records(out, kind) == records(FIGURES, kind)
    for figure in records(release / "series", "figures"):
        assert figure["name"] in [new["name"] for new in records(out, "figures")]
        assert all(contents(out, figure, k) == contents(FIGURES, figure, k) for k in FORMATS)
    assert {p.name for p in out.iterdir()} ^ {p.name for p in FIGURES.iterdir()} <= UNTRACKED


def left_by(release, out):
    """What its whole series left: the records, and a stand-in for each figure's files."""
    shutil.copytree(release / "out", out)
    shutil.copytree(release / "series", out, dirs_exist_ok=True)
    for figure in records(out, "figures"):
        for kind in FORMATS:
            (out / f"{figure['name']}.{kind}").write_bytes(b"old")
    return out


@pytest.fixture
def old_folder(tmp_path):
    return left_by(RELEASE, tmp_path / "old")


@pytest.mark.slow
@pytest.mark.parametrize("release", ["1.2.0", "1.3.0"])
@pytest.mark.parametrize("order", [list, reversed], ids=["forwards", "backwards"])
def test_the_series_writes_every_figure_of_a_release(order, release, tmp_path):
    """Notebooks run side by side, so either of two may be the first to publish."""
    for out in (tmp_path / "new", left_by(RELEASES / release, tmp_path / "old")):
        publish(order(catalog.series()), out)
        assert_is_the_whole_series(out, RELEASES / release)


@pytest.fixture(params=["04", "05", "12"])
def rerun(request, old_folder):
    """A lesson that has given or taken results, once it alone has been run into the old folder."""
    [notebook] = [path for path in catalog.series() if path.name.startswith(request.param)]
    publish([notebook], old_folder)
    return notebook.stem


@pytest.mark.slow
def test_one_lesson_leaves_no_stale_or_doubled_figure_in_an_old_folder(rerun, old_folder):
    old, new = records(RELEASE / "series", "figures"), records(FIGURES, "figures", rerun)
    names = [figure["name"] for figure in new]
    others = [figure for figure in old if figure["name"] not in names]
    kept = [figure for figure in others if figure["notebook"] != rerun]
    assert records(old_folder, "figures") == sorted(kept + new, key=lambda f: f["notebook"])
    for kind in FORMATS:
        assert all(contents(old_folder, f, kind) == contents(FIGURES, f, kind) for f in new)
        assert all(contents(old_folder, f, kind) == b"old" for f in others)

    publish([path for path in catalog.series() if path.stem != rerun], old_folder)
    assert_is_the_whole_series(old_folder)


@pytest.mark.slow
def test_one_lesson_replaces_only_its_own_verdicts_in_an_old_folder(rerun, old_folder):
    """So those that have left lesson 04 stay under its name, until it is run again too."""
    old, new = records(RELEASE / "series", "claims"), records(FIGURES, "claims", rerun)
    kept = [claim for claim in old if claim["notebook"] != rerun]
    assert records(old_folder, "claims") == sorted(kept + new, key=lambda c: c["notebook"])


def test_each_verdict_has_a_name_of_its_own():
    names = [claim["claim"] for claim in records(FIGURES, "claims")]
    assert len(set(names)) == len(names) and "Ours" not in names


def test_every_verdict_says_whose_claim_it_is_and_every_correction_is_in_the_errata():
    errata = (FIGURES / "paper-errata.md").read_text(encoding="utf-8")
    for claim in records(FIGURES, "claims"):
        assert (claim["kind"] == "proof") == claim["claim"].endswith(", proof")
        assert (claim["kind"] == "proof") == (claim["verdict"] == "slip mended")
        if claim["verdict"] in ("holds, corrected", "slip mended", "refuted"):
            assert field(claim, "instead") in errata


@each_notebook
def test_notebooks_are_executed_in_order_and_clean(notebook):
    book = nbformat.read(notebook, as_version=4)
    nbformat.validate(book)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert code[0].metadata == {"tags": ["parameters"]}
    assert all(cell.metadata in ({}, FOLDED) for cell in code[1:])
    assert set(book.metadata) == {"kernelspec", "language_info"}
    assert not any(o.get("name") == "stderr" or o.output_type == "error" for o in outputs)
    assert not any("NBVAL" in cell.source for cell in code)  # such comments turn checks off

    for target in re.findall(r"\]\((\w+\.ipynb)\)", "".join(cell.source for cell in book.cells)):
        assert (notebook.parent / target).exists()


@pytest.mark.slow
def test_a_refresh_keeps_cells_folded(tmp_path):
    cells = [nbformat.v4.new_code_cell("1 + 1", metadata=metadata) for metadata in (FOLDED, {})]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path := tmp_path / "mine.ipynb")
    assert main(["reproduce", str(path), "--refresh", "--out", str(tmp_path / "out")]) == 0
    refreshed = nbformat.read(path, as_version=4).cells
    assert [cell.metadata for cell in refreshed] == [FOLDED, {}]
    assert refreshed[0].outputs[0].data["text/plain"] == "2"


def test_figures_2_and_3_disclose_their_start():
    captions = {figure["name"]: figure["caption"] for figure in records(FIGURES, "figures")}
    origin = start_of_figure_2(200, 0.2, None)[1]
    assert (
        "searched" in origin and origin in captions["figure_2"] and origin in captions["figure_3"]
    )
    second, third = (pd.read_csv(FIGURES / f"figure_{k}.csv").query("step == 0") for k in (2, 3))
    assert set(second.opinion) == set(third.opinion)


def test_the_overview_lists_every_notebook():
    overview, *others = catalog.series()
    text = overview.read_text(encoding="utf-8")
    assert [path.name for path in others if f"]({path.name}) |" not in text] == []


@each_notebook
def test_the_solution_to_the_exercise_is_right(notebook):
    prose = "\n".join(
        c.source for c in nbformat.read(notebook, 4).cells if c.cell_type == "markdown"
    )
    pattern = r"## Exercise.*<details>.*```python\n(.*assert.*?)```.*</details>.*## References"
    exec(re.search(pattern, prose, flags=re.DOTALL)[1], {"hk": hk, "np": np})


@pytest.mark.slow
@pytest.mark.thorough
@each_notebook
def test_nbval_notices_gamma_off_by_three_percent(notebook, checkout):
    windows = checkout.root / "hkcore" / "crowd" / "neighbours" / "windows.py"
    sound, faulty = "(x + reach,", "(x + reach * 103 / 100,"
    assert sound in (source := windows.read_text(encoding="utf-8"))
    windows.write_text(source.replace(sound, faulty), encoding="utf-8")
    shutil.copy(notebook, checkout.root / "notebooks")
    status, output = checkout.run("pytest", "--nbval", "--exitfirst", "notebooks")
    assert status == 1 and re.search("Cell outputs differ|is not confirmed", output), output
    assert re.search(r"1 failed, \d+ passed", output), output  # so the notebook did start
