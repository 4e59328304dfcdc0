"""What the global back ends share: a box that is tightened before they see it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tradecredit.solvers.backends.base import Attempt, Task
from tradecredit.solvers.newton import checked_value
from tradecredit.solvers.paving import Paving

# A global solver is asked for this relative gap, on a box that was tightened to the wider one.
GAP, _TIGHTENED_GAP = 1e-6, 1e-4
_ROUNDS = 30

# Takes the paving, the size of the profit, and the deadline.
Search = Callable[[Paving, float, float], Attempt]


def solve_tightened(task: Task, seconds: float | None, search: Search) -> Attempt:
    deadline = time.monotonic() + (seconds or math.inf)
    paving = Paving(task.program, task.inputs[:, None], task.box, whole_days=False)
    paving.offer(task.start[:, None])
    for _ in range(_ROUNDS):
        if time.monotonic() >= deadline or not paving.refine(_goal(paving, paving.value)):
            break
        paving.drop_below(paving.value - GAP * paving.scale)
    if time.monotonic() >= deadline:
        return Attempt(False, None, "the time limit was reached")
    if paving.hull is None:
        return Attempt(False, None, "no point meets the conditions", infeasible=True)

    attempt = search(paving, paving.scale, deadline)
    if attempt.converged or attempt.x is None:
        return attempt
    # A solver that stopped early has still done its job, if its point meets the paving's bound.
    value = checked_value(task.program, paving.inputs, attempt.x[:, None])[0][0]
    return replace(attempt, converged=bool(paving.bound <= _goal(paving, value)))


def _goal(paving: Paving, value: float) -> float:
    return value + _TIGHTENED_GAP * paving.scale if np.isfinite(value) else -np.inf
