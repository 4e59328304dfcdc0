"""The best region of each row, with its policy priced afresh and its status."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tradecredit.solvers.bounds.box import Bound, touches
from tradecredit.solvers.compiled.arrays import Array, Columns
from tradecredit.solvers.compiled.pricing import price
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.compiled.rows import Rows
from tradecredit.solvers.newton.records import FAILED, Points

STATUSES = ("optimal", "at_limit", "incomplete", "infeasible")
OPTIMAL, AT_LIMIT, INCOMPLETE, INFEASIBLE = range(4)

# A search limit stops the answer if relaxing it by 1% would gain this share of 1% of the profit.
_PRESSING = 1e-7


@dataclass
class Answers(Columns):
    status: Array
    # An index into the variant's regions, or -1.
    region: Array
    x: Array
    profit: Array
    order_quantity: Array
    # Objects: for each row, a tuple of warnings.
    warnings: Array


def choose(
    rows: Rows, programs: Sequence[Program], bounds: list[Bound], outcomes: Sequence[Points]
) -> Answers:
    count = len(rows)
    values = np.array([points.value for points in outcomes])
    best = values.max(axis=0)
    # On a border two regions tie but for rounding, and the earlier one is named.
    winner = np.where(np.isfinite(best), (values >= best - 1e-12 * np.abs(best)).argmax(axis=0), -1)
    answers = Answers(
        np.where(winner < 0, INFEASIBLE, OPTIMAL),
        winner,
        np.full((len(rows.variant.decisions), count), np.nan),
        np.full(count, np.nan),
        np.full(count, np.nan),
        np.empty(count, object),
    )
    answers.warnings.fill(())
    for index in np.unique(winner[winner >= 0]):
        won = np.flatnonzero(winner == index)
        _describe(answers, won, programs[index], rows, bounds, outcomes[index].take(won))

    # The lot meets the user's limits to a tolerance; what is reported meets them exactly.
    least, most = rows.user_range("order_quantity")
    clipped = np.fmin(np.fmax(answers.order_quantity, least), most)
    answers.order_quantity = np.where(winner < 0, np.nan, clipped)
    _warn(answers, np.flatnonzero(answers.profit < 0), "the best policy loses money")
    for program, points in zip(programs, outcomes, strict=True):
        failed = np.flatnonzero(points.state == FAILED)
        answers.status[failed] = INCOMPLETE
        _warn(
            answers,
            failed,
            f"region {program.region.name} could not be solved, and may hold a better policy",
        )
    return answers


def _warn(answers: Answers, rows: Array, warning: str) -> None:
    for row in rows.tolist():
        answers.warnings[row] += (warning,)


def _describe(
    answers: Answers, won: Array, program: Program, rows: Rows, bounds: list[Bound], points: Points
) -> None:
    priced = price(program, rows.inputs[:, won], points.x)
    answers.x[:, won], answers.profit[won] = points.x, priced.profit
    answers.order_quantity[won] = priced.order_quantity

    for bound in (b for b in bounds if b.stops_search):
        assert bound.limit is not None
        name = program.decisions[bound.index].name
        push = points.pressure[bound.index] * (1 if bound.side == "max" else -1)
        stopped = won[touches(bound, points.x, won) & (push > _PRESSING)]
        answers.status[stopped] = AT_LIMIT
        mend = f"; set {name}_{bound.side} to move it" if bound.limit.kind == "search" else ""
        _warn(answers, stopped, f"{name} rests on its search limit, {bound.limit.words}{mend}")
    for condition, touching in zip(program.conditions, priced.touching, strict=True):
        if condition.flag is not None:
            _warn(answers, won[touching], condition.flag.warning)
            if condition.flag.search_limit:
                answers.status[won[touching]] = AT_LIMIT
