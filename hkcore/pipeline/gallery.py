"""Publishing: merge one notebook's findings into the output folder."""

import itertools
import json
import os
from pathlib import Path
from typing import Any

from . import catalog, pages, provenance, transaction
from .catalog import UsageError
from .findings import FORMATS, Findings, Record

# The files of records, and the fields that each record must have. It may have others.
FIELDS = {
    "figures.json": {"name", "caption", "notebook", "parameters"},
    "claims.json": {"claim", "statement", "verdict", "evidence", "notebook", "parameters"},
}


def check_folder(out: Path) -> None:
    """Make the folder, and refuse now what would be refused after the notebooks have run."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        _index(*_load(out), out)  # before the lock, whose file would litter a folder that we refuse
        with transaction.locked(out):
            transaction.commit(out, {})
    except OSError as error:
        cause = error.strerror or error
        raise UsageError(f"cannot write to {out} ({cause}): give --out another folder") from None


def publish(
    notebook: Path, parameters: dict[str, Any], findings: Findings, out: Path
) -> dict[str, str]:
    """Replace the notebook's findings in `out`, keeping all others.

    Returns the figures whose names were taken: each new name, with the name that was asked for.
    """
    origin = _origin(notebook, out)
    stamp = origin | {"parameters": parameters}
    with transaction.locked(out):
        old_figures, old_claims = _load(out)
        figures = [record for record in old_figures if not _is_from(record, origin, out)]
        if "source" not in origin:  # one of ours, to which a figure may have moved from another
            names = {figure["name"] for figure, _ in findings.figures}
            figures = [old for old in figures if "source" in old or old["name"] not in names]
        claims = [record for record in old_claims if not _is_from(record, origin, out)]
        claims += [claim | stamp for claim in findings.claims]

        taken = {figure["name"].casefold() for figure in figures} | _users_names(out, old_figures)
        files: dict[str, bytes] = {}
        renamed = {}
        for figure, contents in findings.figures:
            name = _free_name(figure["name"], taken)
            taken.add(name.casefold())
            if name != figure["name"]:
                renamed[name] = figure["name"]
            figures.append(figure | stamp | {"name": name})
            files |= {f"{name}.{kind}": content for kind, content in contents.items()}
        makers = {_maker(record) for record in figures + claims}
        files.update([provenance.updated(out, provenance.NAME, _maker(origin), makers)])
        transaction.commit(out, files | _index(figures, claims, out))
    return renamed


def _origin(notebook: Path, out: Path) -> Record:
    """Ours are known by name. A user's may share a name, so it is also known by where it is."""
    if notebook in catalog.series():
        return {"notebook": notebook.stem}
    same_drive = notebook.drive == out.resolve().drive
    source = Path(os.path.relpath(notebook, out.resolve())) if same_drive else notebook
    return {"notebook": notebook.stem, "source": source.as_posix()}


def _maker(record: Record) -> str:
    return record.get("source") or record["notebook"]


def _is_from(record: Record, origin: Record, out: Path) -> bool:
    """Whether this notebook made `record`, here or before it was moved to another folder."""
    if record["notebook"] != origin["notebook"] or ("source" in record) != ("source" in origin):
        return False
    return record.get("source") == origin.get("source") or not (out / record["source"]).exists()


def _users_names(out: Path, figures: list[Record]) -> set[str]:
    """The names of files, such as survey.csv, that look like a figure's but are not.

    A figure that is no longer reported has no record, but it is known by its full set of files.
    """
    present = [path for kind in FORMATS for path in out.glob(f"*.{kind}")]
    ours = {figure["name"] for figure in figures}
    if _is_ours(out):
        stems = [path.stem for path in present]
        ours |= {stem for stem in stems if stems.count(stem) == len(FORMATS)}
    return {path.stem.casefold() for path in present if path.stem not in ours}


def _free_name(name: str, taken: set[str]) -> str:
    """The first of NAME, NAME-2, NAME-3… that is free, even where letter case is ignored."""
    candidates = itertools.chain([name], (f"{name}-{k}" for k in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate.casefold() not in taken)


def _index(figures: list[Record], claims: list[Record], out: Path) -> dict[str, bytes]:
    """The pages and the files of records, in an order that does not depend on who ran first."""
    figures, claims = (
        sorted(records, key=lambda record: (record["notebook"], record.get("source", "")))
        for records in (figures, claims)
    )
    texts = pages.make(figures, claims, out)
    for name in texts:
        if (out / name).exists() and not _is_marked(out / name):
            raise _would_overwrite(out / name)
    for name, records in zip(FIELDS, (figures, claims), strict=True):
        texts[name] = json.dumps(records, indent=1, ensure_ascii=False) + "\n"
    return {name: text.encode(errors="backslashreplace") for name, text in texts.items()}


def _load(out: Path) -> tuple[list[Record], list[Record]]:
    """The records of the figures, and those of the claims."""
    figures, claims = (_records(out / name, fields) for name, fields in FIELDS.items())
    return figures, claims


def _records(path: Path, fields: set[str]) -> list[Record]:
    if not path.exists():
        return []
    if not _is_ours(path.parent):
        raise _would_overwrite(path)
    try:
        records = json.loads(path.read_bytes())
        if isinstance(records, list) and all(fields <= record.keys() for record in records):
            return records
    except (ValueError, AttributeError):
        pass
    raise UsageError(f"{path} is damaged: delete it, and run every notebook")


def _is_ours(out: Path) -> bool:
    """Whether the command has published to this folder before."""
    return any(_is_marked(out / name) for name in pages.make([], [], out))


def _is_marked(page: Path) -> bool:
    return page.is_file() and page.read_bytes().startswith(pages.MARK.encode())


def _would_overwrite(path: Path) -> UsageError:
    return UsageError(f"--out would overwrite {path}: choose another folder")
