"""Algorithms 6.1 and 6.2, with Theorem 6.1.

"Two-echelon trade credit in a supply chain with perishable items when demand depends on both
selling price and credit period". Symbols and equation numbers are the chapter's.
"""

import math
from dataclasses import dataclass
from typing import Self

from tradecredit.solvers.papers.alternation import alternate, starting_price
from tradecredit.solvers.papers.numerics import DAY, grown, grown_area, stationary_cycle
from tradecredit.solvers.papers.outcome import AlgorithmStopped, Diverged, PaperRun, Step
from tradecredit.solvers.papers.symbols import Policy, Symbols, Values, parameter

# Algorithm 6.2 has no last day. This is the longest customer credit that any solver tries.
LAST_DAY = 365


@dataclass(frozen=True)
class Equations(Symbols):
    """The model at one customer credit N, where demand is the line a − b·s."""

    N: float
    a: float
    b: float
    A: float = parameter("order_cost")
    c: float = parameter("unit_cost")
    h: float = parameter("holding_cost")
    Ie: float = parameter("interest_earned")
    Ik: float = parameter("interest_charged")
    M: float = parameter("supplier_credit")
    P: float = parameter("production_rate")
    theta: float = parameter("decay_rate")

    @classmethod
    def with_credit(cls, values: Values, days: int) -> Self:
        r = values["saturation_rate"]
        # Eqs. 151 and 152 both mix β(s) and α(s), and differ in the weight on β.
        weight = (
            (1 - r) ** days if values["credit_response"] == "geometric" else math.exp(-r * days)
        )
        a = weight * values["demand_intercept"] + (1 - weight) * values["saturated_intercept"]
        b = weight * values["demand_slope"] + (1 - weight) * values["saturated_slope"]
        return cls.of(values, N=days / 365, a=a, b=b)

    def demand(self, s: float) -> float:
        return self.a - self.b * s

    def stock(self, s: float, T: float) -> float:
        """∫I(t)dt = (P·t1 − λT)/θ, with t1 from eq. 158, in a form that allows θ = 0 and P = ∞."""
        theta, demand = self.theta, self.demand(s)
        load, span = demand / self.P, grown(theta, T)
        x = theta * load * span
        if x > 1e-3:
            return (self.P * math.log1p(x) / theta - demand * T) / theta
        log_remainder = 1 / 2 - x / 3 + x**2 / 4 - x**3 / 5 + x**4 / 6  # (x − log(1 + x)) / x²
        return demand * (grown_area(theta, T) - load * span * span * log_remainder)

    def lot(self, s: float, T: float) -> float:
        """P·t1: what is sold and what decays."""
        return self.demand(s) * T + self.theta * self.stock(s, T)

    def _carrying(self, case: int) -> float:
        """The cost of a unit in stock for a year. In case 3 what decays is financed too."""
        financed = self.Ik * (self.N - self.M) if case == 3 else 0.0
        return self.h + self.c * self.theta * (1 + financed)

    def _unit_terms(self, case: int, T: float) -> tuple[float, float]:
        """Per unit sold: the revenue as a multiple of the price, and its cost with interest."""
        gap = self.M - self.N
        if case == 1:
            earning, owing = gap**2 / (2 * T), grown_area(self.theta, T - gap) / T
        elif case == 2:
            earning, owing = gap - T / 2, 0.0
        else:
            earning, owing = 0.0, grown_area(self.theta, T) / T - gap
        return 1 + self.Ie * earning, self.c * (1 + self.Ik * owing)

    def profit(self, case: int, s: float, T: float) -> float:
        """Eqs. 168 to 170. Eq. 167, an earlier form of eq. 170, omits the cost of decay."""
        worth, cost = self._unit_terms(case, T)
        per_cycle = self.A + self._carrying(case) * self.stock(s, T)
        return (s * worth - cost) * self.demand(s) - per_cycle / T

    def price_slope(self, case: int, s: float, T: float) -> float:
        """∂TP/∂s: eqs. 176, 178 and 180."""
        worth, cost = self._unit_terms(case, T)
        filled = self.demand(s) / self.P * grown(self.theta, T)
        stock_per_demand = (grown_area(self.theta, T) - filled * T) / (1 + self.theta * filled)
        cost += self._carrying(case) * stock_per_demand / T
        return worth * self.demand(s) - self.b * (s * worth - cost)

    def Z(self, case: int, s: float, T: float) -> float:
        """T²·∂TP/∂T: eqs. 171 to 173."""
        theta, demand, gap = self.theta, self.demand(s), self.M - self.N
        load, span = demand / self.P, grown(theta, T)
        peak_stock = demand * (1 - load) * span / (1 + theta * load * span)
        slope = self.A - self._carrying(case) * (T * peak_stock - self.stock(s, T))
        if case != 3:
            slope -= s * self.Ie * demand * (gap if case == 1 else T) ** 2 / 2
        if case != 2:
            late = T - gap if case == 1 else T
            slope -= self.c * self.Ik * demand * (T * grown(theta, late) - grown_area(theta, late))
        return slope

    def best_cycle(self, case: int, s: float, start: float) -> float:
        return stationary_cycle(lambda T: self.Z(case, s, T), start)

    def case_by_theorem(self, s: float) -> int:
        """Theorem 6.1, where Δ1 (eq. 174) is Z2 at T = M − N.

        Its parts overlap when M < N. Only T3 belongs to that case (section 6.4.1), so we take T3
        whatever the signs of Δ1 and Δ2.
        """
        if self.M < self.N:
            return 3
        return 1 if self.Z(2, s, self.M - self.N) >= 0 else 2

    def case_at(self, T: float) -> int:
        """Eq. 164, in the order of steps 3, 5 and 7 of Algorithm 6.2."""
        if self.N > self.M:
            return 3
        return 1 if T + self.N >= self.M else 2


def evaluate(values: Values, policy: Policy) -> dict[str, float]:
    """The chapter's profit and lot at a policy."""
    model = Equations.with_credit(values, round(policy["customer_credit"] / DAY))
    s, T = policy["price"], policy["cycle"]
    return {"profit": model.profit(model.case_at(T), s, T), "order_quantity": model.lot(s, T)}


def best_price_and_cycle(model: Equations) -> tuple[int, int, float, float]:
    """Algorithm 6.1: the case that it chose, its count of iterations, the price and the cycle."""
    start = starting_price(model)
    case = model.case_by_theorem(start)
    path = list(alternate(model, case, start))
    return case, len(path), *path[-1]


def solve(values: Values, steps: list[Step]) -> PaperRun:
    """Algorithm 6.2: add a day of credit until profit first falls.

    Step 1 gives day 0 a profit of zero and no policy. Taken to the letter, a loss on day 1 then
    ends the search with nothing, as in both of the chapter's examples. We go on instead until
    some day makes a profit.
    """
    kept: tuple[Equations, float, float] | None = None
    for day in range(1, LAST_DAY + 2):
        model = Equations.with_credit(values, day)
        step: Step = {"credit_days": day}
        step |= dict.fromkeys(("case", "iterations", "price", "cycle", "profit", "note"))
        steps.append(step)
        try:
            chosen, count, s, T = best_price_and_cycle(model)
        except AlgorithmStopped as failure:
            step["note"] = str(failure)
            if kept is None:
                continue
            return _answer(*kept, kept[0].case_at(kept[2]))
        case = model.case_at(T)
        profit = model.profit(case, s, T)
        step.update(case=f"TP{chosen}", iterations=count, price=s, cycle=T, profit=profit)
        # Steps 4, 6 and 8 price yesterday's policy with today's profit function.
        if kept is not None and kept[0].profit(case, kept[1], kept[2]) > profit:
            step["note"] = "profit fell: stop"
            return _answer(*kept, case)
        if kept is not None or profit >= 0:
            kept = model, s, T
    if kept is None:
        last = steps[-1]["note"] or "it makes a loss"
        raise AlgorithmStopped(
            f"no credit period of up to {LAST_DAY} days gives a profit; on the last day, {last}"
        )
    raise Diverged(f"profit has not fallen after {LAST_DAY} days of credit, so it never stops")


def _answer(model: Equations, s: float, T: float, case: int) -> PaperRun:
    policy = {"price": s, "cycle": T, "customer_credit": model.N}
    return PaperRun("converged", "", policy, f"TP{case}", model.profit(case, s, T))
