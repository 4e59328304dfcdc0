"""Algorithm 4.1, with the δ rules of Theorems 4.1 to 4.5.

"Partial trade credit financing in a supply chain with perishable items, two warehouses and
selling price dependent demand". Symbols and equation numbers are the chapter's.
"""

import math
from dataclasses import dataclass

from tradecredit.solvers.papers.alternation import alternate, starting_price
from tradecredit.solvers.papers.numerics import grown, grown_area, grown_moment, stationary_cycle
from tradecredit.solvers.papers.outcome import PaperRun, Step
from tradecredit.solvers.papers.symbols import Policy, Symbols, Values, parameter

# TP1 to TP10 differ in whether space is rented, whether T passes M, and the interest earned.
RENTED = {2, 3, 6, 7, 8}
PAST_SUPPLIER_CREDIT = {3, 4, 8, 10}


@dataclass(frozen=True)
class Equations(Symbols):
    A: float = parameter("order_cost")
    c: float = parameter("unit_cost")
    h1: float = parameter("holding_cost")
    h2: float = parameter("rented_holding_cost")
    Ie: float = parameter("interest_earned")
    Ik: float = parameter("interest_charged")
    M: float = parameter("supplier_credit")
    N: float = parameter("customer_credit")
    a: float = parameter("demand_intercept")
    b: float = parameter("demand_slope")
    theta: float = parameter("decay_rate")
    Z: float = parameter("own_capacity")
    alpha: float = parameter("down_payment")

    def demand(self, s: float) -> float:
        return self.a - self.b * s

    def t1(self, s: float) -> float:
        """Eq. 69: how long a full own warehouse lasts."""
        cover = self.Z / self.demand(s)
        return math.log1p(self.theta * cover) / self.theta if self.theta > 0 else cover

    def earning(self, case: int) -> tuple[float, float, float]:
        """(u, v, w) such that the interest earned in a year is s·Ie·λ·(u + v·T + w/T)."""
        M, N, alpha = self.M, self.N, self.alpha
        if case in (1, 2):
            return alpha * M, -alpha / 2, 0.0
        if case in (3, 4):
            return 0.0, 0.0, alpha * M**2 / 2
        if case in (5, 6):
            return M - (1 - alpha) * N, -alpha / 2, 0.0
        if case in (7, 9):
            return M, -1 / 2, -(1 - alpha) * N**2 / 2
        return 0.0, 0.0, (M**2 - (1 - alpha) * N**2) / 2

    def _carrying(self, case: int) -> float:
        return self.c * self.theta + (self.h2 if case in RENTED else self.h1)

    def _unit_terms(self, case: int, T: float) -> tuple[float, float]:
        """Per unit sold: the revenue as a multiple of the price, and the cost."""
        u, v, w = self.earning(case)
        stock_cost = self._carrying(case) * grown_area(self.theta, T)
        if case in PAST_SUPPLIER_CREDIT:
            stock_cost += self.c * self.Ik * grown_area(self.theta, T - self.M)
        return 1 + self.Ie * (u + v * T + w / T), self.c + stock_cost / T

    def profit(self, case: int, s: float, T: float) -> float:
        """Eqs. 72 to 84."""
        worth, cost = self._unit_terms(case, T)
        profit = (s * worth - cost) * self.demand(s) - self.A / T
        if case in RENTED:
            t1 = self.t1(s)
            own_stock = self.Z * (T - t1) + self.demand(s) * grown_area(self.theta, t1)
            profit += (self.h2 - self.h1) * own_stock / T
        return profit

    def price_slope(self, case: int, s: float, T: float) -> float:
        """∂TP/∂s, the even-numbered eqs. 100 to 118, with ∂t1/∂s substituted."""
        worth, cost = self._unit_terms(case, T)
        if case in RENTED:
            cost -= (self.h2 - self.h1) * grown_area(self.theta, self.t1(s)) / T
        return worth * self.demand(s) - self.b * (s * worth - cost)

    def cycle_slope(self, case: int, s: float, T: float) -> float:
        """T²·∂TP/∂T, from eqs. 85 to 99."""
        theta, (_, v, w) = self.theta, self.earning(case)
        unit = s * self.Ie * (v * T**2 - w) - self._carrying(case) * grown_moment(theta, T)
        if case in RENTED:
            unit += (self.h2 - self.h1) * grown_moment(theta, self.t1(s))
        if case in PAST_SUPPLIER_CREDIT:
            late = T - self.M
            unit -= self.c * self.Ik * (T * grown(theta, late) - grown_area(theta, late))
        return self.A + self.demand(s) * unit

    def best_cycle(self, case: int, s: float, start: float) -> float:
        """Ti*(s) of section 4.4, which seeks T3, T4, T8 and T10 from M upwards only."""
        if case in PAST_SUPPLIER_CREDIT and self.M > 0 and self.cycle_slope(case, s, self.M) <= 0:
            return self.M
        return stationary_cycle(lambda T: self.cycle_slope(case, s, T), start)

    def theorem(self, s: float) -> tuple[str, list[int], list[float], list[float]]:
        """The theorem that applies at a price: its cases, the cycles between them, and its δs."""
        M, N, t1, h1, h2, alpha = self.M, self.N, self.t1(s), self.h1, self.h2, self.alpha
        decay, earned, charged = self.c * self.theta, s * self.Ie, self.c * self.Ik
        short = h1 + decay + earned * alpha
        unpaid = (1 - alpha) * N**2
        rented_to_M = decay * M**2 + earned * (M**2 - unpaid) + h2 * (M**2 - t1**2) + h1 * t1**2
        own_to_t1 = (h1 + decay) * t1**2 + charged * (t1**2 - M**2)
        if M < N and t1 <= M:
            name, cases, edges = "4.1", [1, 2, 3], [t1, M]
            deltas = [short * t1**2, (h2 + decay + earned * alpha) * M**2 - (h2 - h1) * t1**2]
        elif M < N:
            name, cases, edges = "4.2", [1, 4, 3], [M, t1]
            deltas = [short * M**2, own_to_t1 + earned * alpha * M**2]
        elif t1 < N:
            name, cases, edges = "4.3", [5, 6, 7, 8], [t1, N, M]
            rented_to_N = h2 * (N**2 - t1**2) + h1 * t1**2 + N**2 * (decay + earned * alpha)
            deltas = [short * t1**2, rented_to_N, rented_to_M]
        elif t1 <= M:
            name, cases, edges = "4.4", [5, 9, 7, 8], [N, t1, M]
            deltas = [short * N**2, (h1 + decay) * t1**2 + earned * (t1**2 - unpaid), rented_to_M]
        else:
            name, cases, edges = "4.5", [5, 9, 10, 8], [N, M, t1]
            earned_to_M = earned * (M**2 - unpaid)
            deltas = [short * N**2, (h1 + decay) * M**2 + earned_to_M, own_to_t1 + earned_to_M]
        return name, cases, edges, [self.demand(s) * delta for delta in deltas]

    def case_by_theorem(self, s: float) -> int:
        """Theorems 4.1 to 4.5."""
        _, cases, _, deltas = self.theorem(s)
        if deltas[0] >= 2 * self.A:
            return cases[0]
        return cases[1 + sum(delta <= 2 * self.A for delta in deltas[1:])]

    def case_at(self, s: float, T: float) -> int:
        """Eqs. 71, 75, 76, 81 and 83."""
        _, cases, edges, _ = self.theorem(s)
        return cases[sum(edge < T for edge in edges)]


def evaluate(values: Values, policy: Policy) -> dict[str, float]:
    """The chapter's profit and lot (eq. 67) at a policy."""
    model, s, T = Equations.of(values), policy["price"], policy["cycle"]
    return {
        "profit": model.profit(model.case_at(s, T), s, T),
        "order_quantity": model.demand(s) * grown(model.theta, T),
    }


def solve(values: Values, steps: list[Step]) -> PaperRun:
    """Choose the case once, at the starting price, then alternate between price and cycle."""
    model = Equations.of(values)
    start = starting_price(model)
    case = model.case_by_theorem(start)
    chosen: Step = {"theorem": model.theorem(start)[0], "case": f"TP{case}"}
    for j, (s, T) in enumerate(alternate(model, case, start), start=1):
        steps.append({"j": j, **chosen, "price": s, "cycle": T, "profit": model.profit(case, s, T)})
    policy = {"price": s, "cycle": T}
    return PaperRun("converged", "", policy, f"TP{case}", model.profit(case, s, T))
