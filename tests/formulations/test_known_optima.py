"""The models against optima that are known from elsewhere."""

import math

import pytest
from examples import solve
from known_optima import OPTIMA

import tradecredit


@pytest.mark.parametrize(("name", "changes", "profit", "policy"), OPTIMA)
def test_true_optimum(name, changes, profit, policy):
    best = solve(name, **changes)
    assert best.profit == pytest.approx(profit, rel=2e-7)
    assert {key: best.policy[key] for key in policy} == pytest.approx(policy, rel=6e-5)
    assert best.status == ("at_limit" if name == "late-settlement-3" else "optimal")
    assert "missed" not in best.message
    assert sum(best.breakdown.values()) == pytest.approx(best.profit, rel=1e-12)
    assert best.profit == pytest.approx(max(r.profit or -math.inf for r in best.regions), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "changes", "profit"),
    [
        ("two-warehouse-1", {}, 28781.87),
        ("two-warehouse-2", {}, 2315.77),
        ("two-warehouse-1", {"customer_credit": 0.9}, 27853.12),
        ("two-warehouse-2", {"customer_credit": 0.9}, 2166.82),
        ("two-warehouse-4", {"decay_rate": 0.35}, 28821.56),
        ("late-settlement-1", {"price": 149, "stock_time": 0.76, "cycle": 1.47}, 1226.96),
        (
            "late-settlement-2",
            {"price": 146, "stock_time": 0.87, "cycle": 1.31, "settlement": "continuous"},
            1230.76,
        ),
    ],
)
def test_profit_known_to_the_cent(name, changes, profit):
    assert solve(name, **changes).profit == pytest.approx(profit, abs=0.005)


NO_INTEREST = {"supplier_credit": 0, "interest_earned": 0, "interest_charged": 0}
CLASSICAL = NO_INTEREST | {"order_cost": 8, "holding_cost": 0.225, "unit_cost": 1, "price": 2}
FLAT = {"demand_intercept": 1300, "demand_slope": 0, "decay_rate": 0}


# The yearly costs are those that the stockpyl library documents.
@pytest.mark.parametrize(
    ("model", "params", "cost"),
    [
        ("fixed-demand", {"demand": 1300}, 68.41052550594829),
        (
            "late-settlement",
            FLAT | {"backorder_cost": 5, "fresh_time": 0, "interest_deposit": 0},
            66.92136355097325,
        ),
        (
            "perishable-production",
            FLAT | {"saturated_intercept": 1300, "saturation_rate": 0, "production_rate": 1700},
            33.183979125298336,
        ),
    ],
)
def test_classical_limiting_case(model, params, cost):
    best = tradecredit.solve(model, CLASSICAL | params)
    assert best.status == "optimal"
    assert 1300 - best.profit == pytest.approx(cost, rel=1e-10)


def test_without_decay_or_a_production_limit_each_day_is_a_fixed_demand_problem():
    best = solve("perishable-production-1", decay_rate=0, production_rate="inf", price=50)
    shared = {"price": 50, "unit_cost": 30, "order_cost": 1000, "holding_cost": 4.5}
    shared |= {"supplier_credit": "30 days", "interest_earned": 0.25, "interest_charged": 0.15}
    by_day = {
        days: tradecredit.solve(
            "fixed-demand",
            shared
            | {
                "customer_credit_days": days,
                "demand_per_day": 80 - 60.5 - 50 * math.exp(-0.35 * days),
            },
        ).profit
        for days in range(5, 35)
    }
    assert round(best.policy["customer_credit"] * 365, 9) == max(by_day, key=by_day.get)
    assert best.profit == pytest.approx(max(by_day.values()), rel=1e-11)


def test_the_best_whole_day_need_not_be_the_nearest_one():
    # With a steep response, the peak between days is lopsided.
    for rate in (0.85, 0.9, 0.95, 0.99):
        changes = {"saturation_rate": rate, "credit_response": "geometric"}
        by_day = [
            solve("perishable-production-1", **changes, customer_credit_days=n).profit
            for n in range(1, 8)
        ]
        assert solve("perishable-production-1", **changes).profit == pytest.approx(
            max(by_day), rel=1e-11
        )


def test_an_optimum_on_the_jump_keeps_its_profit_when_priced_again():
    best = solve("late-settlement-2")
    policy = {key: best.policy[key] for key in ("price", "stock_time", "cycle")}
    assert best.binding == ["cash_covers"]
    assert solve("late-settlement-2", **policy).profit == pytest.approx(best.profit, rel=1e-12)
    assert (
        solve("late-settlement-2", **policy | {"price": policy["price"] - 1e-4}).profit
        < best.profit - 50
    )


def test_long_cycles_flatter_late_settlement():
    assert solve("late-settlement-2", cycle_max="50 years").policy["cycle"] == pytest.approx(
        32, abs=1.5
    )
    rising = solve("late-settlement-3", cycle_max="50 years")
    assert (rising.status, rising.binding) == ("optimal", ["cycle_max"])


def test_the_fuzzy_model_without_spreads_is_the_crisp_one():
    crisp = solve("late-settlement-2")
    fuzzy = tradecredit.solve(
        "late-settlement-fuzzy", tradecredit.load_problem("late-settlement-2")[1]
    )
    assert fuzzy.profit_triangle == pytest.approx([crisp.profit] * 3, rel=1e-10)
    assert fuzzy.policy == pytest.approx(crisp.policy, rel=1e-7)


def test_the_fuzzy_profit_is_the_signed_distance_of_its_triangle():
    best = solve("late-settlement-fuzzy-1")
    low, middle, high = best.profit_triangle
    assert low < middle < high
    assert best.profit == pytest.approx((low + 2 * middle + high) / 4, rel=1e-12)
