"""Finds the table among the rows of a sheet or of delimited text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from tradecredit.runners.catalogue.tables import Table, cell_text, cells_of
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.text.units import is_unit, plain_key

# How far down the header may be.
TOP_ROWS = 100
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    names: list[str]
    # The places of the names that mean something.
    known: list[int]
    # How many rows come before the items, and how many of those are titles.
    end: int
    titles: int
    has_units_row: bool

    @property
    def score(self) -> tuple[int, int]:
        return _score(self.names, self.known)

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.titles == 1:
            notes.append("the row above the header is neither read nor copied")
        elif self.titles:
            notes.append(f"{self.titles} rows above the header are neither read nor copied")
        if self.has_units_row:
            notes.append("the row of units below the header is read as part of it")
        return notes


def _score(names: list[str], known: list[int]) -> tuple[int, int]:
    """The higher, the likelier that a row is the header."""
    return len(known), sum(bool(name.strip()) for name in names)


def find_header(top: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> Header:
    """The row that names the most inputs, from the first rows that are not empty."""
    if not top:
        return Header([], [], 0, 0, False)
    rows = [[cell_text(cell) for cell in row] for row in top]
    known = [[place for place, cell in enumerate(row) if vocabulary.knows(cell)] for row in rows]
    scores = list(map(_score, rows, known))
    best = scores.index(max(scores))
    names, below = rows[best], rows[best + 1] if rows[best + 1 :] else []

    units = [below[place] for place in known[best] if place < len(below) and below[place].strip()]
    # A row of units joins the header; otherwise a demand per month would be read as per year.
    numbers = sum(re.search(r"(?<![a-zA-Z])\d", unit) is not None for unit in units)
    has_units = sum(is_unit(unit.strip("()[] ")) for unit in units) > numbers
    if has_units:
        names = [_with_unit(*pair) for pair in zip_longest(names, below, fillvalue="")]
    return Header(names, known[best], best + (2 if has_units else 1), best, has_units)


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[]-– ")
    said = plain_key(name)
    if not unit or said.endswith((f"({plain_key(unit)})", f"_{plain_key(unit)}")):
        return name
    return f"{name.rstrip()[:-1]} {unit})" if name.rstrip().endswith(")") else f"{name} ({unit})"


def without_totals(tables: Iterable[Table]) -> Iterator[Table]:
    """The same tables; a last row that is labelled as a total is marked unusable."""
    last = None
    for table in tables:
        if last is not None:
            yield last
        last = table
    if last is None:
        return
    cells = (cell_text(cells_of(column[-1:])[0]).strip() for column in last.columns)
    if _TOTAL.fullmatch(label := next(filter(None, cells), "")):
        last.faults[last.count - 1] = f"row: {label!r} looks like a row of totals, not an item"
    yield last
