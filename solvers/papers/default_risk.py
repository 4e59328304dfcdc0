"""Teng and Lou's fixed-point iteration (section 4), with Theorem 1 choosing the equations.

"Seller's optimal credit period and replenishment time in a supply chain with up-stream and
down-stream trade credits". Symbols and equation numbers are the paper's.
"""

import math
from dataclasses import dataclass

from tradecredit.solvers.papers.numerics import MAX_ITERATIONS, TOLERANCE
from tradecredit.solvers.papers.outcome import AlgorithmStopped, Diverged, PaperRun, Step
from tradecredit.solvers.papers.symbols import Policy, Symbols, Values, parameter

# The fixed-demand model is this one with a = b = 0.
_FIXED_DEMAND = {"credit_sensitivity": 0.0, "default_sensitivity": 0.0}


@dataclass(frozen=True)
class Equations(Symbols):
    A: float = parameter("order_cost")
    c: float = parameter("unit_cost")
    p: float = parameter("price")
    h: float = parameter("holding_cost")
    Ie: float = parameter("interest_earned")
    Ic: float = parameter("interest_charged")
    M: float = parameter("supplier_credit")
    K: float = parameter("demand")
    a: float = parameter("credit_sensitivity")
    b: float = parameter("default_sensitivity")

    def demand(self, N: float) -> float:
        return self.K * math.exp(self.a * N)

    def profit(self, case: int, N: float, T: float) -> float:
        """Eqs. 5, 7 and 9."""
        c, p, Ie, Ic, gap = self.c, self.p, self.Ie, self.Ic, self.M - N
        if case == 1:
            interest = (p * Ie * gap**2 - c * Ic * (T - gap) ** 2) / (2 * T)
        elif case == 2:
            interest = p * Ie * (gap - T / 2)
        else:
            interest = c * Ic * (gap - T / 2)
        margin = p * math.exp(-self.b * N) - c - self.h * T / 2 + interest
        return self.demand(N) * margin - self.A / T

    def case_at(self, N: float, T: float) -> int:
        if N >= self.M:
            return 3
        return 1 if T + N >= self.M else 2

    def delta(self, N: float) -> float:
        """Eq. 25."""
        return 2 * self.A - (self.h + self.p * self.Ie) * self.demand(N) * (self.M - N) ** 2

    def case_by_theorem(self, N: float) -> int:
        """Theorem 1."""
        if N >= self.M:
            return 3
        return 1 if self.delta(N) >= 0 else 2

    def cycle(self, case: int, N: float) -> float:
        """Eqs. 24, 19 and 14."""
        D, earned, charged = self.demand(N), self.p * self.Ie, self.c * self.Ic
        carrying = self.h + (earned if case == 2 else charged)
        ordering = 2 * self.A - ((earned - charged) * (self.M - N) ** 2 * D if case == 1 else 0)
        if carrying <= 0:
            raise AlgorithmStopped(f"T{case} is infinite, because stock costs nothing to hold")
        if ordering <= 0:
            raise AlgorithmStopped(f"T{case} is zero, because an order costs nothing")
        return math.sqrt(ordering / (carrying * D))

    def next_credit(self, case: int, N: float, T: float) -> float:
        """Eqs. 23, 18 and 13. Eq. 18 is printed with +p·Ie; eq. 16 shows that it is −p·Ie."""
        a, earned, charged, gap = self.a, self.p * self.Ie, self.c * self.Ic, self.M - N
        if case == 2:
            cost = self.c + (self.h + earned) * T / 2 - earned * (gap - 1 / a)
        else:
            cost = self.c + (self.h + charged) * T / 2 + charged * (1 / a - gap)
        if case == 1:
            cost += (earned - charged) * gap / (2 * T) * (2 / a - gap)
        if cost <= 0:
            raise Diverged(f"at N = {N:.4g} years the next step is the log of a negative number")
        return math.log((a - self.b) * self.p / (a * cost)) / self.b


def evaluate(values: Values, policy: Policy) -> dict[str, float]:
    """The paper's profit, lot and demand at a policy."""
    model, T = Equations.of({**_FIXED_DEMAND, **values}), policy["cycle"]
    N = {**values, **policy}["customer_credit"]
    return {
        "profit": model.profit(model.case_at(N, T), N, T),
        "order_quantity": model.demand(N) * T,
        "demand": model.demand(N),
    }


def solve_fixed_demand(values: Values, steps: list[Step]) -> PaperRun:
    """Theorem 1 and the closed-form cycles, at the given customer credit."""
    model, N = Equations.of({**_FIXED_DEMAND, **values}), values["customer_credit"]
    case = model.case_by_theorem(N)
    T = model.cycle(case, N)
    steps.append({"delta": model.delta(N) if case != 3 else None, "case": f"TP{case}", "cycle": T})
    return PaperRun("converged", "", {"cycle": T}, f"TP{case}", model.profit(case, N, T))


def solve(values: Values, steps: list[Step]) -> PaperRun:
    """Iterate from both of the paper's starts and keep the better end."""
    model = Equations.of(values)
    if model.b <= 0:
        raise AlgorithmStopped("eqs. 13, 18 and 23 divide by default_sensitivity, which is zero")
    if model.a <= model.b:
        raise AlgorithmStopped(
            "eqs. 13, 18 and 23 take the log of credit_sensitivity − default_sensitivity, "
            "which is not positive"
        )
    ends, failures = [], []
    # The examples start at 0.08 and 0.20 for M = 1/6: round numbers on either side of M.
    for start in sorted({round(model.M / 2, 2), round(1.2 * model.M, 2)}):
        try:
            ends.append(_iterate(model, start, steps))
        except AlgorithmStopped as failure:
            failures.append(failure)
    if not ends:
        raise failures[0]
    # An end with a negative credit period is kept only if there is no other.
    case, N, T = max(ends, key=lambda end: (end[1] >= 0, model.profit(*end)))
    policy = {"customer_credit": N, "cycle": T}
    return PaperRun("converged", "", policy, f"TP{case}", model.profit(case, N, T))


def _iterate(model: Equations, start: float, steps: list[Step]) -> tuple[int, float, float]:
    N, previous = start, math.inf
    for i in range(MAX_ITERATIONS):
        if abs(model.a * N) > 300:
            raise Diverged(f"at step {i}, N = {N:.4g} years puts demand beyond all bounds")
        case = model.case_by_theorem(N)
        T = model.cycle(case, N)
        step: Step = {"start": start, "i": i, "case": f"TP{case}"}
        steps.append(step | {"customer_credit": N, "demand": model.demand(N), "cycle": T})
        if math.isclose(N, previous, rel_tol=TOLERANCE, abs_tol=1e-12):
            return case, N, T
        previous, N = N, model.next_credit(case, N, T)
    raise Diverged(
        f"after {MAX_ITERATIONS} steps the credit period still moves, "
        f"from {previous:.4g} to {N:.4g} years"
    )
