"""`hkcore lab`: open the series in JupyterLab."""

import os
import shutil
import tempfile
from pathlib import Path

from ..reading import MOST_BYTES
from . import catalog
from .kernel import own_kernel


def place_notebooks(folder: Path | None) -> Path:
    """The folder to open: the checkout's own, or one filled with the notebooks that it lacks."""
    if folder is None and catalog.IN_CHECKOUT:
        return catalog.NOTEBOOKS
    folder = folder or Path("hkcore-notebooks")
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in catalog.select([]):
        if not os.path.lexists(folder / notebook.name):
            shutil.copyfile(notebook, folder / notebook.name)
    return folder


def lab(folder: Path | None, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    arguments = [
        f"--ServerApp.root_dir={place_notebooks(folder).resolve()}",
        "--LabApp.default_url=/lab/tree/00_overview.ipynb",
        # An upload that is too large should reach the explorer, which can say so.
        f"--ServerApp.tornado_settings={ {'websocket_max_message_size': 10 * MOST_BYTES} }",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as is usual in a container
        arguments.append("--allow-root")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(own_kernel(Path(scratch)))
        LabApp.launch_instance(arguments + options)
