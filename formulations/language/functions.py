"""The smooth functions that a formula may use. To add one, define it here and list it at the end.

Derivatives, intervals, affine forms, every back end, exports and LaTeX all follow from that.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np

from tradecredit.formulations.language.declarations import Expr
from tradecredit.formulations.language.expressions import Call, is_symbolic

# exp, expm1, log, log1p, sqrt, abs, erf and where, on one kind of number. Formulas call it `f`.
Library = Any
# Below this |rate·t| a series is used, and above it a closed form keeps 13 digits.
_SERIES_REACH = 0.004


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


NUMPY = SimpleNamespace(
    **{n: getattr(np, n) for n in ("exp", "expm1", "log", "log1p", "sqrt", "abs", "where")},
    erf=_erf,
)


@dataclass(frozen=True)
class Series:
    """t^power · Σ cₖ (rate·t)^k, for a function whose closed form loses its digits at low rates."""

    power: int
    coefficient: Callable[[int], float]

    def terms_needed(self, reach: float) -> int:
        """Terms after which the remainder is below rounding, for all |rate·t| ≤ reach."""
        terms = 1
        while abs(self.coefficient(terms)) * reach**terms > 1e-17:
            terms += 1
        return terms

    def near_zero(self, rate: Any, t: Any) -> Any:
        x, terms = rate * t, self.terms_needed(_SERIES_REACH)
        total: Any = self.coefficient(terms - 1)
        for k in reversed(range(terms - 1)):
            total = total * x + self.coefficient(k)
        return total * t**self.power


@dataclass(frozen=True, eq=False)
class Function:
    """A function of x, or of a rate and x. It must be monotone in the rate.

    The proofs rest on `defined_from`, `turns_at` and `bends_at`, which a test checks.
    """

    name: str
    # Each takes a Library and the arguments. `slope` and `curvature` are derivatives in x.
    formula: Callable[..., Any]
    slope: Callable[..., Any]
    # What stands before and after the arguments.
    latex: tuple[str, str]
    _: KW_ONLY
    defined_from: float = -math.inf
    # Every x at which the slope, or the curvature, changes its sign.
    turns_at: tuple[float, ...] = ()
    bends_at: tuple[float, ...] = ()
    series: Series | None = None
    # Optional, for speed: it spares differentiating the series.
    curvature: Callable[..., Any] | None = None
    # Optional, for speed: an accurate form that shares its work with another function.
    shortcut: Callable[..., Any] | None = None

    def value(self, f: Library, *arguments: Any) -> Any:
        if self.shortcut is not None:
            return self.shortcut(f, *arguments)
        if self.series is None:
            return self.formula(f, *arguments)
        rate, t = arguments
        closed = self.formula(f, f.where(f.abs(rate) < 1e-50, 1e-50, rate), t)
        return f.where(f.abs(rate * t) < _SERIES_REACH, self.series.near_zero(rate, t), closed)

    def at(self, *arguments: Expr) -> Expr:
        """A part of a formula; or, for plain numbers, the value."""
        if is_symbolic(*arguments):
            return Call(self.name, *arguments)
        return np.asarray(self.value(NUMPY, *arguments))[()]


class OfOne(Function):
    def __call__(self, x: Expr) -> Expr:
        return self.at(x)


class OfRateAndTime(Function):
    def __call__(self, rate: Expr, t: Expr) -> Expr:
        return self.at(rate, t)


def _called(name: str) -> tuple[str, str]:
    return name + r"\left(", r"\right)"


def _normal_density(f: Library, x: Any) -> Any:
    return f.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)


# Users write these four as Pyomo's.
_exp = Function("exp", lambda f, x: f.exp(x), lambda f, x: f.exp(x), _called(r"\exp"))
_log = Function("log", lambda f, x: f.log(x), lambda f, x: 1 / x, _called(r"\ln"), defined_from=0)
_sqrt = Function(
    "sqrt", lambda f, x: f.sqrt(x), lambda f, x: 0.5 / f.sqrt(x), (r"\sqrt{", "}"), defined_from=0
)
_abs = Function(
    "abs",
    lambda f, x: f.abs(x),
    lambda f, x: f.where(x < 0, -1.0, 1.0),
    (r"\left|", r"\right|"),
    turns_at=(0,),
)

# Φ(x): the probability that a standard normal variable is below x.
normal_cdf = OfOne(
    "normal_cdf",
    lambda f, x: (1 + f.erf(x / math.sqrt(2))) / 2,
    _normal_density,
    _called(r"\Phi"),
    bends_at=(0,),
)

# The amount by which a standard normal variable is expected to exceed x.
normal_loss = OfOne(
    "normal_loss",
    lambda f, x: _normal_density(f, x) - x * normal_cdf.formula(f, -x),
    lambda f, x: -normal_cdf.formula(f, -x),
    _called(r"\operatorname{loss}"),
)

# A rational function of z = √(1 + w) − 1, fitted by least squares to the inverse of `normal_loss`.
# Its error is below 2e-10 for results up to 12. Unlike the loss itself it needs no erf, which
# some solvers and file formats lack.
_ABOVE = (
    *(0, 1.595769121639523, 3.6481160490778164, 3.9158122936086337, 2.330211476098714),
    *(0.7483115537834747, 0.10332598446752453, 0.004042178718630803),
)
_BELOW = (
    *(1, 2.1494979430240377, 2.319590977087586, 1.3954179166529563, 0.473039821932305),
    *(0.070259690421339, 0.002857878184894546),
)


def _polynomial(coefficients: Sequence[float], z: Any) -> Any:
    return reduce(lambda total, c: total * z + c, reversed(coefficients))


def _loss_quantile(f: Library, w: Any) -> Any:
    z = f.sqrt(1 + w) - 1
    return _polynomial(_ABOVE, z) / _polynomial(_BELOW, z)


def _loss_quantile_slope(f: Library, w: Any) -> Any:
    z = f.sqrt(1 + w) - 1
    rise, fall = (
        _polynomial([k * c for k, c in enumerate(part)][1:], z) for part in (_ABOVE, _BELOW)
    )
    return (rise - _loss_quantile(f, w) * fall) / _polynomial(_BELOW, z) / (2 * (z + 1))


# The x at which `normal_loss` has fallen to e^{−w} of its value at 0.
loss_quantile = OfOne(
    "loss_quantile",
    _loss_quantile,
    _loss_quantile_slope,
    _called(r"\operatorname{quantile}"),
    defined_from=-1,
)

# (e^{θt} − 1) / θ: the stock that lasts for a time t, per unit of demand.
stock_needed: OfRateAndTime = OfRateAndTime(
    "stock_needed",
    lambda f, rate, t: f.expm1(rate * t) / rate,
    lambda f, rate, t: f.exp(rate * t),
    _called(r"\operatorname{needed}"),
    series=Series(1, lambda k: 1 / math.factorial(k + 1)),
    curvature=lambda f, rate, t: rate * f.exp(rate * t),
    shortcut=lambda f, rate, t: t + rate * stock_area.value(f, rate, t),
)

# (e^{θt} − θt − 1) / θ²: the area under that stock as it runs out, per unit of demand.
stock_area: OfRateAndTime = OfRateAndTime(
    "stock_area",
    lambda f, rate, t: (f.expm1(rate * t) - rate * t) / rate**2,
    stock_needed.value,
    _called(r"\operatorname{area}"),
    turns_at=(0,),
    series=Series(2, lambda k: 1 / math.factorial(k + 2)),
    curvature=stock_needed.slope,
)

# ln(1 + θy) / θ: how long a stock of y years' demand lasts; the inverse of `stock_needed`.
stock_life: OfRateAndTime = OfRateAndTime(
    "stock_life",
    lambda f, rate, y: f.log1p(rate * y) / rate,
    lambda f, rate, y: 1 / (1 + rate * y),
    _called(r"\operatorname{life}"),
    series=Series(1, lambda k: (-1) ** k / (k + 1)),
    curvature=lambda f, rate, y: -rate * (1 / (1 + rate * y)) ** 2,
)

_ALL = (
    *(_exp, _log, _sqrt, _abs),
    *(normal_cdf, normal_loss, loss_quantile),
    *(stock_needed, stock_area, stock_life),
)
FUNCTIONS = {function.name: function for function in _ALL}
