"""Reads lines of delimited text with Arrow, if it is certain to split them as `csv` would."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tradecredit.runners.catalogue.tables import Table

_LARGEST_BLOCK = 1 << 30


def regular_table(
    lines: Iterator[str], taken: list[str], size: int, width: int, delimiter: str
) -> Table | None:
    """The next `size` rows that are not empty, or None. `taken` gets the lines that were read."""
    parts, count = [], 0
    while count < size and (more := list(islice(lines, size - count))):
        taken += more
        if (part := _split("".join(more), width, delimiter)) is None:
            return None
        parts.append(_without_empty_rows(part))
        count += len(parts[-1])
    if not count:
        return None
    return Table(count, [column.combine_chunks() for column in pa.concat_tables(parts).columns])


def _split(text: str, width: int, delimiter: str) -> pa.Table | None:
    names = [str(place) for place in range(width)]
    try:
        content = text.encode()
        # Arrow would drop a byte-order mark.
        if text.startswith("\ufeff") or len(content) >= _LARGEST_BLOCK:
            return None
        if '"' in text and not _quotes_are_regular(content, delimiter):
            return None
        return csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except (pa.ArrowInvalid, UnicodeEncodeError):
        # Some row has too few cells or too many, or a letter that Arrow cannot hold.
        return None


def _quotes_are_regular(content: bytes, delimiter: str) -> bool:
    """Each cell that opens with a quote ends with one, on the same line."""
    end = rf"\x{ord(delimiter):02x}\r\n"
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"{end}][^{end}]*)?'
    whole = pa.array([content], pa.large_binary())
    return pc.match_substring_regex(whole, rf"^(?:{cell}[{end}])*{cell}$")[0].as_py()


def _without_empty_rows(table: pa.Table) -> pa.Table:
    rows, rest = np.arange(len(table)), table
    for place in range(table.num_columns):
        is_faint = pc.invert(pc.match_substring_regex(rest.column(place), "[!-~]"))
        rows, rest = rows[is_faint.to_numpy()], rest.filter(is_faint)
    # What else counts as a space is for Python to say.
    is_empty = [not "".join(row.values()).strip() for row in rest.to_pylist()]
    return table.take(np.delete(np.arange(len(table)), rows[is_empty])) if any(is_empty) else table
