"""A result in words, for the terminal."""

import math

from tradecredit.runners.engine.result import RULED_OUT, Result
from tradecredit.runners.inputs.problem import Problem
from tradecredit.runners.text.formatting import (
    days,
    label,
    money,
    number,
    paragraph,
    quantity,
    table,
)
from tradecredit.solvers.compiled.program import regions_of

_LABELS = {"cycle": "Order every", "stock_time": "Stock lasts", "order_quantity": "Order quantity"}


def policy_rows(problem: Problem, policy: dict[str, float]) -> dict[str, tuple[str, str]]:
    """For each part of a policy: its label, and its value in days, units or money."""
    rows = {}
    for name, value in policy.items():
        unit = problem.variant.inputs[name].unit
        text = f"{number(value)} units" if name == "order_quantity" else quantity(value, unit)
        rows[name] = _LABELS.get(name, label(name).capitalize()), text
    return rows


def policy_words(problem: Problem, policy: dict[str, float]) -> str:
    rows = policy_rows(problem, policy).values()
    return ", ".join(f"{heading.lower()} {text}" for heading, text in rows)


def region_words(problem: Problem, result: Result) -> str:
    return next(r.words for r in regions_of(problem.variant) if r.name == result.region)


def _headline(problem: Problem, result: Result, profit: float) -> str:
    rows = [
        (heading, f"{text} (given)" if name in problem.given else text)
        for name, (heading, text) in policy_rows(problem, result.policy).items()
    ]
    rows.append(("Profit", f"{money(profit)} a year"))
    if result.profit_triangle:
        rows.append(("Profit triangle", " / ".join(map(money, result.profit_triangle))))
    if result.upper_bound is not None:
        proof = "certified" if result.certified else "not certified"
        rows.append(("Upper bound", f"{money(result.upper_bound)} a year ({proof})"))
    return table(rows, "<<", "  ")


def _today(problem: Problem, result: Result) -> str:
    today = result.current
    if today is None or today["gain"] is None:
        return ""
    return paragraph(
        f"Today's policy ({policy_words(problem, today['policy'])}) earns "
        f"{money(today['profit'])} a year. Changing gains {money(today['gain'])} a year."
    )


def _breakdown(result: Result, profit: float) -> str:
    terms = {**result.breakdown, "profit": profit}
    largest = max(abs(value) for value in terms.values()) or 1.0
    places = max(2, 3 - math.floor(math.log10(largest)))
    rows = [
        (label(name), f"{round(value, places) + 0.0:,.{places}f}") for name, value in terms.items()
    ]
    return "Where the profit comes from, per year\n" + table(rows, "<>", "  ")


def _regions(result: Result) -> str:
    rows = []
    for region in result.regions:
        if region.message == RULED_OUT:
            continue
        profit = "" if region.profit is None else money(region.profit)
        note = "best" if region.name == result.region else region.message
        if not note and region.policy and "cycle" in region.policy:
            note = f"order every {days(region.policy['cycle'])}"
        rows.append((region.name, region.status, profit, note))
    hidden = len(result.regions) - len(rows)
    footer = f"\n  {hidden} more {'is' if hidden == 1 else 'are'} {RULED_OUT}" if hidden else ""
    return "Regions\n" + table(rows, "<<><", "  ") + footer if rows else ""


def solution_text(problem: Problem, result: Result, warnings: bool = True) -> str:
    by = "" if result.solver == "ipopt" else f" (solver: {result.solver})"
    parts = [f"{result.model}: {result.status}{by}"]
    if result.profit is None:
        parts.append(paragraph(result.message, "  ", "  "))
    else:
        parts.append(_headline(problem, result, result.profit))
        parts.append(paragraph(f"Case {result.region}: {region_words(problem, result)}."))
        if result.binding:
            parts[-1] += "\n" + paragraph(f"The policy rests on: {', '.join(result.binding)}.")
        parts += [_today(problem, result), _breakdown(result, result.profit)]
    if result.status != "infeasible":
        parts.append(_regions(result))
    if warnings and result.warnings:
        parts.append("\n".join(paragraph(w, "warning: ", "  ") for w in result.warnings))
    return "\n\n".join(part for part in parts if part)


def iterations_text(result: Result) -> str:
    """The steps of a paper's algorithm, as a table."""
    steps = result.iterations
    columns = list(dict.fromkeys(name for step in steps for name in step))

    def cell(value: object) -> str:
        return f"{value:.7g}" if isinstance(value, float) else "" if value is None else str(value)

    rows = [columns, *([cell(step.get(name)) for name in columns] for step in steps)]
    align = "".join("<" if any(isinstance(s.get(n), str) for s in steps) else ">" for n in columns)
    return "Iterations (times in years)\n" + (table(rows, align, "  ") if steps else "  none")
