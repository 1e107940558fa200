"""The form that docs/contributing.md asks of a lesson, as far as a program can tell."""

import re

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


def test_an_open_cell_is_short_and_shows_something(cells):
    parameters, *open_cells = filter(is_open, cells)
    assert all(cell.outputs and len(cell.source.splitlines()) <= 30 for cell in open_cells)
    prose = sum(len(cell.source) for cell in cells if cell.cell_type == "markdown")
    assert prose > 1.5 * sum(len(cell.source) for cell in open_cells)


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
