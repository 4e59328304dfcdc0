"""A solution in words, for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tradecredit.runners.formatting import days, label, money, number, paragraph, quantity, table
from tradecredit.runners.runner import RULED_OUT
from tradecredit.runners.solution import Solution

_LABELS = {"cycle": "Order every", "stock_time": "Stock lasts", "order_quantity": "Order quantity"}


def policy_rows(
    solution: Solution, policy: dict[str, float] | None = None
) -> list[tuple[str, str]]:
    """Each part of a policy: its label, and its value in days, units or money."""
    inputs = solution._problem.variant.inputs
    return [
        (
            _LABELS.get(name, label(name).capitalize()),
            f"{number(value)} units"
            if name == "order_quantity"
            else quantity(value, inputs[name].unit),
        )
        for name, value in (policy or solution.policy).items()
    ]


def region_words(solution: Solution) -> str:
    return next(r.words for r in solution._problem.variant.regions if r.name == solution.region)


def _headline(solution: Solution, profit: float) -> str:
    given = solution._problem.given
    rows = [
        (name, value + " (given)" * (key in given))
        for key, (name, value) in zip(solution.policy, policy_rows(solution), strict=True)
    ]
    rows.append(("Profit", f"{money(profit)} a year"))
    if solution.profit_triangle:
        rows.append(("Profit triangle", " / ".join(map(money, solution.profit_triangle))))
    if solution.upper_bound is not None:
        proof = "certified" if solution.certified else "not certified"
        rows.append(("Upper bound", f"{money(solution.upper_bound)} a year ({proof})"))
    return table(rows, "<<", "  ")


def _today(solution: Solution) -> Iterator[str]:
    today = solution.current
    if today is not None and today["gain"] is not None:
        policy = ", ".join(f"{k.lower()} {v}" for k, v in policy_rows(solution, today["policy"]))
        yield paragraph(
            f"Today's policy ({policy}) earns {money(today['profit'])} a year. "
            f"Changing gains {money(today['gain'])} a year."
        )


def _breakdown(solution: Solution, profit: float) -> str:
    terms = {**solution.breakdown, "profit": profit}
    largest = max(abs(value) for value in terms.values()) or 1.0
    places = max(2, 3 - math.floor(math.log10(largest)))
    rows = [
        (label(name), f"{round(value, places) + 0.0:,.{places}f}") for name, value in terms.items()
    ]
    return "Where the profit comes from, per year\n" + table(rows, "<>", "  ")


def _regions(solution: Solution) -> str:
    rows = []
    for region in solution.regions:
        if region.message == RULED_OUT:
            continue
        profit = "" if region.profit is None else money(region.profit)
        note = "best" if region.name == solution.region else region.message
        if not note and region.policy and "cycle" in region.policy:
            note = f"order every {days(region.policy['cycle'])}"
        rows.append((region.name, region.status, profit, note))
    hidden = len(solution.regions) - len(rows)
    footer = f"\n  {hidden} more {'is' if hidden == 1 else 'are'} {RULED_OUT}" if hidden else ""
    return "Regions\n" + table(rows, "<<><", "  ") + footer if rows else ""


def solution_text(solution: Solution, warnings: bool = True) -> str:
    by = "" if solution.solver == "ipopt" else f" (solver: {solution.solver})"
    parts = [f"{solution.model}: {solution.status}{by}"]
    if solution.profit is None:
        parts.append(paragraph(solution.message, "  ", "  "))
    else:
        parts.append(_headline(solution, solution.profit))
        parts.append(paragraph(f"Case {solution.region}: {region_words(solution)}."))
        if solution.binding:
            parts[-1] += "\n" + paragraph(f"The policy rests on: {', '.join(solution.binding)}.")
        parts += [*_today(solution), _breakdown(solution, solution.profit)]
    if solution.status != "infeasible":
        parts.append(_regions(solution))
    if warnings and solution.warnings:
        parts.append("\n".join(paragraph(w, "warning: ", "  ") for w in solution.warnings))
    return "\n\n".join(part for part in parts if part)


def iterations_text(solution: Solution) -> str:
    """The steps of a paper's algorithm, as a table."""
    steps = solution.iterations
    columns = list(dict.fromkeys(name for step in steps for name in step))

    def cell(value: object) -> str:
        return f"{value:.7g}" if isinstance(value, float) else "" if value is None else str(value)

    rows = [columns, *([cell(step.get(name)) for name in columns] for step in steps)]
    align = "".join("<" if any(isinstance(s.get(n), str) for s in steps) else ">" for n in columns)
    return "Iterations (times in years)\n" + (table(rows, align, "  ") if steps else "  none")
