"""The public functions for one problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from tradecredit.formulations.model import Model
from tradecredit.runners.problem import read_problem
from tradecredit.runners.runner import Settings, solve_problem
from tradecredit.runners.solution import Solution


def solve(
    model: str | Model,
    params: Mapping[str, Any],
    *,
    solver: str = "ipopt",
    certify: bool = False,
    gap: float = 1e-4,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
) -> Solution:
    """Find the most profitable policy, by solving every region of the model.

    `params` holds the parameters, and any decisions to fix or bound. `certify` proves the optimum
    global to the relative `gap`. `options` go to the solver, `time_limit` is in seconds, and
    `verbose` sends the solver's log to standard error. Unusable input raises `InputError`.
    """
    settings = Settings(solver, certify, gap, options or {}, time_limit, verbose)
    return solve_problem(read_problem(model, params), settings)
