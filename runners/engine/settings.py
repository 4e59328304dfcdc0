"""How to solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tradecredit.errors import InputError
from tradecredit.solvers.backends.registry import get_backend


@dataclass(frozen=True)
class Settings:
    solver: str = "ipopt"
    certify: bool = False
    gap: float = 1e-4
    options: Mapping[str, Any] = field(default_factory=dict)
    # Seconds for one problem, over all its regions.
    time_limit: float | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        options = {name: _plain(value) for name, value in dict(self.options).items()}
        object.__setattr__(self, "options", options)
        for name in ("certify", "options", "time_limit"):
            if self.solver == "paper" and getattr(self, name):
                raise InputError(
                    f"{name}: the papers' algorithms cannot honour it; use ipopt", name
                )
        for name in ("gap", "time_limit"):
            value = _plain(getattr(self, name))
            object.__setattr__(self, name, value)
            if name == "time_limit" and value is None:
                continue
            if not isinstance(value, int | float) or not 0 < value < np.inf:
                raise InputError(f"{name}: must be a number above 0, and is {value!r}", name)


def _plain(value: Any) -> Any:
    """NumPy's scalars as Python's own, since solvers go by the exact type."""
    if isinstance(value, np.floating):
        return float(value)
    return value.item() if isinstance(value, np.generic) else value


def uses_fast_path(settings: Settings) -> bool:
    """The fast path stands in for plain IPOPT only; anything else is solved row by row."""
    return replace(settings, gap=Settings.gap) == Settings()


def check_solver(settings: Settings) -> None:
    """Refuse an unknown solver or option at once, even if no row turns out to be valid."""
    if not uses_fast_path(settings) and settings.solver != "paper":
        get_backend(settings.solver, settings.options)
