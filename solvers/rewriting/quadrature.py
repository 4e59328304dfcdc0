"""Writes each integral out as a weighted sum of its integrand."""

from collections.abc import Sequence

from numpy.polynomial.legendre import leggauss

from tradecredit.solvers.rewriting.graph import Graph


def without_integrals(graph: Graph, nodes: Sequence[int], refinement: int = 1) -> list[int]:
    """`refinement` multiplies the number of points, to show a rule's error."""

    def summed(integrand: int, time: int, start: int, end: int, points: int) -> int:
        length = graph.node("add", end, graph.node("neg", start))
        addends = []
        for share, weight in _rule(refinement * int(graph.nodes[points][1][0])):
            moment = graph.node("add", start, graph.times(share, length))
            addends.append(graph.times(weight, graph.rewritten([integrand], {time: moment})[0]))
        return graph.node("mul", length, graph.total(addends))

    return graph.rewritten(nodes, {}, {"integral": summed})


def _rule(points: int) -> list[tuple[float, float]]:
    """Gauss and Legendre's rule on [0, 1], after substituting t = 3u² − 2u³.

    That crowds the points towards the ends, where powers such as √t are not smooth.
    """
    roots, weights = leggauss(points)
    u = (roots + 1) / 2
    shares, weights = u**2 * (3 - 2 * u), 3 * u * (1 - u) * weights
    return list(zip(shares.tolist(), weights.tolist(), strict=True))
