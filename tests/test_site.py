"""The site builds without a warning, and works in Chromium with no network.

Set HKCORE_SCREENSHOTS to a folder to keep a picture of each page.
"""

import functools
import os
import re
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
import sliders
from jupyterlab_driver import CHROMIUM, LAPTOP, PHONE, keep_a_screenshot, new_page
from lessons import instrument_of, quietly
from playwright.sync_api import expect, sync_playwright
from site_driver import Twins

import hkcore as hk
from hkcore import series

ROOT = Path(__file__).parents[1]
LESSONS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))
READY = CHROMIUM is not None and find_spec("myst_nb") is not None
pytestmark = [
    pytest.mark.slow,
    pytest.mark.thorough,
    pytest.mark.skipif(
        not READY and not os.environ.get("HKCORE_REQUIRE_BROWSER"),
        reason="it needs chromium on PATH, and the tools of `make site`",
    ),
]
CUT_OFF = """() => [document.documentElement, ...document.querySelectorAll("article pre")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 80))"""
# What is too wide must open at its start, scroll to its end, and say so. Nothing else may.
OUT_OF_REACH = """async () => {
    for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);  // as `wide.js` takes
    return [...document.querySelectorAll("article :is(mjx-math, table)")].filter(thing => {
        const place = thing.closest(".math, .pst-scrollable-table-container, .text_html");
        const [box, article] = [place ?? thing.parentElement, thing.closest("article")];
        const edges = part => part.getBoundingClientRect();
        if (!edges(thing).width) return false;
        const starts = edges(thing).left >= edges(box).left - 2;
        const says = getComputedStyle(box, "::after").content.includes("scroll");
        const scrolls = getComputedStyle(box).overflowX === "auto";
        if (says && scrolls) box.scrollLeft = box.scrollWidth;
        const limit = box.closest(".hk-wide") ? Infinity : edges(article).right;
        const ends = edges(thing).right <= Math.min(edges(box).right, limit) + 3;
        const needless = says && !box.scrollLeft;
        const short = says && box.tagName === "SPAN" && edges(thing).width < edges(box).width;
        box.scrollLeft = 0;
        return !starts || !ends || needless || short;
    }).map(thing => thing.parentElement.textContent.slice(0, 80));
}"""
# For each query, the words at the place to which each of its results leads.
FOUND = """async queries => {
    const pages = {};
    async function wordsAt({address}) {
        const [file, anchor] = address.split("#");
        pages[file] ??= fetch(file).then(reply => reply.text())
            .then(text => new DOMParser().parseFromString(text, "text/html"));
        const part = (await pages[file]).getElementById(anchor);
        const place = part.querySelector("h2, h3, h4, strong");
        return [file.match(/\\d+/)[0], place.tagName, place.textContent];
    }
    return Promise.all(queries.map(query => Promise.all(findResults(query).map(wordsAt))));
}"""
NUMBERED = re.compile(
    r"^(#+ |> \*\*)((?:Lemma|Theorem|Proposition|Corollary|Figure|Problem) (\(?\d[\d.]*?\w*\)?))"
    r"(?=[:,]|\.?(?: |\*|$))",
    re.MULTILINE,
)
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


def write_a_lesson(path, text="# A lesson", code=""):
    cells = [nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell(code)]
    cells[1].outputs = [nbformat.v4.new_output("display_data", {"image/png": ""})]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def open_page(page, address, name):
    page.goto(f"{address}/{name}.html")
    wait_for_the_layout(page)


def wait_for_the_layout(page):
    page.wait_for_function("!window.MathJax || MathJax.startup?.promise")
    page.evaluate("async () => { await window.MathJax?.startup.promise }")
    page.wait_for_function(LAID_OUT)


def check_every_page(page, address, site):
    paths = [site / "index.html", *site.glob("[dfn]*/*.html")]
    assert len(paths) > 20
    for path in paths:
        open_page(page, address, path.relative_to(site).with_suffix("").as_posix())
        name = f"{page.viewport_size['width']}_{path.parent.name}_{path.stem}"
        keep_a_screenshot(page, name, full_page=True)
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        page.wait_for_function(LAID_OUT)
        assert page.evaluate(NOT_LOADED) == [], path
        assert page.evaluate(CUT_OFF) == [], path
        assert page.evaluate(OUT_OF_REACH) == [], path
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


def check_the_search(page, address):
    """Each numbered result is found by its name and by its number, at its heading if it has one."""
    results = [
        (lesson.name[:2], mark.startswith("#"), name, number)
        for lesson in LESSONS
        for cell in nbformat.read(lesson, as_version=4).cells
        if cell.cell_type == "markdown"
        for mark, name, number in NUMBERED.findall(cell.source)
    ]
    assert len(results) > 40
    page.goto(f"{address}/search.html")
    by_name, by_number = (page.evaluate(FOUND, [result[k] for result in results]) for k in (2, 3))
    headed = {name for _, is_heading, name, _ in results if is_heading}
    for (lesson, _, name, _), named, numbered in zip(results, by_name, by_number, strict=True):
        _, tag, words = named[0]
        assert words.startswith(name) and tag.startswith("H") == (name in headed), name
        for found in (named, numbered):
            assert any(at == lesson and words.startswith(name) for at, _, words in found), name

    for query in ("Lemma 2.8", "2.8"):
        page.get_by_role("searchbox").last.fill(query)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.locator("ul.search a").first).to_contain_text("Lemma 2.8")
        keep_a_screenshot(page, f"{page.viewport_size['width']}_search_{query}")
    expect(page.get_by_text("did not match")).to_be_hidden()
    page.locator("ul.search a").first.click()
    page.wait_for_url("**/notebooks/*")
    wait_for_the_layout(page)
    expect(page.get_by_role("heading", name="Lemma 2.8").first).to_be_in_viewport()
    page.goto(f"{address}/search.html?q=incentive")
    expect(page.locator("ul.search a[href*='08_']").first).to_be_visible()


def check_the_reference(page, address):
    open_page(page, address, "docs/reference")
    names = [f"hkcore.{name}" for name in hk.__all__]
    names += [f"hkcore.series.{name}" for name in series.__all__]
    assert [name for name in names if not page.locator(f"[id='{name}']").count()] == []
    expect(page.locator("[id='hkcore.series.slider']")).to_contain_text("label: str")
    expect(page.locator("[id='hkcore.simulate'] a[href$='#hkcore.Run']")).to_be_visible()
    expect(page.locator("[id='hkcore.simulate'] a[href$='#Opinions']")).to_be_visible()
    expect(page.locator("dt", has_text=re.compile("_NestedSequence|Decimal|~"))).to_have_count(0)
    docstring = page.locator("[id='hkcore.series.moves'] + dd")
    expect(docstring.locator("a[href$='#hkcore.series.slider']")).to_have_text("slider")
    open_page(page, address, "docs/command")
    page.get_by_role("link", name="report.figure(").first.click()
    expect(page.locator("[id='hkcore.series.Report.figure']")).to_be_in_viewport()


def check_the_index(page, site):
    """A link to no section fails the build. These two have the oddest signs in their headings."""
    [index] = [p for p in [site / "README.html", *site.glob("docs/*.html")] if is_the_index(p)][:1]
    for place, heading in [("Corollary 2.5", "Corollary 2.5"), ("Problem (12)", "(12)")]:
        open_page(page, site.as_uri(), index.relative_to(site).with_suffix("").as_posix())
        page.locator("article").get_by_role("link", name=place).first.click()
        expect(page.locator("section:target > :is(h2, h3)")).to_contain_text(heading)
        expect(page.locator("section:target > :is(h2, h3)")).to_be_in_viewport()


def is_the_index(page):
    return ">Corollary 2.5<" in page.read_text(encoding="utf-8")


def check_the_notches(page, twins):
    """With all its notches, each slider has room for a finger, and taps tell neighbours apart."""
    controls = twins.view.controls
    for name, values in settings.offered(twins.lesson, controls, coarse=False).items():
        control = frames.describe(name, controls[name], values, {})
        if control["is_menu"]:
            continue
        row = page.locator(".hk-control", has=page.locator(f"#hk-{name}"))
        row.evaluate("(row, html) => row.outerHTML = html", sliders.control_as_html(control))
        field, steps = row.locator("input"), len(values) - 1
        field.scroll_into_view_if_needed()
        box, room = field.bounding_box(), twins.box.bounding_box()
        assert box["x"] + box["width"] <= room["x"] + room["width"]
        assert box["width"] >= min(sliders.THUMB + sliders.NOTCH * steps, room["width"]), name
        if steps >= 24:  # fewer have more room, as no slider is narrower than these
            press = page.touchscreen.tap if page.viewport_size == PHONE else page.mouse.click
            pitch, y = (box["width"] - sliders.THUMB) / steps, box["y"] + box["height"] / 2
            for k in (steps, 1, steps - 1, 2):  # from end to end, so as to miss the handle
                press(round(box["x"] + sliders.THUMB / 2 + k * pitch), y)
                expect(field).to_have_value(str(k))
            keep_a_screenshot(page, f"{page.viewport_size['width']}_notches_{twins.lesson}")


RACE = """from hkcore.series import instrument, moves, slider
control = moves(slider("push", 0, 0, 1), is_over=lambda made: sum(made) == 2)
instrument(lambda ax, line: ax.plot(line) and f"Made {line[:-1]}.", line=control)"""


def check_the_end_of_a_race(pages, folder):
    """It is won by two pushes of 1, and the coarse grid allows three moves."""
    write_a_lesson(lesson := folder / "01_race.ipynb", code=RACE)
    frames.draw(lesson, folder / "frames", coarse=True)
    html = sliders.as_html(sliders.read_index(folder / "frames"), "frames")
    script = f"<script src='{(ROOT / 'docs' / 'sliders.js').as_uri()}'></script>"
    (folder / "race.html").write_text(script + html, encoding="utf-8")
    for page in pages:
        page.goto((folder / "race.html").as_uri())
        step, sentence = page.get_by_role("button", name="Step"), page.locator("[aria-live]")
        for pushes, ending, before in [
            ("0000", "The race is over: this page allows 3 moves.", "(0, 0)"),
            ("111", "Made (1, 1).", "(1,)"),
            ("1011", "Made (1, 0, 1).", "(1, 0)"),
        ]:
            page.get_by_role("button", name="Restart").click()
            for push in pushes:  # the last of which comes too late
                page.get_by_label("push").fill(push)
                step.click(force=True)
            expect(sentence).to_contain_text(ending)
            expect(step).to_be_disabled()
            page.get_by_role("button", name="Undo").click()
            expect(sentence).to_have_text(f"Made {before}.")
            expect(step).to_be_enabled()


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
        expect(play.locator("xpath=../../input")).to_have_value("1")
        assert twins.compare() != seen[0]
    assert all(len(set(part)) > 1 for part in zip(*seen, strict=True))  # sentences and pictures
    assert twins.box.evaluate(PLACES) == places, f"{lesson.name} jumps"
    check_the_notches(page, twins)


def check_every_instrument(browser, site):
    """They are opened as files, which allows a page least."""
    laptop, phone = new_page(browser, LAPTOP), new_page(browser, PHONE, has_touch=True)
    plain = new_page(browser, LAPTOP, java_script_enabled=False)
    check_the_index(laptop, site)
    for lesson in LESSONS:
        check_the_first_screen(laptop, site, lesson)
    for lesson in filter(frames.code_of, LESSONS):
        twins = Twins(lesson)
        plain.goto((site / "notebooks" / f"{lesson.stem}.html").as_uri())
        expect(plain.locator(".hk-sliders [aria-live]")).to_have_text(twins.view.message)
        expect(plain.locator(".hk-sliders img")).to_be_visible()
        check_an_instrument(laptop, site, lesson, twins, ["mouse", "keyboard"])
        check_an_instrument(phone, site, lesson, twins, ["touch", "touch"])
    check_the_end_of_a_race([laptop, phone], site.parent / "race")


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
            check_the_search(page, address)
        check_the_reference(page, address)
        server.shutdown()
        with quietly():
            check_every_instrument(browser, site)
    assert outside == [] and [url for url in missing if "favicon" not in url] == []


def test_the_full_race_offers_the_winning_line():
    view = instrument_of("07")
    [(name, values)] = settings.offered("07", view.controls, coarse=False).items()
    lines = settings.choices(view.controls[name], values, settings.MAX_MOVES).values()
    assert (line := (1, 2, 1.75, 1, 1)) in lines
    frames.show(view, {name: line})
    assert view.message.startswith("You arrived in 4 steps!")


@pytest.mark.parametrize("fault", ["1 / (1 - a)", "a and warnings.warn('division is hard')"])
def test_a_frame_that_cannot_be_drawn_fails_the_build(fault, tmp_path):
    (tmp_path / "README.md").write_text("# Front\n", encoding="utf-8")
    code = "import warnings\nfrom hkcore.series import instrument, slider\n"
    code += f"instrument(lambda ax, a: {fault}, a=slider('a', 0, 0, 1))"
    write_a_lesson(tmp_path / "notebooks" / "01_mine.ipynb", code=code)
    built = build(tmp_path, tmp_path / "site" / "html")
    assert built.returncode != 0 and "01_mine.ipynb cannot draw (1,): division" in built.stderr


def test_outdated_frames_go_and_other_files_stay(tmp_path):
    for name in ("01_old-0123456789ab", "mine"):
        (tmp_path / name).mkdir()
    (tmp_path / ".DS_Store").touch()
    assert frames.draw_missing([], tmp_path, coarse=True) == {}
    assert sorted(path.name for path in tmp_path.iterdir()) == [".DS_Store", "mine"]


def test_a_link_to_a_section_works_from_any_page_and_a_broken_one_fails_the_build(tmp_path):
    heading = "Corollary 2.5: the time is O(n²/γ), at worst"
    anchor = "#" + heading.replace(" ", "-")
    good = f"[good](../notebooks/01_a.ipynb{anchor})"
    broken = ["docs/nowhere.md", "README.md#no-section", "notebooks/01_a.ipynb#No-lemma"]
    front = "# Front\n\n" + " ".join(f"[broken]({link})" for link in broken)
    (tmp_path / "README.md").write_text(front, encoding="utf-8")
    write_a_lesson(tmp_path / "notebooks/01_a.ipynb", f"# A\n\n[good]({anchor})\n\n## {heading}")
    write_a_lesson(tmp_path / "notebooks/02_b.ipynb", f"# B\n\n[good](01_a.ipynb{anchor})")
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/README.md").write_text(f"# Gallery\n\n{good}", encoding="utf-8")
    built = build(tmp_path, site := tmp_path / "site" / "html")
    assert built.returncode != 0 and "orollary" not in built.stderr
    assert all(word in built.stderr for word in ("nowhere", "no-section", "no-lemma"))
    lesson = (site / "notebooks/01_a.html").read_text(encoding="utf-8")
    [section] = re.findall(r'<section id="(corollary[^"]*)"', lesson)
    for page in ("notebooks/01_a", "notebooks/02_b", "figures/README"):
        text = (site / f"{page}.html").read_text(encoding="utf-8")
        assert re.search(rf'href="[^"]*#{section}"[^>]*>(<span[^>]*>)?good', text), page
