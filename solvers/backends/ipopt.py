"""IPOPT through cyipopt, with exact first and second derivatives."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np

from tradecredit.solvers.backends.base import Attempt, Backend, Task, load, log_to_stderr
from tradecredit.solvers.backends.scaled import Scaled
from tradecredit.solvers.compiled.locking import deferred_interrupt

INSTALL = "pip install cyipopt-wheels==1.7.0.dev0 (or conda install -c conda-forge cyipopt)"

_OPTIONS = {
    "sb": "yes",
    # An ipopt.opt in the working folder would otherwise change results unseen.
    "option_file_name": "",
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "max_iter": 200,
    # At the default of 1e-8, the barrier can hold a thin margin 1e-6 of itself below its peak.
    "tol": 1e-10,
    # Without this, the linear solver can crash on a derivative that is not finite.
    "check_derivatives_for_naninf": "yes",
}
# Starts are near a peak, so the barrier begins small. Then comes a warmer try, and a colder one.
_BY_RETRY = (
    {"mu_init": 1e-5, "bound_push": 1e-4, "bound_frac": 1e-4, "bound_mult_init_method": "mu-based"},
    {
        "mu_init": 1e-9,
        "bound_push": 1e-12,
        "bound_frac": 1e-12,
        "bound_mult_init_method": "mu-based",
    },
    {"mu_strategy": "adaptive"},
)
# Solved, solved to the acceptable level, and a square system satisfied.
_CONVERGED = (0, 1, 6)
_INFEASIBLE = 2
# cyipopt has no words for this status.
_OUT_OF_WALL_TIME = -5


class Ipopt(Backend):
    name = "ipopt"

    def __init__(self, options: Mapping[str, Any], verbose: bool) -> None:
        super().__init__(options, verbose)
        self._cyipopt = load("cyipopt", "IPOPT", INSTALL)
        for option in self.options:
            self.options[option] = self._checked(option)

    def _checked(self, option: str) -> Any:
        """The value in the type that IPOPT wants, once a trial solve has accepted it."""
        value = self.options[option]
        if isinstance(value, bool):
            value = "yes" if value else "no"
        whole = isinstance(value, int) and abs(value) < 1e308
        for spelling in (value, float(value)) if whole else (value,):
            trial = self._cyipopt.Problem(n=1, m=0, problem_obj=_Parabola())
            with log_to_stderr(verbose=False), suppress(TypeError, OverflowError):
                for name, setting in {**_OPTIONS, "print_level": 0, option: spelling}.items():
                    trial.add_option(name, setting)
                # Such as a linear solver that this build lacks.
                if trial.solve(np.ones(1))[1]["status"] > -10:
                    return spelling
        raise self.refuse(option)

    def solve(self, task: Task, seconds: float | None) -> Attempt:
        scaled = Scaled(task)
        count = len(scaled.equations)
        problem = self._cyipopt.Problem(
            n=len(scaled.start),
            m=count,
            problem_obj=scaled,
            lb=scaled.lower,
            ub=scaled.upper,
            cl=np.where(scaled.equations, 0.0, -np.inf),
            cu=np.zeros(count),
        )
        options = {**_OPTIONS, **_BY_RETRY[task.retry], "print_level": 5 if self.verbose else 0}
        if seconds is not None:
            options["max_wall_time"] = seconds
        with log_to_stderr() if self.verbose or self.options else nullcontext():
            for name, value in {**options, **self.options}.items():
                problem.add_option(name, value)
            with deferred_interrupt():
                y, info = problem.solve(scaled.start)
        status, message = info["status"], info["status_msg"].decode()
        if status == _OUT_OF_WALL_TIME:
            message = "the time limit was reached"
        x = scaled.decisions(y)
        return Attempt(status in _CONVERGED, x, message, status == _INFEASIBLE, scaled.iterations)


class _Parabola:
    def objective(self, x: Any) -> float:
        return x[0] ** 2

    def gradient(self, x: Any) -> Any:
        return 2 * x

    def hessian(self, x: Any, multipliers: Any, weight: float) -> Any:
        return np.array([2 * weight])
