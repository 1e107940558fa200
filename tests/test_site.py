"""The site builds without a warning, and works in Chromium with no network.

Set HKCORE_SCREENSHOTS to a folder to keep a picture of each page.
"""

import functools
import os
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import frames
import nbformat
import pytest
import settings
from jupyterlab_driver import CHROMIUM, LAPTOP, new_page
from lessons import instrument_of, quietly
from playwright.sync_api import expect, sync_playwright
from site_driver import Twins

import hkcore as hk
from hkcore import series

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))
PHONE = {"width": 390, "height": 844}
READY = CHROMIUM is not None and find_spec("myst_nb") is not None
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not READY and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
        reason="it needs chromium on PATH, and the tools of `make site`",
    ),
]
CUT_OFF = """() => [document.documentElement, ...document.querySelectorAll("article pre")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 80))"""
NOT_LOADED = "() => [...document.images].filter(i => !i.naturalWidth).map(i => i.src)"
LAID_OUT = """() => document.body.offsetHeight  // which has the page ask for any font it lacks
    && document.fonts.status === "loaded" && [...document.images].every(image => image.complete)"""
PLACES = """box => [box, ...box.querySelectorAll("img, input, select, button")].map(part => {
    const {x, y, width, height} = part.getBoundingClientRect();
    return [x + scrollX, y + scrollY, width, height].map(Math.round);
})"""


def build(source, site):
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", ROOT / "docs", source, site]
    command += ["-D", "coarse_frames=1"]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def open_page(page, address, name):
    page.goto(f"{address}/{name}.html")
    page.wait_for_function("!window.MathJax || MathJax.startup?.promise")
    page.evaluate("async () => { await window.MathJax?.startup.promise }")
    page.wait_for_function(LAID_OUT)


def check_every_page(page, address, site):
    paths = [site / "index.html", *site.glob("[dfn]*/*.html")]
    assert len(paths) > 20
    for path in paths:
        open_page(page, address, path.relative_to(site).with_suffix("").as_posix())
        if folder := os.environ.get("HKCORE_SCREENSHOTS"):
            name = f"{page.viewport_size['width']}_{path.parent.name}_{path.stem}.png"
            page.screenshot(path=Path(folder, name), full_page=True)
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        page.wait_for_function(LAID_OUT)
        assert page.evaluate(NOT_LOADED) == [], path
        assert page.evaluate(CUT_OFF) == [], path
        assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0, path


def check_a_lesson(page, address):
    open_page(page, address, "notebooks/03_ordering_lemma")
    expect(page.locator("mjx-container").first).to_be_visible()
    cells = nbformat.read(ROOT / "notebooks" / "03_ordering_lemma.ipynb", as_version=4).cells
    folded = sum("jupyter" in cell.metadata or "tags" in cell.metadata for cell in cells)
    assert folded > 0
    expect(page.locator("details.hide:not([open])")).to_have_count(folded)
    solution = page.locator("details", has=page.locator("summary:text-is('Solution')")).first
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()


def check_the_index(page, site):
    """A link to no section fails the build. These two have the oddest signs in their headings."""
    for place, heading in [("Corollary 2.5", "is O(n²/γ)"), ("Problem (12)", "(12) is not convex")]:
        open_page(page, site.as_uri(), "index")
        page.locator("article").get_by_role("link", name=place).click()
        expect(page.get_by_role("heading", name=heading)).to_be_in_viewport()


def check_the_first_screen(page, site, lesson):
    asked_for = []
    page.on("request", note := lambda request: asked_for.append(request.url))
    open_page(page, site.as_uri(), f"notebooks/{lesson.stem}")
    page.remove_listener("request", note)
    assert page.locator("article img").first.bounding_box()["y"] < LAPTOP["height"] - 300, lesson
    assert sum("/_frames/" in url for url in asked_for) == bool(frames.code_of(lesson))
    link = page.get_by_role("link", name="This lesson as a notebook").get_attribute("href")
    assert (site / "notebooks" / link).read_bytes() == lesson.read_bytes()
    fewer = page.get_by_text("fewer settings than JupyterLab")  # as all do, on the coarse grid
    assert fewer.count() == bool(frames.code_of(lesson))


def flip(field, how):
    """On the coarse grid a control has two values. Choose the other."""
    to_the_end = field.input_value() == "0"
    if how == "keyboard":
        field.press("ArrowRight" if to_the_end else "ArrowLeft")
    elif field.evaluate("field => field.tagName") == "SELECT":
        field.select_option(index=int(to_the_end))
    else:
        size = field.bounding_box()
        place = {"x": size["width"] - 4 if to_the_end else 4, "y": size["height"] / 2}
        (field.tap if how == "touch" else field.click)(position=place)
    expect(field).to_have_value(str(int(to_the_end)))


def check_an_instrument(page, site, lesson, twins, hands):
    """Move every control there with one hand, and back with the other."""
    open_page(page, site.as_uri(), f"notebooks/{lesson.stem}")
    twins.attach(page)
    seen, places = [twins.compare()], twins.box.evaluate(PLACES)
    for how in hands:
        for label in twins.labels:
            flip(twins.field(label), how)
            seen.append(twins.compare())
    assert seen[-1] == seen[0]
    if twins.box.get_by_role("button", name="Step").count():
        for name in ["Step", "Step", "Undo", "Restart"]:
            twins.press(twins.labels[0], name)
            seen.append(twins.compare())
            assert seen[-1] != seen[-2]
    for play in twins.box.get_by_role("button", name="Play").all():
        play.click()
        expect(twins.field("step")).to_have_value("1")
        assert twins.compare() != seen[0]
    assert all(len(set(part)) > 1 for part in zip(*seen, strict=True))  # sentences and pictures
    assert twins.box.evaluate(PLACES) == places, f"{lesson.name} jumps"


def check_every_instrument(browser, site):
    """They are opened as files, which allows a page least."""
    laptop, phone = new_page(browser, LAPTOP), new_page(browser, PHONE, has_touch=True)
    plain = new_page(browser, LAPTOP, java_script_enabled=False)
    check_the_index(laptop, site)
    for lesson in LESSONS:
        check_the_first_screen(laptop, site, lesson)
    for lesson in LESSONS[1:]:
        twins = Twins(lesson)
        plain.goto((site / "notebooks" / f"{lesson.stem}.html").as_uri())
        expect(plain.locator(".hk-sliders [aria-live]")).to_have_text(twins.view.message)
        expect(plain.locator(".hk-sliders img")).to_be_visible()
        check_an_instrument(laptop, site, lesson, twins, ["mouse", "keyboard"])
        check_an_instrument(phone, site, lesson, twins, ["touch", "touch"])


def test_a_reader_browses_the_site_offline(tmp_path):
    built = build(ROOT, site := tmp_path / "html")
    assert built.returncode == 0, built.stderr
    handler = functools.partial(QuietHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address, outside, missing = f"http://127.0.0.1:{server.server_port}", [], []
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        for viewport in (LAPTOP, PHONE):
            page = new_page(browser, viewport)
            page.route(
                lambda url: not url.startswith(address),
                lambda route: (outside.append(route.request.url), route.abort()),
            )
            page.on("response", lambda reply: reply.status == 404 and missing.append(reply.url))
            check_every_page(page, address, site)
            check_a_lesson(page, address)
            page.goto(f"{address}/search.html?q=Lemma+2.4")
            expect(page.locator("ul.search a[href*='03_ordering_lemma']").first).to_be_visible()

        open_page(page, address, "docs/reference")
        names = [f"hkcore.{name}" for name in hk.__all__]
        names += [f"hkcore.series.{name}" for name in series.__all__]
        assert [name for name in names if not page.locator(f"[id='{name}']").count()] == []
        server.shutdown()
        with quietly():
            check_every_instrument(browser, site)
    assert outside == [] and [url for url in missing if "favicon" not in url] == []


def test_the_full_race_offers_the_winning_line():
    view = instrument_of("07")
    [(name, values)] = settings.offered("07", view.controls, coarse=False).items()
    lines = settings.choices(view.controls[name], values, settings.MOST_MOVES).values()
    assert (line := (1, 2, 1.75, 1, 1)) in lines
    frames.show(view, {name: line})
    assert view.message.startswith("You arrived in 4 steps!")


@pytest.mark.parametrize("fault", ["1 / (1 - a)", "a and warnings.warn('division is hard')"])
def test_a_frame_that_cannot_be_drawn_fails_the_build(fault, tmp_path):
    (tmp_path / "README.md").write_text("# Front\n", encoding="utf-8")
    code = "import warnings\nfrom hkcore.series import instrument, slider\n"
    code += f"instrument(lambda ax, a: {fault}, a=slider('a', 0, 0, 1))"
    (tmp_path / "notebooks").mkdir()
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(book, tmp_path / "notebooks" / "01_mine.ipynb")
    built = build(tmp_path, tmp_path / "site" / "html")
    assert built.returncode != 0 and "01_mine.ipynb cannot draw (1,): division" in built.stderr


@pytest.mark.parametrize("link", ["docs/nowhere.md", "README.md#nowhere"])
def test_a_broken_link_fails_the_build(link, tmp_path):
    (tmp_path / "README.md").write_text(f"# Front\n\n[Broken]({link})\n", encoding="utf-8")
    built = build(tmp_path, tmp_path / "site")
    assert built.returncode != 0 and "nowhere" in built.stderr
