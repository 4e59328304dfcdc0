"""Finds the header among the first rows of a sheet or of delimited text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Any

from tradecredit.formulations.language.declarations import Parameter
from tradecredit.runners.catalogue.tables import cell_text
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.text.qualifiers import PERHAPS, unclear_words
from tradecredit.runners.text.units import is_unit, plain_key, unit_within

# How far down the header may be.
TOP_ROWS = 100
_TITLE = re.compile(r"(?i):|\b(report|list|listing|export|overview|statement|summary|review)\b")
_TITLE_WITH_UNITS = re.compile(
    r"(?i)\b(thousands?|millions?|000s?|cents|pence|dozens?"
    r"|monthly|weekly|daily|quarterly|per \w+)\b"
)


@dataclass(frozen=True)
class Header:
    names: list[str]
    # The places of the names that mean something.
    known: list[int]
    # How many rows come before the items, and how many of those are titles.
    end: int
    titles: int
    # How the rows above and below were understood.
    remarks: tuple[str, ...] = ()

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
        return [*notes, *self.remarks]


def _score(names: list[str], known: list[int]) -> tuple[int, int]:
    """The higher, the likelier that a row is the header."""
    return len(known), sum(bool(name.strip()) for name in names)


def _known(names: Sequence[str], vocabulary: Vocabulary) -> list[int]:
    return [place for place, name in enumerate(names) if vocabulary.knows(name)]


def find_header(top: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> Header:
    """The row, or the two rows, that name the most inputs, from the first that are not empty."""
    if not top:
        return Header([], [], 0, 0)
    rows = [[cell_text(cell) for cell in row] for row in top]
    scores = [_score(row, _known(row, vocabulary)) for row in rows]
    first = last = scores.index(max(scores))
    names, remarks = rows[first], list[str]()
    for upper in (row for row in (first - 1, first) if 0 <= row < len(rows) - 1):
        joined = _joined(rows[upper], rows[upper + 1], vocabulary)
        if len(_known(joined, vocabulary)) > len(_known(names, vocabulary)):
            names, first, last = joined, upper, upper + 1
            remarks = ["the header is read from two rows"]

    below = rows[last + 1] if rows[last + 1 :] else []
    # A row of units joins the header; otherwise a demand per month would be read as per year.
    if _holds_units([below[k] for k in _known(names, vocabulary) if k < len(below)]):
        names = [_with_unit(*pair) for pair in zip_longest(names, below, fillvalue="")]
        last += 1
        remarks.append("the row of units below the header is read as part of it")
    known = _known(names, vocabulary)
    while first and _may_hold_units(above := rows[first - 1]):
        qualified, said = _qualified(names, above, vocabulary)
        remarks += said
        if qualified == names:
            break
        names, first = qualified, first - 1
    titles = (" ".join(dict.fromkeys(filter(str.strip, row))) for row in rows[:first])
    remarks += [
        f"the title {title[:80]!r} is not applied; if it changes a column's unit, say so in that "
        "column's header"
        for title in titles
        if _TITLE_WITH_UNITS.search(title)
    ]
    return Header(names, known, last + 1, first, tuple(remarks))


def _has_figures(cells: Sequence[str]) -> bool:
    return any(
        re.fullmatch(r"\W*\d[\d\W]*", cell) and not cell.strip("(' ").startswith("000")
        for cell in cells
    )


def _holds_units(cells: list[str]) -> bool:
    texts = [cell.strip("()[] ") for cell in cells if cell.strip("()[]-=_ ")]
    # `per 100` is a unit that will be refused, and `30 days` is a value.
    units = [
        is_unit(text) or (bool(unclear_words(text)) and not text[0].isdigit()) for text in texts
    ]
    values = [
        not unit and re.search(r"(?<![a-zA-Z])\d", t) is not None
        for t, unit in zip(texts, units, strict=True)
    ]
    return sum(units) > sum(values)


def _joined(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    """Two rows as one, as where `Unit` stands above `cost`."""
    if _has_figures(lower) or not "".join(upper).strip("-=_+|: "):
        return []

    def name(above: str, below: str) -> str:
        above, below = above.strip(), below.strip()
        both = above if above == below else f"{above} {below}".strip()
        if vocabulary.knows(both) or not below:
            return both
        if vocabulary.knows(below):
            # What stands above is the name of a group of columns, and perhaps their unit.
            return _with_unit(below, _unit_in(above, _parameter(below, vocabulary)))
        is_a_unit = is_unit(below.strip("()[] ")) or unclear_words(below)
        return _with_unit(above, below) if is_a_unit and vocabulary.knows(above) else both

    return [name(*pair) for pair in zip_longest(upper, lower, fillvalue="")]


def _parameter(name: str, vocabulary: Vocabulary) -> Parameter | None:
    renamed = {plain_key(header): target for header, target in vocabulary.renames.items()}
    found = vocabulary.meaning(renamed.get(plain_key(name), name) or "")
    return vocabulary.inputs.get(found[0]) if found else None


def _unit_in(text: str, parameter: Parameter | None) -> str:
    """What a text above a column says about its unit, whether or not we can convert that."""
    if parameter is None or not text.strip():
        return ""
    return unclear_words(text, parameter) or unit_within(text, parameter.unit)


def _may_hold_units(above: list[str]) -> bool:
    texts = {text.strip("()[] ") for text in above if text.strip()}
    # A title only happens to lie above a column.
    if len(texts) == 1 and not is_unit(text := min(texts)):
        return not (above[0].strip() or _TITLE.search(text) or _has_figures(above))
    return not (_has_figures(above) or any(":" in text for text in texts))


def _qualified(
    names: list[str], above: list[str], vocabulary: Vocabulary
) -> tuple[list[str], list[str]]:
    """The names with the units that stand above them, as `Monthly` may above `Demand`; and notes.

    A cell that was merged over several columns is saved as CSV in the first of them only. Where
    the next parameter may be among those, it gets a unit that will be refused by name.
    """
    qualified, remarks = list(names), []
    parameters = [_parameter(name, vocabulary) for name in names]
    texts = [
        (place, text.strip()) for place, text in enumerate(above[: len(names)]) if text.strip()
    ]
    for (place, text), (end, _) in pairwise([*texts, (len(names), "")]):
        own = parameters[place]
        qualified[place] = _with_unit(names[place], _unit_in(text, own))
        if qualified[place] != names[place]:
            remarks.append(f"{text!r} above {names[place]!r} is read as its unit")
        beside = next((k for k in range(place + 1, end) if parameters[k]), None)
        if beside is None or not (unit := _unit_in(text, other := parameters[beside])):
            continue
        if own is None or (other is not None and own.unit == other.unit):
            qualified[beside] = _with_unit(names[beside], f"{PERHAPS} {unit}")
        else:
            remarks.append(
                f"{text!r} above {names[place]!r} is not applied to {names[beside]!r}; "
                "if it holds there too, repeat it above that column"
            )
    return qualified, remarks


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[]-– ")
    said = plain_key(name)
    if not unit or said.endswith(
        (f"({plain_key(unit)})", f"_{plain_key(unit)}", f"_{plain_key(unit)})")
    ):
        return name
    return f"{name.rstrip()[:-1]} {unit})" if name.rstrip().endswith(")") else f"{name} ({unit})"
