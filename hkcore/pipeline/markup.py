"""A record's texts as Markdown that JupyterLab, Sphinx and GitHub all show alike."""

import re

from .findings import VERDICTS, Record

MARKS = dict(zip(VERDICTS, "✓✎⚠✗◐○⊘?", strict=True))
FORMULA = re.compile(r"(\$(?=\S)[^$]+(?<=\S)\$(?!\d))")  # Pandoc's rule: "$5 or $6" is none
# TeX's names for the signs that Markdown would take for its own, even within a formula.
SIGNS = {"<": "lt", ">": "gt", "*": "ast", r"\{": "lbrace", r"\}": "rbrace", r"\,": "thinspace"}


def as_markdown(text: str, math: bool = False) -> str:
    """Make `text` show as written, even at the start of a line. If `math`, typeset its $…$."""
    line = " ".join(text.split())
    parts = FORMULA.split(line) if math else [line]
    parts[::2] = [re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", words) for words in parts[::2]]
    # JupyterLab looks for formulas once the escapes are gone, but not across an element.
    parts[::2] = [re.sub(r"\\[\\$]", r"<span>\g<0></span>", words) for words in parts[::2]]
    parts[1::2] = map(_spelt_out, parts[1::2])
    line = re.sub(r"^[#+-]", r"\\\g<0>", "".join(parts))  # a heading or a bullet
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", line)  # a numbered list


def _spelt_out(formula: str) -> str:
    for sign, name in SIGNS.items():
        formula = formula.replace(sign, f"\\{name} ")
    return formula.replace(" $", "$")


def field(record: Record, name: str) -> str:
    return as_markdown(record[name], record.get("math", False))


def alt_text(figure: Record) -> str:
    """The caption, without the signs of TeX, which a screen reader would spell out."""
    caption = re.sub(r"[$\\{}]", " ", figure["caption"]) if "math" in figure else figure["caption"]
    return re.sub(r" (?=[.,;)])", "", " ".join(caption.split()))


def headline(claim: Record) -> str:
    return f"{MARKS.get(claim['verdict'], '')} {field(claim, 'claim')}: {claim['verdict']}"


def labels(claim: Record) -> dict[str, str]:
    """The fields that a verdict shows, in order, each with the label that says whose it is."""
    if "printed" in claim:
        said = {"printed": "The paper claims", "statement": "Claim tested"}
        return said | {"evidence": "We found", "instead": "What should stand"}
    whose = "The paper claims" if claim.get("kind") == "statement" else "Claim tested"
    return {"statement": whose, "evidence": "We found"}


def labelled(claim: Record) -> list[str]:
    """A paragraph for each of those fields."""
    texts = {label: field(claim, name) for name, label in labels(claim).items()}
    return [f"**{label}:** {text.removesuffix('.')}." for label, text in texts.items()]
