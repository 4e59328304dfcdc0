"""Steps 1 and 3 to 5 of Algorithms 4.1 and 6.1, which are the same in both chapters."""

import math
from collections.abc import Iterator
from typing import Protocol

from tradecredit.solvers.papers.numerics import DAY, MAX_ITERATIONS, TOLERANCE, stationary_price
from tradecredit.solvers.papers.outcome import AlgorithmStopped, Diverged


class PriceAndCycleModel(Protocol):
    """Demand is a − b·s and the unit cost c. `case` is the i of the paper's TPi."""

    @property
    def a(self) -> float: ...
    @property
    def b(self) -> float: ...
    @property
    def c(self) -> float: ...
    def price_slope(self, case: int, s: float, T: float) -> float: ...
    def best_cycle(self, case: int, s: float, start: float) -> float: ...


def starting_price(model: PriceAndCycleModel) -> float:
    """Step 1: the price s_l that solves (s − c)·λ′(s) + λ(s) = 0."""
    if model.b <= 0:
        raise AlgorithmStopped("step 1 has no solution, because demand does not fall with price")
    if model.a <= model.b * model.c:
        raise AlgorithmStopped("step 1 finds no price above the unit cost at which anything sells")
    return (model.a / model.b + model.c) / 2


def alternate(model: PriceAndCycleModel, case: int, s: float) -> Iterator[tuple[float, float]]:
    """Yield each (price, cycle) until both settle. As published, the case is never revised."""
    T = model.best_cycle(case, s, DAY)
    yield s, T
    for _ in range(MAX_ITERATIONS):
        last_s, last_T = s, T
        s = _best_price(model, case, s, T)
        T = model.best_cycle(case, s, T)
        yield s, T
        if math.isclose(s, last_s, rel_tol=TOLERANCE) and math.isclose(
            T, last_T, rel_tol=TOLERANCE
        ):
            return
    raise Diverged(f"price and cycle have not settled after {MAX_ITERATIONS} iterations")


def _best_price(model: PriceAndCycleModel, case: int, start: float, T: float) -> float:
    return stationary_price(lambda s: model.price_slope(case, s, T), start, model.a / model.b)
