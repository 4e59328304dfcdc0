"""Small models from outside the package, whose optima are known."""

import math

import pandas as pd
import pyomo.environ as pyo
import pytest

import tradecredit
from tradecredit import modelling as tc
from tradecredit.formulations.language.declarations import MONEY, Parameter
from tradecredit.formulations.language.model import Case, Model, Region
from tradecredit.formulations.parts.common import CYCLE

SPIKE_AT = 3.2171


def of_cycle(gain, name="only", conditions=lambda m: {}):
    """One region, whose profit is `height` × gain(cycle)."""

    def case(m):
        return Case({"gain": m.height * gain(m.cycle)}, conditions(m), m.cycle)

    return Model(
        "own",
        "A profit of 100% & more, in $ or #.",
        parameters=(Parameter("height", "H_0", MONEY, "the scale of \\input{profit}", default=1),),
        decisions=(CYCLE,),
        regions=(Region(name, "every cycle", case),),
    )


def hill_and_spike(t):
    """100 at t = 1, and about 145.08 in a spike that is narrower than any grid of starts."""
    return 100 - (t - 1) ** 2 + 50 * pyo.exp(-(((t - SPIKE_AT) / 0.0005) ** 2))


def ranging(name, least, most, **kind):
    """A plain number between two limits that are part of the economics."""
    limits = [tc.Limit("min", least, "least", "natural"), tc.Limit("max", most, "most", "natural")]
    return tc.Decision(name, name, kind.pop("unit", tc.NUMBER), name, lambda m: limits, **kind)


def one_region(gain, *decisions, conditions=lambda m: {}, lot=lambda m: 1, **defaults):
    """A model whose profit is gain(m), and whose parameters are the keywords."""
    parameters = tuple(
        tc.Parameter(name, name, tc.NUMBER, name, default=value, minimum=-math.inf)
        for name, value in defaults.items()
    )
    region = Region(
        "only", "the one case", lambda m: Case({"gain": gain(m)}, conditions(m), lot(m))
    )
    return Model("own", "", parameters=parameters, decisions=decisions, regions=(region,))


def solved_every_way(model, params=None, certify=True):
    """The solution, once a catalogue of one row and a certificate have agreed with it."""
    params = params or {}
    alone = tradecredit.solve(model, params)
    row = tradecredit.solve_many(model, pd.DataFrame([params], index=[0])).iloc[0]
    assert (row["status"], row["message"]) == (alone.status, alone.message)
    expected = pytest.approx(math.nan if alone.profit is None else alone.profit, 1e-7, 1e-8, True)
    assert row["profit"] == expected
    if alone.profit is not None:
        assert sum(alone.breakdown.values()) == expected
    if certify and alone.profit is not None:
        proved = tradecredit.solve(model, params, certify=True, gap=1e-6)
        assert proved.certified, proved.warnings
        assert proved.profit == expected and proved.upper_bound >= proved.profit
    return alone
