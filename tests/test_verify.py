"""`make verify` notices whatever differs from the committed figures, and nothing else."""

import json
import shutil
import subprocess
import sys

import pytest
import verify

CLAIM = {"notebook": "01", "claim": "Lemma 1", "statement": "It is so", "verdict": "holds"}
TABLE = "n,x,y\n1000000,0.5,\n"


def folder(path, table=TABLE, names=("a", "b"), claims=(CLAIM,)):
    path.mkdir()
    figures = [{"notebook": "01", "name": name} for name in names]
    texts = {f"{name}.csv": table for name in names if table}
    texts |= {"figures.json": json.dumps(figures), "claims.json": json.dumps(claims)}
    for name, text in texts.items():
        (path / name).write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"table": "n,x,y\n1000000,0.50001,\n"}, "a.csv differs in column 'x'"),
        ({"table": "n,x,y\n1000001,0.5,\n"}, "a.csv differs in column 'n'"),
        ({"table": "n,x,y\n1000000,0.5,0\n"}, "a.csv differs in column 'y'"),
        ({"table": TABLE + "1,2,3\n"}, "a.csv had 1 rows"),
        ({"table": None}, "a.csv cannot be read"),
        ({"names": "a"}, "01, figure b is published, but was not made"),
        ({"names": "abc"}, "01, figure c was made, but is not published"),
        ({"claims": []}, "Lemma 1 (It is so) is published, but was not made"),
        ({"claims": [CLAIM | {"verdict": "refuted"}]}, "verdict was 'holds', is 'refuted'"),
    ],
)
def test_a_difference_is_named(change, said, tmp_path):
    lines = verify.differences(folder(tmp_path / "old"), folder(tmp_path / "new", **change))
    assert said in lines[0]


def test_a_last_digit_is_no_difference_and_a_stray_table_is_one(tmp_path):
    old, new = folder(tmp_path / "old"), folder(tmp_path / "new", TABLE.replace(".5", ".5000001"))
    assert verify.differences(old, new) == []
    (old / "c.csv").touch()
    assert verify.differences(old, new) == ["c.csv is published, but belongs to no figure"]


LESSON = """
from matplotlib.figure import Figure
from hkcore.series import Report
report = Report("first")
report.figure("a", Figure().text(0, 0, "a").figure, {"x": [float(open("x").read())]}, "A figure")
report.observe("Lemma 1", "It is so", "holds", "Seen")
"""


@pytest.mark.slow
@pytest.mark.thorough
def test_it_says_one_line_and_is_not_fooled_by_regenerated_figures(checkout):
    root = checkout.root
    cell = {"cell_type": "code", "metadata": {}, "source": LESSON}
    book = {"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": [cell]}
    (root / "notebooks" / "01_first.ipynb").write_text(json.dumps(book), encoding="utf-8")
    (root / "tests").mkdir()
    script = shutil.copy(verify.__file__, root / "tests")
    (root / "x").write_bytes(b"0.5")
    assert checkout.run("hkcore", "reproduce")[0] == 0
    git = ["git", "-C", root, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q"], ["add", "figures"], ["commit", "-qm", "Publish"]):
        subprocess.run(git + words, check=True)

    def run():
        ran = subprocess.run([sys.executable, script], capture_output=True, text=True)
        return ran.returncode, (ran.stdout + ran.stderr).splitlines()

    status, [line] = run()
    assert status == 0 and line.startswith("Verified: all 1 CSVs and 1 verdicts")
    (root / "x").write_bytes(b"0.6")
    (root / "figures" / "a.csv").write_bytes(b"x\n0.6\n")  # as `make figures` would leave it
    status, [line, difference] = run()
    assert status == 1 and line.startswith("NOT") and "a.csv differs" in difference
