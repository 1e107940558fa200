"""The output folder: all or nothing, one run at a time, and nothing of anyone else's lost."""

import errno
import itertools
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from tiny_notebooks import RELEASE, column, contents, reporting, write

from hkcore.pipeline import catalog, gallery, pages, transaction
from hkcore.pipeline.catalog import UsageError
from hkcore.pipeline.findings import FORMATS, Findings

OVERVIEW = catalog.series()[0]


def findings(text, *names, **fields):
    files = dict.fromkeys(FORMATS, text.encode())
    figures = [({"name": name, "caption": text}, files) for name in names]
    claim = {"claim": text, "statement": text, "verdict": "holds", "evidence": text}
    return Findings(figures, [claim | fields])


def fail(monkeypatch, call, when):
    """Make the calls of a function of `os` fail if their number, from 0, satisfies `when`."""
    real, counter = getattr(os, call), itertools.count()

    def failing(*arguments, **options):
        if when(next(counter)):
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments, **options)

    monkeypatch.setattr(os, call, failing)


@pytest.fixture
def out(tmp_path):
    """A folder that release 1.0.0 wrote."""
    return shutil.copytree(RELEASE / "out", tmp_path / "out")


@pytest.fixture(autouse=True)
def without_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


def test_a_folder_of_the_first_release_loses_nothing(out):
    (out / "notes.txt").write_bytes(b"mine")
    before = contents(out)
    gallery.check_folder(out)
    assert contents(out) == before

    gallery.publish(OVERVIEW, {}, findings("new", "overview"), out)
    after = contents(out)
    assert after.keys() >= before.keys() and after["overview.png"] == b"new"
    assert all(after[name] == before[name] for name in ["notes.txt", "crossing.pdf"])
    assert json.loads(after["claims.json"])[1:] == json.loads(before["claims.json"])
    assert b"Lemma 2.4" in after["README.md"] and b"profiles = 20" in after["README.md"]


@pytest.mark.parametrize("call", ["fsync", "replace"])  # each file is written, then moved
@pytest.mark.parametrize("has_links", [True, False])
def test_a_full_disk_at_any_point_changes_nothing(call, has_links, out, monkeypatch):
    before, messages = contents(out), []
    for k in itertools.count():
        with monkeypatch.context() as patch:
            fail(patch, call, k.__eq__)
            fail(patch, "link", lambda _: not has_links)
            try:
                gallery.publish(OVERVIEW, {}, findings("new", "overview", "extra"), out)
            except OSError as error:
                messages.append(str(error))
                assert contents(out) == before
            else:
                break
    assert all("No space left" in message for message in messages)
    assert any(repr(str(out / "overview.csv")) in message for message in messages)
    assert (out / "extra.csv").read_bytes() == b"new"
    assert not (out / transaction.WORK).exists()


def test_a_change_that_could_not_be_undone_is_undone_by_the_next_run(out, monkeypatch):
    before = contents(out)
    with monkeypatch.context() as patch, pytest.raises(OSError):
        fail(patch, "replace", lambda k: k > 4)
        gallery.publish(OVERVIEW, {}, findings("new", "extra", "overview"), out)
    assert (out / "overview.png").read_bytes() == b"new"
    gallery.check_folder(out)
    assert contents(out) == before


def test_a_folder_that_cannot_be_written_is_refused_first(out, monkeypatch):
    before = contents(out)
    fail(monkeypatch, "fsync", lambda _: True)
    with pytest.raises(UsageError, match=r"cannot write to .*out \(No space left"):
        gallery.check_folder(out)
    assert contents(out) == before


def test_runs_that_publish_at_once_all_keep_their_verdicts(tmp_path):
    def run(k):
        gallery.check_folder(tmp_path / "out")
        gallery.publish(tmp_path / f"{k:02}.ipynb", {}, findings(str(k), "plot"), tmp_path / "out")

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(run, range(18)))
    out = tmp_path / "out"
    assert column(out, "claims", "evidence") == [str(k) for k in range(18)]
    tables = [(out / f"{name}.csv").read_bytes() for name in column(out, "figures", "name")]
    assert tables == [str(k).encode() for k in range(18)]
    assert not (out / transaction.WORK).exists()


def test_a_file_that_is_open_in_excel_is_to_be_closed(out, monkeypatch):
    before, replace = contents(out), os.replace

    def as_on_windows(source, target):
        if target == out / "overview.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(PermissionError, match="close the file: .*overview.csv"):
        gallery.publish(OVERVIEW, {}, findings("new", "overview"), out)
    assert contents(out) == before


def test_a_run_does_not_wait_for_ever(out, monkeypatch):
    monkeypatch.setattr(transaction, "PATIENCE", 0)
    with transaction.locked(out), pytest.raises(UsageError, match="another run holds"):
        gallery.check_folder(out)


def test_a_taken_name_gets_a_number_and_keeps_it(out, tmp_path):
    mine = write(tmp_path / "00_overview.ipynb")
    (out / "survey.csv").write_bytes(b"my data")
    for text in ("first", "second"):
        renamed = gallery.publish(mine, {}, findings(text, "Overview", "survey"), out)
        assert renamed == {"Overview-2": "Overview", "survey-2": "survey"}
    assert column(out, "figures", "name") == ["overview", "Overview-2", "survey-2", "crossing"]
    assert (out / "survey.csv").read_bytes() == b"my data"
    assert (out / "survey-2.csv").read_bytes() == b"second"


def test_a_figure_that_is_dropped_keeps_its_files_and_can_return(out):
    gallery.publish(OVERVIEW, {}, findings("none"), out)
    assert column(out, "figures", "name") == ["crossing"] and (out / "overview.png").exists()
    assert gallery.publish(OVERVIEW, {}, findings("back", "overview"), out) == {}


def test_a_moved_notebook_replaces_its_own_findings(tmp_path):
    out = tmp_path / "out"
    gallery.check_folder(out)
    gallery.publish(write(tmp_path / "a" / "study.ipynb"), {}, findings("old", "plot"), out)
    moved = (tmp_path / "a").rename(tmp_path / "b") / "study.ipynb"
    assert gallery.publish(moved, {}, findings("new", "plot"), out) == {}
    assert column(out, "claims", "source") == ["../b/study.ipynb"]


@pytest.mark.parametrize("damage", [b"[{", b"{}", b"[1]", b'[{"claim": "x"}]', b"\xff"])
def test_damaged_records_are_named(damage, out):
    (out / "claims.json").write_bytes(damage)
    with pytest.raises(UsageError, match="claims.json is damaged"):
        gallery.check_folder(out)


def test_someone_elses_records_are_left_alone(tmp_path):
    (tmp_path / "claims.json").write_bytes(b"[]")
    with pytest.raises(UsageError, match="would overwrite .*claims.json"):
        gallery.check_folder(tmp_path)
    assert os.listdir(tmp_path) == ["claims.json"]


def test_more_pages_and_more_fields_are_published_like_the_rest(out, monkeypatch):
    make = pages.make
    monkeypatch.setattr(pages, "make", lambda *records: make(*records) | {"more.md": pages.MARK})
    gallery.publish(OVERVIEW, {}, findings("new", more=1), out)
    assert (out / "more.md").exists() and column(out, "claims", "more")[0] == 1
    (out / "more.md").write_bytes(b"mine")
    with pytest.raises(UsageError, match="would overwrite .*more.md"):
        gallery.check_folder(out)


@pytest.mark.posix
def test_a_users_text_stays_text_on_the_page(out, tmp_path):
    text = '# <b>"x" | [y](z)'
    gallery.publish(tmp_path / "<i> (1).ipynb", {"p": text}, findings(text, '"><u> #1'), out)
    page = (out / "README.md").read_text(encoding="utf-8")
    assert not any(markup in page for markup in ["<b>", "<i>", "<u>", "[y](z)", '"x" |', "\n# \\<"])
    assert 'src="%22%3E%3Cu%3E%20%231.png"' in page and "(../%3Ci%3E%20%281%29.ipynb)" in page


def run_patched(checkout, patch):
    """Run the command on a notebook that redraws `overview`, after the code `patch`."""
    write(checkout.root / "notebooks" / OVERVIEW.name, reporting("overview", "'new'"))
    script = (
        f"import os, sys\nfrom hkcore.pipeline import cli, gallery\n{patch}\nsys.exit(cli.main())"
    )
    (checkout.root / "patched.py").write_text(script, encoding="utf-8")
    return checkout.run("patched", "reproduce", "--out", "../out")


CRASH = """
def replace(source, target, replace=os.replace):
    replace(source, target)
    if str(target).endswith("out/overview.pdf"):
        os.kill(os.getpid(), 9)
os.replace = replace
"""
SMALL_DISK = """
import resource
def publish(*arguments, publish=gallery.publish):
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    return publish(*arguments)
gallery.publish = publish
"""


@pytest.mark.slow
def test_a_crash_in_the_middle_is_undone_without_another_run(out, checkout, watcher):
    status, output = run_patched(checkout, CRASH)
    assert status == -9, output
    watcher.until(lambda: not (out / transaction.WORK).exists())
    assert contents(out) == contents(RELEASE / "out")


@pytest.mark.slow
def test_the_command_names_the_file_that_did_not_fit(out, checkout):
    status, output = run_patched(checkout, SMALL_DISK)
    assert status == 1 and "File too large: '../out/overview.png'" in output, output
    assert contents(out) == contents(RELEASE / "out")


def test_a_figure_that_moves_within_the_series_keeps_its_name(out, tmp_path):
    gallery.publish(tmp_path / "mine.ipynb", {}, findings("mine", "plot"), out)
    renamed = gallery.publish(OVERVIEW, {}, findings("moved", "crossing", "plot"), out)
    assert renamed == {"plot-2": "plot"} and (out / "crossing.png").read_bytes() == b"moved"
    assert column(out, "figures", "name") == ["crossing", "plot-2", "plot"]
