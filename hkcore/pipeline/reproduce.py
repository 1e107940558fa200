"""`hkcore reproduce`: run notebooks side by side and publish each one that succeeds."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path

from joblib import cpu_count
from tqdm import tqdm

from . import catalog, findings, gallery, parameters, processes, provenance, values
from .catalog import UsageError
from .document import Document
from .guard import Guard
from .job import Job
from .terminal import FAILED, INTERRUPTED, complain, noting_signals, say

TICK = 0.2  # seconds between looks at the signals and the progress


def reproduce(
    notebooks: list[Path],
    pairs: list[list[str]],
    out: Path | None,
    workers: int | None,
    refresh: bool,
) -> int:
    """Check the request, carry it out, and return the exit status."""
    documents = [Document(notebook) for notebook in notebooks]
    jobs = list(map(Job, documents, parameters.assign(documents, pairs)))
    out = _output_folder(out, documents, bool(pairs), refresh)
    if refresh and not catalog.IN_CHECKOUT and any(document.is_ours for document in documents):
        raise UsageError("--refresh rewrites the notebooks, so it needs a checkout")
    if workers is not None and workers < 1:
        raise UsageError(f"--jobs must be at least 1, not {workers}")
    gallery.check_folder(out)
    provenance.software()  # now, before --refresh can modify the checkout

    problems, interrupted = _run(jobs, workers, out, refresh)
    for problem in problems:
        complain(f"hkcore: {problem}")
    if problems or interrupted:
        complain(f"Whatever did not finish has left its files in {out} as they were.")
        return INTERRUPTED if interrupted else FAILED
    say(f"The gallery and the verdicts are in {out / 'README.md'}")
    return 0


def _output_folder(
    out: Path | None, documents: list[Document], has_pairs: bool, refresh: bool
) -> Path:
    """Where to publish. Only the series, as it stands, may write the committed figures."""
    is_variant = has_pairs or not all(document.is_ours for document in documents)
    has_variants = has_pairs or (is_variant and _is_committed(Path("figures")))
    out = out.expanduser() if out else Path("variants" if has_variants else "figures")
    if has_pairs and refresh:
        raise UsageError("a run with -p never overwrites the notebooks: leave out --refresh")
    if is_variant and _is_committed(out):
        raise UsageError(
            "a run with -p, or of your own notebook, never overwrites the committed figures: "
            "give --out another folder"
        )
    return out


def _is_committed(out: Path) -> bool:
    """Whether `out` is the figures folder of a checkout, be it this one or another."""
    folder = out.resolve()
    name = folder.name.lower().rstrip(". ")  # as Windows reads it; macOS too ignores case
    return name == "figures" and (folder.parent / "hkcore" / "pipeline").is_dir()


def _run(jobs: list[Job], workers: int | None, out: Path, refresh: bool) -> tuple[list[str], bool]:
    """What went wrong, and whether a signal came. A signal never cuts publishing short."""
    variables = {"LOKY_MAX_CPU_COUNT": str(workers)} if workers else {}
    workers = processes.make_room(workers or cpu_count())
    waiting, problems = list(jobs), []
    running: dict[Future[str | None], Job] = {}
    cells = sum(len(job.document.cells) for job in jobs)

    def kernels() -> list[int]:
        return [job.kernel.pid for job in running.values()]

    with (
        noting_signals() as signals,
        Guard(out) as guard,
        ThreadPoolExecutor(workers) as threads,
        tqdm(total=cells, unit=" cells", leave=False, disable=None) as bar,
    ):
        try:
            while (waiting or running) and not signals:
                while waiting and len(running) < workers:
                    job = waiting.pop(0)
                    job.start(guard.scratch / str(len(waiting)), variables)
                    running[threads.submit(job.run)] = job
                    guard.watch(kernels())
                    say(f"{job.document.label} started")
                for future in wait(running, TICK, FIRST_COMPLETED).done:
                    job = running.pop(future)
                    guard.watch(kernels())
                    if problem := _conclude(job, future.result(), out, refresh):
                        problems.append(problem)
                    outcome = "FAILED" if problem else "ended early" if job.skipped() else "done"
                    seconds = time.monotonic() - job.started
                    count = f"{len(jobs) - len(waiting) - len(running)} of {len(jobs)}"
                    say(f"{job.document.label} {outcome} in {seconds:.0f} s ({count})")
                bar.update(sum(job.cells_done for job in jobs) - bar.n)
        finally:
            problems += [f"{job.where()} was interrupted" for job in running.values()]
            processes.end(kernels())
    return problems, bool(signals)


def _conclude(job: Job, failure: str | None, out: Path, refresh: bool) -> str | None:
    """Publish a job that has ended, unless it failed. Returns what went wrong, if anything."""
    for warning in job.kernel.warnings():
        complain(f"{job.document.label}: {warning}")
    if failure:
        return failure
    document = job.document
    if document.has_injected_values() and not job.given:
        complain(
            f"{document.label} ran with the values that papermill left in it, which the gallery "
            "does not list: for the defaults, delete its cell tagged injected-parameters"
        )
    try:
        found = findings.collect(job.stage)
        renamed = gallery.publish(document.path, values.as_json(job.given), found, out)
    except (OSError, UsageError) as error:
        return f"{document.label} could not be published: {error}"
    if skipped := job.skipped():
        complain(f"{job.where()} exited, so the cells after it were skipped: {skipped} in all")
    if not (found.figures or found.claims):
        say(f"{document.label} reported nothing: figures and verdicts go through a Report")
    for name, wanted in renamed.items():
        say(f"{document.label}: the name {wanted} is taken in {out}, so that figure is {name}")
    try:
        if refresh:
            document.refresh(job.book)
    except (OSError, UsageError) as error:
        return f"{document.label} was published, but not refreshed: {error}"
    return None
