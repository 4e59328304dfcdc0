"""The late-settlement model: backorders, two savings accounts, and a supplier who can wait.

Sales go into the `till` and lump sums on `deposit`; `debt` is the supplier's unpaid invoice. Each
of the three bears simple interest, which waits in an account beside it until the money is moved.
Convention: ordering, holding and backorder costs are paid from outside and affect no interest.
"""

from collections.abc import Mapping
from typing import Any

from scipy.optimize import brentq

from tradecredit.runners.simulation._books import EDGE, Balances, Books
from tradecredit.runners.simulation._stock import demand_at_price, depletion, stock_needed
from tradecredit.runners.simulation._trajectory import Trajectory

_SCHEMES = ("continuous", "instalment", "lump-sum")
_TILL = ("till", "till_interest")
_SAVINGS = (*_TILL, "deposit", "deposit_interest")


class _CannotPayError(ValueError):
    def __init__(self, scheme: str) -> None:
        super().__init__(
            f"the supplier cannot be paid off by stock_time, when sales end (settlement {scheme!r})"
        )


def late_settlement(given: Mapping[str, Any]) -> Trajectory:
    scheme = given["settlement"]
    if scheme not in ("best", *_SCHEMES):
        raise ValueError(f"settlement must be one of best, {', '.join(_SCHEMES)}, not {scheme!r}")
    if given["stock_time"] > given["cycle"] + EDGE:
        raise ValueError(f"stock_time {given['stock_time']:.6g} exceeds cycle {given['cycle']:.6g}")
    if given["interest_earned"] > given["interest_deposit"]:
        raise ValueError("interest_earned above interest_deposit is outside the model")
    runs = []
    candidates = _SCHEMES if scheme == "best" else (scheme,)
    for candidate in candidates:
        cycle = _Cycle(given)
        try:
            runs.append(cycle.run(candidate))
        except _CannotPayError:
            continue
        if not cycle.fell_short:
            break
    if not runs:
        raise _CannotPayError(scheme)
    return max(runs, key=lambda run: run.profit)


def _savings(now: Balances) -> float:
    return sum(now[account] for account in _SAVINGS)


def _shortfall(now: Balances) -> float:
    return now["owed"] - _savings(now)


class _Cycle:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = given
        self.due, self.cycle = given["supplier_credit"], given["cycle"]
        self.sold_out = min(given["stock_time"], self.cycle)
        # Convention: the books stay open, and interest runs, until the later of these two.
        self.end = max(self.cycle, self.due)
        self.demand = demand_at_price(given, given.get("demand_curve", "linear"))
        self.sales = given["price"] * self.demand
        self.fell_short = False

        # Every cycle is alike, so this one inherits as many backorders as it leaves.
        backlog = stock_needed(-self.demand, self.sold_out, self.cycle)
        self.books = Books(stock=-backlog)
        self.lot = self._move_stock(backlog)
        self._move_money(backlog)

    def run(self, scheme: str) -> Trajectory:
        """Pay the supplier as the interest rates dictate (assumptions v to viii)."""
        given, books = self.given, self.books
        charged = given["interest_charged"]
        books.advance(self.due)
        if charged >= given["interest_earned"]:
            # Convention (eqs. 10 and 26): interest so far becomes principal on the due date.
            self._deposit(self.due, _SAVINGS)
            books.advance(self.due)
            # Convention (eqs. 26 and 32): once the stock is sold, no shortfall is looked for.
            self.fell_short = (
                self.due * (1 + EDGE) < self.sold_out
                and _shortfall(books.balances) > EDGE * books.balances["debt"]
            )
        if self.fell_short:
            self._pay_late(scheme)
        else:
            if charged < given["interest_deposit"]:
                books.advance(self.end)
            self._pay_off()
        return books.close(self.cycle, self.lot)

    def _move_stock(self, backlog: float) -> float:
        """Declare the stock and its costs, and return the lot."""
        given, books, demand, sold_out = self.given, self.books, self.demand, self.sold_out
        fresh_until = min(given["fresh_time"], sold_out)
        decaying = depletion(demand, given["decay_rate"])
        shelved = stock_needed(decaying, fresh_until, sold_out)
        lot = backlog + stock_needed(-demand, 0, fresh_until, left=shelved)

        books.jump(0, stock=lot, ordering=-given["order_cost"])
        books.flow(0, fresh_until, stock=-demand)
        books.flow(fresh_until, sold_out, stock=decaying)
        books.flow(0, sold_out, holding=lambda now: -given["holding_cost"] * now["stock"])
        books.flow(
            sold_out,
            self.cycle,
            stock=-demand,
            backorders=lambda now: given["backorder_cost"] * now["stock"],
        )
        books.jump(self.cycle, stock=backlog)
        books.events |= {"stock runs out": sold_out, "cycle ends": self.cycle}
        if fresh_until < sold_out and given["decay_rate"] > 0:
            books.events["decay starts"] = fresh_until
        return lot

    def _move_money(self, backlog: float) -> None:
        given, books = self.given, self.books
        invoice, prepaid = given["unit_cost"] * self.lot, given["price"] * backlog
        books.jump(0, purchases=-invoice, owed=invoice, debt=invoice)
        books.jump(0, revenue=prepaid, deposit=prepaid)
        books.flow(0, self.sold_out, revenue=self.sales, till=self.sales)

        def on_till(now: Balances) -> float:
            return given["interest_earned"] * now["till"]

        def on_deposit(now: Balances) -> float:
            return given["interest_deposit"] * now["deposit"]

        def on_debt(now: Balances) -> float:
            return given["interest_charged"] * now["debt"]

        books.flow(0, self.end, till_interest=on_till, interest_earned=on_till)
        books.flow(0, self.end, deposit_interest=on_deposit, interest_earned=on_deposit)
        books.flow(self.due, self.end, owed=on_debt, interest_charged=lambda now: -on_debt(now))
        # Convention (eqs. 14 and 36): the till's interest becomes principal when sales end.
        self._deposit(self.sold_out, _TILL)
        books.events |= {
            "first customer payment": 0.0,
            "last customer payment": self.sold_out,
            "supplier payment due": self.due,
        }

    def _deposit(self, time: float, accounts: tuple[str, ...]) -> None:
        """Put the balances of these accounts on deposit, as principal."""
        for account in accounts:
            if account != "deposit":
                self._transfer_to_deposit(time, account)

    def _transfer_to_deposit(self, time: float, account: str) -> None:
        self.books.jump(
            time, deposit=lambda now: now[account], **{account: lambda now: -now[account]}
        )

    def _pay_off(self) -> None:
        """Pay all that is owed now, and leave what remains on deposit."""
        books = self.books
        owed, debt = books.balances["owed"], books.balances["debt"]
        self._deposit(books.now, _SAVINGS)
        books.jump(books.now, deposit=-owed, owed=-owed, debt=-debt)
        books.events["supplier paid off"] = books.now

    def _pay_late(self, scheme: str) -> None:
        books = self.books
        if scheme != "lump-sum":
            saved = _savings(books.balances)
            books.jump(self.due, deposit=-saved, owed=-saved, debt=-saved)
            books.advance(self.due)
        if scheme == "continuous":
            rest = books.balances["debt"]
            paid_off = self._continuous_payoff(rest)
            # Every sale goes straight to the supplier, so the till stays empty.
            repayment = rest / (paid_off - self.due)
            books.flow(self.due, paid_off, till=-self.sales, owed=-self.sales, debt=-repayment)
            books.advance(paid_off)
        else:
            books.advance(self.sold_out, until=_shortfall)
        if _shortfall(books.balances) > EDGE * self.given["unit_cost"] * self.lot:
            raise _CannotPayError(scheme)
        self._pay_off()

    def _continuous_payoff(self, rest: float) -> float:
        """When sales have covered `rest` and its interest; the end of sales if they never do."""

        def unpaid(paid_off: float) -> float:
            if paid_off <= self.due:
                return rest
            # Convention (eq. 11): the debt that bears interest falls in a straight line.
            trial, span = Books(debt=rest, owed=rest), paid_off - self.due
            trial.flow(
                0,
                span,
                debt=-rest / span,
                owed=lambda now: self.given["interest_charged"] * now["debt"] - self.sales,
            )
            trial.advance(span)
            return trial.balances["owed"]

        if unpaid(self.sold_out) >= 0:
            return self.sold_out
        return float(brentq(unpaid, self.due, self.sold_out, xtol=1e-14))
