"""A notebook's findings: its figures, the numbers behind them, and its verdicts."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ..inputs import warn
from ..pipeline import markup, provenance
from ..pipeline.findings import (
    KINDS,
    RECORDS_FILE,
    VERDICTS,
    Record,
    current_place,
    new_report_folder,
)
from ..pipeline.transaction import blaming, replace_whole
from .figures import as_figure, use_style
from .tables import Table, as_csv

NOT_GIVEN: Any = object()
LONGEST_NAME = 200  # bytes; file systems allow 255, and a number and a suffix may be added
UNFIT_NAME = re.compile(r'(?i)[/\\:?*"<>|]|^\.|^(con|prn|aux|nul|(com|lpt)\d) *(\.|$)')


class Report:
    """Shows a notebook's figures and verdicts, and keeps them.

    Making a Report resets Matplotlib's settings to the style of the series. Under
    `hkcore reproduce` the findings go to the command, whatever `name` and `out` say.

    Parameters
    ----------
    name
        The notebook's name. Its captions and verdicts are saved as `NAME.json`.
    out
        The folder to save in. Without one, the findings are only shown.
    math
        Whether what stands between dollar signs in captions and verdicts is typeset as TeX.
    notebook
        Another word for `name`.

    Examples
    --------
    >>> report = Report("study")
    >>> report.observe("Consensus", "One cluster is left", "not seen", "Two are left")
    Consensus: not seen
    Claim tested: One cluster is left
    We found: Two are left
    """

    def __init__(
        self,
        name: str = NOT_GIVEN,
        out: str | Path | None = None,
        *,
        math: bool = False,
        notebook: str = NOT_GIVEN,
    ) -> None:
        if (name is NOT_GIVEN) == (notebook is NOT_GIVEN):
            raise TypeError("a Report takes one name, as in Report('study')")
        self.notebook = str(notebook if name is NOT_GIVEN else name)
        self._stamp: Record = {"notebook": self.notebook} | ({"math": True} if math else {})
        self.out = new_report_folder()
        self._records_file = RECORDS_FILE
        if self.out is None and out:
            self.out = Path(out)
            self._records_file = f"{Path(self.notebook).name}.json"
            self.out.mkdir(parents=True, exist_ok=True)
            stem = f"{Path(self.notebook).name}.{provenance.NAME}"
            file, content = provenance.updated(self.out, stem, self.notebook, [self.notebook])
            replace_whole(self.out / file, content)
        self._figures: dict[str, Record] = {}
        self._claims: dict[tuple[str, str], Record] = {}
        use_style()
        self._save()

    def figure(self, name: str, figure: Figure, table: Table, caption: str) -> None:
        """Show a figure with its caption, save it as PNG and PDF with its numbers, and close it.

        Parameters
        ----------
        name
            The name of its files.
        figure
            A Matplotlib figure. The files hold all of it, even a legend beyond its edge.
        table
            The numbers behind it, for the CSV: a DataFrame, or columns or rows that make one. Its
            index is kept, unless that repeats a column or only counts the rows from 0.
        caption
            What is drawn. It is also the picture's alt text.

        Examples
        --------
        >>> import hkcore as hk
        >>> from hkcore.series import trajectories
        >>> figure, table = trajectories({"Pair": hk.simulate([0, 0.2], 0.2)})
        >>> Report("study").figure("pair", figure, table, "Two agents meet.")
        Figure(560x290)
        Two agents meet.
        """
        name, figure = _file_name(str(name)), as_figure(figure)
        if figure.get_children() == [figure.patch]:
            warn(f"figure {name!r} is blank: report it before plt.show(), which closes a figure")
        if self.out:
            numbers = as_csv(table).encode()
            png, pdf, csv = (self.out / f"{name}.{kind}" for kind in ("png", "pdf", "csv"))
            twins = [other for other in self._figures if other.lower() == name.lower()]
            if twins and name not in twins and png.exists():
                raise ValueError(f"name {name!r} is taken, as this disk ignores case: change it")
            save = partial(figure.savefig, bbox_inches="tight")  # as Jupyter shows it
            with blaming(png):
                save(png, backend="agg", dpi=150, metadata={"Software": None})
            with blaming(pdf):
                save(pdf, backend="pdf", metadata={"CreationDate": None})
            with blaming(csv):
                csv.write_bytes(numbers)
        record = {"name": name, "caption": str(caption)} | self._stamp | current_place()
        self._figures[name] = record
        self._save()
        display(figure, metadata={"image/png": {"alt": markup.alt_text(record)}})
        _show(record["caption"], markup.field(record, "caption"))
        plt.close(figure)

    def check(
        self,
        claim: str,
        statement: str,
        confirmed: bool | np.bool_,
        evidence: str,
        verdict: str = "holds",
        **details: str | None,
    ) -> None:
        """Report a mathematical fact, or fail the notebook if the computation does not bear it out.

        Parameters
        ----------
        claim, statement, evidence, verdict
            As for `observe`.
        confirmed
            Whether the computation supports the verdict.
        **details
            `kind`, `printed` and `instead`, as for `observe`.

        Raises
        ------
        AssertionError
            If it is not `confirmed`.

        Examples
        --------
        >>> Report("study").check("Lemma 1", "Order is kept", False, "Two agents swap.")
        Traceback (most recent call last):
        AssertionError: Lemma 1 (Order is kept): 'holds' is not confirmed. Two agents swap.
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
        """Report a finding that may differ under other parameters. It fails nothing.

        Parameters
        ----------
        claim
            Its heading, such as "Lemma 2.4".
        statement
            What was tested. A later verdict on the same claim and statement replaces this one.
        verdict
            "holds", "holds, corrected", "slip mended", "refuted", "depends on the start",
            "not seen", "outside the hypotheses" or "inconclusive".
        evidence
            What came out.
        kind
            Whose claim it is: a "statement" of the paper, a step in a "proof" of it, or "ours".
        printed, instead
            What the paper has and what should stand. Together they make an entry in the errata.

        Examples
        --------
        >>> report = Report("study")
        >>> report.observe("Lemma 1", "Order is kept", "holds", "No swap", kind="statement")
        Lemma 1: holds
        The paper claims: Order is kept
        We found: No swap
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
        record = {name: str(text) for name, text in texts.items()} | self._stamp | current_place()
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
    if get_ipython():
        display({"text/markdown": markdown, "text/plain": plain}, raw=True)
    else:  # a script, in which `display` would print the dictionary
        print(plain)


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
