"""Each region of a problem as a model that other tools can take."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.core import ConcreteModel

from tradecredit.formulations.model import Model
from tradecredit.runners.problem import read_problem
from tradecredit.solvers.pyomo_model import pyomo_models


def region_models(model: str | Model, params: Mapping[str, Any]) -> dict[str, ConcreteModel]:
    """A plain Pyomo model of each region that the parameters allow, by the region's name.

    Each has a Var for every decision (`NAME_days` for whole days), the Expressions `terms`,
    `details` and `order_quantity`, the Constraints `conditions` and the Objective `profit`.
    Its Params are for reference: their values are already worked into the formulas.
    """
    return pyomo_models(read_problem(model, params).rows)
