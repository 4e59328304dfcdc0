"""A table's rows, checked and grouped by the variant of the model that each chooses."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import Parameter
from tradecredit.formulations.language.variant import Variant, all_inputs, variant_of
from tradecredit.runners.catalogue.parsing.cells import (
    CellReader,
    Cells,
    distinct_cells,
    is_blank,
    simplified,
)
from tradecredit.runners.catalogue.parsing.layout import Layout, other_model
from tradecredit.runners.catalogue.tables import Table, unformatted
from tradecredit.runners.inputs.checks import Faults, check
from tradecredit.runners.inputs.problem import (
    displaced_by,
    input_doubts,
    read_choice,
    unused_cause,
    value_doubt,
)
from tradecredit.runners.text.units import scaling
from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.rows import Rows


@dataclass
class Items:
    count: int
    # The valid rows, and where in the table each of them is.
    groups: list[Rows] = field(default_factory=list)
    places: list[Array] = field(default_factory=list)
    # Messages by row: why it is invalid, and what may be amiss in one that is not.
    faults: dict[int, str] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)


class ItemReader:
    """Reads the chunks of one table. `needed` maps further required inputs to the reason."""

    def __init__(self, layout: Layout, decimal: str | None, needed: dict[str, str]) -> None:
        self.layout, self.decimal, self.needed = layout, decimal, needed
        self._inputs = all_inputs(layout.model)
        # Kept so that a variant with a user's function is compiled only once.
        self._variants: dict[tuple[Any, ...], Variant] = {}
        self._warnings: dict[str, str] = {}
        self._largest_percent: dict[str, float] = {}

    @property
    def warnings(self) -> list[str]:
        """Doubts about whole columns, from the rows read so far."""
        return [*self._warnings.values()] + [
            f"{self.layout.label(name)}: every number is below 1 and is read in percent, so "
            f"{100 * top:g} is {100 * top:g}%; if {10_000 * top:g}% is meant, take the percent "
            "sign out of the header"
            for name, top in self._largest_percent.items()
            if 0 < top < 0.01
        ]

    def read(self, table: Table) -> Items:
        items = Items(table.count, faults=dict(table.faults))
        columns = {n: simplified(table.columns[f.place]) for n, f in self.layout.numbers.items()}
        for variant, places in self._by_variant(table, items):
            whole = len(places) == table.count
            own = {n: column if whole else column.take(places) for n, column in columns.items()}
            faults = Faults()
            given = self._given(variant, own, places, faults, items)
            rows = check(variant, given, len(places), faults)
            for name, reason in self.needed.items():
                faults.add(np.isnan(rows.column(name)), name, f"is missing; {reason}")
            for row, (name, cause) in faults.found.items():
                items.faults[int(places[row])] = f"{self.layout.label(name)}: {cause}"
            if faults.found:
                valid = np.delete(np.arange(len(places)), list(faults.found))
                rows, places = rows.take(valid), places[valid]
            if len(places):
                items.groups.append(rows)
                items.places.append(places)
        return items

    def _by_variant(self, table: Table, items: Items) -> Iterator[tuple[Variant, Array]]:
        layout, chosen = self.layout, {}
        key = np.zeros(table.count, np.int64)
        for name, found in layout.words.items():
            cells, codes = distinct_cells(simplified(table.columns[found.place]))
            options: dict[Any, int] = {}
            option_of, causes = np.zeros(len(cells), np.int64), {}
            for code, cell in enumerate(cells):
                try:
                    option = self._option(name, unformatted(cell))
                    option_of[code] = options.setdefault(option, len(options))
                except InputError as error:
                    causes[code] = layout.label(name) + str(error).removeprefix(name)
            for row in np.flatnonzero(np.isin(codes, list(causes))).tolist():
                items.faults.setdefault(row, causes[codes[row]])
            if name != "model":
                chosen[name] = list(options), option_of[codes]
                key = key * len(options) + option_of[codes]

        key[list(items.faults)] = -1
        for value in np.flatnonzero(np.bincount(key[key >= 0])):
            places = np.flatnonzero(key == value)
            own = {name: known[codes[places[0]]] for name, (known, codes) in chosen.items()}
            if (identity := tuple(own.values())) not in self._variants:
                self._variants[identity] = variant_of(layout.model, layout.choices | own)
            yield self._variants[identity], places

    def _option(self, name: str, cell: Any) -> Any:
        layout = self.layout
        if name == "model":
            if not is_blank(cell) and (cause := other_model(layout.model, cell)):
                mend = layout.options.ignore.format(layout.words[name].header)
                raise InputError(f"model: {cause}; if the column means something else, add {mend}")
            return None
        choice = next(choice for choice in layout.model.choices if choice.name == name)
        if is_blank(cell):
            return layout.choices.get(name, choice.options[0])
        return read_choice(choice, cell)

    def _given(
        self, variant: Variant, columns: dict[str, Any], places: Array, faults: Faults, items: Items
    ) -> dict[str, Array]:
        layout, given, doubts = self.layout, {}, {}
        for name, column in columns.items():
            parameter = variant.inputs.get(name) or self._inputs[name]
            unit = layout.numbers[name].unit
            cells = CellReader(parameter, unit, self.decimal, layout.options.decimal).read(column)
            for row, cause in cells.faults.items():
                faults.found.setdefault(row, (name, cause))
            if name in variant.inputs:
                given[name] = cells.numbers
                doubts[name] = self._doubts(parameter, unit, cells)
            else:
                faults.add(~np.isnan(cells.numbers), name, unused_cause(variant, name))

        blank, shared = np.full(len(places), np.nan), {}
        for name in (name for name in layout.shared if name in variant.inputs):
            # A row's own holding cost beats a shared holding rate, and the other way round.
            own = [given.get(other, blank) for other in (name, *displaced_by(variant, name))]
            number = layout.shared_number(variant, name)
            filled = np.isnan(own).all(axis=0)
            shared[name] = np.where(filled, number, own[0])
            value, unit = layout.shared[name]
            if doubt := value_doubt(value, variant.inputs[name], unit):
                self._warnings[name] = doubt
                rows = np.flatnonzero(filled).tolist()
                doubts[name] = doubts.get(name, {}) | dict.fromkeys(rows, doubt)
        for name in variant.inputs:
            for row, doubt in doubts.get(name, {}).items():
                place = int(places[row])
                earlier = items.doubts.get(place)
                items.doubts[place] = f"{earlier}; {doubt}" if earlier else doubt
        return given | shared

    def _doubts(self, parameter: Parameter, unit: str, cells: Cells) -> dict[int, str]:
        """The warnings by row. Those about the whole column are kept for later."""
        name, doubts = parameter.name, input_doubts(parameter, cells.numbers, cells.bare, unit)
        if doubts:
            self._warnings.setdefault(name, f"{doubts[min(doubts)]}, or put (days) in the header")
        if parameter.unit.percent and scaling("", unit, parameter)[1] == 100:
            top = self._largest_percent.get(name, 0.0)
            self._largest_percent[name] = np.fmax.reduce(cells.numbers[cells.bare], initial=top)
        return doubts
