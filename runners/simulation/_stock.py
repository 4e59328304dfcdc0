"""Demand, and the stock that it takes to meet it."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from scipy.optimize import brentq

from tradecredit.runners.simulation._books import EDGE, Amount, Balances, integrate


def positive_demand(demand: float) -> float:
    if not 0 < demand < math.inf:
        raise ValueError(f"demand must be positive and finite, but this policy gives {demand:.6g}")
    return float(demand)


def demand_at_price(given: Mapping[str, Any], curve: str | Callable[[float], float]) -> float:
    price = given["price"]
    if callable(curve):
        return positive_demand(curve(price))
    if curve == "linear":
        return positive_demand(given["demand_intercept"] - given["demand_slope"] * price)
    if curve == "exponential":
        return positive_demand(given["demand_intercept"] * math.exp(-given["demand_slope"] * price))
    if curve == "power":
        return positive_demand(given["demand_scale"] * price ** -given["price_elasticity"])
    raise ValueError(f"demand_curve must be linear, exponential, power or a function: {curve!r}")


def depletion(demand: float, decay: float, account: str = "stock") -> Callable[[Balances], float]:
    """The rate at which a stock changes as it is sold and decays."""
    return lambda balances: -demand - decay * balances[account]


def stock_needed(rate: Amount, start: float, end: float, left: float = 0.0) -> float:
    """The stock at `start` that leaves `left` at `end`, found by running time backwards."""
    return float(_stock_curve(rate, end, start, left)(start)[0])


def production_time(production: float, demand: float, decay: float, cycle: float) -> float:
    """When the stock built up from nothing first suffices for the rest of the cycle."""
    if demand > production * (1 + EDGE):
        raise ValueError(f"demand of {demand:.6g} a year exceeds production_rate {production:.6g}")
    if demand >= production:
        return cycle
    built = _stock_curve(depletion(demand - production, decay), 0.0, cycle, 0.0)
    needed = _stock_curve(depletion(demand, decay), cycle, 0.0, 0.0)
    return float(brentq(lambda t: built(t)[0] - needed(t)[0], 0.0, cycle, xtol=1e-300, maxiter=500))


def _stock_curve(rate: Amount, start: float, end: float, stock: float) -> Any:
    def change(time: float, state: Any) -> list[float]:
        return [rate({"time": time, "stock": state[0]}) if callable(rate) else rate]

    return integrate(change, start, end, [stock]).sol
