"""The profit functions and 22 events of Sharma, Tiwari, Yadavalli and Jaggi.

"Optimal trade credit and replenishment policies for non-instantaneous deteriorating items".
Symbols and equation numbers are the paper's.
"""

import math
from dataclasses import dataclass

from tradecredit.solvers.papers.numerics import grown, grown_area
from tradecredit.solvers.papers.symbols import Symbols, parameter

# The profit functions for a bill that is not covered at M, and the scheme that each one is.
SCHEMES = {"1.1.1.1(a)": "continuous", "1.1.1.1(b)": "instalment", "1.1.1.2": "lump-sum"}

# Eqs. 39 and 45, by the paper's three cases of interest rates: each distinct profit function and
# the events that use it. Of two events, the first has M ≤ td and the second td < M.
EVENTS: dict[int, dict[str, tuple[int, ...]]] = {
    1: {
        "1.1.1.1(a)": (1, 5),
        "1.1.1.1(b)": (2, 6),
        "1.1.1.2": (3, 7),
        "1.1.2": (4, 8),
        "1.3": (9,),
        "1.4": (10,),
    },
    2: {
        "1.1.1.1(a)": (11, 15),
        "1.1.1.1(b)": (12, 16),
        "1.1.1.2": (13, 17),
        "2.1.2": (14, 18),
        "2.3": (19,),
        "1.4": (20,),  # eq. 34 repeats eq. 28
    },
    3: {"3.1": (21,), "3.2": (22,)},
}


@dataclass(frozen=True)
class Equations(Symbols):
    A: float = parameter("order_cost")
    c: float = parameter("unit_cost")
    h: float = parameter("holding_cost")
    pi: float = parameter("backorder_cost")
    Ie: float = parameter("interest_earned")
    IE: float = parameter("interest_deposit")
    Ip: float = parameter("interest_charged")
    M: float = parameter("supplier_credit")
    td: float = parameter("fresh_time")
    a: float = parameter("demand_intercept")
    b: float = parameter("demand_slope")
    theta: float = parameter("decay_rate")

    def events(self) -> dict[str, str]:
        """The profit functions that these rates allow, each with the name of its event."""
        rates = 1 if self.Ip >= self.IE else 2 if self.Ie <= self.Ip else 3
        pick = 0 if self.td >= self.M else -1
        return {function: f"E{numbers[pick]}" for function, numbers in EVENTS[rates].items()}

    def demand(self, p: float) -> float:
        return self.a - self.b * p

    def lot(self, p: float, t1: float, T: float) -> float:
        """Eq. 9."""
        return self.demand(p) * (T - t1 + self.td + grown(self.theta, t1 - self.td))

    def W1(self, p: float, t1: float, T: float) -> float:
        """Eq. 10: the cash in hand at M. Subcase 2.1 repeats it with a stray square."""
        M = self.M
        return self.demand(p) * p * (T - t1 + M * (1 + (T - t1) * self.IE + M * self.Ie / 2))

    def break_even(self, function: str, p: float, t1: float, T: float) -> float:
        """B1, B2 or B3, from eqs. 11, 15 and 19; infinite if the debt is never cleared."""
        takings, bill, W1 = self.demand(p) * p, self.c * self.lot(p, t1, T), self.W1(p, t1, T)
        debt = bill - W1
        if function == "1.1.1.1(a)":
            gain, curve = takings - debt * self.Ip / 2, 0.0
        elif function == "1.1.1.1(b)":
            gain, curve = takings - debt * self.Ip, takings * self.Ie
        else:
            gain, curve = takings - bill * self.Ip + W1 * self.IE, takings * self.Ie
        # debt = gain·x + curve·x²/2, solved in a form that allows Ie = 0.
        square = gain**2 + 2 * curve * debt
        if square < 0 or gain + math.sqrt(square) <= 0:
            return math.inf
        return self.M + 2 * debt / (gain + math.sqrt(square))

    def profit(self, function: str, p: float, t1: float, T: float) -> float:
        """One profit function, whether or not the policy lies in its event."""
        D, M, td, theta = self.demand(p), self.M, self.td, self.theta
        stock = td**2 / 2 + td * grown(theta, t1 - td) + grown_area(theta, t1 - td)
        costs = self.A + self.h * D * stock + self.pi * D * (T - t1) ** 2 / 2
        bill = self.c * self.lot(p, t1, T)
        bill_at_T = bill * (1 + (T - M) * self.Ip)
        deposit_to_T = 1 + (T - M) * self.IE

        def sales(since: float, until: float) -> float:
            """What is sold from `since` to t1, with its interest at `until`."""
            span = t1 - since
            return D * p * span * (1 + span * self.Ie / 2) * (1 + (until - t1) * self.IE)

        def all_takings(until: float) -> float:
            """W2 and W3 at M, and the takings of eq. 36 at T."""
            return D * p * (T - t1) * (1 + until * self.IE) + sales(0, until)

        if function in SCHEMES:  # eqs. 14, 18 and 22
            B = self.break_even(function, p, t1, T)
            cash = sales(B, T) if math.isfinite(B) else -math.inf
        elif function == "1.1.2":  # eq. 24
            cash = sales(M, T) + (self.W1(p, t1, T) - bill) * deposit_to_T
        elif function == "1.3":  # eq. 26
            cash = (all_takings(M) - bill) * deposit_to_T
        elif function == "2.1.2":  # eq. 30, without the stray D in its first bracket
            cash = sales(M, T) + self.W1(p, t1, T) * deposit_to_T - bill_at_T
        elif function == "2.3":  # eq. 32
            cash = all_takings(M) * deposit_to_T - bill_at_T
        elif function == "3.1":  # eq. 36
            cash = all_takings(T) - bill_at_T
        else:  # eqs. 28, 34 and 38
            cash = all_takings(M) - bill
        return (cash - costs) / T

    def broken_condition(self, function: str, p: float, t1: float, T: float) -> str | None:
        """The first condition of the function's event that a policy breaks, if any."""
        M = self.M
        covered = self.W1(p, t1, T) >= self.c * self.lot(p, t1, T)
        if function in SCHEMES:
            repaid = self.break_even(function, p, t1, T) <= t1
            holds = {"M ≤ t1": t1 >= M, "W1 < Qc": not covered, "B ≤ t1": repaid}
        elif function in ("1.1.2", "2.1.2"):
            holds = {"M ≤ t1": t1 >= M, "W1 ≥ Qc": covered}
        elif function in ("1.3", "2.3"):
            holds = {"t1 < M ≤ T": t1 < M <= T}
        else:
            holds = {"M ≤ T": M <= T} if function == "3.1" else {"T < M": T < M}
        return next((condition for condition, met in holds.items() if not met), None)
