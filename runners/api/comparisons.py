"""The public `compare`, and its result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from tradecredit.formulations.language.declarations import DAYS_PER_YEAR
from tradecredit.formulations.language.model import Model
from tradecredit.runners.analysis.compare import Ranked, run_comparison
from tradecredit.runners.api.solution import Solution, problem_of, solution_of
from tradecredit.runners.engine.settings import Settings
from tradecredit.runners.report.tables.comparison import comparison_text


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
        ranking = [
            Ranked(problem=problem_of(o.solution), result=o.solution, **_figures(o))
            for o in self.options
        ]
        return comparison_text(ranking)


def compare(
    model: str | Model, params: Mapping[str, Any], terms: Iterable[str], *, solver: str = "ipopt"
) -> Comparison:
    """Find the best policy under each way to pay that the offers allow, and rank them.

    The problem's `unit_cost` is the full price, and the offers replace its `supplier_credit`.
    """
    return comparison_of(run_comparison(model, params, terms, Settings(solver)))


def comparison_of(ranking: list[Ranked]) -> Comparison:
    return Comparison(
        [Option(solution=solution_of(r.problem, r.result), **_figures(r)) for r in ranking]
    )


def _figures(option: Option | Ranked) -> dict[str, Any]:
    return {f.name: getattr(option, f.name) for f in fields(Option) if f.name != "solution"}
