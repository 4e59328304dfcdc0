"""Price, lot size and customer credit for a business that buys and sells on credit."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tradecredit.errors import InputError

if TYPE_CHECKING:
    from tradecredit.formulations.registry import get_model, register_model
    from tradecredit.runners.api import solve
    from tradecredit.runners.catalogue.frames import allocate, solve_many
    from tradecredit.runners.compare import compare
    from tradecredit.runners.export import region_models
    from tradecredit.runners.problem_files import load_problem
    from tradecredit.runners.report import report
    from tradecredit.runners.solution import Solution
    from tradecredit.runners.sweep import sweep

__version__ = "0.1.0"

# Imported on first use, because Pyomo and pandas take a while to load.
_HOMES = {
    "Solution": "runners.solution",
    "allocate": "runners.catalogue.frames",
    "compare": "runners.compare",
    "get_model": "formulations.registry",
    "load_problem": "runners.problem_files",
    "region_models": "runners.export",
    "register_model": "formulations.registry",
    "report": "runners.report",
    "solve": "runners.api",
    "solve_many": "runners.catalogue.frames",
    "sweep": "runners.sweep",
}
__all__ = [
    "InputError",
    "Solution",
    "allocate",
    "compare",
    "get_model",
    "load_problem",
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
