"""The explorer's panel for a user's file: an upload button, and the options of `read_opinions`."""

import csv
import io
import re
import warnings
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets

from ..reading import MAX_BYTES, doubts_about
from ..reading.cells import spell
from ..reading.formats import read_table
from ..reading.opinions import take_opinions
from ..reading.options import NUMBER, Labels, Missing, Options, check_labels, spell_missing
from ..reading.table import Table
from ..reading.workbooks import find_sheet, sheet_names
from .controls import menu
from .scene import Data

AUTOMATIC = ("as the file shows", "")
LIMITS = (  # a larger message closes Jupyter's connection, and never reaches the kernel
    f"<div style='line-height: 1.3'>Up to 10 MB, or {MAX_BYTES / 1e6:g} MB if zipped or under "
    "<code>hkcore lab</code>. A larger file is lost: run the cell again.</div>"
)
MAX_ENTRY = 70  # characters in a menu; a survey's question can run to hundreds
LABEL = re.compile(  # a comma ends an entry, unless it is the decimal comma of "0,5"
    rf"\s*(.+?)\s*=\s*({NUMBER.pattern}) *(?:[;\n]|,(?!\d+ *$)|$)", re.MULTILINE
)
OPTION = r"\b(column|sheet|weights|missing|labels|decimal|encoding)="
REWORDINGS = {  # in this order, from the arguments of `read_opinions` to the panel's fields
    "pass column= with a name or index": "choose one in the menu “column”",
    "decimal=','": "decimal=comma",
    r"decimal='\.'": "decimal=point",
    rf"\bpass (?=(the right )?{OPTION}|one of )": "choose ",
    rf"\bPass (?={OPTION})": "Choose ",
    rf"{OPTION} with ": r"as “\1” ",
    rf"{OPTION}(?=[^\s,:])": r"“\1” = ",
    OPTION: r"“\1”",
}


class UploadPanel(widgets.VBox):
    """Holds one file, called `name`, which code can read at `path`. Its options appear with it."""

    def __init__(self, given: Options, missing: Missing, labels: Labels) -> None:
        """Start from these options, with `missing` and `labels` spelled as the user did."""
        self.name, self.path, self._content = "", "", b""
        self.scratch: TemporaryDirectory[str] | None = None  # holds an upload until it is saved
        self.upload = widgets.FileUpload(description="Upload opinions", layout={"width": "auto"})
        self.sheet = _menu("sheet", given.sheet)
        self.column_menu = _menu("column", None)
        self.column = _box("column name", given.column, "as in the header")
        self.weights = _menu("weights", given.weights)
        self.missing = _box("missing", _write_missing(missing), "such as 77, 88, Not sure")
        self.labels = widgets.Textarea(
            "\n".join(f"{words} = {spell(x)}" for words, x in check_labels(labels).items()),
            description="labels",
            placeholder="such as\nDisagree = 1\nAgree = 2",
            rows=3,
            continuous_update=False,
        )
        self.decimal = widgets.Dropdown(
            description="decimal",
            options=[AUTOMATIC, ("point", "."), ("comma", ",")],
            value=given.decimal or "",
        )
        self.encoding = _box("encoding", given.encoding, "if names look wrong: cp1250")
        self.fields = [self.sheet, self.column_menu, self.column, self.weights]
        self.fields += [self.missing, self.labels, self.decimal, self.encoding]
        super().__init__([self.upload, widgets.HTML(LIMITS), *self.fields])
        for field in self.fields:
            _show(field, False)

    def hold(self, name: str, content: bytes, forget: bool = False) -> None:
        """Take this as the user's file. If `forget`, drop a sheet that it does not have."""
        self.name, self.path, self._content = name, name, content
        for field in self.fields:
            _show(field, True)
        names, chosen = [], "" if forget else self.sheet.value
        with suppress(ValueError):  # reading the opinions will say what is wrong
            names = sheet_names(content)
            chosen = find_sheet(names, self.sheet.value)
        _offer(self.sheet, [AUTOMATIC, *zip(names, names, strict=True)], chosen)
        _show(self.sheet, len(names) > 1)

    def _receive(self, name: str, content: bytes) -> None:
        """Hold an upload. What was said of the last file's answers does not apply to it."""
        if self.name:
            for field in (self.missing, self.labels, self.decimal, self.encoding):
                field.value = ""
        self.hold(name, content, forget=True)
        self.drop_scratch()
        self.scratch = TemporaryDirectory(prefix="hkcore-")  # which goes when Python ends
        self.path = str(self.copy_to(Path(self.scratch.name)))

    def copy_to(self, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        (copy := folder / Path(self.name).name).write_bytes(self._content)
        return copy

    def drop_scratch(self) -> None:
        if self.scratch:
            self.scratch.cleanup()
        self.scratch = None

    def read(self, changed: Any = None) -> Data | None:
        """The opinions in the file, if there is one, after the widget `changed` has changed."""
        if changed is self.upload:
            for file in self.upload.value:
                self._receive(file["name"], bytes(file["content"]))
        if changed is self.column_menu:
            self.column.value = self.column_menu.value
        if not self.name:
            return None
        given, table = self._options(), Table([], lambda index: [])
        try:
            with (
                warnings.catch_warnings(record=True, action="always") as caught,
                doubts_about(self.name) as doubts,
            ):
                table = read_table(self._content, Options(**given), doubts)
                found = take_opinions(table, Options(**given), doubts)
        except ValueError:
            self._offer_columns(table, forget=changed in (self.upload, self.sheet))
            if self._options().keys() == given.keys():
                raise
            return self.read()  # without the columns that only the last file or sheet had
        self._offer_columns(table, forget=False)

        options = self._options()
        x, weights = found if isinstance(found, tuple) else (found, None)
        arguments = [repr(self.name), *(f"{key}={value!r}" for key, value in options.items())]
        notes = [f"{self.name}: {len(x):,} opinions."]
        notes += [reworded(str(warning.message)) for warning in caught or []]
        return Data(x, f"hk.read_opinions({', '.join(arguments)})", weights, tuple(notes))

    def _options(self) -> dict[str, Any]:
        """The options that are filled in."""
        options = {
            "sheet": self.sheet.value,
            "column": self.column.value.strip(),
            "weights": self.weights.value,
            "missing": _read_missing(self.missing.value),
            "labels": _read_labels(self.labels.value),
            "decimal": self.decimal.value,
            "encoding": self.encoding.value.strip(),
        }
        return {key: value for key, value in options.items() if value}

    def _offer_columns(self, table: Table, forget: bool) -> None:
        """Fill the menus of columns. Where the header is in doubt, a name must be typed instead."""
        keys = [_key(table, index) for index in range(len(table.names))]
        titles = [f"{i}: {table.title(i) or 'no name'}"[:MAX_ENTRY] for i in range(len(keys))]
        entries = list(zip(titles, keys, strict=True))

        def kept(choice: str) -> str:
            with suppress(ValueError):
                return choice and keys[table.find(choice, "column")]
            return "" if forget else choice

        column = kept(self.column.value.strip())
        self.column.value = column and self.column.value
        _offer(self.column_menu, [AUTOMATIC, *entries], column)
        _offer(self.weights, [("none", ""), *entries], kept(self.weights.value))
        _show(self.column_menu, bool(keys))
        _show(self.column, not keys)
        _show(self.weights, len(keys) > 1 or bool(self.weights.value))


def reworded(message: str) -> str:
    """A message of `read_opinions`, for a reader who has menus and boxes and no arguments."""
    for pattern, words in REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return message


def _key(table: Table, index: int) -> str:
    """How the code that we show names a column: by its name if no other has it."""
    for name in (table.names[index], table.title(index)):
        if name and table.named(name) == [index]:
            return name
    return str(index)


def _menu(description: str, chosen: str | int | None) -> Any:
    return menu(description, ["" if chosen is None else str(chosen)])


def _box(description: str, value: str | int | None, hint: str) -> Any:
    text = "" if value is None else str(value)
    return widgets.Text(text, description=description, placeholder=hint, continuous_update=False)


def _offer(field: Any, entries: list[tuple[str, str]], chosen: str) -> None:
    """Fill a menu. A choice that the file lacks stays in it, for the message to speak of."""
    if chosen not in (key for _, key in entries):
        entries = [*entries, (chosen, chosen)]
    if list(field.options) != entries:
        field.options = entries
    field.value = chosen


def _show(field: Any, visible: bool) -> None:
    field.layout.display = None if visible else "none"


def _write_missing(missing: Any) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(spell_missing(missing))
    return line.getvalue().strip()


def _read_missing(text: str) -> list[int | float | str]:
    """Numbers and words between commas. A word with a comma in it is quoted."""
    items = next(csv.reader([text.strip("[] ")], skipinitialspace=True), [])
    return [_as_number(word.strip()) for item in items for word in spell_missing(item)]


def _read_labels(text: str) -> dict[str, Any]:
    """Entries such as "Agree = 4", on lines of their own or between commas; or a dictionary."""
    if text.lstrip().startswith("{"):
        return check_labels(text.strip())
    if unread := LABEL.sub("", text).strip():
        raise ValueError(f"labels: write {unread!r} as words = number, such as Agree = 0.5")
    return {words: _as_number(number) for words, number in LABEL.findall(text)}


def _as_number(text: str) -> int | float | str:
    """A whole or decimal number as such, so that the code shows it without quotes."""
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    return float(text) if NUMBER.fullmatch(text) else text
