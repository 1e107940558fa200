"""How a notebook's `Report` hands its figures and verdicts to the command."""

import json
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

STAGE_VARIABLE = "HKCORE_STAGE"  # in a kernel of the command's, names the folder for Reports
RECORDS_FILE = "records.json"
PLACE_FILE = "place.json"  # in that folder: the title and the section of the cell that is running
FORMATS = ("png", "pdf", "csv")
VERDICTS = {
    "holds": "no violation appeared where one could have, or the claimed example was found",
    "holds, corrected": "true once a slip is mended",
    "slip mended": "a step of the proof is wrong as printed, and the result stands",
    "refuted": "a counterexample is shown",
    "depends on the start": "true of some initial opinions and not of others",
    "not seen": "did not occur with these parameters",
    "outside the hypotheses": "the result makes no claim about these parameters",
    "inconclusive": "nothing was tested, or the negative control passed too",
}
KINDS = {
    "statement": "What the paper states",
    "proof": "Slips in its proofs",
    "ours": "Beyond the paper",
}
Record = dict[str, Any]


@dataclass
class Findings:
    """What one notebook reported. Each figure comes with its files' contents, by format."""

    figures: list[tuple[Record, dict[str, bytes]]] = field(default_factory=list)
    claims: list[Record] = field(default_factory=list)


def new_report_folder() -> Path | None:
    """A folder for one Report alone, or None if the command is not running this notebook."""
    stage = os.environ.get(STAGE_VARIABLE)
    if not stage:
        return None
    earlier = len(os.listdir(stage))
    return Path(tempfile.mkdtemp(prefix=f"{earlier:06}-", dir=stage))


def current_place() -> Record:
    """The notebook's title and the running cell's section, which only the command knows."""
    if stage := os.environ.get(STAGE_VARIABLE):
        with suppress(OSError, ValueError):  # a thread may ask just as the next cell starts
            return json.loads(Path(stage, PLACE_FILE).read_bytes())
    return {}


def collect(stage: Path) -> Findings:
    """The findings of every Report, in the order in which the Reports were made."""
    findings = Findings()
    for path in sorted(stage.glob(f"*/{RECORDS_FILE}")):
        records = json.loads(path.read_bytes())
        findings.claims += records["claims"]
        for figure in records["figures"]:
            files = {kind: path.with_name(f"{figure['name']}.{kind}") for kind in FORMATS}
            contents = {kind: file.read_bytes() for kind, file in files.items()}
            findings.figures.append((figure, contents))
    return findings
