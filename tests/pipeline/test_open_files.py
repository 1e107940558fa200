"""The limit on open files, which is low on macOS and absent on Windows."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from tiny_notebooks import write

from hkcore.pipeline.processes import make_room

UNLIMITED = -1


def system(monkeypatch, soft, hard, ceiling):
    """Stand in for a system that refuses a soft limit above `ceiling`. Returns its limits."""
    limits = [soft, hard]

    def setrlimit(_, wanted):
        if wanted[0] > ceiling:
            raise ValueError("current limit exceeds maximum limit")
        limits[:] = wanted

    resource = SimpleNamespace(RLIM_INFINITY=UNLIMITED, RLIMIT_NOFILE=7, setrlimit=setrlimit)
    resource.getrlimit = lambda _: tuple(limits)
    monkeypatch.setitem(sys.modules, "resource", resource)
    return limits


@pytest.mark.parametrize(
    ("soft", "hard", "ceiling", "at_once", "afterwards"),
    [
        (256, UNLIMITED, 10_240, 12, 1024),
        (256, UNLIMITED, 256, 7, 256),
        (70, 130, 130, 3, 130),
        (5000, 5000, 5000, 12, 5000),
        (UNLIMITED, UNLIMITED, 0, 12, UNLIMITED),
    ],
)
def test_the_limit_is_raised_or_fewer_run(monkeypatch, soft, hard, ceiling, at_once, afterwards):
    limits = system(monkeypatch, soft, hard, ceiling)
    assert make_room(12) == at_once and limits == [afterwards, hard]


def test_a_limit_too_low_for_one_notebook_is_named(monkeypatch):
    system(monkeypatch, 40, 40, 40)
    with pytest.raises(OSError, match="only 40 files.*ulimit -n"):
        make_room(1)


def test_windows_has_no_limit(monkeypatch):
    monkeypatch.setitem(sys.modules, "resource", None)
    assert make_room(12) == 12


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["-Sn 70", "-n 70"], ids=["soft", "hard"])
def test_three_notebooks_run_under_a_low_limit(limit, tmp_path):
    for name in "abc":
        write(tmp_path / f"{name}.ipynb", "1")
    script = f'ulimit {limit}; exec "$0" -m hkcore reproduce *.ipynb --jobs 3'
    command = ["sh", "-c", script, sys.executable]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert ran.returncode == 0 and ran.stdout.count(" done ") == 3, ran.stderr


@pytest.mark.slow
def test_the_command_closes_what_it_opened(tmp_path):
    """One thread runs both notebooks, so the second starts after the first has tidied up."""
    for name in "ab":
        write(tmp_path / f"{name}.ipynb", "1")
    python = [sys.executable, "-W", "always::ResourceWarning"]
    command = [*python, "-m", "hkcore", "reproduce", "a.ipynb", "b.ipynb", "--jobs", "1"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert ran.returncode == 0 and ran.stdout.count(" done ") == 2, ran.stderr
    assert "ResourceWarning" not in ran.stderr
