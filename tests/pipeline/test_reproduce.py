"""`hkcore reproduce` on the series, here made of small notebooks."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from tiny_notebooks import IMPORTS, RELEASE, column, contents, reporting, write

from hkcore.pipeline import catalog
from hkcore.pipeline.cli import main

FIGURE = """
report = Report(name, out)
report.figure(name[3:], panels(label)[0], pd.DataFrame({"a": [label], "b": [size]}), label)
report.observe(name, label, "holds", __import__("sys").prefix)
"""


def write_notebook(checkout, name, last="print('done')"):
    path = checkout.root / "notebooks" / f"{name}.ipynb"
    parameters = "size = 1/3\nlabel: str = 'plain'\nout = None"
    write(path, f"{IMPORTS}name = {name!r}{FIGURE}", last, parameters=parameters)


@pytest.mark.slow
def test_runs_repeat_byte_for_byte_in_their_own_interpreter(checkout, tmp_path):
    impostor = tmp_path / "user" / "kernels" / "python3"
    impostor.mkdir(parents=True)
    kernel = {"argv": ["false"], "display_name": "Impostor", "language": "python"}
    (impostor / "kernel.json").write_text(json.dumps(kernel), encoding="utf-8")
    write_notebook(
        checkout, "01_first", "import ipywidgets; print(1, flush=True); print(2); ipywidgets.HBox()"
    )
    write_notebook(checkout, "02_second")
    figures, notebooks = checkout.root / "figures", checkout.root / "notebooks"

    status, output = checkout.run(
        "hkcore", "reproduce", "--refresh", JUPYTER_PATH=str(tmp_path / "user")
    )
    assert status == 0 and "(2 of 2)" in output, output
    before = contents(figures), contents(notebooks)
    assert {"first.png", "first.pdf", "first.csv", "second.png", "README.md"} <= set(before[0])
    stored = nbformat.read(notebooks / "01_first.ipynb", as_version=4).cells
    assert [cell.execution_count for cell in stored] == [1, 2, 3]
    assert stored[0].source.endswith("out = None") and stored[2].outputs[0].text == "1\n2\n"
    assert [c["claim"] for c in json.loads(before[0]["claims.json"])] == ["01_first", "02_second"]

    assert checkout.run("hkcore", "reproduce", "1", "--refresh")[0] == 0  # keeps the other's files
    assert (contents(figures), contents(notebooks)) == before

    label = "=1|<b>$x^$"
    assert (
        checkout.run("hkcore", "reproduce", "first", "-p", "size", "-1/4", "-p", "label", label)[0]
        == 0
    )
    variant = contents(checkout.root / "variants")
    assert variant["first.csv"].decode() == f"a,b\n'{label},-0.25\n"
    assert b"<b>" not in variant["README.md"] and b"size = -0.25" in variant["README.md"]
    assert contents(figures) == before[0]


@pytest.mark.slow
def test_failures_are_named_and_stop_no_other_notebook(checkout):
    write_notebook(checkout, "01_first")
    assert checkout.run("hkcore", "reproduce")[0] == 0
    figures, notebooks = checkout.root / "figures", checkout.root / "notebooks"
    before = contents(figures)

    redraw = "report.figure('first', panels('new')[0], pd.DataFrame(), 'new')\n"
    write_notebook(checkout, "01_first", redraw + "report.check('Lemma 9', 'x', False, 'Alas.')")
    write(notebooks / "02_crash.ipynb", "1", "import os; os._exit(1)")
    write(notebooks / "03_typo.ipynb", parameters="n = = 1")
    write(notebooks / "04_quits.ipynb", "import sys; sys.exit(3)")
    write(notebooks / "05_sound.ipynb", "1")
    status, output = checkout.run("hkcore", "reproduce")
    assert status == 1 and "Traceback" not in output, output
    assert "01_first, cell [3]" in output and "Lemma 9" in output
    assert "02_crash, cell [2] (import os; os._exit(1)) failed: Kernel died.\n" in output
    assert "03_typo, cell [1] (n = = 1) failed: SyntaxError" in output
    assert "04_quits, cell [1] (import sys; sys.exit(3)) failed: SystemExit: 3" in output
    assert "05_sound done" in output
    assert contents(figures) == before


@pytest.mark.slow
def test_a_users_matplotlib_and_ipython_settings_change_nothing(checkout, tmp_path):
    write_notebook(checkout, "01_first")
    figures, notebooks = checkout.root / "figures", checkout.root / "notebooks"
    assert checkout.run("hkcore", "reproduce", "--refresh")[0] == 0
    before = contents(figures), contents(notebooks)

    user = tmp_path / "user"
    (user / "profile_default").mkdir(parents=True)
    (user / "profile_default" / "ipython_config.py").write_text(
        "c.InlineBackend.rc = {'axes.grid': True}\nc.InlineBackend.figure_formats = ['svg']",
        encoding="utf-8",
    )
    settings = "text.usetex: True\naxes.facecolor: black\nsavefig.bbox: tight\nbackend: pgf\n"
    (checkout.root / "matplotlibrc").write_text(settings, encoding="utf-8")
    status, output = checkout.run(
        "hkcore", "reproduce", "--refresh", IPYTHONDIR=str(user), MPLBACKEND="svg"
    )
    assert status == 0, output
    assert (contents(figures), contents(notebooks)) == before


@pytest.mark.slow
def test_the_interpreter_may_have_braces_in_its_path(checkout, tmp_path):
    home = tmp_path / "{prefix} {x}"
    home.symlink_to(sys.prefix, target_is_directory=True)
    python = sys.executable.replace(sys.prefix, str(home))
    write(
        checkout.root / "notebooks" / "01_first.ipynb",
        "import sys",
        reporting("a", "sys.executable"),
    )
    command = [python, "-m", "hkcore", "reproduce", "01"]
    ran = subprocess.run(command, cwd=checkout.root, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert column(checkout.root / "figures", "claims", "evidence") == [python]


@pytest.mark.slow
def test_a_notebook_and_a_folder_of_the_first_release_go_on_working(tmp_path):
    out = shutil.copytree(RELEASE / "out", tmp_path / "out")
    copy = shutil.copy(RELEASE / "notebooks" / "00_overview.ipynb", tmp_path)
    assert main(["reproduce", str(copy), "-p", "n", "5", "--out", str(out)]) == 0
    assert column(out, "figures", "name") == ["overview", "overview-2", "crossing"]
    assert "5 agents" in column(out, "figures", "caption")[1]
    changed = {name for name, _ in contents(RELEASE / "out").items() - contents(out).items()}
    assert changed == {"README.md", "figures.json"} and (out / "provenance.json").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["77"], "00_overview"),
        (["mine/00_overview.ipynb"], "no notebook at mine/00_overview.ipynb"),
        (["mine/*.ipynb"], "no notebook at mine/*.ipynb"),
        (["mine.ipynb", "--out", str(catalog.NOTEBOOKS.parent / "Figures")], "never overwrites"),
        (["mine.ipynb", "--out", str(catalog.NOTEBOOKS.parent / "FIGURES.")], "never overwrites"),
        (["./"], "is a folder"),
        (["./README.md"], "README.md is not a notebook"),
        (["list.ipynb"], "list.ipynb is not a notebook"),
        (["r.ipynb"], "r.ipynb is written in R"),
        (["bare.ipynb", "-p", "n", "1"], "bare.ipynb: none in a cell tagged parameters"),
        (["typo.ipynb", "-p", "n", "1"], "mend the parameters cell of typo.ipynb"),
        (["mine.ipynb", "-p", "gama", "1"], "mine.ipynb: n, gamma"),
        (["mine.ipynb", "-p", "out", "x"], "unknown parameter 'out'"),
        (["mine.ipynb", "-p", "n", "-1/2"], "n must be a whole number"),
        (["mine.ipynb", "-p", "gamma", "wide"], "gamma must be a finite number"),
        (["mine.ipynb", "--out", str(catalog.NOTEBOOKS / ".." / "figures")], "never overwrites"),
        (
            ["00", "-p", "n", "5", "--out", str(catalog.NOTEBOOKS / "../figures")],
            "never overwrites",
        ),
        (["00", "-p", "n", "5", "--refresh"], "never overwrites"),
        (["00", "--jobs", "0"], "--jobs must be at least 1"),
        (["00", "--out", "."], "would overwrite README.md"),
        (["00", "--out", "README.md"], "cannot write to README.md"),
        (["00", "--out", "README.md/below"], f"cannot write to {Path('README.md/below')}"),
    ],
)
def test_bad_requests_are_refused_before_anything_runs(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "README.md").write_bytes(b"mine")
    (tmp_path / "list.ipynb").write_bytes(b"[]")
    write(tmp_path / "r.ipynb", kernelspec={"name": "ir", "display_name": "R", "language": "R"})
    write(tmp_path / "bare.ipynb", "n = 5")
    write(tmp_path / "typo.ipynb", parameters="n = = 5")
    write(tmp_path / "mine.ipynb", parameters="n = 5\ngamma = 0.2\nout = None")
    before = contents(tmp_path)
    assert main(["reproduce", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("arguments", [["-p", "n"], ["-p", "n", "--out", "x"], ["--fast"]])
def test_incomplete_or_unknown_options_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "00", *arguments])


def test_a_bare_name_means_ours_unless_it_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ours = catalog.series()[0]
    (tmp_path / "overview").mkdir()
    words = ["0", "00", "overview", "00_overview", "00_overview.ipynb", str(ours)]
    assert catalog.select(words) == [ours]
    mine = write(tmp_path / "00_overview.ipynb")
    assert catalog.select(["00_overview.ipynb", "overview/../00_overview.ipynb"]) == [mine]
    assert catalog.select(["00_overview"]) == [ours]


def test_patterns_and_the_home_folder_are_expanded_as_a_unix_shell_would(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    a, b, c = (write(tmp_path / "mine [1]" / name) for name in ("a.ipynb", "b.ipynb", "c/c.ipynb"))
    (a.parent / "data.csv").touch()
    for pattern in ("mine [1]/*.ipynb", "mine*/?.ipynb", "mine*/*", "~/*/[ab].ipynb"):
        assert catalog.select([pattern]) == [a, b]
    assert catalog.select(["mine*/b.ipynb", "mine*/?.ipynb"]) == [b, a]
    assert catalog.select(["**/*.ipynb", "~/mine [1]/a.ipynb"]) == [a, b, c]
    assert catalog.select([str(catalog.NOTEBOOKS / "0[01]*.ipynb")]) == catalog.series()[:2]


@pytest.mark.slow
def test_the_library_and_the_help_load_nothing_heavy():
    code = "import sys, hkcore, hkcore.pipeline.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "hkcore.pipeline.cli" in loaded
    assert not loaded & {"pandas", "matplotlib", "IPython", "nbformat", "jupyter_client"}
