"""Tells a row of totals from an item, by its label, its gaps and its numbers.

A label alone does not settle it: `Total Care` is a toothpaste, and some totals have no label.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tradecredit.runners.catalogue.parsing.rough_cells import (
    RowTexts,
    bare_numbers,
    is_filled,
)
from tradecredit.runners.catalogue.tables import Table
from tradecredit.solvers.compiled.arrays import Array

_WORD = (
    r"\b(?:sub-? ?|grand |sous-|zwischen|gesamt|end)?(?:totals?|sum|summe|totaal|totale|totalt|suma"
    r"|summa|gesamt|ergebnis|result|razem|celkem|toplam)\b|合計|小計|総計|合计|小计|总计|합계|소계"
    r"|итого|всего"
)
# SAP marks its totals with stars.
MAY_BE_TOTAL = rf"{_WORD}|^\s*\*+\s*$"
_MAY_BE_TOTAL = re.compile(MAY_BE_TOTAL, re.IGNORECASE)
# Such a label is hardly an item's name: Total, Total (4 items), Total for Locks, Subtotal Locks.
_PLAIN_TOTAL = re.compile(
    rf"\W*(?:(?:overall |report |page )?(?:{_WORD})(?:\W*|\s*[(:].*| (?:for|of|für) .*)"
    r"|(?:sub-? ?|grand )totals?\b.*|.* sub-?total|\*+)",
    re.IGNORECASE,
)
# A row has a gap if it lacks a cell that this share of the items has.
_USUALLY = 0.9
# How far a total may be from the sum of rounded figures.
_ROUNDING = 1e-3
# A total may sum the rows since any of this many earlier totals.
_LEVELS = 3


class Places(NamedTuple):
    """The columns that name or describe a row, and those that hold its numbers."""

    labels: list[int]
    numbers: list[int]


class _Candidate(NamedTuple):
    # The cell that holds a word for a total; empty in a row without any label.
    label: str
    is_plain: bool
    # No other cell names the row.
    is_alone: bool
    # The first column of labels, usually an item's code, is empty or holds the label.
    lacks_code: bool


def find_totals(
    table: Table, places: Places, suspects: Mapping[int, RowTexts], skipped: Collection[int]
) -> tuple[list[int], list[str]]:
    """The totals among the suspects; and the labels of rows that look like one, but are not."""
    found = {row: _candidate(cells, places) for row, cells in suspects.items()}
    candidates = {row: candidate for row, candidate in found.items() if candidate}
    if not candidates:
        return [], []
    is_item = np.ones(table.count, bool)
    is_item[[*skipped, *candidates]] = False
    usual = [
        place
        for place in (*places.labels, *places.numbers)
        if is_item.any() and is_filled(table.columns[place])[is_item].mean() >= _USUALLY
    ]
    lone = [row for row, candidate in candidates.items() if candidate.lacks_code]
    sums, sure = _Sums(table, places.numbers, skipped, lone), set()
    for row, (label, is_plain, is_alone, lacks_code) in candidates.items():
        has_gap = not all(suspects[row][place] for place in usual)
        if (is_plain and is_alone) or (label and has_gap and (is_plain or lacks_code)):
            sure.add(row)
        # Numbers may match by chance, so the weaker the label, the more of them must.
        is_strong = bool(label) and (is_plain or is_alone)
        columns = 1 if is_strong or (label and len(places.numbers) == 1) else 2
        items = 1 if is_strong or columns > 1 else 2
        if row in sure or sums.columns_summed(row, items) >= columns:
            sums.totals.append(row)
    totals = sure | _by_majority(candidates, set(sums.totals))
    others = (candidate for row, candidate in candidates.items() if row not in totals)
    return sorted(totals), [c.label for c in others if c.label and (c.is_plain or c.is_alone)]


def _by_majority(candidates: Mapping[int, _Candidate], totals: set[int]) -> set[int]:
    """Rows with the same label share a verdict, as the many sales of one item should."""
    by_label = defaultdict(set)
    for row, candidate in candidates.items():
        by_label[candidate.label or row].add(row)
    return {row for rows in by_label.values() if 2 * len(rows & totals) > len(rows) for row in rows}


def _candidate(cells: RowTexts, places: Places) -> _Candidate | None:
    names = [cells[place] for place in places.labels if cells[place]]
    # Where the first column holds a parameter, a total's label stands there all the same.
    first = [cells[0]] if 0 not in places.labels and _PLAIN_TOTAL.fullmatch(cells[0]) else []
    label = next(filter(_MAY_BE_TOTAL.search, [*first, *names]), "")
    if not label and (names or not places.labels):
        return None
    is_alone = len(names) <= 1
    lacks_code = is_alone or not cells[places.labels[0]]
    return _Candidate(label, bool(_PLAIN_TOTAL.fullmatch(label)), is_alone, lacks_code)


class _Sums:
    """Compares rows, from the top down, with the sums of the items above and below them."""

    def __init__(
        self, table: Table, places: list[int], skipped: Collection[int], lone: list[int]
    ) -> None:
        self._table, self._places, self._skipped = table, places, list(skipped)
        # These rows may be totals, so they end a group and are left out of the sums below.
        self._lone = lone
        self.totals: list[int] = []
        self._values: Array | None = None

    def columns_summed(self, row: int, least_items: int) -> int:
        """In how many columns the row holds the sum of a run of items."""
        if self._values is None:
            self._values = self._read()
        own, best = self._values[row, 1:].reshape(2, -1), 0
        for run in self._runs(row):
            count, total = round(run[0]), run[1:].reshape(2, -1)
            same = (own != 0) & (np.abs(own - total) <= _ROUNDING * np.abs(total))
            if count == 1:
                # One item's total repeats it, which only counts if every column does.
                same &= (same | (own == 0)).all(axis=1, keepdims=True)
            best = max(best, int(same.sum(axis=1).max()) if count >= least_items else 0)
        return best

    def _read(self) -> Array:
        """A 1 to count the row by, then its numbers as read with each decimal mark."""
        columns = [self._table.columns[place] for place in self._places]
        numbers = [bare_numbers(column, mark) for mark in ".," for column in columns]
        values = np.column_stack([np.ones(self._table.count), *numbers])
        values[self._skipped] = 0
        certain = values.copy()
        certain[self._lone] = 0
        self._up_to, self._certain_up_to = values.cumsum(axis=0), certain.cumsum(axis=0)
        self._totals_up_to = [np.zeros(values.shape[1])]
        return values

    def _runs(self, row: int) -> Iterator[Array]:
        assert self._values is not None
        for total in self.totals[len(self._totals_up_to) - 1 :]:
            self._totals_up_to.append(self._totals_up_to[-1] + self._values[total])
        above = self._up_to[row] - self._values[row] - self._totals_up_to[-1]
        yield above
        for place in range(len(self.totals))[-_LEVELS:]:
            yield above - (self._up_to[self.totals[place]] - self._totals_up_to[place + 1])
        following = bisect_right(self._lone, row)
        for end in (*self._lone[following : following + 1], -1):
            yield self._certain_up_to[end] - self._certain_up_to[row]
