"""Small models from outside the package, whose optima are known."""

import pyomo.environ as pyo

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
