"""Small notebooks for the tests of the command, and ways to look at what they publish."""

import json
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

RELEASE = Path(__file__).parents[1] / "data" / "releases" / "1.0.0"
IMPORTS = "import pandas as pd\nfrom hkcore.series import Report, panels\n"


def write(path, *cells, parameters=None, **metadata):
    """Write a notebook of these cells, each one code or a ready cell, and return its path."""
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    if parameters is not None:
        cells.insert(0, tagged("parameters", parameters))
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata=metadata), path)
    return path


def tagged(tag, code):
    return new_code_cell(code, metadata={"tags": [tag]})


def reporting(figure, text, report="Report('old name')"):
    """Code that reports a figure and a verdict, both showing the expression `text`."""
    return (
        f"{IMPORTS}report = {report}\n"
        f"report.figure({figure!r}, panels('a')[0], pd.DataFrame({{'a': [{text}]}}), {text})\n"
        f"report.observe('Claim', 'It is so', 'holds', {text})"
    )


def contents(folder):
    """Everything in the folder, hidden or not, but for the lock file."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
        if path.name != ".hkcore-lock"
    }


def column(folder, kind, field):
    """One field of every record in claims.json or figures.json."""
    return [record.get(field) for record in json.loads((folder / f"{kind}.json").read_bytes())]
