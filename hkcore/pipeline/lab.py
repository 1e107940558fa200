"""`hkcore lab`: open the series in JupyterLab."""

import json
import os
import shutil
import signal
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from jupyterlab.labapp import LabApp

from ..reading import MAX_BYTES
from . import catalog
from .kernel import SPEC
from .terminal import hangup


def lab(words: list[str]) -> None:
    """Serve the folder named among `words`, and pass the rest of them to JupyterLab."""
    folder, options = split(words)
    # An upload that is too large should reach the explorer, which can say so.
    limits = {"websocket_max_message_size": 10 * MAX_BYTES}
    ours = [
        f"--ServerApp.root_dir={place_notebooks(folder).resolve()}",
        "--LabApp.default_url=/lab/tree/00_overview.ipynb",
        f"--ServerApp.tornado_settings={limits}",
    ]
    if folder is None and catalog.IN_CHECKOUT:
        ours.append(f"--FileContentsManager.pre_save_hook={__name__}.keep_stored_outputs")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as is usual in a container
        ours.append("--allow-root")
    given = {_setting(option) for option in options}
    ours = [option for option in ours if _setting(option) not in given]  # twice is an error

    for number in hangup():  # on SIGTERM, JupyterLab shuts its kernels down
        signal.signal(number, lambda *_: signal.raise_signal(signal.SIGTERM))
    with tempfile.TemporaryDirectory() as scratch:
        _put_our_kernel_first(Path(scratch))
        LabApp.launch_instance(ours + options)


def keep_stored_outputs(model: dict[str, Any], path: str, contents_manager: Any, **_: Any) -> None:
    """Saving a notebook of a checkout that was only run, and not edited, leaves it as it was.

    Its stored outputs are what the tests compare, and a live session's would fail them.
    """

    def cells(book: Any) -> list[tuple[str, str]]:  # running the last cell adds an empty one
        return [(cell["cell_type"], cell["source"]) for cell in book["cells"] if cell["source"]]

    file = Path(contents_manager.root_dir, path.lstrip("/"))
    if model["type"] == "notebook" and file.is_file() and file in catalog.series():
        stored = nbformat.read(file, as_version=4)
        if cells(stored) == cells(model["content"]):
            model["content"] = stored


def split(words: list[str]) -> tuple[Path | None, list[str]]:
    """The folder, which is the first word that is no option or option's value, and the rest."""
    options: list[str] = []
    folder, awaits_value = None, False
    for word in words:
        if awaits_value and not word.startswith("--"):
            options[-1] += f"={word}"
        elif folder is None and not word.startswith("-"):
            folder = Path(word)
        else:
            options.append(word)
        awaits_value = options[-1:] == [word] and _takes_a_value(word)
    return folder, options


def place_notebooks(folder: Path | None) -> Path:
    """The folder to open: the checkout's own, or one filled with the notebooks that it lacks."""
    if folder is None and catalog.IN_CHECKOUT:
        return catalog.NOTEBOOKS
    folder = folder or Path("hkcore-notebooks")
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in catalog.series():
        if not os.path.lexists(folder / notebook.name):
            shutil.copyfile(notebook, folder / notebook.name)
    return folder


def _takes_a_value(word: str) -> bool:
    """Every option does, except JupyterLab's flags, which may be abbreviated."""
    if not word.startswith("-") or "=" in word:
        return False
    name = word.lstrip("-")
    return name in LabApp.aliases or not any(flag.startswith(name) for flag in LabApp.flags)


def _setting(option: str) -> str:
    """What an option sets: ServerApp.root_dir, for --notebook-dir=here."""
    name = option.lstrip("-").partition("=")[0]
    return LabApp.aliases.get(name, name)


def _put_our_kernel_first(folder: Path) -> None:
    """Make `python3` mean this interpreter, whatever kernels the user has installed."""
    spec = folder / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps(SPEC), encoding="utf-8")
    search_path = [str(folder), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search_path))
