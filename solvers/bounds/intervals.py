"""Interval arithmetic over many boxes at once, to prove that parts of a region hold no policy."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from tradecredit.formulations.parts.decay import INTEGRALS, Integral
from tradecredit.solvers.bounds.box import Box
from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.graph import Operations
from tradecredit.solvers.compiled.pricing import TOLERANCE
from tradecredit.solvers.compiled.program import Program

# Lower and upper ends. NaN means unknown, and fails every comparison, so it proves nothing.
Interval = tuple[Array, Array]


def _hull(values: Sequence[Array]) -> Interval:
    lower = upper = values[0]
    for value in values[1:]:
        lower, upper = np.minimum(lower, value), np.maximum(upper, value)
    return lower, upper


def _ends(a: Interval) -> tuple[Array, ...]:
    return a[:1] if a[0] is a[1] else a


def _mul(a: Interval, b: Interval) -> Interval:
    return _hull([x * y for x in _ends(a) for y in _ends(b)])


def _unknown_where(unknown: Array, a: Interval) -> Interval:
    if not unknown.any():
        return a
    return np.where(unknown, -np.inf, a[0]), np.where(unknown, np.inf, a[1])


def _div(a: Interval, b: Interval) -> Interval:
    quotient = _hull([x / y for x in _ends(a) for y in _ends(b)])
    return _unknown_where((b[0] <= 0) & (b[1] >= 0) & (b[0] < b[1]), quotient)


def _pow(a: Interval, b: Interval) -> Interval:
    if b[0] is b[1] and np.any(a[0] < 0):
        # As with a square root, there is no policy where the power is undefined.
        start = np.where(b[0] % 1 == 0, -np.inf, 0.0)
        a = np.maximum(a[0], start), np.maximum(a[1], start)
    corners = [x**y for x in _ends(a) for y in _ends(b)]
    through_zero = (a[0] < 0) & (a[1] >= 0)
    if through_zero.any():
        corners.append(np.where(through_zero, 0.0, corners[0]))
    return _unknown_where(
        (a[0] < 0) & ((b[0] < b[1]) | (through_zero & (b[0] < 0))), _hull(corners)
    )


def _rising(function: Callable[[Array], Array], start: float = -np.inf) -> Callable[..., Interval]:
    return lambda a: _hull([function(np.maximum(end, start)) for end in _ends(a)])


def _choose(condition: Interval, a: Interval, b: Interval) -> Interval:
    always, never = condition[0] > 0, condition[1] == 0
    either = _hull([*a, *b])
    lower, upper = (np.where(always, a[k], np.where(never, b[k], either[k])) for k in (0, 1))
    return lower, upper


def integral_value(integral: Integral, rate: Array, t: Array) -> Array:
    reach = 1e-3
    series = integral.series(rate, t, integral.terms_needed(reach))
    return np.where(np.abs(rate * t) < reach, series, integral.closed(rate, t, np.expm1, np.log1p))


def _integral(integral: Integral, rate: Interval, t: Interval) -> Interval:
    # Each is monotone in the rate, and in t on either side of zero.
    times = [*_ends(t), np.clip(0.0, *t)] if np.any(t[0] < 0) else _ends(t)
    return _hull([integral_value(integral, r, time) for r in _ends(rate) for time in times])


def point(value: float | Array) -> Interval:
    exact = np.asarray(value, float)
    return exact, exact


INTERVALS: Operations = {
    "constant": point,
    "add": lambda a, b: (
        point(a[0] + b[0]) if a[0] is a[1] and b[0] is b[1] else (a[0] + b[0], a[1] + b[1])
    ),
    "neg": lambda a: point(-a[0]) if a[0] is a[1] else (-a[1], -a[0]),
    "mul": _mul,
    "div": _div,
    "pow": _pow,
    "exp": _rising(np.exp),
    "log": _rising(np.log, 0.0),
    "sqrt": _rising(np.sqrt, 0.0),
    "abs": lambda a: _hull([np.abs(a[0]), np.abs(a[1]), np.abs(np.clip(0.0, *a))]),
    "le": lambda a, b: (1.0 * (a[1] <= b[0]), 1.0 * ~(a[0] > b[1])),
    "if": _choose,
    "at_least": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "at_most": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    **{integral.name: partial(_integral, integral) for integral in INTEGRALS},
}


def ranges(program: Program, inputs: Array, box: Box, nodes: Sequence[int]) -> list[Interval]:
    """An interval that holds each node's values over each box."""
    leaves = [*zip(box.lower, box.upper, strict=True), *map(point, inputs)]
    return program.graph.run(INTERVALS, leaves, nodes)


def holds_nothing(program: Program, inputs: Array, box: Box) -> Array:
    """Where some condition fails at every point of the box."""
    conditions = [program.conditions[i] for i in program.general]
    sides = ranges(program, inputs, box, [node for c in conditions for node in (c.left, c.right)])
    empty = np.zeros(box.lower.shape[1], bool)
    for (left, _), (_, right) in zip(sides[::2], sides[1::2], strict=True):
        empty |= left - right > TOLERANCE * (np.abs(left) + np.abs(right))
    return empty


def halves(box: Box, j: int) -> Box:
    """Each box cut in two along decision j: at the geometric mean, if it spans a wide ratio."""
    lower, upper = box.lower[j], box.upper[j]
    wide = (lower > 0) & (upper > 4 * lower)
    middle = np.where(wide, np.sqrt(lower * upper), (lower + upper) / 2)
    both = Box(np.tile(box.lower, 2), np.tile(box.upper, 2))
    both.upper[j, : len(middle)] = both.lower[j, len(middle) :] = middle
    return both


def _subdivide(box: Box, discard: Callable[[Box], Array], most: int, rounds: int) -> Box:
    """Pieces of one box, found by halving, that hold all of it that `discard` cannot rule out."""
    free = np.flatnonzero(box.lower[:, 0] < box.upper[:, 0]).tolist()
    for _ in range(rounds):
        box = box.take(~discard(box))
        if not 0 < box.lower.shape[1] * 2 ** len(free) <= most:
            break
        for j in free:
            box = halves(box, j)
    return box


def proven_empty(program: Program, inputs: Array, box: Box) -> bool:
    """For one row: true if no point of the box meets the region's conditions."""
    pieces = _subdivide(box, partial(holds_nothing, program, inputs), most=4096, rounds=12)
    return pieces.lower.shape[1] == 0
