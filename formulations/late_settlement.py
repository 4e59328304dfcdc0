"""Sharma, Tiwari, Yadavalli and Jaggi: backorders, goods that keep for a while, late payment.

Every amount of money in the paper's cash account is proportional to the sales rate D·p, so the
account is kept here in years of sales: W1 stands for the paper's W1 / (D·p), and Qc likewise.
`cost` is the paper's Qc / D; conditions use it, which keeps them linear in the price.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pyomo.core import sqrt

from tradecredit.formulations.language.declarations import (
    INTEREST,
    MONEY_PER_UNIT_YEAR,
    YEARS,
    Choice,
    Decision,
    Expr,
    Limit,
    Parameter,
    Rule,
    Symbols,
)
from tradecredit.formulations.language.model import Case, Model, Region
from tradecredit.formulations.parts import common, demand
from tradecredit.formulations.parts.decay import at_least, at_most, stock_area, stock_needed


@dataclass(frozen=True)
class Account:
    """How one way of paying the supplier ends."""

    closing_cash: Expr
    interest_charged: Expr
    paid_off: Expr
    conditions: dict[str, Expr]


def _banked(m: Symbols, start: Expr, end: Expr) -> Expr:
    """Sales from `start` to t1, earning Ie as they come in and IE from t1 to `end`."""
    t1, Ie, IE = m.stock_time, m.interest_earned, m.interest_deposit
    return (t1 - start) * (1 + (t1 - start) * Ie / 2) * (1 + (end - t1) * IE)


def _backlog(m: Symbols, end: Expr) -> Expr:
    """Backorders, paid for on delivery and earning IE until `end`."""
    return (m.cycle - m.stock_time) * (1 + end * m.interest_deposit)


def _W1(m: Symbols) -> Expr:  # eq. 10
    M = m.supplier_credit
    return _backlog(m, M) + M * (1 + M * m.interest_earned / 2)


def _W2(m: Symbols) -> Expr:  # also W3
    return _backlog(m, m.supplier_credit) + _banked(m, 0, m.supplier_credit)


def _paid_late(
    m: Symbols, cost: Expr, on_debt: Expr, on_W1: Expr, on_sales: Expr | None
) -> Account:
    """Eqs. 11, 15 and 19, which differ only in their rates. The debt is cleared at B = M + x:

    Qc·(1 + on_debt·x) = W1·(1 + on_W1·x) + x·(1 + on_sales·x / 2).
    """
    M, t1, p = m.supplier_credit, m.stock_time, m.price
    W1, Qc = _W1(m), cost / p
    # The root in a form that also holds when sales earn no interest.
    pace = 1 + on_W1 * W1 - on_debt * Qc
    if on_sales is not None:
        pace = (pace + sqrt(at_least(pace**2 + 2 * on_sales * (Qc - W1), 1e-18))) / 2
    x = at_most(at_least(Qc - W1, -1) / at_least(pace, 1e-9), 1 + t1)

    y = t1 - M
    funds_at_t1 = W1 * (1 + on_W1 * y) + y * (1 if on_sales is None else 1 + on_sales * y / 2)
    conditions = {
        "stock_outlasts_credit": t1 >= M,
        "cash_falls_short": p * W1 <= cost,
        "paid_off_before_stock_ends": cost * (1 + on_debt * y) <= p * funds_at_t1,
    }
    # Eqs. 14, 18 and 22: what is sold after B is kept.
    return Account(_banked(m, M + x, m.cycle), on_debt * (Qc - W1) * x, M + x, conditions)


def _continuous(m: Symbols, cost: Expr) -> Account:  # scenario 1.1.1.1(a)
    return _paid_late(m, cost, m.interest_charged / 2, m.interest_charged / 2, None)


def _instalment(m: Symbols, cost: Expr) -> Account:  # scenario 1.1.1.1(b)
    return _paid_late(m, cost, m.interest_charged, m.interest_charged, m.interest_earned)


def _lump_sum(m: Symbols, cost: Expr) -> Account:  # scenario 1.1.1.2
    account = _paid_late(m, cost, m.interest_charged, m.interest_deposit, m.interest_earned)
    charged = cost / m.price * m.interest_charged * (account.paid_off - m.supplier_credit)
    return replace(account, interest_charged=charged)


def _settled(m: Symbols, cost: Expr, balance: Expr, later_sales: Expr, defers: bool) -> Account:
    """Pay at M out of `balance`, or leave it on deposit and pay at T with interest."""
    M, T, Qc = m.supplier_credit, m.cycle, cost / m.price
    growth = 1 + (T - M) * m.interest_deposit
    if not defers:
        return Account(later_sales + (balance - Qc) * growth, 0, M, {})
    charged = Qc * (T - M) * m.interest_charged
    return Account(later_sales + balance * growth - Qc - charged, charged, T, {})


def _covered(m: Symbols, cost: Expr, defers: bool = False) -> Account:  # eqs. 24 and 30
    M = m.supplier_credit
    conditions = {
        "stock_outlasts_credit": m.stock_time >= M,
        "cash_covers": cost <= m.price * _W1(m),
    }
    account = _settled(m, cost, _W1(m), _banked(m, M, m.cycle), defers)
    return replace(account, conditions=conditions)


def _sold_out(m: Symbols, cost: Expr, defers: bool = False) -> Account:  # eqs. 26 and 32
    M = m.supplier_credit
    conditions = {"sold_within_credit": m.stock_time <= M, "cycle_outlasts_credit": m.cycle >= M}
    return replace(_settled(m, cost, _W2(m), 0, defers), conditions=conditions)


def _within_credit(m: Symbols, cost: Expr) -> Account:  # eqs. 28, 34 and 38
    M = m.supplier_credit
    return Account(_W2(m) - cost / m.price, 0, M, {"cycle_within_credit": m.cycle <= M})


def _always_deferred(m: Symbols, cost: Expr) -> Account:  # eq. 36
    M, T, Qc = m.supplier_credit, m.cycle, cost / m.price
    charged = Qc * (T - M) * m.interest_charged
    closing = _backlog(m, T) + _banked(m, 0, T) - Qc - charged
    return Account(closing, charged, T, {"cycle_outlasts_credit": M <= T})


@dataclass(frozen=True)
class Payment:
    """A way of paying the supplier, and the interest regimes in which it occurs."""

    name: str
    account: Callable[[Symbols, Expr], Account]
    regimes: tuple[int, ...]
    words: str
    reference: str
    scheme: bool = False


_SHORT = "cash falls short when the supplier is due"
PAYMENTS = (
    Payment(
        "continuous",
        _continuous,
        (1, 2),
        f"{_SHORT}, and the rest is paid as sales come in",
        "M ≤ t1, W1 ≤ Qc; eq. 14; E1, E5, E11, E15",
        scheme=True,
    ),
    Payment(
        "instalment",
        _instalment,
        (1, 2),
        f"{_SHORT}, and the rest is paid in one instalment",
        "M ≤ t1, W1 ≤ Qc; eq. 18; E2, E6, E12, E16",
        scheme=True,
    ),
    Payment(
        "lump-sum",
        _lump_sum,
        (1, 2),
        f"{_SHORT}, and all is paid later in one sum",
        "M ≤ t1, W1 ≤ Qc; eq. 22; E3, E7, E13, E17",
        scheme=True,
    ),
    Payment(
        "covered",
        _covered,
        (1,),
        "cash covers the invoice when it is due",
        "M ≤ t1, W1 ≥ Qc; eq. 24; E4, E8",
    ),
    Payment(
        "covered-deferred",
        lambda m, cost: _covered(m, cost, defers=True),
        (2,),
        "cash covers the invoice when it is due, but stays on deposit until the cycle ends",
        "M ≤ t1, W1 ≥ Qc; eq. 30; E14, E18",
    ),
    Payment(
        "sold-out",
        _sold_out,
        (1,),
        "the supplier is due after stock runs out, and is paid on time",
        "t1 ≤ M ≤ T; eq. 26; E9",
    ),
    Payment(
        "sold-out-deferred",
        lambda m, cost: _sold_out(m, cost, defers=True),
        (2,),
        "the supplier is due after stock runs out, and is paid when the cycle ends",
        "t1 ≤ M ≤ T; eq. 32; E19",
    ),
    Payment(
        "deferred",
        _always_deferred,
        (3,),
        "money earns more than the supplier charges, so the invoice waits until the cycle ends",
        "M ≤ T; eq. 36; E21",
    ),
    Payment(
        "within-credit",
        _within_credit,
        (1, 2, 3),
        "the cycle ends before the supplier is due",
        "T ≤ M; eqs. 28, 34, 38; E10, E20, E22",
    ),
)


def case(m: Symbols, payment: Payment, decays: bool, D: Expr, theta: Expr) -> Case:
    """One cycle at demand D and decay rate θ."""
    p, t1, T, td, c = m.price, m.stock_time, m.cycle, m.fresh_time, m.unit_cost
    # Per unit of demand: the units that spoil (eq. 8), and the area under the stock.
    if decays:
        spoilt = theta * stock_area(theta, t1 - td)
        area = td**2 / 2 + td * stock_needed(theta, t1 - td) + stock_area(theta, t1 - td)
        stock = {"decay_starts": td <= t1}
    else:
        spoilt, area, stock = 0, t1**2 / 2, {"sold_while_fresh": t1 <= td}
    lot = T + spoilt  # eq. 9
    account = payment.account(m, c * lot)

    running_costs = {
        "ordering": -m.order_cost / T,
        "holding": -m.holding_cost * D * area / T,
        "backorders": -m.backorder_cost * D * (T - t1) ** 2 / (2 * T),
    }
    closing_cash = D * p * account.closing_cash / T
    trade = {
        "revenue": p * D,
        "purchases": -c * D,
        "decay": -c * D * spoilt / T,
        "interest_charged": -D * p * account.interest_charged / T,
    }
    return Case(
        terms={**trade, **running_costs, "interest_earned": closing_cash - sum(trade.values())},
        conditions={"stock_within_cycle": t1 <= T, **stock, **account.conditions},
        order_quantity=D * lot,
        details={"demand_rate": D, "paid_off_time": account.paid_off},
        profit=closing_cash + sum(running_costs.values()),
    )


def _regime(v: Mapping[str, Any]) -> Any:
    """1 for Ie ≤ IE ≤ Ip, 2 for Ie ≤ Ip < IE, 3 for Ip < Ie ≤ IE."""
    Ip = v["interest_charged"]
    return 1 + 1 * (Ip < v["interest_deposit"]) + 1 * (Ip < v["interest_earned"])


def region(payment: Payment, decays: bool, build: Callable[[Symbols], Case]) -> Region:
    def applies(v: Mapping[str, Any]) -> Any:
        in_regime = sum(_regime(v) == number for number in payment.regimes) > 0
        return in_regime if decays else in_regime & (v["fresh_time"] > 0)

    stock = "some stock spoils" if decays else "stock sells out while fresh"
    return Region(
        f"{'decaying' if decays else 'fresh'}-{payment.name}",
        f"{stock}; {payment.words}",
        build,
        reference=f"{'td ≤ t1' if decays else 't1 ≤ td'}, {payment.reference}",
        applies=applies,
        only={"settlement": ("best", payment.name)} if payment.scheme else {},
    )


def _crisp_region(payment: Payment, decays: bool) -> Region:
    def build(m: Symbols) -> Case:
        crisp = case(m, payment, decays, demand.demand_at(m, m.price), m.decay_rate)
        return replace(crisp, conditions={**crisp.conditions, **demand.curve_conditions(m)})

    return region(payment, decays, build)


def stock_time(decay_rate: str) -> Decision:
    def limits(m: Symbols) -> list[Limit]:
        return [
            Limit("min", 0.0, "0", "natural", "no_stock"),
            common.decay_limit(getattr(m, decay_rate), m.fresh_time),
        ]

    return Decision("stock_time", "t1", YEARS, "how long stock lasts", limits)


def _cycle_guess(m: Symbols) -> Expr:
    # Backorders make the cycle longer than the classical one.
    D = demand.demand_at(m, demand.best_margin_price(m))
    return 1.3 * common.eoq_cycle(m, D, m.decay_rate / 2)


CYCLE = replace(common.CYCLE, guess=_cycle_guess)

MODEL = Model(
    "late-settlement",
    "Goods keep for a while, customers accept backorders, and the supplier can be paid late.",
    parameters=(
        *demand.CURVE_PARAMETERS,
        *common.shared_parameters(interest_charged="Ip"),
        Parameter("interest_deposit", "IE", INTEREST, "interest on a fixed deposit", example="6%"),
        common.DECAY_RATE,
        Parameter("fresh_time", "td", YEARS, "time before decay starts", example="20 days"),
        Parameter(
            "backorder_cost", "π", MONEY_PER_UNIT_YEAR, "cost of a customer waiting", example=4
        ),
    ),
    choices=(
        Choice(
            "settlement",
            ("best", "continuous", "instalment", "lump-sum"),
            "how an invoice is cleared when cash falls short",
        ),
        demand.DEMAND_CURVE,
    ),
    substitutes=(common.HOLDING_RATE, *demand.CURVE_REFERENCES),
    rules=(
        Rule(
            "interest_earned",
            lambda v: v["interest_earned"] <= v["interest_deposit"],
            "must not exceed interest_deposit in this model; lower it, or raise interest_deposit",
        ),
    ),
    decisions=(CYCLE, stock_time("decay_rate"), demand.CURVE_PRICE),
    regions=tuple(
        _crisp_region(payment, decays) for decays in (True, False) for payment in PAYMENTS
    ),
    # Interest is counted until the cycle ends, so profit can rise again with very long cycles.
    second_peaks=(("cycle", "max"),),
    domain="stock_time ≤ cycle, and sales that pay off the supplier before stock runs out",
    source=(
        "A. K. Sharma, S. Tiwari, V. S. S. Yadavalli and C. K. Jaggi, “Optimal trade credit and "
        "replenishment policies for non-instantaneous deteriorating items”"
    ),
    assumptions=(
        "Every customer waits out a shortage, and pays when the next lot arrives.",
        "The interest rates, not the buyer, settle whether the invoice is paid early or late.",
        "A debt left at M must be cleared from sales before stock runs out.",
        "Interest is counted until the cycle ends, which flatters long cycles.",
    ),
)
