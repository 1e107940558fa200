"""The command's dealings with its terminal, which may be closed at any time."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from tqdm import tqdm

FAILED, REFUSED, INTERRUPTED = 1, 2, 130  # exit statuses; shells give 130 for Ctrl-C


def say(line: str, stream: TextIO | None = None) -> None:
    """Print above the progress bar."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    printable = line.encode(encoding, "backslashreplace").decode(encoding)
    with suppress(OSError):  # nobody is reading any more, which is no reason to fail
        tqdm.write(printable, stream)
        stream.flush()


def complain(line: str) -> None:
    say(line, sys.stderr)


def hangup() -> list[signal.Signals]:
    """The signal of a closed terminal. Windows has none, and `nohup` asks us not to heed it."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        return [signal.SIGHUP]
    return []


@contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Collect requests to stop in a list, for the caller to heed when it is safe to."""
    noted: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: noted.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, *hangup())
    }
    try:
        yield noted
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
