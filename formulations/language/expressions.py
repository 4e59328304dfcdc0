"""What a formula may use besides arithmetic and smooth functions: switches, guards, integrals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.core.expr.numeric_expr import NumericExpression, NumericValue

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import Expr

_MOST_POINTS = 1000


class Call(NumericExpression):
    """An operation of ours in a Pyomo expression. The compiler knows it by its name."""

    __slots__ = ("_operands", "operation")
    PRECEDENCE = None

    def __init__(self, operation: str, *operands: Expr) -> None:
        self.operation, self._operands = operation, operands

    @property
    def args(self) -> tuple[Expr, ...]:
        return self._operands

    def nargs(self) -> int:
        return len(self._operands)

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return self.operation

    def _to_string(self, values: list[str], verbose: bool, smap: Any) -> str:
        return f"{self.operation}({', '.join(values)})"


def is_symbolic(*values: Expr) -> bool:
    return any(isinstance(value, NumericValue) for value in values)


def maximum(a: Expr, b: Expr) -> Expr:
    """The larger of two values. A region is split where they cross."""
    return Call("maximum", a, b) if is_symbolic(a, b) else np.fmax(a, b)


def minimum(a: Expr, b: Expr) -> Expr:
    """The smaller of two values. A region is split where they cross."""
    return Call("minimum", a, b) if is_symbolic(a, b) else np.fmin(a, b)


def at_least(value: Expr, floor: Expr) -> Expr:
    """`value`, which never falls below `floor` inside the region; solvers also look outside."""
    return Call("at_least", value, floor)


def at_most(value: Expr, ceiling: Expr) -> Expr:
    """`value`, which never exceeds `ceiling` inside the region."""
    return Call("at_most", value, ceiling)


def integral(f: Callable[[Expr], Expr], start: Expr, end: Expr, *, points: int = 24) -> Expr:
    """The integral of f(t) from `start` to `end`, by a quadrature rule with this many points."""
    if not callable(f):
        raise InputError("integral: the first argument is a function of time, as in lambda t: t**2")
    if not isinstance(points, int) or not 2 <= points <= _MOST_POINTS:
        raise InputError(f"integral: points must be from 2 to {_MOST_POINTS}, and is {points!r}")
    time = Call("time")
    return Call("integral", f(time), time, start, end, points)
