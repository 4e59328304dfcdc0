"""Bounds on which a slope is infinite, as that of √G is at G = 0.

No local solver can end on one, or leave it. So one search stays on such a bound, and another keeps
just clear of it.
"""

from itertools import product

import numpy as np

from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.pricing import checked_value
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.newton.climb import sharpness
from tradecredit.solvers.newton.records import Starts

# A sharpness above this counts as infinite.
_STEEP = 1e12
# In step units: how far from the bound the free search must stay, and how far off it starts.
_CLEARANCE, _HEAD_START = 1e-12, 1e-3


def around_steep_bounds(program: Program, inputs: Array, starts: Starts) -> Starts:
    for j, inwards in product(range(len(program.decisions)), (1, -1)):
        bound = (starts.lower if inwards > 0 else starts.upper)[j]
        unit = np.minimum(np.abs(bound) + starts.floor[j], starts.upper[j] - starts.lower[j])
        held = starts.take(np.arange(len(starts)))
        held.x[j] = held.lower[j] = held.upper[j] = bound
        steep = (sharpness(program, inputs[:, starts.row], held.x, unit)[j] > _STEEP) & (unit > 0)
        if not steep.any():
            continue
        free, held = starts.take(steep), held.take(steep)
        bound, step = bound[steep], inwards * unit[steep]
        # Between two whole values there is nothing to search.
        whole = program.decisions[j].steps
        edge = (np.round(bound * whole) + inwards) / whole if whole else bound + _CLEARANCE * step
        (free.lower if inwards > 0 else free.upper)[j] = edge
        first = edge if whole else bound + _HEAD_START * step
        free.x[j] = np.where(inwards * (free.x[j] - first) < 0, first, free.x[j])
        both = Starts.join([free, held])
        value, feasible = checked_value(program, inputs[:, both.row], both.x)
        both.value = np.where(feasible, value, -np.inf)
        defined = np.isfinite(value) | (np.arange(len(both)) < len(free))
        starts = Starts.join([starts.take(~steep), both.take(defined)])
    return starts
