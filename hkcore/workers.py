"""Run a sweep's tasks through joblib, and keep it from mattering that they ran elsewhere."""

import gc
import os
import pickle
import random
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from .inputs import warn
from .relaying import Filter, Parcel, current_filters, pickled, set_filters, show

WATCH_INTERVAL = 0.5  # seconds between a worker's looks at whether its caller is alive
IMPORT_TIME = time.time() - 2  # no worker is older; some file systems round times to two seconds
# Through these, a value refers to far more than it holds.
CODE_TYPES = (type, FunctionType, ModuleType)
COPIED_GENERATOR = (
    "the experiment draws from a random generator that was made outside it. Each worker has a "
    "copy, so they repeat each other's numbers: make the seed an axis, as in seed=range(8), and "
    "call np.random.default_rng(seed) in the experiment"
)


class Outcome(NamedTuple):
    """What a task left. The `Parcel`s of another process arrive as the exceptions in them."""

    result: Any = None
    error: Any = None
    cause: Any = None
    shown: Sequence[tuple[Any, str, int]] = ()  # each warning, with its file and line
    drew_from_a_copy: bool = False


def results(tasks: list[partial[Any]], jobs: int, progress: bool) -> list[Any]:
    """The result of each task. Warnings and the first error come in order, as from a plain loop."""
    from tqdm.auto import tqdm  # it can load Jupyter's widgets, so not at import time

    ends, caller, filters = (0, len(tasks) - 1), os.getpid(), current_filters()
    watched = (partial(_watched, task, caller, filters, k in ends) for k, task in enumerate(tasks))
    found, seen, drew_from_a_copy = [], set[Any](), False
    with closing(_through_joblib(watched, jobs)) as answers:  # closing early stops the workers
        has_bar = progress and not os.environ.get("TQDM_DISABLE")  # its notebook bar ignores that
        for outcome in tqdm(answers, total=len(tasks), leave=False) if has_bar else answers:
            for warning, file, line in outcome.shown:
                show(warning, file, line, seen)
            if outcome.error is not None:
                outcome.error.__cause__ = outcome.cause
                answers.throw(outcome.error)  # by way of joblib, which drops the other tasks
            found.append(outcome.result)
            drew_from_a_copy |= outcome.drew_from_a_copy
    if drew_from_a_copy and len(tasks) > 1:
        warn(COPIED_GENERATOR)
    return found


def _attempt(task: partial[Any]) -> Outcome:
    try:
        return Outcome(task())
    except Exception as error:
        return Outcome(error=error, cause=error.__cause__)


def _watched(task: partial[Any], caller: int, filters: list[Filter], searches: bool) -> Outcome:
    """Run `task`. In another process, do so under the caller's `filters`, and pack what it says."""
    if os.getpid() == caller:
        return _attempt(task)
    generators = _generators(*task.args) if searches else []
    before = pickle.dumps(generators)
    with warnings.catch_warnings(record=True) as caught:
        set_filters(filters)
        result, error, cause, *_ = _attempt(task)
    error, cause = (None if raised is None else Parcel(raised) for raised in (error, cause))
    shown = [(Parcel(w.message), w.filename, w.lineno) for w in caught]
    return Outcome(result, error, cause, shown, pickle.dumps(generators) != before)


def _generators(experiment: Any, point: dict[str, Any]) -> list[Any]:
    """This process's random generators, but for those that the point holds and the global ones.

    Libraries have generators of Python's for their own ends, so only the experiment's count.
    """
    exempt, held = {id(np.random.get_bit_generator())}, [point]  # type: ignore[attr-defined]
    while held:
        value = held.pop()
        if id(value) not in exempt and not isinstance(value, CODE_TYPES):
            exempt.add(id(value))
            held += gc.get_referents(value)
    found = [g for g in gc.get_objects() if issubclass(type(g), np.random.BitGenerator)]
    found += [
        g for g in getattr(experiment, "__globals__", {}).values() if type(g) is random.Random
    ]
    return [generator for generator in found if id(generator) not in exempt]


def _through_joblib(tasks: Iterable[Callable[[], Any]], jobs: int) -> Generator[Any, None, None]:
    """The result of each task, as soon as joblib's backend can give it."""
    import joblib

    backend = joblib.parallel.get_active_backend()[0]
    options = _worker_options(backend)
    if backend.supports_return_generator:
        parallel = joblib.Parallel(jobs, return_as="generator", **options)
        yield from parallel(joblib.delayed(task)() for task in tasks)
    elif joblib.effective_n_jobs(jobs) == 1:
        yield from (task() for task in tasks)
    else:  # `multiprocessing`, which returns everything at once
        calls = (joblib.delayed(_run_pickled)(pickled(task)) for task in tasks)
        yield from map(pickle.loads, joblib.Parallel(jobs, **options)(calls))


def _run_pickled(task: bytes) -> bytes:
    return pickled(pickle.loads(task)())


def _worker_options(backend: Any) -> dict[str, Any]:
    """Ask worker processes to end with this one. Left alone, they stay for five minutes.

    joblib keeps them for the next sweep only if these options are the same, so the options say
    what a worker would import.
    """
    from joblib.parallel import LokyBackend, MultiprocessingBackend

    if not isinstance(backend, LokyBackend | MultiprocessingBackend):
        return {}
    users = backend.backend_kwargs
    arguments = (os.getpid(), users.get("initializer"), users.get("initargs", ()), _sources())
    # With a `max_nbytes`, a large array would arrive as a read-only file.
    return {"initializer": _start_worker, "initargs": arguments, "max_nbytes": None}


def _sources() -> list[Any]:
    """Where modules are looked for, and the loaded ones whose files have changed, with the time."""
    sources: list[Any] = [os.getcwd(), *sys.path]
    for module in list(sys.modules.values()):
        with suppress(AttributeError, KeyError, TypeError, OSError):  # it has no file
            status = os.stat(file := vars(module)["__file__"])
            if (changed := max(status.st_mtime, status.st_ctime)) > IMPORT_TIME:
                sources.append((file, changed))
    return sources


def _start_worker(caller: int, initializer: Any, arguments: Any, _sources: Any) -> None:
    """Watch the process `caller`, and run any initializer that the user has given to joblib."""
    threading.Thread(target=_exit_after, args=(caller,), daemon=True).start()
    if initializer:
        initializer(*arguments)


def _exit_after(pid: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        caller = psutil.Process(pid)
        while caller.is_running() and caller.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_INTERVAL)
    os._exit(1)
