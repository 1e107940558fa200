"""One line of progress for a long call, shown only to someone who is watching.

Long loops call `tick`. That paints the line of the outermost call in progress, so a planner's
many simulations show as one task, and one slow step still shows signs of life.
"""

import math
import multiprocessing
import os
import sys
import threading
import time
from contextvars import ContextVar
from typing import Any

SECONDS_BEFORE_SHOWN = 2.0  # seconds before the line appears unasked
REPAINT_INTERVAL = 0.25  # seconds between repaints

_outermost: ContextVar["Progress | None"] = ContextVar("progress", default=None)


class Progress:
    """A context for a task. `show` is True for at once, False for never, None for when slow."""

    def __init__(self, task: str, show: bool | None = None) -> None:
        self.task, self.show = task, show
        self.steps: int | None = None
        self.done = ""  # for a task that counts something else
        self._started = time.monotonic()
        self._due = self._started + (
            SECONDS_BEFORE_SHOWN if show is None else 0 if show else math.inf
        )
        self._line: TerminalLine | NotebookLine | None = None

    def __enter__(self) -> "Progress":
        self._token = _outermost.set(_outermost.get() or self)
        return self

    def __exit__(self, *_: Any) -> None:
        _outermost.reset(self._token)
        if self._line:
            self._line.write("")

    def paint(self, now: float) -> None:
        self._line = self._line or _open_line(asked=bool(self.show))
        self._due = now + REPAINT_INTERVAL if self._line else math.inf
        if self._line:
            done = self.done if self.steps is None else f"{self.steps:,} steps"
            self._line.write(f"{self.task}: {done or 'working'}, {now - self._started:.0f} s")


def tick() -> None:
    """Repaint the progress line if that is due."""
    progress = _outermost.get()
    if progress is not None and (now := time.monotonic()) >= progress._due:
        progress.paint(now)


class TerminalLine:
    width = 0

    def write(self, text: str) -> None:
        print(f"\r{text:{self.width}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self.width = len(text)


class NotebookLine:
    """An output that is updated in place and emptied at the end, so a saved notebook has none."""

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self.handle = DisplayHandle()
        self.handle.display({"text/plain": ""}, raw=True)

    def write(self, text: str) -> None:
        self.handle.update({"text/plain": text}, raw=True)


def _open_line(asked: bool) -> TerminalLine | NotebookLine | None:
    """Where to paint. Logs, the workers of a sweep and `hkcore reproduce` get nothing."""
    in_worker = (
        multiprocessing.parent_process() is not None
        or threading.current_thread() is not threading.main_thread()
    )
    if os.environ.get("TQDM_DISABLE") or sys.stderr is None or (in_worker and not asked):
        return None
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        return NotebookLine()
    return TerminalLine() if asked or sys.stderr.isatty() else None
