"""The search of one region, for one row or many: bounds, starts, local solves, whole days."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tradecredit.formulations.declarations import DAYS_PER_YEAR
from tradecredit.solvers import newton
from tradecredit.solvers.box import Box, region_boxes
from tradecredit.solvers.intervals import holds_nothing, proven_empty
from tradecredit.solvers.lanes import EMPTY, FAILED, SOLVED, Points, Starts
from tradecredit.solvers.program import Program
from tradecredit.solvers.rows import Rows
from tradecredit.solvers.starts import Effort, find_starts
from tradecredit.solvers.tape import Array

# Solves from each start; `inputs` has a column for each.
LocalSolver = Callable[[Program, Array, Starts], Points]


def applies(program: Program, rows: Rows) -> Array:
    """The rows whose parameters allow this region."""
    test = program.region.applies
    return np.broadcast_to(True if test is None else test(rows.columns), len(rows))


def search_region(
    program: Program, rows: Rows, outer: Box, effort: Effort, solve: LocalSolver
) -> Points:
    """The region's outcome for each row. A failed row keeps any optimum that other starts gave."""
    result = Points.blank(EMPTY, len(program.decisions), len(program.general), len(rows))
    live = np.flatnonzero(applies(program, rows) & ~outer.empty)
    if not len(live):
        return result
    rows = rows if len(live) == len(rows) else rows.take(live)
    box, implied = region_boxes(program, rows, outer.take(live))
    inside = np.flatnonzero(~implied.empty)
    if not len(inside):
        return result
    live, inputs = live[inside], rows.inputs.take(inside, axis=-1)
    box, implied = box.take(inside), implied.take(inside)

    starts = find_starts(program, inputs, box, implied, effort)
    unreached = np.unique(starts.row[np.isinf(starts.value)])
    if len(unreached):
        empty = np.zeros(len(live), bool)
        empty[unreached] = holds_nothing(program, inputs[:, unreached], implied.take(unreached))
        for row in unreached[~empty[unreached]] if effort.halves else ():
            empty[row] = proven_empty(program, inputs[:, [row]], implied.take(np.array([row])))
        starts = starts.take(~empty[starts.row])
        if not len(starts):
            return result

    points = _enter_and_solve(program, inputs, starts, solve)
    for j, decision in enumerate(program.decisions):
        if decision.whole_days:
            starts, points = _whole_days(program, inputs, starts, points, j, solve)

    # In order of merit, so that each row's last assignment is its best.
    order = np.argsort(points.value, kind="stable")
    order = order[points.state[order] == SOLVED]
    result.put(live[starts.row[order]], points.take(order))
    row = live[starts.row]
    # A start outside the region that led nowhere matters only if no other start got in.
    matters = np.isfinite(starts.value) | (result.state[row] != SOLVED)
    result.state[row[(points.state == FAILED) & matters]] = FAILED
    return result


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
    # Either day may be the better one, so a failure on one of them counts.
    branches.value[:] = 0
    return Starts.join([starts.take(~between), branches]), Points.join(
        [points.take(~between), ends]
    )


def _enter_and_solve(program: Program, inputs: Array, starts: Starts, solve: LocalSolver) -> Points:
    """Move each start into the region, and solve from those that get there."""
    points = Points.blank(EMPTY, len(program.decisions), len(program.general), len(starts))
    inputs, ready = inputs.take(starts.row, axis=-1), np.ones(len(starts), bool)
    outside = np.flatnonzero(np.isinf(starts.value))
    if len(outside):
        unknown = starts.take(outside)
        outside = outside[
            ~newton.checked_value(program, inputs[:, outside], unknown.x, unknown.floor)[1]
        ]
    if len(outside):
        state, x = newton.reach_region(program, inputs[:, outside], starts.take(outside))
        ready[outside] = state != EMPTY
        starts.x[:, outside[state == SOLVED]] = x[:, state == SOLVED]
    if ready.all():
        return solve(program, inputs, starts)
    if ready.any():
        points.put(ready, solve(program, inputs[:, ready], starts.take(ready)))
    return points
