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


def with_parameters(number, **parameters):
    """The names that the parameters cell sets, with these values; and the other cells."""
    first, *rest = code_of(number)
    names = {}
    exec(first, names)
    assert parameters.keys() <= names.keys()
    return names | parameters, rest


def findings_of(number, **parameters):
    """Run a whole lesson. Its verdicts by claim, its captions by figure, and its names."""
    verdicts, captions = {}, {}

    def observe(report, claim, statement, verdict, evidence, **details):
        verdicts[claim] = f"{verdict}: {evidence}"

    def figure(report, name, figure, table, caption):
        captions[name] = caption

    names, cells = with_parameters(number, **parameters)
    with (
        quietly(),
        patch.object(Report, "observe", observe),
        patch.object(Report, "figure", figure),
    ):
        for cell in cells:
            exec(cell, names)
    return verdicts, captions, names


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

    names, rest = with_parameters(number, **parameters)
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
