"""The search of one region, for one row or many: bounds, starts, local solves, whole days."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tradecredit.formulations.language.declarations import DAYS_PER_YEAR
from tradecredit.solvers.bounds.box import Box, region_boxes
from tradecredit.solvers.bounds.intervals import holds_nothing, proven_empty
from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.pricing import checked_value
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.compiled.relations import applies
from tradecredit.solvers.compiled.rows import Rows
from tradecredit.solvers.newton.climb import climb, reach_region
from tradecredit.solvers.newton.records import (
    BEATEN,
    EMPTY,
    FAILED,
    NO_FACE,
    SOLVED,
    Points,
    Starts,
)
from tradecredit.solvers.search.starts import Effort, find_starts

# Solves from each start; `inputs` has a column for each.
LocalSolver = Callable[[Program, Array, Starts], Points]


def region_starts(program: Program, rows: Rows, outer: Box, effort: Effort) -> Starts | None:
    """Starts for the rows in which the region is not shown to be empty, if there are any."""
    live = np.flatnonzero(applies(program, rows) & ~outer.empty)
    if not len(live):
        return None
    inputs = rows.inputs.take(live, axis=-1)
    box, implied = region_boxes(program, inputs, outer.take(live))
    inside = np.flatnonzero(~implied.empty & ~holds_nothing(program, inputs, implied))
    if not len(inside):
        return None
    live, inputs = live[inside], inputs.take(inside, axis=-1)
    box, implied = box.take(inside), implied.take(inside)

    starts = find_starts(program, inputs, box, implied, effort)
    if effort.halves:
        for row in np.unique(starts.row[np.isinf(starts.value)]):
            if proven_empty(program, inputs[:, [row]], implied.take(np.array([row]))):
                starts = starts.take(starts.row != row)
    starts.row = live[starts.row]
    return starts if len(starts) else None


def solve_from(
    program: Program, rows: Rows, starts: Starts, solve: LocalSolver
) -> tuple[Starts, Points]:
    """Where the starts lead. Whole days split a search in two, so the starts come back too."""
    starts = _without_poor_faces(program, rows.inputs, starts)
    points = _enter_and_solve(program, rows.inputs, starts, solve)
    for j, decision in enumerate(program.decisions):
        if decision.whole_days:
            starts, points = _whole_days(program, rows.inputs, starts, points, j, solve)
    return starts, points


def best_of(program: Program, count: int, found: list[tuple[Starts, Points]]) -> Points:
    """The region's outcome for each row. A failed row keeps any optimum that other starts gave."""
    result = Points.blank(EMPTY, len(program.decisions), len(program.general), count)
    if not found:
        return result
    starts, points = Starts.join([s for s, _ in found]), Points.join([p for _, p in found])
    result.state[starts.row[points.state == BEATEN]] = BEATEN
    # In order of merit, so that each row's last assignment is its best.
    solved = np.flatnonzero(points.state == SOLVED)
    solved = solved[np.argsort(points.value[solved], kind="stable")]
    result.put(starts.row[solved], points.take(solved))
    # A failed search fails its row if it began at a profit or above the best optimum, or if every
    # other search found the region empty.
    state, value = result.state[starts.row], result.value[starts.row]
    matters = (starts.value > 0) | (state == EMPTY) | ((state == SOLVED) & (starts.value > value))
    result.state[starts.row[(points.state == FAILED) & matters]] = FAILED
    return result


def search_region(
    program: Program, rows: Rows, outer: Box, effort: Effort, solve: LocalSolver
) -> Points:
    starts = region_starts(program, rows, outer, effort)
    found = [] if starts is None else [solve_from(program, rows, starts, solve)]
    return best_of(program, len(rows), found)


def _without_poor_faces(program: Program, inputs: Array, starts: Starts) -> Starts:
    """Move each start on a face to the best point of that face, and keep it if it can win.

    If the face's decision were free from the outset, it would slide off towards the main peak
    before the other decisions had adjusted to the face.
    """
    on_face = np.flatnonzero(starts.face != NO_FACE)
    if not len(on_face):
        return starts
    held = starts.take(on_face)
    where = (held.face, np.arange(len(held)))
    held.lower[where] = held.upper[where] = held.x[where]
    ends = climb(program, inputs.take(held.row, axis=-1), held)
    better = (ends.state == SOLVED) & (ends.value >= held.to_beat)
    starts.x[:, on_face[better]] = ends.x[:, better]
    keep = np.ones(len(starts), bool)
    keep[on_face] = better | (ends.state == FAILED)
    return starts.take(keep)


def _whole_days(
    program: Program, inputs: Array, starts: Starts, points: Points, j: int, solve: LocalSolver
) -> tuple[Starts, Points]:
    """Replace each peak that falls between two days by the optima on those days."""
    days = points.x[j] * DAYS_PER_YEAR
    between = (points.state == SOLVED) & (points.x[j] != np.round(days) / DAYS_PER_YEAR)
    if not between.any():
        return starts, points
    peaks = replace(starts, x=points.x, value=np.full(len(starts), -np.inf)).take(between)
    branches = Starts.join([peaks, peaks])
    day = np.concatenate([np.floor(days[between]), np.ceil(days[between])]) / DAYS_PER_YEAR
    branches.x[j] = branches.lower[j] = branches.upper[j] = day
    ends = _enter_and_solve(program, inputs, branches, solve)
    # `best_of` weighs a failure by its start's value, and either day may be as good as the peak.
    branches.value = np.tile(points.value[between], 2)
    starts, points = starts.take(~between), points.take(~between)
    return Starts.join([starts, branches]), Points.join([points, ends])


def _enter_and_solve(program: Program, inputs: Array, starts: Starts, solve: LocalSolver) -> Points:
    """Move each start into the region, and solve from those that get there."""
    inputs, ready = inputs.take(starts.row, axis=-1), np.ones(len(starts), bool)
    outside = np.flatnonzero(np.isinf(starts.value))
    if len(outside):
        inside = checked_value(program, inputs[:, outside], starts.x[:, outside])[1]
        outside = outside[~inside]
    if len(outside):
        state, x = reach_region(program, inputs[:, outside], starts.take(outside))
        ready[outside] = state != EMPTY
        starts.x[:, outside[state == SOLVED]] = x[:, state == SOLVED]
    if ready.all() and len(starts):
        return solve(program, inputs, starts)
    points = Points.blank(EMPTY, len(program.decisions), len(program.general), len(starts))
    if ready.any():
        points.put(ready, solve(program, inputs[:, ready], starts.take(ready)))
    return points
