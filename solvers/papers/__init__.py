"""The papers' own algorithms, as published, on their own copy of the equations.

Nothing here uses the formulations, so each side checks the other. Values are in years and per
year, under the models' parameter names.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from tradecredit.solvers.papers import (
    cash_credit,
    default_risk,
    late_settlement,
    perishable_production,
    two_warehouse,
)
from tradecredit.solvers.papers.outcome import AlgorithmStopped, PaperRun, Step
from tradecredit.solvers.papers.symbols import Policy, Values


@dataclass(frozen=True)
class Algorithm:
    name: str
    solve: Callable[[Values, list[Step]], PaperRun]  # appends its iterations to the list
    evaluate: Callable[[Values, Policy], dict[str, float]]  # the paper's equations at a policy


_BY_EVENT = Algorithm("the search by events", late_settlement.solve, late_settlement.evaluate)

ALGORITHMS = {
    "fixed-demand": Algorithm("Theorem 1", default_risk.solve_fixed_demand, default_risk.evaluate),
    "default-risk": Algorithm(
        "the fixed-point iteration", default_risk.solve, default_risk.evaluate
    ),
    "cash-credit": Algorithm("the three-step procedure", cash_credit.solve, cash_credit.evaluate),
    "two-warehouse": Algorithm("Algorithm 4.1", two_warehouse.solve, two_warehouse.evaluate),
    "perishable-production": Algorithm(
        "Algorithm 6.2", perishable_production.solve, perishable_production.evaluate
    ),
    "late-settlement": _BY_EVENT,
    "late-settlement-fuzzy": _BY_EVENT,
}


def run_algorithm(model: str, values: Values) -> PaperRun:
    """Run a model's published algorithm. A failure is an outcome, with its iterations so far."""
    steps: list[Step] = []
    overflow = PaperRun("diverged", "its equations leave the range of floating-point numbers")
    try:
        run = ALGORITHMS[model].solve(values, steps)
    except AlgorithmStopped as stop:
        run = PaperRun(stop.outcome, str(stop))
    except (ArithmeticError, ValueError):  # `math` and the root finder meet NaN with ValueError
        run = overflow
    if not all(map(math.isfinite, [run.profit or 0.0, *run.policy.values()])):
        run = overflow
    return replace(run, iterations=[_without_overflow(step) for step in steps])


def _without_overflow(step: Step) -> Step:
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in step.items()
    }
