"""Parameters, decisions and search limits that the models share."""

from dataclasses import replace

from tradecredit.formulations.language.declarations import (
    CREDIT_YEARS,
    DAYS_PER_YEAR,
    INTEREST,
    MONEY,
    MONEY_PER_UNIT,
    MONEY_PER_UNIT_YEAR,
    PER_YEAR,
    YEARS,
    Decision,
    Expr,
    Limit,
    Parameter,
    Substitute,
    Symbols,
)

# Beyond exp(200), second derivatives would overflow a double.
_LARGEST_DECAY_EXPONENT = 200

# Interest earned and charged per year, and the conditions under which they hold.
Interest = tuple[Expr, Expr, dict[str, Expr]]

# The three timings of payments when each customer pays N after buying.
PAYMENT_TIMINGS = {
    "partly-financed": "the supplier is due after the first customer pays, but before the last",
    "self-financed": "every customer pays before the supplier is due",
    "fully-financed": "the supplier is due before any customer pays",
}

SHARED_PARAMETERS = (
    Parameter("order_cost", "A", MONEY, "cost of placing one order", example=60),
    Parameter(
        "unit_cost", "c", MONEY_PER_UNIT, "what you pay for a unit", positive=True, example=3
    ),
    Parameter(
        "holding_cost", "h", MONEY_PER_UNIT_YEAR, "cost of storage, without interest", example=0.5
    ),
    Parameter(
        "supplier_credit", "M", CREDIT_YEARS, "how long the supplier waits", example="30 days"
    ),
    Parameter("interest_earned", "Ie", INTEREST, "interest on money taken in", example="5%"),
    Parameter("interest_charged", "Ic", INTEREST, "interest on money owed", example="12%"),
)

HOLDING_RATE = Substitute(
    takes=(Parameter("holding_rate", "I", INTEREST, "holding cost as a share of the unit cost"),),
    gives={"holding_cost": lambda v: v["holding_rate"] * v["unit_cost"]},
)

GIVEN_PRICE = Parameter(
    "price", "p", MONEY_PER_UNIT, "what a customer pays for a unit", positive=True, example=5
)
GIVEN_CUSTOMER_CREDIT = Parameter(
    "customer_credit", "N", CREDIT_YEARS, "how long customers may wait to pay", example="10 days"
)
DECAY_RATE = Parameter("decay_rate", "θ", PER_YEAR, "share of the stock that spoils", example="5%")


def shared_parameters(**symbols: str) -> tuple[Parameter, ...]:
    """The parameters that every model takes, under one paper's symbols."""
    return tuple(replace(p, symbol=symbols.get(p.name, p.symbol)) for p in SHARED_PARAMETERS)


def cycle_limits(m: Symbols) -> list[Limit]:
    return [Limit("min", 1 / (24 * DAYS_PER_YEAR), "1 hour"), Limit("max", 5.0, "5 years")]


def decay_limit(decay_rate: Expr, fresh_time: Expr = 0) -> Limit:
    """Keeps the time in stock short enough for exp(θt) to be computed."""
    longest = fresh_time + _LARGEST_DECAY_EXPONENT / decay_rate
    words = f"{_LARGEST_DECAY_EXPONENT} / decay_rate, by when nothing of a lot is left"
    return Limit("max", longest, words, "edge", "decay_limit")


def eoq_cycle(m: Symbols, demand: Expr, decay_rate: Expr = 0) -> Expr:
    """The classical cycle, with decay and interest counted as holding cost: a start, no more."""
    carrying = m.holding_cost + m.unit_cost * (decay_rate + m.interest_charged)
    return (2 * m.order_cost / (demand * carrying)) ** 0.5


CYCLE = Decision("cycle", "T", YEARS, "time between orders", cycle_limits, positive=True)
DECAYING_CYCLE = replace(CYCLE, limits=lambda m: [*cycle_limits(m), decay_limit(m.decay_rate)])

CUSTOMER_CREDIT = Decision(
    "customer_credit",
    "N",
    CREDIT_YEARS,
    GIVEN_CUSTOMER_CREDIT.meaning,
    lambda m: [
        Limit("min", 0.0, "0", "natural", "no_customer_credit"),
        Limit("max", 1.0, "365 days"),
    ],
)
