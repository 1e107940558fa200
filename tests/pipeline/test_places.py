"""The pages say in which section of which notebook a figure or a verdict stands."""

import re
from urllib.parse import unquote

import mistune
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from tiny_notebooks import column, reporting, write

from hkcore.pipeline import catalog, pages
from hkcore.pipeline.cli import main
from hkcore.pipeline.headings import place_after

FIGURE = {"name": "a", "caption": "A", "notebook": "04_time", "parameters": {}}
IN_CHECKOUT = catalog.NOTEBOOKS.parent / "variants"


@pytest.mark.parametrize(
    ("prose", "place"),
    [
        ("No heading", {}),
        ("# 04 Time\n### Check", {"title": "04 Time"}),
        ("# T\n## One\n## Two\n### Check", {"title": "T", "section": "Two"}),
        ("## One\n```python\n# a comment\n```", {"section": "One"}),
        ("## Check\n## Two\n## Check", {}),
        (r"## *The* [k](a.md)\* of `x` $a^*$ ##", {"section": "The k* of x $a^*$"}),
    ],
)
def test_a_cells_place_is_read_from_the_headings_above_it(prose, place):
    assert place_after([new_markdown_cell(prose), new_code_cell("# Set-up")]) == place


def made_by(record, out):
    page = mistune.html(pages.make([FIGURE | record], [], out)["README.md"])
    return re.search(r"Made by (.*)\.</p>", page)[1]


@pytest.mark.parametrize("section", ["Theorem 2.3: O(n²/γ), at most", '1) <b>"a" [b](c) #'])
def test_the_link_is_jupyters_and_a_heading_stays_text(section):
    html = made_by({"title": "04 <i>Time", "section": section}, IN_CHECKOUT)
    address, text = re.fullmatch(r'<a href="(\S+)">([^<]+)</a>', html).groups()
    assert unquote(address) == "../notebooks/04_time.ipynb#" + section.replace(" ", "-")
    assert text.startswith("04 &lt;i&gt;Time, “")


def test_an_old_record_and_a_folder_away_from_the_lessons_still_name_them(tmp_path):
    assert made_by({}, IN_CHECKOUT) == '<a href="../notebooks/04_time.ipynb">04_time</a>'
    assert made_by({"title": "04 Time", "section": "One"}, tmp_path) == "04 Time, “One”"


@pytest.mark.slow
def test_the_command_notes_the_section_of_each_finding(tmp_path):
    first, second = new_markdown_cell("# Study\n## Set up"), new_markdown_cell("## The end")
    later = "report.observe('Later', 'It is so', 'holds', 'Seen')"
    notebook = write(tmp_path / "a.ipynb", first, reporting("a", "'a'"), second, later)
    assert main(["reproduce", str(notebook), "--out", str(out := tmp_path / "out")]) == 0
    assert column(out, "figures", "section") == ["Set up"]
    assert column(out, "claims", "section") == ["Set up", "The end"]
    page = (out / "README.md").read_text(encoding="utf-8")
    assert "Checked in [Study, “The end”](../a.ipynb#The-end) in ../a.ipynb." in page
