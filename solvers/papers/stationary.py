"""Solve "all first derivatives are zero" for a maximum, in a few coordinates of order one."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize, root

Function = Callable[[Sequence[float]], float]

_STEP = 1e-5


def local_maximum(
    function: Function, start: Sequence[float], box: Sequence[tuple[float, float]]
) -> list[float] | None:
    """A point inside `box` with zero gradient and a negative definite Hessian, or None.

    A root finder alone could stop at a saddle, so we climb first. `function` may return −∞.
    """
    if not math.isfinite(function(start)):
        return None
    simplex = np.vstack([start, np.array(start) + 0.08 * np.eye(len(start))])
    with np.errstate(invalid="ignore", over="ignore"):
        climbed = minimize(
            lambda x: -function(x.tolist()),
            start,
            method="Nelder-Mead",
            bounds=box,
            options={"initial_simplex": simplex, "xatol": 1e-3, "fatol": math.inf},
        )
        x = root(lambda x: _gradient(function, x.tolist()), climbed.x).x.tolist()
        if not all(low < value < high for value, (low, high) in zip(x, box, strict=True)):
            return None
        ahead, behind = (
            np.array([_gradient(function, _moved(x, i, step)) for i in range(len(x))])
            for step in (10 * _STEP, -10 * _STEP)
        )
        hessian = (ahead - behind) / (20 * _STEP)
    if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian).max() >= 0:
        return None
    # The root finder can report failure from rounding alone, so judge by the remaining Newton step.
    left = np.linalg.lstsq(hessian, _gradient(function, x))[0]
    return list(x) if np.abs(left).max() < 1e-5 else None


def _moved(x: Sequence[float], index: int, step: float) -> list[float]:
    return [value + step if i == index else value for i, value in enumerate(x)]


def _gradient(function: Function, x: Sequence[float]) -> list[float]:
    return [
        (function(_moved(x, i, _STEP)) - function(_moved(x, i, -_STEP))) / (2 * _STEP)
        for i in range(len(x))
    ]
