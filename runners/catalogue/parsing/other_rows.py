"""Finds the rows of a table that are no items: totals, rulers and repeats of the header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tradecredit.runners.catalogue.parsing.cells import simplified
from tradecredit.runners.catalogue.parsing.columns import places_of
from tradecredit.runners.catalogue.tables import (
    Column,
    Formatted,
    Source,
    Table,
    cell_text,
    cells_of,
    is_text,
    text_array,
)
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.text.formatting import counted
from tradecredit.runners.text.units import UnitError, read_number, split_value
from tradecredit.solvers.compiled.arrays import Array

TOTAL, RULER, HEADER = "total", "ruler", "repeated header"
_TOTAL = (
    r"\b(?:sub-? ?|grand |sous-|zwischen|gesamt|end)?(?:totals?|sum|summe|totaal|totale|totalt|suma"
    r"|summa|gesamt|ergebnis|result|razem|celkem|toplam)\b|合計|小計|総計|合计|小计|总计|합계|소계"
    r"|итого|всего"
)
# Such a label is hardly an item's name: Total, Total (4 items), Total for Locks, Subtotal Locks.
_PLAIN_TOTAL = re.compile(
    rf"\W*(?:(?:overall |report |page )?(?:{_TOTAL})(?:\W*|\s*[(:].*| (?:for|of|für) .*)"
    r"|(?:sub-? ?|grand )totals?\b.*|.* sub-?total|\*+)",
    re.IGNORECASE,
)
_TOTAL_WORD = re.compile(rf"{_TOTAL}|^\*+$", re.IGNORECASE)
_RULER = re.compile(r"[-=_*~+|:\s─━═┼]*")
_PAGE = re.compile(r"\W*(?:page|seite)\W*\d+(?:\W*(?:of|von)?\W*\d+)?\W*", re.IGNORECASE)
# A quick test of whole columns, which lets through all that the exact ones would take.
_SUSPECT = rf"(?i){_TOTAL}|^\s*\*+\s*$|^[-=_*~+|:\s─━═┼]{{3,}}$|^\W*(?:page|seite)\W*\d"
_COLUMNS_SEARCHED, _TITLE_ROWS, _MOST_ADDED_UP = 6, 3, 20
# A column is usually filled if this share of the items has a cell in it.
_USUALLY = 0.9
# How far a total may be from the sum of rounded figures.
_ROUNDING = 1e-3


def _texts(column: Column) -> pa.Array | None:
    """The cells that hold text, with the others null; None for a column of numbers."""
    if isinstance(column, pa.Array) and not (
        is_text(column) or pa.types.is_dictionary(column.type)
    ):
        return None
    column = None if column is None else simplified(column)
    if column is None or is_text(column):
        return column
    if column.dtype != object:
        return None
    return text_array([cell if isinstance(cell, str) else None for cell in column.tolist()])


def _where(test: pa.Array) -> list[int]:
    return np.flatnonzero(test.fill_null(False).to_numpy(zero_copy_only=False)).tolist()


def _number(cell: Any) -> float:
    cell = cell.value if isinstance(cell, Formatted) else cell
    if isinstance(cell, int | float):
        return float(cell)
    for mark in (None, ","):
        try:
            return read_number(split_value(cell_text(cell))[0], mark)
        except (UnitError, ValueError):
            continue
    return np.nan


class OtherRows:
    """Marks such rows in each chunk of one table, and counts them."""

    def __init__(self, headers: Sequence[Any], vocabulary: Vocabulary) -> None:
        self._headers = [str(header) for header in headers]
        meant = {k: to for h, to in vocabulary.renames.items() for k in places_of(h, headers)}
        names = [vocabulary.meaning(meant.get(k, h) or "") for k, h in enumerate(headers)]
        self.numeric = [k for k, name in enumerate(names) if name and name[0] in vocabulary.inputs]
        named = (k for k, header in enumerate(self._headers) if header.strip())
        others = [k for k in named if not (name := names[k]) or name[0] in vocabulary.extra.labels]
        self.labels = others[:_COLUMNS_SEARCHED]
        self._counts: Counter[str] = Counter()
        self._doubtful: list[str] = []

    def in_source(self, source: Source) -> Source:
        def tables() -> Iterator[Table]:
            self._counts, self._doubtful = Counter(), []
            return map(self.marked, source.tables())

        return replace(source, tables=tables)

    @property
    def count(self) -> int:
        return self._counts.total()

    @property
    def notes(self) -> list[str]:
        kinds = ", ".join(counted(count, kind) for kind, count in self._counts.items())
        return [f"not taken for items: {kinds}"] if kinds else []

    @property
    def warnings(self) -> list[str]:
        doubt = "is taken for an item, since its numbers are no sums; remove it if it is a total"
        return [f"the row {label[:60]!r} {doubt}" for label in self._doubtful[:3]]

    def marked(self, table: Table) -> Table:
        kinds, chunk = {}, _Chunk(table, self.labels, self.numeric)
        suspects = chunk.suspects(self._headers)
        for row, cells in zip(suspects, chunk.cells(suspects), strict=True):
            filled = [cell for cell in cells if cell]
            if filled and _RULER.fullmatch("".join(filled)) and max(map(len, filled)) > 2:
                kinds[row] = RULER
            elif self._repeats_header(cells) or (len(filled) == 1 and _PAGE.fullmatch(filled[0])):
                kinds[row] = HEADER
        for row in [row for row, kind in kinds.items() if kind == HEADER]:
            kinds |= dict.fromkeys(chunk.titles_around(row, kinds, self._repeats_header), HEADER)
        rest = [row for row in suspects if row not in kinds]
        totals, doubtful = chunk.totals(rest, set(kinds))
        kinds |= dict.fromkeys(totals, TOTAL)
        self._counts.update(kinds.values())
        self._doubtful += doubtful
        faults = {row: cause for row, cause in table.faults.items() if row not in kinds}
        skipped = {row: f"not an item: a {kind}" for row, kind in kinds.items()}
        return replace(table, faults=faults, skipped=skipped) if kinds else table

    def _repeats_header(self, cells: Sequence[str]) -> bool:
        """All of the header, or one of its rows if it has several."""
        pairs = [(cells[k].strip("()[] ").lower(), self._headers[k].lower()) for k in self.numeric]
        pairs = [(cell, header) for cell, header in pairs if cell]
        is_part = all(cell in header and not _is_figure(cell) for cell, header in pairs)
        return bool(pairs) and is_part and max(len(cell) for cell, _ in pairs) > 2


def _is_figure(text: str) -> bool:
    return re.fullmatch(r"[\W\d]*\d[\W\d]*", text) is not None


class _Chunk:
    def __init__(self, table: Table, labels: list[int], numeric: list[int]) -> None:
        self._table, self._numeric = table, numeric
        self._labels = [place for place in labels if table.columns[place] is not None]

    def cells(self, rows: Sequence[int]) -> list[tuple[str, ...]]:
        def texts(column: Column) -> list[str]:
            cells = [None] * len(rows) if column is None else cells_of(column.take(list(rows)))
            return [cell_text(cell).strip() for cell in cells]

        return list(zip(*map(texts, self._table.columns), strict=True)) if rows else []

    def suspects(self, headers: Sequence[str]) -> list[int]:
        found = set()
        for place in {0, *self._labels, *self._numeric[:1]} if headers else ():
            if (texts := _texts(self._table.columns[place])) is None:
                continue
            found.update(_where(pc.match_substring_regex(texts, _SUSPECT)))
            if place in self._numeric[:1]:
                found.update(_where(pc.match_substring_regex(texts, r"^\W*\pL\D*$")))
                found.update(_where(pc.equal(texts, headers[place])))
        if self._labels and self._is_usual(self._labels[0]):
            found.update(np.flatnonzero(~self._filled(self._labels[0])).tolist())
        return sorted(found)

    def _filled(self, place: int) -> Array:
        column = self._table.columns[place]
        if is_text(column):
            is_empty = pc.equal(pc.utf8_trim_whitespace(column.fill_null("")), "")
            return ~is_empty.to_numpy(zero_copy_only=False)
        if isinstance(column, pa.Array):
            return column.is_valid().to_numpy(zero_copy_only=False)
        if column.dtype != object:
            return ~np.isnan(column)
        return np.array([bool(cell_text(cell).strip()) for cell in column.tolist()], bool)

    def _is_usual(self, place: int) -> bool:
        """Totals leave gaps of their own, so this first test is lenient."""
        return bool(self._table.count and self._filled(place).mean() >= 0.5)

    def titles_around(self, row: int, kinds: dict[int, str], repeats_header: Any) -> Iterator[int]:
        """The lines of a page's title above a repeated header, and the header's further rows."""
        for step in (-1, 1):
            near = [
                r
                for r in range(row + step, row + step * (_TITLE_ROWS + 1), step)
                if 0 <= r < self._table.count
            ]
            for other, cells in zip(near, self.cells(near), strict=True):
                is_title = step < 0 and not any(_is_figure(cells[k]) for k in self._numeric)
                if other not in kinds:
                    if not (repeats_header(cells) or (is_title and sum(map(bool, cells)) <= 2)):
                        break
                    yield other

    def totals(self, rows: list[int], others: set[int]) -> tuple[list[int], list[str]]:
        """The totals among these rows; and the labels of those that only might be."""
        candidates = {}
        for row, cells in zip(rows, self.cells(rows), strict=True):
            labels = [cells[k] for k in dict.fromkeys([0, *self._labels]) if cells[k]]
            labels = [text for text in labels if not _is_figure(text) or len(self._labels) > 1]
            label = next(filter(_TOTAL_WORD.search, labels), "")
            if label or not any(cells[k] for k in self._labels):
                candidates[row] = label, sum(bool(cells[k]) for k in self._labels) <= 1, cells
        if not candidates:
            return [], []
        is_item = np.ones(self._table.count, bool)
        is_item[[*others, *candidates]] = False
        places = [k for k in (*self._labels, *self._numeric) if self._table.columns[k] is not None]
        usual = [k for k in places if is_item.any() and self._filled(k)[is_item].mean() >= _USUALLY]

        totals, doubtful = list[int](), []
        is_item[[row for row, (_, is_alone, _) in candidates.items() if not is_alone]] = True
        for row, (label, is_alone, cells) in candidates.items():
            is_plain, has_gap = (
                bool(_PLAIN_TOTAL.fullmatch(label)),
                not all(cells[k] for k in usual),
            )
            # Beside a code of its own, a name such as "Total Care" is an item's.
            lacks_code = is_alone or not cells[self._labels[0]]
            looks_so = (is_plain and (is_alone or has_gap)) or (lacks_code and has_gap)
            sums_needed = 1 if is_plain or (label and is_alone) else 2
            # Adding up is slow, so the many names that merely hold the word are spared it.
            may_add_up = is_plain or lacks_code or len(candidates) <= _MOST_ADDED_UP
            if (label and looks_so) or (
                may_add_up and self._sums(row, totals, is_item) >= sums_needed
            ):
                totals.append(row)
            else:
                is_item[row] = True
                doubtful += [label] if label and (is_alone or is_plain) else []
            is_item[totals[-1:]] = False
        return totals, doubtful

    @cached_property
    def _values(self) -> Array:
        """The numeric columns, read without units, since only their sums matter."""
        columns = (self._table.columns[place] for place in self._numeric)
        read = (map(_number, cells_of(column)) for column in columns if column is not None)
        return np.array([np.fromiter(values, float) for values in read]).reshape(
            -1, self._table.count
        )

    def _sums(self, row: int, earlier: list[int], is_item: Array) -> int:
        """In how many columns the row holds the sum of the items above it, or of those below."""
        own, above, below = self._values[:, row, None], is_item.copy(), is_item.copy()
        above[row:], below[: row + 1] = False, False
        spans = [above & (np.arange(len(above)) > start) for start in (-1, *earlier[-3:])]
        ends = np.flatnonzero(~is_item[row + 1 :])[:1] + row + 1
        spans += [below, *(below & (np.arange(len(below)) < end) for end in ends)]
        best = 0
        for span in (span for span in spans if span.any()):
            total = np.nansum(self._values[:, span], axis=1, keepdims=True)
            same = (own != 0) & (np.abs(own - total) <= _ROUNDING * np.abs(total))
            # One item's total repeats it, which only counts if every column does.
            if span.sum() > 1 or (same | ~(np.abs(own) > 0)).all():
                best = max(best, int(same.sum()))
        return best
