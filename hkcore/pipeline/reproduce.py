"""`hkcore reproduce`: run notebooks side by side and publish each one that succeeds."""

import signal
import sys
import tempfile
import time
from pathlib import Path

from joblib import cpu_count
from tqdm import tqdm

from . import catalog, gallery
from .job import Job
from .kernel import own_kernel


def reproduce(
    names: list[str], pairs: list[list[str]], out: Path | None, workers: int | None, refresh: bool
) -> int:
    """Returns the exit status: 0, or 1 if a notebook failed, or 130 if interrupted."""
    plan = catalog.assign(catalog.select(names), pairs)
    out = out or Path("variants" if pairs else "figures")
    if pairs and (refresh or _is_committed(out)):
        raise catalog.UsageError(
            "a run with -p never overwrites the committed figures or notebooks: "
            "leave out --refresh and give --out another folder"
        )
    if refresh and not catalog.IN_CHECKOUT:
        raise catalog.UsageError("--refresh rewrites the notebooks, so it needs a checkout")
    if workers is not None and workers < 1:
        raise catalog.UsageError(f"--jobs must be at least 1, not {workers}")
    gallery.check_folder(out)

    with tempfile.TemporaryDirectory() as scratch:
        environment = own_kernel(Path(scratch)) | {
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "OMP_NUM_THREADS": "1",
            "TQDM_DISABLE": "1",  # progress bars would end up in the saved outputs
        }
        if workers:
            environment["LOKY_MAX_CPU_COUNT"] = str(workers)
        jobs = [Job(notebook, parameters, Path(scratch)) for notebook, parameters in plan.items()]
        problems, interrupted = _run(jobs, workers or cpu_count(), environment, out, refresh)
    for problem in problems:
        print(f"hkcore: {problem}", file=sys.stderr)
    if problems or interrupted:
        print(f"Whatever did not finish has left its files in {out} as they were.", file=sys.stderr)
        return 130 if interrupted else 1
    print(f"The gallery and the verdicts are in {out / 'README.md'}")
    return 0


def _is_committed(out: Path) -> bool:
    """Whether `out` is the figures folder of a checkout, be it this one or another."""
    folder = out.resolve()
    return folder.name == "figures" and (folder.parent / "hkcore" / "pipeline").is_dir()


def _run(
    jobs: list[Job], workers: int, environment: dict[str, str], out: Path, refresh: bool
) -> tuple[list[str], bool]:
    """What went wrong, and whether a signal came. A signal never cuts publishing short."""
    waiting, running, problems, signals = jobs[:], list[Job](), [], []
    handlers = {
        number: signal.signal(number, lambda number, _: signals.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    bar = tqdm(total=sum(len(job.cells) for job in jobs), unit=" cells", leave=False, disable=None)
    try:
        while (waiting or running) and not signals:
            while waiting and len(running) < workers:
                waiting[0].start(environment)
                running.append(waiting.pop(0))
                _say(f"{running[-1].name} started")
            time.sleep(0.25)
            for job in [job for job in running if job.process.poll() is not None]:
                running.remove(job)
                failed = job.process.returncode != 0
                if failed:
                    problems.append(f"{job.where()} failed: {job.cause()}")
                else:
                    gallery.publish(job.name, job.parameters, job.staged, out)
                    if refresh:
                        job.refresh()
                count = f"{len(jobs) - len(waiting) - len(running)} of {len(jobs)}"
                seconds = time.monotonic() - job.started
                _say(f"{job.name} {'FAILED' if failed else 'done'} in {seconds:.0f} s ({count})")
            if not bar.disable:
                bar.update(sum(job.cells_done() for job in jobs) - bar.n)
    finally:
        bar.close()
        problems += [f"{job.where()} was interrupted" for job in running]
        for job in running:
            job.stop()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return problems, bool(signals)


def _say(line: str) -> None:
    tqdm.write(line)
    sys.stdout.flush()
