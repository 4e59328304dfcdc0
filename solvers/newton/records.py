"""Local searches held side by side. A row has one lane for each start in a region."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tradecredit.solvers.compiled.arrays import Array, Columns

# A lane is BEATEN once it is clear that its peak lies below the to_beat.
SOLVED, EMPTY, FAILED, BEATEN = range(4)


def step_unit(x: Array, floor: Array, zero_demand: Array) -> Array:
    """The change in each decision that counts as a step of 1."""
    return np.minimum(np.abs(x) + floor, 20 * (zero_demand - x))


@dataclass
class Starts(Columns):
    row: Array
    x: Array
    lower: Array
    upper: Array
    # Added to |x| to give the size of a step, for decisions that may be zero.
    floor: Array
    # Where demand reaches zero, or infinity. Near it, steps are sized by what is left.
    zero_demand: Array
    # The objective at x, or minus infinity where x is not known to be feasible.
    value: Array
    # A value that the row is known to reach; a search that cannot match it may stop.
    to_beat: Array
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
