"""Make Jupyter use this interpreter, whatever kernels the user has installed."""

import json
import os
import sys
from pathlib import Path


def own_kernel(folder: Path) -> dict[str, str]:
    """Write a `python3` kernel into `folder`, and return the environment that puts it first."""
    spec = folder / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": argv, "display_name": "Python 3", "language": "python"}
    spec.write_text(json.dumps(kernel), encoding="utf-8")
    paths = [str(folder), os.environ.get("JUPYTER_PATH")]
    return {"JUPYTER_PATH": os.pathsep.join(filter(None, paths))}
