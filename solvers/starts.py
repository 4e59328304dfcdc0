"""Starts chosen from the data: the peaks of a grid laid over each region.

The grid is centred on the model's guess, and a decision is held within the conditions that are
linear in it. So thin regions and their edges, where peaks often lie, are sampled too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tradecredit.formulations.declarations import DAYS_PER_YEAR, Decision
from tradecredit.solvers.box import TOLERANCE, Box
from tradecredit.solvers.lanes import Starts
from tradecredit.solvers.program import Program, frame_of
from tradecredit.solvers.tape import Array, stack

_POINTS_AT_ONCE = 60_000


@dataclass(frozen=True)
class Effort:
    # Points along each decision, for models with one, two, three and more decisions; the last
    # figure repeats. They are odd, so that one falls on the guess.
    points: tuple[tuple[int, ...], ...]
    peaks: int
    # Whether to try halving a region's box until it is proven empty; too slow for many rows.
    halves: bool = False


COARSE = Effort(((5,), (7, 5), (7, 5, 3), (5,)), peaks=3)
MEDIUM = Effort(((33,), (21,), (13,), (7,)), peaks=4)
FINE = Effort(((129,), (41,), (19,), (9,)), peaks=4, halves=True)


def find_starts(program: Program, inputs: Array, box: Box, implied: Box, effort: Effort) -> Starts:
    """At least one start for every row; the least infeasible points where none is feasible."""
    count = inputs.shape[1]
    guesses = frame_of(program.variant).guesses([], inputs)
    points = effort.points[min(len(program.decisions), 4) - 1]
    free = (implied.lower < implied.upper).any(axis=1)
    sizes = [points[min(j, len(points) - 1)] if free[j] else 1 for j in range(len(free))]
    step = max(1, _POINTS_AT_ONCE // int(np.prod(sizes)))

    found = []
    for first in range(0, count, step):
        part = slice(first, first + step)
        inner = Box(implied.lower[:, part], implied.upper[:, part])
        grid = _grid(program, inputs[:, part], inner, guesses[:, part], sizes)
        row, x, value = _peaks(program, inputs[:, part], grid, sizes, effort.peaks)
        found.append((row + first, x, value))
    row, x, value = (np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True))

    may_be_zero = np.array([[not decision.positive] for decision in program.decisions])
    floor = may_be_zero * (0.02 * (implied.upper - implied.lower) + 1e-6)
    no_bar = np.full(len(row), -np.inf)
    return Starts(row, x, box.lower[:, row], box.upper[:, row], floor[:, row], value, no_bar)


def _spread(decision: Decision, lower: Array, upper: Array, centre: Array, shares: Array) -> Array:
    """Points from lower to upper, denser towards zero, with the middle one at `centre`."""
    ends = [lower, upper, centre]
    roots = 0 if (lower < 0).any() else 2 if decision.positive else 1
    for _ in range(roots):
        ends = [np.sqrt(end) for end in ends]
    low, high, middle = ends
    middle = np.where((low < middle) & (middle < high), middle, (low + high) / 2)
    x = middle + np.abs(shares) * (np.where(shares < 0, low, high) - middle)
    for _ in range(roots):
        x = x * x
    return np.where(shares == -1, lower, np.where(shares == 1, upper, x))


def _grid(
    program: Program, inputs: Array, box: Box, guesses: Array, sizes: list[int]
) -> list[Array]:
    """One array for each decision; they broadcast to the shape (*sizes, rows)."""
    grid: list[Array] = []
    for j, decision in enumerate(program.decisions):
        lower, upper = box.lower[j], box.upper[j]
        parts = program.last_decision_parts[j].bind(inputs)(grid)
        for slope, constant in zip(parts[::2], parts[1::2], strict=True):
            edge = np.clip(-constant / slope, box.lower[j], box.upper[j])
            lower = np.fmax(lower, np.where(slope < 0, edge, np.nan))
            upper = np.fmin(upper, np.where(slope > 0, edge, np.nan))

        shares = np.linspace(-1, 1, sizes[j]).reshape(-1, *[1] * (len(sizes) - j))
        if decision.guess is None:
            x = _spread(decision, np.minimum(lower, upper), upper, guesses[j], shares)
        else:
            x = _spread(decision, box.lower[j], box.upper[j], guesses[j], shares)
            x = np.minimum(np.maximum(x, lower), upper)
        grid.append(np.round(x * DAYS_PER_YEAR) / DAYS_PER_YEAR if decision.whole_days else x)
    return grid


def _peaks(
    program: Program, inputs: Array, grid: list[Array], sizes: list[int], most: int
) -> tuple[Array, Array, Array]:
    count = inputs.shape[1]
    shape = (*sizes, count)
    value, *pairs = program.values.bind(inputs)(grid)
    violation = np.zeros(())
    for excess, size in zip(pairs[::2], pairs[1::2], strict=True):
        # A limit that no row has set cannot be violated, and costs nothing.
        if not (excess <= 0).all():
            violation = np.maximum(violation, excess / (size + 1e-300))
    feasible = np.broadcast_to((violation <= TOLERANCE) & np.isfinite(value), shape)
    reached = feasible.reshape(-1, count).any(axis=0)
    score = np.where(feasible, value, -np.inf)
    if not reached.all():
        score = np.where(reached, score, np.where(np.isnan(violation), -2.0, -violation))

    highest = score
    for axis in range(len(sizes)):
        before, after = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
        wider = highest.copy()
        np.maximum(wider[before], highest[after], out=wider[before])
        np.maximum(wider[after], highest[before], out=wider[after])
        highest = wider
    peaks = np.where(score >= highest, score, -np.inf).reshape(-1, count)

    row = np.arange(count)
    found = []
    for _ in range(most):
        place = peaks.argmax(axis=0)
        best = peaks[place, np.arange(len(row))]
        found.append((row, place, best))
        # Equal heights are copies of one point. Beside a profit, a peak that loses is no rival.
        rivals = peaks < best - 1e-12 * np.abs(best)
        rivals &= peaks > np.where(reached[row] & (best > 0), 0, -np.inf)
        more = np.flatnonzero(rivals.any(axis=0))
        if not len(more):
            break
        row, peaks = row[more], np.where(rivals[:, more], peaks[:, more], -np.inf)
    row, place, best = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
    where = (*np.unravel_index(place, sizes), row)
    x = stack([np.broadcast_to(axis, shape)[where] for axis in grid], row.shape)
    return row, x, np.where(reached[row], best, -np.inf)
