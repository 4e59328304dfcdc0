"""Inputs on which `optimal`, `infeasible` or `certified` could easily be false."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from examples import ONE_OF_EACH, example
from own_models import one_region, ranging, solved_every_way

import tradecredit
from tradecredit import InputError
from tradecredit import modelling as tc

pytestmark = pytest.mark.filterwarnings("ignore:.* is read as")


@pytest.mark.parametrize("most", [1e3, 1e9, 1e18])
@pytest.mark.parametrize("lot", [None, 2000])
def test_a_proof_covers_the_whole_of_wide_limits(most, lot):
    problem = example("fixed-demand", cycle_min=0, cycle_max=most, order_quantity_max=lot)
    assert solved_every_way(*problem).profit == pytest.approx(4817.88204)


@pytest.mark.parametrize("name", ONE_OF_EACH[1:5])
def test_wide_limits_lose_no_optimum(name):
    wide = solved_every_way(*example(name, cycle_min=0, cycle_max=1e9), certify=False)
    assert wide.status == "optimal"
    assert wide.profit == pytest.approx(tradecredit.solve(*example(name)).profit, rel=1e-9)


def test_a_lot_far_below_any_search_limit_is_feasible():
    best = solved_every_way(*example("fixed-demand", cycle_min=0, order_quantity_max=1e-9))
    assert (best.status, best.policy["cycle"]) == ("optimal", pytest.approx(1e-9 / 3600))


def test_a_profit_without_a_bound_is_neither_optimal_nor_certified():
    model = one_region(lambda m: 1 / m.cycle, tc.CYCLE)
    assert solved_every_way(model, {"cycle_min": 0}, certify=False).status == "at_limit"
    proved = tradecredit.solve(model, {"cycle_min": 0}, certify=True, time_limit=1)
    assert not proved.certified and proved.upper_bound is None


@pytest.mark.parametrize("inverse", [lambda x: (-x) ** -1, lambda x: 1 / -x, lambda x: -(x**-1)])
def test_a_range_that_ends_at_zero(inverse):
    def conditions(m):
        return {"near": inverse(m.x) >= 2, "away": m.x**2 >= 0.01}

    model = one_region(lambda m: m.x, ranging("x", -1, 0), conditions=conditions)
    assert solved_every_way(model).profit == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("condition", "best"),
    [
        (lambda x: pyo.exp(10 * x) <= 100, math.log(100) / 10),
        (lambda x: pyo.exp(10 * x) >= 100, 100),
        (lambda x: 1 / pyo.exp(-4 * x) >= 2, 100),
    ],
)
def test_a_condition_that_overflows(condition, best):
    model = one_region(
        lambda m: m.x, ranging("x", 0, 100), conditions=lambda m: {"c": condition(m.x)}
    )
    solution = solved_every_way(model)
    assert (solution.status, solution.profit) == ("optimal", pytest.approx(best))


def needle(m):
    """Met only within 0.0008 of 3.2171, and flat elsewhere, so that no search is led there."""
    return {"needle": pyo.exp(-(((m.x - 3.2171) / 1e-3) ** 2)) >= 0.5}


def test_a_region_that_the_search_cannot_find_is_not_called_empty():
    best = solved_every_way(one_region(lambda m: m.x, ranging("x", 0, 5), conditions=needle))
    assert best.profit == pytest.approx(3.2171 + 1e-3 * math.sqrt(math.log(2)))


def test_without_a_proof_there_is_no_infeasible():
    def never(m):
        return {"never": pyo.exp(m.x + m.y) >= (1 + 1e-7) * pyo.exp(m.x) * pyo.exp(m.y)}

    model = one_region(lambda m: m.x, ranging("x", 0, 50), ranging("y", 0, 50), conditions=never)
    assert solved_every_way(model).status == "incomplete"


def advertised(m, lift):
    D = 3600 + 40 * lift
    return 6000 + (m.price - 3) * D - m.spend - 60 / m.cycle - D * m.cycle / 4


@pytest.mark.parametrize(
    "lift", [lambda m: pyo.sqrt(m.spend), lambda m: m.spend**0.3, lambda m: m.spend**m.power]
)
@pytest.mark.parametrize("solver", ["ipopt", "scipy", "maingo", "scip"])
def test_an_optimum_on_a_bound_with_an_infinite_slope(lift, solver):
    decisions = tc.CYCLE, ranging("spend", 0, 1e5)
    model = one_region(lambda m: advertised(m, lift(m)), *decisions, price=2.85, power=0.8)
    best = (
        solved_every_way(model)
        if solver == "ipopt"
        else tradecredit.solve(model, {}, solver=solver)
    )
    assert (best.status, best.policy["spend"]) == ("optimal", 0)
    assert best.profit == pytest.approx(5460 - 2 * math.sqrt(60 * 900))
    assert best.marginals() == pytest.approx({"price": 3600, "power": 0}, abs=1e-6)


@pytest.mark.parametrize(
    ("gain", "best"),
    [
        # The slope is infinite, and leads inwards to a peak that is very near.
        (lambda m: 0.02 * pyo.sqrt(m.x) - m.x, 1e-4),
        (lambda m: 0.02 * pyo.sqrt(1000 - m.x) + m.x, 1000 + 1e-4),
        (lambda m: m.x - 90 * pyo.sqrt(1000 - m.x), 1000),
        (lambda m: -m.x * pyo.log(m.x), 1 / math.e),
    ],
)
def test_other_infinite_slopes(gain, best):
    solution = solved_every_way(one_region(gain, ranging("x", 0, 1000)), certify=False)
    assert (solution.status, solution.profit) == ("optimal", pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize(
    ("edge", "is_straight", "best"), [(lambda x: x**2, False, 4.5), (lambda x: 2 * x, True, 4)]
)
def test_an_infinite_slope_on_an_edge_between_decisions(edge, is_straight, best):
    def gain(m):
        return 3 * m.x - m.x**2 - 9 * pyo.sqrt(m.y - edge(m.x)) + m.y / 2

    decisions = ranging("x", 0, 5), ranging("y", 0, 30)
    stated = one_region(gain, *decisions, conditions=lambda m: {"root": edge(m.x) <= m.y})
    solution = solved_every_way(stated, certify=is_straight)
    assert solution.profit == pytest.approx(best, rel=1e-9)
    assert solution.status == "optimal" or not is_straight
    # Without the condition, only the root itself marks the edge.
    unstated = solved_every_way(one_region(gain, *decisions), certify=False)
    assert unstated.status == "incomplete" or unstated.profit == pytest.approx(best, rel=1e-6)


def with_term(name, amount):
    def changed(region):
        def build(m):
            case = region.build(m)
            return replace(case, terms={**case.terms, "fee": amount})

        return replace(region, build=build)

    shipped = tradecredit.get_model(name)
    return replace(shipped, regions=tuple(map(changed, shipped.regions)))


@pytest.mark.parametrize("name", ["fixed-demand", "cash-credit-1", "late-settlement-3"])
@pytest.mark.parametrize("amount", [-100, -1e12, 1e12])
def test_an_added_constant_counts_and_changes_no_policy(name, amount):
    model, params = example(name)
    plain = tradecredit.solve(model, params)
    shifted = solved_every_way(with_term(model, amount), params, certify=False)
    assert shifted.profit - amount == pytest.approx(plain.profit, abs=1e-3)
    assert (shifted.status, shifted.policy) == (plain.status, pytest.approx(plain.policy, 1e-7))


@pytest.mark.parametrize(
    "gain", [lambda m: m.k / (pyo.exp(m.k) - 1) * m.cycle, lambda m: pyo.log(m.k - 1) - m.cycle]
)
def test_a_term_that_is_not_a_number_is_named(gain):
    result = solved_every_way(one_region(gain, tc.CYCLE, k=0))
    assert (result.status, result.profit) == ("incomplete", None)
    assert "the term gain is not a finite number" in result.message


def test_a_name_that_pyomo_uses_is_refused():
    with pytest.raises(InputError, match=r"index: .* choose another name"):
        tradecredit.solve(one_region(lambda m: m.cycle, tc.CYCLE, index=1), {})


def test_only_a_model_with_sales_can_lose_money():
    costs = one_region(lambda m: -m.cycle - 1 / m.cycle, tc.CYCLE)
    assert solved_every_way(costs).warnings == []
    assert solved_every_way(*example("fixed-demand", price=1)).warnings == [
        "the best policy loses money"
    ]


def test_a_whole_power_of_a_negative_number_gets_no_false_verdict():
    decisions = ranging("n", 1, 3, integer=True), ranging("y", -3, 1)
    model = one_region(lambda m: m.y**m.n, *decisions)
    proved = tradecredit.solve(model, {}, certify=True, time_limit=1)
    assert proved.profit == pytest.approx(9) or (proved.status, proved.certified) == (
        "incomplete",
        False,
    )


def test_a_proof_that_runs_out_of_time_does_not_excuse_a_failed_search():
    limits = {"cycle_min": 0, "price_max": 39.4, "order_quantity_min": 1165}
    problem = example("perishable-production-1", order_cost=30300, **limits)
    assert tradecredit.solve(*problem).status == "at_limit"
    assert tradecredit.solve(*problem, certify=True, time_limit=0.5).status != "optimal"
