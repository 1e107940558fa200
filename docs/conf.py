"""`make site`: the README, the lessons, the figures and this manual as one book.

The source is the repository itself, so that the same links work in both. A lesson shows its stored
outputs. Only its instrument is run, by `frames.py`.
"""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

from hkcore.pipeline.markup import MARKS

sys.path.insert(0, str(Path(__file__).parent))
import frames
import links
import search
import signatures
import sliders

project = html_title = "hkcore"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "notebooks/[0-9]*.ipynb", "figures/*.md", "docs/*.md"]
include_patterns += ["hkcore/reading/data/README.md"]
nb_execution_mode, nb_render_markdown_format = "off", "myst"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
default_role = "literal"
autodoc_inherit_docstrings, autodoc_member_order = False, "bysource"
autodoc_preserve_defaults = True
python_use_unqualified_type_names, python_maximum_signature_line_length = True, 80
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "navbar_persistent": [],  # or else there are two search boxes
}
html_css_files, html_js_files = ["site.css"], ["sliders.js", "wide.js"]
html_static_path = [*html_css_files, *html_js_files, "search.js"]
html_show_copyright = html_copy_source = False
author = ""

CHAPTERS = {
    "Findings": ["docs/results", "figures/README", "figures/paper-errata"],
    "Lessons": ["notebooks/*"],
    "Manual": [
        "docs/install",
        "docs/api",
        "docs/own-data",
        "docs/command",
        "docs/numerics",
        "docs/performance",
        "docs/reference",
        "docs/contributing",
        "hkcore/reading/data/README",
    ],
}
FEWER = "This page offers fewer settings than JupyterLab does. "
OPEN = "{{download}}`This lesson as a notebook <{}.ipynb>`, [for JupyterLab](../README.md#explore)."


def dress(cell: dict[str, Any]) -> None:
    """Fold what JupyterLab folds, and the parameters; give pictures their alt text."""
    metadata, label = cell["metadata"], None
    options = metadata.setdefault("mystnb", {})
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


def markdown_cell(name: str, text: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "id": name, "metadata": {}, "source": text}


def as_lesson(book: dict[str, Any], stem: str, folder: Path | None) -> dict[str, Any]:
    """Fold the cells, and put the instrument with its frames in `folder` in place of its still."""
    cells = book["cells"]
    for cell in cells:
        if cell["cell_type"] == "code":
            dress(cell)
    first = next(k for k, cell in enumerate(cells) if "image/png" in str(cell.get("outputs")))
    note, parts = OPEN.format(stem), []
    if folder:
        index, cells[first]["outputs"] = sliders.read_index(folder), []
        note = FEWER * index["fewer"] + note
        parts.append(f"```{{raw}} html\n{sliders.as_html(index, f'../_frames/{stem}')}\n```")
    parts.append(f"```{{container}} hk-caption\n{note}\n```")
    cells.insert(first + 1, markdown_cell("instrument", "\n\n".join(parts)))
    return book


def as_chapter(app: Any, name: str, source: list[str]) -> None:
    """Give the README the table of contents, and a lesson its dress."""
    if name == root_doc:
        for caption, pages in CHAPTERS.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"
    elif name.startswith("notebooks/"):
        stem = Path(name).name
        source[0] = json.dumps(as_lesson(json.loads(source[0]), stem, app.env.frames.get(stem)))


def draw_frames(app: Any) -> None:
    """They are kept between builds in a folder beside the pages, and copied in."""
    notebooks = sorted(Path(app.srcdir).glob("notebooks/[0-9]*.ipynb"))
    cache = Path(app.outdir).parent / "frames"
    app.env.frames = frames.draw_missing(notebooks, cache, app.config.coarse_frames)
    for stem, folder in app.env.frames.items():
        copy, index = Path(app.outdir, "_frames", stem), shutil.ignore_patterns(frames.INDEX)
        shutil.copytree(folder, copy, ignore=index, dirs_exist_ok=True)


def bars_are_text(app: Any, what: str, name: str, thing: Any, options: Any, lines: Any) -> None:
    """In a docstring, |x| is an absolute value and not a substitution."""
    lines[:] = [
        line if line.lstrip().startswith(">>>") else line.replace("|", r"\|") for line in lines
    ]


def finish(app: Any, error: Exception | None) -> None:
    """Add the front page, and keep only the one that we use of MathJax's many large bundles."""
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))
        used = Path(app.outdir, "_static", app.config.mathjax_path)
        for bundle in set(used.parent.glob("*.js")) - {used}:
            bundle.unlink()


def setup(app: Any) -> None:
    app.add_config_value("coarse_frames", False, "env")  # for the tests
    app.connect("builder-inited", draw_frames)
    app.connect("source-read", as_chapter)
    app.connect("autodoc-process-docstring", bars_are_text)
    app.connect("autodoc-process-signature", signatures.fold_types)
    app.connect("doctree-read", links.translate_anchors)
    app.connect("doctree-read", search.note_results)
    app.connect("doctree-resolved", links.link_names)
    app.connect("html-page-context", search.offer_results)
    app.connect("build-finished", finish)
