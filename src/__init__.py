"""Price, lot size and customer credit for a business that buys and sells on credit."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tradecredit.errors import InputError
from tradecredit.moved import MovedModules
from tradecredit.version import __version__ as __version__

if TYPE_CHECKING:
    from tradecredit.formulations.registry import get_model, register_model
    from tradecredit.runners.api.comparisons import compare
    from tradecredit.runners.api.fits import fit
    from tradecredit.runners.api.frames import allocate, solve_many
    from tradecredit.runners.api.plans import plan
    from tradecredit.runners.api.solution import Solution, region_models, report, solve
    from tradecredit.runners.api.sweeps import sweep
    from tradecredit.runners.inputs.problem_files import load_problem

sys.meta_path.append(MovedModules())

# Imported on first use, because Pyomo and pandas take a while to load.
_HOMES = {
    "Solution": "runners.api.solution",
    "allocate": "runners.api.frames",
    "compare": "runners.api.comparisons",
    "fit": "runners.api.fits",
    "get_model": "formulations.registry",
    "load_problem": "runners.inputs.problem_files",
    "plan": "runners.api.plans",
    "region_models": "runners.api.solution",
    "register_model": "formulations.registry",
    "report": "runners.api.solution",
    "solve": "runners.api.solution",
    "solve_many": "runners.api.frames",
    "sweep": "runners.api.sweeps",
}
__all__ = [
    "InputError",
    "Solution",
    "allocate",
    "compare",
    "fit",
    "get_model",
    "load_problem",
    "plan",
    "region_models",
    "register_model",
    "report",
    "solve",
    "solve_many",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tradecredit' has no attribute {name!r}")
    return getattr(import_module(f"tradecredit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
