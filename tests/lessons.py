"""Run a notebook's code in this process, where a test can reach into it."""

import warnings
from contextlib import contextmanager
from unittest.mock import patch

import frames
import joblib
import matplotlib.pyplot as plt
import nbformat

from hkcore.pipeline import catalog
from hkcore.series import Report


def path_of(number):
    [path] = [path for path in catalog.series() if path.name.startswith(number)]
    return path


def code_of(number):
    cells = nbformat.read(path_of(number), as_version=4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


@contextmanager
def quietly():
    """No workers, which would not see a planted fault; no windows; no lasting settings."""
    plt.switch_backend("agg")
    with (
        joblib.parallel_config(n_jobs=1),
        plt.rc_context(),
        warnings.catch_warnings(action="ignore"),
    ):
        yield
    plt.close("all")


def instrument_of(number):
    """The notebook's instrument, or its explorer."""
    with quietly():
        return frames.instrument_of(path_of(number))


def names_after(number, text, **parameters):
    """The names defined by the parameters, the imports, and the one cell that contains `text`."""
    first, imports, *rest = code_of(number)
    [cell] = [cell for cell in rest if text in cell]
    names = {}
    with quietly():
        exec(first, names)
        names |= parameters
        exec(f"{imports}\n{cell}", names)
    return names


class Reached(Exception):
    pass


def run_up_to_check(number, claim, skip_others=True, **parameters):
    """Run until the first `report.check` whose claim and statement contain `claim`, and make it.

    With `skip_others`, it passes over other checks and over cells that a fault has tripped, so
    an AssertionError can come from that one alone.
    """
    real_check = Report.check

    def check(report, place, statement, *arguments, **options):
        wanted = claim in f"{place}: {statement}"
        if wanted or not skip_others:
            real_check(report, place, statement, *arguments, **options)
        if wanted:
            raise Reached

    first, *rest = code_of(number)
    names = {}
    exec(first, names)
    assert parameters.keys() <= names.keys()
    names |= parameters
    with quietly(), patch.object(Report, "check", check), patch.object(Report, "figure"):
        for cell in rest:
            try:
                exec(cell, names)
            except Reached:
                return
            except Exception as error:
                if isinstance(error, AssertionError) or not skip_others:
                    raise
    raise LookupError(f"notebook {number} never checks {claim!r}")
