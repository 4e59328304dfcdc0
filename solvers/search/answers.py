"""The best region of each row, with its policy priced afresh and its status."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tradecredit.solvers.bounds.box import NEAR_ZERO, WHOLE_ROUNDING, Bound, touches
from tradecredit.solvers.compiled.arrays import Array, Columns
from tradecredit.solvers.compiled.pricing import Priced, price
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.compiled.rows import Rows
from tradecredit.solvers.newton.records import FAILED, Points

STATUSES = ("optimal", "at_limit", "incomplete", "infeasible")
OPTIMAL, AT_LIMIT, INCOMPLETE, INFEASIBLE = range(4)

# A search limit stops the answer if relaxing it by 1% would gain this share of 1% of the profit.
_PRESSING = 1e-7
# The share of the profit, the lot or a condition's size by which an integral may put it out.
_QUADRATURE_ERROR = 1e-7
_ROUGH_INTEGRAL = (
    "an integral is not accurate at this policy; give it more points, as in "
    "integral(f, start, end, points=100), or split it where f changes quickly"
)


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
    answers.order_quantity = np.where(answers.region < 0, np.nan, clipped)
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
        if warning not in answers.warnings[row]:
            answers.warnings[row] += (warning,)


def _describe(
    answers: Answers, won: Array, program: Program, rows: Rows, bounds: list[Bound], points: Points
) -> None:
    priced = price(program, rows.inputs[:, won], points.x)
    if not (defined := np.isfinite(priced.profit)).all():
        # The part of the profit that no decision moves is not a number.
        answers.status[won[~defined]], answers.region[won[~defined]] = INCOMPLETE, -1
        _describe(answers, won[defined], program, rows, bounds, points.take(defined))
        return
    answers.x[:, won], answers.profit[won] = points.x, priced.profit
    answers.order_quantity[won] = priced.order_quantity

    # A user's formula may hide a large constant, beside which any real push looks small.
    pressing = _PRESSING if program.variant.is_as_shipped else _PRESSING**2
    for bound in (b for b in bounds if b.stops_search):
        assert bound.limit is not None
        name = program.decisions[bound.index].name
        push = points.pressure[bound.index] * (1 if bound.side == "max" else -1)
        reached = touches(bound, points.x, won)
        if steps := program.decisions[bound.index].steps:
            reached |= np.abs(points.x[bound.index] - bound.value[won]) * steps < 1 - WHOLE_ROUNDING
        stopped = won[reached & (push > pressing)]
        answers.status[stopped] = AT_LIMIT
        mend = f"; set {name}_{bound.side} to move it" if bound.limit.kind == "search" else ""
        _warn(answers, stopped, f"{name} rests on its search limit, {bound.limit.words}{mend}")
    for j, decision in enumerate(program.decisions):
        # Where the stated limit is 0, the search stops just above it.
        unlimited = np.all(
            [~(b.value[won] > 0) for b in bounds if (b.index, b.side) == (j, "min")], axis=0
        )
        falling = (points.x[j] <= 2 * NEAR_ZERO) & (points.pressure[j] < -pressing)
        if decision.positive and (stopped := won[unlimited & falling]).size:
            answers.status[stopped] = AT_LIMIT
            warning = f"rests on its search limit, just above 0; set {decision.name}_min to move it"
            _warn(answers, stopped, f"{decision.name} {warning}")
    for condition, touching in zip(program.conditions, priced.touching, strict=True):
        if condition.flag is not None:
            _warn(answers, won[touching], condition.flag.warning)
            if condition.flag.search_limit:
                answers.status[won[touching]] = AT_LIMIT
    _warn(answers, won[_loses_money(program, priced)], "the best policy loses money")
    if program.has_integrals:
        rough = won[_quadrature_is_rough(program, rows.inputs[:, won], points.x, priced)]
        answers.status[rough] = INCOMPLETE
        _warn(answers, rough, _ROUGH_INTEGRAL)


def _loses_money(program: Program, priced: Priced) -> Array:
    """A model of costs alone has nothing to lose, even if it earns some interest."""
    has_sales = np.asarray("price" in program.frame.names)
    for name, term in priced.terms.items():
        has_sales = has_sales | ((term > 0) & ("interest" not in name))
    return (priced.profit < 0) & has_sales & (program.variant.model.objective == "profit")


def _quadrature_is_rough(program: Program, inputs: Array, x: Array, priced: Priced) -> Array:
    profit, quantity, *excess = program.finer_report(list(x), inputs)
    rough = ~(np.abs(profit - priced.profit) <= _QUADRATURE_ERROR * priced.scale)
    rough |= ~(np.abs(quantity - priced.order_quantity) <= _QUADRATURE_ERROR * np.abs(quantity))
    # A condition matters only if the error could decide whether it holds.
    error = np.abs(np.array(excess) - priced.excess)
    doubtful = ~(error <= _QUADRATURE_ERROR * priced.excess_size) & ~(priced.excess < -10 * error)
    return np.asarray(rough | doubtful.any(axis=0))
