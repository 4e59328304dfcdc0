"""Writes a catalogue as an Excel workbook, in which text stays text."""

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from tradecredit.errors import InputError
from tradecredit.runners.catalogue.tables import (
    Column,
    Formatted,
    Table,
    Target,
    Write,
    cell_text,
    cells_of,
)

LONGEST_TEXT = 32_767
# Excel keeps 15 digits, so a longer whole number, such as a barcode, must be text.
_EXACT_DIGITS = 15
_FIRST_DATE = datetime.date(1900, 3, 1)
_TIME_FORMATS = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


class _Sheet:
    def __init__(self, book: xlsxwriter.Workbook, target: Target) -> None:
        self._book, self._target = book, target
        self._sheet = book.add_worksheet("results")
        self._formats: dict[str, Any] = {"": None}
        self._headers = [*target.source.headers, *target.result_headers]
        self._row = 0
        mark = re.escape(target.decimal or ".")
        self._plain = re.compile(rf"-?(?:0|[1-9][0-9]*)(?:{mark}([0-9]+))?")

    def write(self, table: Table, results: list[Column]) -> None:
        columns = [cells_of(column) for column in table.columns]
        for place in self._target.number_places:
            columns[place] = [self._as_number(cell) for cell in columns[place]]
        shown = [""] * len(columns)
        for header, result in zip(self._target.result_headers, results, strict=True):
            columns.append([cell if cell == cell else None for cell in result.tolist()])
            shown.append("#,##0.00##" if header.startswith("best_price") else "#,##0.00")
        if not self._row:
            self._start(columns)
        for row in zip(*columns, strict=True):
            self._row += 1
            for place, cell in enumerate(row):
                if cell is not None:
                    self._cell(place, cell, shown[place])

    def _start(self, columns: list[list[Any]]) -> None:
        bold = self._book.add_format({"bold": True, "bottom": 1})
        for place, (header, cells) in enumerate(zip(self._headers, columns, strict=True)):
            self._text(place, header, bold)
            longest = max((len(c) if isinstance(c, str) else 12 for c in cells[:1000]), default=0)
            self._sheet.set_column(place, place, min(max(len(header) + 4, longest + 1), 50))
        self._sheet.freeze_panes(1, 0)
        self._sheet.autofilter(0, 0, self._target.rows, len(self._headers) - 1)

    def _as_number(self, cell: Any) -> Any:
        """A parameter's plain number, from a text file, as a number that looks the same."""
        match = type(cell) is str and len(cell) <= _EXACT_DIGITS and self._plain.fullmatch(cell)
        if not match:
            return cell
        number = float(cell.replace(",", "."))
        return Formatted(number, "0." + "0" * len(match[1])) if match[1] else number

    def _cell(self, place: int, cell: Any, shown: str) -> None:
        if type(cell) is Formatted:
            cell, shown = cell
        if isinstance(cell, str):
            self._text(place, cell)
        elif isinstance(cell, bool):
            self._sheet.write_boolean(self._row, place, cell)
        elif _is_exact(cell):
            self._sheet.write_number(self._row, place, cell, self._format(shown))
        elif usual := _time_format(cell):
            self._sheet.write_datetime(self._row, place, cell, self._format(shown or usual))
        else:
            self._text(place, cell_text(cell))

    def _text(self, place: int, text: str, style: Any = None) -> None:
        if len(text) > LONGEST_TEXT:
            raise InputError(
                f"row {self._row + 1}, column {self._headers[place][:40]!r}: a sheet's cell holds "
                f"{LONGEST_TEXT:,} characters, and this has {len(text):,}; write .csv or .parquet"
            )
        write_text(self._sheet, self._row, place, text, style)

    def _format(self, shown: str) -> Any:
        if shown not in self._formats:
            self._formats[shown] = self._book.add_format({"num_format": shown})
        return self._formats[shown]


def _is_exact(cell: Any) -> bool:
    if isinstance(cell, float):
        return math.isfinite(cell)
    if isinstance(cell, Decimal):
        return len(cell.normalize().as_tuple().digits) <= _EXACT_DIGITS
    return isinstance(cell, int) and abs(cell) < 10**_EXACT_DIGITS


def _time_format(cell: Any) -> str | None:
    """None unless a sheet can hold the value: it has no time zones, and no early dates."""
    early = isinstance(cell, datetime.date) and cell.toordinal() < _FIRST_DATE.toordinal()
    if early or getattr(cell, "tzinfo", None):
        return None
    return next((shown for kind, shown in _TIME_FORMATS.items() if isinstance(cell, kind)), None)


def write_text(sheet: Any, row: int, place: int, text: str, style: Any = None) -> None:
    if not text.isascii():
        text = text.encode(errors="backslashreplace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # In one piece, older XlsxWriters would take this for XML of their own.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], *([style] if style else []))
    elif text:
        sheet.write_string(row, place, text, style)


@contextmanager
def new_book(path: Path) -> Iterator[xlsxwriter.Workbook]:
    """Rows must be written in order, since none is kept in memory."""
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    book = xlsxwriter.Workbook(path, options)
    try:
        yield book
    except BaseException:
        for sheet in book.worksheets():
            sheet.row_data_fh.close()
        raise
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


@contextmanager
def write_workbook(path: Path, target: Target) -> Iterator[Write]:
    with new_book(path) as book:
        yield _Sheet(book, target).write
