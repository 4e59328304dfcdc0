import json
import math

import pytest
from scipy.optimize import brentq

import tradecredit
from tradecredit import InputError, load_problem
from tradecredit.runners.text.terms import read_terms

MODEL, PARAMS = load_problem("fixed-demand")


def goyal_profit(pay_day, discount, holding_rate=None):
    """The example's best profit in closed form, for customers who pay at once."""
    D, p, A, Ie, Ic, M, c = 3600, 2.4, 15, 0.05, 0.06, pay_day / 365, 1 - discount
    h = 0.5 if holding_rate is None else holding_rate * c
    if D * M**2 * (h + p * Ie) >= 2 * A:
        return (p - c) * D + p * Ie * D * M - math.sqrt(2 * A * D * (h + p * Ie))
    fixed = 2 * A + D * M**2 * (c * Ic - p * Ie)
    return (p - c) * D + c * Ic * D * M - math.sqrt(fixed * D * (h + c * Ic))


@pytest.mark.parametrize("rate", [None, 0.5])
def test_ranking_and_ties_agree_with_the_closed_form(rate):
    params = PARAMS | ({"holding_cost": None, "holding_rate": rate} if rate else {})
    options = tradecredit.compare(MODEL, params, ["cash", "net 60", "2/10 net 30"]).options
    ways = [(10, 0.02), (60, 0), (30, 0), (0, 0)]
    profits = [goyal_profit(*way, rate) for way in ways]
    assert [(option.pay_day, option.discount) for option in options] == ways
    assert [option.solution.profit for option in options] == pytest.approx(profits, rel=1e-12)
    assert [option.difference for option in options] == pytest.approx(
        [profit - profits[0] for profit in profits], abs=1e-8
    )

    def tie(day, target):
        return pytest.approx(brentq(lambda d: goyal_profit(day, d, rate) - target, -1, 0.9))

    assert [o.indifference_discount for o in options] == [tie(10, profits[2]), None, None, None]
    rivals = [profits[1], profits[0], profits[1], profits[0]]
    assert [o.matching_discount for o in options] == [
        tie(day, rival) for (day, _), rival in zip(ways, rivals, strict=True)
    ]


def test_the_price_is_chosen_afresh_at_the_indifference_discount():
    model, params = load_problem("two-warehouse-rented")
    options = tradecredit.compare(model, params, "1/30 net 300").options
    late, early = options
    assert (late.pay_day, early.pay_day) == (300, 30)
    cost = 100 * (1 - early.indifference_discount)
    tied = tradecredit.solve(model, params | {"supplier_credit": "30 days", "unit_cost": cost})
    assert tied.profit == pytest.approx(late.solution.profit, rel=1e-9)
    assert tied.policy["price"] < early.solution.policy["price"] - 1


def test_the_price_floor_follows_the_discount():
    model, params = load_problem("cash-credit-1")
    steep = {"price_elasticity": 9, "interest_earned": 0.9, "customer_credit": 0}
    options = tradecredit.compare(model, params | steep, ["10% 365"]).options
    assert options[0].solution.policy["price"] == pytest.approx(2.7)


def test_no_discount_is_named_where_none_can_tie():
    model, params = load_problem("fixed-demand")
    lavish = params | {"price": 100, "interest_earned": 0.5}
    late, early = tradecredit.compare(model, lavish, ["2/10 net 300"]).options
    assert early.difference < -3600
    assert (late.indifference_discount, early.indifference_discount) == (None, None)


@pytest.mark.parametrize(
    ("spellings", "ways"),
    [
        (
            "2/10 net 30|2/10, n/30|2% 10 net 30|2%/10 Net 30|2/10 N30|2/10/30|2/10net30|"
            "2% 10 days, net 30 days|2 / 10,\u00a0n / 30|2% within 10 days; net 30",
            [(10, 0.02), (30, 0)],
        ),
        ("net 60|NET60|n/60|Net-60|60 days|net 60 days", [(60, 0)]),
        ("cash|COD|due on receipt|cash on delivery|net 0", [(0, 0)]),
        ("1.5/15 net 6 weeks|1,5/15 n/42", [(15, 0.015), (42, 0)]),
        ("3/10, 2/20, net 60|3/10,2/20,n/60", [(10, 0.03), (20, 0.02), (60, 0)]),
        ("3% cash|3% off for cash", [(0, 0.03)]),
        ("2 months", [(365 / 6, 0)]),
    ],
)
def test_the_spellings_of_terms(spellings, ways):
    for text in spellings.split("|"):
        assert read_terms(text) == ways, text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "cannot be read") for text in ("", "net", "30", "2% net 30", "net -30", "soon")),
        ("-2/10 net 30", "cannot be read"),
        ("2/10 EOM", "calendar"),
        ("2/30 net 10", "earliest day"),
        ("2/30 net 30", "earliest day"),
        ("1/10 2/20 net 30", "largest discount"),
        ("100/10 net 30", "100%"),
        ("net 3000", "3 years"),
    ],
)
def test_terms_that_make_no_sense_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_terms(text)


def test_the_command_says_what_to_do(cli):
    run = cli("compare", "fixed-demand", "--terms", "2/10 net 30", "net 60")
    text = " ".join(run.out.split())
    gap = goyal_profit(10, 0.02) - goyal_profit(60, 0)
    tie = brentq(lambda discount: goyal_profit(10, discount) - goyal_profit(30, 0), 0, 1)
    assert f"Best: 2/10 net 30, paid on day 10. It earns {gap:.2f} a year more than net 60" in text
    assert f"indifferent at a discount of {100 * tie:.3f}%" in text
    assert (run.status, run.err) == (0, "")
    unknown = cli("compare", "fixed-demand", "--terms", "net 60", "--solver", "nope")
    assert (unknown.status, unknown.out) == (2, "")


def test_an_option_that_the_model_cannot_take_does_not_lose_the_others(cli):
    run = cli("compare", "cash-credit-1", "--terms", "2/5 net 30", "--json")
    taken, refused = json.loads(run.out)
    assert taken["profit"] == pytest.approx(13818.0256, abs=1e-4)
    assert taken["varied"] == {"terms": "2/5 net 30", "supplier_credit": 30 / 365, "discount": 0}
    assert (refused["status"], refused["difference"]) == ("invalid", None)
    assert set(taken) == set(refused)
    assert run.status == 1
    assert "paid on day 5: customer_credit: must not exceed supplier_credit" in run.err


def test_a_discount_that_is_paid_late_carries_a_warning():
    model, params = load_problem("late-settlement-1")
    (option,) = tradecredit.compare(model, params, ["2/10"]).options
    assert "to keep the discount, you must borrow" in option.solution.warnings[0]
