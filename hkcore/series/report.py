"""A notebook's findings: its figures, the numbers behind them, and its verdicts."""

import json
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from ..pipeline.gallery import VERDICTS, as_markdown
from .figures import STYLE


class Report:
    """Shows findings in the notebook and, if `out` names a folder, saves them there."""

    def __init__(self, notebook: str, out: str | None = None) -> None:
        self.notebook, self.out = notebook, Path(out) if out else None
        self._figures: dict[str, dict[str, str]] = {}
        self._claims: dict[str, dict[str, str]] = {}
        plt.rcParams.update(STYLE)
        self._save()

    def figure(self, name: str, figure: Figure, table: pd.DataFrame, caption: str) -> None:
        """Show `figure`, and save it as PNG and PDF with `table` as CSV."""
        if self.out:
            figure.savefig(self.out / f"{name}.png", dpi=150, metadata={"Software": None})
            figure.savefig(self.out / f"{name}.pdf", metadata={"CreationDate": None})
            table.map(_inert).to_csv(
                self.out / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n"
            )
        self._figures[name] = {"name": name, "caption": caption, "notebook": self.notebook}
        self._save()
        plt.show()

    def check(
        self, claim: str, statement: str, confirmed: Any, evidence: str, verdict: str = "holds"
    ) -> None:
        """A mathematical fact. If the computation has not `confirmed` it, the notebook fails."""
        if not confirmed:
            raise AssertionError(f"{claim} ({statement}): {verdict!r} is not confirmed. {evidence}")
        self.observe(claim, statement, verdict, evidence)

    def observe(self, claim: str, statement: str, verdict: str, evidence: str) -> None:
        """A finding that may differ under other parameters. It is only reported."""
        if verdict not in VERDICTS:
            raise ValueError(f"verdict must be one of {list(VERDICTS)}, not {verdict!r}")
        self._claims[claim + statement] = {
            "claim": claim,
            "statement": statement,
            "verdict": verdict,
            "evidence": evidence,
            "notebook": self.notebook,
        }
        self._save()
        heading = f"**{as_markdown(claim)}: {verdict}.** *{as_markdown(statement)}.*"
        text = f"{claim}: {verdict}. {statement}. {evidence}"
        markdown = f"> {heading}\n>\n> {as_markdown(evidence)}"
        display({"text/markdown": markdown, "text/plain": text}, raw=True)

    def _save(self) -> None:
        if self.out:
            self.out.mkdir(parents=True, exist_ok=True)
            record = {"figures": [*self._figures.values()], "claims": [*self._claims.values()]}
            (self.out / f"{self.notebook}.json").write_text(json.dumps(record), encoding="utf-8")


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
