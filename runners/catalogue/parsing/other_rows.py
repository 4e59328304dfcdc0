"""Finds the rows of a table that are no items: totals, rulers and repeats of the header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import INTEREST, MONEY_PER_UNIT, UNITS_PER_YEAR
from tradecredit.runners.catalogue.parsing.columns import places_of
from tradecredit.runners.catalogue.parsing.rough_cells import (
    RowTexts,
    is_figure,
    is_filled,
    row_texts,
    rows_matching,
)
from tradecredit.runners.catalogue.parsing.totals import CODE, MAY_BE_TOTAL, Places, find_totals
from tradecredit.runners.catalogue.tables import Source, Table
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.text.formatting import counted
from tradecredit.runners.text.units import is_unit, unit_within

TOTAL, RULER, HEADER = "total", "ruler", "repeated header"
_STROKE = r"[-=_*~+|:\s─━═┼]"
_RULER = re.compile(rf"{_STROKE}*")
_PAGE = re.compile(r"\W*(?:page|seite)\W*\d+(?:\W*(?:of|von)?\W*\d+)?\W*", re.IGNORECASE)
# Quick tests of whole columns, which let through all that the exact ones would take.
_THE_END = r"^\W*end of (?:report|list|file|data)\W*$"
_SUSPECT_LABEL = rf"(?i){MAY_BE_TOTAL}|{_THE_END}|^{_STROKE}{{3,}}$|^\W*(?:page|seite)\W*\d"
_SUSPECT_NUMBER = rf"^\W*\pL{{2}}\D*$|^{_STROKE}{{3,}}$"
_LABELS_SEARCHED, _TITLE_ROWS, _SHOWN = 6, 3, 3
_SAMPLE = 200


def _same_unit(text: str, header: str) -> bool:
    units = (UNITS_PER_YEAR, MONEY_PER_UNIT, INTEREST)
    return all(unit_within(text, unit) in unit_within(header, unit) for unit in units)


def _changed_header(later: str, first: str) -> InputError:
    return InputError(
        f"a later header has {later!r} where the first has {first!r}, so its rows may be in other "
        "units; save each table as a file of its own"
    )


def _key_first(table: Table, labels: list[int]) -> list[int]:
    """The column that tells the items apart is the first with about the most different cells."""
    if len(labels) < 2:
        return labels
    rows = row_texts(table, range(min(table.count, _SAMPLE))).values()
    counts = {place: len({cells[place] for cells in rows} - {""}) for place in labels}
    key = next(place for place in labels if counts[place] >= 0.7 * max(counts.values()))
    return sorted(labels, key=lambda place: place != key)


class OtherRows:
    """Marks such rows in each chunk of one table, and counts them."""

    def __init__(self, headers: Sequence[Any], vocabulary: Vocabulary) -> None:
        self._headers = [str(header) for header in headers]
        meant = {k: to for h, to in vocabulary.renames.items() for k in places_of(h, headers)}
        meanings = (vocabulary.meaning(meant.get(k, h) or "") for k, h in enumerate(headers))
        names = [found[0] if found else None for found in meanings]
        self._numbers = [k for k, name in enumerate(names) if name in vocabulary.inputs]
        labels = [
            place
            for place, name in enumerate(names)
            if self._headers[place].strip() and name in (None, *vocabulary.extra.labels)
        ]
        self._key = next((place for place in labels if names[place] == "item"), None)
        self.labels = sorted(labels, key=lambda place: place != self._key)[:_LABELS_SEARCHED]
        self._counts: Counter[str] = Counter()
        self._totals: list[str] = []
        self._doubtful: list[str] = []

    def in_source(self, source: Source) -> Source:
        def tables() -> Iterator[Table]:
            self._counts, self._totals, self._doubtful = Counter(), [], []
            return map(self.marked, source.tables())

        return replace(source, tables=tables)

    @property
    def count(self) -> int:
        return self._counts.total()

    @property
    def notes(self) -> list[str]:
        kinds = ", ".join(counted(count, kind) for kind, count in self._counts.items())
        labels = [label[:40] for label in dict.fromkeys(self._totals) if label]
        named = ", ".join([*map(repr, labels[:_SHOWN]), *["..."] * (len(labels) > _SHOWN)])
        return [f"not taken for items: {kinds}{named and f' ({named})'}"] if kinds else []

    @property
    def warnings(self) -> list[str]:
        doubts = list(dict.fromkeys(self._doubtful))[:_SHOWN]
        return [f"the row {doubt}" for doubt in doubts]

    def marked(self, table: Table) -> Table:
        held = [place for place, column in enumerate(table.columns) if column is not None]
        labels, numbers = ([k for k in kind if k in held] for kind in (self.labels, self._numbers))
        places = Places(labels if self._key in labels else _key_first(table, labels), numbers)
        suspects = row_texts(table, self._suspects(table, places))
        kinds = {row: kind for row, cells in suspects.items() if (kind := self._kind(cells))}
        for row in [row for row, kind in kinds.items() if kind == HEADER]:
            kinds |= dict.fromkeys(self._page_head(table, row, kinds), HEADER)
        rest = {row: cells for row, cells in suspects.items() if row not in kinds}
        totals, doubtful = find_totals(table, places, rest, kinds)
        kinds |= dict.fromkeys(totals, TOTAL)
        self._counts.update(kinds.values())
        self._totals += totals.values()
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
        if not places.labels:
            return sorted(found)
        # A total without a word for it has a gap among its labels, or ends the table.
        has_gap = np.arange(table.count) == table.count - 1
        for place in places.labels:
            filled = is_filled(table.columns[place])
            # Totals leave gaps of their own, so half of the rows make a column a usual one.
            has_gap |= ~filled & (filled.mean() >= 0.5)
        rows = np.flatnonzero(has_gap)
        coded = rows_matching(table.columns[places.labels[0]].take(rows), CODE)
        return sorted(found.union(np.delete(rows, coded).tolist()))

    def _kind(self, cells: RowTexts) -> str | None:
        filled = [cell for cell in cells if cell]
        if filled and _RULER.fullmatch("".join(filled)) and max(map(len, filled)) > 2:
            return RULER
        if len(filled) == 1 and re.search(_THE_END, filled[0], re.IGNORECASE):
            return RULER
        self._refuse_another_header(cells)
        is_page_number = len(filled) == 1 and _PAGE.fullmatch(filled[0])
        return HEADER if is_page_number or self._repeats_header(cells) else None

    def _refuse_another_header(self, cells: RowTexts) -> None:
        """The rows below a header with other units or another order would be misread."""
        pairs = [(cells[k], self._headers[k]) for k in self._numbers if cells[k]]
        if self._repeats_header(cells) or any(re.search(r"\d", cell) for cell, _ in pairs):
            return
        known = {header.lower() for header in self._headers}
        if sum(cell.lower() in known for cell, _ in pairs) > max(len(pairs) / 2, 1):
            raise _changed_header(*next(p for p in pairs if p[0].lower() not in p[1].lower()))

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
                self._refuse_other_units(cells)
                if not (self._repeats_header(cells) or (near is above and self._is_title(cells))):
                    break
                yield other

    def _refuse_other_units(self, cells: RowTexts) -> None:
        for place in (k for k in self._numbers if k and cells[k] and is_unit(cells[k])):
            if not _same_unit(cells[place], self._headers[place]):
                raise _changed_header(cells[place], self._headers[place])

    def _is_title(self, cells: RowTexts) -> bool:
        if any(map(_PAGE.fullmatch, cells)):
            return True
        has_code = any(re.search(CODE, cells[place]) for place in self.labels[:1])
        has_numbers = any(is_figure(cells[place]) for place in self._numbers)
        return not (has_code or has_numbers) and sum(map(bool, cells)) <= 2
