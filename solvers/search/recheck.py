"""Runs a back end from each start, and trusts nothing that it has not rechecked."""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass, field, replace

import numpy as np

from tradecredit.solvers.backends.base import Attempt, Backend, Task
from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.pricing import checked_value
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.newton.climb import climb
from tradecredit.solvers.newton.records import EMPTY, FAILED, Points, Starts, step_unit

_TRIES = 3
# The longest step of Newton's method when it finishes a point, and when it only verifies one.
_FINISH, _VERIFY = 0.25, 1e-6


@dataclass
class Rechecked:
    """A local solver for `search_region`."""

    backend: Backend
    deadline: float | None = None
    # The back end's last word on each region where a start failed.
    failures: dict[str, str] = field(default_factory=dict)

    def __call__(self, program: Program, inputs: Array, starts: Starts) -> Points:
        points = Points.blank(FAILED, len(program.decisions), len(program.general), len(starts))
        for retry in range(1 if self.backend.is_global else _TRIES):
            lanes = np.flatnonzero(points.state == FAILED)
            if len(lanes):
                points.put(lanes, self._try(program, inputs[:, lanes], starts.take(lanes), retry))
        return points

    def _try(self, program: Program, inputs: Array, starts: Starts, retry: int) -> Points:
        attempts = [self._attempt(program, inputs, starts, k, retry) for k in range(len(starts))]
        stopped = np.array(
            [np.full(len(starts.x), np.nan) if a.x is None else a.x for a in attempts]
        )
        x = np.clip(stopped.T, starts.lower, starts.upper)
        ends = replace(starts, x=x, to_beat=np.full(len(starts), -np.inf))
        claimed = np.array([attempt.converged for attempt in attempts])

        points = Points.blank(FAILED, len(program.decisions), len(program.general), len(starts))
        # A converged point is put exactly on the edges that it lies against. So is the end of a
        # search that began at a loss, where selling next to nothing defeats any fixed scaling.
        # Any other point must already be an optimum.
        usable, finish = np.isfinite(x).all(axis=0), claimed | (starts.value < 0)
        if retry == _TRIES - 1:
            # If the solver keeps leaving that peak for a lower one, its start is finished instead.
            np.copyto(ends.x, starts.x, where=np.isfinite(starts.value) & (starts.value < 0))
        for lanes, radius in ((usable & finish, _FINISH), (usable & ~finish, _VERIFY)):
            if lanes.any():
                points.put(lanes, climb(program, inputs[:, lanes], ends.take(lanes), radius))
        # "Infeasible" is believed only if the search for starts found no feasible point either.
        refused = (points.state == FAILED) & [attempt.infeasible for attempt in attempts]
        points.state[refused & ~checked_value(program, inputs, starts.x)[1]] = EMPTY
        for k in np.flatnonzero(points.state == FAILED):
            doubt = f"{self.backend.name} reported success, but its point did not pass the recheck"
            self.failures[program.region.name] = (
                doubt if claimed[k] else attempts[k].message.strip()
            )
        return points

    def _attempt(
        self, program: Program, inputs: Array, starts: Starts, k: int, retry: int
    ) -> Attempt:
        x, lower, upper = starts.x[:, k], starts.lower[:, k], starts.upper[:, k]
        if (lower == upper).all():
            return Attempt(True, lower, "every decision is fixed")
        seconds = None if self.deadline is None else self.deadline - time.monotonic()
        if seconds is not None and seconds <= 0:
            return Attempt(False, None, "the time limit was reached")
        unit = step_unit(x, starts.floor[:, k], starts.zero_demand[:, k])
        if retry == _TRIES - 1:
            x = x + np.clip((lower + upper) / 2 - x, -0.1 * unit, 0.1 * unit)
        if self.backend.verbose:
            print(f"--- {self.backend.name}: {program.region.name}, from {x}", file=sys.stderr)
        return self.backend.solve(
            Task(program, inputs[:, k], x, lower, upper, unit, retry), seconds
        )
