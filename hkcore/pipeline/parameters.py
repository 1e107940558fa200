"""Which parameters a notebook takes, and what type each one has.

The cell is read as Python. papermill's inspection matches lines with a pattern: it misses one
with a second `=`, as in `labels = dict(agree=4)` or in a comment, and cuts a text at `#`.
"""

import ast
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .catalog import UsageError
from .document import Document
from .values import COLLECTIONS, TYPES, Kind, parse

OUT = "out"  # the one parameter that is the command's to set
CONSTRUCTORS: dict[str, type] = {kind.__name__: kind for kind in TYPES}
ANNOTATIONS = CONSTRUCTORS | {"List": list, "Tuple": tuple, "Set": set, "Dict": dict}
ANNOTATIONS |= {"Sequence": list, "Iterable": list, "Mapping": dict, "NDArray": np.ndarray}
MODULES = {"math": math, "np": np, "numpy": np}  # a default may be computed with these


def assign(documents: list[Document], pairs: list[list[str]]) -> list[dict[str, Any]]:
    """For each notebook, the values of those NAME VALUE `pairs` that it takes."""
    if not pairs:
        return [{} for _ in documents]
    known = [_kinds_of(document) for document in documents]
    for name, _ in pairs:
        if not any(name in kinds for kinds in known):
            lines = [
                f"{document.label}: {', '.join(kinds) or 'none in a cell tagged parameters'}"
                for document, kinds in zip(documents, known, strict=True)
            ]
            valid = "\n  ".join(lines)
            raise UsageError(f"unknown parameter {name!r}. The valid ones are:\n  {valid}")
    return [
        {name: parse(name, text, kinds[name]) for name, text in pairs if name in kinds}
        for kinds in known
    ]


def awaits_out(document: Document) -> bool:
    """Whether the notebook has `out = None`, to be given a folder."""
    with suppress(SyntaxError):  # running the cell will report it
        for name, _, default in _assignments(document.parameter_cells()):
            if name == OUT:
                return isinstance(default, ast.Constant) and default.value in (None, "")
    return False


def by_cell(document: Document, values: dict[str, Any]) -> list[dict[str, Any]]:
    """For each parameters cell, the `values` whose names it is the first to assign."""
    rest, shares = dict(values), []
    for cell in document.parameter_cells():
        names = [name for name, _, _ in _assignments([cell])] if rest else []
        shares.append({name: rest.pop(name) for name in names if name in rest})
    return shares


def declared(cells: list[str]) -> dict[str, Kind]:
    """The parameters that a user may set, each with the type of its annotation or its default."""
    defaults: dict[str, Any] = {}
    kinds = {}
    for name, annotation, default in _assignments(cells):
        defaults[name] = _evaluate(default, defaults)
        kinds[name] = _annotated(annotation, Kind.of(defaults[name]))
    kinds.pop(OUT, None)
    return kinds


def _kinds_of(document: Document) -> dict[str, Kind]:
    try:
        return declared(document.parameter_cells())
    except SyntaxError as error:
        raise UsageError(f"mend the parameters cell of {document.label}: {error.msg}") from None


def _assignments(cells: list[str]) -> Iterator[tuple[str, ast.expr | None, ast.expr | None]]:
    """Each name that is assigned, with its annotation and its default."""
    for cell in cells:
        for line in _statements(cell):
            if isinstance(line, ast.AnnAssign) and isinstance(line.target, ast.Name):
                yield line.target.id, line.annotation, line.value
            elif isinstance(line, ast.Assign):
                for target in line.targets:
                    yield from _unpacked(target, line.value)


def _statements(cell: str) -> list[ast.stmt]:
    try:
        return ast.parse(cell).body
    except SyntaxError:  # perhaps only a line such as %matplotlib inline
        from IPython.core.inputtransformer2 import TransformerManager

        return ast.parse(TransformerManager().transform_cell(cell)).body


def _unpacked(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, None, ast.expr]]:
    """Take `low, high = 0, 1` apart."""
    if isinstance(target, ast.Name):
        yield target.id, None, value
    elif isinstance(target, ast.Tuple | ast.List):
        for k, part in enumerate(target.elts):
            yield from _unpacked(part, ast.Subscript(value, ast.Constant(k), ast.Load()))


def _evaluate(default: ast.expr | None, earlier: dict[str, Any]) -> Any:
    """The value of a default such as `1/3` or `2 * n`. None if it needs the notebook to run."""
    if default is None or any(_calls_a_method(node) for node in ast.walk(default)):
        return None
    try:
        return eval(ast.unparse(default), {"__builtins__": {}} | CONSTRUCTORS | MODULES | earlier)
    except Exception:
        return None


def _calls_a_method(node: ast.AST) -> bool:
    """A method, such as a path's `mkdir`, may do more than compute, so the kernel alone runs it."""
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) not in MODULES


def _annotated(annotation: ast.expr | None, default: Kind) -> Kind:
    """The one type that an annotation allows, None apart. If it names none, the default's."""
    allowed = _allowed(annotation)
    words = tuple(word for kind in allowed for word in kind.words)
    optional = any(kind.optional for kind in (default, *allowed))
    typed = [kind for kind in allowed if kind.type] or [default]
    if typed[0].type in (dict, *COLLECTIONS):  # in `list[float] | float`, a number is a list of one
        return Kind(typed[0].type, typed[0].item or default.item, optional, words)
    return Kind(_only(typed), None, optional, words)


def _allowed(annotation: ast.expr | None) -> list[Kind]:
    """The alternatives in an annotation, read as `typing` reads them."""
    parts: list[ast.expr] = []
    match annotation:
        case ast.Constant(None):
            return [Kind.of(None)]
        case ast.Constant(str(source)):  # a type in quotes, or a remark
            remark = [Kind.of(None)] if re.search(r"(?i)\b(none|optional)\b", source) else []
            with suppress(SyntaxError):
                return _allowed(ast.parse(source, mode="eval").body) + remark
            return remark
        case ast.BoolOp(ast.Or(), options):
            return [kind for option in options for kind in _allowed(option)]
        case ast.BinOp(left, ast.BitOr(), right):
            return _allowed(left) + _allowed(right)
        case ast.Subscript(head, inner):
            annotation, parts = head, inner.elts if isinstance(inner, ast.Tuple) else [inner]
    name = getattr(annotation, "id", getattr(annotation, "attr", ""))  # without its module
    if name == "Literal":
        values = [_evaluate(part, {}) for part in parts]
        return [Kind(str, words=(v,)) if isinstance(v, str) else Kind.of(v) for v in values]
    within = [kind for part in parts for kind in _allowed(part)]
    match name:
        case "Annotated" | "Final" if parts:
            return _allowed(parts[0])
        case "Union" | "Optional":
            return [*within, Kind(None, optional=name == "Optional")]
    return [Kind(ANNOTATIONS.get(name), _only(within))]


def _only(kinds: list[Kind]) -> type | None:
    types = {kind.type for kind in kinds if kind.type}
    return types.pop() if len(types) == 1 else None
