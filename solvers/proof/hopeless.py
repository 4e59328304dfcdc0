"""Settles a region whose search failed, where bounds show that it can only lose."""

import numpy as np

from tradecredit.solvers.bounds.box import Box, region_boxes
from tradecredit.solvers.bounds.subdivision import Subdivision
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.compiled.rows import Rows
from tradecredit.solvers.newton.records import BEATEN, EMPTY, SOLVED, Points

_ROUNDS = 20


def close(points: Points, bound: float) -> None:
    """Mark a failed region as done with, once its `bound` lies below the best policy."""
    unsolved = EMPTY if bound == -np.inf else BEATEN
    points.state[0] = SOLVED if np.isfinite(points.value[0]) else unsolved


def close_if_hopeless(
    program: Program, rows: Rows, outer: Box, points: Points, best: float
) -> None:
    """Where nearly all of a lot spoils, demand has too few digits for any search to converge."""
    goal = min(best, 0.0)
    if not np.isfinite(goal) or points.value[0] >= goal:
        return
    subdivision = Subdivision(program, rows.inputs, region_boxes(program, rows.inputs, outer)[1])
    for _ in range(_ROUNDS):
        subdivision.drop_below(goal)
        if subdivision.value >= goal or not subdivision.refine(goal):
            break
    if subdivision.bound < goal:
        close(points, subdivision.bound)
