"""The sizes of upload that the explorer promises, in a real browser."""

import os
import sys
import zipfile

import pytest
from jupyterlab_driver import CHROMIUM, Sliders, jupyterlab
from playwright.sync_api import expect

from hkcore.pipeline.lab import place_notebooks

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        CHROMIUM is None and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
        reason="there is no chromium on PATH",
    ),
]


def survey(folder, size):
    """Three opinions in a file of so many bytes."""
    path = folder / f"{size}.csv"
    blank_lines = (b" " * 999 + b"\n") * (size // 1000)
    path.write_bytes((b"x\n1\n2\n3\n" + blank_lines)[:size])
    return path


def test_plain_jupyterlab_takes_10_mb_and_a_larger_file_once_zipped(tmp_path):
    place_notebooks(tmp_path)
    opening = "--LabApp.default_url=/lab/tree/00_overview.ipynb"
    command = (sys.executable, "-m", "jupyterlab", "--allow-root", opening)
    with jupyterlab(tmp_path, command) as page:
        sliders = Sliders(page)
        expect(sliders.box).to_contain_text("Up to 10 MB, or 50 MB if zipped or under hkcore lab")
        sliders.upload(survey(tmp_path, 10_000_000))
        expect(sliders.box).to_contain_text("10000000.csv: 3 opinions")
        with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(survey(tmp_path, 12_000_000), "large.csv")
        sliders.upload(tmp_path / "large.zip")
        expect(sliders.box).to_contain_text("large.zip: 3 opinions")


def test_hkcore_lab_takes_50_mb_and_says_when_a_file_is_larger(tmp_path):
    with jupyterlab(tmp_path) as page:
        sliders = Sliders(page)
        sliders.upload(survey(tmp_path, 50_000_000))
        expect(sliders.box).to_contain_text("50000000.csv: 3 opinions")
        sliders.upload(survey(tmp_path, 50_000_001))
        expect(sliders.alert).to_contain_text("over the limit of 50 MB")
