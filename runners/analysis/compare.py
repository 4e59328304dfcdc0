"""Suppliers' offers, such as "2/10 net 30", each at its own best policy."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import DAYS_PER_YEAR
from tradecredit.formulations.language.model import Model
from tradecredit.formulations.registry import get_model
from tradecredit.runners.analysis.purchases import counts_purchases
from tradecredit.runners.engine.result import Result, unanswered
from tradecredit.runners.engine.runner import solve_problem
from tradecredit.runners.engine.settings import Settings
from tradecredit.runners.inputs.problem import Problem, overlay, read_problem
from tradecredit.runners.text.formatting import days
from tradecredit.runners.text.terms import read_terms

# The discounts searched for a tie: from paying double to paying next to nothing.
_LEAST, _MOST = -1.0, 0.999
NO_PURCHASES = (
    "the discount is not valued in full, since the model shows no cost of purchases to take it "
    "off; add unit_cost × the units bought in a year as a cost in every region"
)


@dataclass(frozen=True)
class Ranked:
    """One way to pay, solved. The figures are those of the public `Option`."""

    terms: str
    pay_day: float
    discount: float
    problem: Problem
    result: Result
    difference: float | None = None
    indifference_discount: float | None = None
    matching_discount: float | None = None


def run_comparison(
    model: str | Model, params: Mapping[str, Any], terms: Iterable[str], settings: Settings
) -> list[Ranked]:
    """Every way to pay that the offers allow, the most profitable first."""
    model = get_model(model)
    if isinstance(terms, str):
        terms = [terms]
    offers = {text: read_terms(text) for text in terms}
    if not offers:
        raise InputError('terms: give at least one offer, such as "2/10 net 30"', "terms")
    if missing := {"supplier_credit", "unit_cost"} - {p.name for p in model.parameters}:
        cause = f"an offer sets {min(missing)}, which {model.name} does not take"
        raise InputError(f"terms: {cause}", "terms")
    latest = max(ways[-1][0] for ways in offers.values())
    # An offer's day is certain, so it replaces the ends of a fuzzy credit too.
    ends = [
        p.name
        for p in model.parameters
        if p.default == "supplier_credit" and p.name.endswith(("_low", "_high"))
    ]
    offered = {"supplier_credit": f"{latest} days", **dict.fromkeys(ends)}
    base = read_problem(model, overlay(model, params, offered))

    options = [
        Ranked(text, day, discount, *_solved(base, day, discount, settings))
        for text, ways in offers.items()
        for day, discount in ways
    ]
    if all(option.result.status == "invalid" for option in options):
        raise InputError(options[-1].result.message)
    options.sort(key=lambda o: math.inf if o.result.profit is None else -o.result.profit)
    solved = (option for option in options if option.result.profit is not None)
    if not all(counts_purchases(option.problem, option.result) for option in solved):
        doubted = [
            replace(o, result=_warned(o.result, NO_PURCHASES)) if o.discount else o for o in options
        ]
        return [_ranked(option, doubted, None) for option in doubted]
    plain = base.changed(**{name: None for name in base.given if name.startswith("current_")})

    @cache
    def profit(day: float, discount: float) -> float | None:
        _, result = _solved(plain, day, discount, replace(settings, certify=False))
        return None if result.status == "incomplete" else result.profit

    return [_ranked(option, options, profit) for option in options]


def _solved(
    base: Problem, day: float, discount: float, settings: Settings
) -> tuple[Problem, Result]:
    due = day / DAYS_PER_YEAR
    try:
        problem = base.changed(supplier_credit=due).scaled("unit_cost", 1 - discount)
        result = solve_problem(problem, settings)
    except InputError as error:
        return base, unanswered(base, "invalid", str(error), settings.solver)
    paid_off = result.details.get("paid_off_time", due)
    if discount > 0 and paid_off > due + 1e-9:
        warning = (
            f"the invoice is cleared only after {days(paid_off)}; to keep the discount, "
            "you must borrow at interest_charged and pay the supplier on time"
        )
        result = _warned(result, warning)
    return problem, result


def _warned(result: Result, warning: str) -> Result:
    warnings = [*result.warnings, warning]
    # Without a policy, the message says why there is none.
    message = result.message if result.profit is None else "; ".join(warnings)
    return replace(result, warnings=warnings, message=message)


def _ranked(
    option: Ranked, ranking: list[Ranked], profit: Callable[[float, float], float | None] | None
) -> Ranked:
    """`profit` is that of a day and a discount; None if the model cannot value a discount."""
    own, best = option.result.profit, ranking[0].result.profit
    if own is None or best is None:
        return option

    def tie_with(rivals: Iterable[Ranked]) -> float | None:
        target = next((rival.result.profit for rival in rivals), None)
        if target is None or profit is None:
            return None
        return _tying_discount(option, lambda discount: profit(option.pay_day, discount), target)

    in_full = (o for o in ranking if o.terms == option.terms and not o.discount)
    return replace(
        option,
        difference=own - best,
        indifference_discount=tie_with(in_full) if option.discount else None,
        matching_discount=tie_with(o for o in ranking if o.terms != option.terms),
    )


class _NoPolicyError(Exception):
    pass


def _tying_discount(
    option: Ranked, profit: Callable[[float], float | None], target: float
) -> float | None:
    """The discount at which the best profit is `target`; None if the profit never meets it."""
    from scipy.optimize import brentq

    def lead(discount: float) -> float:
        found = option.result.profit if discount == option.discount else profit(discount)
        if found is None:
            raise _NoPolicyError
        return found - target

    # A discount is worth about its share of the purchases, which gives the first stride.
    terms = option.result.breakdown
    size = max(map(abs, terms.values())) or 1.0
    near = option.discount
    if abs(lead(near)) <= 1e-12 * size:
        return near
    stride = -1.2 * lead(near) / (abs(terms.get("purchases", 0)) or size)
    for _ in range(30):
        far = min(max(near + stride, _LEAST), _MOST)
        try:
            if lead(far) * lead(near) <= 0:
                root = brentq(lead, near, far, xtol=1e-10)
                # Where profit jumps past the target, brentq returns the jump, which is no tie.
                return root if abs(lead(root)) <= 1e-7 * size else None
        except _NoPolicyError:
            stride /= 2
            continue
        if far in (_LEAST, _MOST):
            break
        near, stride = far, 2 * stride
    return None
