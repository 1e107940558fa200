"""The output folder: figures, `claims.json`, `figures.json` and the README made from them."""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

from . import catalog

MARK = "<!-- Written by `hkcore reproduce`. Edits here will be lost. -->"
VERDICTS = {
    "holds": "no violation appeared where one could have",
    "holds, corrected": "true once a slip is mended",
    "refuted": "a counterexample is shown",
    "depends on the start": "true of some initial opinions and not of others",
    "not seen": "did not occur with these parameters",
}
FORMATS = ("png", "pdf", "csv")
Records = list[dict[str, Any]]


def as_markdown(text: str) -> str:
    """Make `text` show as written, even in a table cell."""
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def check_folder(out: Path) -> None:
    """Refuse a folder where publishing would replace files that we did not write."""
    readme = out / "README.md"
    if not (readme.is_file() and readme.read_bytes().startswith(MARK.encode())):
        for name in ("README.md", "claims.json", "figures.json"):
            if (out / name).exists():
                raise catalog.UsageError(
                    f"--out would overwrite {out / name}: choose another folder"
                )
    for name in ("claims", "figures"):
        _load(out / f"{name}.json")
    out.mkdir(parents=True, exist_ok=True)


def publish(notebook: str, parameters: dict[str, Any], staged: Path, out: Path) -> None:
    """Replace one notebook's findings in `out` with those in `staged`, keeping the others'."""
    found = json.loads((staged / f"{notebook}.json").read_text(encoding="utf-8"))
    records: dict[str, Records] = {}
    for kind in ("figures", "claims"):
        kept = [r for r in _load(out / f"{kind}.json") if r["notebook"] != notebook]
        new = [r | {"parameters": parameters} for r in found[kind]]
        records[kind] = sorted(kept + new, key=lambda record: record["notebook"])
        write_text(staged / f"{kind}.json", json.dumps(records[kind], indent=1, ensure_ascii=False))
    write_text(staged / "README.md", _readme(records["figures"], records["claims"], out))
    names = [f"{figure['name']}.{suffix}" for figure in found["figures"] for suffix in FORMATS]
    for name in [*names, "README.md", "figures.json", "claims.json"]:
        replace_whole(staged / name, out / name)


def replace_whole(source: Path, target: Path) -> None:
    """Copy so that `target` is at every moment either the old file or the new one."""
    beside = target.with_name(f".{target.name}.part")
    shutil.copyfile(source, beside)
    os.replace(beside, target)


def _load(path: Path) -> Records:
    try:
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
    except ValueError:
        raise catalog.UsageError(f"{path} is damaged: delete it, and run every notebook") from None


def write_text(path: Path, text: str) -> None:
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def _readme(figures: Records, claims: Records, out: Path) -> str:
    def origin(record: dict[str, Any]) -> str:
        name = record["notebook"]
        if out.resolve().parent == catalog.NOTEBOOKS.parent:
            name = f"[{name}](../notebooks/{name}.ipynb)"
        changed = ", ".join(f"{key} = {value}" for key, value in record["parameters"].items())
        return f"{name} with {as_markdown(changed)}" if changed else name

    lines = [MARK, "", "# Figures and verdicts", ""]
    lines += ["The [verdicts](#verdicts) follow the figures. Each CSV has a figure's numbers."]
    for figure in sorted(figures, key=lambda f: not f["name"].startswith("figure_")):
        name = figure["name"]
        title = name.replace("_", " ").capitalize()
        links = f"[PDF]({name}.pdf), [CSV]({name}.csv). Made by {origin(figure)}."
        lines += ["", f"## {title}", "", f'<img src="{name}.png" alt="{title}" width="700">', ""]
        lines += [f"{as_markdown(figure['caption'])} {links}"]
    used = {claim["verdict"] for claim in claims}
    lines += ["", "## Verdicts", "", "A numerical check is evidence, not a proof.", ""]
    lines += [f"- **{word}**: {meaning}." for word, meaning in VERDICTS.items() if word in used]
    lines += ["", "| Claim | Verdict | Evidence | Notebook |", "|---|---|---|---|"]
    for claim in claims:
        name, statement, evidence = (
            as_markdown(claim[k]) for k in ("claim", "statement", "evidence")
        )
        lines += [
            f"| **{name}.** {statement} | {claim['verdict']} | {evidence} | {origin(claim)} |"
        ]
    return "\n".join(lines)
