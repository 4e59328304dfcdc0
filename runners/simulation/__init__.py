"""One cycle of a model, acted out from its paper's assumptions.

The stock is integrated numerically and the money goes through a ledger. Nothing here comes from
`tradecredit.formulations`, so that each checks the other: keep it that way.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from tradecredit.runners.simulation import _cash_flow, _customer_credit, _settlement
from tradecredit.runners.simulation._trajectory import Payment, Trajectory

__all__ = ["Payment", "Trajectory", "simulate"]

_SIMULATIONS: dict[str, Callable[[Mapping[str, Any]], Trajectory]] = {
    "fixed-demand": _customer_credit.fixed_demand,
    "default-risk": _customer_credit.default_risk,
    "cash-credit": _customer_credit.cash_credit,
    "two-warehouse": _customer_credit.two_warehouse,
    "perishable-production": _customer_credit.perishable_production,
    "late-settlement": _settlement.late_settlement,
    "cash-flow": _cash_flow.cash_flow,
}


class _Given(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise ValueError(f"the simulation needs a value for {name}")


def simulate(model: str, values: Mapping[str, Any], policy: Mapping[str, float]) -> Trajectory:
    """Follow one lot from its order to the last payment that it causes.

    Args:
        model: The name of a built-in model other than `late-settlement-fuzzy`.
        values: The model's checked parameters: numbers in years and per year, defaults filled in.
        policy: The model's decisions, with times in years. Limits on the search (`cycle_max`,
            `concavity_bounds` and so on) do not change what a policy earns and are not applied.
            For `cash-flow` it is `order_quantity`, and `price` if that is decided.

    Raises:
        ValueError: The model has no simulation, or the policy breaks the model's assumptions.
    """
    if model not in _SIMULATIONS:
        raise ValueError(f"{model!r} has no simulation; these do: {', '.join(_SIMULATIONS)}")
    given = _Given({**values, **policy})
    # In cash-flow the cycle follows from the lot, and the goods need not be sold.
    for name in ("order_quantity",) if model == "cash-flow" else ("price", "cycle"):
        if not 0 < given[name] < math.inf:
            raise ValueError(f"{name} must be positive and finite, not {given[name]}")
    for name in _cash_flow.AMOUNTS if model == "cash-flow" else ("customer_credit", "stock_time"):
        if not 0 <= given.get(name, 0) < math.inf:
            raise ValueError(f"{name} must be finite and not negative, not {given[name]}")
    return _SIMULATIONS[model](given)
