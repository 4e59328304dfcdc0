"""A sweep as a table: text, CSV or LaTeX."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tradecredit.formulations.declarations import DAYS_PER_YEAR, Unit
from tradecredit.runners.formatting import label, table
from tradecredit.runners.solution import Solution

if TYPE_CHECKING:
    from tradecredit.runners.sweep import Sweep

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, these two would be read as part of the command.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}


@dataclass(frozen=True)
class Shown:
    """An input or a decision as people read it: times in days, and interest in percent."""

    name: str
    factor: float = 1.0
    unit: str = ""

    @classmethod
    def of(cls, name: str, unit: Unit) -> Shown:
        if unit.kind == "duration":
            return cls(name, DAYS_PER_YEAR, "days")
        return cls(name, 100, "%") if unit.percent and unit.bare_limit == 1 else cls(name)

    @property
    def heading(self) -> str:
        return label(self.name) + (f" ({self.unit})" if self.unit else "")

    def text(self, value: Any) -> str:
        if isinstance(value, float):
            shown = value * self.factor
            return f"{shown:,.0f}" if 1e5 <= abs(shown) < 1e15 else f"{shown:,.6g}"
        return getattr(value, "__name__", str(value).lower() if isinstance(value, bool) else value)


def shown(solution: Solution, name: str) -> Shown:
    inputs = solution._problem.variant.inputs
    return Shown.of(name, inputs[name].unit) if name in inputs else Shown(name)


def chosen_names(solutions: Sequence[Solution]) -> list[str]:
    """The parts of the policy that some solve was free to choose."""
    problems = [s._problem for s in solutions if s.status != "invalid"]
    free = {c.name for p in problems for c in p.variant.controls if c.name not in p.given}
    return [name for name in solutions[0].policy if name in free]


def aligned(values: Sequence[float | None], digits: int = 4, places: int = 1) -> list[str]:
    """A column of numbers, all to the same number of places."""
    largest = max((abs(value) for value in values if value), default=1.0)
    places = max(places, digits - 1 - math.floor(math.log10(largest)))
    return ["" if v is None else f"{round(v, places) + 0.0:,.{places}f}" for v in values]


def policy_columns(solutions: Sequence[Solution]) -> list[list[str]]:
    """For each part of the policy that is chosen: its heading, then its cells."""
    columns = []
    for name in chosen_names(solutions):
        style = shown(solutions[0], name)
        values = [s.policy[name] and s.policy[name] * style.factor for s in solutions]
        whole = all(v is None or abs(v - round(v)) < 1e-9 for v in values) and name != "price"
        cells = aligned(values, 0, 0) if whole else aligned(values, 4, 2 if name == "price" else 1)
        columns.append([style.heading, *cells])
    return columns


def outcome(solution: Solution) -> str:
    """The winning region, and the status where it is not the usual one."""
    if solution.region is None:
        return solution.status
    return solution.region + ("" if solution.status == "optimal" else f" ({solution.status})")


def step_name(sweep: Sweep, varied: dict[str, Any]) -> str:
    styles = [shown(sweep._base, name) for name in varied]
    units = {"days": " days", "%": "%", "": ""}
    return ", ".join(f"{s.name} = {s.text(varied[s.name])}{units[s.unit]}" for s in styles)


def _cells(sweep: Sweep) -> tuple[list[list[str]], str]:
    solutions, base = [step.solution for step in sweep.steps], sweep._base.profit
    styles = [shown(sweep._base, name) for name in sweep._axes]
    columns = [[s.heading, *(s.text(step.varied[s.name]) for step in sweep.steps)] for s in styles]
    columns += policy_columns(solutions)
    columns.append(["profit", *aligned([s.profit for s in solutions], 4, 2)])
    if base:
        changes = [None if s.profit is None else (s.profit - base) / abs(base) for s in solutions]
        texts = ("" if c is None else f"{round(100 * c, 2) + 0.0:+.2f}" for c in changes)
        columns.append(["change (%)", *(text.replace("+0.00", "0.00") for text in texts)])
    columns.append(["region", *map(outcome, solutions)])
    return [list(row) for row in zip(*columns, strict=True)], ">" * (len(columns) - 1) + "<"


def stacked_table(rows: Sequence[Sequence[str]], align: str) -> str:
    """A table whose headings take two lines, which keeps it within a terminal's width."""
    upper, _, lower = zip(*(heading.rpartition(" ") for heading in rows[0]), strict=True)
    return table([upper, lower, *rows[1:]] if any(upper) else rows, align)


def sweep_text(sweep: Sweep) -> str:
    rows, align = _cells(sweep)
    text = stacked_table(rows, align)
    if sweep._base.profit:
        base = aligned([sweep._base.profit], 4, 2)[0]
        text += f"\n\nProfit is per year; the change is from {base}, for the problem as given."
    return text


def sweep_latex(sweep: Sweep) -> str:
    """A `tabular` that needs no package."""
    rows, align = _cells(sweep)

    def cell(text: str, side: str) -> str:
        escaped = "".join(_LATEX.get(character, character) for character in text)
        return "$-$" + escaped[1:] if side == ">" and text.startswith("-") else escaped

    head, *body = (" & ".join(map(cell, row, align)) + r" \\" for row in rows)
    start = rf"\begin{{tabular}}{{{align.replace('>', 'r').replace('<', 'l')}}}"
    return "\n".join([start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])


def records(sweep: Sweep) -> list[dict[str, Any]]:
    """One mapping for each step, at full precision and under a catalogue's column names."""

    def entry(prefix: str, name: str, value: Any) -> tuple[str, Any]:
        if shown(sweep._base, name).unit != "days":
            return prefix + name, value
        return f"{prefix}{name}_days", value and float(f"{value * DAYS_PER_YEAR:.15g}")

    controls = {control.name for control in sweep._base._problem.variant.controls}
    names = [name for name in sweep._base.policy if name in controls or name == "price"]
    return [
        {
            **dict(entry("", name, value) for name, value in step.varied.items()),
            **{name: getattr(step.solution, name) for name in ("status", "profit", "region")},
            **dict(entry("best_", name, step.solution.policy[name]) for name in names),
            "message": step.solution.message,
        }
        for step in sweep.steps
    ]


def sweep_csv(sweep: Sweep) -> str:
    def cell(value: Any) -> Any:
        # A spreadsheet would run text that begins like a formula.
        is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value

    rows, out = records(sweep), io.StringIO()
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    csv.writer(out, lineterminator="\n").writerows(map(cell, line) for line in lines)
    return out.getvalue().removesuffix("\n")
