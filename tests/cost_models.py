"""Models of costs alone, whose optima have closed forms."""

from itertools import pairwise

import numpy as np

from tradecredit import modelling as tc

# The classical lot: a cycle of 0.2 years, at a yearly cost of √(2·40·1000·2) = 400.
PARAMS = {"demand": 1000, "order_cost": 40, "holding_cost": 2, "unit_cost": 20}
PARAMS |= {"supplier_credit": 0, "interest_earned": 0, "interest_charged": 0}
DEMAND = tc.Parameter("demand", "D", tc.UNITS_PER_YEAR, "yearly sales", example=1000)


def costs(m):
    """Interest runs from the supplier's day to the sale, at one rate either way."""
    owed = m.unit_cost * m.demand * (m.cycle / 2 - m.supplier_credit)
    return {
        "ordering": m.order_cost / m.cycle,
        "holding": m.holding_cost * m.demand * m.cycle / 2,
        "interest": m.interest_charged * owed,
    }


def model(terms=costs, edges=(0, 0.1, 5), name="{:.3g}-to-{:.3g}", objective="cost"):
    """The same terms in each stretch of the cycle."""

    def region(low, high):
        def case(m):
            return tc.Case(
                terms(m), {"from": m.cycle >= low, "to": m.cycle <= high}, m.demand * m.cycle
            )

        return tc.Region(name.format(low, high), "the cycle is in this stretch", case)

    return tc.Model(
        "lot",
        "The classical lot.",
        parameters=(*tc.SHARED_PARAMETERS, DEMAND),
        substitutes=(tc.HOLDING_RATE,),
        decisions=(tc.CYCLE,),
        regions=tuple(region(*pair) for pair in pairwise(edges)),
        objective=objective,
    )


def crowded():
    """50 regions, with names of about 120 characters."""
    name = (
        "only: cycle >= {:.4f}, cycle < {:.4f}, cycle >= supplier_credit, "
        "order_quantity < 320, order_quantity >= own_capacity"
    )
    return model(edges=np.linspace(0.052, 0.452, 51).tolist(), name=name)
