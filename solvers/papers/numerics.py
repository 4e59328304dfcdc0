"""The root finding that the papers leave to software, and their exponentials in a stable form."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from tradecredit.solvers.papers.outcome import AlgorithmStopped

DAY = 1 / 365
# The papers' ε, which they leave as "any small positive number". Ours is relative.
TOLERANCE = 1e-9
MAX_ITERATIONS = 500
_SHORTEST_CYCLE, _LONGEST_CYCLE = 1e-12, 1e4


def grown(theta: float, t: float) -> float:
    """(e^(θt) − 1) / θ, which is t at θ = 0."""
    return math.expm1(theta * t) / theta if abs(theta * t) > 1e-16 else t


def grown_area(theta: float, t: float) -> float:
    """(e^(θt) − θt − 1) / θ², the integral of `grown`, which is t²/2 at θ = 0."""
    x = theta * t
    if abs(x) < 1e-2:
        return t * t / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6 * (1 + x / 7)))))
    return (math.expm1(x) - x) / theta**2


def grown_moment(theta: float, t: float) -> float:
    """(θt·e^(θt) − e^(θt) + 1) / θ², which is t²/2 at θ = 0."""
    return t * grown(theta, t) - grown_area(theta, t)


def stationary_cycle(slope: Callable[[float], float], start: float) -> float:
    """The cycle at which `slope`, a falling function, is zero."""
    rising = slope(start) > 0
    near = start
    while _SHORTEST_CYCLE < near < _LONGEST_CYCLE:
        far = near * 2 if rising else near / 2
        if (slope(far) > 0) != rising:
            return _root(slope, near, far)
        near = far
    way = "grows" if rising else "shrinks"
    raise AlgorithmStopped(f"∂TP/∂T = 0 has no solution: profit keeps rising as the cycle {way}")


def stationary_price(slope: Callable[[float], float], start: float, choke: float) -> float:
    """The next price uphill of `start` at which `slope` falls through zero: a maximum.

    `choke` is the price at which demand ends.
    """
    rising = slope(start) > 0
    end = choke if rising else 0.0
    near = start
    for _ in range(75):
        far = near + (end - near) / 4
        if (slope(far) > 0) != rising:
            return _root(slope, near, far)
        near = far
    where = "demand" if rising else "the price"
    raise AlgorithmStopped(f"∂TP/∂s = 0 has no solution: profit keeps rising until {where} is zero")


def _root(function: Callable[[float], float], one: float, other: float) -> float:
    return float(brentq(function, one, other, xtol=1e-14 * abs(one), maxiter=500))
