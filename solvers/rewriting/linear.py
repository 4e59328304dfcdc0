"""Formulas as weighted sums of products, to see which conditions exclude each other.

Each product counts as a free variable and the arithmetic is exact, so a conflict that is found
holds for all values of the parameters. One that is missed only leaves an empty region to search.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product

from tradecredit.solvers.rewriting.graph import Graph

# The weight of each product of nodes. The empty product stands for 1.
Sum = dict[tuple[int, ...], Fraction]
# A sum that is ≤ 0, or < 0 if the flag is set.
_Inequality = tuple[Sum, bool]
# Elimination can square the number of inequalities in each step; beyond this it gives up.
_MOST_INEQUALITIES = 400


def combined(*weighted: tuple[Fraction | int, Sum]) -> Sum:
    total: Sum = defaultdict(Fraction)
    for factor, addend in weighted:
        for key, weight in addend.items():
            total[key] += factor * weight
    return {key: weight for key, weight in total.items() if weight}


class Sums:
    """`signed` are nodes that cannot be negative, and `ordered` are pairs with a ≤ b."""

    def __init__(
        self, graph: Graph, signed: Collection[int], ordered: Collection[tuple[int, int]]
    ) -> None:
        self._graph, self._signed, self._ordered = graph, set(signed), ordered
        self._sums: dict[int, Sum] = {}

    def of(self, node: int) -> Sum:
        for index in self._graph.schedule([node]):
            if index not in self._sums:
                self._sums[index] = self._expanded(index)
        return self._sums[node]

    def _expanded(self, node: int) -> Sum:
        operation, arguments = self._graph.nodes[node]
        if operation == "constant" and math.isfinite(arguments[0]):
            return combined((1, {(): Fraction(arguments[0])}))
        if operation in ("add", "neg"):
            sign = 1 if operation == "add" else -1
            return combined(*((sign, self._sums[argument]) for argument in arguments))
        if operation in ("mul", "div"):
            a, b = (self._sums[argument] for argument in arguments)
            if operation == "div" and b.keys() == {()}:
                return combined((1 / b[()], a))
            by_a_number = a.keys() <= {()} or b.keys() <= {()}
            if operation == "mul" and (by_a_number or len(a) == len(b) == 1):
                return {tuple(sorted(p + q)): a[p] * b[q] for p, q in product(a, b)}
        return {(node,): Fraction(1)}

    def node(self, addends: Sum) -> int:
        graph, parts = self._graph, []
        for factors, weight in addends.items():
            if factors:
                multiplied = reduce(lambda a, b: graph.node("mul", a, b), factors)
                parts.append(graph.times(float(weight), multiplied))
            else:
                parts.append(graph.constant(float(weight)))
        return graph.total(parts)

    def difference(self, left: int, right: int) -> Sum:
        return combined((1, self.of(left)), (-1, self.of(right)))

    def is_room_of(self, node: int, left: int, right: int) -> bool:
        """Whether the node is a positive multiple of right − left."""
        value, room = self.of(node), self.difference(right, left)
        ratios = {value.get(key, 0) / weight for key, weight in room.items()}
        return value.keys() == room.keys() and len(ratios) == 1 and min(ratios) > 0

    def can_hold(self, comparisons: Iterable[tuple[int, int, bool]]) -> bool:
        """False if left ≤ right (or <, if flagged) cannot hold for all of these at once."""
        rows = [(self.difference(left, right), strict) for left, right, strict in comparisons]
        products = sorted({key for row, _ in rows for key in row} - {()})
        rows += self._known(products)
        for key in products:
            rows = _eliminated(rows, key)
            if len(rows) > _MOST_INEQUALITIES:
                return True
        return all(row.get((), 0) < 0 or not (row or strict) for row, strict in rows)

    def _known(self, products: Sequence[tuple[int, ...]]) -> Iterator[_Inequality]:
        for key in (key for key in products if self._signed.issuperset(key)):
            yield {key: Fraction(-1)}, False
        for key, (low, high) in product(products, self._ordered):
            others = list(key)
            if low in others:
                others.remove(low)
                larger = tuple(sorted([*others, high]))
                if larger in products and self._signed.issuperset(others):
                    yield {key: Fraction(1), larger: Fraction(-1)}, False


def _eliminated(rows: list[_Inequality], key: tuple[int, ...]) -> list[_Inequality]:
    """One step of Fourier and Motzkin: each upper bound on `key` meets each lower bound."""
    upper = [(row, strict) for row, strict in rows if row.get(key, 0) > 0]
    lower = [(row, strict) for row, strict in rows if row.get(key, 0) < 0]
    return [(row, strict) for row, strict in rows if key not in row] + [
        (combined((1 / a[key], a), (-1 / b[key], b)), a_strict or b_strict)
        for (a, a_strict), (b, b_strict) in product(upper, lower)
    ]
