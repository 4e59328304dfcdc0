"""Local searches held side by side. A row has one lane for each start in a region."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from tradecredit.solvers.tape import Array

# A lane is BEATEN once it is clear that its peak lies below the bar.
SOLVED, EMPTY, FAILED, BEATEN = range(4)


@dataclass
class Columns:
    """A record of arrays whose last axis runs over the same lanes."""

    def _arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]

    def __len__(self) -> int:
        return self._arrays()[0].shape[-1]

    def take(self, index: Array) -> Self:
        if index.dtype == bool:
            index = np.flatnonzero(index)
        return type(self)(*(array.take(index, axis=-1) for array in self._arrays()))

    def put(self, index: Any, other: Self) -> None:
        for mine, theirs in zip(self._arrays(), other._arrays(), strict=True):
            mine[..., index] = theirs

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        columns = zip(*(part._arrays() for part in parts), strict=True)
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in columns))


def step_unit(x: Array, floor: Array, pole: Array) -> Array:
    """The change in each decision that counts as a step of 1."""
    return np.minimum(np.abs(x) + floor, 20 * (pole - x))


@dataclass
class Starts(Columns):
    row: Array
    x: Array
    lower: Array
    upper: Array
    # Added to |x| to give the size of a step, for decisions that may be zero.
    floor: Array
    # Where demand reaches zero, or infinity. Near it, steps are sized by what is left.
    pole: Array
    # The objective at x, or minus infinity where x is not known to be feasible.
    value: Array
    # A value that the row is known to reach; a search that cannot match it may stop.
    bar: Array
    # For a start at the far end of a decision: that decision. Otherwise -1.
    face: Array


@dataclass
class Points(Columns):
    """Where local searches ended."""

    state: Array
    x: Array
    # Minus infinity unless solved.
    value: Array
    # Of the general conditions, per unit of their excess.
    multipliers: Array
    # What the objective would gain, relative to its size, if a bound let x grow by its own size.
    pressure: Array

    @classmethod
    def blank(cls, state: int, decisions: int, conditions: int, count: int) -> Points:
        return cls(
            np.full(count, state),
            np.full((decisions, count), np.nan),
            np.full(count, -np.inf),
            np.zeros((conditions, count)),
            np.zeros((decisions, count)),
        )
