"""The explorer and a Report in a real browser: one session, since JupyterLab is slow to start."""

import io
import os
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from jupyterlab_driver import (
    CHROMIUM,
    LAPTOP,
    PHONE,
    Notebook,
    Sliders,
    jupyterlab,
    keep_a_screenshot,
    survey_of_size,
)
from matplotlib.image import imread
from playwright.sync_api import expect

import hkcore as hk

pytestmark = pytest.mark.skipif(
    CHROMIUM is None and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
    reason="there is no chromium on PATH",
)
X = np.random.default_rng(0).random(200)
VERDICTS = r"""
from hkcore.series import Report

Report("mine").observe("Prices", "It costs $5 and $6", "holds", r"So do $x_1$ and \(y\)")
Report("mine", math=True).observe("Both", "It costs $5 and $6", "holds", "So does $x_1$")
Report("mine", math=True).observe("Formulas", r"If $a_1 < \gamma^*$", "holds", r"Then $\{b_2\}$")
"""


def lines_at_the_end(png):
    """How many separate coloured lines reach the last step of the picture."""
    coloured = np.ptp(imread(io.BytesIO(png))[:, :, :3], axis=2) > 0.1
    column = coloured[:, coloured.any(axis=0).nonzero()[0][-4]]  # short of the round ends
    return int((column[1:] & ~column[:-1]).sum())


def shows(sliders, run):
    expect(sliders.summary).to_have_text(run.summary())
    assert lines_at_the_end(sliders.png()) == len(run.clusters.sizes)


@pytest.mark.slow
def test_a_reader_explores(tmp_path):
    assert CHROMIUM, "install chromium"
    with jupyterlab(tmp_path) as page:
        expect(page.get_by_role("heading", name="Generalized opinion dynamics")).to_be_visible()
        sliders = Sliders(page)
        shows(sliders, hk.simulate(X, 0.2))

        for _ in range(10):
            sliders.handle("γ").press("ArrowLeft")
        expect(sliders.code).to_contain_text("(x, 0.1)")
        shows(sliders, hk.simulate(X, 0.1))

        expect(sliders.control("kernel")).to_be_hidden()
        sliders.choose("rule", "weighted")
        expect(sliders.control("kernel")).to_be_visible()
        shows(sliders, hk.simulate(X, 0.1, hk.Weighted("gaussian")))

        sliders.choose("strategy", "greedy incentives")
        expect(sliders.box).to_contain_text("rule = classic in place of weighted")
        expect(sliders.summary).to_contain_text("paid 2 in all")
        sliders.choose("strategy", "none")
        sliders.choose("rule", "classic")
        shows(sliders, hk.simulate(X, 0.1))

        answers = tmp_path / "<b>poll.csv"
        answers.write_text("Alter;Note\n20;10,5\n30;\n40;20,5\n50;110,5\n", encoding="utf-16")
        sliders.upload(answers)
        expect(sliders.alert).to_contain_text("<b>poll.csv")
        expect(sliders.picture).to_be_hidden()
        sliders.choose("column", "1: Note")
        shows(sliders, hk.simulate([10.5, 20.5, 110.5], 20))
        expect(sliders.box).to_contain_text("1 missing")
        sliders.handle("γ").press("ArrowRight")
        expect(sliders.code).to_contain_text("(x, 21)")

        mend_a_survey(sliders, tmp_path / "survey.csv")
        save_on_a_laptop_and_a_phone(sliders, tmp_path / "series")
        (tmp_path / "ages.csv").write_text("age\n70\n88\n90\n", encoding="utf-8")
        sliders.upload(tmp_path / "ages.csv")
        expect(sliders.box).to_contain_text("ages.csv: 3 opinions")  # 88 is no longer a code

        sliders.choose("opinions", "1996 US election survey")
        shows(sliders, hk.simulate(hk.read_opinions(hk.ANES_1996), 1))
        sliders.choose("strategy", "push the lowest")
        expect(sliders.code).to_contain_text("PushLowest(7)")
        sliders.choose("strategy", "none")

        drag_without_a_queue(sliders)

        sliders.choose("rule", "classic")
        sliders.upload(survey_of_size(tmp_path, 50_000_000))
        expect(sliders.box).to_contain_text("50000000.csv: 3 opinions")
        sliders.upload(survey_of_size(tmp_path, 50_000_001))
        expect(sliders.alert).to_contain_text("over the limit of 50 MB")
        sliders.shut_down()

        read_verdicts(page, tmp_path / "series" / "mine.ipynb")


def read_verdicts(page, path):
    """Only a Report with `math` has formulas, and a price is never taken for one."""
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(VERDICTS)])
    book.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(book, path)
    Notebook(page, path.name)
    prices, both, formulas = (
        page.locator(".jp-OutputArea blockquote", has_text=f"{claim}: holds")
        for claim in ("Prices", "Both", "Formulas")
    )
    # Outputs are typeset in order. So once the last one is, MathJax has been through the others.
    expect(formulas.locator("mjx-container")).to_have_count(2)
    expect(formulas.locator("mjx-math mjx-msub")).to_have_count(2)
    expect(formulas.locator("mjx-merror")).to_have_count(0)
    expect(formulas).not_to_contain_text("$")
    expect(prices).to_contain_text("It costs $5 and $6.")
    expect(prices).to_contain_text(r"So do $x_1$ and \(y\).")
    expect(prices.locator("mjx-container")).to_have_count(0)
    expect(both).to_contain_text("It costs $5 and $6.")
    expect(both.locator("mjx-container")).to_have_count(1)


def mend_a_survey(sliders, path):
    path.write_text("id,<i>lr</i>\n1,Left\n2,5\n3,88\n4,10\n5,6\n", encoding="utf-8")
    sliders.upload(path)
    expect(sliders.alert).to_contain_text("survey.csv: several possible columns")
    expect(sliders.alert).to_contain_text("choose one in the menu “column”")
    sliders.choose("column", "1: <i>lr</i>")
    expect(sliders.alert).to_contain_text("'Left' is not a number")
    sliders.handle("γ").press("ArrowLeft")
    expect(sliders.alert).to_contain_text("'Left' is not a number")
    read_the_error_in_both_themes(sliders)
    sliders.enter("labels", "left = 0")
    expect(sliders.box).to_contain_text("choose “missing” = [88]")
    sliders.enter("missing", 88)
    shows(sliders, hk.simulate([0, 5, 10, 6], 2))
    expect(sliders.code).to_contain_text("column='<i>lr</i>', missing=[88], labels={'left': 0}")


def read_the_error_in_both_themes(sliders):
    def luminance(colour):
        rgb = np.array(re.findall(r"[\d.]+", colour)[:3], dtype=float) / 255
        linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
        return linear @ [0.2126, 0.7152, 0.0722] + 0.05

    page, grounds = sliders.page, set()
    for theme in ("JupyterLab Dark", "JupyterLab Light"):
        sliders.command("apputils:change-theme", {"theme": theme})
        expect(page.locator("body")).to_have_attribute("data-jp-theme-name", theme)
        expect(page.locator("#jupyterlab-splash")).to_have_count(0)
        ink = sliders.alert.evaluate("alert => getComputedStyle(alert).color")
        ground = page.locator(".jp-Notebook:visible").evaluate(
            "book => getComputedStyle(book).backgroundColor"
        )
        dark, light = sorted(map(luminance, (ink, ground)))
        assert light / dark >= 4.5, theme
        grounds.add(ground)
        keep_a_screenshot(page, f"error in {theme}")
    assert len(grounds) == 2


def save_on_a_laptop_and_a_phone(sliders, folder):
    sliders.command("application:toggle-left-area")
    for number, viewport in enumerate([PHONE, LAPTOP], 1):
        sliders.page.set_viewport_size(viewport)
        sliders.reveal()
        sliders.press("Save")
        saved = folder / f"explorer-{number}"
        expect(sliders.box.get_by_role("status")).to_contain_text(saved.name)
        keep_a_screenshot(sliders.page, f"saved at {viewport['width']}")
        size = sliders.picture.bounding_box()
        assert size["x"] + size["width"] <= viewport["width"]
        assert size["height"] / size["width"] == pytest.approx(380 / 600, abs=0.01)
        assert (saved / "picture.png").read_bytes() == sliders.png()
        assert pd.read_csv(saved / "opinions.csv").opinion.tolist() == [0, 5, 10, 6]
    expect(sliders.code).to_contain_text(str(folder / "explorer-1" / "data" / "survey.csv"))


def drag_without_a_queue(sliders):
    sliders.choose("opinions", "uniform random")
    sliders.choose("rule", "cost minimising")
    expect(sliders.code).to_contain_text("CostMinimizing")
    frames = sliders.picture.evaluate_handle(
        """img => {
            const seen = [];
            new MutationObserver(all => seen.push(...all)).observe(img, {attributeFilter: ["src"]});
            return seen;
        }"""
    )
    # Two hundred values arrive in one go, so however slow the machine, none is drawn in between.
    sliders.handle("seed").evaluate(
        """handle => {
            for (let k = 0; k < 200; k++)
                handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}));
        }"""
    )
    assert "default_rng(200)" in sliders.code.inner_text()  # no `expect`: the driver has waited
    assert frames.evaluate("seen => seen.length") == 2  # the first value and the last
