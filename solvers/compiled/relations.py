"""Which of a region's conditions apply to an instance."""

from dataclasses import dataclass, replace

import numpy as np

from tradecredit.solvers.compiled.arrays import Array
from tradecredit.solvers.compiled.frame import NO_LIMIT
from tradecredit.solvers.compiled.program import Program
from tradecredit.solvers.compiled.rows import Rows


@dataclass(frozen=True)
class Relation:
    """left ≤ right, or left = right, as nodes of a program's graph."""

    name: str
    left: int
    right: int
    # Its place among the program's conditions.
    index: int
    is_equation: bool = False


def relations(program: Program, inputs: Array) -> list[Relation]:
    """The region's conditions, without unset limits on the lot, and with equations made whole."""
    least, most = (
        inputs[program.parameter_names.index(f"order_quantity_{side}")] for side in ("min", "max")
    )
    unset = {"order_quantity_min": least == -NO_LIMIT, "order_quantity_max": most == NO_LIMIT}
    found: list[Relation] = []
    for index, c in enumerate(program.conditions):
        # Two opposite inequalities leave no interior, so they are joined.
        if c.name == "order_quantity_max" and least == most:
            found[-1] = Relation("order_quantity", c.left, c.right, index, is_equation=True)
        elif found and (found[-1].right, found[-1].left) == (c.left, c.right):
            found[-1] = replace(found[-1], is_equation=True)
        elif not unset.get(c.name):
            found.append(Relation(c.name, c.left, c.right, index))
    return found


def conditions_in_use(program: Program, inputs: Array) -> list[int]:
    """Places among the general conditions, without limits on the lot that no row has."""
    unset = {
        name
        for name in ("order_quantity_min", "order_quantity_max")
        if (np.abs(inputs[program.parameter_names.index(name)]) == NO_LIMIT).all()
    }
    return [k for k, i in enumerate(program.general) if program.conditions[i].name not in unset]


def applies(program: Program, rows: Rows) -> Array:
    """The rows whose parameters allow this region."""
    test = program.region.applies
    return np.broadcast_to(True if test is None else test(rows.columns), len(rows))
