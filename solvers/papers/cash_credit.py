"""Jaggi, Goel and Kausar's problems P1 and P2 and their three-step procedure (section 6).

"Joint optimization of price and cycle length under two-stage credit policy with credit-linked
demand". Symbols and equation numbers are the paper's, but `IC` stands for its I·C.
"""

import math
from dataclasses import dataclass

from scipy.optimize import minimize_scalar

from tradecredit.solvers.papers.outcome import AlgorithmStopped, PaperRun, Step
from tradecredit.solvers.papers.symbols import Policy, Symbols, Values, parameter

# Prices scanned for peaks, as multiples of the unit cost: 0.1 to 10,000 in steps of 0.3%.
_MARKUPS = [10 ** (i / 800) for i in range(-800, 3201)]


@dataclass(frozen=True)
class Equations(Symbols):
    A: float = parameter("order_cost")
    C: float = parameter("unit_cost")
    IC: float = parameter("holding_cost")
    Ie: float = parameter("interest_earned")
    Ip: float = parameter("interest_charged")
    M: float = parameter("supplier_credit")
    N: float = parameter("customer_credit")
    k: float = parameter("demand_scale")
    e: float = parameter("price_elasticity")
    alpha: float = parameter("credit_demand")

    def cash_demand(self, P: float) -> float:
        return self.k * math.pow(P, -self.e)

    def profit(self, case: int, P: float, T: float) -> float:
        """Eqs. 10 and 12."""
        C, M, N, cash = self.C, self.M, self.N, self.cash_demand(P)
        credit = self.alpha * N**2
        earning = cash * (M**2 if case == 1 else T * (2 * M - T)) + credit * (M - N)
        return (
            (P - C) * (2 * cash * T + credit)
            + self.Ie * P * earning
            - 2 * self.A
            - self.IC * (cash * T**2 + credit * N / 3)
            - (self.Ip * C * cash * (T - M) ** 2 if case == 1 else 0)
        ) / (2 * T)

    def concavity_slack(self, case: int, P: float) -> float:
        """The left side less the right side of eqs. 18 and 19."""
        S = P - self.C + self.Ie * P * (self.M - self.N) - self.IC * self.N / 3
        slack = 2 * self.A - self.alpha * self.N**2 * S
        if case == 1:
            slack += (self.Ip * self.C - self.Ie * P) * self.cash_demand(P) * self.M**2
        return slack

    def interest(self, case: int, P: float) -> float:
        return self.Ip * self.C if case == 1 else self.Ie * P

    def cycle(self, case: int, P: float) -> float:
        """Eqs. 20 and 21."""
        carrying = (self.IC + self.interest(case, P)) * self.cash_demand(P)
        return math.sqrt(self.concavity_slack(case, P) / carrying)

    def profit_at_best_cycle(self, case: int, P: float) -> float:
        """Eqs. 22 and 23, or −∞ where the concavity bound fails."""
        slack = self.concavity_slack(case, P)
        if slack <= 0:
            return -math.inf
        cash, interest = self.cash_demand(P), self.interest(case, P)
        margin = P - self.C + interest * self.M
        return margin * cash - math.sqrt(slack * cash * (self.IC + interest))


def evaluate(values: Values, policy: Policy) -> dict[str, float]:
    """The paper's profit and lot (eq. 2) at a policy."""
    model, P, T = Equations.of(values), policy["price"], policy["cycle"]
    return {
        "profit": model.profit(1 if T >= model.M else 2, P, T),
        "order_quantity": model.cash_demand(P) * T + model.alpha * model.N**2 / 2,
    }


def solve(values: Values, steps: list[Step]) -> PaperRun:
    """Solve P1 and P2, set a profit to zero if its cycle is in the other case, keep the larger."""
    model = Equations.of(values)
    runs, reasons = [], []
    for case in (1, 2):
        step: Step = {"problem": f"P{case}", "price": None, "cycle": None, "profit": 0.0}
        steps.append(step)
        try:
            P = _best_price(model, case)
            T = model.cycle(case, P)
            step.update(price=P, cycle=T)
            if (T < model.M) if case == 1 else (T > model.M):
                raise AlgorithmStopped(f"T{case} lies on the wrong side of the supplier's credit")
        except AlgorithmStopped as failure:
            step["note"] = str(failure)
            reasons.append(str(failure))
            continue
        profit = model.profit(case, P, T)
        step.update(profit=profit, note="in its case")
        runs.append(PaperRun("converged", "", {"price": P, "cycle": T}, f"Z{case}", profit))
    best = max(runs, key=lambda run: run.profit or 0.0, default=None)
    if best is None:
        raise AlgorithmStopped(", and ".join(reasons))
    if reasons and (best.profit or 0.0) < 0:
        raise AlgorithmStopped(f"{best.case} is a loss, so step 3 picks the case it set to zero")
    return best


def _best_price(model: Equations, case: int) -> float:
    """The highest peak of Z(P). The bound is strict, so its edge, where T = 0, is no solution."""
    if model.IC + model.interest(case, model.C) <= 0:
        raise AlgorithmStopped(f"T{case} is infinite, because stock costs nothing to hold")
    prices = [model.C * markup for markup in _MARKUPS]
    Z = [model.profit_at_best_cycle(case, P) for P in prices]
    peaks = [i for i in range(1, len(Z) - 1) if -math.inf < Z[i - 1] < Z[i] >= Z[i + 1] > -math.inf]
    if not peaks:
        raise AlgorithmStopped(f"P{case} has no maximum inside its concavity bound")
    top = max(peaks, key=Z.__getitem__)
    found = minimize_scalar(
        lambda P: -model.profit_at_best_cycle(case, P),
        bounds=(prices[top - 1], prices[top + 1]),
        options={"xatol": 1e-12 * prices[top]},
    )
    return float(found.x)
