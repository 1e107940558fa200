"""Which software made the findings in an output folder."""

import itertools
import json
import os
import platform
import subprocess
import tomllib
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from .. import __version__
from .catalog import PACKAGE
from .findings import Record

NAME = "provenance"
ABOUT = "Written by hkcore: the software that last ran each notebook."  # marks the file as ours
LIBRARIES = ("numpy", "scipy", "mpmath", "pandas", "matplotlib")
PATIENCE = 20  # seconds for git


def updated(folder: Path, name: str, notebook: str, listed: Collection[str]) -> tuple[str, bytes]:
    """The file's name and content once `notebook` has run. It has only `listed` notebooks.

    It is `name`.json, or `name`-2.json and so on if a user has a file of that name.
    """
    path, numbers = folder / f"{name}.json", itertools.count(2)
    while (earlier := _entries(path)) is None:
        path = folder / f"{name}-{next(numbers)}.json"
    entries = sorted((earlier | {notebook: software()}).items())
    record = {"about": ABOUT, "notebooks": {key: entry for key, entry in entries if key in listed}}
    return path.name, f"{json.dumps(record, indent=1)}\n".encode()


def _entries(path: Path) -> Record | None:
    """What the file says of each notebook, or None if it is not ours."""
    if not os.path.lexists(path):
        return {}
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads(path.read_bytes())
        if record["about"] == ABOUT:
            return dict(record["notebooks"])
    return None


@cache
def software() -> Record:
    """The versions, and hkcore's commit if it has one, as they were when first asked for."""
    versions = {library: metadata.version(library) for library in LIBRARIES}
    python = {"python": platform.python_version(), "system": platform.system()}
    commit = commit_of_checkout(PACKAGE) or commit_of_installation(PACKAGE)
    return {"hkcore": __version__} | commit | python | {"machine": platform.machine()} | versions


def commit_of_checkout(package: Path) -> Record:
    """Nothing, unless the package lies at the top of a repository that is hkcore's own."""
    root = package.parent
    variables = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    variables |= {"GIT_CEILING_DIRECTORIES": str(root.parent), "GIT_OPTIONAL_LOCKS": "0"}

    def git(*words: str) -> bytes:
        command = ["git", "-C", str(root), *words]
        return subprocess.check_output(
            command, env=variables, stderr=subprocess.DEVNULL, timeout=PATIENCE
        )

    with suppress(OSError, ValueError, LookupError, subprocess.SubprocessError):
        project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        if project["name"] == "hkcore" and (root / ".git").exists():
            changes = git("status", "--porcelain", "-unormal", "--", "hkcore", "notebooks")
            return {"commit": git("rev-parse", "HEAD").decode().strip(), "modified": bool(changes)}
    return {}


def commit_of_installation(package: Path) -> Record:
    """The commit that pip noted, if it installed from a git URL. The URL may hold a password."""
    for installed in metadata.distributions(name="hkcore", path=[str(package.parent)]):
        with suppress(ValueError, LookupError):
            origin = json.loads(installed.read_text("direct_url.json") or "{}")
            return {"commit": origin["vcs_info"]["commit_id"]}
    return {}
