"""Python spells out every alias in a signature. Fold them back into the reference's type names."""

import re
from typing import Any

from sphinx.util.typing import stringify_annotation

from hkcore import inputs

NUMPY = {
    r"[\w.~]*Buffer \|.*?_NestedSequence\[(bool|complex)[^]]*]": "ArrayLike",
    r"ndarray\[tuple\[[^]]*], [\w.~]*dtype\[[^]]*]]": "ndarray",
}
OURS = ["Number", "Function", "PerAgent", "Opinions"]  # each after those that it is made of


def folded(text: str, names: list[str]) -> str:
    if names:
        *earlier, name = names
        spelled = stringify_annotation(getattr(inputs, name), "smart")
        return folded(text, earlier).replace(folded(spelled, earlier), name)
    for spelled, name in NUMPY.items():
        text = re.sub(spelled, name, text)
    return text


def fold_types(app: Any, what: str, name: str, thing: Any, options: Any, *parts: Any) -> Any:
    """The `parts` are a signature's arguments and its result."""
    return tuple(part and folded(part, OURS) for part in parts)
