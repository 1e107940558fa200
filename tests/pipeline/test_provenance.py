"""An output folder says which software made each notebook's findings."""

import json
import platform
import subprocess
import tomllib
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from tiny_notebooks import write

import hkcore as hk
from hkcore.pipeline import gallery, provenance
from hkcore.pipeline.findings import Findings
from hkcore.series import Report

CLAIM = {"claim": "Lemma 1", "statement": "It is so", "verdict": "holds", "evidence": "Seen"}


def entries(path):
    return json.loads(path.read_bytes())["notebooks"]


def repository(root, project):
    """Commit a project that has a package `hkcore`, and return the commit."""
    (root / "hkcore").mkdir(parents=True)
    (root / "hkcore" / "__init__.py").touch()
    (root / "pyproject.toml").write_text(f"[project]\nname = '{project}'", encoding="utf-8")
    git = ["git", "-C", root, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q", "-b", "trunk"], ["add", "."], ["commit", "-qm", "Start"]):
        subprocess.run(git + words, check=True)
    return subprocess.check_output([*git, "log", "--format=%H"], text=True).strip()


def test_the_version_is_that_of_pyproject():
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    assert hk.__version__ == tomllib.loads(text)["project"]["version"]


def test_each_notebook_keeps_the_versions_that_last_ran_it(tmp_path, monkeypatch):
    out = tmp_path / "out"
    gallery.check_folder(out)
    (out / "provenance.json").write_bytes(b'{"mine": 1}')
    for name, version in [("a", "1"), ("b", "1"), ("a", "2")]:
        monkeypatch.setattr(provenance, "software", {"hkcore": version}.copy)
        gallery.publish(write(tmp_path / f"{name}.ipynb"), {}, Findings([], [CLAIM]), out)
    expected = {"../a.ipynb": {"hkcore": "2"}, "../b.ipynb": {"hkcore": "1"}}
    assert entries(out / "provenance-2.json") == expected
    assert (out / "provenance.json").read_bytes() == b'{"mine": 1}'


def test_a_report_that_saves_by_itself_says_what_ran_it(tmp_path):
    with mpl.rc_context():
        Report("study", tmp_path)
    software = entries(tmp_path / "study.provenance.json")["study"]
    expected = {"hkcore": hk.__version__, "numpy": np.__version__, "matplotlib": mpl.__version__}
    assert software.items() > (expected | {"python": platform.python_version()}).items()


def test_a_checkout_gives_its_commit_and_whether_its_code_is_modified(tmp_path, monkeypatch):
    commit, package = repository(tmp_path / "ours", "hkcore"), tmp_path / "ours" / "hkcore"
    repository(tmp_path / "other", "other")
    monkeypatch.setenv("GIT_DIR", str(tmp_path / "other" / ".git"))  # as in a git hook
    (package.parent / "results.csv").touch()
    assert provenance.commit_of_checkout(package) == {"commit": commit, "modified": False}
    (package / "__init__.py").write_bytes(b"changed")
    assert provenance.commit_of_checkout(package) == {"commit": commit, "modified": True}
    monkeypatch.setenv("PATH", "")
    assert provenance.commit_of_checkout(package) == {}


@pytest.mark.parametrize("place", [".", "env/site-packages", "unpacked"])
def test_another_projects_commit_is_never_taken_for_ours(place, tmp_path):
    repository(tmp_path, "thesis")
    (tmp_path / "unpacked" / ".git").mkdir(parents=True)  # which is no repository
    (tmp_path / "unpacked" / "pyproject.toml").write_bytes(b"[project]\nname = 'hkcore'")
    (package := tmp_path / place / "hkcore").mkdir(parents=True, exist_ok=True)
    assert provenance.commit_of_checkout(package) == {}
    assert provenance.commit_of_installation(package) == {}


def test_an_installation_from_a_git_url_gives_the_commit_that_pip_noted(tmp_path):
    (info := tmp_path / "hkcore-1.3.0.dist-info").mkdir()
    origin = {"url": "https://example.org/hkcore", "vcs_info": {"vcs": "git", "commit_id": "abc"}}
    (info / "direct_url.json").write_text(json.dumps(origin), encoding="utf-8")
    assert provenance.commit_of_installation(tmp_path / "hkcore") == {"commit": "abc"}
