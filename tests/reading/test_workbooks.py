import datetime
import gzip
import io
import re
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest

from hkcore.reading import MAX_BYTES

ANSWERS = [["id", "lr"], [1, 4], [2, 2], [3, 5]]


def workbook(engine="openpyxl", **sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine=engine) as writer:
        for name, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
            frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return file.getvalue()


def edited(data, part, edit):
    file = io.BytesIO()
    old = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == part else old.read(name))
    return file.getvalue()


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.fixture(params=["openpyxl", "odf"])
def engine(request):
    return request.param


def test_sheets(read, engine):
    data = workbook(engine, Notes=[["About"]], First=ANSWERS, Second=[["lr", "w"], [7, 0.5]])
    assert read(data, "lr", sheet="first") == read(data, 1, sheet=1) == ([4, 2, 5], "")
    assert read(data, sheet="2", weights="w") == ([[7], [0.5]], "")
    with pytest.raises(ValueError, match="several possible sheets: pass sheet=.*'First', 'Second'"):
        read(data, "lr")
    with pytest.raises(ValueError, match="sheet='Third' not found.*'Notes', 'First'"):
        read(data, "lr", sheet="Third")
    x, said = read(data, "id")
    assert x == [1, 2, 3] and "took sheet 'First'" in said


def test_empty_and_hidden_sheets_are_passed_over(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Blank=[], Old=[["lr"], [1]], New=ANSWERS)))
    book["Old"].sheet_state = "hidden"
    assert read(saved(book), "lr") == ([4, 2, 5], "")
    assert read(saved(book), "lr", sheet="Old") == ([1], "")
    with pytest.raises(ValueError, match="no numbers found"):
        read(workbook(Blank=[]))


@pytest.mark.parametrize("margin", [[], [None, None]])
@pytest.mark.parametrize(
    "above",
    [[], [["Tram poll"], []], [["Tram poll"], [datetime.date(2025, 3, 4)]], [["Wave", 2], []]],
    ids=["no title", "title", "date", "number"],
)
def test_titles_and_margins(read, engine, above, margin):
    rows = [["name", "lr", "town"], ["Ann", 4, "Ely"], ["Bo", 2, "Rye"]]
    data = workbook(engine, Data=[margin + row for row in above + rows])
    assert read(data, "lr")[0] == read(data, len(margin) + 1)[0] == read(data)[0] == [4, 2]


def test_stored_numbers_are_exact_whatever_the_decimal_mark(read, engine):
    data = workbook(engine, Data=[["x"], [1.234], ["0,5"], [1e-20], ["\N{MINUS SIGN}2 "]])
    assert read(data) == read(data, decimal=",") == ([1.234, 0.5, 1e-20, -2], "")


def test_dates_and_truth_values_are_not_numbers(read, engine):
    rows = [["x", "y"], [4, True], [datetime.datetime(2025, 3, 4), False]]
    data = workbook(engine, Data=[[], *rows])
    with pytest.raises(ValueError, match="row 4: '2025-03-04.*is not a number"):
        read(data, "x")
    with pytest.raises(ValueError, match="'TRUE', 'FALSE'.*labels="):
        read(data, "y")
    assert read(data, "y", labels={True: 1, "false": -1})[0] == [1, -1]


@pytest.mark.parametrize("cell", [None, "#DIV/0!", "=1+1"])
def test_cells_without_a_value_are_counted(read, cell):
    x, said = read(workbook(Data=[["x"], [4], [cell], [2]]))
    assert x == [4, 2] and "1 missing answer of 3" in said


def test_a_total_is_refused(read):
    with pytest.raises(ValueError, match="row 5: 'Total' is a summary"):
        read(workbook(Data=[*ANSWERS, ["Total", 11]]), "lr")


def test_the_limit_holds_for_what_a_workbook_unpacks_to(read):
    part = "xl/worksheets/sheet1.xml"
    data = edited(workbook(Data=ANSWERS), part, lambda xml: xml + b" " * MAX_BYTES)
    assert len(data) < MAX_BYTES / 100
    with pytest.raises(ValueError, match="unpacks to over the limit of 50 MB"):
        read(data, "lr")
    size = zipfile.ZipFile(io.BytesIO(data)).getinfo(part).file_size
    understated = data.replace(struct.pack("<I", size), struct.pack("<I", 1000))
    with pytest.raises(ValueError, match="damaged"):
        read(understated, "lr")


def test_a_far_cell_is_refused_but_far_formatting_is_not(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=ANSWERS)))
    book.active["ZZ20000"].number_format = "0.00"
    assert read(saved(book), "lr")[0] == [4, 2, 5]
    book.active["ZZ20000"] = 1
    with pytest.raises(ValueError, match="spans 14,040,000 cells"):
        read(saved(book), "lr")


@pytest.mark.parametrize(
    "far",
    [
        b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        b"<row/>" * 100_000 + b"<row>" + b"<c/>" * 16_000 + b"<c><v>1</v></c></row>",
    ],
    ids=["by its address", "without addresses"],
)
def test_a_cell_too_far_for_any_memory_is_refused(read, far):
    def with_cell(xml):
        return xml.replace(b"</sheetData>", far + b"</sheetData>")

    with pytest.raises(ValueError, match="over the limit of 10,000,000: delete any cells far"):
        read(edited(workbook(Data=ANSWERS), "xl/worksheets/sheet1.xml", with_cell), "lr")


def test_repeated_cells_count_unless_they_are_empty(read):
    def with_block(attributes):
        block = (
            b'<table:table-row table:number-rows-repeated="20000"><table:table-cell '
            b'table:number-columns-repeated="1000" %s/></table:table-row></table:table>'
        ) % attributes
        data = workbook("odf", Data=ANSWERS)
        return edited(data, "content.xml", lambda xml: re.sub(b"</table:table>", block, xml))

    assert read(with_block(b""), "lr")[0] == [4, 2, 5]
    with pytest.raises(ValueError, match="spans 20,004,000 cells"):
        read(with_block(b'office:value-type="float" office:value="1"'), "lr")


def test_damage_and_other_archives(read):
    data = workbook(Data=ANSWERS)
    for damaged in (data[:-100], edited(data, "xl/workbook.xml", lambda xml: xml[:50])):
        with pytest.raises(ValueError, match="^poll: .*damaged"):
            read(damaged)
    with pytest.raises(ValueError, match="zip archive.*unpack it"):
        read(zipped(b"1\n2\n", "codebook.txt"))


def zipped(content, *other_names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in other_names:
            archive.writestr(name, "")
        archive.writestr("poll/survey", content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [zipped, gzip.compress])
def test_an_archive_of_one_file_is_read_within_the_limit(read, pack):
    for content in (b"id,lr\n1,4\n2,2\n3,5\n", workbook(Data=ANSWERS)):
        assert read(pack(content), "lr") == ([4, 2, 5], "")
        with pytest.raises(ValueError, match="damaged"):
            read(pack(content)[:-10], "lr")
    with pytest.raises(ValueError, match="unpacks to over the limit of 50 MB"):
        read(pack(bytes(MAX_BYTES + 1)))


def test_folders_and_what_macos_adds_do_not_count_as_files(read):
    data = zipped(b"4\n2\n", "poll/", "poll/.DS_Store", "__MACOSX/poll/._survey")
    assert read(data) == ([4, 2], "")


def test_a_duration_out_of_range_is_named_as_the_cause(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=[["x", "time"], [4, 1e15]])))
    book.active["B2"].number_format = "[h]:mm:ss"
    with pytest.raises(ValueError, match="a date or time is out of range"):
        read(saved(book), "x")
