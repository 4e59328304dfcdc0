"""A model with triangular inputs: one policy, priced at the worst, middle and best corners.

Where a region's border moves with a fuzzy input, the corners may lie in different regions. Each
combination that can occur is then a region of the fuzzy model.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations, product
from typing import Any

import numpy as np

from tradecredit.formulations.language.fuzzy import CORNERS, MIDDLE, names_at, values_at
from tradecredit.formulations.language.model import Region
from tradecredit.solvers.rewriting.formulas import Condition, Formulas
from tradecredit.solvers.rewriting.graph import Graph
from tradecredit.solvers.rewriting.linear import Sums


class _Reads(dict[str, Any]):
    """Values of 1, which remember the names that were asked for."""

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, np.ones(1))


@dataclass(frozen=True)
class Corners:
    graph: Graph
    sums: Sums
    names: Sequence[str]
    # For each fuzzy parameter: +1 if its high end is best, and -1 if its low end is.
    signs: Mapping[str, int]

    def at(self, corner: str, nodes: Sequence[int]) -> list[int]:
        ends = names_at(corner, self.signs).items()
        swaps = {self.names.index(name): self.names.index(end) for name, end in ends}
        return self.graph.rewritten(nodes, swaps)

    def regions(self, crisp: Sequence[Formulas]) -> Iterator[Formulas]:
        priced = [[f.changed(partial(self.at, corner)) for f in crisp] for corner in CORNERS]

        @cache
        def can_meet(corner: int, k: int, other_corner: int, other: int) -> bool:
            if k == other:
                return True
            pair = [priced[corner][k], priced[other_corner][other]]
            return self._border_moves(crisp[k], crisp[other]) and self._have_room(pair)

        for k in range(len(crisp)):
            yield self._combined([at_corner[k] for at_corner in priced])
        for chosen in product(range(len(crisp)), repeat=len(CORNERS)):
            pairs = combinations(enumerate(chosen), 2)
            if len(set(chosen)) > 1 and all(can_meet(*a, *b) for a, b in pairs):
                trio = [priced[corner][k] for corner, k in enumerate(chosen)]
                if self._have_room(trio):
                    yield self._combined(trio)

    def _border_moves(self, a: Formulas, b: Formulas) -> bool:
        """Whether a fuzzy input has a say in which of two regions a policy lies."""
        own, others = ({(c.left, c.right) for c in f.conditions} for f in (a, b))
        uses = {leaf for sides in own ^ others for side in sides for leaf in self.graph.uses[side]}
        read = _Reads()
        for test in (a.region.applies, b.region.applies):
            if test is not None:
                test(read)
        return any(name in read or self.names.index(name) in uses for name in self.signs)

    def _have_room(self, regions: Sequence[Formulas]) -> bool:
        """False if the regions only touch. Another combination then holds that border too."""
        comparisons = []
        for formulas in regions:
            sides = {(c.left, c.right) for c in formulas.conditions}
            # The two halves of an equation leave no room by design.
            comparisons += [(left, right, (right, left) not in sides) for left, right in sides]
        return self.sums.can_hold(sorted(set(comparisons)))

    def _combined(self, trio: Sequence[Formulas]) -> Formulas:
        graph, (worst, middle, best) = self.graph, trio

        def average(nodes: Sequence[int]) -> int:
            """The signed distance."""
            if len(set(nodes)) == 1:
                return nodes[0]
            return graph.total(list(map(graph.times, (1 / 4, 2 / 4, 1 / 4), nodes)))

        conditions: dict[tuple[int, int], Condition] = {}
        for k in (1, 0, 2):
            for c in trio[k].conditions:
                name = c.name if CORNERS[k] == MIDDLE else f"{c.name} (at {CORNERS[k]})"
                conditions.setdefault((c.left, c.right), replace(c, name=name))
        terms = dict.fromkeys([*middle.terms, *worst.terms, *best.terms])
        shared = [name for name in middle.details if name in worst.details and name in best.details]
        details = {name: average([f.details[name] for f in trio]) for name in shared}
        details |= {"profit_low": worst.profit, "profit_mid": middle.profit}
        return Formulas(
            self._region([f.region for f in trio]),
            average([f.profit for f in trio]),
            average([f.quantity for f in trio]),
            {name: average([f.terms.get(name, graph.constant(0)) for f in trio]) for name in terms},
            details | {"profit_high": best.profit},
            list(conditions.values()),
        )

    def _region(self, trio: Sequence[Region]) -> Region:
        middle, by_corner = trio[1], list(zip(CORNERS, trio, strict=True))
        others = [(corner, region) for corner, region in by_corner if region.name != middle.name]

        def applies(values: Mapping[str, Any]) -> Any:
            spreads = [values[f"{name}_low"] < values[f"{name}_high"] for name in self.signs]
            allowed = np.any(spreads, axis=0) if others else True
            for corner, region in by_corner:
                if region.applies is not None:
                    allowed = allowed & region.applies(values_at(corner, self.signs, values))
            return allowed

        return replace(
            middle,
            name=middle.name + "".join(f" (at {c}, {region.name})" for c, region in others),
            words=middle.words + "".join(f"; at {c}, {region.words}" for c, region in others),
            applies=applies,
        )
