"""Starts chosen from the data: the peaks of a grid laid over each region.

The grid is centred on the model's guess, and a decision is held within the conditions that are
linear in it. So thin regions and their edges, where peaks often lie, are sampled too.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from tradecredit.formulations.language.declarations import DAYS_PER_YEAR, Decision
from tradecredit.formulations.parts.demand import ZERO_DEMAND
from tradecredit.solvers.bounds.box import Box
from tradecredit.solvers.compiled.arrays import Array, stack
from tradecredit.solvers.compiled.pricing import TOLERANCE
from tradecredit.solvers.compiled.program import Program, frame_of
from tradecredit.solvers.newton.records import Starts

_POINTS_AT_ONCE = 60_000
# An end where a second peak can lie gets a start if it comes within this share of the best point.
_RIVAL = 0.5


@dataclass(frozen=True)
class Effort:
    # Points along each decision, for models with one, two, three and more decisions; the last
    # figure repeats. They are odd, so that one falls on the guess.
    points: tuple[tuple[int, ...], ...]
    peaks: int
    # For the rows in which this grid is too coarse to go by.
    closer: Effort | None = None
    # Whether to try halving a region's box until it is proven empty; too slow for many rows.
    halves: bool = False


MEDIUM = Effort(((33,), (21,), (11,), (7,)), peaks=4)
COARSE = Effort(((5,), (7, 5), (7, 5, 3), (5,)), peaks=3, closer=MEDIUM)
FINE = Effort(((129,), (41,), (19,), (9,)), peaks=4, halves=True)


def find_starts(program: Program, inputs: Array, box: Box, implied: Box, effort: Effort) -> Starts:
    """At least one start for every row; the least infeasible points where none is feasible."""
    count = inputs.shape[1]
    guesses = frame_of(program.variant).guesses([], inputs)
    points = effort.points[min(len(program.decisions), 4) - 1]
    free = [bool(rows.any()) for rows in implied.lower < implied.upper]
    sizes = [points[min(j, len(points) - 1)] if free[j] else 1 for j in range(len(free))]
    step = max(1, _POINTS_AT_ONCE // int(np.prod(sizes)))

    found = []
    for first in range(0, count, step):
        part = slice(first, first + step)
        inner = Box(implied.lower[:, part], implied.upper[:, part])
        grid = _grid(program, inputs[:, part], inner, guesses[:, part], sizes)
        row, *rest = _peaks(program, inputs[:, part], grid, sizes, effort.peaks)
        found.append((row + first, *rest))
    row, x, value, face, top, doubtful = (
        np.concatenate(a, axis=-1) for a in zip(*found, strict=True)
    )

    may_be_zero = np.array([[not decision.positive] for decision in program.decisions])
    floor = may_be_zero * (0.02 * (implied.upper - implied.lower) + 1e-6)
    to_beat = np.where(face >= 0, top, -np.inf)
    lower, upper, zero_demand = (
        box.lower[:, row],
        box.upper[:, row],
        zero_demand_points(program, inputs)[:, row],
    )
    # A search that begins at a profit stays well away from selling nothing.
    zero_demand[:, value > 0] = np.inf
    starts = Starts(row, x, lower, upper, floor[:, row], zero_demand, value, to_beat, face)
    if effort.closer is None or not doubtful.any():
        return starts
    again = np.unique(row[doubtful])
    closer = find_starts(
        program, inputs[:, again], box.take(again), implied.take(again), effort.closer
    )
    closer.row = again[closer.row]
    return Starts.join([starts.take(~doubtful), closer])


def zero_demand_points(program: Program, inputs: Array) -> Array:
    """For each decision, the value at which demand reaches zero, or infinity."""
    frame = frame_of(program.variant)
    found = np.full((len(program.decisions), inputs.shape[1]), np.inf)
    for (j, limit), value in zip(frame.limits, frame.limit_values([], inputs), strict=True):
        if limit.name == ZERO_DEMAND:
            found[j] = value * (1 + 1e-12)
    return found


def _spread(decision: Decision, lower: Array, upper: Array, centre: Array, shares: Array) -> Array:
    """Points from lower to upper, denser towards zero, and towards the middle one, at `centre`."""
    ends = [lower, upper, centre]
    roots = 0 if (lower < 0).any() else 2 if decision.positive else 1
    for _ in range(roots):
        ends = [np.sqrt(end) for end in ends]
    low, high, middle = ends
    crowding = 1 if decision.guess is None else 1.5
    # A guess beyond one end puts the middle near that end.
    near_end = np.where(middle <= low, 0.15, np.where(middle >= high, 0.75, 0.5))
    middle = np.where((low < middle) & (middle < high), middle, low + near_end * (high - low))
    x = middle + np.abs(shares) ** crowding * (np.where(shares < 0, low, high) - middle)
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
        x = _spread(decision, np.minimum(lower, upper), upper, guesses[j], shares)
        grid.append(np.round(x * DAYS_PER_YEAR) / DAYS_PER_YEAR if decision.whole_days else x)
    return grid


def _scores(
    program: Program, inputs: Array, grid: list[Array], shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """The objective at each feasible point, and minus the violation at each point."""
    value, *pairs = program.values.bind(inputs)(grid)
    violation = np.zeros(())
    for excess, size in zip(pairs[::2], pairs[1::2], strict=True):
        if not (excess <= 0).all():
            violation = np.maximum(violation, excess / (size + 1e-300))
    feasible = (violation <= TOLERANCE) & np.isfinite(value)
    return np.broadcast_to(np.where(feasible, value, -np.inf), shape), np.broadcast_to(
        np.fmax(-violation, -2), shape
    )


def _local_maxima(score: Array) -> Array:
    """The score where no neighbour is higher, and minus infinity elsewhere."""
    highest = score
    for axis in range(score.ndim - 1):
        before, after = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
        wider = highest.copy()
        np.maximum(wider[before], highest[after], out=wider[before])
        np.maximum(wider[after], highest[before], out=wider[after])
        highest = wider
    return np.where(score >= highest, score, -np.inf)


def _best_on_slice(score: Array, axis: int, index: int) -> tuple[Array, Array]:
    """The place in the whole grid, and the score, of each row's best point on one slice."""
    places = np.arange(score[..., 0].size).reshape(score.shape[:-1]).take(index, axis).ravel()
    flat = score.reshape(-1, score.shape[-1])[places]
    best = flat.argmax(axis=0)
    return places[best], flat[best, np.arange(len(best))]


def _peaks(
    program: Program, inputs: Array, grid: list[Array], sizes: list[int], most: int
) -> tuple[Array, ...]:
    """For each start: its row, x, value and face, the row's best value, and whether in doubt."""
    count = inputs.shape[1]
    shape = (*sizes, count)
    values, closeness = _scores(program, inputs, grid, shape)
    top = values.reshape(-1, count).max(axis=0)
    reached = np.isfinite(top)
    score = values if reached.all() else np.where(reached, values, closeness)
    peaks = _local_maxima(score).reshape(-1, count)

    row = np.arange(count)
    found = []
    for _ in range(most):
        place = peaks.argmax(axis=0)
        best = peaks[place, np.arange(len(row))]
        found.append((row, place, -1))
        # Equal heights are copies of one point. Beside a profit, a peak that loses is no rival.
        rivals = (peaks < best - 1e-12 * np.abs(best)) & (
            peaks > np.where(top[row] > 0, 0, -np.inf)
        )
        more = np.flatnonzero(rivals.any(axis=0))
        if not len(more):
            break
        row, peaks = row[more], np.where(rivals[:, more], peaks[:, more], -np.inf)

    def add_rival(axis: int, index: int, face: int, among: Array | bool = True) -> None:
        place, best = _best_on_slice(values, axis, index)
        rival = among & (best > top - _RIVAL * np.abs(top)) & (best < top - 1e-12 * np.abs(top))
        found.append((np.flatnonzero(rival), place[rival], face))

    names = [decision.name for decision in program.decisions]
    for name, end in (program.variant.model.second_peaks or ()) if most > 1 else ():
        axis = names.index(name)
        index, middle = 0 if end == "min" else sizes[axis] - 1, sizes[axis] // 2
        # The last decision's ends may be curved edges; the others' are faces of the box.
        if axis < len(sizes) - 1:
            add_rival(axis, index, face=axis)
            add_rival(axis, middle, -1, among=np.unravel_index(found[0][1], sizes)[axis] == index)
        else:
            add_rival(axis, index, face=-1)
            add_rival(axis, middle, face=-1)

    on_last_end = found[0][1] % sizes[-1] == sizes[-1] - 1
    # Selling nothing costs a little more or less along each face, with peaks of its own.
    if most > 1 and (top < 0).any():
        for axis, index in product(range(len(sizes) - 1), (0, -1)):
            add_rival(axis, index, face=axis, among=(top < 0) & on_last_end)

    # Selling nothing is always a peak, and a better one may hide between the points of the grid.
    doubtful = ~reached | ((top < 0) & on_last_end)

    row, place = (np.concatenate([lanes[k] for lanes in found]) for k in (0, 1))
    face = np.concatenate([np.full(len(lanes), face) for lanes, _, face in found])
    distinct = np.unique(place * count + row, return_index=True)[1]
    row, place, face = row[distinct], place[distinct], face[distinct]
    where = (*np.unravel_index(place, sizes), row)
    x = stack([np.broadcast_to(axis, shape)[where] for axis in grid], row.shape)
    return row, x, values[where], face, top[row], doubtful[row]
