"""One problem solved again and again as one or two of its inputs vary."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

from tradecredit.errors import InputError
from tradecredit.formulations.model import Model
from tradecredit.runners.problem import (
    LABELS,
    Problem,
    displaced_by,
    overlay,
    read_choice,
    read_problem,
    resolve_key,
    unused_cause,
)
from tradecredit.runners.runner import Settings, solve_problem, unanswered
from tradecredit.runners.solution import Solution
from tradecredit.runners.sweep_values import MOST_STEPS, read_values, split_values
from tradecredit.runners.units import UnitError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Step:
    """One solve: what was varied, in years and per year, and the solution."""

    varied: dict[str, Any]
    solution: Solution

    def to_dict(self) -> dict[str, Any]:
        # JSON has no infinity, and a problem file may spell it this way.
        varied = {name: "inf" if v == math.inf else v for name, v in self.varied.items()}
        return {"varied": varied, **self.solution.to_dict()}


@dataclass(frozen=True, repr=False)
class Sweep:
    """The steps of a sweep; with two inputs, the second moves fastest."""

    steps: list[Step]
    _axes: dict[str, list[Any]] = field(compare=False)
    _base: Solution = field(compare=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each step, with the columns of the CSV output."""
        import pandas as pd

        from tradecredit.runners.sweep_tables import records

        return pd.DataFrame(records(self))

    def plot(self) -> Figure:
        """Profit and policy against what was varied, with the winning regions marked."""
        from tradecredit.runners.sweep_plot import sweep_figure

        return sweep_figure(self)

    def __repr__(self) -> str:
        from tradecredit.runners.sweep_tables import sweep_text

        return sweep_text(self)


def sweep(
    model: str | Model,
    params: Mapping[str, Any],
    vary: Mapping[str, str | Iterable[Any]],
    *,
    solver: str = "ipopt",
) -> Sweep:
    """Solve the problem for each value of one input, or each pair of values of two.

    `vary` maps a name to a list of values, or to text as `--vary` takes it. A step whose input
    the model refuses has the status `invalid`; the others are still solved.
    """
    return run_sweep(model, params, vary, Settings(solver))


def run_sweep(
    model: str | Model,
    params: Mapping[str, Any],
    vary: Mapping[str, str | Iterable[Any]],
    settings: Settings,
    progress: bool = False,
) -> Sweep:
    from tqdm import tqdm

    base = read_problem(model, params)
    axes = _axes(base, vary)
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    as_given = solve_problem(base, settings)
    steps = []
    for varied in tqdm(grid, disable=None if progress else True, delay=2, leave=False):
        try:
            solution = solve_problem(_changed(base, params, varied), settings)
        except InputError as error:
            solution = refused(base, settings, error)
        steps.append(Step(varied, solution))
    if all(step.solution.status == "invalid" for step in steps):
        raise InputError(steps[0].solution.message, next(iter(axes)))
    return Sweep(steps, axes, as_given)


def refused(base: Problem, settings: Settings, error: InputError) -> Solution:
    """The result for a change to `base` that the model cannot take."""
    return unanswered(base, "invalid", str(error), settings.solver)


def _changed(base: Problem, params: Mapping[str, Any], varied: Mapping[str, Any]) -> Problem:
    choices = {name: value for name, value in varied.items() if name in base.variant.choices}
    if choices:
        base = read_problem(base.model, overlay(base.model, params, choices))
    return base.changed(**{name: value for name, value in varied.items() if name not in choices})


def _axes(base: Problem, vary: Mapping[str, str | Iterable[Any]]) -> dict[str, list[Any]]:
    if not hasattr(vary, "items") or len(vary) not in (1, 2):
        raise InputError("vary: give one or two names, each with its values", "vary")
    variant, choices = base.variant, {choice.name: choice for choice in base.model.choices}
    axes: dict[str, list[Any]] = {}
    for key, spec in vary.items():
        name, unit = resolve_key(base.model, key)
        if not axes.keys().isdisjoint([name, *displaced_by(variant, name)]):
            raise InputError(f"{name}: is varied twice; keep one", name)
        if name in ("model", *LABELS):
            raise InputError(f"{name}: cannot be varied; choose a parameter or a limit", name)
        if name not in choices and name not in variant.inputs:
            raise InputError(f"{name}: {unused_cause(variant, name)}", name)
        try:
            if name in choices:
                values = [read_choice(choices[name], item) for item in split_values(spec)]
            else:
                now = {**base.values, **base.given}.get(name)
                values = read_values(spec, variant.inputs[name], unit, now)
        except UnitError as error:
            raise InputError(f"{name}: {error}", name) from None
        axes[name] = list(dict.fromkeys(values))
    if math.prod(map(len, axes.values())) > MOST_STEPS:
        raise InputError(f"vary: makes over {MOST_STEPS:,} steps; use `tradecredit batch`", "vary")
    return axes
