from tradecredit import modelling as tc


def case(m):
    demand = 100 - m.price
    return tc.Case({"gain": (m.price - m.unit_cost - m.cycle) * demand - 9 / m.cycle}, {}, demand)


MODEL = tc.Model(
    "own",
    "A generated model.",
    parameters=(tc.Parameter("unit_cost", "c", tc.MONEY, "cost", default=20),),
    decisions=(tc.CYCLE, tc.PRICE),
    regions=(tc.Region("only", "the one case", case),),
)
