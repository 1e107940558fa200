"""`make site`: the README, the lessons, the figures and this manual as one book.

The source is the repository itself, so that the same links work in both. Nothing is executed.
"""

import json
import shutil
from pathlib import Path

from hkcore.pipeline.markup import MARKS

project = html_title = "hkcore"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "notebooks/[0-9]*.ipynb", "figures/*.md", "docs/*.md"]
include_patterns += ["hkcore/reading/data/README.md"]
nb_execution_mode, nb_render_markdown_format = "off", "myst"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints, autodoc_inherit_docstrings, autodoc_member_order = "none", False, "bysource"
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {"home_page_in_toc": True, "use_download_button": False}
html_theme_options["navbar_persistent"] = []  # or else there are two search boxes
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_copyright = html_copy_source = False
author = ""

CHAPTERS = {
    "Lessons": ["notebooks/*"],
    "Findings": ["Gallery and verdicts <figures/README>", "figures/paper-errata"],
    "Manual": [
        *(f"docs/{page}" for page in ["api", "own-data", "command", "numerics", "performance"]),
        *["docs/reference", "docs/contributing", "hkcore/reading/data/README"],
    ],
}
ALIVE = (
    "*This is a still picture. To move its sliders, "
    "[open the lesson in JupyterLab](../README.md#explore) and run all its cells.*"
)


def dress(cell):
    """Fold what JupyterLab folds, and the parameters; give pictures their alt text."""
    metadata, label = cell["metadata"], None
    options = metadata["mystnb"] = {}
    if "parameters" in metadata.get("tags", []):
        label = "Parameters"
    elif metadata.get("jupyter", {}).get("source_hidden"):
        label = "Code: " + "".join(cell["source"]).partition("\n")[0].lstrip("# ")
    if label:
        metadata["tags"] = ["hide-input"]
        options |= {"code_prompt_show": label, "code_prompt_hide": label}
    for output in cell["outputs"]:
        if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
            options["image"] = {"alt": alt}
        if text := "".join(output.get("data", {}).get("text/markdown", "")):
            kinds = [word for word, mark in MARKS.items() if text.startswith(f"> **{mark}")]
            classes = (
                f"verdict {kinds[0].replace(' ', '-').replace(',', '')}" if kinds else "caption"
            )
            output["data"]["text/markdown"] = f"```{{container}} hk-{classes}\n{text}\n```"


def as_chapter(app, name, source):
    """Give the README the table of contents, and a lesson its folded cells and still pictures."""
    if name == root_doc:
        for caption, pages in CHAPTERS.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"
    elif name.startswith("notebooks/"):
        book, cells = json.loads(source[0]), []
        for cell in book["cells"]:
            cells.append(cell)
            if cell["cell_type"] == "code":
                dress(cell)
            if "Sliders appear here" in str(cell.get("outputs")):
                note = {"cell_type": "markdown", "id": f"{cell['id']}-note", "metadata": {}}
                cells.append(note | {"source": ALIVE})
        source[0] = json.dumps(book | {"cells": cells})


def bars_are_text(app, what, name, thing, options, lines):
    """In a docstring, |x| is an absolute value and not a substitution."""
    lines[:] = [
        line if line.lstrip().startswith(">>>") else line.replace("|", r"\|") for line in lines
    ]


def add_front_page(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", as_chapter)
    app.connect("autodoc-process-docstring", bars_are_text)
    app.connect("build-finished", add_front_page)
