"""Reads a sheet of an Excel workbook, with the formats and errors that give cells their meaning."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from tradecredit.errors import InputError
from tradecredit.runners.catalogue.formats.header import TOP_ROWS, find_header
from tradecredit.runners.catalogue.tables import (
    Formatted,
    Source,
    Table,
    Unusable,
    chunk_rows,
    chunked,
    objects,
)
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.text.terminal import progress

_LARGEST_UNPACKED = 2_000_000_000
_MOST_CELLS = 50_000_000
_BLOCK = 1 << 22
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')

# The rows that are not empty, by their number in the sheet.
Grid = dict[int, list[Any]]


class _ErrorCell(Unusable):
    cause = "is an error in the spreadsheet"


class _Formula(Unusable):
    cause = "is a formula with no saved value; open the workbook, recalculate it and save it"


def read_workbook(path: Path, vocabulary: Vocabulary, sheet: str | None) -> Source:
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            rows, doubts = _read_sheet(path, vocabulary, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"is not a readable .xlsx workbook ({error}); save it again, without a password"
        ) from error

    width = max(map(len, rows), default=0)
    size = chunk_rows(width)
    used = [k for k in range(width) if any(k < len(row) and row[k] is not None for row in rows)]

    def within(row: list[Any]) -> list[Any]:
        return (row + [None] * (width - len(row)))[used[0] :]

    header = find_header([within(row) for row in rows[:TOP_ROWS]], vocabulary)
    tables = [
        Table(len(chunk), [objects(cells) for cells in zip(*map(within, chunk), strict=True)])
        for chunk in chunked(rows[header.end :], size)
    ]
    return Source(header.names, lambda: iter(tables), header.notes, doubts)


def _read_sheet(
    path: Path, vocabulary: Vocabulary, wanted: str | None
) -> tuple[list[list[Any]], list[str]]:
    with zipfile.ZipFile(path) as archive, path.open("rb") as file:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
            raise InputError(f"unpacks to over {_LARGEST_UNPACKED / 1e9:g} GB; save it as CSV")
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            sheet, doubts = _choose(book, vocabulary, wanted)
            # Programs that write formulas without working them out save a 0, and set this flag.
            stale = any(
                re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name))
                for name in archive.namelist()
                if name.endswith("/workbook.xml")
            )
            has_formulas, merges = _scan(archive, sheet._worksheet_path)
            unsaved: set[tuple[int, int]] = set()
            rows = _rows(sheet, unsaved if has_formulas else None, stale)
            grid = dict(iter(progress("reading", rows=rows)))
        if unsaved:
            with closing(openpyxl.load_workbook(file, read_only=True)) as book:
                _add_formulas(grid, book[sheet.title], unsaved)
    for merge in merges:
        column, first, _, last = range_boundaries(merge)
        if len(grid.get(first, ())) >= column:
            # A value merged over several rows is shown as belonging to each.
            for number in range(first + 1, min(last, first + len(grid)) + 1):
                if number in grid:
                    _put(grid, number, column - 1, grid[first][column - 1])
    return [grid[number] for number in sorted(grid)], doubts


def _choose(book: Any, vocabulary: Vocabulary, wanted: str | None) -> tuple[Any, list[str]]:
    sheets = book.worksheets
    if wanted is not None:
        named = [s for s in sheets if s.title.strip().casefold() == wanted.strip().casefold()]
        numbered = [s for number, s in enumerate(sheets, 1) if str(number) == wanted]
        if not named and not numbered:
            titles = ", ".join(repr(sheet.title) for sheet in sheets)
            raise InputError(f"has no sheet {wanted!r}; its sheets are {titles}", "sheet")
        return (named or numbered)[0], []

    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    scores = [
        find_header([row for _, row in islice(_rows(sheet), TOP_ROWS)], vocabulary).score[0]
        for sheet in sheets
    ]
    chosen = sheets[scores.index(max(scores))]
    rivals = [
        repr(sheet.title)
        for sheet, score in zip(sheets, scores, strict=True)
        if sheet is not chosen and 2 * score >= max(scores)
    ]
    doubt = f"sheet {chosen.title!r} is read, and not {' or '.join(rivals)}; choose with --sheet"
    return chosen, [doubt] if rivals else []


def _scan(archive: zipfile.ZipFile, member: str) -> tuple[bool, list[str]]:
    """Whether a sheet has formulas, and its merged ranges; openpyxl's streaming hides both."""
    has_formulas, merges, tail = False, set(), b""
    with archive.open(member) as file:
        while block := file.read(_BLOCK):
            block = tail + block
            has_formulas = has_formulas or _FORMULA.search(block) is not None
            merges.update(_MERGE.findall(block))
            tail = block[-100:]
    return has_formulas, sorted(merge.decode() for merge in merges)


def _rows(
    sheet: Any, unsaved: set[tuple[int, int]] | None = None, stale: bool = False
) -> Iterator[tuple[int, list[Any]]]:
    """Adds to `unsaved` the cells that, if they are formulas, were never worked out."""
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        values = [None if cell.value is None else _value(cell) for cell in row]
        if unsaved is not None:
            unsaved.update(
                (number, place)
                for place, cell in enumerate(row)
                if cell.data_type == "n" and hasattr(cell, "column")
                if cell.value is None or (stale and cell.value == 0)
            )
        while values and values[-1] is None:
            values.pop()
        cells += len(values)
        if cells > _MOST_CELLS:
            raise InputError(f"has a sheet of over {_MOST_CELLS:,} cells; save it as CSV")
        if any(v.strip() if isinstance(v, str) else v is not None for v in values):
            yield number, values


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        if cell.data_type == "e":
            return _ErrorCell(value)
        return unescape(value) if "_x00" in value else value
    shown = cell.number_format if cell.has_style else "General"
    return value if shown == "General" else Formatted(value, shown)


def _add_formulas(grid: Grid, sheet: Any, unsaved: set[tuple[int, int]]) -> None:
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        for place, cell in enumerate(row):
            if cell.data_type == "f" and (number, place) in unsaved:
                _put(grid, number, place, _Formula(getattr(cell.value, "text", cell.value)))


def _put(grid: Grid, number: int, place: int, value: Any) -> None:
    row = grid.setdefault(number, [])
    row += [None] * (place + 1 - len(row))
    row[place] = value
