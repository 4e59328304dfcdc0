"""Perishable goods made at a finite rate, with demand that depends on price and credit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pyomo.core import Expr_if, exp, log

from tradecredit.formulations.default_risk import PAYMENT_TIMINGS
from tradecredit.formulations.language.declarations import (
    DAYS_PER_YEAR,
    UNITS_PER_YEAR,
    Choice,
    Expr,
    Limit,
    Parameter,
    Rule,
    Symbols,
    Unit,
)
from tradecredit.formulations.language.model import Case, Model, Region
from tradecredit.formulations.parts import common, demand
from tradecredit.formulations.parts.decay import at_least, stock_area, stock_life, stock_needed

# Interest earned and charged per year, and the conditions under which they hold.
Interest = tuple[Expr, Expr, dict[str, Expr]]


def _partly_financed(m: Symbols, lam: Expr, Q: Expr) -> Interest:
    M, N, T = m.supplier_credit, m.customer_credit, m.cycle
    earned = m.price * m.interest_earned * lam * (M - N) ** 2 / (2 * T)  # eq. 161
    financed = lam * stock_area(m.decay_rate, T + N - M) / T  # eq. 159
    conditions = {"first_payment_in_time": N <= M, "last_payment_late": M <= T + N}
    return earned, m.unit_cost * m.interest_charged * financed, conditions


def _self_financed(m: Symbols, lam: Expr, Q: Expr) -> Interest:
    M, N, T = m.supplier_credit, m.customer_credit, m.cycle
    earned = m.price * m.interest_earned * lam * (M - N - T / 2)  # eq. 162
    return earned, 0, {"last_payment_in_time": T + N <= M}


def _fully_financed(m: Symbols, lam: Expr, Q: Expr) -> Interest:
    M, N, T = m.supplier_credit, m.customer_credit, m.cycle
    financed = (Q * (N - M) + lam * stock_area(m.decay_rate, T)) / T  # eq. 160
    return 0, m.unit_cost * m.interest_charged * financed, {"first_payment_late": M <= N}


def _demand_line(m: Symbols) -> tuple[Expr, Expr]:
    """Intercept and slope of λ(s, N), which moves from β(s) to α(s) as credit grows."""
    r, days = m.saturation_rate, DAYS_PER_YEAR * m.customer_credit
    unrealised = exp((-r if m.credit_response == "exponential" else log(1 - r)) * days)
    intercept = m.saturated_intercept - (m.saturated_intercept - m.demand_intercept) * unrealised
    slope = m.saturated_slope - (m.saturated_slope - m.demand_slope) * unrealised
    return intercept, slope  # eqs. 151 and 152


def _case(m: Symbols, interest: Callable[[Symbols, Expr, Expr], Interest]) -> Case:
    s, T, c, theta = m.price, m.cycle, m.unit_cost, m.decay_rate
    intercept, slope = _demand_line(m)
    lam = at_least(intercept - slope * s, demand.CONSTRAINT_MARGIN / 2 * m.demand_intercept)
    # Everything is written in 1 / P, so that P may be infinite.
    unit_time = 1 / m.production_rate
    Q = stock_life(theta * unit_time, lam * stock_needed(theta, T))  # P·t1, by eq. 158
    t1 = Q * unit_time
    while_producing = (1 - lam * unit_time) * unit_time * stock_area(-theta * unit_time, Q)
    stock = (while_producing + lam * stock_area(theta, T - t1)) / T  # on average
    earned, charged, conditions = interest(m, lam, Q)

    terms = {
        "revenue": s * lam,
        "purchases": -c * lam,
        "decay": -c * theta * stock,
        "ordering": -m.order_cost / T,
        "holding": -m.holding_cost * stock,
        "interest_earned": earned,
        "interest_charged": -charged,
    }
    conditions |= {"production_keeps_up": (intercept - slope * s) * unit_time <= 1}
    conditions |= demand.demand_is_positive(slope * s <= (1 - demand.CONSTRAINT_MARGIN) * intercept)
    return Case(terms, conditions, Q, {"demand_rate": lam, "production_time": t1})


def _region(name: str, interest: Callable[..., Interest], reference: str) -> Region:
    return Region(name, PAYMENT_TIMINGS[name], lambda m: _case(m, interest), reference=reference)


def _price_limits(m: Symbols) -> list[Limit]:
    # Demand reaches zero between these two prices; the condition `zero_demand` says where.
    plain, saturated = (
        m.demand_intercept / m.demand_slope,
        m.saturated_intercept / m.saturated_slope,
    )
    return demand.price_limits(m, Expr_if(plain <= saturated, saturated, plain))


def _price_guess(m: Symbols) -> Expr:
    return (m.unit_cost + m.saturated_intercept / m.saturated_slope) / 2


def _cycle_guess(m: Symbols) -> Expr:
    lam = m.saturated_intercept - m.saturated_slope * _price_guess(m)
    return common.eoq_cycle(m, lam, m.decay_rate)


MODEL = Model(
    "perishable-production",
    "You make goods that spoil, and both price and credit move demand. What price, run and credit?",
    parameters=(
        replace(demand.DEMAND_INTERCEPT, symbol="β0", meaning="demand at a price of 0, no credit"),
        replace(demand.DEMAND_SLOPE, symbol="β1"),
        replace(
            demand.DEMAND_INTERCEPT,
            name="saturated_intercept",
            symbol="α0",
            meaning="demand at a price of 0, with very long credit",
            example=6000,
        ),
        replace(
            demand.DEMAND_SLOPE,
            name="saturated_slope",
            symbol="α1",
            meaning="demand lost when the price rises by 1, with very long credit",
            default="demand_slope",
        ),
        Parameter(
            "saturation_rate",
            "r",
            Unit("per day of credit", "per day", percent=True),
            "share of the remaining demand that one more day of credit wins",
            below=1,
            example=0.1,
        ),
        Parameter(
            "production_rate",
            "P",
            UNITS_PER_YEAR,
            "output while producing",
            positive=True,
            infinite=True,
            example=10000,
        ),
        *common.shared_parameters(interest_charged="Ik"),
        common.DECAY_RATE,
    ),
    choices=(
        Choice(
            "credit_response",
            ("exponential", "geometric"),
            "demand still to win after n days of credit: exp(−r·n) (type 1) or (1 − r)^n (type 2)",
        ),
    ),
    substitutes=(common.HOLDING_RATE, demand.LINEAR_REFERENCE),
    rules=(
        Rule(
            "saturated_intercept",
            lambda v: v["saturated_intercept"] >= v["demand_intercept"],
            "must be at least demand_intercept, because credit raises demand in this model",
        ),
    ),
    decisions=(
        replace(common.CUSTOMER_CREDIT, whole_days=True),
        replace(
            common.CYCLE,
            limits=lambda m: [*common.cycle_limits(m), common.decay_limit(m.decay_rate)],
            guess=_cycle_guess,
        ),
        replace(demand.PRICE, symbol="s", limits=_price_limits, guess=_price_guess),
    ),
    regions=(
        _region("partly-financed", _partly_financed, "N ≤ M ≤ T + N; TP1, eq. 168"),
        _region("self-financed", _self_financed, "T + N ≤ M; TP2, eq. 169"),
        _region("fully-financed", _fully_financed, "M ≤ N; TP3, eq. 170"),
    ),
    # At a price that keeps production always busy there is no stock, and long runs are cheap.
    second_peaks=(("price", "min"),),
    domain="a demand above zero and no higher than production_rate",
    source=(
        "“Two-echelon trade credit in a supply chain with perishable items when demand depends on "
        "both selling price and credit period” (chapter 6 of a longer work)"
    ),
    assumptions=(
        "Production runs at a steady rate, at least as fast as demand, and nothing runs short.",
        "Each customer pays N after buying, in whole days, and nobody defaults.",
        "Takings earn simple interest until M. After M, interest is charged as if the whole run "
        "had been delivered at once and kept N longer.",
    ),
)
