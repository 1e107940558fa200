"""The uploads that the explorer promises in plain JupyterLab. `test_browser` tries ours."""

import os
import sys
import zipfile

import pytest
from jupyterlab_driver import CHROMIUM, Sliders, jupyterlab, survey_of_size
from playwright.sync_api import expect

from hkcore.pipeline.lab import place_notebooks

pytestmark = [
    pytest.mark.slow,
    pytest.mark.thorough,
    pytest.mark.skipif(
        CHROMIUM is None and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
        reason="there is no chromium on PATH",
    ),
]


def test_plain_jupyterlab_takes_10_mb_and_a_larger_file_once_zipped(tmp_path):
    place_notebooks(tmp_path)
    opening = "--LabApp.default_url=/lab/tree/00_overview.ipynb"
    command = (sys.executable, "-m", "jupyterlab", "--allow-root", opening)
    with jupyterlab(tmp_path, command) as page:
        sliders = Sliders(page)
        expect(sliders.box).to_contain_text("Up to 10 MB, or 50 MB if zipped or under hkcore lab")
        sliders.upload(survey_of_size(tmp_path, 10_000_000))
        expect(sliders.box).to_contain_text("10000000.csv: 3 opinions")
        with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(survey_of_size(tmp_path, 12_000_000), "large.csv")
        sliders.upload(tmp_path / "large.zip")
        expect(sliders.box).to_contain_text("large.zip: 3 opinions")
