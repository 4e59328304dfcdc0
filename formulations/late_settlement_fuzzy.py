"""late-settlement with triangular demand and decay, ranked by signed distance.

One policy and one settlement scheme serve three corners, each priced under the case that holds
there. Whether cash covers the invoice depends on θ alone among the three, and a lower θ helps. So
the corners are either all in one case, or split after the best corner or after the middle one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tradecredit.formulations import late_settlement as crisp
from tradecredit.formulations.language.declarations import Expr, Parameter, Rule, Symbols
from tradecredit.formulations.language.model import Case, Region
from tradecredit.formulations.late_settlement import PAYMENTS, Payment
from tradecredit.formulations.parts import demand


@dataclass(frozen=True)
class _Corner:
    name: str
    weight: float
    intercept_end: str
    slope_end: str
    decay_rate: str


_CORNERS = (
    _Corner("high", 1 / 4, "_high", "_low", "decay_rate_low"),
    _Corner("mid", 2 / 4, "", "", "decay_rate"),
    _Corner("low", 1 / 4, "_low", "_high", "decay_rate_high"),
)
_FUZZY = ("demand_intercept", "demand_slope", "decay_rate")


def _signed_distance(values: Sequence[Expr]) -> Expr:
    return sum(corner.weight * value for corner, value in zip(_CORNERS, values, strict=True))


def _case(m: Symbols, payments: Sequence[Payment], decays: bool) -> Case:
    cases = []
    conditions = dict(demand.curve_conditions(m))
    for corner, payment in zip(_CORNERS, payments, strict=True):
        D = demand.demand_at(m, m.price, corner.intercept_end, corner.slope_end)
        cases.append(crisp.case(m, payment, decays, D, getattr(m, corner.decay_rate)))
        # Among corners that share a case, the one nearest to failing a condition stands for all:
        # the best corner for falling short, and the worst for the others.
        for name, condition in cases[-1].conditions.items():
            if name != "cash_falls_short" or name not in conditions:
                conditions[name] = condition

    middle = cases[1]
    return Case(
        terms={name: _signed_distance([c.terms[name] for c in cases]) for name in middle.terms},
        conditions=conditions,
        order_quantity=_signed_distance([c.order_quantity for c in cases]),
        details={
            "demand_rate": _signed_distance([c.details["demand_rate"] for c in cases]),
            "paid_off_time": middle.details["paid_off_time"],
            **{f"profit_{k.name}": c.profit for k, c in zip(_CORNERS, cases, strict=True)},
        },
        profit=_signed_distance([c.profit for c in cases]),
    )


def _uniform(payment: Payment, decays: bool) -> Region:
    return crisp.region(payment, decays, lambda m: _case(m, [payment] * 3, decays))


def _split(scheme: Payment, covered: Payment, count: int) -> Region:
    """Cash covers the invoice at the best `count` corners, and `scheme` clears it at the rest."""
    payments = [covered] * count + [scheme] * (3 - count)
    base = crisp.region(
        replace(scheme, regimes=covered.regimes), True, lambda m: _case(m, payments, True)
    )
    last_covered, first_short = _CORNERS[count - 1], _CORNERS[count]

    def applies(v: Mapping[str, Any]) -> Any:
        assert base.applies is not None
        return base.applies(v) & (v[last_covered.decay_rate] < v[first_short.decay_rate])

    where = "at the lowest decay rate" if count == 1 else "at the lowest and middle decay rates"
    return replace(
        base,
        name=f"{base.name}-{count}-{covered.name}",
        words=f"{base.words}; but {where}, {covered.words}",
        reference=f"td ≤ t1, M ≤ t1; W1 ≥ Qc only {where}",
        applies=applies,
    )


def _regions() -> Iterator[Region]:
    for decays in (True, False):
        for payment in PAYMENTS:
            yield _uniform(payment, decays)
    for covered in (p for p in PAYMENTS if p.name in ("covered", "covered-deferred")):
        for scheme in (p for p in PAYMENTS if p.scheme):
            for count in (1, 2):
                yield _split(scheme, covered, count)


def _ends() -> Iterator[Parameter]:
    for middle in (p for p in crisp.MODEL.parameters if p.name in _FUZZY):
        for end, word in (("low", "lowest"), ("high", "highest")):
            yield replace(
                middle,
                name=f"{middle.name}_{end}",
                symbol=f"{middle.symbol}_{end}",
                meaning=f"the {word} that {middle.name} may be",
                default=middle.name,
                example=None,
            )


def _ordered(name: str) -> tuple[Rule, Rule]:
    low, high = f"{name}_low", f"{name}_high"
    return (
        Rule(low, lambda v: v[low] <= v[name], f"must not exceed {name}; are the ends swapped?"),
        Rule(high, lambda v: v[high] >= v[name], f"must be at least {name}; are the ends swapped?"),
    )


MODEL = replace(
    crisp.MODEL,
    name="late-settlement-fuzzy",
    summary="As late-settlement, when you know demand and decay only within a range.",
    parameters=(*crisp.MODEL.parameters, *_ends()),
    rules=(*crisp.MODEL.rules, *(rule for name in _FUZZY for rule in _ordered(name))),
    decisions=(
        crisp.CYCLE,
        crisp.stock_time("decay_rate_high"),
        replace(demand.CURVE_PRICE, limits=lambda m: demand.curve_price_limits(m, "_low", "_high")),
    ),
    regions=tuple(_regions()),
    assumptions=(
        *crisp.MODEL.assumptions,
        "Profit and order quantity are averages over the worst, middle and best corners, "
        "weighted 1 : 2 : 1, and demand is positive at all three.",
    ),
)
