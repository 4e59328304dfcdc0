"""Teng and Lou: customer credit raises demand, and the risk of never being paid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pyomo.core import exp

from tradecredit.formulations.language.declarations import (
    UNITS_PER_YEAR,
    Expr,
    Parameter,
    Symbols,
    Unit,
)
from tradecredit.formulations.language.model import Case, Model, Region
from tradecredit.formulations.parts import common

# Interest earned and charged per year and unit of demand, and the conditions under which they hold.
Interest = tuple[Expr, Expr, dict[str, Expr]]


def _partly_financed(m: Symbols) -> Interest:
    M, N, T = m.supplier_credit, m.customer_credit, m.cycle
    earned = m.price * m.interest_earned * (M - N) ** 2 / (2 * T)  # eq. 4
    charged = m.unit_cost * m.interest_charged * (T + N - M) ** 2 / (2 * T)  # eq. 3
    return earned, charged, {"first_payment_in_time": N <= M, "last_payment_late": M <= T + N}


def _self_financed(m: Symbols) -> Interest:
    M, N, T = m.supplier_credit, m.customer_credit, m.cycle
    earned = m.price * m.interest_earned * (M - N - T / 2)  # eq. 6
    return earned, 0, {"last_payment_in_time": T + N <= M}


def _fully_financed(m: Symbols) -> Interest:
    M, N, T = m.supplier_credit, m.customer_credit, m.cycle
    charged = m.unit_cost * m.interest_charged * (N - M + T / 2)  # eq. 8
    return 0, charged, {"first_payment_late": M <= N}


def _case(m: Symbols, interest: Interest, D: Expr, paying_share: Expr) -> Case:
    earned, charged, conditions = interest
    terms = {
        "revenue": m.price * D,
        "defaults": -m.price * D * (1 - paying_share),
        "purchases": -m.unit_cost * D,
        "ordering": -m.order_cost / m.cycle,
        "holding": -m.holding_cost * D * m.cycle / 2,
        "interest_earned": D * earned,
        "interest_charged": -D * charged,
    }
    return Case(terms, conditions, order_quantity=D * m.cycle, details={"demand_rate": D})


def _with_risk(m: Symbols, interest: Interest) -> Case:
    D = m.demand * exp(m.credit_sensitivity * m.customer_credit)  # eq. 1
    return _case(m, interest, D, exp(-m.default_sensitivity * m.customer_credit))  # eq. 2


def _without_risk(m: Symbols, interest: Interest) -> Case:
    case = _case(m, interest, m.demand, 1)
    return replace(case, terms={k: term for k, term in case.terms.items() if k != "defaults"})


# The three timings of payments; perishable-production has the same.
PAYMENT_TIMINGS = {
    "partly-financed": "the supplier is due after the first customer pays, but before the last",
    "self-financed": "every customer pays before the supplier is due",
    "fully-financed": "the supplier is due before any customer pays",
}


def _regions(case: Callable[[Symbols, Interest], Case]) -> tuple[Region, ...]:
    def region(name: str, interest: Callable[[Symbols], Interest], reference: str) -> Region:
        words = PAYMENT_TIMINGS[name]
        return Region(name, words, lambda m: case(m, interest(m)), reference=reference)

    return (
        region("partly-financed", _partly_financed, "N ≤ M ≤ T + N; TP1, eq. 5"),
        region("self-financed", _self_financed, "T + N ≤ M; TP2, eq. 7"),
        region("fully-financed", _fully_financed, "M ≤ N; TP3, eq. 9"),
    )


_SOURCE = (
    "J.-T. Teng and K.-R. Lou, “Seller's optimal credit period and replenishment time in a "
    "supply chain with up-stream and down-stream trade credits” (2011)"
)
_ASSUMPTIONS = (
    "Demand is steady, orders arrive at once, and nothing spoils or runs short.",
    "Each customer pays N after buying; the supplier is due M after delivery.",
    "Takings earn simple interest until M; goods not yet paid for by then are financed at cost.",
)
_DEMAND = Parameter("demand", "D", UNITS_PER_YEAR, "yearly sales", positive=True, example=3600)
_CYCLE = replace(common.CYCLE, guess=lambda m: common.eoq_cycle(m, m.demand))
_PER_YEAR_OF_CREDIT = Unit("per year of credit", "per year", percent=True)

FIXED_DEMAND = Model(
    "fixed-demand",
    "You know your price, your demand and your credit terms. How much should you order?",
    parameters=(
        _DEMAND,
        common.GIVEN_PRICE,
        *common.SHARED_PARAMETERS,
        replace(common.GIVEN_CUSTOMER_CREDIT, default=0.0, example="0 days"),
    ),
    substitutes=(common.HOLDING_RATE,),
    decisions=(_CYCLE,),
    regions=_regions(_without_risk),
    second_peaks=(),
    source=_SOURCE + ", for demand that credit does not move and customers who all pay",
    assumptions=_ASSUMPTIONS,
)

MODEL = Model(
    "default-risk",
    "Longer credit wins customers, but more of them never pay. How long should they wait?",
    parameters=(
        replace(_DEMAND, symbol="K", meaning="yearly sales without customer credit"),
        common.GIVEN_PRICE,
        *common.SHARED_PARAMETERS,
        Parameter(
            "credit_sensitivity", "a", _PER_YEAR_OF_CREDIT, "demand is K·exp(a·N)", example=2
        ),
        Parameter(
            "default_sensitivity",
            "b",
            _PER_YEAR_OF_CREDIT,
            "the share of sales never paid is 1 − exp(−b·N)",
            example=0.7,
        ),
    ),
    substitutes=(common.HOLDING_RATE,),
    decisions=(common.CUSTOMER_CREDIT, _CYCLE),
    regions=_regions(_with_risk),
    second_peaks=(),
    source=_SOURCE,
    assumptions=(
        *_ASSUMPTIONS,
        "Interest is earned on all sales, including those that are never paid.",
    ),
)
