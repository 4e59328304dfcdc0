"""Decaying stock that is made at a rate P. All is written in 1 / P, so that P may be infinite."""

from tradecredit.formulations.language.declarations import Expr
from tradecredit.formulations.language.functions import stock_area, stock_life, stock_needed


def run(P: Expr, lam: Expr, theta: Expr, T: Expr) -> tuple[Expr, Expr]:
    """The production time t1 = ln(1 + (λ/P)·(e^{θT} − 1)) / θ, and the lot Q = P·t1."""
    Q = stock_life(theta * (1 / P), lam * stock_needed(theta, T))
    return Q * (1 / P), Q


def area_while_producing(P: Expr, lam: Expr, theta: Expr, Q: Expr) -> Expr:
    """The area under the stock until t1 = Q/P: (P − λ)·(e^{−θ·t1} + θ·t1 − 1) / θ²."""
    return (1 - lam * (1 / P)) * (1 / P) * stock_area(-theta * (1 / P), Q)


def keeps_up(P: Expr, lam: Expr) -> Expr:
    """The condition λ ≤ P."""
    return lam * (1 / P) <= 1
