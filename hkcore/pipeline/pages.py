"""The pages of the output folder, made from its records."""

import html
from pathlib import Path
from urllib.parse import quote

from . import catalog
from .findings import KINDS, VERDICTS, Record
from .markup import MARKS, alt_text, as_markdown, field, headline, labelled

MARK = "<!-- Written by `hkcore reproduce`. Edits here will be lost. -->"
ERRATA = "paper-errata.md"
OTHER = "Other findings"
TERMS = """\
A verdict is headed by its place in the paper, or by the name of its result. A
**negative control** is a case outside the hypothesis, which shows that the test can fail."""
SYMBOLS = r"""Of $n$ agents, agent $i$ has the opinion $x_i(t)$. Its neighbours $\mathcal N_i$ lie
within the confidence bound $\gamma$. The influence function, or kernel, is $f$. It equals 1 up to
the distance $\varepsilon$, and $P(d) = d f(d)$. The inertial and the disharmonic cost are $g$ and
$h$, and the target is $\theta$."""
KEY = """\
- **Trajectories** have the columns `panel`, `step`, `opinion` and `agents`. A row counts the agents
  who hold one opinion at one step. A row with 0 agents is where the external agent stands. A long
  run is thinned to the steps that are drawn: all the early ones, fewer later, and the last.
- **Other plots** mostly have `panel`, `curve`, `x` and `y`, with a row for each point. A line
  across a whole panel has only its level. A row with neither `x` nor `y` is a break in a curve."""
PREFACE = """\
These are our suggestions, not the authors' own. Each comes from a check in the notebook named
under it, and the paper's claim is given in our words. The [verdicts](README.md#verdicts) also have
the results that stand as they are. Misprints that cannot mislead are left out."""


def make(figures: list[Record], claims: list[Record], out: Path) -> dict[str, str]:
    """The text of every page, by file name. `MARK` tells our pages from a user's files."""
    pages = {"README.md": _readme(figures, claims, out)}
    errata = [claim for claim in claims if "printed" in claim]
    if errata or (out / ERRATA).exists():
        title = "# Errata for arXiv:1409.7614v1"
        pages[ERRATA] = [title, PREFACE, SYMBOLS, *_verdicts(errata, out)]
    return {name: "\n\n".join([MARK, *paragraphs]) + "\n" for name, paragraphs in pages.items()}


def _readme(figures: list[Record], claims: list[Record], out: Path) -> list[str]:
    headings = ["Figures", "The CSV files", "Verdicts", *_by_kind(claims)]
    links = [f"[{heading}](#{heading.lower().replace(' ', '-')})" for heading in headings]
    if any("printed" in claim for claim in claims):
        links.append(f"[Errata]({ERRATA})")
    page = ["# Figures and verdicts", " · ".join(links), "## Figures"]
    for figure in sorted(figures, key=lambda figure: not figure["name"].startswith("figure_")):
        page += _figure(figure, out)

    used = [word for word in VERDICTS if any(claim["verdict"] == word for claim in claims)]
    page += ["## The CSV files", KEY]
    page += ["## Verdicts", "A numerical check is evidence, not a proof."]
    page.append("\n".join(f"- {MARKS[word]} **{word}**: {VERDICTS[word]}." for word in used))
    if any("kind" in claim for claim in claims):
        page += [TERMS, SYMBOLS]
    return page + _verdicts(claims, out)


def _by_kind(claims: list[Record]) -> dict[str, list[Record]]:
    """The claims under their headings. Those of release 1.0.0, and most users', have no kind."""
    sections: dict[str, list[Record]] = {heading: [] for heading in [*KINDS.values(), OTHER]}
    for claim in claims:
        sections[KINDS.get(claim.get("kind", ""), OTHER)].append(claim)
    return {heading: members for heading, members in sections.items() if members}


def _verdicts(claims: list[Record], out: Path) -> list[str]:
    paragraphs = []
    for heading, members in _by_kind(claims).items():
        paragraphs.append(f"## {heading}")
        for claim in members:
            paragraphs += [f"### {headline(claim)}", *labelled(claim)]
            paragraphs.append(f"Checked in {_origin(claim, out)}.")
    return paragraphs


def _figure(figure: Record, out: Path) -> list[str]:
    address = quote(figure["name"])
    links = f"[PDF]({address}.pdf), [its numbers as CSV]({address}.csv) ([key](#the-csv-files))"
    alt = html.escape(alt_text(figure)).replace("[", "&#91;")
    return [
        f"### {as_markdown(figure['name'].replace('_', ' ').capitalize())}",
        f'<img src="{address}.png" alt="{alt}" width="700">',
        f"{field(figure, 'caption')} {links}. Made by {_origin(figure, out)}.",
    ]


def _origin(record: Record, out: Path) -> str:
    """Where `record` was made, and the parameters that were changed. Old records have no title."""
    path = record.get("source")
    title = as_markdown(record.get("title") or path or record["notebook"], "title" in record)
    if section := record.get("section"):
        title += f", “{as_markdown(section, math=True)}”"
    if not path and out.resolve().parent == catalog.NOTEBOOKS.parent:
        path = f"../notebooks/{record['notebook']}.ipynb"
    if path:
        anchor = f"#{quote(section.replace(' ', '-'), ':,/', errors='replace')}" if section else ""
        title = f"[{title}]({quote(path, errors='replace')}{anchor})"
    if "source" in record and "title" in record:  # copies of a notebook share its title
        title += f" in {as_markdown(record['source'])}"
    changed = ", ".join(f"{key} = {value}" for key, value in record["parameters"].items())
    return f"{title} with {as_markdown(changed)}" if changed else title
