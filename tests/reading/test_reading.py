"""Text tables and .npy files: layouts, encodings, decimal marks and refusals."""

import io
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hkcore.reading import ANES_1996, MAX_BYTES, parse_opinions, read_opinions
from hkcore.reading.table import MAX_ROWS

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*took column")
X = [0.25, -0.5, 2.0]


def parse(content, column=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_opinions(data, "poll.csv", column, **options).tolist()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_anes_example():
    x = read_opinions(ANES_1996)
    assert x.dtype == float
    assert x[:3].tolist() == [7, 3, 2]
    assert np.bincount(x.astype(int)).tolist() == [0, 16, 103, 147, 256, 170, 218, 34]


@pytest.mark.parametrize(
    "text",
    [
        "0.25\n-0.5\n2",
        "0.25\r-0.5\r2\r",
        "\n .25 \r\n  \r\n\N{MINUS SIGN}5E-1\r\n+2.\r\n\x1a",
        "0.25,-0.5,2\n",
        "0,25;-0,5;2;\n",
        "0,25 -0,5  2\n",
        "opinion\n0,25\n-0,5\n2\n",
        '"0,25"\n"-0,5"\n2\n',
        "Opinion, rescaled\n0.25\n-0.5\n2\n",
        "1996 placement\n0.25\n-0.5\n2\n",
        "Our poll, 2024\n\nopinion\n0.25\n-0.5\n2\n",
        "Ann,0.25\nBo,-0.5\nCy,2\n",
        "Our poll\nAnn,0.25\nBo,-0.5\nCy,2\n",
        '"name" , "opinion" \n"Lee, Ann" , 0.25\n"B\no",-0.5\n,\nCy,2,\n',
        "name\topinion\nAnn\t0,25\nBo\t-0,5\nCy\t2\n",
        "sep=;\nname;opinion\nAnn;0,25\nBo;-0,5\nCy;2\n",
        "Poll;;\n;;\nopinion;day;note\n0,25;1.3.2024;a, b\n-0,5;2.3.2024;\n2;3.3.2024;\n",
        "May 3, 2024\nname,opinion,note\nAnn,0.25,\nBo,-0.5,\nCy,2,\n",
        "Poll\n,DK\n0,0.25\n1,-0.5\n2,2\n",
        "Poll, second wave\nname,Response,note\nAnn,0.25,\nBo,-0.5,\nCy,2,\n",
        "Opinions, second wave\nAnn;0,25\nBo;-0,5\nCy;2,0\n",
        "Mon;Tue,0.25\nMon;Wed,-0.5\nTue;Wed,2\n",
        "party opinion\nred 0.25\nblue -0.5\nred 2\n",
        "[0.25, -0.5, 2]\n",
        "[ 0.25 -0.5\n  2.  ]",
        "[0.25,-0.5,2]",
        "[0,25; -0,5; 2]",
        "array([ 0.25, -0.5 ,  2.  ], dtype=float32)",
        "[np.float64(0.25), np.float64(-0.5), np.float64(2.0)]",
        "mood,opinion\naverage,0.25\ngood,-0.5\naverage,2\n",
    ],
)
def test_layouts(text):
    assert parse(text) == X


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    text = 'Umfrage\r\nNr;"Nähe"\r\n1;0,25\r\n2;\N{EN DASH}0,5\r\n3;2\r\n'
    assert parse(text.encode(encoding), " NÄHE ") == X


def test_other_code_pages():
    data = "имя;мнение\nАня;0,25\nБо;-0,5\nЮра;2\n".encode("cp1251")
    assert parse(data) == parse(data, "Мнение", encoding="cp1251") == X
    with pytest.raises(ValueError, match="encoding="):
        parse(data, "мнение")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0.123\n1.234\n", {}, [0.123, 1.234]),
        ("1.234\n2.345\n", {}, [1.234, 2.345]),
        ("x\n1,234\n0,5\n", {}, [1.234, 0.5]),
        ("x\n1,234\n", {"decimal": "."}, [1234]),
        ("x\n1,234\n", {"decimal": ","}, [1.234]),
        ('x\n"1,234.5"\n2\n', {}, [1234.5, 2]),
        ("a;1.234,5\nb;2\n", {}, [1234.5, 2]),
        ("0,5\n1,5\n", {"decimal": ","}, [0.5, 1.5]),
        ("0,5\n1,7\n", {"decimal": ".", "column": 1}, [5, 7]),
        ("id,x\n1,5\n2,7\n", {"column": "X"}, [5, 7]),
        ("id,x\n1,5\n2,7\n", {"column": "1"}, [5, 7]),
        ("id,x\n1,5\n2,7\n", {"column": np.int64(0)}, [1, 2]),
        ("1 100\n2 200\n", {"column": 1}, [100, 200]),
        ("id,2020,2024\n1,5,6\n2,7,3\n", {"column": "2024"}, [6, 3]),
        ("id,1,2\n1,5,6\n2,7,3\n", {"column": "2"}, [6, 3]),
        ("Poll\nopinion\n1\n2\n", {"column": "opinion"}, [1, 2]),
        ("name,x\na,1\nb,2\nc,3\n", {}, [1, 2, 3]),
        ("id,days,x\n1,1;2,4\n2,3,2\n3,1;3;5,5\n", {"column": 2}, [4, 2, 5]),
        ('id,days,x\n1,"1;2;3",4\n2,"2;4;5",2\n', {"column": 2}, [4, 2]),
        ("id|days|x\n1|1;2;3|4\n2|2;4;5|2\n", {"column": "x"}, [4, 2]),
        ("Poll\n\ndays,x\n1\t2,4\n2\t4,2\n", {"column": 1}, [4, 2]),
        ("name;x, rescaled\nAnn;0,5\nBo;1,5\n", {"column": 1}, [0.5, 1.5]),
        ("'age' 'my place'\n34 5\n51 2\n", {"column": "my place"}, [5, 2]),
        ("'name','x'\n'Lee, Ann','5'\n'Bo','2'\n", {"column": "x"}, [5, 2]),
        ("'name','x'\n'O'Brien',5\n'Bo',2\n", {"column": "'x'"}, [5, 2]),
        ('"x"\n"1" 0.2\n"2" 0.7\n', {"column": "x"}, [0.2, 0.7]),
        ('"a" "x"\n"1" "I, \\"Bo\\" too" 0,2\n"5" NA 0,7\n', {"column": 1}, [0.2, 0.7]),
        ('"a","x"\n"Ann",34,0.2\n"Bo",51,0.7\n', {"column": "x"}, [0.2, 0.7]),
        ('"a"\t"x"\n"1"\t34\t0.2\n"2"\t51\t0.7\n', {"column": "a"}, [34, 51]),
        ('"a" "x"\n"1" "b" "No"\n"2" "c" "No"\n', {"column": "x", "labels": {"no": 0}}, [0, 0]),
        ("Respondent ID,x\n,5\n2,7\n", {"column": "x"}, [5, 7]),
    ],
)
def test_columns_and_decimal_marks(text, options, expected):
    assert parse(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,x\n1,0.5\n2,0.7\n", {}, r"several possible columns: 0 \('id'\), 1 \('x'\).*column="),
        ("age,x\n30,5%\n40,7%\n", {}, "several possible columns"),
        ("id,x\n7,agree\n9,disagree\n", {}, "looks like an identifier"),
        ("x,X\n1,5\n2,7\n", {"column": "x"}, "pass the index"),
        ("id,x\n1,5\n", {"column": "y"}, r"column='y' not found.*1 \('x'\)"),
        ("id,x\n1,5\n", {"column": 2}, "column=2 not found"),
        ("\n0,5\n1,5\n", {}, "row 2: '0,5' is ambiguous.*decimal="),
        ("x\n1,234\n5\n", {}, "row 2: '1,234' is ambiguous"),
        ("x\n0.5\n1,234\n", {}, "row 3: '1,234' is ambiguous"),
        ("a;1.234\nb;5\n", {}, "row 1: '1.234' is ambiguous"),
        ("x\n0.5\n0,7\n", {}, "row 3: '0,7' has another decimal mark"),
        ("x\n0.5\n", {"decimal": ","}, "row 2: '0.5' does not fit decimal"),
        ("name,x\na,0.5\n\nb,oops\nc,1\n", {}, "row 4: 'oops' is not a number"),
        ("name,x\na,oops\nb,0.5\n", {}, "row 2: 'a, oops' is either a stray word"),
        (",x\na,oops\nb,0.5\n", {}, "row 2: 'a, oops' is either a stray word"),
        ("x\noops\n0.5\n", {"column": "x"}, "row 2: 'oops' is not a number"),
        ("1,oops\n2,0.5\n3,0.7\n", {"column": 1}, "row 1: 'oops'"),
        ("0.5x\n0.7\n", {}, "row 1: '0.5x' is not a number"),
        ("O.5\n0.7\n", {}, "row 1: 'O.5' is not a number"),
        ("50%\n0.7\n", {}, "row 1: '50%' is not a number"),
        ("x\nabout 0.5\n0.7\n", {}, "row 2: 'about 0.5' is not a number"),
        ("1\n1_0\n", {}, "row 2: '1_0' is not a number"),
        ("name,2024\na,0.5\nb,0.7\n", {}, "row 1: '2024' is unlike"),
        ("inf\n1\n", {}, "row 1: 'inf' is not finite"),
        ("1\n1e999\n", {}, "row 2: '1e999' is not finite"),
        ("name,x\na,0,5\nb,1\n", {}, "row 2: 3 cells where 2"),
        ('name,x\na,1\n"b,2\nc,3\n', {}, "row 3: a quote"),
        ("name,x\na,1\nb,2\nTotal,3\n", {}, "row 4: 'Total' is a summary"),
        ("", {}, "no numbers"),
        ("x\nNA\n", {}, "no numbers"),
        ("[[1, 2], [3, 4]]", {}, "JSON"),
        ('[{"x": 1}]', {}, "JSON"),
        ("[1 2 ... 8 9]", {}, "printed with '...'"),
        ("id,x\n1,0,5\n2,1,5\n", {"column": "x"}, "row 2: 3 cells where 2"),
        ("a,b,x\nc,1;2,4\nd,2;4,2\ne,1;3,5,6\n", {"column": 1}, "row 4: 4 cells where 3"),
        ("x\n4\n3-Apr\n", {}, "row 3: '3-Apr' is not a number"),
        ("x\n4\n18-24\n", {}, "row 3: '18-24' is not a number"),
        ("x\n4\n5 or more\n", {}, "row 3: '5 or more' is not a number"),
        ("May 3, 2024\nage,1. Rate it\n27,9\n74,5\n", {"column": 1}, "'2024' is unlike"),
        (b"PAR1\x15\x04\x15", {}, "Parquet"),
        ("1\n", {"sheet": "Data"}, "not a workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "workbook.*CSV"),
        (pickle.dumps(X), {}, "pickle"),
        (b"\xe4\n1\n", {"encoding": "utf-8"}, "not utf-8 text"),
        ("1\n", {"encoding": "runes"}, "encoding='runes' is unknown"),
        (npy(np.array([1, None])), {}, "pickled"),
        (npy(X)[:-4], {}, "damaged"),
        (npy(np.ones((3, 2))), {}, "several possible columns"),
        (npy(np.ones((2, 2, 2))), {}, "1-D"),
        (npy([1j]), {}, "complex"),
        (npy([1, np.inf]), {}, "index 1 is not finite"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_refusals(text, options, message):
    with pytest.raises(ValueError, match=f"^poll.csv: .*{message}"):
        parse(text, **options)


@pytest.mark.parametrize(
    ("content", "message", "expected"),
    [
        ("name,x\na,\nb,0.25\nc,N/A\nd,-0.5\ne\nf,2\n", "3 missing answers of 6", X),
        ("NA\n0.25\n-0.5\n2\n", "1 missing answer of 4", X),
        ('x\n0.25\n""\n-0.5\n2\n', "1 missing answer of 4", X),
        ("0.25,,-0.5,2\n", "1 missing answer of 4", X),
        (npy([np.nan, *X]), "1 missing answer of 4", X),
        ("Poll\nx\n0.25\n-0.5\n2\n", "row 2: 'x' is either", X),
        ("0\n0.25\n0.5\n", "row 1: '0' is taken as an opinion", [0, 0.25, 0.5]),
        ("a x\n1 b 0.25\n2 c -0.5\n3 d 2\n", "R's name for the row", X),
        ("0 - Left\n4. Centre\n", "row 1: '0 - Left' is taken as the header", [4]),
        ("1\n2\n3\n4\n10\n", "row 5: '10'.*sum", [1, 2, 3, 4, 10]),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_warnings(content, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert parse(content) == expected


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_savetxt(tmp_path, delimiter):
    path = tmp_path / "x.txt"
    np.savetxt(path, X, header="seed 3\nmy opinions", footer="end")
    assert read_opinions(path).tolist() == X
    np.savetxt(path, np.c_[[4, 5, 6], X], delimiter=delimiter, header=f"age{delimiter}x")
    assert read_opinions(path, "x").tolist() == read_opinions(str(path), 1).tolist() == X
    assert read_opinions(path, "age").tolist() == [4, 5, 6]


@pytest.mark.parametrize("name", [None, "opinion"])
def test_pandas_index(name):
    assert parse(pd.Series(X, index=[4, 0, 9], name=name).to_csv()) == X


def test_a_year_above_the_answers_is_doubted(read):
    x, said = read("x\nNA\n2020\n3\n1\n")
    assert x == [2020, 3, 1] and "row 3: '2020'" in said and "looks like a year" in said


def test_npy():
    assert parse(npy(X)) == parse(npy(np.c_[X])) == parse(npy(np.c_[[1, 2, 3], X]), "1") == X
    assert parse_opinions(npy([1, 2]), "x.npy").dtype == float
    assert parse_opinions(npy(np.float32(X)), "x.npy").dtype == np.float32


def test_limits(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 50 MB"):
        read_opinions(tmp_path / "big.csv")
    with pytest.raises(ValueError, match="limit of 2,000,000 rows"):
        parse("1\n" * (MAX_ROWS + 1))


def test_bad_arguments(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_opinions(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="decimal must be"):
        parse("1\n", decimal=";")
    with pytest.raises(ValueError, match="column must be at least 0"):
        parse("1\n", -1)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
@settings(deadline=None)
def test_floats_survive_exactly(values):
    with warnings.catch_warnings(action="ignore"):
        assert parse("\n".join(map(repr, values))) == values


@given(st.text("01.,;|[]'\t \"#x-\n\n"), st.sampled_from([None, 0, 1, "x", "1"]))
@settings(deadline=None)
def test_any_text_gives_numbers_or_a_named_error(text, column):
    try:
        with warnings.catch_warnings(action="ignore"):
            assert np.isfinite(parse(text, column)).all()
    except ValueError as error:
        assert str(error).startswith("poll.csv: ")


def test_import_is_light():
    heavy = {"pandas", "matplotlib", "IPython", "pyreadstat", "python_calamine"}
    code = f"import sys, hkcore.reading; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
