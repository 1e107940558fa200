"""`make verify`: regenerate the figures in a scratch folder, and compare them with those committed.

Pictures are not compared, since their bytes depend on fonts and libraries. Their numbers are.
"""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
# Last digits differ between processors, and trajectories are stored to seven decimals.
TOLERANCE = {"rtol": 1e-6, "atol": 2e-7}


def records(folder: Path, kind: str, notebook: str | None = None) -> list[dict]:
    """The records in claims.json or figures.json, of one notebook or of all."""
    found = json.loads((folder / f"{kind}.json").read_bytes())
    return [record for record in found if notebook in (None, record["notebook"])]


def differences(published: Path, made: Path, notebook: str | None = None) -> list[str]:
    """A line for each figure, CSV or verdict that is not the same in both folders."""
    lines = []
    for kind in ("figures", "claims"):
        old, new = (
            {_label(record): record for record in records(folder, kind, notebook)}
            for folder in (published, made)
        )
        for label in old | new:
            if label not in new:
                lines.append(f"{label} is published, but was not made")
            elif label not in old:
                lines.append(f"{label} was made, but is not published")
            else:
                was, now = old[label], new[label]
                changed = [field for field in was | now if was.get(field) != now.get(field)]
                lines += [f"{label}: {f} was {was.get(f)!r}, is {now.get(f)!r}" for f in changed]
                if kind == "figures":
                    lines += _changed_numbers(f"{was['name']}.csv", published, made)
        if old.keys() == new.keys() and list(old) != list(new):
            lines.append(f"{kind}.json is in another order")
    listed = {figure["name"] for figure in records(published, "figures")}
    strays = sorted(path.name for path in published.glob("*.csv") if path.stem not in listed)
    return lines + [f"{name} is published, but belongs to no figure" for name in strays]


def _label(record: dict) -> str:
    if "name" in record:
        return f"{record['notebook']}, figure {record['name']}"
    return f"{record['notebook']}, verdict on {record['claim']} ({record['statement']})"


def _changed_numbers(name: str, published: Path, made: Path) -> list[str]:
    try:
        old, new = (pd.read_csv(folder / name) for folder in (published, made))
    except (OSError, ValueError) as error:
        return [f"{name} cannot be read: {error}"]
    if list(old) != list(new) or len(old) != len(new):
        return [f"{name} had {len(old)} rows of {list(old)}, has {len(new)} of {list(new)}"]
    lines = []
    for column in old:
        try:  # a column of whole numbers is held to them exactly
            exact = old[column].dtype.kind == new[column].dtype.kind == "i"
            how = {"check_exact": True} if exact else {"check_exact": False, **TOLERANCE}
            pd.testing.assert_series_equal(old[column], new[column], check_dtype=False, **how)
        except AssertionError:
            lines.append(f"{name} differs in column {column!r}")
    return lines


def committed(root: Path, scratch: Path) -> tuple[Path, str]:
    """The published folder, and what to call it. `make figures` overwrites the working copy."""
    if not (root / ".git").exists():
        return root / "figures", "figures/"
    command = ["git", "-C", str(root), "archive", "--format=zip", "HEAD", "figures"]
    zipfile.ZipFile(io.BytesIO(subprocess.check_output(command))).extractall(scratch)
    return scratch / "figures", "the committed figures/"


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        published, title = committed(ROOT, Path(scratch))
        made = Path(scratch, "made")
        command = [sys.executable, "-m", "hkcore", "reproduce", "--out", str(made)]
        if subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL).returncode:
            print("NOT verified: the notebooks did not all run.")
            return 1
        if lines := differences(published, made):
            print(f"NOT verified: this machine's results differ from {title}", *lines, sep="\n  ")
            return 1
        figures, claims = (len(records(made, kind)) for kind in ("figures", "claims"))
        print(f"Verified: all {figures} CSVs and {claims} verdicts equal those in {title}")
        return 0


if __name__ == "__main__":
    sys.exit(main())
