"""Ranked offers as a table, with the verdicts in words."""

from collections.abc import Iterable

from tradecredit.runners.analysis.compare import NO_PURCHASES, Ranked
from tradecredit.runners.engine.objective import objective_of
from tradecredit.runners.report.tables.columns import aligned, policy_columns, stacked_table
from tradecredit.runners.text.formatting import money, paragraph


def option_name(option: Ranked) -> str:
    return f"{option.terms}, paid {_when(option)}"


def _when(option: Ranked) -> str:
    return f"on day {option.pay_day:.4g}" if option.pay_day else "on delivery"


def _percent(discount: float) -> str:
    return f"{100 * abs(discount):.3g}%"


def _verdicts(options: list[Ranked]) -> Iterable[str]:
    title = "Best"
    if any(NO_PURCHASES in option.result.warnings for option in options):
        yield f"Cannot tell which is best: {NO_PURCHASES}."
        title = "Best without a discount"
        options = [o for o in options if not o.discount and o.difference is not None]
        if len(options) < 2:
            return
    best, *others = options
    if best.difference is None:
        return
    verdict = f"{title}: {option_name(best)}"
    if others and others[0].difference is not None:
        gap, second = best.difference - others[0].difference, option_name(others[0])
        aim = objective_of(best.problem)
        tied = gap <= 1e-9 * abs(best.result.profit or 0)
        lead = "ties with" if tied else f"{aim.verb}s {money(gap)} a year {aim.better} than"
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


def comparison_text(options: list[Ranked]) -> str:
    results, aim = [option.result for option in options], objective_of(options[0].problem)
    columns = [
        ["terms", *(option.terms for option in options)],
        ["pay day", *(f"{option.pay_day:.4g}" for option in options)],
        ["discount", *(f"{100 * option.discount:.6g}%" for option in options)],
        *policy_columns([option.problem for option in options], results),
        [aim.yearly, *aligned([aim.shown(s.profit) for s in results], 4, 2)],
        ["yearly difference", *aligned([aim.shown(o.difference) for o in options], 3, 2)],
    ]
    align = "<" + ">" * (len(columns) - 1)
    if any(result.status != "optimal" for result in results):
        columns.append(["status", *(result.status for result in results)])
        align += "<"
    verdicts = "\n".join(paragraph(verdict, "", "  ") for verdict in _verdicts(options))
    return f"{stacked_table(list(zip(*columns, strict=True)), align)}\n\n{verdicts}".rstrip()
