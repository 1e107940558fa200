"""One notebook being run by papermill, in a kernel of its own."""

import asyncio
import json
import logging
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.iorw import load_notebook_node

from . import findings, headings, parameters, values
from .document import Document, has_tag
from .kernel import Kernel

PATIENCE = 300  # seconds for a kernel to start or to pass on output; a cell may take any time
CLEAN_EXITS = [f"SystemExit: {status}" for status in ("", 0, None, False)]
COLOUR = re.compile(r"\x1b\[[\d;]*m")
FRAME = re.compile(r"(?P<place>(Cell|File) .*)\n(.*\n)*?-*> *\d+ +(?P<line>.*)")
Message = dict[str, Any]

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report failures ourselves


class _Quit(Exception):
    """A cell has called `exit()`, after which the kernel would die in the middle of another."""


class _Client(PapermillNotebookClient):
    """Tells of every error that the kernel shows, even in a widget or under `%%capture`."""

    on_error: Callable[[NotebookNode, Message], None]

    def process_message(self, message: Message, cell: NotebookNode, cell_index: int) -> Any:
        if message["msg_type"] == "error":
            self.on_error(cell, message["content"])
        return super().process_message(message, cell, cell_index)


class Job:
    """A notebook and the values given for it. Call `start`, and then `run` in another thread."""

    def __init__(self, document: Document, given: dict[str, Any]) -> None:
        self.document, self.given = document, given
        self.cells_done = 0
        self._failure: str | None = None

    def start(self, scratch: Path, variables: dict[str, str]) -> None:
        """Launch the kernel, with these environment variables and a new folder `scratch`."""
        self.started = time.monotonic()
        self.stage = scratch / "stage"
        self.stage.mkdir(parents=True)

        assigned = dict(self.given)
        if self.document.working_folder != Path.cwd():
            assigned = values.anchored(assigned)
        if parameters.awaits_out(self.document):
            assigned[parameters.OUT] = str(scratch / "out")
            (scratch / "out").mkdir()
        shares = parameters.by_cell(self.document, assigned)
        self.book = load_notebook_node(self.document.with_values(shares, anew=bool(self.given)))

        variables = variables | {findings.STAGE_VARIABLE: str(self.stage)}
        self.kernel = Kernel(self.document.working_folder, scratch, variables)

    def run(self) -> str | None:
        """Run every cell, and close the kernel. Returns the first failure, if any."""
        manager = NotebookExecutionManager(self.book, progress_bar=False)
        manager.notebook_start()
        self.book = manager.nb
        client = _Client(
            manager,
            kernel_name="python3",
            km=self.kernel,
            on_cell_execute=self._note_progress,
            on_cell_executed=self._note_reply,
            startup_timeout=PATIENCE,
            iopub_timeout=PATIENCE,
        )
        client.on_error = self._note_error
        try:
            client.execute()
            if not self.book.metadata.papermill.get("exception"):
                self.cells_done = len(self.document.cells)
        except _Quit:
            pass
        except Exception as error:  # not a cell's error: most likely the kernel has died
            self._fail(f"{error}. {self.kernel.last_words()}".strip())
        finally:
            self.kernel.close()
            asyncio.get_event_loop().close()  # Jupyter opens one for each thread, and leaves it
            asyncio.set_event_loop(None)
        return self._failure

    def skipped(self) -> int:
        """How many cells with code come after the one that it has reached."""
        return sum(bool(cell.source.strip()) for cell in self.document.cells[self.cells_done + 1 :])

    def where(self) -> str:
        """The notebook and the cell that it has reached."""
        if self.cells_done == len(self.document.cells):
            return self.document.label
        first_line = self.document.cells[self.cells_done].source.strip().partition("\n")[0]
        return f"{self.document.label}, cell [{self.cells_done + 1}] ({first_line})"

    def _note_progress(self, cell: NotebookNode, cell_index: int) -> None:
        earlier = self.book.cells[:cell_index]
        self.cells_done = sum(other.cell_type == "code" for other in earlier)
        place = json.dumps(headings.place_after(earlier))
        (self.stage / findings.PLACE_FILE).write_text(place, encoding="utf-8")

    def _note_reply(self, cell: NotebookNode, execute_reply: Message, **_: Any) -> None:
        """The reply has the cause even of an error that shows no traceback, as a magic's does."""
        reply = execute_reply["content"]
        if reply["status"] == "error":
            self._note_error(cell, reply)
        if any(not request.get("keepkernel", True) for request in reply.get("payload", [])):
            raise _Quit

    def _note_error(self, cell: NotebookNode, error: Message) -> None:
        cause = f"{error.get('ename')}: {error.get('evalue')}"
        if cause not in CLEAN_EXITS and not has_tag(cell, "raises-exception"):
            self._fail("\n  ".join([cause, *_lines_at_fault(error.get("traceback", []))]))

    def _fail(self, cause: str) -> None:
        self._failure = self._failure or f"{self.where()} failed: {cause}"


def _lines_at_fault(traceback: list[str]) -> list[str]:
    """The place and the marked line of each frame that IPython shows, but for the libraries'."""
    frames = (FRAME.match(COLOUR.sub("", frame)) for frame in traceback)
    return [f"{f['place']}: {f['line']}" for f in frames if f and "-packages" not in f["place"]]
