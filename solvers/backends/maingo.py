"""MAiNGO, a global solver that relaxes the formulas directly, with no further variables."""

import re
import tempfile
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tradecredit.solvers.backends.base import Attempt, Backend, Task
from tradecredit.solvers.backends.isolation import NoAnswer, isolated
from tradecredit.solvers.backends.maingo_run import load_maingo, run_maingo
from tradecredit.solvers.backends.tightened import GAP, solve_tightened
from tradecredit.solvers.bounds.subdivision import Subdivision

# With the default slack of 1e-6 in the conditions, its point would lie visibly outside them.
_OPTIONS = {"BAB_maxIterations": 300, "deltaIneq": 1e-8, "deltaEq": 1e-8}
_TRIAL_SECONDS = 30.0
_SCALED = "it sees the profit scaled, and with the sign changed"
_REFUSED = {
    "maxTime": "use the time limit",
    "maxwTime": "use the time limit",
    "confirmTermination": "nobody would be there to answer",
    "loggingDestination": "use verbose for the log",
    "targetLowerBound": _SCALED,
    "targetUpperBound": _SCALED,
}


class Maingo(Backend):
    name = "maingo"
    is_global = True

    def __init__(self, options: Mapping[str, Any], verbose: bool) -> None:
        super().__init__(options, verbose)
        self._maingopy = load_maingo()
        for option, value in self.options.items():
            if option in _REFUSED:
                raise self.refuse(option, _REFUSED[option])
            if not isinstance(value, int | float) or not abs(value) < 1e308:
                raise self.refuse(option, "its options are numbers")
            with tempfile.TemporaryDirectory() as folder:
                try:
                    isolated(partial(self._check, option, Path(folder)), _TRIAL_SECONDS, False)
                except NoAnswer as error:
                    raise self.refuse(option, str(error)) from None

    def _check(self, option: str, folder: Path) -> None:
        """MAiNGO puts a value of its own in place of a bad one, and says so only in its log."""
        maingopy = self._maingopy

        class Parabola(maingopy.MAiNGOmodel):  # type: ignore[name-defined]
            def get_variables(self) -> list[Any]:
                return [maingopy.OptimizationVariable(maingopy.Bounds(1, 2))]

            def evaluate(self, variables: Any) -> Any:
                result = maingopy.EvaluationContainer()
                result.objective = maingopy.exp(variables[0]) * variables[0]
                return result

        problem = Parabola()
        solver = maingopy.MAiNGO(problem)
        for kind in ("result", "iterations_csv", "solution_and_statistics_csv", "json", "log"):
            getattr(solver, f"set_{kind}_file_name")(str(folder / kind))
        if not solver.set_option(option, self.options[option]):
            raise self.refuse(option)
        solver.set_option("modelWritingLanguage", 0)
        try:
            solver.solve()
        except maingopy.MAiNGOException as error:
            raise self.refuse(option, " ".join(str(error).split())) from None
        log = (folder / "log").read_text()
        complaint = re.search(r"(.*?)[,.] setting (it )?to", log, re.IGNORECASE)
        if complaint:
            raise self.refuse(option, complaint[1].strip())

    def solve(self, task: Task, seconds: float | None) -> Attempt:
        return solve_tightened(task, seconds, self._search)

    def _search(self, subdivision: Subdivision, scale: float, deadline: float) -> Attempt:
        options = {**_OPTIONS, **self.options}
        if "BAB_maxIterations" in self.options:
            options["maxTime"] = min(np.ceil(deadline - time.monotonic()), 86_400)
        verdict = run_maingo(subdivision, -np.inf, GAP * scale, deadline, options, self.verbose)
        empty = verdict.bound == -np.inf
        return Attempt(
            verdict.message == "GLOBALLY_OPTIMAL", verdict.x, verdict.message, empty, verdict.nodes
        )
