"""Where a cell stands in its notebook: under which title, and in which section."""

import re

from nbformat import NotebookNode

NOT_PROSE = re.compile(r"(?ms)^ *(```|~~~).*?^ *\1|<!--.*?-->")
HEADING = re.compile(r"(?m)^(##?) +(.+?)[ #]*$")
# In a heading: a formula, which stays; an escaped sign; a link; the marks of emphasis and code.
MARKUP = re.compile(r"(\$[^$]+\$)|\\(\W)|\[([^]]*)\]\([^)]*\)|[*`]")


def place_after(cells: list[NotebookNode]) -> dict[str, str]:
    """The `title` and the `section` in force after these cells, where there are any.

    A section is headed at the first or second level; deeper headings, such as "Check", recur. One
    whose heading has occurred before is left out, since a link would lead to the first.
    """
    prose = [NOT_PROSE.sub("", cell.source) for cell in cells if cell.cell_type == "markdown"]
    found = HEADING.findall("\n".join(prose))
    texts = [MARKUP.sub(lambda mark: "".join(mark.groups("")), text) for _, text in found]
    place = {"title": texts.pop(0)} if found and found[0][0] == "#" else {}
    if texts and texts.count(texts[-1]) == 1:
        place["section"] = texts[-1]
    return place
