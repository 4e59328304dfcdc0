"""The simulated cycle of a solution."""

from __future__ import annotations

from contextlib import suppress

from tradecredit.errors import InputError
from tradecredit.runners.simulation import Trajectory, simulate
from tradecredit.runners.solution import Solution


def trajectory_of(solution: Solution) -> Trajectory:
    """The simulated cycle that earns what the solution says; for a fuzzy one, at its middle."""
    if solution.profit is None:
        raise InputError(f"there is no policy to simulate: {solution.message}")
    problem = solution._problem
    target = solution.profit_triangle[1] if solution.profit_triangle else solution.profit
    size = max(map(abs, solution.breakdown.values()))
    policy = {d.name: solution.policy[d.name] for d in problem.variant.decisions}
    trials = [problem.values]
    if "settlement" in problem.values:
        # One scheme serves all fuzzy corners, and it need not be the best for the middle one.
        schemes = next(c.options for c in problem.model.choices if c.name == "settlement")
        trials += [problem.values | {"settlement": scheme} for scheme in schemes[1:]]
        # Where cash just meets the invoice, the answer may lie on the side that falls short.
        dearer = {"unit_cost": problem.values["unit_cost"] * (1 + 3e-7)}
        trials += [values | dearer for values in trials]
    for values in trials:
        with suppress(ValueError):
            run = simulate(solution.model.removesuffix("-fuzzy"), values, policy)
            if abs(run.profit - target) <= 1e-6 * size:
                return run
    raise InputError(f"{solution.model} has no simulation of this policy")
