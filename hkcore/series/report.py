"""A notebook's findings: its figures, the numbers behind them, and its verdicts."""

import json
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from ..pipeline import markup
from ..pipeline.findings import KINDS, RECORDS_FILE, VERDICTS, Record, new_report_folder
from ..pipeline.transaction import blaming
from .figures import use_style

LONGEST_NAME = 200  # bytes; file systems allow 255, and a number and a suffix may be added
UNFIT_NAME = re.compile(r'(?i)[/\\:?*"<>|]|^\.|^(con|prn|aux|nul|(com|lpt)\d) *(\.|$)')


class Report:
    """Shows findings in the notebook and, if `out` names a folder, saves them there.

    Under `hkcore reproduce` they go to the command instead, whatever `notebook` and `out` say.
    Making a Report resets Matplotlib's settings to the style of the series. With `math`, whatever
    stands between dollar signs in its captions and verdicts is typeset as TeX.
    """

    def __init__(self, notebook: str, out: str | Path | None = None, *, math: bool = False) -> None:
        self.notebook = str(notebook)
        self._stamp: Record = {"notebook": self.notebook} | ({"math": True} if math else {})
        self.out = new_report_folder()
        self._records_file = RECORDS_FILE
        if self.out is None and out:
            self.out = Path(out)
            self._records_file = f"{Path(self.notebook).name}.json"
        self._figures: dict[str, Record] = {}
        self._claims: dict[tuple[str, str], Record] = {}
        use_style()
        self._save()

    def figure(self, name: str, figure: Figure, table: pd.DataFrame, caption: str) -> None:
        """Show `figure` with its caption, and save it as PNG and PDF with `table` as CSV."""
        name = _file_name(str(name))
        if self.out:
            png, pdf, csv = (self.out / f"{name}.{kind}" for kind in ("png", "pdf", "csv"))
            twins = [other for other in self._figures if other.lower() == name.lower()]
            if twins and name not in twins and png.exists():
                raise ValueError(f"name {name!r} is taken, as this disk ignores case: change it")
            with blaming(png):
                figure.savefig(png, backend="agg", dpi=150, metadata={"Software": None})
            with blaming(pdf):
                figure.savefig(pdf, backend="pdf", metadata={"CreationDate": None})
            with blaming(csv):
                _flat(table).to_csv(csv, index=False, float_format="%.10g", lineterminator="\n")
        record = self._figures[name] = {"name": name, "caption": str(caption)} | self._stamp
        self._save()
        display(figure, metadata={"image/png": {"alt": markup.alt_text(record)}})
        _show(record["caption"], markup.field(record, "caption"))
        plt.close(figure)

    def check(
        self,
        claim: str,
        statement: str,
        confirmed: Any,
        evidence: str,
        verdict: str = "holds",
        **details: Any,
    ) -> None:
        """A mathematical fact. If the computation has not `confirmed` it, the notebook fails.

        The `details` are those of `observe`.
        """
        if not confirmed:
            raise AssertionError(f"{claim} ({statement}): {verdict!r} is not confirmed. {evidence}")
        self.observe(claim, statement, verdict, evidence, **details)

    def observe(
        self,
        claim: str,
        statement: str,
        verdict: str,
        evidence: str,
        *,
        kind: str | None = None,
        printed: str | None = None,
        instead: str | None = None,
    ) -> None:
        """A finding that may differ under other parameters. It is only reported.

        Parameters
        ----------
        kind
            Whose claim it is: a "statement" of the paper, a step in a "proof" of it, or "ours".
        printed, instead
            What the paper has and what should stand. Together they make an entry in the errata.
        """
        if verdict not in VERDICTS:
            raise ValueError(f"verdict must be one of {list(VERDICTS)}, not {verdict!r}")
        if kind is not None and kind not in KINDS:
            raise ValueError(f"kind must be one of {list(KINDS)}, not {kind!r}")
        if (printed is None) != (instead is None):
            raise ValueError("printed and instead make an erratum together: give both or neither")
        texts = {"claim": claim, "statement": statement, "verdict": verdict, "evidence": evidence}
        details = {"kind": kind, "printed": printed, "instead": instead}
        texts |= {name: text for name, text in details.items() if text is not None}
        record = {name: str(text) for name, text in texts.items()} | self._stamp
        self._claims[record["claim"], record["statement"]] = record
        self._save()
        plain = [f"{label}: {record[name]}" for name, label in markup.labels(record).items()]
        rich = [f"> **{markup.headline(record)}**", *markup.labelled(record)]
        _show("\n".join([f"{claim}: {verdict}", *plain]), "\n>\n> ".join(rich))

    def _save(self) -> None:
        if self.out:
            self.out.mkdir(parents=True, exist_ok=True)
            record = {"figures": [*self._figures.values()], "claims": [*self._claims.values()]}
            (self.out / self._records_file).write_text(json.dumps(record), encoding="utf-8")


def _show(plain: str, markdown: str) -> None:
    display({"text/markdown": markdown, "text/plain": plain}, raw=True)


def _file_name(name: str) -> str:
    """Refuse a name that would lead out of the folder, be hidden in it, or fail on Windows."""
    if UNFIT_NAME.search(name) or not name.isprintable() or not name.strip():
        raise ValueError(
            f"name becomes a file name, so it cannot be {name!r}: use one such as 'gamma_0.2', "
            'with no dot at the start, none of / \\ : ? * " < > |, and no device such as NUL'
        )
    if len(name.encode()) > LONGEST_NAME:
        raise ValueError(f"name becomes a file name: shorten it to {LONGEST_NAME} bytes")
    return name


def _flat(table: Any) -> pd.DataFrame:
    """The table for a CSV file. An index is kept as columns, unless it merely numbers the rows."""
    table = pd.DataFrame(table)
    for level, name in reversed([*enumerate(table.index.names)]):
        numbers_rows = name is None and table.index.get_level_values(level).dtype.kind in "iu"
        if len(table) and not numbers_rows and name not in table.columns:
            table = table.reset_index(level)
    return table.map(_inert).rename(columns=_inert)


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
