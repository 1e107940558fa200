"""The lessons' numbered results, for `search.js`. Sphinx's own search drops a query's numbers."""

import json
import re
from typing import Any

from docutils import nodes

RESULT = re.compile(r"(Lemma|Theorem|Proposition|Corollary|Figure|Problem) \(?\d+(\.\d+|[A-Z])?\)?")


def note_results(app: Any, tree: nodes.document) -> None:
    """Each heading with a number, and each result that has none but opens a paragraph in bold."""
    if not app.env.docname.startswith("notebooks/"):
        return
    lesson, *sections = tree.findall(nodes.section)
    headings = {section["ids"][0]: section[0].astext() for section in sections}
    found = [(text, anchor, False) for anchor, text in headings.items() if re.search(r"\d", text)]
    named = {match[0] for text in headings.values() if (match := RESULT.match(text))}
    for bold in tree.findall(nodes.strong):
        opens = not any(part.astext() for part in bold.parent[: bold.parent.index(bold)])
        if opens and (match := RESULT.match(bold.astext())) and match[0] not in named:
            named.add(match[0])
            bold.parent["ids"].append(anchor := nodes.make_id(f"statement {match[0]}"))
            found.append((bold.astext().rstrip("."), anchor, True))
    app.env.metadata[app.env.docname]["results"] = [
        {
            "text": text,
            "lesson": lesson[0].astext(),
            "address": f"{app.env.docname}.html#{anchor}",
            "bold": is_bold,
        }
        for text, anchor, is_bold in found
    ]


def offer_results(app: Any, page: str, *_: Any) -> None:
    if page == "search":
        notes = [app.env.metadata[name] for name in sorted(app.env.found_docs)]
        results = [result for note in notes for result in note.get("results", [])]
        data = json.dumps(results).replace("<", r"\u003c")  # so that no text can end the script
        app.add_js_file(None, body=f"const RESULTS = {data};")
        app.add_js_file("search.js")
