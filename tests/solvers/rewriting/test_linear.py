"""Which inequalities can hold together, against a linear program."""

import numpy as np
from scipy.optimize import linprog

from tradecredit.solvers.rewriting.graph import Graph
from tradecredit.solvers.rewriting.linear import Sums


def test_conflicts_are_those_of_a_linear_program():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        slopes, limits = random.integers(-2, 3, (5, 3)), random.integers(-2, 3, 5)
        strict, graph = random.random(5) < 0.5, Graph(3)
        lefts = [graph.total(list(map(graph.times, row.tolist(), range(3)))) for row in slopes]
        comparisons = zip(lefts, map(graph.constant, limits), strict.tolist(), strict=True)
        # The most room that the strict inequalities can all have.
        bounds = [(0, None), (None, None), (None, None), (0, 1)]
        room = linprog([0, 0, 0, -1], np.column_stack([slopes, strict]), limits, bounds=bounds)
        verdicts.append(room.success and -room.fun > 1e-9)
        assert Sums(graph, [0], []).can_hold(comparisons) == verdicts[-1]
    assert 0.2 < np.mean(verdicts) < 0.8
