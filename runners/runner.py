"""Solves every region of one problem with a back end, and keeps the best."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tradecredit.errors import InputError
from tradecredit.formulations.variant import Variant
from tradecredit.runners.problem import Problem
from tradecredit.runners.solution import RegionResult, Solution
from tradecredit.solvers.answers import INFEASIBLE, STATUSES, choose, price, touches
from tradecredit.solvers.backends import get_backend
from tradecredit.solvers.box import Bound, bounds_of, outer_box
from tradecredit.solvers.conflicts import conflict_messages
from tradecredit.solvers.hopeless import close_if_hopeless
from tradecredit.solvers.lanes import EMPTY, FAILED, Points
from tradecredit.solvers.program import Program, program_of
from tradecredit.solvers.recheck import Rechecked
from tradecredit.solvers.search import applies, search_region
from tradecredit.solvers.starts import FINE
from tradecredit.solvers.tape import LOCK

RULED_OUT = "ruled out by the parameters"
_POLICY_ORDER = ("price", "customer_credit", "stock_time", "cycle")
_TRIANGLE = ("profit_low", "profit_mid", "profit_high")


@dataclass(frozen=True)
class Settings:
    """How to solve."""

    solver: str = "ipopt"
    certify: bool = False
    gap: float = 1e-4
    options: Mapping[str, Any] = field(default_factory=dict)
    # Seconds for one problem, over all its regions.
    time_limit: float | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        for name in ("certify", "options", "time_limit") if self.solver == "paper" else ():
            if getattr(self, name):
                raise InputError(
                    f"{name}: the papers' algorithms cannot honour it; use ipopt", name
                )
        for name in ("gap", "time_limit"):
            value = getattr(self, name)
            if name == "time_limit" and value is None:
                continue
            if not isinstance(value, int | float) or not 0 < value < np.inf:
                raise InputError(f"{name}: must be a number above 0, and is {value!r}", name)


def solve_problem(problem: Problem, settings: Settings | None = None) -> Solution:
    settings = settings or Settings()
    if settings.solver == "paper":
        from tradecredit.runners.paper_solver import compare_with_optimum, solve_by_paper

        # A miss must not read as an optimum.
        solution = compare_with_optimum(
            solve_by_paper(problem), _solve_regions(problem, Settings())
        )
    else:
        solution = _solve_regions(problem, settings)
    return _compared_with_today(solution, settings)


@np.errstate(all="ignore")
def _solve_regions(problem: Problem, settings: Settings) -> Solution:
    rows, variant = problem.rows, problem.variant
    with LOCK:
        backend = get_backend(settings.solver, settings.options, settings.verbose)
        if settings.certify:
            from tradecredit.solvers.certify import Certifier

            certifier = Certifier(settings.gap, settings.verbose)
        programs = [program_of(variant, region) for region in variant.regions]
        deadline = None
        if settings.time_limit is not None:
            backend.check_time_limit()
            deadline = time.monotonic() + settings.time_limit
        bounds = bounds_of(rows)
        outer = outer_box(rows, bounds)
        solver = Rechecked(backend, deadline)
        effort = replace(FINE, peaks=1) if backend.is_global else FINE
        outcomes = [search_region(program, rows, outer, effort, solver) for program in programs]
        best = max(points.value[0] for points in outcomes)
        for program, points in zip(programs, outcomes, strict=True):
            if points.state[0] == FAILED and (deadline is None or time.monotonic() < deadline):
                close_if_hopeless(program, rows, outer, points, best)
        proof = (
            certifier.prove(rows, outer, programs, outcomes, deadline) if settings.certify else None
        )

    solution = _solution(problem, backend.name, programs, bounds, outcomes, solver.failures)
    if proof is None:
        return solution
    return replace(
        solution,
        certified=proof.closed and solution.profit is not None,
        upper_bound=proof.upper_bound,
        regions=[
            replace(r, upper_bound=b) for r, b in zip(solution.regions, proof.bounds, strict=True)
        ],
        warnings=[*solution.warnings, *proof.warnings],
    )


def policy_names(variant: Variant) -> list[str]:
    """The keys of a policy: the decisions, the price and credit where given, and the lot."""
    decided = [decision.name for decision in variant.decisions]
    present = {*decided, *(parameter.name for parameter in variant.parameters)}
    ordered = [name for name in _POLICY_ORDER if name in present]
    return list(dict.fromkeys([*ordered, *decided, "order_quantity"]))


def unanswered(problem: Problem, status: str, message: str, solver: str) -> Solution:
    """A result without a policy, in the same shape as any other."""
    return Solution(
        model=problem.model.name,
        status=status,
        profit=None,
        policy=dict.fromkeys(policy_names(problem.variant)),
        region=None,
        regions=[],
        message=message,
        solver=solver,
        _problem=problem,
    )


def _policy(problem: Problem, x: Any, order_quantity: float) -> dict[str, float]:
    decided = {d.name: value for d, value in zip(problem.variant.decisions, x, strict=True)}
    known = {**problem.values, **decided, "order_quantity": order_quantity}
    return {name: float(known[name]) for name in policy_names(problem.variant)}


def _region_result(
    problem: Problem, program: Program, points: Points, failure: str
) -> RegionResult:
    name, state = program.region.name, points.state[0]
    if state == EMPTY:
        possible = applies(program, problem.rows)[0]
        return RegionResult(
            name, "empty", message="no policy within the limits" if possible else RULED_OUT
        )
    status, message = ("failed", failure) if state == FAILED else ("solved", "")
    if not np.isfinite(points.value[0]):
        return RegionResult(name, status, message=message)
    priced = price(program, problem.rows.inputs, points.x)
    policy = _policy(problem, points.x[:, 0], priced.order_quantity[0])
    return RegionResult(name, status, float(priced.profit[0]), policy, message=message)


def _solution(
    problem: Problem,
    solver: str,
    programs: Sequence[Program],
    bounds: list[Bound],
    outcomes: Sequence[Points],
    failures: Mapping[str, str],
) -> Solution:
    rows = problem.rows
    answer = choose(rows, programs, bounds, outcomes)
    warnings = [*problem.warnings, *answer.warnings[0]]
    solution = Solution(
        model=problem.model.name,
        status=STATUSES[answer.status[0]],
        profit=None,
        policy=dict.fromkeys(policy_names(problem.variant)),
        region=None,
        regions=[
            _region_result(problem, program, points, failures.get(program.region.name, ""))
            for program, points in zip(programs, outcomes, strict=True)
        ],
        warnings=warnings,
        message=conflict_messages(rows)[0]
        if answer.status[0] == INFEASIBLE
        else "; ".join(warnings),
        solver=solver,
        _problem=problem,
    )
    if answer.region[0] < 0:
        return solution

    program = programs[answer.region[0]]
    priced = price(program, rows.inputs, answer.x)
    binding = [b.name for b in bounds if touches(b, answer.x)[0] and b.name not in solution.policy]
    for condition, touching in zip(program.conditions, priced.touching[:, 0], strict=True):
        if touching and (
            condition.name in problem.given or condition.name not in problem.variant.limits
        ):
            binding.append(condition.name)
    details = {name: float(value[0]) for name, value in priced.details.items()}
    triangle = [details.pop(name) for name in _TRIANGLE] if set(_TRIANGLE) <= set(details) else None
    return replace(
        solution,
        profit=float(answer.profit[0]),
        policy=_policy(problem, answer.x[:, 0], answer.order_quantity[0]),
        region=program.region.name,
        breakdown={name: float(value[0]) + 0.0 for name, value in priced.terms.items()},
        binding=list(dict.fromkeys(binding)),
        details=details,
        profit_triangle=triangle,
    )


def _compared_with_today(solution: Solution, settings: Settings) -> Solution:
    from tradecredit.solvers.today import todays_rows

    problem = solution._problem
    rows, given = todays_rows(problem.rows)
    if not given[0]:
        return solution
    plain = Settings() if settings.solver == "paper" else replace(settings, certify=False)
    today = _solve_regions(replace(problem, rows=rows), plain)
    if today.profit is None:
        warning = f"today's policy could not be priced: {today.message}"
        return replace(solution, warnings=[*solution.warnings, warning])
    gain = None if solution.profit is None else solution.profit - today.profit
    return replace(solution, current={"policy": today.policy, "profit": today.profit, "gain": gain})
