"""Start `hkcore lab` on loopback and drive it with Chromium, as a reader would.

All the waiting is done here, and each wait is for a state. A test needs no pause of its own.
"""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 300  # seconds for one step. A limit is only there to end a hang, so it is ample
PATIENCE_TO_RUN = 1800  # for a whole notebook, which a loaded machine can slow down tenfold
LOOPBACK = "127.0.0.1"
LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
OFFLINE = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
]
SETTINGS = {  # all else is as JupyterLab comes
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},  # its timer could cross a test's own save
}

# The kernel ends its answer to a widget's message by saying "idle". JupyterLab signals that only
# after it has applied the answer, and after the widget has sent any value that it held back.
FOLLOW_MESSAGES = """() => {
    const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    const messages = window.widgetMessages = {sent: 0, unanswered: new Set()};
    kernel.anyMessage.connect((_, {msg, direction}) => {
        if (direction === "send" && msg.header.msg_type === "comm_msg") {
            messages.sent++;
            messages.unanswered.add(msg.header.msg_id);
        }
    });
    kernel.iopubMessage.connect((_, {content, parent_header}) => {
        if (content.execution_state === "idle") messages.unanswered.delete(parent_header.msg_id);
    });
}"""
# A player still runs for a moment after it has shown its last step, and would go on from a new one.
AT_REST = """() => !widgetMessages.unanswered.size
    && !document.querySelector(".widget-play .fa-pause")
    && [...document.querySelectorAll(".hk-instrument img")].every(img => img.complete)"""
ERRORS = """() => jupyterapp.shell.currentWidget.model.toJSON().cells
    .flatMap(cell => cell.outputs ?? []).filter(output => output.output_type === "error")
    .map(error => `${error.ename}: ${error.evalue}`)"""


@contextmanager
def jupyterlab(folder, command=(sys.executable, "-m", "hkcore", "lab", "series")):
    """A page showing what `command`, run in `folder`, opens. No settings of the user's apply."""
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    private += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    environment = os.environ | {name: str(folder / name) for name in private}
    environment["JUPYTER_TOKEN"] = token = secrets.token_hex()
    for name, values in SETTINGS.items():
        path = folder / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    port = _free_port()
    options = ["--no-browser", f"--ip={LOOPBACK}", f"--port={port}", "--port-retries=0"]
    options += ["--LabApp.expose_app_in_browser=True", *OFFLINE]
    with (folder / "lab.log").open("wb") as log:
        server = subprocess.Popen(
            [*command, *options], cwd=folder, env=environment, stdout=log, stderr=log
        )
    try:
        _wait_until_it_listens(server, port, folder / "lab.log")
        with sync_playwright() as playwright:
            page = new_page(playwright.chromium.launch(executable_path=CHROMIUM), LAPTOP)
            page.goto(f"http://{LOOPBACK}:{port}/?token={token}")
            page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext")
            _wait_for(page, "jupyterapp.restored")
            yield page
    finally:
        server.terminate()
        server.wait(PATIENCE)


def new_page(browser, viewport, **options):
    """A page that is patient enough for a loaded machine."""
    page = browser.new_page(viewport=viewport, **options)
    page.set_default_timeout(1000 * PATIENCE)
    expect.set_options(timeout=60_000)
    return page


def keep_a_screenshot(page, name, **options):
    """If HKCORE_SCREENSHOTS names a folder."""
    if folder := os.environ.get("HKCORE_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), **options)


def survey_of_size(folder, size):
    """Three opinions in a file of so many bytes, to upload."""
    path = folder / f"{size}.csv"
    blank_lines = (b" " * 999 + b"\n") * (size // 1000)
    path.write_bytes((b"x\n1\n2\n3\n" + blank_lines)[:size])
    return path


def _free_port():
    """Left to themselves, two servers that start together can both settle on 8888."""
    with socket.create_server((LOOPBACK, 0)) as trial:
        return trial.getsockname()[1]


def _wait_until_it_listens(server, port, log):
    """A server's file and its log both give its address before that."""
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as knock:
            if knock.connect_ex((LOOPBACK, port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError(log.read_text(encoding="utf-8"))


def _wait_for(page, promise, seconds=PATIENCE):
    """`page.evaluate` would wait for it too, but without a time limit."""
    script = f"async () => {{ await {promise}; return true }}"
    page.wait_for_function(script, timeout=1000 * seconds)


class Notebook:
    """One notebook, once Run All Cells has finished."""

    def __init__(self, page, notebook):
        self.page = page
        self.command("docmanager:open", {"path": notebook})
        page.wait_for_function(
            """path => {
                const panel = jupyterapp.shell.currentWidget, context = panel?.sessionContext;
                return context?.path === path && panel.isRevealed && context.isReady
                    && context.session?.kernel?.status === "idle";
            }""",
            arg=notebook,
        )
        page.evaluate(FOLLOW_MESSAGES)
        self.command("notebook:run-all-cells", seconds=PATIENCE_TO_RUN)
        errors = page.evaluate(ERRORS)
        assert not errors, f"{notebook}: {errors}"

    def command(self, name, arguments=None, seconds=PATIENCE):
        """Give one of JupyterLab's commands, and wait until it has been carried out."""
        call = f"jupyterapp.commands.execute({json.dumps(name)}, {json.dumps(arguments or {})})"
        _wait_for(self.page, call, seconds)

    def save(self):
        _wait_for(self.page, "jupyterapp.shell.currentWidget.context.save()")


class Sliders(Notebook):
    """A notebook's instrument, or its explorer.

    Every action ends at rest, and every part of the instrument is handed out at rest. So a test
    neither types over an answer that is on its way, nor reads the frame before it.
    """

    def __init__(self, page, notebook="10_explorer.ipynb"):
        super().__init__(page, notebook)
        self.reveal()

    def settle(self):
        """Wait until no player runs, the kernel has answered all, and the picture has loaded."""
        self.page.wait_for_function(AT_REST)

    @property
    def box(self):
        self.settle()
        return self.page.locator(".hk-instrument")

    @property
    def summary(self):
        return self.box.locator(".hk-summary")

    @property
    def alert(self):
        return self.box.get_by_role("alert")

    @property
    def picture(self):
        return self.box.locator("img")

    @property
    def code(self):
        return self.box.locator("pre")

    def reveal(self):
        """Scroll to the sliders. JupyterLab keeps only the cells that are in view on the page."""
        script = """async () => {
            const book = jupyterapp.shell.currentWidget.content;
            const calls = /^(instrument|explorer)\\(/m;
            const cell = book.widgets.findIndex(c => calls.test(c.model.sharedModel.source));
            await book.scrollToItem(cell + 1, "end");
        }"""
        deadline = time.monotonic() + PATIENCE
        while self.page.evaluate(script) or not self.picture.is_visible():
            assert time.monotonic() < deadline, "the sliders did not appear"
            time.sleep(0.1)
        self.box.scroll_into_view_if_needed()

    def shut_down(self):
        """Close this notebook and end its kernel."""
        self.settle()
        _wait_for(self.page, "jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        self.page.evaluate("jupyterapp.shell.currentWidget.dispose()")

    def control(self, label):
        exact = self.page.locator(f"label:text-is('{label}')")
        return self.box.locator(".widget-inline-hbox", has=exact)

    def handle(self, label):
        return self.control(label).locator(".noUi-handle")

    def press(self, label):
        self.box.get_by_role("button", name=label, exact=True).click()
        self.settle()

    def play(self):
        """Play to the end."""
        self.box.locator(".widget-play button").first.click()
        self.settle()

    def choose(self, label, option):
        self.control(label).locator("select").select_option(label=option)
        self.settle()

    def enter(self, label, value):
        """Type into a slider's readout or a box of text."""
        field = self.control(label).locator(".widget-readout, input, textarea")
        field.fill(str(value))
        if field.evaluate("field => field.type === 'textarea'"):  # where Enter begins a new line
            field.blur()
        else:
            field.press("Enter")
        self.settle()

    def upload(self, path):
        button = self.box.get_by_text("Upload opinions")
        sent = self.page.evaluate("widgetMessages.sent")
        with self.page.expect_file_chooser() as chooser:
            button.click()
        chooser.value.set_files(path)
        self.page.wait_for_function(f"widgetMessages.sent > {sent}")  # once the page has read it
        self.settle()

    def png(self):
        script = "async img => [...new Uint8Array(await (await fetch(img.src)).arrayBuffer())]"
        return bytes(self.picture.evaluate(script))
