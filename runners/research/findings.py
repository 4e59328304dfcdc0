"""Recomputes each printed row three ways, and gives it a verdict."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from tradecredit.runners.engine.paper_solver import solve_by_paper
from tradecredit.runners.engine.result import Result
from tradecredit.runners.engine.runner import solve_problem
from tradecredit.runners.inputs.problem import Problem
from tradecredit.runners.research.printed import Paper, PrintedRow, example_problem
from tradecredit.solvers.papers import ALGORITHMS

REPRODUCES, CLOSE, DIFFERS, CANNOT = "reproduces", "close", "differs", "cannot be reproduced"
VERDICTS = (REPRODUCES, CLOSE, DIFFERS, CANNOT)
# Profit is flat near its peak, so it is held to a tighter relative tolerance than the policy.
CLOSE_PROFIT, CLOSE_OTHER = 1e-3, 1e-2

Figures = dict[str, float]
_FROM_DETAILS = {"demand": "demand_rate", "break_even": "paid_off_time"}


@dataclass(frozen=True)
class Finding:
    """One printed row beside what we compute, in the paper's units. Empty means there is none."""

    row: PrintedRow
    verdict: str
    equations: Figures = field(default_factory=dict)
    algorithm: Figures = field(default_factory=dict)
    algorithm_message: str = ""
    optimum: Figures = field(default_factory=dict)
    optimum_status: str | None = None

    @property
    def reference(self) -> Figures:
        """What the printed figures ought to be."""
        return self.algorithm if self.row.iteration else self.optimum

    def to_dict(self, paper: Paper) -> dict[str, Any]:
        row = self.row
        return {
            "paper": paper.name,
            "source": row.source,
            "example": row.example,
            "set": row.set,
            "units": dict.fromkeys(row.printed, "% change") if row.percent_change else paper.units,
            "printed": row.printed,
            "equations": self.equations,
            "algorithm": self.algorithm,
            "algorithm_message": self.algorithm_message,
            "optimum": self.optimum,
            "optimum_status": self.optimum_status,
            "verdict": self.verdict,
            "causes": [{"name": name, **asdict(paper.causes[name])} for name in row.causes],
        }


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def verdict(printed: Mapping[str, str], reference: Mapping[str, float]) -> str:
    """The worst verdict among the printed figures that have a reference."""
    found = []
    for name in printed.keys() & reference.keys():
        gap = abs(float(printed[name]) - reference[name])
        tolerance = CLOSE_PROFIT if name == "profit" else CLOSE_OTHER
        if gap <= 0.5 * 10 ** -decimals(printed[name]):
            found.append(REPRODUCES)
        else:
            found.append(CLOSE if gap <= tolerance * abs(reference[name]) else DIFFERS)
    return max(found, key=VERDICTS.index, default=CANNOT)


def examine(paper: Paper) -> list[Finding]:
    """A finding for each row of a paper."""
    solved: dict[str, tuple[Result, Result]] = {}

    def both_ways(problem: Problem) -> tuple[Result, Result]:
        # Tables repeat their base row, and an iteration's rows share one problem.
        key = repr(problem.values)
        if key not in solved:
            best = solve_problem(problem)
            solved[key] = solve_by_paper(problem, best), best
        return solved[key]

    findings = []
    for row in paper.rows:
        if row.example is None:
            findings.append(Finding(row, CANNOT))
            continue
        problem = example_problem(row.example, row.set)
        by_paper, best = both_ways(problem)
        algorithm, optimum = _figures(by_paper), _figures(best)
        equations: Figures = {}
        if row.percent_change:
            base_by_paper, base_best = both_ways(example_problem(row.example, {}))
            algorithm = _percent_change(algorithm, _figures(base_by_paper))
            optimum = _percent_change(optimum, _figures(base_best))
        else:
            if row.iteration:
                algorithm = _step(by_paper, row.iteration)
            values = {**problem.values, **row.printed_under}
            equations = ALGORITHMS[paper.name].evaluate(values, paper.policy(row))
            equations, algorithm, optimum = (
                {name: value * paper.scale(name) for name, value in figures.items()}
                for figures in (equations, algorithm, optimum)
            )
        finding = Finding(row, CANNOT, equations, algorithm, by_paper.message, optimum, best.status)
        findings.append(replace(finding, verdict=verdict(row.printed, finding.reference)))
    return findings


def _figures(result: Result) -> Figures:
    if result.profit is None:
        return {}
    details = {name: result.details.get(key) for name, key in _FROM_DETAILS.items()}
    known = {name: value for name, value in details.items() if value is not None}
    return {**result.policy, **known, "profit": result.profit}


def _percent_change(figures: Figures, base: Figures) -> Figures:
    return {name: 100 * (figures[name] / base[name] - 1) for name in figures if base.get(name)}


def _step(result: Result, wanted: Mapping[str, float]) -> Figures:
    step = next(step for step in result.iterations if wanted.items() <= step.items())
    return {k: v for k, v in step.items() if k not in wanted and isinstance(v, float)}
