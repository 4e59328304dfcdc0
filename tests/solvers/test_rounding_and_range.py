"""Optima that rounding, or a very wide range, could hide."""

import math

import pandas as pd
import pyomo.environ as pyo
import pytest
from examples import example
from own_models import one_region, ranging, solved_every_way

import tradecredit
from tradecredit import modelling as tc


@pytest.mark.parametrize(
    ("decision", "sizes", "best"),
    [
        (ranging("x", 0, 2), {"each": 1, "used": 0.1, "kept": 0.2, "room": 0.3}, 0),
        (
            ranging("x", 0, 20, integer=True),
            {"each": 0.1, "used": 100000.1, "kept": 0, "room": 100000.4},
            3,
        ),
    ],
)
def test_what_just_fits_in_decimals_is_feasible(decision, sizes, best):
    def fits(m):
        return {"fits": m.each * m.x + m.used + m.kept <= m.room}

    model = one_region(lambda m: m.x, decision, conditions=fits, **sizes)
    assert solved_every_way(model).profit == pytest.approx(best, abs=1e-9)


def test_an_optimum_where_both_sides_of_a_condition_are_zero():
    sides = ranging("x", 0, 10), ranging("y", 0, 10)
    model = one_region(lambda m: -m.x - m.y, *sides, conditions=lambda m: {"below": m.x <= m.y})
    best = solved_every_way(model)
    assert (best.status, best.profit) == ("optimal", pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize(
    ("gain", "most", "best"),
    [
        (lambda m: 20 * pyo.sqrt(m.x) - 10 * m.x, 1e15, 10),
        (lambda m: 20 * pyo.log(m.x) - 10 * m.x, 1e15, 20 * math.log(2) - 20),
        (lambda m: 100 * m.x * pyo.exp(-m.x), 1e9, 100 / math.e),
    ],
)
def test_a_peak_at_the_very_start_of_a_wide_range(gain, most, best):
    found = solved_every_way(one_region(gain, ranging("x", 0, most)), certify=False)
    assert (found.status, found.profit) == ("optimal", pytest.approx(best))


def test_a_profit_that_grows_without_end_towards_a_steep_bound_is_not_optimal():
    model = one_region(lambda m: -pyo.log(m.x), ranging("x", 0, 2))
    assert solved_every_way(model, certify=False).status == "incomplete"


def test_a_catalogue_with_a_widened_limit_finds_a_peak_beyond_the_usual_one():
    model, params = example("late-settlement-2", order_cost=21.8, cycle_max="100 years")
    far = tradecredit.solve(
        model, params | {"price": 171.1, "stock_time": "9.79 years", "cycle": "31.75 years"}
    )
    assert far.profit > 1.05 * tradecredit.solve(model, params | {"cycle_max": None}).profit
    assert solved_every_way(model, params, certify=False).profit >= far.profit


def test_a_debt_that_is_zero_to_rounding_earns_no_interest_for_years():
    def priced(price):
        policy = {"price": price, "stock_time": 1.17394149221296, "cycle": 99.99835163359933}
        return tradecredit.solve(*example("late-settlement-1", **policy)).profit

    on_the_border = priced(100.00319164979354)
    assert on_the_border == pytest.approx(priced(100.0033), rel=1e-4) and on_the_border < 0


def test_a_row_is_searched_as_closely_beside_one_with_more_to_decide():
    others = [f"y{i}" for i in range(6)]

    def gain(m):
        peaks = 10 * pyo.exp(-((m.x - 1) ** 2)) + 11 * pyo.exp(-(((m.x - 3.1) / 0.2) ** 2))
        return peaks - sum((getattr(m, name) - 1) ** 2 for name in others)

    model = one_region(gain, *(ranging(name, 0, 4) for name in ["x", *others]))
    rows = pd.DataFrame([dict.fromkeys(others, 1), {"x_min": 0}])
    assert tradecredit.solve_many(model, rows)["profit"][0] > 11


@pytest.mark.parametrize(
    ("most", "kind"), [(50.5, {"integer": True}), (0.5, {"whole_days": True, "unit": tc.YEARS})]
)
def test_the_last_whole_value_before_a_search_limit_rests_on_it(most, kind):
    limits = [tc.Limit("min", 0.01, "least"), tc.Limit("max", most, "most")]
    decision = tc.Decision(
        "x", "x", meaning="x", limits=lambda m: limits, **{"unit": tc.NUMBER} | kind
    )
    assert solved_every_way(one_region(lambda m: m.x, decision)).status == "at_limit"


def test_a_large_constant_does_not_hide_that_a_search_limit_binds():
    def gain(m):
        return m.demand * (1e7 - 0.1 * m.cycle / 2) - 5000 / m.cycle

    assert solved_every_way(one_region(gain, tc.CYCLE, demand=1000)).status == "at_limit"
