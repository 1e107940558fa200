"""The form that docs/contributing.md asks of a lesson, as far as a program can tell."""

import ast
import builtins
import re
import symtable

import nbformat
import pytest
from mistune import html as as_html

from hkcore.pipeline import catalog
from hkcore.pipeline.markup import FORMULA

COINED = r"voices?|earshot|hear[sd]?|hearing|herds?|mixtures?|promised?|brackets?|ladder|drag"
COINED += r"|fake agent|(?<!negative )control(?= (breaks|fails|case))"


@pytest.fixture(params=catalog.series(), ids=lambda path: path.stem)
def cells(request):
    return nbformat.read(request.param, as_version=4).cells


def shown(cell, kind):
    return [output for output in cell.get("outputs", []) if kind in output.get("data", {})]


def is_open(cell):
    return cell.cell_type == "code" and "jupyter" not in cell.metadata


def test_it_opens_with_a_question_and_a_picture(cells):
    opening, parameters, setup, picture, *_ = cells
    assert "?" in opening.source and len(opening.source.split()) <= 70
    assert not is_open(setup) and not is_open(picture) and shown(picture, "image/png")


def test_it_ends_with_what_to_remember(cells):
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall("^## (.*)", prose, re.M)[-3:] == [
        "Exercise",
        "What to remember",
        "References",
    ]


def imported(cells):
    nodes = ast.walk(ast.parse(cells[2].source))
    return {(node.asname or node.name) for node in nodes if isinstance(node, ast.alias)}


def assigned_by(cell):
    symbols = symtable.symtable(cell.source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned()}


def needed_by(table):
    """The notebook's names that a cell reads, also inside its functions."""
    names = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return names.union(*map(needed_by, table.get_children()))


def code_after_the_set_up(cells):
    """Each such cell, with the names that were last set by the parameters or by an open cell."""
    in_the_open = assigned_by(cells[1]) | imported(cells) | set(dir(builtins))
    for cell in cells[3:]:
        if cell.cell_type == "code":
            if is_open(cell):
                in_the_open |= assigned_by(cell)
            else:
                in_the_open -= assigned_by(cell)
            yield cell, in_the_open


def test_an_open_cell_needs_nothing_from_a_folded_one(cells):
    for cell, in_the_open in code_after_the_set_up(cells):
        if is_open(cell):
            assert needed_by(symtable.symtable(cell.source, "cell", "exec")) <= in_the_open


def test_a_verdict_is_decided_in_the_open(cells):
    """Its own cell runs nothing, and only passes on names that an open cell has set."""
    for cell, in_the_open in code_after_the_set_up(cells):
        for call in ast.walk(ast.parse(cell.source)):
            name = ast.unparse(call.func) if isinstance(call, ast.Call) else None
            if name in ("report.check", "report.observe"):
                assert "hk." not in cell.source
                words = [k.value for k in call.keywords if k.arg == "verdict"]
                deciding = [call.args[2], *(w for w in words if not isinstance(w, ast.Constant))]
                parts = [part for node in deciding for part in getattr(node, "values", [node])]
                assert set(map(ast.unparse, parts)) <= in_the_open


def test_a_figure_has_a_cell_to_itself_and_a_caption_that_describes_it(cells):
    for cell in cells:
        pictures = shown(cell, "image/png")
        assert len(pictures) <= 1
        if pictures and not pictures[0].data["text/plain"].startswith("Sliders"):
            assert len(pictures[0].metadata["image/png"]["alt"].split()) >= 12
            assert "text/markdown" in cell.outputs[cell.outputs.index(pictures[0]) + 1].data


def test_it_uses_the_textbooks_terms(cells):
    texts = [cell.source for cell in cells]
    texts += [output.data["text/plain"] for cell in cells for output in shown(cell, "text/plain")]
    assert [found[0] for found in re.finditer(rf"\b({COINED})\b", "\n".join(texts), re.I)] == []


def test_markdown_leaves_the_formulas_of_verdicts_and_captions_whole(cells):
    """GitHub reads the Markdown first, and only then looks for formulas."""
    for cell in cells:
        for output in shown(cell, "text/markdown"):
            page = as_html(text := output.data["text/markdown"])
            assert [formula for formula in FORMULA.findall(text) if formula not in page] == []
            assert not re.search(r"[^\s(]\$\S", FORMULA.sub("$x", text).replace(r"\$", ""))
