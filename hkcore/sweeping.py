"""Run an experiment at every point of a grid, in parallel."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .inputs import Array, as_count
from .workers import results


class Sweep(list[dict[str, Any]]):
    """What `sweep` returns: a list with a row per grid point, the last axis varying fastest.

    A row holds the point's coordinates, and either ``result`` or the entries of the dictionary
    that the experiment returned. ``pandas.DataFrame(rows)`` is the table, and ``np.asarray(rows)``
    has the results in the grid's shape.

    Attributes
    ----------
    axes : dict
        The values of each axis.

    Examples
    --------
    >>> sweep(lambda a: a * a, a=[2, 3], jobs=1, progress=False)
    [{'a': 2, 'result': 4}, {'a': 3, 'result': 9}]
    """

    def __init__(self, rows: Iterable[dict[str, Any]], axes: dict[str, list[Any]]) -> None:
        super().__init__(rows)
        self.axes = axes

    def grid(self, name: str = "result") -> Array:
        """One column of the rows, in the grid's shape.

        Parameters
        ----------
        name : str
            An axis, or a key of the dictionary that the experiment returned.

        Returns
        -------
        ndarray
            With a dimension for each axis, followed by any that the values have.

        Examples
        --------
        >>> rows = sweep(lambda a, b: {"sum": a + b}, a=[1], b=[10, 20], jobs=1, progress=False)
        >>> rows.grid("sum")
        array([[11, 21]])
        """
        if name not in self[0]:
            raise KeyError(f"no column {name!r}: call grid() with one of {list(self[0])}")
        column = np.array([row[name] for row in self])
        return column.reshape(*map(len, self.axes.values()), *column.shape[1:])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        names = [name for name in self[0] if name not in self.axes]
        if names == ["result"]:
            return np.asarray(self.grid(), dtype)
        columns = {name: self.grid(name) for name in names}
        fields = [(name, c.dtype, c.shape[len(self.axes) :]) for name, c in columns.items()]
        records = np.empty(tuple(map(len, self.axes.values())), fields)
        for name, column in columns.items():
            records[name] = column
        return np.asarray(records, dtype)


def sweep(
    experiment: Callable[..., object],
    /,
    *,
    jobs: int | None = None,
    progress: bool = True,
    **axes: Iterable[object],
) -> Sweep:
    """Call ``experiment(**point)`` at every combination of the values in `axes`.

    The results, warnings and errors do not depend on the number of workers, provided that the
    experiment leaves alone what other points use, and takes its seed from an axis.

    Parameters
    ----------
    experiment : callable
        Any function, even one defined in a notebook. It may return a dictionary of results.
    jobs : int, optional
        How many workers. By default all cores, or what `joblib.parallel_config` says, which can
        also send the work to a Dask cluster.
    progress : bool
        Whether to show a progress bar.
    **axes : iterable
        The values of each argument of `experiment`.

    Returns
    -------
    Sweep
        A list with a row for each point.

    Raises
    ------
    RuntimeError
        For the first point at which the experiment fails. Its cause is the experiment's error.

    Examples
    --------
    >>> np.asarray(sweep(lambda a, b: a * b, a=[1, 2], b=[10, 20, 30], jobs=1, progress=False))
    array([[10, 20, 30],
           [20, 40, 60]])
    """
    import joblib  # slow to import

    if not callable(experiment):
        raise TypeError(f"experiment must be a function, not {experiment!r}")
    if not axes:
        raise ValueError("sweep needs at least one axis, such as gamma=[0.1, 0.2]")
    grid = {name: _axis(name, values) for name, values in axes.items()}
    if jobs is None:
        jobs = joblib.parallel.get_active_backend()[1] or -1
    elif jobs != -1:
        jobs = as_count(jobs, "jobs", 1)
    points = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    return Sweep(results([partial(_row, experiment, p) for p in points], jobs, progress), grid)


def _axis(name: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        raise TypeError(f"the axis {name} must be a list of values: write {name}=[{values!r}]")
    listed = (
        values.tolist() if isinstance(values, np.ndarray) and values.ndim == 1 else list(values)
    )
    if not listed:
        raise ValueError(f"the axis {name} is empty: give it at least one value")
    return listed


def _row(experiment: Callable[..., Any], point: dict[str, Any]) -> dict[str, Any]:
    try:
        result = experiment(**point)
    except Exception as error:
        where = ", ".join(f"{name}={value!r}" for name, value in point.items())
        raise RuntimeError(f"the experiment failed at {where}: {error!r}") from error
    columns = dict(result) if isinstance(result, Mapping) else {"result": result}
    if clash := columns.keys() & point.keys():
        raise ValueError(f"{min(clash)!r} names both an axis and a result: rename one")
    return point | columns
