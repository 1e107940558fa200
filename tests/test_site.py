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

import nbformat
import pytest
from jupyterlab_driver import CHROMIUM, LAPTOP, new_page
from playwright.sync_api import expect, sync_playwright

import hkcore as hk
from hkcore import series

ROOT = Path(__file__).parents[1]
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


def build(source, site):
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", ROOT / "docs", source, site]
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
    folded = sum("jupyter" in cell.metadata for cell in cells)
    assert folded > 0
    expect(page.locator("details.hide:not([open])")).to_have_count(folded)
    still = page.locator(".cell:has(+ p:has-text('This is a still picture')) .cell_output img")
    expect(still).to_be_visible()
    solution = page.locator("details", has=page.locator("summary:text-is('Solution')")).first
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()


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
    assert outside == [] and [url for url in missing if "favicon" not in url] == []


@pytest.mark.parametrize("link", ["docs/nowhere.md", "README.md#nowhere"])
def test_a_broken_link_fails_the_build(link, tmp_path):
    (tmp_path / "README.md").write_text(f"# Front\n\n[Broken]({link})\n", encoding="utf-8")
    built = build(tmp_path, tmp_path / "site")
    assert built.returncode != 0 and "nowhere" in built.stderr
