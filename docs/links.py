"""Links that the pages' sources do not spell out: to a lesson's section, and to a public name."""

import re
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx import addnodes
from sphinx.util.nodes import make_refnode

NAME = re.compile(r"(?:hk\.|hkcore\.(?:series\.)?)?([\w.]+)(?:\(.*\))?", re.DOTALL)
UNLINKED = (nodes.reference, nodes.title, addnodes.desc_signature)  # code inside these stays plain


def translate_anchors(app: Any, tree: nodes.document) -> None:
    """Jupyter's anchor for a section is its heading with hyphens for spaces. Sphinx's differs."""
    for link in tree.findall(addnodes.pending_xref):
        if link["reftype"] != "myst":
            continue
        if not link["refdomain"] and app.env.docname.startswith("notebooks/"):  # as in (#Check)
            link.attributes |= {"refdomain": "doc", "reftargetid": link["reftarget"]}
            link["reftarget"] = app.env.docname
        if link["reftarget"].startswith("notebooks/") and link.get("reftargetid"):
            link["reftargetid"] = default_slugify(unquote(link["reftargetid"]).replace("-", " "))


def link_names(app: Any, tree: nodes.document, page: str) -> None:
    """Lead from code such as `hk.sweep`, `Run` or `run.plot()` to its entry in the reference."""
    entries = {}
    for name, _, kind, home, anchor, priority in app.env.get_domain("py").get_objects():
        owner, last = f".{name}".split(".")[-2:]
        if kind in ("method", "attribute", "property"):
            entries[f"{owner}.{last}"] = entries[f"{owner.lower()}.{last}"] = home, anchor
        elif kind != "module" and priority >= 0:  # which an alias lacks
            entries[last] = home, anchor
    for code in list(tree.findall(nodes.literal)):
        found = NAME.fullmatch(code.astext())
        if found and found[1] in entries and not _is_inside(code, UNLINKED):
            link = make_refnode(app.builder, page, *entries[found[1]], code.deepcopy())
            code.parent.replace(code, link)


def _is_inside(node: nodes.Node, kinds: tuple[type, ...]) -> bool:
    return node.parent is not None and (
        isinstance(node.parent, kinds) or _is_inside(node.parent, kinds)
    )
