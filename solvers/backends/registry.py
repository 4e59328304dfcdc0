"""The back ends, chosen by name."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tradecredit.errors import InputError

if TYPE_CHECKING:
    from tradecredit.solvers.backends.base import Backend

# Each back end's module and class, and what `tradecredit solvers` says of it.
BACKENDS = {
    "ipopt": ("ipopt", "Ipopt", "local; the default"),
    "scipy": ("slsqp", "Slsqp", "local; SLSQP"),
    "maingo": ("maingo", "Maingo", "global; also needed for --certify"),
    "scip": ("scip", "Scip", "global; a second opinion"),
}
BACKEND_NAMES = tuple(BACKENDS)


def get_backend(
    name: str, options: Mapping[str, Any] | None = None, verbose: bool = False
) -> Backend:
    """The back end of that name, with its options checked."""
    family, _, inner = str(name).partition(":")
    if family.lower() == "pyomo" and inner:
        from tradecredit.solvers.backends.any_pyomo import AnyPyomo

        return AnyPyomo(inner, options or {}, verbose)
    if str(name).lower() not in BACKENDS:
        known = ", ".join([*BACKENDS, "pyomo:NAME", "paper"])
        raise InputError(f"solver: {name!r} is unknown. The solvers are: {known}", "solver")
    module, attribute, _ = BACKENDS[name.lower()]
    return getattr(import_module(f"{__package__}.{module}"), attribute)(options or {}, verbose)
