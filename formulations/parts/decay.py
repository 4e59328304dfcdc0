"""The three integrals of decaying stock, and guards that keep a formula finite.

Written out, the integrals lose every digit as the decay rate nears zero. So each is a Pyomo
expression node of its own, and whatever evaluates it picks the closed form or the series.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression, NumericExpression

from tradecredit.formulations.language.declarations import Expr


@dataclass(frozen=True, eq=False)
class Integral:
    """A function of (rate, t) that rises with t ≥ 0 and equals t^power · Σ cₖ (rate·t)^k."""

    name: str
    power: int
    coefficient: Callable[[int], float]
    # Takes the rate, t, and the functions exp(x) − 1 and log(1 + x).
    closed: Callable[[Any, Any, Callable[[Any], Any], Callable[[Any], Any]], Any]

    def series(self, rate: Any, t: Any, terms: int) -> Any:
        x = rate * t
        total: Any = self.coefficient(terms - 1)
        for k in reversed(range(terms - 1)):
            total = total * x + self.coefficient(k)
        return total * t**self.power

    def terms_needed(self, reach: float) -> int:
        """Terms after which the remainder is below rounding, for all |rate·t| ≤ reach."""
        terms = 1
        while abs(self.coefficient(terms)) * reach**terms > 1e-17:
            terms += 1
        return terms

    def __call__(self, rate: Expr, t: Expr) -> Expr:
        return IntegralExpression((rate, t), self)


class IntegralExpression(NumericExpression):
    __slots__ = ("_operands", "integral")
    PRECEDENCE = None

    def __init__(self, args: tuple[Expr, Expr], integral: Integral) -> None:
        self._operands = args
        self.integral = integral

    @property
    def args(self) -> tuple[Expr, Expr]:
        return self._operands

    def nargs(self) -> int:
        return 2

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return self.integral.name

    def _to_string(self, values: list[str], verbose: bool, smap: Any) -> str:
        return f"{self.getname()}({', '.join(values)})"


# (e^{θt} − 1) / θ: the stock that lasts for a time t, per unit of demand.
stock_needed = Integral(
    "stock_needed",
    1,
    lambda k: 1 / math.factorial(k + 1),
    lambda rate, t, expm1, log1p: expm1(rate * t) / rate,
)

# (e^{θt} − θt − 1) / θ²: the area under that stock as it runs out, per unit of demand.
stock_area = Integral(
    "stock_area",
    2,
    lambda k: 1 / math.factorial(k + 2),
    lambda rate, t, expm1, log1p: (expm1(rate * t) - rate * t) / rate**2,
)

# ln(1 + θy) / θ: how long a stock of y years' demand lasts; the inverse of `stock_needed`.
stock_life = Integral(
    "stock_life",
    1,
    lambda k: (-1) ** k / (k + 1),
    lambda rate, y, expm1, log1p: log1p(rate * y) / rate,
)

INTEGRALS = (stock_needed, stock_area, stock_life)


class FloorGuard(MaxExpression):
    __slots__ = ()


class CeilingGuard(MinExpression):
    __slots__ = ()


def at_least(value: Expr, floor: Expr) -> Expr:
    """`value`, which never falls below `floor` inside the region; solvers also look outside."""
    return FloorGuard((value, floor))


def at_most(value: Expr, ceiling: Expr) -> Expr:
    """`value`, which never exceeds `ceiling` inside the region."""
    return CeilingGuard((value, ceiling))


def time_to_sell(units: Expr, lam: Expr, theta: Expr, T: Expr) -> Expr:
    """ln(1 + θ·units/λ) / θ: how long part of a lot lasts, when the whole lot lasts T."""
    return stock_life(theta, at_most(units / lam, 2 * stock_needed(theta, T)))
