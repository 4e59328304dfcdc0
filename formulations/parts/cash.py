"""A cash account from which a supplier is paid, and the time at which a debt is cleared."""

from collections.abc import Callable
from dataclasses import dataclass

from pyomo.core import sqrt

from tradecredit.formulations.language.declarations import Expr
from tradecredit.formulations.language.expressions import at_least, at_most


@dataclass(frozen=True)
class Account:
    """How one way of paying the supplier ends, in money per cycle, and where it is possible."""

    closing_cash: Expr
    interest_charged: Expr
    paid_off: Expr
    conditions: dict[str, Expr]


def account_at(account: Callable[[Expr, Expr], Account], D: Expr, p: Expr, cost: Expr) -> Account:
    """`account(Dp, Qc)` for a revenue of D·p a year and an invoice of D·cost.

    Scaling both arguments must scale every amount alike. The amounts are then worked out for a
    revenue of 1, which shortens their derivatives, and the conditions for a demand of 1, which
    keeps them linear in the price.
    """
    unit = account(1, cost / p)
    closing, charged = D * p * unit.closing_cash, D * p * unit.interest_charged
    return Account(closing, charged, unit.paid_off, account(p, cost).conditions)


def break_even(
    Qc: Expr, W: Expr, Dp: Expr, rates: tuple[Expr, Expr, Expr | None], due: Expr, latest: Expr
) -> tuple[Expr, Expr]:
    """The time B at which cash W and revenue Dp clear an invoice Qc, and the condition B ≤ latest.

    With x = B − due and the rates (i, j, k): Qc·(1 + i·x) = W·(1 + j·x) + Dp·x·(1 + k·x/2).
    A k of None stands for no interest. The guards are sized for `account_at`'s revenue of 1.
    """
    i, j, k = rates
    # Unlike the usual formula, this form of the root does not divide by k, which may be 0.
    pace = Dp + j * W - i * Qc
    if k is not None:
        pace = (pace + sqrt(at_least(pace**2 + 2 * Dp * k * (Qc - W), 1e-18))) / 2
    # Just outside the region the debt is negative, which a pace near 0 must not turn into years.
    debt = at_least(Qc - W, -(at_least(pace, 0) ** 4))
    x = at_most(debt / at_least(pace, 1e-9), 1 + latest)

    # Comparing the two sides at `latest` needs no root, so it is defined where there is none.
    y = latest - due
    sales = y if k is None else y * (1 + k * y / 2)
    return due + x, Qc * (1 + i * y) <= W * (1 + j * y) + Dp * sales
