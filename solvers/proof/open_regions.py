"""Settles, by bounds, a region whose search failed or found no policy."""

import time

import numpy as np

from tradecredit.solvers.bounds.box import Box, region_boxes
from tradecredit.solvers.bounds.subdivision import Subdivision, profit_scale
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.compiled.rows import Rows
from tradecredit.solvers.newton.records import BEATEN, EMPTY, FAILED, SOLVED, UNREACHED, Points
from tradecredit.solvers.search.region import LocalSolver, search_from

_ROUNDS = 20
# A region is settled once it cannot beat the best policy by this share of the profit.
_GAP = 1e-7


def close(points: Points, bound: float) -> None:
    """Mark an open region as done with, once its `bound` lies below the best policy."""
    if np.isfinite(points.value[0]):
        points.state[0] = SOLVED
    elif bound == -np.inf:
        points.state[0] = EMPTY
    elif points.state[0] == FAILED:
        points.state[0] = BEATEN


def settle(
    programs: list[Program],
    rows: Rows,
    outer: Box,
    outcomes: list[Points],
    solve: LocalSolver,
    deadline: float | None,
) -> None:
    """For one row. A region that bounds cannot close has failed."""
    for k, (program, points) in enumerate(zip(programs, outcomes, strict=True)):
        if points.state[0] not in (FAILED, UNREACHED):
            continue
        goal = _goal(programs, rows, outcomes)
        pieces = Subdivision(program, rows.inputs, region_boxes(program, rows.inputs, outer)[1])
        for _ in range(_ROUNDS):
            pieces.drop_below(goal)
            late = deadline is not None and time.monotonic() >= deadline
            if late or pieces.value > goal or not pieces.refine(goal):
                break
        if pieces.bound <= goal:
            close(points, pieces.bound)
        elif points.state[0] == UNREACHED and pieces.value > goal:
            outcomes[k] = search_from(program, rows, outer, pieces.x, pieces.value, solve)
        else:
            points.state[0] = FAILED


def _goal(programs: list[Program], rows: Rows, outcomes: list[Points]) -> float:
    program, best = max(zip(programs, outcomes, strict=True), key=lambda pair: pair[1].value[0])
    if not np.isfinite(best.value[0]):
        return -np.inf
    return float(best.value[0]) + _GAP * profit_scale(program, rows.inputs, best.x)
