"""Optima from a dense grid and a polish on the papers' equations, made apart from this code."""

import math

import pytest
from examples import solve

import tradecredit

DAY = 1 / 365
CREDIT_30_60 = {"customer_credit": "30 days", "supplier_credit": "60 days"}

OPTIMA = [
    ("default-risk-1", {}, 4903.5366, {"customer_credit": 0.11383, "cycle": 0.10748}),
    ("default-risk-2", {}, 5750.7386, {"customer_credit": 0.20401, "cycle": 0.09948}),
    ("cash-credit-1", {}, 13818.0256, {"price": 5.05004, "cycle": 54.354 * DAY}),
    ("cash-credit-1", CREDIT_30_60, 14436.7635, {}),
    ("cash-credit-1", CREDIT_30_60 | {"concavity_bounds": False, "price_max": 10}, 14630.8144, {}),
    ("cash-credit-1", {"customer_credit": "25 days"}, 14185.7747, {"cycle": 25 * DAY}),
    ("two-warehouse-4", {}, 30507.3356, {"price": 254.58986, "cycle": 0.66493}),
    ("two-warehouse-5", {}, 29097.9287, {}),
    ("two-warehouse-rented", {}, 30489.1757, {"price": 254.73992, "cycle": 0.65415}),
    (
        "perishable-production-1",
        {},
        291.1310 * 365,
        {"customer_credit": 18 * DAY, "cycle": 18.304 * DAY, "price": 48.8162},
    ),
    (
        "perishable-production-2",
        {},
        293.1238 * 365,
        {"customer_credit": 15 * DAY, "cycle": 18.129 * DAY, "price": 48.7827},
    ),
    (
        "perishable-production-3",
        {},
        290.7872 * 365,
        {"customer_credit": 17 * DAY, "cycle": 18.580 * DAY, "price": 48.8746},
    ),
    (
        "late-settlement-1",
        {},
        1238.2283,
        {"price": 148.0942, "stock_time": 0.63156, "cycle": 1.14884},
    ),
    ("late-settlement-1", {"settlement": "instalment"}, 1236.2955, {}),
    ("late-settlement-1", {"settlement": "lump-sum"}, 1231.6806, {}),
    (
        "late-settlement-2",
        {},
        1387.9050,
        {"price": 152.5811, "stock_time": 0.92734, "cycle": 2.43799},
    ),
    ("late-settlement-3", {}, 1950.1561, {"price": 151.5809, "stock_time": 2.38797, "cycle": 5}),
    (
        "late-settlement-fuzzy-1",
        {},
        1234.7170,
        {"price": 148.3642, "stock_time": 0.64914, "cycle": 1.17437},
    ),
]


@pytest.mark.parametrize(("name", "changes", "profit", "policy"), OPTIMA)
def test_true_optimum(name, changes, profit, policy):
    best = solve(name, **changes)
    assert best.profit == pytest.approx(profit, rel=2e-7)
    assert {key: best.policy[key] for key in policy} == pytest.approx(policy, rel=6e-5)
    assert best.status == ("at_limit" if name == "late-settlement-3" else "optimal")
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
