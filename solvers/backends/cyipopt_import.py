"""Loads cyipopt's compiled part alone.

`import cyipopt` also loads an interface to `scipy.optimize`, which we do not use, and Pyomo answers
any import of SciPy by loading `scipy.stats`. Together they take longer than most solves.
"""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

from tradecredit.solvers.backends.base import load
from tradecredit.solvers.compiled.locking import LOCK, deferred_interrupt

INSTALL = "pip install cyipopt-wheels==1.7.0.dev0 (or conda install -c conda-forge cyipopt)"


def problem_class() -> Any:
    """`cyipopt.Problem`."""
    with LOCK:
        if "cyipopt" not in sys.modules:
            with deferred_interrupt():
                _import_without_init()
        return load("cyipopt", "IPOPT", INSTALL).Problem


def _import_without_init() -> None:
    """The package with only `Problem` in it. Its `__init__` runs once anyone asks for more."""
    spec = find_spec("cyipopt")
    if spec is None or spec.loader is None:
        return
    package, pending = module_from_spec(spec), [spec.loader]
    names = vars(package)
    sys.modules["cyipopt"] = package
    try:
        names["Problem"] = import_module("ipopt_wrapper").Problem
    except (ImportError, AttributeError):
        # A build may keep it elsewhere, or need `__init__` to find IPOPT's libraries.
        del sys.modules["cyipopt"]
        return

    def complete(name: str) -> Any:
        with LOCK, deferred_interrupt():
            if pending:
                pending.pop().exec_module(package)
        if name not in names:
            raise AttributeError(f"module 'cyipopt' has no attribute {name!r}")
        return names[name]

    names["__getattr__"] = complete
