"""The models in which customers get credit and the supplier is paid on the due date.

In all of them receipts earn simple interest until that date, and afterwards a loan at simple
interest carries the cost of some stock. They differ in when customers pay and in which stock.
"""

import math
from collections.abc import Mapping
from typing import Any

from tradecredit.runners.simulation._books import EDGE, Balances, Books
from tradecredit.runners.simulation._stock import (
    demand_at_price,
    depletion,
    positive_demand,
    production_time,
    stock_needed,
)
from tradecredit.runners.simulation._trajectory import Trajectory


def fixed_demand(given: Mapping[str, Any]) -> Trajectory:
    books, lot = _sell_on_credit(given, positive_demand(given["demand"]))
    return books.close(given["cycle"], lot)


def default_risk(given: Mapping[str, Any]) -> Trajectory:
    credit, cycle = given["customer_credit"], given["cycle"]
    demand = positive_demand(given["demand"] * math.exp(given["credit_sensitivity"] * credit))
    defaulting = 1 - math.exp(-given["default_sensitivity"] * credit)
    books, lot = _sell_on_credit(given, demand)
    # Convention (eqs. 3 to 8): defaults have an account of their own, so a bill that is never
    # paid still earns interest and still pays off its part of the loan.
    books.flow(credit, credit + cycle, defaults=-defaulting * given["price"] * demand)
    return books.close(cycle, lot)


def perishable_production(given: Mapping[str, Any]) -> Trajectory:
    price, rate, days = given["price"], given["saturation_rate"], given["customer_credit"] * 365
    if abs(days - round(days)) > 365 * EDGE:
        raise ValueError(f"customer_credit must be a whole number of days, not {days:.6g}")
    # Each day of credit wins a share of the demand not yet won (eqs. 149 and 150).
    kept_daily = {"exponential": math.exp(-rate), "geometric": 1 - rate}
    if (response := given["credit_response"]) not in kept_daily:
        raise ValueError(f"credit_response must be exponential or geometric, not {response!r}")
    demand = given["demand_intercept"] - given["demand_slope"] * price
    saturated = given["saturated_intercept"] - given["saturated_slope"] * price
    for _ in range(round(days)):
        demand += (1 - kept_daily[response]) * (saturated - demand)
    books, lot = _sell_on_credit(
        given, positive_demand(demand), given["decay_rate"], given["production_rate"]
    )
    return books.close(given["cycle"], lot)


def cash_credit(given: Mapping[str, Any]) -> Trajectory:
    price, cycle, credit = given["price"], given["cycle"], given["customer_credit"]
    for limit in ("cycle", "supplier_credit"):
        if credit > given[limit] + EDGE:
            raise ValueError(f"customer_credit {credit:.6g} exceeds {limit} {given[limit]:.6g}")
    cash_demand = demand_at_price(given, "power")

    def credit_demand(now: Balances) -> float:
        return given["credit_demand"] * (credit - now["time"])

    lot = stock_needed(-cash_demand, 0, cycle)
    lot = stock_needed(lambda now: -credit_demand(now), 0, credit, left=lot)

    books = _open_books(given, lot, financed="stock")
    books.jump(0, stock=lot)
    books.flow(0, cycle, stock=-cash_demand, revenue=price * cash_demand)
    books.flow(0, cycle, holding=lambda now: -given["holding_cost"] * now["stock"])
    books.flow(
        0,
        credit,
        stock=lambda now: -credit_demand(now),
        receivable=lambda now: price * credit_demand(now),
    )
    _collect_receivables(books, credit)
    books.events |= {"first customer payment": 0.0, "last customer payment": cycle}
    return books.close(cycle, lot)


def two_warehouse(given: Mapping[str, Any]) -> Trajectory:
    cycle, credit, capacity = given["cycle"], given["customer_credit"], given["own_capacity"]
    demand = demand_at_price(given, given.get("demand_curve", "linear"))
    sales, down = given["price"] * demand, given["down_payment"]
    outflow = depletion(demand, given["decay_rate"])
    lot = stock_needed(outflow, 0, cycle)

    books = _open_books(given, lot, financed="stock")
    books.jump(0, stock=lot)
    books.flow(0, cycle, stock=outflow)
    # Convention (section 4.3.2): credit ends on one date for all, and later buyers pay in full.
    books.flow(0, min(credit, cycle), revenue=down * sales, receivable=(1 - down) * sales)
    books.flow(credit, cycle, revenue=sales)
    books.events["first customer payment"] = 0.0 if down > 0 else credit
    books.events["last customer payment"] = max(cycle, credit) if down < 1 else cycle
    if down < 1:
        _collect_receivables(books, credit)

    # Convention (section 4.3, HC1): the own warehouse stays full while space is rented, so what
    # decays in it is replaced from the rented one.
    books.jump(0, rented_holding=0.0)
    emptied = 0.0
    if lot > capacity:
        trial = Books(stock=lot)
        trial.flow(0, cycle, stock=outflow)
        trial.advance(cycle, until=lambda now: now["stock"] - capacity)
        emptied = books.events["rented space empty"] = trial.now
        books.flow(
            0,
            emptied,
            holding=-given["holding_cost"] * capacity,
            rented_holding=lambda now: -given["rented_holding_cost"] * (now["stock"] - capacity),
        )
    books.flow(emptied, cycle, holding=lambda now: -given["holding_cost"] * now["stock"])
    return books.close(cycle, lot)


def _open_books(given: Mapping[str, Any], lot: float, financed: str, lag: float = 0.0) -> Books:
    """Order a lot, pay for it when due, and borrow on the units in the account `financed`."""
    due, cycle, cost = given["supplier_credit"], given["cycle"], given["unit_cost"]
    books = Books()
    books.jump(0, ordering=-given["order_cost"])
    books.jump(due, purchases=-cost * lot)
    # Convention: receipts earn nothing after the due date, and the size of the loan follows the
    # stock, however much cash there is.
    books.flow(0, due, interest_earned=lambda now: given["interest_earned"] * now["revenue"])
    books.flow(
        due,
        cycle + lag,
        interest_charged=lambda now: -given["interest_charged"] * cost * now[financed],
    )
    books.events |= {"supplier payment due": due, "stock runs out": cycle}
    return books


def _collect_receivables(books: Books, date: float) -> None:
    books.jump(date, revenue=lambda now: now["receivable"])
    if date > 0:
        books.events["customer credit ends"] = date


def _sell_on_credit(
    given: Mapping[str, Any], demand: float, decay: float = 0.0, production: float = math.inf
) -> tuple[Books, float]:
    """The books and the lot when every customer pays a fixed time after buying."""
    cycle, credit = given["cycle"], given["customer_credit"]
    single_delivery = stock_needed(depletion(demand, decay), 0, cycle)
    stop = 0.0 if math.isinf(production) else production_time(production, demand, decay, cycle)
    lot = production * stop if stop else single_delivery

    books = _open_books(given, lot, financed="financed", lag=credit)
    if stop:
        books.flow(0, stop, stock=production)
        books.events["production stops"] = stop
    else:
        books.jump(0, stock=lot)
    books.flow(
        0,
        cycle,
        stock=depletion(demand, decay),
        holding=lambda now: -given["holding_cost"] * now["stock"],
    )
    books.flow(credit, credit + cycle, revenue=given["price"] * demand)
    books.events |= {"first customer payment": credit, "last customer payment": credit + cycle}

    # Convention (chapter 6, eqs. 159 and 160): the loan covers the whole lot until customers
    # start to pay. Then it follows the stock of a single delivery, delayed by their credit,
    # even when the lot is produced gradually.
    books.jump(0, financed=lot)
    books.jump(credit, financed=single_delivery - lot)
    books.flow(credit, credit + cycle, financed=depletion(demand, decay, "financed"))
    return books, lot
