"""Cells and rows that can be read in two ways: each is read rightly, or a message says why not."""

from pathlib import Path

import pytest

FILES = Path(__file__).parent / "files"
PHRASES = [
    *["I don't know", "do_not_know", "DontKnow", "D.K.", "Don`t know!", "Can't choose"],
    *["Refused to answer", "I'd rather not say", "I do not wish to answer", "Does not apply"],
    *["Weiß nicht", "k. A.", "Keine Angabe", "Ne sait pas", "NS/NC", "No sé", "Não sabe"],
    *["Non so", "Weet niet", "Vet ikke", "Nie wiem", "Не знаю", "لا أعرف", "不知道"],
]
NOTES = [
    "{}",
    "{} (VOL.)",
    "[Do not read] {}",
    "({})",
    "{} - spontaneous",
    "VOL: {}",
    "{}/unsure",
]


@pytest.mark.parametrize("phrase", PHRASES)
def test_a_phrase_counts_whatever_its_case_or_note(read, phrase):
    for cell in (note.format(p) for note in NOTES for p in (phrase, phrase.upper())):
        x, said = read(f"id;x\n1;{cell}\n2;4\n3;2\n", "x")
        assert (x, said) == ([4, 2], f"poll: left out 1 missing answer of 3, including {cell!r}")


def test_phrases_in_one_file(read):
    x, said = read(FILES / "dk_words.csv", "trust")
    assert x == [4, 2] and "left out 2" in said and "I don't know" in said


@pytest.mark.parametrize(
    "cell",
    ["Declined sharply", "Missing a bus", "I know", "Agree (don't know why)", "Nationalist"],
)
def test_an_answer_that_contains_a_phrase_is_not_dropped(read, cell):
    with pytest.raises(ValueError, match="row 3: .* is not a number"):
        read(f"x\n4\n{cell}\n")


def test_a_numbered_question_is_no_answer(read):
    x, said = read(FILES / "numbered_question.csv", "q7")
    assert x == [4, 2, 5] and "row 2 is taken as part of the header" in said


def settled(read, text, said):
    """What comes of the column that a message offers."""
    return read(text, said.partition("column='")[2].partition("'")[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,q7,note\nRespondent,7) Trams,seen\n11,4,seen\n12,2,seen\n", [4, 2]),
        ("age,q7\n6. Your age,7. Trams\n31,4\n42,2\n", [4, 2]),
        ("age,q7\nyears,points\n31,4\n42,2\n", [4, 2]),
        ("id,q7\n,(1-5)\n11,4\n12,2\n", [4, 2]),
        ("id,q7,\n,1,2\n11,4,5\n12,2,4\n", [4, 2]),
        ("id,q7,\n,1. Tram,2. Bus\n11,4,5\n12,2,4\n", [4, 2]),
        ("id,q7,\n,10,20\n11,4,5\n12,2,4\n", [10, 4, 2]),
        ("q7\n7. Trams are good\n4\n2\n", [7, 4, 2]),
        ("q7\n7. Trams are good\n4. Agree\n2. Disagree\n", [7, 4, 2]),
    ],
)
def test_a_doubtful_second_row_is_named_with_the_column_that_settles_it(read, text, expected):
    x, said = read(text, "q7")
    assert x == expected and "row 2 is taken as" in said and "could be either" in said
    assert settled(read, text, said) == ([4, 2], "")


def test_a_lone_unit_is_refused_with_the_column_that_settles_it(read):
    text = "x\npoints\n4\n2\n"
    with pytest.raises(ValueError, match="'points' is not a number") as refusal:
        read(text, "x")
    assert settled(read, text, str(refusal.value)) == ([4, 2], "")


@pytest.mark.parametrize("units", [",,,-", ",points,points,points", "-,1-5,1-5,1-5"])
@pytest.mark.parametrize("parts", [",Response,2020,2024", ",Response,2020.0,2024.0"])
@pytest.mark.parametrize("order", [1, -1])
def test_units_among_the_rows_of_a_header(read, units, parts, order):
    rows = ["Respondent ID,Plan,Rate,", *[units, parts][::order], "41,4,3,5", "42,2,1,4"]
    assert read("\n".join(rows), "Rate")[0] == [3, 1]
    assert read("\n".join(rows), f"Rate - {parts.split(',')[-1]}")[0] == [5, 4]


def test_units_between_the_rows_of_qualtrics(read):
    text = 'Progress,Q1\n%,points\nProgress,Like it\n"{""ImportId"":1}",x\n100,4\n100,2\n'
    assert read(text, "Q1") == read(text, "Like it") == ([4, 2], "")


@pytest.mark.parametrize("first", ["4,2", "4,4", "4,my comment", "4 - High,my comment", "High,Low"])
def test_a_first_respondent_without_an_id_is_kept(read, first):
    text = f"Respondent ID,x,\n,{first}\n42,3,5\n43,1,4\n"
    x, said = read(text, "x", labels={"high": 4, "low": 1})
    assert x == [4, 3, 1] and "row 2 is taken as a respondent" in said
    assert read(text.replace("\n,", "\n41,"), "x", labels={"high": 4}) == ([4, 3, 1], "")


@pytest.mark.parametrize(
    "content",
    [
        FILES / "multi_select.csv",
        "id\ttopics\n1\t1,2\n2\t3\n3\t2,5\n",
        "id;topics\n1;1,2\n2;3\n3;2,5\n",
        "topics\n1,2\n3\n2,5\n",
    ],
    ids=["commas", "tabs", "semicolons", "one column"],
)
def test_decimal_commas_that_may_list_choices_are_doubted(read, content):
    x, said = read(content, "topics")
    assert x == [1.2, 3, 2.5] and "commas are taken as decimal marks" in said
    assert read(content, "topics", decimal=",") == (x, "")


@pytest.mark.parametrize("cells", ["1,5\n3,2", "0,5\n1,5", "1,2\n2,0", "1,2\n-1,5"])
def test_other_decimal_commas_are_not(read, cells):
    assert read(f"x\n{cells}\n")[1] == ""


@pytest.mark.parametrize("separator", "\t,;|")
def test_stray_quotes_that_swallow_rows_are_doubted(read, separator):
    text = (FILES / "stray_quotes.tsv").read_text(encoding="utf-8").replace("\t", separator)
    assert "row 2: a quote joins 3 lines" in read(text, "tram")[1]
    assert read(text.replace('"', ""), "tram") == ([4, 2, 5, 1], "")
    in_the_last_column = 'x,note\n4,"good\n2,fine\n5,12"\n1,ok\n'.replace(",", separator)
    assert "row 2: a quote joins 3 lines" in read(in_the_last_column, "x")[1]


def test_a_cell_of_several_lines_is_not(read):
    assert read('id,note,x\n1,"good,\nbut dear",4\n2,,2\n', "x") == ([4, 2], "")


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("other", ["", "7"])
@pytest.mark.parametrize("ends", ["{}\n{}", "{},\n{}", "{}\n{},", "{},\n{},"])
def test_a_stray_separator_is_refused_by_its_row(read, separator, other, ends):
    header, *rows = (FILES / "comma_in_comment.csv").read_text(encoding="utf-8").splitlines()
    lines = [ends.format(header, row + other).splitlines() for row in rows]
    text = "\n".join([lines[0][0], *(row for _, row in lines)]).replace(",", separator)
    with pytest.raises(ValueError, match="row 3: . cells where 5"):
        read(text, "trust")
    mended = text.replace(f"slow{separator} dirty", f'"slow{separator} dirty"')
    assert read(mended, "trust") == ([4, 2, 5, 1], "")


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("2,slow\ndirty,41,2,7", "row 3, 4"),
        ("2,slow\ndirty,41,2,", "row 3, 4"),
        ("2,slow,41,2,7\nor so", "row 4"),
        ("2,41,2,7", "row 3"),
        ("2,bus 1,2,41,2,", "row 3"),
    ],
)
def test_other_uneven_rows_are_named(read, separator, row, named):
    text = f"id,comment,age,trust,other\n1,good,30,4,7\n{row}\n3,ok,52,5,7\n4,fine,63,1,7\n"
    assert f"{named}: too few or too many cells" in read(text.replace(",", separator), "trust")[1]


def test_a_shift_is_named_in_the_header_and_after_a_spreadsheet_has_padded_it(read):
    assert "row 2, 3: too few" in read("id,age, years,trust,w\n1,30,4,1\n2,41,2,1\n", "trust")[1]
    padded = "id,comment,age,trust,\n1,good,30,4,\n2,slow,dirty,41,2\n3,ok,52,5,\n"
    assert "row 3: too few or too many" in read(padded, "trust")[1]
    assert read(padded.replace("dirty,41,2", "41,2,call back"), "trust") == ([4, 2, 5], "")


def test_rows_without_their_empty_ends_are_still_read(read):
    text = "id,age,trust,note\n1,30,4,good\n2,unknown,2\n3,52,5\nSource: our poll\n"
    x, said = read(text, "trust")
    assert x == [4, 2, 5] and "row 3, 4, 5: too few" in said


def test_south_dakota(read):
    assert read(FILES / "state_sd.csv", "approval") == ([41, 44, 55, 48], "")


@pytest.mark.parametrize(
    "codes", ["ND MN IA SD", "nd mn ia sd", "ABC LAX JFK AVG", "JK AB ABC STD"]
)
@pytest.mark.parametrize("place", range(4))
def test_a_code_among_codes_is_no_summary(read, codes, place):
    *names, code = codes.split()
    rows = [f"{name},{x}" for name, x in zip(names, [41, 55, 48], strict=True)]
    rows.insert(place, f"{code},70")
    x, said = read("\n".join(["who,x", *rows]), "x")
    assert (x.pop(place), x, said) == (70, [41, 55, 48], "")


@pytest.mark.parametrize("place", range(4))
def test_a_grade_among_grades_is_no_summary(read, place):
    rows = ["Good,7", "Poor,1", "Good,7"]
    rows.insert(place, "Average,2")
    x, said = read("\n".join(["health,x", *rows]), "x")
    assert (x.pop(place), x, said) == (2, [7, 1, 7], "")


@pytest.mark.parametrize("last", ["SD,7", "STD,5.72", "SUM,144", "AVG,48", "Average,48"])
def test_a_code_whose_place_and_number_fit_a_summary_is_doubted(read, last):
    assert "row 5: " in read(f"who,x\nND,41\nMN,55\nNYC,48\n{last}\n", "x")[1]


@pytest.mark.parametrize(
    "rows",
    [
        "1,4\n2,2\nSD,9",
        "1,4\n2,2\nAverage,3",
        "Ann,4\nBob,2\nAvg,9",
        "ND,4\nMN,2\nMean,3\nSD,1",
        "ND,4\nMN,2\nSUM,9",
    ],
)
def test_a_summary_unlike_the_other_names_is_refused(read, rows):
    with pytest.raises(ValueError, match="row 4: .* is a summary"):
        read(f"who,x\n{rows}\n", "x")
