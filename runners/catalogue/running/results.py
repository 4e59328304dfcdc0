"""The columns that are appended to a catalogue."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from tradecredit.formulations.language.declarations import DAYS_PER_YEAR
from tradecredit.formulations.language.variant import variant_of
from tradecredit.runners.catalogue.parsing.items import Items
from tradecredit.runners.catalogue.parsing.layout import Layout
from tradecredit.runners.engine.row_solver import RowResults
from tradecredit.solvers.compiled.arrays import Array

INVALID = "invalid"


def result_columns(
    layout: Layout, certify: bool, items: Items, parts: Sequence[RowResults]
) -> dict[str, Array]:
    """The results of all rows in their order, from those of each group."""
    variant = variant_of(layout.model)
    # Most tables are one group of valid rows, which needs no sorting back into place.
    whole = len(parts) == 1 and not items.faults
    found = parts[0] if whole else RowResults.blank(len(variant.decisions), items.count)
    given_price = np.full(items.count, np.nan)
    for rows, places, part in zip(items.groups, items.places, parts, strict=True):
        if not whole:
            found.put(places, part)
        given_price[places] = rows.column("price")
    for row, doubt in items.doubts.items():
        found.message[row] = "; ".join(filter(None, (doubt, found.message[row])))
    for row, fault in items.faults.items():
        found.status[row], found.message[row] = INVALID, fault

    best = {}
    for decision, values in zip(variant.decisions, found.x, strict=True):
        if decision.unit.kind == "duration":
            best[f"best_{decision.name}_days"] = _in_days(values)
        else:
            best[f"best_{decision.name}"] = values
    if any(parameter.name == "price" for parameter in variant.parameters):
        best["best_price"] = np.where(np.isnan(found.profit), np.nan, given_price)
    best["best_order_quantity"] = found.order_quantity
    first = [n for n in ("best_price", "best_order_quantity", "best_cycle_days") if n in best]

    columns = {name: getattr(found, name) for name in ("status", "profit", "region", "message")}
    columns |= {name: best[name] for name in (*first, *best)}
    if certify:
        columns |= {"certified": found.certified, "upper_bound": found.upper_bound}
    if any(layout.gives(f"current_{control.name}") for control in variant.controls):
        today = found.current_profit
        columns |= {"current_profit": today, "gain": found.profit - today}
    return columns


def _in_days(years: Array) -> Array:
    # 30 days, once turned into years, must not come back as 29.999999999999996.
    days = years * DAYS_PER_YEAR
    return np.where(np.abs(days - np.round(days)) <= 1e-14 * days, np.round(days), days)


def result_headers(names: Sequence[str], headers: Sequence[Any]) -> tuple[list[str], list[str]]:
    """Headers for the results that the input does not use, and a warning if any had to change."""
    taken = {header for header in headers if isinstance(header, str)}
    clashes = [name for name in names if name in taken]
    if not clashes:
        return list(names), []
    ending = next(f"_{n}" for n in count(2) if taken.isdisjoint(f"{c}_{n}" for c in clashes))
    warning = (
        f"the input's own {', '.join(clashes)} {'are' if clashes[1:] else 'is'} kept unchanged; "
        f"the new results are in {', '.join(name + ending for name in clashes)}"
    )
    return [name + ending if name in clashes else name for name in names], [warning]
