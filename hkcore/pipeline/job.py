"""One notebook being run by papermill, in a process of its own."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from .catalog import code_cells
from .gallery import replace_whole, write_text


class Job:
    def __init__(self, notebook: Path, parameters: dict[str, Any], scratch: Path) -> None:
        self.notebook, self.parameters, self.name = notebook, parameters, notebook.stem
        self.staged = scratch / self.name
        self.staged.mkdir()
        self.executed, self.log = self.staged / "executed.ipynb", self.staged / "log.txt"
        self.cells = code_cells(notebook)

    def start(self, environment: dict[str, str]) -> None:
        values = yaml.safe_dump(self.parameters | {"out": str(self.staged)})
        command = [sys.executable, "-m", "papermill", str(self.notebook), str(self.executed)]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--kernel", "python3", "--parameters_yaml", values],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | environment,
                start_new_session=True,  # Ctrl-C reaches us first, so we can note the cell
            )
        self.started = time.monotonic()

    def stop(self) -> None:
        self.process.terminate()  # papermill then shuts its kernel down
        try:
            self.process.wait(15)
        except subprocess.TimeoutExpired:
            self.process.kill()

    def cells_done(self) -> int:
        """Papermill saves the notebook around every cell, so that tells how far it is."""
        with suppress(OSError, ValueError):  # not yet written, or being written
            self.cells = code_cells(self.executed)
        states = [cell["metadata"].get("papermill", {}).get("status") for cell in self.cells]
        return next((k for k, state in enumerate(states) if state != "completed"), len(states))

    def where(self) -> str:
        k = min(self.cells_done(), len(self.cells) - 1)
        first_line = "".join(self.cells[k]["source"]).partition("\n")[0]
        return f"{self.name}, cell [{k + 1}] ({first_line})"

    def cause(self) -> str:
        self.cells_done()
        for cell in self.cells:
            for output in cell["outputs"]:
                if output["output_type"] == "error":
                    return f"{output['ename']}: {output['evalue']}"
        lines = self.log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        return lines[-1] if lines else "papermill was stopped"

    def refresh(self) -> None:
        """Copy the outputs into the source notebook, without anything that varies between runs."""
        book = json.loads(self.notebook.read_text(encoding="utf-8"))
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        book["metadata"] = {"kernelspec": kernel, "language_info": {"name": "python"}}
        cells = [cell for cell in book["cells"] if cell["cell_type"] == "code"]
        for count, (cell, ran) in enumerate(zip(cells, code_cells(self.executed), strict=True), 1):
            cell["execution_count"], cell["outputs"] = count, _steady(ran["outputs"], count)
        text = json.dumps(book, indent=1, sort_keys=True, ensure_ascii=False)  # as Jupyter does
        write_text(self.staged / "refreshed.ipynb", text)
        replace_whole(self.staged / "refreshed.ipynb", self.notebook)


def _steady(outputs: list[Any], count: int) -> list[Any]:
    """Drop widget ids, and join the pieces of a stream, whose cuts are a matter of timing."""
    kept: list[Any] = []
    for output in outputs:
        output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        if "execution_count" in output:
            output["execution_count"] = count
        if "name" in output and kept and kept[-1].get("name") == output["name"]:
            kept[-1]["text"] = "".join([*kept[-1]["text"], *output["text"]]).splitlines(True)
        else:
            kept.append(output)
    return kept
