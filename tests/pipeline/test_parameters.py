"""From a parameters cell and the text after -p to a value."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from hkcore.pipeline.catalog import UsageError
from hkcore.pipeline.parameters import declared
from hkcore.pipeline.values import anchored, as_json, parse


def read(cell, text):
    return parse("x", text, declared([cell])["x"])


@pytest.mark.parametrize(
    ("cell", "text", "meant"),
    [
        ("x = 0.2", "1e-3", 0.001),
        ("x = 0.2", "-1/2", -0.5),
        ("x = 0.2", "1", 1.0),
        ("x = 5", "1e3", 1000),
        ("x = 5", "12345678901234567891", 12345678901234567891),
        ("x = ''", "007", "007"),
        ("x = ''", "2", "2"),
        ("x = ''", "None", "None"),
        ("x = '#fff'  # a = b", "[1, 2]", "[1, 2]"),
        ("x = False", "True", True),
        ("x = True", "no", False),
        ("x = True", "0", False),
        # Computed defaults
        ("x = 1/3", "1", 1.0),
        ("n = 5\nx = 2 * n", "4.0", 4),
        ("x = np.pi / 10", "1", 1.0),
        ("x = Fraction(1, 3)", "0.1", Fraction(1, 10)),
        ("x = Path('data') / 'a.csv'", "b.csv", Path("b.csv")),
        ("x = np.linspace(0, 1, 5)", "0,1/2", np.array([0, 0.5])),
        ("x = range(10**12)", "1,2", [1, 2]),
        ("x = helper.default()", "0.5", 0.5),
        ("y, x = 0, 1.5", "2", 2.0),
        ("y = x = 'a'", "2", "2"),
        ("%matplotlib inline\nx = 1.5", "2", 2.0),
        # Annotations
        ("x: int = 5", "7", 7),
        ("x: float = 1", "0.5", 0.5),
        ("x: float", "1", 1.0),
        ("x: str | None = None", "12", "12"),
        ("x: int | None = 5", "None", None),
        ("x: int | str = 0", "age", "age"),
        ("x: Optional[List[str]] = None", "1,2", ["1", "2"]),
        ("x: tuple[float, ...] = ()", "1", (1.0,)),
        ("x: Literal['a', 'b'] = 'a'", "b", "b"),
        ("x: Literal['path', 'ring', 'star'] = 'ring'", "star", "star"),
        ("x: Literal['none', 'uniform'] = 'uniform'", "none", "none"),
        ("x: Literal['float', 'exact'] = 'float'", "exact", "exact"),
        ("x: typing.Literal['none', 'list'] | None = None", "none", "none"),
        ("x: Literal['none', 'list', None] = None", "None", None),
        ("x: Literal['true', 1] = 1", "true", "true"),
        ("x: Literal[1, 2] = 1", "2", 2),
        ("x: list[Literal['int', 'none']] = []", "int,none", ["int", "none"]),
        ("x: Annotated[str, 'a path, or none'] = 'a'", "none", "none"),
        ("x: Annotated[float, 'int'] = 1", "1/2", 0.5),
        ("x: 'the path to take' = 'a'", "b", "b"),
        ("x: 'int | None' = 5", "none", None),
        ("x: 'int or None' = 3", "none", None),
        ("x: 'float or None' = 3", "1/2", 0.5),
        ("x: 'a seed (optional)' = 3", "none", None),
        ("x: int = 50  # agents, n = 2 or more", "7", 7),
        ("x: Final[float] = 1", "1/2", 0.5),
        ("x: Union[int, None] = 5", "none", None),
        ("x: Callable[[float], float] | str = 'flat'", "1", "1"),
        ("x: Choice[float] = 'flat'", "gaussian", "gaussian"),
        ("x: Range = 'wide'", "narrow", "narrow"),
        ("x: path.Shape = 'ring'", "star", "star"),
        ("x: pathlib.Path | None = None", "a", Path("a")),
        ("x: npt.NDArray[np.float64] | None = None", "1,2", np.array([1, 2])),
        ("x: list[float] | float = 1", "2", [2.0]),
        ("x: list[tuple[int, int]] = []", "[(1, 2)]", [(1, 2)]),
        # Collections
        ("x = []", "99", [99]),
        ("x = []", "77,88,99", [77, 88, 99]),
        ("x = []", "[77, 88]", [77, 88]),
        ("x = []", "-9, Don't know, n/a", [-9, "Don't know", "n/a"]),
        ("x = []", '["Well, no", "99", 1/4]', ["Well, no", "99", 0.25]),
        ("x = []", "[[1, 2], (3, true)]", [[1, 2], (3, True)]),
        ("x = [1]", "", []),
        ("x = [1]", "[]", []),
        ("x = [0.1]", "[1, -1/2]", [1.0, -0.5]),
        ("x = ['a']", "1,b", ["1", "b"]),
        ("x = ['a']", "[gaussian, flat]", ["gaussian", "flat"]),
        ("x = (0, 1)", "(0, 0.5)", (0, 0.5)),
        ("x = {1}", "2,2", {2}),
        ("x = {}", '{"agree": 4}', {"agree": 4}),
        ("x = dict(a=1)", "{agree: -1/2, 2: null}", {"agree": -0.5, 2: None}),
        # No type to go by
        ("x = None", "7", 7),
        ("x = None", "-1/2", -0.5),
        ("x = None", "inf", float("inf")),
        ("x = None", "false", False),
        ("x = None", "none", None),
        ("x = None", "[1, 2]", [1, 2]),
        ("x = None", "1,2", (1, 2)),
        ("x = None", "'7'", "7"),
        ("x = None", "007", "007"),
        ("x = None", "2024-01-31", "2024-01-31"),
        ("x = None", "data/a, b.csv", "data/a, b.csv"),
    ],
)
def test_a_value_takes_the_type_of_its_parameter(cell, text, meant):
    value = read(cell, text)
    assert repr(value) == repr(meant)  # unlike ==, this tells 1 from 1.0 and True
    json.dumps(as_json(value), allow_nan=False)


@pytest.mark.parametrize(
    ("cell", "text", "expected"),
    [
        ("x = 5", "2.5", "a whole number"),
        ("x = 5", "None", "a whole number"),
        ("x = 5", "1e999999999", "a whole number"),
        ("x = 1/3", "wide", "a finite number"),
        ("x = 0.2", "1/0", "a finite number"),
        ("x = 0.2", "nan", "a finite number"),
        ("x = 0.2", "1e400", "a finite number"),
        ("x = True", "maybe", "true or false"),
        ("x = []", "[77, 88", "a list"),
        ("x = []", "[print(1)]", "a list"),
        ("x = [0.1]", "0.1,wide", "a list of numbers"),
        ("x = [0, 0.5]", "['wide']", "a list of numbers"),
        ("x = {}", "agree=4", "a dictionary"),
        ("x = {}", "[4]", "a dictionary"),
        ("x = {}", "{**y}", "a dictionary"),
        ("x = None", "{1: 2", "a Python value"),
    ],
)
def test_a_value_of_another_type_is_refused(cell, text, expected):
    with pytest.raises(UsageError, match=f"parameter x must be {expected}"):
        read(cell, text)


def test_reading_the_cell_does_not_do_its_work(tmp_path):
    cell = f"x = Path({str(tmp_path / 'a')!r}).mkdir()\ny = open({str(tmp_path / 'b')!r}, 'w')"
    assert list(declared([cell])) == ["x", "y"]
    assert not list(tmp_path.iterdir())


def test_only_what_looks_like_a_path_and_is_one_is_made_absolute(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").touch()
    (tmp_path / "age").mkdir()
    assert anchored({"files": ("a.csv", "./age")}) == {
        "files": (f"{tmp_path}/a.csv", f"{tmp_path}/./age")
    }
    words = ["age", "b.csv", ".", "", "/", "x" * 5000, 5]
    assert anchored(words) == words
