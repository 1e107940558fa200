"""`missing`, `labels` and `weights`."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

LIKERT = {"Disagree": -1, "Neutral": 0, "Agree": 1}


@pytest.mark.parametrize(
    "missing",
    [
        99,
        99.0,
        "99",
        np.int64(99),
        [99],
        {77, 99},
        np.array([99]),
        range(97, 100),
        "77,99",
        "[77, 99]",
    ],
)
def test_forms_of_missing(read, missing):
    for code in ("99", "99.0", "99,0", "99. Other"):
        assert read(f"x\n9\n{code}\n2\n", missing=missing)[0] == [9, 2]


@pytest.mark.parametrize("missing", ["not SURE", ["Not sure", 99]])
def test_one_word_is_not_taken_letter_by_letter(read, missing):
    for cell in ("Not sure", "6. Not  sure"):
        x, said = read(f"x\n{cell}\n4\n2\n", missing=missing)
        assert (x, said) == ([4, 2], "poll: left out 1 missing answer of 3")


@pytest.mark.parametrize(
    "cell",
    ["Don’t know", "REFUSED", "Prefer not to say", "DK/NA", ".z", ".i:  Inapplicable", "No answer"],
)
def test_words_for_no_answer_are_left_out_and_named(read, cell):
    for text in (f"x\n{cell}\n4\n2\n", f",x\n0,{cell}\n1,4\n2,2\n", f"x\n4\n2\n{cell}\n"):
        x, said = read(text)
        assert (x, said) == ([4, 2], f"poll: left out 1 missing answer of 3, including {cell!r}")


@pytest.mark.parametrize("cell", ["Not sure", "No opinion", "Undecided"])
def test_words_that_may_be_a_midpoint_are_not_dropped(read, cell):
    with pytest.raises(ValueError, match=f"row 3: '{cell}'.*labels=.*missing="):
        read(f"x\n4\n{cell}\n")


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("0 - Left", 0),
        ("4. Moderate", 4),
        ("10 Right", 10),
        ("-2 = Against", -2),
        ("7: Very much", 7),
        ("(1) Left", 1),
        ("5 (Strongly agree)", 5),
        ("Strongly agree (5)", 5),
        ("3 \N{EN DASH} I agree", 3),
        ("2. A little", 2),
        ("2 A LOT", 2),
        ("2 = À peine", 2),
        ("4) J'aime", 4),
        ("1. 是", 1),
        ("1 Überhaupt nicht", 1),
        ("A great deal (4)", 4),
        ("Agree [4]", 4),
        ("(Not at all) 1", 1),
        ("[Very much]7", 7),
        ("Strongly agree - 5", 5),
        ("0 - (Left)", 0),
    ],
)
def test_labels_carry_their_number(read, cell, number):
    assert read(f"id,x\n1,{cell}\n2,3\n", "x") == ([number, 3], "")
    assert read(f"1. Where are you\n{cell}\n{cell}\n", "1. where are you") == ([number] * 2, "")
    assert read(f"x\n{cell}\n6. Other\n") == ([number, 6], "")


@pytest.mark.parametrize("cell", ["Wave 2", "Total: 15", "1.a", "10 years", "5 PM", "5 OR MORE"])
def test_other_words_beside_a_number_are_refused(read, cell):
    with pytest.raises(ValueError, match=f"row 3: '{cell}' is not a number"):
        read(f"x\n4\n{cell}\n")


def test_a_numbered_refusal_is_named_even_next_to_the_scale(read):
    x, said = read("x\n7. Right\n8. Don't know\n1. Left\n")
    assert x == [7, 8, 1] and "Don't know" in said and "missing=[8]" in said


def test_labels_at_the_ends_of_a_scale_only(read):
    text = "lrscale\nLeft\nLeft\n5\nRefusal\nRight\n"
    with pytest.raises(ValueError, match="row 2: .*'Left', 'Right'.*'Refusal' will count as no"):
        read(text)
    assert read(text, labels={"left": 0, "right": 10})[0] == [0, 0, 5, 10]
    with pytest.raises(ValueError, match="row 2: 'Left'"):
        read(text, "lrscale", labels={"right": 10})


def test_labels_alone(read):
    for text in ("x\nAgree\n DISAGREE \n", "agree\ndisagree\n", "a;x\nb;Agree\nc;Disagree\n"):
        assert read(text, labels=LIKERT)[0] == [1, -1]
    for labels in (pd.Series(LIKERT), str(LIKERT)):
        assert read("x\nAgree\n", labels=labels)[0] == [1]
    with pytest.raises(ValueError, match="row 3: 'Agre' is not a number"):
        read("x\nAgree\nAgre\n", labels=LIKERT)
    with pytest.raises(ValueError, match=r"column= with one of 0 \('a'\), 1 \('x'\).*labels="):
        read("a,x\nb,Agree\nc,Disagree\n")


def test_the_users_labels_come_before_ours(read):
    labels = {"none": 0, "don't know": 1, "lots": 9}
    assert read("x\nNone\nDon't know\n2. Lots\n", labels=labels) == ([0, 1, 9], "")
    assert "including 'None'" in read("x\nNone\nLots\n", labels={"lots": 2})[1]


def test_weights_lose_the_same_rows(read):
    result, said = read("x,w\n4,1.5\n,-1\n99,2\n2,NA\n5,0\n3,99\n", "x", weights="W", missing=99)
    assert result == [[4, 5, 3], [1.5, 0, 99]]
    assert "2 missing answers of 6" in said and "1 answer with a missing weight" in said


def test_weights_in_other_forms(read):
    assert read("w;x\n0,5;4\n2;2\n", weights=0) == ([[4, 2], [0.5, 2]], "")
    assert read("x,w\n4,-9\n2,3\n", "x", weights="w", missing=-9)[0] == [[2], [3]]
    assert read("x,w\nAgree,1\n", weights="w", labels=LIKERT | {"1": 7})[0] == [[1], [1]]
    file = io.BytesIO()
    np.save(file, np.float32([[0.1, 2], [9.9, 3]]))
    assert read(file.getvalue(), weights=1, missing=9.9)[0] == [[np.float32(0.1)], [2]]


@pytest.mark.parametrize(
    ("text", "weights", "message"),
    [
        ("x,w\n4,1\n2,-0.5\n", "w", "row 3: the weight -0.5 is negative"),
        ("x,w\n4,1\n2,heavy\n", "w", "row 3: the weight 'heavy' is not a number"),
        ("x,w\n4,1\n2,inf\n", "w", "row 3: 'inf' is not finite"),
        ("x,w\n4,0\n2,\n", "w", "no answer has a weight above zero"),
        ("x,w\n4,1\n", "v", r"weights='v' not found.*1 \('w'\)"),
        ("x,w\n4,1\n", 0, "column and weights both name"),
    ],
)
def test_bad_weights(read, text, weights, message):
    with pytest.raises(ValueError, match=message):
        read(text, "x", weights=weights)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": {1: "Agree"}}, "labels must map words to numbers"),
        ({"labels": ["Agree"]}, "labels must map words to numbers"),
        ({"labels": {"Unsure": None}}, "missing="),
        ({"labels": {"agree": 1, "Agree": 2}}, "two numbers"),
        ({"missing": [[99]]}, "missing must hold numbers or words"),
        ({"weights": [1, 2]}, "weights must be one name or index"),
        ({"weights": np.ones(2)}, "weights must be one name or index"),
        ({"sheet": -1}, "sheet must be at least 0"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read("1\n2\n", **options)


def test_empty_parameters_are_not_given(read):
    assert read("1\n2\n", missing="", labels="", sheet="", weights="") == ([1, 2], "")


def test_a_near_miss_among_many_columns_is_offered_first(read):
    names = [*(f"v{i}" for i in range(50)), "lrscale"]
    with pytest.raises(ValueError, match=r"pass one of 50 \('lrscale'\), 0"):
        read(",".join(names) + "\n" + ",".join("1" * 51), "lrsc")


@pytest.mark.parametrize(
    "cell",
    [
        *["2. Up to 5 days", "2. 6-10 days", "2) 18-24", "2 = 5 or more", "2: 1 to 2 times"],
        *["2 - More than 5", "2.Up to 5", "2. Before 2020", "2. Some (1-5)", "2. $10,000+"],
        *["(2) 5 days", "[2] Up to 5", "2 (Up to 5 days)", "2 (6-10)", "Up to 5 days (2)"],
    ],
)
def test_a_label_may_have_numbers_of_its_own(read, cell):
    assert read(f"id;x\n1;1. Never\n2;{cell}\n3;3\n", "x") == ([1, 2, 3], "")


def test_labels_with_numbers_go_by_their_words_too(read):
    days = Path(__file__).parent / "files" / "days.csv"
    assert read(days, "q") == ([1, 2, 3], "")
    assert read(days, "q", labels={"up to 5 days": 5}, missing="More than 5 days")[0] == [1, 5]
    assert read("x\n4\n-1. Not asked in wave 2\n")[0] == [4]


@pytest.mark.parametrize(
    "cell",
    [
        *["1 - 2 days", "1 - under 5", "1.5 days", "10:30 am", "4 (or 5)", "5 (10%)", "1. 5"],
        *["1. 2. 2024", "3. März 2024", "3-Apr-24", "From 1 - 5", "5 To 10", "1 (2)"],
        *["1. Bus, 2. Tram", "1 = low, 5 = high", "1-Bus|2-Tram", "Bus (1), Tram (2)"],
        *["1. Bus, 2. Tram, 3. Car", "(1) Bus (2) Tram", "1 (Bus), 2 (Tram)"],
    ],
)
def test_ranges_dates_and_several_choices_carry_no_number(read, cell):
    with pytest.raises(ValueError, match="row 3: .* is not a number"):
        read(f"id;x\n1;4\n2;{cell}\n", "x")
