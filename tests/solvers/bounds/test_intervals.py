"""Every operation's interval holds its values, also where an end is zero of either sign."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from tradecredit.formulations.language.functions import FUNCTIONS, NUMPY
from tradecredit.solvers.bounds.intervals import INTERVALS, point

ENDS = [-3.0, -0.5, -0.0, 0.0, 0.7, 2.0]
RANGES = [*combinations_with_replacement(ENDS, 2), (0.0, -0.0)]
BINARY = {"mul": np.multiply, "div": np.divide, "pow": np.power, "maximum": np.maximum}


def assert_holds(span, values):
    values = values[np.isfinite(values)]
    rounding = 1e-12 * np.abs(values)
    assert not ((values < span[0] - rounding) | (values > span[1] + rounding)).any()


def interval(ends):
    return np.array([ends[0]]), np.array([ends[1]])


@pytest.mark.parametrize("name", BINARY)
@np.errstate(all="ignore")
def test_arithmetic(name):
    seconds = [(interval(b), np.linspace(*b, 9)) for b in RANGES]
    seconds += [(point(b), np.array([b])) for b in (-3, -2, -1, -0.5, 0, 0.5, 1, 2, 3.0)]
    for a, (b, samples) in product(RANGES, seconds):
        values = BINARY[name](np.linspace(*a, 41)[:, None], samples)
        assert_holds(INTERVALS[name](interval(a), b), values)


@pytest.mark.parametrize("name", FUNCTIONS)
@np.errstate(all="ignore")
def test_functions(name):
    function = FUNCTIONS[name]
    for x, rate in product(RANGES, RANGES if function.series else [None]):
        ranges = [x] if rate is None else [rate, x]
        values = function.value(NUMPY, *np.meshgrid(*(np.linspace(*r, 21) for r in ranges)))
        assert_holds(INTERVALS[name](*map(interval, ranges)), values)
