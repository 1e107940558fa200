import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from hkcore.reading import formats, table

FILES = Path(__file__).parent / "files"
SCALE = {1: "Left", 2: "Centre", 3: "Right", 4: "Don't know"}


@pytest.fixture(params=["dta", "sav", "zsav"])
def write(request, tmp_path):
    def write(columns, labels=None, **options):
        writer = pyreadstat.write_dta if request.param == "dta" else pyreadstat.write_sav
        options |= {"compress": True} if request.param == "zsav" else {}
        writer(pd.DataFrame(columns), str(tmp_path / "f"), variable_value_labels=labels, **options)
        return tmp_path / "f"

    return write


def test_columns_by_name_question_or_index(read, write):
    columns = {"lr": [4, np.nan, 0.1], "w": [1.234, 1, 2], "town": ["Ely", "Rye", "Ely"]}
    path = write(columns, column_labels=["Left or right?", None, None])
    for column in ("LR", "left or right?", 0):
        assert read(path, column, weights="w", decimal=",")[0] == [[4, 0.1], [1.234, 2]]
    assert read(path, "town", labels={"ely": 1, "rye": 2}) == ([1, 2, 1], "")
    with pytest.raises(ValueError, match="several possible columns.*Left or right"):
        read(path)


def test_a_code_labelled_as_no_answer_is_named_and_kept(read, write):
    path = write({"lr": [1, 4, 3, 2]}, {"lr": SCALE})
    x, said = read(path)
    assert x == [1, 4, 3, 2] and '4 ("Don\'t know")' in said and "missing=[4]" in said
    for missing in (4, "DON'T KNOW"):
        assert read(path, missing=missing) == ([1, 3, 2], "poll: left out 1 missing answer of 4")


@pytest.mark.parametrize(("name", "codes"), [("dk_spontaneous", "5"), ("do_not_know", "5, 6")])
def test_a_code_next_to_the_scale_is_named_by_its_label(read, name, codes):
    assert f"missing=[{codes}]" in read(FILES / f"{name}.sav", "trust")[1]


@pytest.mark.parametrize(
    "label",
    [
        "DO_NOT_KNOW",
        "(VOL) Refused",
        "4. Don't know [do not read]",
        "4 don't know",
        "DK/NA (SPONT.)",
        "weiß nicht",
        "Not asked in this country",
        "No opinion",
        "Not sure (vol.)",
    ],
)
def test_labels_for_no_answer_in_other_spellings(read, write, label):
    x, said = read(write({"lr": [1, 4, 3, 2]}, {"lr": SCALE | {4: label}}))
    assert x == [1, 4, 3, 2] and label in said and "missing=[4]" in said


@pytest.mark.parametrize("labels", [{2: "Not sure"}, {1: "None"}, {3: "Declined sharply"}])
def test_labels_that_are_answers_are_not_doubted(read, write, labels):
    assert read(write({"lr": [1, 3, 2]}, {"lr": SCALE | labels})) == ([1, 3, 2], "")


def test_stata_opens_if_pandas_renames_its_private_list_of_labels(read, tmp_path, monkeypatch):
    class Renamed(pd.io.stata.StataReader):
        def value_labels(self):
            del self._lbllist
            return super().value_labels()

    frame = pd.DataFrame({"lr": [1, 4, 3]})
    frame.to_stata(tmp_path / "f.dta", write_index=False, value_labels={"lr": SCALE})
    monkeypatch.setattr(pd.io.stata, "StataReader", Renamed)
    x, said = read(tmp_path / "f.dta")
    assert x == [1, 4, 3] and "hides the value labels" in said


def test_labels_renumber_the_value_labels(read, write):
    path = write({"lr": [1, 4, 3, 2]}, {"lr": SCALE})
    assert read(path, labels={"left": 0, "centre": 4, "right": 8}, missing=4)[0] == [0, 8, 4]
    with pytest.raises(ValueError, match="'Right', 'Centre'"):
        read(path, labels={"left": 0})


def test_codes_that_contradict_their_labels_are_doubted(read, write):
    path = write({"lr": [1, 2, 11]}, {"lr": {1: "0 - Left", 2: "1", 11: "10 - Right"}})
    x, said = read(path)
    assert x == [1, 2, 11] and "11 is '10 - Right'" in said and "labels=" in said
    assert read(path, labels={"left": 0}) == ([0, 1, 10], "")
    assert read(write({"lr": [1, 7]}, {"lr": {1: "1. Left", 7: "7. Right"}})) == ([1, 7], "")


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_as_pandas_writes_it(read, version):
    words = ["Neutral", "Agree", "Strongly agree", "Disagree"]
    frame = pd.DataFrame({"x": np.float32([0.1, 0.2, 0.3, 0.7]), "tram": pd.Categorical(words)})
    frame["day"] = pd.Timestamp("2025-03-04")
    file = io.BytesIO()
    frame.to_stata(file, version=version, write_index=False)
    assert read(file.getvalue(), "x") == ([0.1, 0.2, 0.3, 0.7], "")
    assert "follow the alphabet: 0 is 'Agree'" in read(file.getvalue(), "tram")[1]
    labels = dict(zip(words, [3, 4, 5, 2], strict=True))
    assert read(file.getvalue(), "tram", labels=labels) == ([3, 4, 5, 2], "")
    with pytest.raises(ValueError, match="row 1: '2025-03-04.*not a number"):
        read(file.getvalue(), "day")


def test_two_codes_may_share_a_label(read, write):
    path = write({"lr": [1, 2, 3]}, {"lr": {1: "Left", 2: "Other", 3: "Other"}})
    assert read(path, missing="other")[0] == [1]


def test_declared_missing_values(read, tmp_path):
    frame = pd.DataFrame({"lr": [4, "a", 2, "z", 5]})
    labels = {"lr": {4: "Centre", "a": "Refusal"}}
    pyreadstat.write_dta(
        frame,
        str(tmp_path / "f.dta"),
        missing_user_values={"lr": ["a", "z"]},
        variable_value_labels=labels,
    )
    frame = pd.DataFrame({"lr": [4, 6, 2, 88, 5]})
    ranges = {"lr": [6, {"lo": 77, "hi": 99}]}
    pyreadstat.write_sav(frame, str(tmp_path / "f.sav"), missing_ranges=ranges)
    for name in ("f.dta", "f.sav"):
        assert read(tmp_path / name) == ([4, 2, 5], "poll: left out 2 missing answers of 5")


def test_the_limit_holds_for_what_spss_unpacks_to(read, tmp_path, monkeypatch):
    frame = pd.DataFrame(np.ones((10_000, 2)), columns=["a", "b"])
    pyreadstat.write_sav(frame, str(tmp_path / "f.zsav"), compress=True)
    assert (tmp_path / "f.zsav").stat().st_size < 5000
    for module in (formats, table):
        monkeypatch.setattr(module, "MAX_BYTES", 5000)
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        read(tmp_path / "f.zsav", "a")


@pytest.mark.parametrize(("name", "kind"), [("stata.dta", "Stata"), ("spss.sav", "SPSS")])
def test_damage(read, name, kind):
    with pytest.raises(ValueError, match=f"this {kind} file is damaged"):
        read((FILES / name).read_bytes()[:200])


def test_only_spss_needs_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert read(FILES / "stata.dta", "lr")[0] == [4, 2, 5]
    with pytest.raises(ValueError, match="pip install pyreadstat .the extra spss"):
        read(FILES / "spss.sav", "lr")


def test_cyrillic_labels(read):
    path, words = FILES / "cyrillic_labels.dta", "Затрудняюсь ответить"
    x, said = read(path, "trust", encoding="cp1251", missing=words)
    assert (x, said) == ([1, 3, 2], "poll: left out 2 missing answers of 5")
    for wrong in (None, "utf-8", "cp1250"):
        assert "pass encoding=" in read(path, "trust", encoding=wrong, missing=words)[1]
    with pytest.raises(ValueError, match="encoding='runes' is unknown"):
        read(path, "trust", encoding="runes")


@pytest.mark.parametrize("kind", [114, 117, 118, "sav"])
@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        *[("cp1251", "Трудно"), ("koi8_r", "Трудно"), ("iso8859_2", "Żaden"), ("latin-1", "Égal")],
        *[("mac_roman", "Égal"), ("euc_kr", "모름"), ("shift_jis", "不明"), ("utf_8", "Трудно")],
    ],
)
def test_encodings_go_by_pythons_names(read, tmp_path, kind, encoding, word):
    raw, path = word.encode(encoding), tmp_path / "f"
    blank = "Z" * len(raw)
    frame, labels = pd.DataFrame({"x": [1, 2], "note": [blank, "b"]}), {"x": {2: blank}}
    if kind == "sav":
        pyreadstat.write_sav(
            frame, str(path), column_labels=[blank, None], variable_value_labels=labels
        )
    else:
        more = {"variable_labels": {"x": blank}, "value_labels": labels}
        frame.to_stata(path, version=kind, write_index=False, **more)
    data = path.read_bytes().replace(blank.encode(), raw)
    x, said = read(data, word, encoding=encoding, missing=word)
    assert (x, said) == ([1], "poll: left out 1 missing answer of 2")
    assert read(data, "note", encoding=encoding, labels={word: 7, "b": 8}) == ([7, 8], "")


@pytest.mark.parametrize(("version", "encoding"), [(117, None), (118, None), (118, "cp1251")])
def test_sound_stata_text_is_left_alone(read, version, encoding):
    file, labels = io.BytesIO(), {"x": {2: "Égal"}}
    pd.DataFrame({"x": [1, 2]}).to_stata(file, version=version, value_labels=labels)
    assert read(file.getvalue(), "x", encoding=encoding, missing="égal")[0] == [1]


def test_a_stray_byte_calls_for_an_encoding(read):
    for wrong in (None, "runes"):
        with pytest.raises(ValueError, match="cannot be decoded: pass encoding="):
            read(FILES / "stray_byte.sav", "trust", encoding=wrong)
    for name in ("latin-1", "cp1252", "utf-8", "MS-ANSI"):  # the last is iconv's alone
        assert read(FILES / "stray_byte.sav", "trust", encoding=name) == ([4, 2, 5, 1], "")


def test_a_far_date_in_spss_harms_no_other_column(read):
    assert read(FILES / "far_date.sav", "trust") == ([4, 2, 5, 1], "")
    assert read(FILES / "far_date.sav")[0] == [4, 2, 5, 1]
    with pytest.raises(ValueError, match="row 1: 'a date or time.*not a number"):
        read(FILES / "far_date.sav", "visit")


def test_a_far_date_in_stata_harms_no_other_column(read):
    file = io.BytesIO()
    pd.DataFrame({"x": [4, 2], "day": [1, 1e30]}).to_stata(file, version=118)
    assert file.getvalue().count(b"%10.0g") == 1
    assert read(file.getvalue().replace(b"%10.0g", b"%td\0\0\0"), "x")[0] == [4, 2]
