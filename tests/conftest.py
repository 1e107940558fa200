import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


class Checkout:
    """A scratch copy of the package, which tests may give notebooks or faults."""

    def __init__(self, root):
        self.root = root
        shutil.copytree(ROOT / "hkcore", root / "hkcore")
        shutil.copy(ROOT / "conftest.py", root)
        (root / "notebooks").mkdir()

    def start(self, *arguments, **environment):
        return subprocess.Popen(
            [sys.executable, "-m", *arguments],
            cwd=self.root,
            env=os.environ | {"PYTHONPATH": str(self.root), "PYTHONUTF8": "1"} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    def run(self, *arguments, **environment):
        """The exit status and the output of `python -m`."""
        process = self.start(*arguments, **environment)
        output = process.communicate()[0]
        return process.returncode, output


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "a checkout")
