"""What the explorer's Save button writes."""

import itertools
from contextlib import suppress
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from ..simulation.run import Run
from .figures import trajectories


def new_folder() -> Path:
    """Make the first of explorer-1, explorer-2, … that is not yet in the working folder."""
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (folder := Path(f"explorer-{number}")).mkdir()
            break
    return folder


def save_run(folder: Path, run: Run, png: bytes, code: str) -> None:
    (folder / "picture.png").write_bytes(png)
    agents = pd.DataFrame({"opinion": run.at(0), "weight": run.weights, "final": run.final})
    agents.to_csv(folder / "opinions.csv", index=False)
    figure, table = trajectories({"": run})
    plt.close(figure)
    table.drop(columns="panel").to_csv(folder / "trajectories.csv", index=False)
    (folder / "picture.py").write_text(f"# Run this in its own folder.\n{code}\n", encoding="utf-8")
