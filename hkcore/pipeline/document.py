"""A notebook file: read it, give a copy its parameters, and store the outputs of a run."""

import copy
import pickle
import warnings
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from . import catalog
from .catalog import UsageError
from .transaction import replace_whole

OUR_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class Document:
    """A notebook as it was when the command started."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_ours = path, path in catalog.series()
        as_typed = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        self.label = path.stem if self.is_ours else str(as_typed)
        # A user's notebook finds its data and modules beside it, as it does in JupyterLab.
        self.working_folder = Path.cwd() if self.is_ours else path.parent
        self._content = path.read_bytes()
        self._book = _parse(self._content, self.label)
        self.cells = code_cells(self._book)

    def parameter_cells(self) -> list[str]:
        """The code of each cell that is tagged `parameters`."""
        return [cell.source for cell in _tagged(self._book, "parameters")]

    def has_injected_values(self) -> bool:
        """Whether an earlier run of papermill has left its cell of values."""
        return bool(_tagged(self._book, "injected-parameters"))

    def with_values(self, shares: list[dict[str, Any]], anew: bool) -> NotebookNode:
        """A copy to run, in which each parameters cell ends by assigning its share of the values.

        Values that are given `anew` take the place of those that papermill has left in a cell.
        They travel as pickles: papermill's own injection would turn tuples, sets, paths and
        the keys of dictionaries into text.
        """
        book = copy.deepcopy(self._book)
        book.metadata = nbformat.from_dict(OUR_METADATA)
        cells = _tagged(book, "parameters")
        if anew and (injected := _tagged(book, "injected-parameters")):
            cells[0], injected[0].source = injected[0], ""
        for cell, share in zip(cells, shares, strict=True):
            for name, value in share.items():
                cell.source += f"\n{name} = __import__('pickle').loads({pickle.dumps(value)!r})"
        return book

    def refresh(self, executed: NotebookNode) -> None:
        """Store the outputs in the file, without anything that varies between runs."""
        if self.path.read_bytes() != self._content:
            raise UsageError(f"{self.label} was edited while it ran: run it again")
        book = copy.deepcopy(self._book)
        if self.is_ours:
            book.metadata = nbformat.from_dict(OUR_METADATA)
        for cell, ran in zip(code_cells(book), code_cells(executed), strict=True):
            cell.execution_count, cell.outputs = ran.execution_count, _steady(ran.outputs)
        replace_whole(self.path.resolve(), f"{nbformat.writes(book)}\n".encode())


def code_cells(book: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in book.cells if cell.cell_type == "code"]


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def _tagged(book: NotebookNode, tag: str) -> list[NotebookNode]:
    return [cell for cell in code_cells(book) if has_tag(cell, tag)]


def _parse(content: bytes, label: str) -> NotebookNode:
    try:
        with warnings.catch_warnings(action="ignore"):  # about cell ids, which nbformat mends
            book = nbformat.reads(content.decode("utf-8-sig"), as_version=4)
        kernel = book.metadata.get("kernelspec", {})
        language = book.metadata.get("language_info", {})
        name = kernel.get("language") or language.get("name") or "python"
        if not all({"cell_type", "metadata", "source"} <= cell.keys() for cell in book.cells):
            raise ValueError("a cell is incomplete")
        for cell in code_cells(book):  # a run replaces these, so they need not be there or sound
            cell.execution_count, cell.outputs = None, []
    except Exception as error:  # what nbformat raises depends on where the damage is
        cause = str(error).partition("\n")[0]
        raise UsageError(f"{label} is not a notebook ({cause}): give an .ipynb file") from None
    if "python" not in name.lower():
        raise UsageError(f"{label} is written in {name}: hkcore runs only Python notebooks")
    return book


def _steady(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Drop widget ids, and join the pieces of a stream, whose cuts are a matter of timing."""
    kept: list[NotebookNode] = []
    for output in outputs:
        output.get("data", {}).pop(WIDGET_VIEW, None)
        if output.output_type == "stream" and kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept
