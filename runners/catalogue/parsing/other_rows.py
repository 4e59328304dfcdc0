"""Finds the rows of a table that are no items: totals, rulers and repeats of the header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tradecredit.runners.catalogue.parsing.columns import places_of
from tradecredit.runners.catalogue.parsing.rough_cells import (
    RowTexts,
    is_figure,
    is_filled,
    row_texts,
    rows_matching,
)
from tradecredit.runners.catalogue.parsing.totals import MAY_BE_TOTAL, Places, find_totals
from tradecredit.runners.catalogue.tables import Source, Table
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.text.formatting import counted

TOTAL, RULER, HEADER = "total", "ruler", "repeated header"
_STROKE = r"[-=_*~+|:\s─━═┼]"
_RULER = re.compile(rf"{_STROKE}*")
_PAGE = re.compile(r"\W*(?:page|seite)\W*\d+(?:\W*(?:of|von)?\W*\d+)?\W*", re.IGNORECASE)
# Quick tests of whole columns, which let through all that the exact ones would take.
_SUSPECT_LABEL = rf"(?i){MAY_BE_TOTAL}|^{_STROKE}{{3,}}$|^\W*(?:page|seite)\W*\d"
_SUSPECT_NUMBER = rf"^\W*\pL{{2}}\D*$|^{_STROKE}{{3,}}$"
_LABELS_SEARCHED, _TITLE_ROWS, _DOUBTS_SHOWN = 6, 3, 3


class OtherRows:
    """Marks such rows in each chunk of one table, and counts them."""

    def __init__(self, headers: Sequence[Any], vocabulary: Vocabulary) -> None:
        self._headers = [str(header) for header in headers]
        meant = {k: to for h, to in vocabulary.renames.items() for k in places_of(h, headers)}
        meanings = (vocabulary.meaning(meant.get(k, h) or "") for k, h in enumerate(headers))
        names = [found[0] if found else None for found in meanings]
        self._numbers = [k for k, name in enumerate(names) if name in vocabulary.inputs]
        self.labels = [
            place
            for place, name in enumerate(names)
            if self._headers[place].strip() and name in (None, *vocabulary.extra.labels)
        ][:_LABELS_SEARCHED]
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
        labels = list(dict.fromkeys(self._doubtful))[:_DOUBTS_SHOWN]
        return [f"the row {label[:60]!r} {doubt}" for label in labels]

    def marked(self, table: Table) -> Table:
        held = [place for place, column in enumerate(table.columns) if column is not None]
        places = Places(*([k for k in kind if k in held] for kind in (self.labels, self._numbers)))
        suspects = row_texts(table, self._suspects(table, places))
        kinds = {row: kind for row, cells in suspects.items() if (kind := self._kind(cells))}
        for row in [row for row, kind in kinds.items() if kind == HEADER]:
            kinds |= dict.fromkeys(self._page_head(table, row, kinds), HEADER)
        rest = {row: cells for row, cells in suspects.items() if row not in kinds}
        totals, doubtful = find_totals(table, places, rest, kinds)
        kinds |= dict.fromkeys(totals, TOTAL)
        self._counts.update(kinds.values())
        self._doubtful += doubtful
        faults = {row: cause for row, cause in table.faults.items() if row not in kinds}
        skipped = {row: f"not an item: a {kind}" for row, kind in kinds.items()}
        return replace(table, faults=faults, skipped=skipped) if kinds else table

    def _suspects(self, table: Table, places: Places) -> list[int]:
        """The few rows that are worth a closer look."""
        if not table.count or not table.columns:
            return []
        found = set()
        for place in {0, *places.labels}:
            found.update(rows_matching(table.columns[place], _SUSPECT_LABEL))
        for place in places.numbers[:1]:
            header = re.escape(self._headers[place].strip()).replace(r"\ ", " ")
            found.update(rows_matching(table.columns[place], rf"{_SUSPECT_NUMBER}|^\s*{header}"))
        for place in places.labels[:1]:
            # Totals leave gaps of their own, so half of the rows make a column a usual one.
            if (filled := is_filled(table.columns[place])).mean() >= 0.5:
                found.update(np.flatnonzero(~filled).tolist())
        return sorted(found)

    def _kind(self, cells: RowTexts) -> str | None:
        filled = [cell for cell in cells if cell]
        if filled and _RULER.fullmatch("".join(filled)) and max(map(len, filled)) > 2:
            return RULER
        is_page_number = len(filled) == 1 and _PAGE.fullmatch(filled[0])
        return HEADER if is_page_number or self._repeats_header(cells) else None

    def _repeats_header(self, cells: RowTexts) -> bool:
        """All of the header, or one of its rows if it has several."""
        pairs = [(cells[k].strip("()[] ").lower(), self._headers[k].lower()) for k in self._numbers]
        pairs = [(cell, header) for cell, header in pairs if cell]
        is_part = all(cell in header and not is_figure(cell) for cell, header in pairs)
        return bool(pairs) and is_part and max(len(cell) for cell, _ in pairs) > 2

    def _page_head(self, table: Table, row: int, kinds: dict[int, str]) -> Iterator[int]:
        """The lines of a page's title above a repeated header, and the header's further rows."""
        above = range(row - 1, max(row - 1 - _TITLE_ROWS, -1), -1)
        below = range(row + 1, min(row + 1 + _TITLE_ROWS, table.count))
        for near in (above, below):
            for other, cells in row_texts(table, [r for r in near if r not in kinds]).items():
                has_numbers = any(is_figure(cells[place]) for place in self._numbers)
                is_title = near is above and not has_numbers and sum(map(bool, cells)) <= 2
                if not (is_title or self._repeats_header(cells)):
                    break
                yield other
