"""Suppliers' offers, such as "2/10 net 30", each at its own best policy."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from tradecredit.errors import InputError
from tradecredit.formulations.declarations import DAYS_PER_YEAR
from tradecredit.formulations.model import Model
from tradecredit.formulations.registry import get_model
from tradecredit.runners.formatting import days, money, paragraph
from tradecredit.runners.problem import Problem, overlay, read_problem
from tradecredit.runners.runner import Settings, solve_problem
from tradecredit.runners.solution import Solution
from tradecredit.runners.sweep import refused
from tradecredit.runners.sweep_tables import aligned, policy_columns, stacked_table

_AT_ONCE = r"(?:cash on delivery|cash|c\.?o\.?d\.?|(?:due )?(?:up)?on (?:receipt|delivery))"
_PERIODS = {"d": 1, "w": 7, "m": DAYS_PER_YEAR / 12, "y": DAYS_PER_YEAR}
_TIME = r"(?P<count>\d+(?:\.\d+)?)(?: ?(?P<period>days?|d|weeks?|months?|years?)\b)?"
_WHEN = rf"(?:{_AT_ONCE}|{_TIME})"
_DISCOUNT = re.compile(
    rf"(?P<percent>\d+(?:[.,]\d+)?|\.\d+) ?(?:%? ?/|%(?: off)?(?: within| in| for)?) ?{_WHEN}[,; ]*"
)
_NET = re.compile(rf"(?P<net>/ ?)?(?P<word>net|n ?/?)?[ -]?{_WHEN}")
_LONGEST_DAYS = 3 * DAYS_PER_YEAR
# The discounts searched for a tie: from paying double to paying next to nothing.
_LEAST, _MOST = -1.0, 0.999


@dataclass(frozen=True)
class Option:
    """One way to pay under an offer. Discounts are shares of the full unit cost."""

    terms: str
    pay_day: float
    discount: float
    solution: Solution
    # Yearly profit less that of the best option.
    difference: float | None = None
    # The discount at which paying on this day ties with paying the same offer in full.
    indifference_discount: float | None = None
    # The discount at which paying on this day ties with the best option of the other offers.
    matching_discount: float | None = None

    def to_dict(self) -> dict[str, Any]:
        varied = {"terms": self.terms, "supplier_credit": self.pay_day / DAYS_PER_YEAR}
        figures = ("difference", "indifference_discount", "matching_discount")
        return {
            "varied": {**varied, "discount": self.discount},
            **{name: getattr(self, name) for name in figures},
            **self.solution.to_dict(),
        }


@dataclass(frozen=True, repr=False)
class Comparison:
    """Every way to pay, the most profitable first."""

    options: list[Option]

    def __repr__(self) -> str:
        return _text(self.options)


def read_terms(terms: str) -> list[tuple[float, float]]:
    """The day and the discount of each way to pay that an offer allows, earliest first."""
    rest = " ".join(unicodedata.normalize("NFKC", str(terms)).lower().split())
    ways = []
    while match := _DISCOUNT.match(rest):
        ways.append((_day(match), float(match["percent"].replace(",", ".")) / 100))
        rest = rest[match.end() :]
    net = _NET.fullmatch(rest)
    # A bare number is days here and years everywhere else, so it needs "net" or its unit.
    if net and (ways or net["word"] or net["period"] or not net["count"]):
        ways.append((_day(net), 0.0))
    elif rest or not ways:
        cause = 'cannot be read. Write "2/10 net 30", "net 60" or "cash", each in its own quotes'
        if re.search(r"\b(eom|prox|rog|mfi)\b", rest):
            cause = "depends on the calendar; give the average days to pay, as in net 45"
        raise InputError(f"terms: {terms!r} {cause}", "terms")

    pay_days, discounts = zip(*ways, strict=True)
    for wrong, cause in (
        (max(discounts) >= 1, "has a discount of 100% or more"),
        (max(pay_days) > _LONGEST_DAYS, "runs for over 3 years; the numbers are days"),
        (
            list(pay_days) != sorted(set(pay_days)) or list(discounts) != sorted(discounts)[::-1],
            "must give the earliest day and the largest discount first",
        ),
    ):
        if wrong:
            raise InputError(f"terms: {terms!r} {cause}", "terms")
    return ways


def _day(match: re.Match[str]) -> float:
    return float(match["count"] or 0) * _PERIODS[(match["period"] or "d")[0]]


def compare(
    model: str | Model, params: Mapping[str, Any], terms: Iterable[str], *, solver: str = "ipopt"
) -> Comparison:
    """Find the best policy under each way to pay that the offers allow, and rank them.

    The problem's `unit_cost` is the full price, and the offers replace its `supplier_credit`.
    """
    return run_comparison(model, params, terms, Settings(solver))


def run_comparison(
    model: str | Model, params: Mapping[str, Any], terms: Iterable[str], settings: Settings
) -> Comparison:
    model = get_model(model)
    offers = {text: read_terms(text) for text in ([terms] if isinstance(terms, str) else terms)}
    if not offers:
        raise InputError('terms: give at least one offer, such as "2/10 net 30"', "terms")
    for name in {"supplier_credit", "unit_cost"} - {p.name for p in model.parameters}:
        raise InputError(f"terms: an offer sets {name}, which {model.name} does not take", "terms")
    latest = max(ways[-1][0] for ways in offers.values())
    base = read_problem(model, overlay(model, params, {"supplier_credit": f"{latest} days"}))

    options = [
        Option(text, day, discount, _solved(base, day, discount, settings))
        for text, ways in offers.items()
        for day, discount in ways
    ]
    if all(option.solution.status == "invalid" for option in options):
        raise InputError(options[-1].solution.message)
    options.sort(key=lambda o: math.inf if o.solution.profit is None else -o.solution.profit)
    plain = base.changed(**{name: None for name in base.given if name.startswith("current_")})

    @cache
    def profit(day: float, discount: float) -> float | None:
        solution = _solved(plain, day, discount, replace(settings, certify=False))
        return None if solution.status == "incomplete" else solution.profit

    return Comparison([_ranked(option, options, profit) for option in options])


def _solved(base: Problem, day: float, discount: float, settings: Settings) -> Solution:
    due, cost = day / DAYS_PER_YEAR, base.values["unit_cost"] * (1 - discount)
    try:
        solution = solve_problem(base.changed(supplier_credit=due, unit_cost=cost), settings)
    except InputError as error:
        return refused(base, settings, error)
    paid_off = solution.details.get("paid_off_time", due)
    if discount > 0 and paid_off > due + 1e-9:
        warning = (
            f"the invoice is cleared only after {days(paid_off)}; to keep the discount, "
            "you must borrow at interest_charged and pay the supplier on time"
        )
        warnings = [*solution.warnings, warning]
        return replace(solution, warnings=warnings, message="; ".join(warnings))
    return solution


def _ranked(
    option: Option, ranking: list[Option], profit: Callable[[float, float], float | None]
) -> Option:
    own, best = option.solution.profit, ranking[0].solution.profit
    if own is None or best is None:
        return option

    def tie_with(rivals: Iterable[Option]) -> float | None:
        target = next((rival.solution.profit for rival in rivals), None)
        if target is None:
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
    option: Option, profit: Callable[[float], float | None], target: float
) -> float | None:
    """The discount at which the best profit is `target`; None if the profit never meets it."""
    from scipy.optimize import brentq

    def lead(discount: float) -> float:
        found = option.solution.profit if discount == option.discount else profit(discount)
        if found is None:
            raise _NoPolicyError
        return found - target

    # A discount is worth about its share of the purchases, which gives the first stride.
    terms = option.solution.breakdown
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
                # Profit may jump past the target.
                return root if abs(lead(root)) <= 1e-7 * size else None
        except _NoPolicyError:
            stride /= 2
            continue
        if far in (_LEAST, _MOST):
            break
        near, stride = far, 2 * stride
    return None


def option_name(option: Option) -> str:
    return f"{option.terms}, paid {_when(option)}"


def _when(option: Option) -> str:
    return f"on day {option.pay_day:.4g}" if option.pay_day else "on delivery"


def _percent(discount: float) -> str:
    return f"{100 * abs(discount):.3g}%"


def _verdicts(options: list[Option]) -> Iterable[str]:
    best, *others = options
    if best.difference is None:
        return
    verdict = f"Best: {option_name(best)}"
    if others and others[0].difference is not None:
        gap, second = -others[0].difference, option_name(others[0])
        tied = gap <= 1e-9 * abs(best.solution.profit or 0)
        lead = "ties with" if tied else f"earns {money(gap)} a year more than"
        verdict += f". It {lead} {second}"
    yield verdict + "."
    for option in options:
        tie = option.indifference_discount
        if tie is not None and tie > 0:
            yield (
                f"{option.terms}: you are indifferent at a discount of {_percent(tie)}. "
                f"Above that, pay {_when(option)}; below it, pay in full."
            )
        elif tie is not None:
            yield f"{option.terms}: paying {_when(option)} is as good even without a discount."
    for option in others:
        if option.terms != best.terms and option.matching_discount is not None:
            needed = _percent(option.matching_discount)
            if option.matching_discount > option.discount:
                yield f"{option_name(option)}, would match the best at a discount of {needed}."


def _text(options: list[Option]) -> str:
    solutions = [option.solution for option in options]
    columns = [
        ["terms", *(option.terms for option in options)],
        ["pay day", *(f"{option.pay_day:.4g}" for option in options)],
        ["discount", *(f"{100 * option.discount:.6g}%" for option in options)],
        *policy_columns(solutions),
        ["yearly profit", *aligned([s.profit for s in solutions], 4, 2)],
        ["yearly difference", *aligned([option.difference for option in options], 3, 2)],
    ]
    align = "<" + ">" * (len(columns) - 1)
    if any(solution.status != "optimal" for solution in solutions):
        columns.append(["status", *(solution.status for solution in solutions)])
        align += "<"
    verdicts = "\n".join(paragraph(verdict, "", "  ") for verdict in _verdicts(options))
    return f"{stacked_table(list(zip(*columns, strict=True)), align)}\n\n{verdicts}".rstrip()
