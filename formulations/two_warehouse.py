"""Perishable stock in an own and a rented warehouse, sold against a down payment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from tradecredit.formulations.language.declarations import (
    MONEY_PER_UNIT_YEAR,
    SHARE,
    UNITS,
    Expr,
    Parameter,
    Symbols,
)
from tradecredit.formulations.language.model import Case, Model, Region
from tradecredit.formulations.parts import common, demand
from tradecredit.formulations.parts.decay import at_most, stock_area, stock_life, stock_needed

# Years' worth of revenue on deposit, years' worth of demand financed, and the conditions.
Timing = tuple[Expr, Expr, dict[str, Expr]]


def _financed_stock(m: Symbols) -> Expr:
    return stock_area(m.decay_rate, m.cycle - m.supplier_credit) / m.cycle


def _deposits_short_cycle(m: Symbols) -> Timing:  # M < N, T ≤ M
    M, T, alpha = m.supplier_credit, m.cycle, m.down_payment
    return alpha * (M - T / 2), 0, {"sold_within_credit": T <= M}


def _deposits_long_cycle(m: Symbols) -> Timing:  # M < N, M ≤ T
    M, T, alpha = m.supplier_credit, m.cycle, m.down_payment
    return alpha * M**2 / (2 * T), _financed_stock(m), {"stock_outlasts_credit": M <= T}


def _short_cycle(m: Symbols) -> Timing:  # T ≤ N ≤ M
    M, N, T, alpha = m.supplier_credit, m.customer_credit, m.cycle, m.down_payment
    return M - (1 - alpha) * N - alpha * T / 2, 0, {"sold_within_customer_credit": T <= N}


def _middle_cycle(m: Symbols) -> Timing:  # N ≤ T ≤ M
    M, N, T, alpha = m.supplier_credit, m.customer_credit, m.cycle, m.down_payment
    conditions = {"stock_outlasts_customer_credit": N <= T, "sold_within_credit": T <= M}
    return M - T / 2 - (1 - alpha) * N**2 / (2 * T), 0, conditions


def _long_cycle(m: Symbols) -> Timing:  # N ≤ M ≤ T
    M, N, T, alpha = m.supplier_credit, m.customer_credit, m.cycle, m.down_payment
    deposited = (M**2 - (1 - alpha) * N**2) / (2 * T)
    return deposited, _financed_stock(m), {"stock_outlasts_credit": M <= T}


def _case(m: Symbols, rents: bool, timing: Timing) -> Case:
    s, T, c, theta, Z = m.price, m.cycle, m.unit_cost, m.decay_rate, m.own_capacity
    lam = demand.demand_at(m, s)
    Q = lam * stock_needed(theta, T)  # eq. 67
    stock = lam * stock_area(theta, T) / T  # on average, in both warehouses
    deposited, financed, conditions = timing

    if rents:
        t1 = stock_life(theta, at_most(Z / lam, 2 * stock_needed(theta, T)))  # eq. 69
        own_stock = (Z * (T - t1) + lam * stock_area(theta, t1)) / T
        space = {"lot_overflows": Z <= Q}  # t1 ≤ T, by Lemma 4.1
    else:
        own_stock = stock
        space = {"lot_fits": Q <= Z}

    terms = {
        "revenue": s * lam,
        "purchases": -c * lam,
        "decay": -c * theta * stock,
        "ordering": -m.order_cost / T,
        "holding": -m.holding_cost * own_stock,
        "rented_holding": -m.rented_holding_cost * (stock - own_stock) if rents else 0,
        "interest_earned": s * m.interest_earned * lam * deposited,
        "interest_charged": -c * m.interest_charged * lam * financed,
    }
    return Case(terms, conditions | space | demand.curve_conditions(m), Q, {"demand_rate": lam})


def _region(number: int, rents: bool, timing: Callable[[Symbols], Timing], where: str) -> Region:
    name, words = _TIMINGS[timing]
    deposits_only = timing in (_deposits_short_cycle, _deposits_long_cycle)
    return Region(
        f"{'rented' if rents else 'own'}-{name}",
        f"{'the lot needs rented space' if rents else 'the lot fits your warehouse'}; {words}",
        lambda m: _case(m, rents, timing(m)),
        reference=f"{'Q ≥ Z' if rents else 'Q ≤ Z'}, {where}; TP{number}",
        applies=lambda v: (v["supplier_credit"] < v["customer_credit"]) == deposits_only,
    )


_TIMINGS: dict[Callable[[Symbols], Timing], tuple[str, str]] = {
    _deposits_short_cycle: (
        "deposits-short",
        "it sells out before the supplier is due, and only down payments come in by then",
    ),
    _deposits_long_cycle: (
        "deposits-long",
        "stock is left when the supplier is due, and only down payments come in by then",
    ),
    _short_cycle: ("short", "it sells out before customers pay their balance"),
    _middle_cycle: ("middle", "it sells out after customers pay, before the supplier is due"),
    _long_cycle: ("long", "stock is left when the supplier is due"),
}


def _cycle_guess(m: Symbols) -> Expr:
    return common.eoq_cycle(m, demand.demand_at(m, demand.best_margin_price(m)), m.decay_rate)


MODEL = Model(
    "two-warehouse",
    "Goods spoil, your warehouse is small, and customers pay part up front. What price and lot?",
    parameters=(
        *demand.CURVE_PARAMETERS,
        *common.shared_parameters(holding_cost="h1", interest_charged="Ik"),
        common.DECAY_RATE,
        Parameter("own_capacity", "Z", UNITS, "what your own warehouse holds", example=400),
        Parameter(
            "rented_holding_cost", "h2", MONEY_PER_UNIT_YEAR, "cost of rented storage", example=0.9
        ),
        common.GIVEN_CUSTOMER_CREDIT,
        Parameter(
            "down_payment", "α", SHARE, "share of the price paid at once", maximum=1, example="70%"
        ),
    ),
    choices=(demand.DEMAND_CURVE,),
    substitutes=(common.HOLDING_RATE, *demand.CURVE_REFERENCES),
    decisions=(
        replace(
            common.CYCLE,
            limits=lambda m: [*common.cycle_limits(m), common.decay_limit(m.decay_rate)],
            guess=_cycle_guess,
        ),
        replace(demand.CURVE_PRICE, symbol="s"),
    ),
    regions=(
        _region(1, False, _deposits_short_cycle, "T ≤ M < N"),
        _region(2, True, _deposits_short_cycle, "T ≤ M < N"),
        _region(3, True, _deposits_long_cycle, "M ≤ T, M < N"),
        _region(4, False, _deposits_long_cycle, "M ≤ T, M < N"),
        _region(5, False, _short_cycle, "T ≤ N ≤ M"),
        _region(6, True, _short_cycle, "T ≤ N ≤ M"),
        _region(7, True, _middle_cycle, "N ≤ T ≤ M"),
        _region(8, True, _long_cycle, "N ≤ M ≤ T"),
        _region(9, False, _middle_cycle, "N ≤ T ≤ M"),
        _region(10, False, _long_cycle, "N ≤ M ≤ T"),
    ),
    second_peaks=(),
    source=(
        "“Partial trade credit financing in a supply chain with perishable items, two warehouses "
        "and selling price dependent demand” (chapter 4 of a longer work)"
    ),
    assumptions=(
        "Stock spoils at the same rate in both warehouses, and the rented one is emptied first.",
        "Until N into each cycle, customers pay only the down payment; the balance is due at N.",
        "Takings earn simple interest until M; stock left at M is financed at cost.",
        "Orders arrive at once, and nothing runs short.",
    ),
)
