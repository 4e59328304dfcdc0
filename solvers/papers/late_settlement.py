"""Section 5.1 of Sharma, Tiwari, Yadavalli and Jaggi, crisp and fuzzy.

Find the stationary point of each event's profit function, keep it only if it lies in that event,
and return the best that is kept.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from tradecredit.solvers.papers.late_settlement_equations import SCHEMES, Equations
from tradecredit.solvers.papers.outcome import AlgorithmStopped, PaperRun, Step
from tradecredit.solvers.papers.stationary import local_maximum
from tradecredit.solvers.papers.symbols import Policy, Values

# The paper sets no limit, but profit can peak again at a cycle of decades. All solvers stop here.
LONGEST_CYCLE = 5.0
_SHORTEST_CYCLE = 1 / (365 * 24)

Point = tuple[float, float, float]  # price, t1, T


def _corners(values: Values) -> list[tuple[float, Equations]]:
    """The weights of the signed distance, each with its model. The middle one comes first."""
    middle = Equations.of(values)
    if "decay_rate_low" not in values:
        return [(1.0, middle)]
    worst, best = (
        replace(
            middle,
            a=values[f"demand_intercept_{demand}"],
            b=values[f"demand_slope_{loss}"],
            theta=values[f"decay_rate_{loss}"],
        )
        for demand, loss in (("low", "high"), ("high", "low"))
    )
    return [(0.5, middle), (0.25, worst), (0.25, best)]


def _profit(corners: list[tuple[float, Equations]], function: str, point: Point) -> float:
    return sum(weight * model.profit(function, *point) for weight, model in corners)


def _events(model: Equations, values: Values) -> dict[str, str]:
    """The events that the rates and the user's settlement scheme allow."""
    scheme = values["settlement"]
    return {
        function: event
        for function, event in model.events().items()
        if scheme in ("best", SCHEMES.get(function, scheme))
    }


def evaluate(values: Values, policy: Policy) -> dict[str, float]:
    """The paper's figures at a policy, under the best event that holds it; empty if none does."""
    corners = _corners(values)
    model, point = corners[0][1], (policy["price"], policy["stock_time"], policy["cycle"])
    holding = [f for f in _events(model, values) if not model.broken_condition(f, *point)]
    if not holding:
        return {}
    function = max(holding, key=lambda f: _profit(corners, f, point))
    figures = {
        "profit": _profit(corners, function, point),
        "order_quantity": sum(weight * corner.lot(*point) for weight, corner in corners),
        "cash_when_due": model.W1(*point),
    }
    if function in SCHEMES:
        figures["break_even"] = model.break_even(function, *point)
    return figures


def solve(values: Values, steps: list[Step]) -> PaperRun:
    """Steps 1 to 11. A fuzzy policy's event is judged at the middle values."""
    corners = _corners(values)
    model = corners[0][1]
    if model.b <= 0:
        raise AlgorithmStopped("eq. 83 has no solution, because demand does not fall with price")
    choke = min(corner.a / corner.b for _, corner in corners if corner.b > 0)
    if choke <= model.c:
        raise AlgorithmStopped("nothing sells at a price above the unit cost")
    kept = []
    for function, event in _events(model, values).items():
        step: Step = {"event": event, "function": f"TP{function}"}
        points = _stationary_points(corners, function, choke)
        if not points:
            blank = dict.fromkeys(("price", "stock_time", "cycle", "profit"))
            steps.append(step | blank | {"note": "no stationary maximum"})
        for point in points:
            policy = dict(zip(("price", "stock_time", "cycle"), point, strict=True))
            profit = _profit(corners, function, point)
            broken = _broken_assumption(model, *point) or model.broken_condition(function, *point)
            note = f"dropped: breaks {broken}" if broken else "kept"
            steps.append({**step, **policy, "profit": profit, "note": note})
            if not broken:
                choices = {"settlement": SCHEMES[function]} if function in SCHEMES else {}
                kept.append(PaperRun("converged", "", policy, event, profit, choices))
    if not kept:
        raise AlgorithmStopped(
            f"no event contains a stationary maximum with a cycle under {LONGEST_CYCLE:g} years"
        )
    return max(kept, key=lambda run: run.profit or 0.0)


def _broken_assumption(model: Equations, p: float, t1: float, T: float) -> str | None:
    if p <= model.c:
        return "μ > 1"
    return None if model.td <= t1 <= T else "td ≤ t1 ≤ T"


def _stationary_points(
    corners: list[tuple[float, Equations]], function: str, choke: float
) -> list[Point]:
    """The solutions of eqs. 83 to 85 that meet the second-order conditions."""
    model = corners[0][1]
    margin = choke - model.c

    # Coordinates of order one: the share of the greatest margin, t1/T and log T.
    def point(x: Sequence[float]) -> Point:
        T = math.exp(x[2])
        return model.c + margin * x[0], x[1] * T, T

    def profit(x: Sequence[float]) -> float:
        """−∞ wherever it overflows or is undefined, so that the search turns back."""
        try:
            value = _profit(corners, function, point(x))
        except ArithmeticError:
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    box = [(-1.0, 1.0), (0.0, 2.0), (math.log(_SHORTEST_CYCLE), math.log(LONGEST_CYCLE))]
    found: list[Sequence[float]] = []
    for start in _starts(model, model.c + margin / 2):
        peak = local_maximum(profit, start, box)
        if peak is not None and all(math.dist(peak, other) > 1e-4 for other in found):
            found.append(peak)
    return sorted((point(x) for x in found), key=lambda peak: peak[2])


def _starts(model: Equations, price: float) -> list[Point]:
    """The classical cycle with backorders, then a shorter and a longer one."""
    holding = model.h + model.c * (model.theta + model.Ip)
    share = min(max(model.pi / (model.pi + holding), 0.1), 0.9) if holding > 0 else 0.9
    carrying = holding * share * model.demand(price)
    classical = math.sqrt(2 * model.A / carrying) if carrying > 0 else LONGEST_CYCLE
    classical = min(max(classical, 8 * _SHORTEST_CYCLE), LONGEST_CYCLE / 2)
    cycles = (classical, classical / 4, min(4 * classical, 0.8 * LONGEST_CYCLE))
    return [(0.5, share, math.log(T)) for T in cycles]
