"""Where the notebooks are, what they are called, and which parameters they take."""

import ast
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (PACKAGE / "notebooks").is_dir()  # a wheel carries them inside the package
NOTEBOOKS = (PACKAGE.parent if IN_CHECKOUT else PACKAGE) / "notebooks"


class UsageError(Exception):
    """A request that is refused before anything runs."""


def select(names: list[str]) -> list[Path]:
    """The notebooks with these numbers or names, in the order of the series; by default all."""
    series = sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))
    chosen = set()
    for name in names:
        wanted = Path(name).name.removesuffix(".ipynb").zfill(2)
        matches = [path for path in series if wanted in (path.stem, path.stem[:2], path.stem[3:])]
        if not matches:
            valid = "\n  ".join(path.stem for path in series)
            raise UsageError(f"unknown notebook {name!r}. Give the number or name of:\n  {valid}")
        chosen.update(matches)
    return sorted(chosen) or series


def code_cells(notebook: Path) -> list[Any]:
    """The code cells as a reader numbers them: without the one that papermill adds."""
    return [
        cell
        for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        if cell["cell_type"] == "code"
        and "injected-parameters" not in cell["metadata"].get("tags", [])
    ]


def defaults(notebook: Path) -> dict[str, Any]:
    """The parameters that a user may set. `out` is the runner's."""
    tagged = [c for c in code_cells(notebook) if "parameters" in c["metadata"].get("tags", [])]
    source = "\n".join("".join(cell["source"]) for cell in tagged)
    values = {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    }
    return {name: value for name, value in values.items() if name != "out"}


def assign(notebooks: list[Path], pairs: list[list[str]]) -> dict[Path, dict[str, Any]]:
    """Give each notebook those of the NAME VALUE `pairs` that it takes."""
    known = {notebook: defaults(notebook) for notebook in notebooks}
    for name, _ in pairs:
        if not any(name in parameters for parameters in known.values()):
            valid = "\n  ".join(f"{nb.stem}: {', '.join(p) or 'none'}" for nb, p in known.items())
            raise UsageError(f"unknown parameter {name!r}. The valid ones are:\n  {valid}")
    return {
        notebook: {name: parse(name, text, given[name]) for name, text in pairs if name in given}
        for notebook, given in known.items()
    }


def parse(name: str, text: str, default: Any) -> Any:
    """Read `text` as a value of the same kind as `default`. Numbers may be 1e-3 or 1/3."""
    if not isinstance(default, int | float):
        return text
    try:
        number = Fraction(text)
        if isinstance(default, float):
            return float(number)
        if number.denominator == 1:
            return int(number)
    except (ValueError, ZeroDivisionError, OverflowError):
        pass
    kind = "finite" if isinstance(default, float) else "whole"
    raise UsageError(f"parameter {name} must be a {kind} number, such as {default}, not {text!r}")
