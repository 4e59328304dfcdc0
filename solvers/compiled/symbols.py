"""The graph's operations on CasADi symbols."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import casadi as ca

from tradecredit.formulations.parts.decay import Integral, stock_area, stock_life
from tradecredit.solvers.compiled.graph import ARITHMETIC, Operations

# Below this |rate·t| the series is exact, and above it the closed form keeps 13 digits.
_SERIES_REACH = 0.004


def _stable(integral: Integral, rate: Any, t: Any) -> Any:
    series = integral.series(rate, t, integral.terms_needed(_SERIES_REACH))
    nonzero_rate = ca.if_else(ca.fabs(rate) < 1e-50, 1e-50, rate)
    closed = integral.closed(nonzero_rate, t, ca.expm1, ca.log1p)
    return ca.if_else(ca.fabs(rate * t) < _SERIES_REACH, series, closed)


CASADI: Operations = {
    **ARITHMETIC,
    "constant": ca.SX,
    "exp": ca.exp,
    "log": ca.log,
    "sqrt": ca.sqrt,
    "abs": ca.fabs,
    "le": lambda a, b: a <= b,
    "if": ca.if_else,
    "at_least": ca.fmax,
    "at_most": ca.fmin,
    "stock_area": partial(_stable, stock_area),
    "stock_life": partial(_stable, stock_life),
    # An identity that lets the two integrals share their work.
    "stock_needed": lambda rate, t: t + rate * _stable(stock_area, rate, t),
}


class Shortcuts:
    """Operations for first and second derivatives in x, at about half the cost.

    Differentiating through a series and its closed form is wasteful, since the integrals are each
    other's derivatives. So each stands in as a Taylor polynomial with unknown coefficients, which
    `resolve` fills in afterwards. A guard has slope 1, as it does everywhere inside the region.
    """

    def __init__(self, x: Any) -> None:
        self._x = x
        self._unknowns: list[Any] = []
        self._values: list[Any] = []
        self.operations: Operations = {
            **CASADI,
            "at_least": lambda value, floor: self._taylor(value, [ca.fmax(value, floor), 1]),
            "at_most": lambda value, ceiling: self._taylor(value, [ca.fmin(value, ceiling), 1]),
            **{n: partial(self._integral, n) for n in ("stock_area", "stock_needed", "stock_life")},
        }

    def _integral(self, name: str, rate: Any, t: Any) -> Any:
        if ca.depends_on(rate, self._x) or not ca.depends_on(t, self._x):
            return CASADI[name](rate, t)
        if name == "stock_life":
            slope = 1 / (1 + rate * t)
            return self._taylor(t, [CASADI[name](rate, t), slope, -rate * slope**2])
        area, growth = _stable(stock_area, rate, t), ca.exp(rate * t)
        chain = [area, t + rate * area, growth, rate * growth]
        return self._taylor(t, chain[:3] if name == "stock_area" else chain[1:])

    def _taylor(self, t: Any, derivatives: Sequence[Any]) -> Any:
        unknowns = ca.SX.sym("k", 1 + len(derivatives))
        self._unknowns.append(unknowns)
        self._values.append(ca.vertcat(t, *derivatives))
        step = t - unknowns[0]
        result = unknowns[1] + unknowns[2] * step
        return result + unknowns[3] * step**2 / 2 if len(derivatives) > 2 else result

    def resolve(self, outputs: Sequence[Any]) -> list[Any]:
        # Innermost first and all in one call, so that each t − t₀ is seen to be zero.
        pending = [ca.vertcat(*outputs), *self._values]
        for unknowns in self._unknowns:
            pending = ca.substitute([pending[0], *pending[2:]], [unknowns], [pending[1]])
        return ca.vertsplit(pending[0])
