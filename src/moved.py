"""Keeps the earlier paths of some modules importable.

Pickles name classes and functions by module, and the manual once gave `runners.instances`.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    f"tradecredit.{old}": f"tradecredit.{new}"
    for old, new in {
        "formulations.common": "formulations.parts.common",
        "formulations.demand": "formulations.parts.demand",
        "formulations.declarations": "formulations.language.declarations",
        "formulations.model": "formulations.language.model",
        "runners.catalogue.frames": "runners.api.frames",
        "runners.compare": "runners.api.comparisons",
        "runners.instances": "runners.research.instances",
        "runners.problem": "runners.inputs.problem",
        "runners.solution": "runners.api.solution",
        "runners.sweep": "runners.api.sweeps",
    }.items()
}


class MovedModules:
    """A finder for `sys.meta_path`, which answers an old path with the module at the new one."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in _MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
