"""`hkcore reproduce` on notebooks that a researcher has written."""

import nbformat
import pytest
from tiny_notebooks import column, contents, reporting, tagged, write

from hkcore.pipeline.cli import main

pytestmark = pytest.mark.slow
CONDA = {"name": "conda-env-mine-py", "display_name": "Mine", "language": "python"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_edited_copy_runs_and_spares_the_committed_figures(checkout):
    write(checkout.root / "notebooks" / "00_overview.ipynb", "raise ValueError")
    code = reporting("overview", "'edited'", "Report('00_overview', out)")
    write(checkout.root / "mine" / "00_overview.ipynb", code, parameters="out = None")
    status, output = checkout.run("hkcore", "reproduce", "mine/00_overview.ipynb")
    assert status == 0, output
    assert column(checkout.root / "variants", "claims", "evidence") == ["edited"]
    assert not (checkout.root / "figures").exists()


def test_notebooks_of_every_shape_publish_side_by_side(tmp_path, capsys):
    second_report = reporting("plot", "'b2'", "Report('a/b', 'elsewhere')")
    notebooks = [
        write(tmp_path / "a {x} 5%d" / "study.ipynb", reporting("plot", "'a'"), kernelspec=CONDA),
        write(tmp_path / "b" / "study.ipynb", reporting("plot", "'b1'"), second_report),
        write(tmp_path / "empty.ipynb"),
        write(
            tmp_path / "silent.ipynb",
            tagged("raises-exception", "1 / 0"),
            "file = open('left open', 'w'); file.write('flushed')",
            "import sys; sys.exit(0)",
        ),
    ]
    assert main(["reproduce", *map(str, notebooks), "--jobs", "1"]) == 0
    out, said = tmp_path / "figures", capsys.readouterr().out
    assert column(out, "claims", "evidence") == ["a", "b1", "b2"]
    assert column(out, "figures", "name") == ["plot", "plot-2", "plot-3"]
    assert (out / "plot-3.csv").read_bytes() == b"a\nb2\n"
    assert "that figure is plot-3" in said and "silent.ipynb reported nothing" in said
    assert (tmp_path / "left open").read_bytes() == b"flushed"
    assert not (tmp_path / "b" / "elsewhere").exists()


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("%nope 1", "UsageError: Line magic function `%nope` not found"),
        ("%%nope\n1", "UsageError: Cell magic `%%nope` not found"),
        ("%timeit -z", "UsageError: option -z not recognized"),
    ],
)
def test_an_error_without_a_traceback_has_its_cause(cell, cause, tmp_path, capsys):
    write(tmp_path / "study.ipynb", tagged("raises-exception", "1 / 0"), cell)
    assert main(["reproduce", "study.ipynb"]) == 1
    assert f"failed: {cause}" in capsys.readouterr().err


@pytest.mark.parametrize("cell", ["import sys; sys.exit(0)", "raise SystemExit(None)", "quit()"])
def test_an_exit_halfway_says_that_cells_were_skipped(cell, tmp_path, capsys):
    write(tmp_path / "early.ipynb", reporting("plot", "'a'"), cell, "open('ran', 'w')", "2", "")
    write(tmp_path / "last.ipynb", cell, "")
    assert main(["reproduce", "early.ipynb", "last.ipynb", "--jobs", "1"]) == 0
    said, complaint = capsys.readouterr()
    assert "early.ipynb ended early" in said and "last.ipynb done" in said
    assert f"cell [2] ({cell}) exited, so the cells after it were skipped: 2 in all" in complaint
    assert column(tmp_path / "figures", "figures", "name") == ["plot"]
    assert not (tmp_path / "ran").exists()


def test_values_arrive_as_meant_and_are_recorded(tmp_path):
    parameters = (
        "%time pass\nmissing = []\nlabels = {}\ncolumn = ''\ntheta = 1/3  # 0 = none\n"
        "bounds = (0, 1)\nexact: bool = False\nseed = None\nout = 'my own'"
    )
    shown = "repr([missing, labels, column, theta, bounds, exact, seed, late, out])"
    write(
        tmp_path / "study.ipynb",
        tagged("injected-parameters", "theta = 'stale'"),
        tagged("parameters", "late = 1"),
        reporting("plot", shown),
        parameters=parameters,
    )
    given = {"missing": "77,88", "labels": "{1: 'é'}", "column": "2", "theta": "-1/2"}
    given |= {"bounds": "-1,1", "exact": "true", "seed": "7", "late": "2"}
    options = [word for pair in given.items() for word in ("-p", *pair)]
    assert main(["reproduce", *options, "study.ipynb"]) == 0
    meant = [[77, 88], {1: "é"}, "2", -0.5, (-1, 1), True, 7, 2, "my own"]
    assert column(tmp_path / "variants", "claims", "evidence") == [repr(meant)]
    [recorded] = column(tmp_path / "variants", "claims", "parameters")
    assert list(recorded.values()) == [[77, 88], {"1": "é"}, "2", -0.5, [-1, 1], True, 7, 2]


def test_a_notebook_finds_what_is_beside_it_and_a_typed_path_what_is_here(checkout):
    root, parameters = checkout.root, "opinions_file = ''\ncolumn = ''"
    read = "open(opinions_file).read() + column"
    write(root / "notebooks" / "10_explorer.ipynb", reporting("a", read), parameters=parameters)
    code = reporting("b", f"{read} + helper.WORD + open('data.txt').read()")
    write(root / "mine" / "study.ipynb", "import helper", code, parameters=parameters)
    files = {"survey.csv": "here ", "mine/survey.csv": "beside ", "age": ""}
    files |= {"mine/helper.py": "WORD = ' helper'", "mine/data.txt": " data"}
    for name, text in files.items():
        (root / name).write_text(text, encoding="utf-8")
    options = ["-p", "opinions_file", "survey.csv", "-p", "column", "age"]
    status, output = checkout.run("hkcore", "reproduce", "10", "mine/study.ipynb", *options)
    assert status == 0, output
    assert column(root / "variants", "claims", "evidence") == ["here age", "here age helper data"]
    assert str(root).encode() not in b"".join(contents(root / "variants").values())


def test_refresh_keeps_a_users_metadata_and_any_edit_made_meanwhile(tmp_path, capsys):
    mine = write(tmp_path / "mine.ipynb", "print(6 * 7)", kernelspec=CONDA)
    mine.chmod(0o600)
    edited = write(tmp_path / "edited.ipynb", "with open('edited.ipynb', 'a') as f: f.write(' ')")
    before = edited.read_bytes()
    assert main(["reproduce", "mine.ipynb", "edited.ipynb", "--refresh"]) == 1
    book = nbformat.read(mine, as_version=4)
    assert book.metadata == {"kernelspec": CONDA} and book.cells[0].outputs[0].text == "42\n"
    assert mine.stat().st_mode & 0o777 == 0o600
    assert edited.read_bytes() == before + b" "
    assert "edited.ipynb was edited while it ran" in capsys.readouterr().err


WARNING = """
import warnings
import hkcore as hk
from IPython.display import clear_output
class Doubt(Warning): pass
warnings.simplefilter("always", UserWarning)
for _ in range(3):
    hk.read_opinions("codes.csv", "lr")
warnings.warn("two\\nlines, γ", Doubt)
warnings.warn_explicit("issued again", UserWarning, "elsewhere.py", 1)
with warnings.catch_warnings(action="ignore"):
    warnings.warn("silenced")
clear_output()
"""


@pytest.mark.parametrize(
    ("last", "status"), [("", 0), ("quit()", 0), ("1 / 0", 1), ("import os; os._exit(1)", 1)]
)
def test_warnings_are_shown_once_each_however_it_ends(last, status, tmp_path, capsys):
    (tmp_path / "codes.csv").write_bytes(b"id,lr\n1,4\n2,6\n3,88\n4,0\n5,9\n6,5\n7,99\n8,10\n")
    write(tmp_path / "study.ipynb", WARNING, WARNING, last)
    assert main(["reproduce", "study.ipynb"]) == status
    complaint = capsys.readouterr().err
    assert complaint.count("study.ipynb: UserWarning: codes.csv: 88, 99 may stand for no") == 1
    assert complaint.count("study.ipynb: Doubt: two\nlines, γ\n") == 1
    assert complaint.count("study.ipynb: UserWarning: issued again") == 1
    assert "silenced" not in complaint
