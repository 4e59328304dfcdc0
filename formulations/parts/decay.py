"""Formulas for decaying stock."""

from tradecredit.formulations.language.declarations import Expr
from tradecredit.formulations.language.expressions import at_most
from tradecredit.formulations.language.functions import stock_life, stock_needed


def time_to_sell(units: Expr, lam: Expr, theta: Expr, T: Expr) -> Expr:
    """ln(1 + θ·units/λ) / θ: how long part of a lot lasts, when the whole lot lasts T."""
    return stock_life(theta, at_most(units / lam, 2 * stock_needed(theta, T)))
