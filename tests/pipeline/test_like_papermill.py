"""Each notebook computes what plain papermill makes it compute, and fails at least when that does.

A kernel is slow to start, so the examples are few, and each holds as much as it can.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from tiny_notebooks import tagged, write

from hkcore.pipeline.cli import main

pytestmark = pytest.mark.slow
PYTHON = {"name": "python3", "display_name": "Python 3", "language": "python"}
CELLS = {
    "double": "n = 2 * n",
    "more parameters": tagged("parameters", "gamma = 0.2"),
    "left by papermill": tagged("injected-parameters", "n = 7"),
    "captured error": "%%capture\nassert n < 0",
    "unshowable": "class Odd:\n    def _repr_html_(self): raise ValueError\nOdd()",
    "caught error": "try: 1 / 0\nexcept ZeroDivisionError: n += 1",
    "exit": "raise SystemExit(0)",
}


def by_papermill(notebook, options):
    command = [sys.executable, "-m", "papermill", notebook, notebook.with_name("ran.ipynb")]
    variables = os.environ | {"JUPYTER_DATA_DIR": str(notebook.parent)}  # no kernel of the user's
    return subprocess.run([*command, *options], env=variables, capture_output=True).returncode


def by_hkcore(notebook, options):
    return main(["reproduce", str(notebook), *options, "--out", str(notebook.with_name("out"))])


@settings(max_examples=3, phases=[Phase.explicit, Phase.generate])
@given(st.lists(st.sampled_from(list(CELLS)), min_size=2, max_size=4, unique=True), st.booleans())
@example(["double", "more parameters", "captured error"], True)
@example(["left by papermill", "unshowable"], False)
def test_the_command_computes_and_fails_as_papermill_does(tmp_path_factory, names, has_value):
    outcomes = []
    for run in (by_papermill, by_hkcore):
        log = tmp_path_factory.mktemp("study") / "log"
        note = f"with open({str(log)!r}, 'a') as file: print(n, file=file)"
        cells = [note, *(cell for name in names for cell in (CELLS[name], note))]
        notebook = write(log.with_name("a.ipynb"), *cells, parameters="n = 10", kernelspec=PYTHON)
        status = run(notebook, ["-p", "n", "4"] * has_value)
        outcomes.append((status, log.read_text(encoding="utf-8")))
    assert outcomes[1] == outcomes[0]


HIDDEN = """
import ipywidgets
from hkcore.series import Report
with ipywidgets.Output():
    Report("study").check("Consensus", "One cluster is left", False, "Two are.")
"""
FILES = {
    "helper.py": "def bound(width):\n    assert width > 0\n",
    "script.py": "import sys\nopen('python.txt', 'w').write(sys.prefix)",
}


def test_a_run_of_several_notebooks(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.defpath)  # as if no environment were activated
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    cells = ["!python script.py", CELLS["left by papermill"], "import sys; sys.exit(0)"]
    write(tmp_path / "prepare.ipynb", *cells)
    book = json.loads(Path("prepare.ipynb").read_bytes())
    del book["cells"][0]["outputs"]
    Path("prepare.ipynb").write_text(json.dumps(book), encoding="utf-8")
    read = "import helper\nopen('python.txt').close()\nhelper.bound(-0.2)"
    write(tmp_path / "analyse.ipynb", read)
    write(tmp_path / "hidden.ipynb", HIDDEN, "'the last cell'")

    assert main(["reproduce", "prepare.ipynb", "analyse.ipynb", "hidden.ipynb", "--jobs", "1"]) == 1
    said, complaint = capsys.readouterr()
    assert "prepare.ipynb done" in said and "Ctrl-D" not in complaint
    assert "prepare.ipynb ran with the values that papermill left" in complaint
    assert Path("python.txt").read_text(encoding="utf-8") == sys.prefix
    assert "line 3: helper.bound(-0.2)\n" in complaint  # so it ran after the other
    assert "helper.py:2, in bound(width): assert width > 0\n" in complaint
    assert "hidden.ipynb, cell [1] (import ipywidgets) failed: AssertionError: Con" in complaint
    assert json.loads(Path("figures/claims.json").read_bytes()) == []


def test_what_a_refresh_stores_passes_plain_nbval(tmp_path, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    notebook = write(
        tmp_path / "a.ipynb", "import hkcore\nhkcore.sweep(lambda k: k, k=[1], jobs=1)"
    )
    assert by_hkcore(notebook, ["--refresh"]) == 0
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", notebook.name]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout
