"""CSV and TSV files."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tradecredit.runners.catalogue.formats.decoding import LONGEST_LINE, text_file
from tradecredit.runners.catalogue.formats.header import (
    TOP_ROWS,
    Header,
    find_header,
)
from tradecredit.runners.catalogue.tables import (
    Column,
    Source,
    Table,
    Target,
    Write,
    cell_text,
    cells_of,
    chunk_rows,
    chunked,
    is_text,
)
from tradecredit.runners.catalogue.vocabulary import Vocabulary

_DELIMITERS = ",;\t|"
# What Excel reads as the delimiter, and the fence around text copied from Markdown.
_NOT_A_ROW = re.compile(r"(sep=.|```\w*)\s*")
_LINES_IN_A_CELL = 1000


def _records(
    lines: Iterable[str], delimiter: str, spaced: bool, header: Header | None = None
) -> Iterator[list[str]]:
    """The rows that are not empty. A stray quote is taken as text, so that it swallows no rows."""
    # The lines of the current row, and those to be read a second time.
    rest, taken, again = iter(lines), list[str](), list[str]()

    def feed() -> Iterator[str]:
        while len(taken) < _LINES_IN_A_CELL and (line := again.pop() if again else next(rest, "")):
            taken.append(line)
            yield line

    def is_item(line: str) -> bool:
        cells = _split_leniently(line, delimiter)
        if header is None or len(cells) != len(header.names):
            return False
        return any(re.search(r"\d", cells[place]) for place in header.known)

    while True:
        reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=spaced, strict=True)
        with suppress(csv.Error):
            for row in reader:
                line = taken[0]
                if len(taken) > 1 and is_item(line) and is_item(taken[-1]):
                    break
                taken.clear()
                if any(map(str.strip, row)) and (len(row) > 2 or not _NOT_A_ROW.fullmatch(line)):
                    yield row
            else:
                return
        line = taken[0]
        again += reversed(taken[1:])
        taken.clear()
        yield _split_leniently(line, delimiter)


def _split_leniently(line: str, delimiter: str) -> list[str]:
    line, mark = line.rstrip("\r\n"), re.escape(delimiter)
    cell = rf'(?:^|(?<={mark}))(?: *"((?:[^"]|"")*)" *|([^{mark}]*))(?={mark}|$)'
    return [quoted.replace('""', '"') or bare for quoted, bare in re.findall(cell, line)]


def read_delimited(path: Path, vocabulary: Vocabulary, encoding: str | None) -> Source:
    csv.field_size_limit(LONGEST_LINE)
    file = text_file(path, encoding)

    def top_rows(delimiter: str, spaced: bool) -> list[list[str]]:
        with file.lines() as lines:
            rows = islice(_records(lines, delimiter, spaced), TOP_ROWS)
            # `chunk_rows` refuses a row with too many columns, and is never 0.
            return [row for row in rows if chunk_rows(len(row))]

    found = {mark: find_header(top_rows(mark, True), vocabulary) for mark in _DELIMITERS}
    delimiter = max(found, key=lambda mark: found[mark].score)
    # Spaces after the delimiters belong to the cells, unless the header has them throughout.
    loose, tight = top_rows(delimiter, True), top_rows(delimiter, False)
    names = tight[found[delimiter].titles][1:] if tight[found[delimiter].titles :] else []
    spaced = bool(names) and all(name.startswith(" ") for name in names if name)
    top = loose if spaced else tight
    header = find_header(top, vocabulary)
    width = len(header.names)

    # Some programs end each row with a delimiter, and others only the header.
    named = max((place + 1 for place, name in enumerate(header.names) if name.strip()), default=0)
    padded = Counter(len(row) for row in top[header.end :] if not "".join(row[width:]).strip())
    usual = [n for n, count in padded.items() if n > width and 2 * count > len(top) - header.end]
    lengths = {*range(named, width + 1), *usual}

    def tables() -> Iterator[Table]:
        with file.lines() as lines:
            rows = islice(_records(lines, delimiter, spaced, header), header.end, None)
            for chunk in chunked(rows, chunk_rows(width)):
                yield _table(chunk, width, lengths, delimiter)

    return Source(
        header.names,
        tables,
        header.notes,
        [file.warning] if file.warning else [],
        delimiter,
        plain_utf8=file.encoding == "utf-8",
    )


def _table(rows: list[list[str]], width: int, lengths: set[int], delimiter: str) -> Table:
    faults = {}
    for place, row in enumerate(rows):
        if len(row) != width:
            extra = row[width:]
            if len(row) not in lengths or "".join(extra).strip():
                fault = f"row: has {len(row)} cells, but the header has {width}"
                mend = f"; put a cell that holds {delimiter!r} in quotes. Left over: {extra}"
                faults[place] = fault + mend if extra else fault
            rows[place] = row[:width] + [""] * (width - len(row))
    cells = pa.array(list(chain.from_iterable(rows)), pa.large_string())
    columns = [cells.take(np.arange(first, len(cells), width)) for first in range(width)]
    return Table(len(rows), columns, faults)


def _texts(column: Column, decimal: str) -> list[Any]:
    if isinstance(column, pa.Array) and pa.types.is_floating(column.type):
        # As an array of numpy's, a null and a NaN are alike: both become an empty cell.
        column = column.to_numpy(zero_copy_only=False)
    if isinstance(column, np.ndarray) and column.dtype != object:
        column = pa.array(column, from_pandas=True)
    if not isinstance(column, pa.Array):
        return [c if type(c) is str else cell_text(c, decimal) for c in column.tolist()]
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        column = column.cast(pa.string())
        column = column if decimal == "." else pc.replace_substring(column, ".", decimal)
    return (
        cells_of(column) if is_text(column) else [cell_text(c, decimal) for c in cells_of(column)]
    )


@contextmanager
def write_delimited(path: Path, target: Target) -> Iterator[Write]:
    """Keeps the input's semicolons and decimal commas, so that it opens as the input does."""
    source = target.source
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ";" if source.delimiter == ";" else ","
    decimal = "," if target.decimal == "," else "."
    encoding = "utf-8" if source.plain_utf8 else "utf-8-sig"
    formulas = 0

    def write(table: Table, results: list[Column]) -> None:
        nonlocal formulas
        formulas += sum(map(_formula_count, table.columns))
        columns = [_texts(column, decimal) for column in (*table.columns, *results)]
        writer.writerows(zip(*columns, strict=True))

    with path.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow([*source.headers, *target.result_headers])
        yield write
    formulas += _formula_count(np.array(source.headers, object))
    if formulas:
        target.warnings.append(
            f"text that starts with = is copied unchanged ({formulas:,} of the cells), and a "
            "spreadsheet would run it as a formula on opening this file; in .xlsx it stays text"
        )


def _formula_count(column: Column) -> int:
    if is_text(column):
        return pc.sum(pc.starts_with(column, "=")).as_py() or 0
    if isinstance(column, pa.Array) and not pa.types.is_dictionary(column.type):
        return 0
    return sum(isinstance(cell, str) and cell.startswith("=") for cell in cells_of(column))
