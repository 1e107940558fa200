"""Small files as survey tools, archives and statistics programs write them."""

import csv
import doctest
import io
import re
from pathlib import Path

import openpyxl
import pytest

import hkcore as hk

FILES = Path(__file__).parent / "files"
LIKERT = {"strongly disagree": 1, "DISAGREE": 2, "Neutral": 3, "agree": 4, "Strongly Agree": 5}


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("semicolons_in_a_cell.csv", 2, [4, 2, 5]),
        ("semicolons_in_a_cell.csv", "score", [4, 2, 5]),
        ("numeric_subheader.csv", "Rate each year", [3, 1, 2]),
        ("numeric_subheader.csv", "2024", [5, 4, 2]),
        ("numeric_subheader.csv", 3, [5, 4, 2]),
        ("bars_in_a_cell.csv", "score", [4, 2, 5]),
        ("two_header_rows.csv", "Rate the tram plan", [4, 2, 5]),
        ("two_header_rows.csv", "Response", [4, 2, 5]),
        ("two_header_rows.csv", 1, [4, 2, 5]),
        ("three_header_rows.csv", "Q1", [4, 2, 5]),
        ("three_header_rows.csv", 1, [4, 2, 5]),
        ("single_quotes.tsv", "place", [5, 2, 7]),
        ("r_write_table.txt", "opinion", [0.2, 0.7, 0.4]),
        ("r_write_table.txt", "age", [34, 51, 27]),
        ("r_write_table_text.txt", "opinion", [0.2, 0.7, 0.4]),
        ("bracketed_list.txt", None, [0.25, 0.5, 0.75]),
        ("sosci_label_row.csv", "PO01_01", [4, 2, 5, 1]),
        ("one_letter_word.csv", "trust", [1, 2, 3, 4]),
        ("anchor_first.csv", "tram", [1, 4, 6]),
        ("stata.dta", "lr", [4, 2, 5]),
        ("spss.sav", "lr", [4, 2, 5]),
        ("workbook.xlsx", "lr", [4, 2, 5]),
        ("excel_97.xls", "lr", [4, 2, 5]),
    ],
)
def test_files_are_read_without_a_warning_under_any_name(tmp_path, name, column, expected):
    renamed = tmp_path / "download.dat"
    renamed.write_bytes((FILES / name).read_bytes())
    for path in (FILES / name, renamed):
        x = hk.read_opinions(path, column)
        assert x.tolist() == expected and x.dtype == float


def test_codes_are_named_and_kept_until_the_user_says(read):
    x, said = read(FILES / "no_answer_codes.csv", "lrscale")
    assert x == [4, 6, 88, 5, 3, 7, 77, 2, 8, 5, 99, 6]
    assert "3 of 12" in said and "missing=[77, 88, 99]" in said
    x, said = read(FILES / "no_answer_codes.csv", "lrscale", missing=[77, 88, 99])
    assert (x, said) == ([4, 6, 5, 3, 7, 2, 8, 5, 6], "poll: left out 3 missing answers of 12")


def test_a_warning_points_at_the_users_line():
    with pytest.warns(UserWarning) as caught:
        hk.read_opinions(FILES / "no_answer_codes.csv", "lrscale")
    assert caught[0].filename == __file__


def test_a_column_chosen_among_others_is_named(read):
    x, said = read(FILES / "labels_and_age.csv")
    assert x == [34, 58, 21]
    assert "took column 1 ('Your age')" in said and "The town needs a tram" in said
    x, said = read(FILES / "labels_and_age.csv", labels=LIKERT)
    assert x == [4, 1, 3] and "took column 2" in said
    assert read(",x\n0,5\n1,7\n") == read("x,\n5,\n7,\n") == ([5, 7], "")


@pytest.mark.parametrize(
    "name", ["RespondentID", "idno", "caseid", "CASE_ID", "ResponseId", "respid", "Participant #"]
)
def test_an_identifier_is_not_taken_for_opinions(read, name):
    text = (FILES / "respondent_id.csv").read_text(encoding="utf-8").replace("RespondentID", name)
    with pytest.raises(ValueError, match="identifier.*The town needs a tram.*labels="):
        read(text)
    assert read(text, name)[0][0] == 4100000017


@pytest.mark.parametrize("name", ["partyid", "PID", "covid", "Response"])
def test_other_names_are_not_identifiers(read, name):
    assert read(f"{name},town\n4,Ely\n2,Rye\n")[0] == [4, 2]


def test_labels_are_listed_and_then_read(read):
    with pytest.raises(ValueError, match="'Agree', 'Strongly disagree', 'Neutral'.*labels="):
        read(FILES / "likert_labels.csv", "tram")
    assert read(FILES / "likert_labels.csv", "tram", labels=LIKERT) == ([4, 1, 3, 4], "")


def test_words_for_no_answer_are_counted(read):
    x, said = read(FILES / "missing_words.csv", "lr")
    assert x == [5, 7, 2] and "left out 3 missing answers of 6" in said and "Don't know" in said


QUESTION = 'How much do you like the "tram" plan;\nall in all, that is?'
QUALTRICS = [
    ["StartDate", "Status", "Progress", "ResponseId", "Q1", "Q2_1", "Q3"],
    ["Start Date", "Response Type", "Progress", "Response ID", QUESTION, "Rate - Bus", "Why?"],
    [f'{{"ImportId":"{key}","timeZone":"Z"}}' for key in "abcdefg"],
    ["2025-03-04 10:01:12", "IP Address", 100, "R_1a", 4, "Agree", "It is 3;\n4, or so"],
    ["2025-03-04 10:05:40", "IP Address", 100, "R_2b", 2, "Neutral", ""],
    ["2025-03-04 10:09:03", "IP Address", 60, "R_3c", 5, "Disagree", ""],
]
OLD_QUALTRICS = [["V1", "Q1", "Q2_1"], ["ResponseID", "Like it", "Rate-Bus"]]
OLD_QUALTRICS += [row[3:6] for row in QUALTRICS[3:]]
MONKEY = [
    ["Respondent ID", "Collector ID", "Email Address", "Q1", "Rate each", "", "Which?", ""],
    ["", "", "", "Open-Ended Response", "Tram", "Bus", 1, 2],
    [114000000001, 4001, "", 4, "Neutral", "Agree", 1, ""],
    [114000000002, 4001, "", 2, "Agree", "Neutral", "", 2],
    [114000000003, 4001, "", 5, "Agree", "Disagree", 1, 2],
]
EXPORTS = {
    "Qualtrics": (QUALTRICS, "Q2_1"),
    "Qualtrics, by its question": (QUALTRICS, "rate - bus"),
    "Qualtrics, two rows": (QUALTRICS[:2] + QUALTRICS[3:], "Q2_1"),
    "Qualtrics, questions only": ([row[4:6] for row in QUALTRICS[:2] + QUALTRICS[3:]], 1),
    "Qualtrics, no question marks": (
        [["Q1", "Q2_1"], ["Rate the plan", "Rate the bus"], [4, "4"], [2, 3], [5, "Disagree"]],
        "Q2_1",
    ),
    "Qualtrics, legacy": (OLD_QUALTRICS, 2),
    "SurveyMonkey": (MONKEY, "Rate each - Bus"),
    "SurveyMonkey, under a title": ([["Tram poll"], [], *MONKEY], "Bus"),
    "SurveyMonkey, anonymised": ([row[3:6] for row in MONKEY], 2),
}


def as_text(rows, separator=",", encoding="utf-8-sig"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def as_tsv(rows):
    return as_text(rows, "\t", "utf-16")


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("write", [as_text, as_tsv, as_workbook])
@pytest.mark.parametrize("export", EXPORTS)
def test_exports(read, export, write):
    rows, worded = EXPORTS[export]
    assert read(write(rows), "q1") == ([4, 2, 5], "")
    assert read(write(rows), worded, labels=LIKERT) == ([4, 3, 2], "")


@pytest.mark.parametrize(
    "text",
    [
        "Respondent ID,Rate\n,2020\n41,3\n42,1\n",
        "Respondent ID,Rate,\n,Tram,Bus\n41,3,5\n42,1,4\n",
        "Respondent ID,Rate\n,\n41,3\n42,1\n",
        "Rate,\n2020,2024\n3,5\n1,4\n",
        "Rate\nResponse\n3\n1\n",
        "Rate,age\nWhere do you stand?,Your age\n3,30\n1,40\n",
    ],
)
def test_second_rows_of_other_kinds(read, text):
    assert read(text, "Rate") == ([3, 1], "")


@pytest.mark.parametrize(
    "text",
    [
        "Respondent ID,x\n,Agree\n2,Neutral\n",
        "Q1,x\nWhy do we need it?,Agree\n,Neutral\n",
        "Bus,x\nBus,Agree\n,Neutral\n",
        "kind,x\nResponse,Agree\nResponse,Neutral\n",
    ],
)
def test_a_first_respondent_is_not_taken_for_a_second_row(read, text):
    assert read(text, "x", labels=LIKERT) == ([4, 3], "")


def test_one_column_under_a_title_keeps_its_numbers(read):
    x, said = read("Poll\nHow do you like it?\nResponse\n3\n1\n")
    assert x == [3, 1] and "It is taken as the header" in said


def test_the_manual_leads_from_a_survey_to_a_figure(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "own-data.md").read_text(encoding="utf-8")
    [survey] = re.findall(r"```text\n(idno.*?)```", page, flags=re.DOTALL)
    (tmp_path / "survey.csv").write_text(survey, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", page, flags=re.DOTALL))
    example = doctest.DocTestParser().get_doctest(session, {}, "own-data", None, 0)
    with pytest.warns(UserWarning) as caught:
        assert doctest.DocTestRunner().run(example).failed == 0
    assert str(caught[0].message) in " ".join(page.split())
    assert (tmp_path / "survey.png").exists()
