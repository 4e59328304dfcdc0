"""The fast path: every region of many rows, by Newton's method on arrays."""

from __future__ import annotations

import numpy as np

from tradecredit.solvers import newton
from tradecredit.solvers.answers import Answers, choose
from tradecredit.solvers.box import bounds_of, outer_box
from tradecredit.solvers.lanes import FAILED
from tradecredit.solvers.program import program_of
from tradecredit.solvers.rows import Rows
from tradecredit.solvers.search import search_region
from tradecredit.solvers.starts import COARSE, MEDIUM


@np.errstate(all="ignore")
def solve_fast(rows: Rows) -> Answers:
    """The answers; a row that is left `incomplete` needs a back end."""
    programs = [program_of(rows.variant, region) for region in rows.variant.regions]
    bounds = bounds_of(rows)
    outer = outer_box(rows, bounds)
    outcomes = [search_region(p, rows, outer, COARSE, newton.climb) for p in programs]

    # Near and below break-even, peaks are shallow and a coarse grid can miss one.
    losing = ~(np.max([points.value for points in outcomes], axis=0) > 0)
    for program, points in zip(programs, outcomes, strict=True):
        again = np.flatnonzero(losing | (points.state == FAILED))
        if len(again):
            closer = search_region(
                program, rows.take(again), outer.take(again), MEDIUM, newton.climb
            )
            first = points.take(again)
            better = (
                (first.state == FAILED) | (closer.value > first.value) | (closer.state == FAILED)
            )
            better &= ~(closer.value < first.value - 1e-9 * np.abs(first.value))
            points.put(again[better], closer.take(better))
    return choose(rows, programs, bounds, outcomes)
