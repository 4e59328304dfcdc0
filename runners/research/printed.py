"""The printed examples and table rows, from `data/printed/`."""

import tomllib
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

from tradecredit.formulations.language.declarations import DAYS_PER_YEAR
from tradecredit.formulations.registry import get_model
from tradecredit.runners.inputs.problem import Problem, overlay, read_problem
from tradecredit.runners.inputs.problem_files import load_example

_FROM_YEARS = {"days": DAYS_PER_YEAR, "per day": 1 / DAYS_PER_YEAR}


@dataclass(frozen=True)
class Cause:
    """Why figures differ: what a calculation shows, and what is only a guess."""

    shown: str
    guessed: str = ""


@dataclass(frozen=True)
class PrintedRow:
    source: str
    # As text, which keeps the number of digits.
    printed: dict[str, str]
    # The row's data are this shipped example with `set` on top. None if they are unknown.
    example: str | None = None
    set: dict[str, Any] = field(default_factory=dict)
    # Choices that belong to the printed policy, such as its settlement scheme.
    printed_under: dict[str, str] = field(default_factory=dict)
    # For a row that is one step of the algorithm: the entries that pick that step.
    iteration: dict[str, float] = field(default_factory=dict)
    # The figures are changes from the example's optimum, in percent.
    percent_change: bool = False
    causes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    units: dict[str, str]
    rows: list[PrintedRow]
    causes: dict[str, Cause]
    authors: str = ""

    def scale(self, figure: str) -> float:
        """The factor that turns years, or an amount per year, into the paper's unit."""
        return _FROM_YEARS.get(self.units.get(figure, ""), 1)

    def policy(self, row: PrintedRow) -> dict[str, float]:
        """The printed decisions, in years."""
        decided = (decision.name for decision in get_model(self.name).decisions)
        return {name: float(row.printed[name]) / self.scale(name) for name in decided}


def load_paper(name: str) -> Paper:
    file = resources.files("tradecredit.data") / "printed" / f"{name}.toml"
    data = tomllib.loads(file.read_text("utf-8"))
    rows = [PrintedRow(**row) for row in data.pop("rows")]
    causes = {
        key: Cause(**{kind: " ".join(text.split()) for kind, text in cause.items()})
        for key, cause in data.pop("causes", {}).items()
    }
    return Paper(name, rows=rows, causes=causes, **data)


def example_problem(example: str, changes: dict[str, Any]) -> Problem:
    params = load_example(example)
    model = get_model(params["model"])
    return read_problem(model, overlay(model, params, changes))
