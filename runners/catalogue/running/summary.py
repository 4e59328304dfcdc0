"""What a run over a catalogue came to, for people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from tradecredit.runners.engine.objective import Objective
from tradecredit.runners.engine.row_solver import RowResults
from tradecredit.runners.text.formatting import counted, money, number, table
from tradecredit.solvers.compiled.arrays import Array

if TYPE_CHECKING:
    from tradecredit.runners.analysis.allocation import Plan

_STATUSES = ("optimal", "at_limit", "incomplete", "infeasible", "invalid")
_ANSWERED = _STATUSES[:2]
_CAUSES_SHOWN = 8


@dataclass
class Summary:
    statuses: Counter[str] = field(default_factory=Counter)
    profit: float = 0.0
    fell_back: int = 0
    certified: int | None = None
    gain: float = 0.0
    compared: int = 0
    # Rows that are not optimal, by status and by the column at fault: how many, and the first.
    causes: Counter[tuple[str, str]] = field(default_factory=Counter)
    examples: dict[tuple[str, str], str] = field(default_factory=dict)

    @property
    def all_answered(self) -> bool:
        return self.statuses.keys() <= set(_ANSWERED)

    def add(self, results: Mapping[str, Array], parts: Sequence[RowResults]) -> None:
        status, messages = results["status"], results["message"]
        for row in np.flatnonzero(status != "optimal").tolist():
            column = messages[row].partition(":")[0] if status[row] == "invalid" else ""
            cause = status[row], column
            self.causes[cause] += 1
            if cause not in self.examples:
                item = self.statuses.total() + row + 1
                self.examples[cause] = f"item {item:,}: {messages[row][:300]}"
        self.statuses.update(status.tolist())
        answered = np.isin(status, _ANSWERED)
        self.profit += float(results["profit"][answered].sum())
        self.fell_back += sum(int(part.fell_back.sum()) for part in parts)
        if "certified" in results:
            self.certified = (self.certified or 0) + int(results["certified"].sum())
        if "gain" in results:
            gains = results["gain"][answered & ~np.isnan(results["gain"])]
            self.gain, self.compared = self.gain + float(gains.sum()), self.compared + len(gains)

    def text(self, fast: bool, aim: Objective) -> str:
        rows = [(name, f"{self.statuses[name]:,}") for name in _STATUSES if self.statuses[name]]
        if fast:
            rows.append(("fell back to IPOPT", f"{self.fell_back:,}"))
        if self.certified is not None:
            rows.append(("certified", f"{self.certified:,}"))
        if answered := sum(self.statuses[name] for name in _ANSWERED):
            of = "" if self.all_answered else f" of the {answered:,} solved"
            rows.append((aim.yearly + of, money(aim.shown(self.profit))))
        if self.compared:
            of = "" if self.compared == answered else f" in {counted(self.compared, 'item')}"
            rows.append((f"{aim.gain} over today{of}", money(self.gain)))

        lines = [table(rows, "<>", "  ")] if rows else []
        for cause, count in self.causes.most_common(_CAUSES_SHOWN):
            which = f"{count:,} items, such as " if count > 1 else ""
            lines.append(f"{cause[0]}: {which}{self.examples[cause]}")
        if len(self.causes) > _CAUSES_SHOWN:
            lines.append("The message column has the other causes.")
        return "\n".join(lines)


def plan_text(plan: Plan, limits: Mapping[str, float], left_out: int, aim: Objective) -> str:
    lines = [f"Shared limits: {plan.status}" + (f". {plan.message}" if plan.message else "")]
    if _known(plan.profit):
        totals = [
            (f"{aim.noun} of the plan", money(aim.shown(plan.profit))),
            (aim.bound, money(aim.shown(plan.upper_bound)) if _known(plan.upper_bound) else "none"),
            ("gap", f"{100 * plan.gap:.4f}%" if _known(plan.gap) else "unknown"),
        ]
        each = [
            (name, number(limit), number(plan.used[name]), number(plan.shadow_prices[name]))
            for name, limit in limits.items()
        ]
        lines.append(table(totals, "<>", "  "))
        lines.append(table([("limit", "allowed", "used", "shadow price"), *each], "<>>>", "  "))
        if left_out:
            lines.append(f"No share is kept for {counted(left_out, 'item')} without a policy.")
    return "\n".join(lines)


def _known(value: float | None) -> TypeGuard[float]:
    return value is not None and bool(np.isfinite(value))
