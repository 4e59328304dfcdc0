"""Pyomo expressions as one list of shared operations, which any kind of number can run through.

This is the only place that reads Pyomo's expression trees. Derivatives, intervals, global solvers,
exported models and LaTeX each supply a table of operations.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import native_numeric_types

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import Expr
from tradecredit.formulations.parts.decay import CeilingGuard, FloorGuard, IntegralExpression

Operations = Mapping[str, Callable[..., Any]]

ARITHMETIC: Operations = {
    "constant": lambda value: value,
    "add": operator.add,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pow": operator.pow,
}
FUNCTIONS = ("exp", "log", "sqrt", "abs")

_BY_CLASS = (
    (numeric_expr.SumExpression, "add"),
    (numeric_expr.ProductExpression, "mul"),
    (numeric_expr.DivisionExpression, "div"),
    (numeric_expr.NegationExpression, "neg"),
    (numeric_expr.PowExpression, "pow"),
    (FloorGuard, "at_least"),
    (CeilingGuard, "at_most"),
    (numeric_expr.Expr_ifExpression, "if"),
    (relational_expr.InequalityExpression, "le"),
)


class Graph:
    """Nodes are (operation, arguments) in order of evaluation, and are known by their index."""

    def __init__(self, inputs: Sequence[Expr]) -> None:
        self.nodes: list[tuple[str, tuple[Any, ...]]] = []
        self._known: dict[tuple[str, tuple[Any, ...]], int] = {}
        # Each expression is kept beside its id, so that the id cannot be reused.
        self._seen = {id(leaf): (leaf, self.node("input", i)) for i, leaf in enumerate(inputs)}
        self._schedules: dict[tuple[int, ...], list[int]] = {}

    def node(self, operation: str, *arguments: Any) -> int:
        key = (operation, arguments)
        if key not in self._known:
            self._known[key] = len(self.nodes)
            self.nodes.append(key)
        return self._known[key]

    def add(self, expression: Expr) -> int:
        """The node of a Pyomo expression."""
        if type(expression) in native_numeric_types or isinstance(expression, int | float):
            return self.node("constant", float(expression))
        if id(expression) not in self._seen:
            self._seen[id(expression)] = (expression, self._translate(expression))
        return self._seen[id(expression)][1]

    def _translate(self, expression: Expr) -> int:
        if not hasattr(expression, "is_expression_type") or not expression.is_expression_type():
            raise InputError(f"{expression!r} is not a number, a parameter or a decision")
        arguments = [self.add(argument) for argument in expression.args]
        if expression.is_named_expression_type():
            return arguments[0]
        if isinstance(expression, IntegralExpression):
            return self.node(expression.integral.name, *arguments)
        for kind, operation in _BY_CLASS:
            if isinstance(expression, kind):
                if operation == "add":
                    return reduce(lambda a, b: self.node("add", a, b), arguments)
                return self.node(operation, *arguments)
        if expression.getname() in FUNCTIONS:
            return self.node(expression.getname(), *arguments)
        known = ", ".join(FUNCTIONS)
        raise InputError(f"{expression.getname()}: a formula may use + - * / ** and {known}")

    def schedule(self, outputs: Iterable[int]) -> list[int]:
        """The nodes that the outputs need, in order."""
        key = tuple(outputs)
        if key not in self._schedules:
            needed = set(key)
            for index in range(max(key, default=-1), -1, -1):
                operation, arguments = self.nodes[index]
                if index in needed and operation not in ("input", "constant"):
                    needed.update(arguments)
            self._schedules[key] = sorted(needed)
        return self._schedules[key]

    def run(
        self,
        operations: Operations,
        inputs: Sequence[Any],
        outputs: Sequence[int],
        known: dict[int, Any] | None = None,
    ) -> list[Any]:
        """The outputs' values. `known` keeps the nodes' values from one run to the next."""
        values = {} if known is None else known
        for index in self.schedule(outputs):
            if index in values:
                continue
            operation, arguments = self.nodes[index]
            if operation == "input":
                values[index] = inputs[arguments[0]]
            elif operation == "constant":
                values[index] = operations["constant"](arguments[0])
            else:
                values[index] = operations[operation](*(values[a] for a in arguments))
        return [values[index] for index in outputs]
