"""Bounds on the decisions: the user's limits, the search limits, and linear conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import DAYS_PER_YEAR, Decision, Limit
from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.pricing import TOUCHING
from tradecredit.solvers.compiled.program import Program, frame_of
from tradecredit.solvers.compiled.rows import Rows

# A linear condition that fails by less than this share of its size is taken to hold.
_ROUNDING = 1e-12
# This many days from a whole day is rounding, and must not move a bound to the next day.
DAY_ROUNDING = 1e-6


@dataclass(frozen=True)
class Bound:
    """One reason for a bound on decision `index`. It is NaN in rows where it does not apply."""

    name: str
    index: int
    side: str
    value: Array
    # None for the user's own.
    limit: Limit | None = None
    # Its place among the frame's limits.
    position: int = -1

    @property
    def stops_search(self) -> bool:
        return self.limit is not None and self.limit.kind != "natural"


def bounds_of(rows: Rows) -> list[Bound]:
    """The bounds that hold in every region."""
    frame = frame_of(rows.variant)
    bounds = []
    for j, decision in enumerate(frame.decisions):
        for side in ("min", "max"):
            names = [n for n in (decision.name, f"{decision.name}_{side}") if n in rows.columns]
            bounds += [Bound(name, j, side, rows.columns[name]) for name in names]
    values = frame.limit_values([], rows.inputs)
    for position, (j, limit) in enumerate(frame.limits):
        name, value = frame.decisions[j].name, values[position]
        if limit.kind == "search":
            # A search limit gives way to the user's own on the same side.
            least, most = rows.user_range(name)
            own = most if limit.side == "max" else least
            value = np.where(np.isnan(own), value, np.nan)
        label = limit.name or f"{name}_search_{limit.side}"
        bounds.append(Bound(label, j, limit.side, value, limit, position))
    return bounds


@dataclass(frozen=True)
class Box:
    """Arrays of shape (decisions, rows)."""

    lower: Array
    upper: Array

    @property
    def empty(self) -> Array:
        return np.asarray(~(self.lower <= self.upper).all(axis=0))

    def take(self, index: Array) -> Self:
        return type(self)(self.lower[:, index], self.upper[:, index])


def outer_box(rows: Rows, bounds: list[Bound]) -> Box:
    shape = (len(rows.variant.decisions), len(rows))
    box = Box(np.full(shape, -np.inf), np.full(shape, np.inf))
    for bound in bounds:
        ends, tighter = (box.lower, np.fmax) if bound.side == "min" else (box.upper, np.fmin)
        tighter(ends[bound.index], bound.value, out=ends[bound.index])
    for j, decision in enumerate(rows.variant.decisions):
        if decision.positive:
            # A user's lower limit of 0 means "as small as you like".
            box.lower[j] = np.where(box.lower[j] <= 0, 1e-9 * box.upper[j], box.lower[j])
    return _whole_days(rows.variant.decisions, box)


def _whole_days(decisions: Sequence[Decision], box: Box) -> Box:
    for j, decision in enumerate(decisions):
        if decision.whole_days:
            box.lower[j], box.upper[j] = days_within(box.lower[j], box.upper[j])
    return box


def days_within(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The first and the last whole day of a range, in years. Adding 0.0 turns -0.0 into 0.0."""
    first = np.ceil(lower * DAYS_PER_YEAR - DAY_ROUNDING) / DAYS_PER_YEAR + 0.0
    return first, np.floor(upper * DAYS_PER_YEAR + DAY_ROUNDING) / DAYS_PER_YEAR


def region_boxes(program: Program, inputs: Array, outer: Box) -> tuple[Box, Box]:
    """The bounds that a solver gets, and the tighter ones that all linear conditions imply.

    Implied bounds would make corners degenerate, so they serve only for starts and proofs.
    """
    n = len(program.decisions)
    decisions_used, evaluator = program.linear_parts
    parts = evaluator([], inputs).reshape(-1, n + 2, inputs.shape[1])
    linear = list(zip(decisions_used, parts, strict=True))

    box = Box(outer.lower.copy(), outer.upper.copy())
    for uses, part in linear:
        if not uses:
            box.upper[:, ~(part[n] <= _ROUNDING * part[n + 1])] = -np.inf
        elif len(uses) == 1:
            _tighten(box, uses, part)
    _whole_days(program.decisions, box)

    implied = Box(box.lower.copy(), box.upper.copy())
    # Twice over, since a bound that one condition tightens can tighten an earlier condition's.
    for uses, part in [*linear, *linear]:
        if len(uses) > 1:
            _tighten(implied, uses, part)
    unbounded = ~np.isfinite(implied.upper - implied.lower) & ~implied.empty
    if unbounded.any():
        name = program.decisions[unbounded.any(axis=1).argmax()].name
        raise InputError(f"{name}: has no finite range; give {name}_min and {name}_max", name)
    # Global solvers need finite bounds, so one that is far off is brought to a harmless distance.
    span = implied.upper - implied.lower + np.abs(implied.upper)
    np.fmin(box.upper, implied.upper + span + 1e-3, out=box.upper)
    np.fmax(box.lower, implied.lower - span - 1e-3, out=box.lower)
    return box, _whole_days(program.decisions, implied)


def _tighten(box: Box, uses: tuple[int, ...], part: Array) -> None:
    """Shrink the box to Σ slope·x + constant ≤ 0. `part` is the slopes, constant and size."""
    slopes, constant, size = part[:-2], part[-2], part[-1]
    for j in uses:
        rest = constant + sum(
            np.nan_to_num(slopes[k] * np.where(slopes[k] > 0, box.lower[k], box.upper[k]))
            for k in uses
            if k != j
        )
        edge = -rest / slopes[j] + 0.0
        lower, upper = box.lower[j], box.upper[j]
        # An edge that passes the opposite bound by rounding alone is taken to lie on it.
        for opposite in (lower, upper):
            edge = np.where(np.abs(edge - opposite) < _ROUNDING * np.abs(opposite), opposite, edge)
        np.copyto(upper, edge, where=(slopes[j] > 0) & (edge < upper))
        np.copyto(lower, edge, where=(slopes[j] < 0) & (edge > lower))
        upper[(slopes[j] == 0) & (rest > _ROUNDING * size)] = -np.inf


def touches(bound: Bound, x: Array, rows: Array | slice = slice(None)) -> Array:
    value = bound.value[rows]
    return np.isfinite(value) & (np.abs(x[bound.index] - value) <= TOUCHING * np.abs(value))
