"""What one more unit of each input is worth, and what each binding limit costs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from tradecredit.errors import InputError
from tradecredit.formulations.declarations import DAYS_PER_YEAR, PER_YEAR, UNITS, Unit
from tradecredit.runners.formatting import label, money, paragraph, quantity
from tradecredit.runners.problem import Problem
from tradecredit.runners.runner import solve_problem
from tradecredit.runners.solution import Solution
from tradecredit.solvers.box import bounds_of
from tradecredit.solvers.envelope import Peak, peak_of
from tradecredit.solvers.program import program_of
from tradecredit.solvers.tape import LOCK

# A change small enough to leave the slope alone, which shows whether a side is open at all.
_NUDGE = 1e-7
# Regions whose profits agree to this share of the largest term are tied.
_TIED = 1e-12
_DAY = 1 / DAYS_PER_YEAR


def marginals(solution: Solution) -> dict[str, float]:
    """The slope of the best profit as each input rises, or from below if it cannot rise."""
    optimum = _Optimum(solution)
    found = {}
    for name in optimum.inputs:
        slope = optimum.slope(name, 1)
        slope = optimum.slope(name, -1) if slope is None else slope
        if slope is not None:
            found[name] = slope
    return found


def shadow_prices(solution: Solution) -> dict[str, float]:
    """The slope of the best profit as each binding limit gives way."""
    return _Optimum(solution).shadow_prices()


def free_inputs(problem: Problem) -> dict[str, float]:
    """The inputs that can be changed one at a time: given or default, but not worked out."""
    variant, given, values = problem.variant, problem.given, problem.values
    used = [s for s in variant.substitutes if s.takes[0].name in given]
    derived = {name for substitute in used for name in substitute.gives}
    own = [*(p.name for s in used for p in s.takes), *(n for n in variant.limits if n in given)]
    inputs = {p.name: values[p.name] for p in variant.parameters if p.name not in derived}
    return inputs | {name: given[name] for name in own}


def followers(problem: Problem) -> set[str]:
    """The parameters that were not given, and so take the value of another."""
    defaulting = {p.name for p in problem.variant.parameters if isinstance(p.default, str)}
    return defaulting - problem.given.keys()


class _Optimum:
    def __init__(self, solution: Solution) -> None:
        if solution.profit is None:
            raise InputError(f"there is no policy to take marginals of: {solution.message}")
        self.problem = problem = solution._problem
        self.profit = solution.profit
        self.size = max(map(abs, [self.profit, *solution.breakdown.values()]))
        if solution.solver == "paper":
            solution = solve_problem(problem)
            if solution.profit is None or abs(solution.profit - self.profit) > 1e-6 * self.size:
                raise InputError(
                    "solver: marginals hold at the optimum, and the paper's policy is not the "
                    "optimum here; use ipopt",
                    "solver",
                )
            self.profit = solution.profit
        self.solution = solution
        self.inputs = free_inputs(problem)
        self.peaks = self._peaks()
        self.whole_days = [d.name for d in problem.variant.decisions if d.whole_days]

    def _peaks(self) -> list[Peak]:
        """The winning region's optimum, and those that tie with it: any may win after a change."""
        variant = self.problem.variant
        regions = {region.name: region for region in variant.regions}
        peaks = []
        for result in self.solution.regions:
            if result.profit is None or result.policy is None:
                continue
            if result.name == self.solution.region or (
                result.profit >= self.profit - _TIED * self.size
            ):
                x = np.array([result.policy[decision.name] for decision in variant.decisions])
                with np.errstate(all="ignore"):
                    program = program_of(variant, regions[result.name])
                    peaks.append(peak_of(program, self.problem.rows, x))
        return peaks

    def slope(self, name: str, side: int) -> float | None:
        """The derivative from above (1) or below (-1); None if that side is closed or a jump."""
        value = self.inputs[name]
        if math.isinf(value):
            return 0.0
        if name.removesuffix("_min").removesuffix("_max") in self.whole_days:
            gain = self._gain(name, value + side * _DAY)
            return None if gain is None else side * gain / _DAY + 0.0
        step = side * _NUDGE * (abs(value) or 1.0)
        try:
            nudged = self.problem.changed(**{name: value + step})
        except InputError:
            return None
        if _possible_regions(nudged) == _possible_regions(self.problem):
            return self._envelope(name, side)

        # Other formulas hold on that side, as when two interest rates are equal.
        beyond = solve_problem(nudged)
        if beyond.profit is None:
            return None
        slope = _Optimum(beyond)._envelope(name, side)
        if slope is None or abs(beyond.profit - self.profit - slope * step) > 1e-9 * self.size:
            return None
        return slope

    def _envelope(self, name: str, side: int) -> float | None:
        change = {key: side * rate for key, rate in _knock_on(self.problem, name).items()}
        best = float(np.max([peak.slope(change) for peak in self.peaks]))
        return side * best + 0.0 if math.isfinite(best) else None

    def _gain(self, name: str, value: float) -> float | None:
        try:
            profit = solve_problem(self.problem.changed(**{name: value})).profit
        except InputError:
            return None
        if profit is None:
            return None
        return profit - self.profit if abs(profit - self.profit) > _TIED * self.size else 0.0

    def shadow_prices(self) -> dict[str, float]:
        prices = {
            name: max(peak.shadow_price(name) for peak in self.peaks)
            for name in self.solution.binding
        }
        # Whole days have no slope, so their limits are moved by a day and solved again.
        for bound in bounds_of(self.problem.rows):
            decision = self.problem.variant.decisions[bound.index].name
            movable = bound.limit is None or bound.limit.kind == "search"
            if decision in self.whole_days and movable and bound.name != decision:
                edge = float(bound.value[0])
                if abs(edge - self.solution.policy[decision]) < (1 - 1e-6) * _DAY:
                    moved = edge + (_DAY if bound.side == "max" else -_DAY)
                    gain = self._gain(f"{decision}_{bound.side}", moved)
                    prices[bound.name] = max(gain or 0.0, 0.0) / _DAY
        return prices


def _possible_regions(problem: Problem) -> list[bool]:
    columns = problem.rows.columns
    return [r.applies is None or bool(np.all(r.applies(columns))) for r in problem.variant.regions]


def _knock_on(problem: Problem, name: str) -> dict[str, float]:
    """How fast each parameter and limit moves with one input, through substitutes and defaults."""
    variant, given = problem.variant, problem.given
    rates, derived = {name: 1.0}, set()
    for substitute in (s for s in variant.substitutes if s.takes[0].name in given):
        derived |= set(substitute.gives)
        with LOCK:
            step = ca.SX.sym("step")
            values = {k: v[0] + rates.get(k, 0.0) * step for k, v in problem.rows.columns.items()}
            for key, formula in substitute.gives.items():
                slope = ca.substitute(ca.jacobian(ca.SX(formula(values)), step), step, ca.SX(0))
                rates[key] = float(ca.evalf(slope))
            del step, values, slope
    for parameter in variant.parameters:
        if isinstance(parameter.default, str) and parameter.name not in {name, *given, *derived}:
            rates[parameter.name] = rates.get(parameter.default, 0.0)
    known = {*(p.name for p in variant.parameters), *variant.limits}
    return {key: rate for key, rate in rates.items() if rate and key in known}


@dataclass(frozen=True)
class Worth:
    """A change in a person's words, and the yearly profit that it brings."""

    change: str
    gain: float

    def __str__(self) -> str:
        if not self.gain:
            return f"{self.change} changes nothing"
        verb = "is worth" if self.gain > 0 else "costs"
        return f"{self.change} {verb} {money(abs(self.gain))} a year"


def _natural_step(unit: Unit, value: float) -> tuple[float, str]:
    """The step that a person would try, and what it is called."""
    if unit.kind == "duration":
        return _DAY, "day"
    if unit == PER_YEAR or (unit.percent and unit.bare_limit == 1):
        return 0.01, "percentage point"
    if unit == UNITS or not value:
        return 1.0, "unit"
    return abs(value) / 100, "1%"


def _input_worths(optimum: _Optimum, name: str) -> list[Worth]:
    value, unit = optimum.inputs[name], optimum.problem.variant.inputs[name].unit
    step, called = _natural_step(unit, value)
    up, down = optimum.slope(name, 1), optimum.slope(name, -1)
    noise = _TIED * optimum.size / step
    if up is not None and down is not None and math.isclose(up, down, rel_tol=1e-4, abs_tol=noise):
        down = None
    worths = []
    for slope, side, word in ((up, 1, "more"), (down, -1, "less")):
        if slope is not None:
            change = f"one {word} {called} of {label(name)}"
            if called == "1%":
                change = f"1% {word} {label(name)} ({'+' if side > 0 else '-'}{step:,.4g})"
            worths.append(Worth(change, side * slope * step if abs(slope) > noise else 0.0))
    return worths


def worths(solution: Solution, conditions: bool = True) -> tuple[list[Worth], list[Worth]]:
    """In natural steps: the inputs, weightiest first, and the limits that hold the profit back.

    The model's own `conditions` concern a researcher, but nobody can relax them in practice.
    """
    optimum = _Optimum(solution)
    variant, prices = optimum.problem.variant, optimum.shadow_prices()
    finite = [name for name, value in optimum.inputs.items() if math.isfinite(value)]
    is_limit = {name for name in variant.limits if name.endswith(("_min", "_max"))}
    # A follower's effect is already part of its leader's.
    unsaid = is_limit | followers(optimum.problem)
    groups = [_input_worths(optimum, name) for name in finite if name not in unsaid]
    groups.sort(key=lambda group: -max((abs(worth.gain) for worth in group), default=0))

    bounds = {bound.name: bound for bound in bounds_of(optimum.problem.rows)}
    limits = []
    for name, price in prices.items():
        bound = bounds.get(name)
        if bound and bound.limit and bound.limit.kind != "search":
            continue
        if not bound and name not in is_limit:
            if price > _TIED * optimum.size and (conditions or name in variant.model.constraints):
                limits.append(Worth(f"one unit of slack in the condition {name}", price))
            continue
        control = variant.decisions[bound.index].name if bound else "order_quantity"
        unit, value = variant.inputs[control].unit, optimum.solution.policy[control]
        step, called = _natural_step(unit, value)
        verb = "raising" if name.endswith("_max") else "lowering"
        size = called if called == "1%" else f"one {called}"
        now = quantity(optimum.inputs.get(name, value), unit)
        limits.append(Worth(f"{verb} {name} from {now} by {size}", price * step))
    return [worth for group in groups for worth in group], limits


def marginals_text(solution: Solution) -> str:
    inputs, limits = worths(solution)
    blocks = (("What a small change is worth", inputs), ("What the limits cost", limits))
    return "\n\n".join(
        "\n".join([title, *(paragraph(str(worth), "  ", "    ") for worth in found)])
        for title, found in blocks
        if found
    )
