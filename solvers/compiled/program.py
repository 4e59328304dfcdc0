"""A region compiled once, with its parameters as inputs and with exact derivatives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Any, TypeVar

import casadi as ca
from pyomo.core.expr import relational_expr

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import Expr, Symbols
from tradecredit.formulations.language.model import Flagged, Region
from tradecredit.formulations.language.variant import Variant, explained
from tradecredit.solvers.compiled.evaluator import Evaluator
from tradecredit.solvers.compiled.graph import Graph
from tradecredit.solvers.compiled.locking import LOCK, compiled, deferred_interrupt
from tradecredit.solvers.compiled.symbols import CASADI, Shortcuts

# Every program takes these after the model's parameters. `lot_charge` is a price per unit of the
# order quantity, through which limits that items share enter each item's objective.
EXTRA_INPUTS = ("order_quantity_min", "order_quantity_max", "lot_charge")
# Stands in for a limit that the user did not set.
NO_LIMIT = 1e30

_INEQUALITIES = (relational_expr.InequalityExpression, relational_expr.RangedExpression)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Condition:
    """left ≤ right, as nodes of a graph. An equation is two conditions with one name."""

    name: str
    left: int
    right: int
    flag: Flagged | None = None


@dataclass(frozen=True)
class Structure:
    """How a condition depends on the decisions."""

    uses: tuple[int, ...]
    # Linear in all decisions; linear in the last one that it uses.
    linear: bool
    linear_in_last: bool


class Symbolic:
    """A graph over a variant's decisions and parameters, and its CasADi form."""

    def __init__(self, variant: Variant, m: Symbols) -> None:
        self.variant = variant
        self.decisions = variant.decisions
        self.parameter_names = (*(p.name for p in variant.parameters), *EXTRA_INPUTS)
        leaves = [m.component(decision.name) for decision in self.decisions]
        leaves += [m.component(parameter.name) for parameter in variant.parameters]
        self.graph = Graph([*leaves, *(object() for _ in EXTRA_INPUTS)])
        self.x = [ca.SX.sym(decision.name) for decision in self.decisions]
        self.p = [ca.SX.sym(name) for name in self.parameter_names]
        self._symbols: dict[int, Any] = {}

    def symbolic(self, nodes: Sequence[int]) -> list[Any]:
        return self.graph.run(CASADI, [*self.x, *self.p], nodes, self._symbols)

    def _input(self, name: str) -> int:
        return self.graph.node("input", len(self.decisions) + self.parameter_names.index(name))


class Frame(Symbolic):
    """What all regions of a variant share: the decisions' limits and guesses."""

    def __init__(self, variant: Variant) -> None:
        m = variant.symbols()
        super().__init__(variant, m)
        with explained("a decision's limits or guess"):
            self.limits = [(j, lim) for j, d in enumerate(self.decisions) for lim in d.limits(m)]
            rough = [d.guess(m) if d.guess else float("nan") for d in self.decisions]
        self.limit_nodes = [self.graph.add(limit.value) for _, limit in self.limits]
        guesses = [self.graph.add(guess) for guess in rough]
        if ca.depends_on(
            ca.vertcat(*self.symbolic([*self.limit_nodes, *guesses])), ca.vertcat(*self.x)
        ):
            raise InputError(
                "a limit or a guess may use parameters only; "
                "tie one decision to another with a condition of each region"
            )
        self.limit_values = Evaluator([], self.p, self.symbolic(self.limit_nodes))
        self.guesses = Evaluator([], self.p, self.symbolic(guesses))


class Program(Symbolic):
    """Maximise `objective` subject to `conditions`, for any values of the parameters."""

    def __init__(self, variant: Variant, region: Region) -> None:
        m, case = variant.build(region)
        super().__init__(variant, m)
        graph = self.graph
        self.region = region
        self.terms = {name: graph.add(term) for name, term in case.terms.items()}
        self.details = {name: graph.add(detail) for name, detail in case.details.items()}
        self.profit = graph.add(case.profit)
        self.quantity = graph.add(case.order_quantity)
        charge = graph.node("mul", self._input("lot_charge"), self.quantity)
        self.objective = graph.node("add", self.profit, graph.node("neg", charge))
        self.conditions = [
            *(c for name, given in case.conditions.items() for c in self._conditions(name, given)),
            Condition("order_quantity_min", self._input("order_quantity_min"), self.quantity),
            Condition("order_quantity_max", self.quantity, self._input("order_quantity_max")),
        ]
        sides = self.symbolic([node for c in self.conditions for node in (c.left, c.right)])
        pairs = list(zip(sides[::2], sides[1::2], strict=True))
        self.excess = [left - right for left, right in pairs]
        self._sizes = [sum(map(ca.fabs, self.symbolic(self._parts(c)))) for c in self.conditions]
        self.structure = [self._structure(excess) for excess in self.excess]
        # The others are bounds on one decision, or tests of the parameters alone.
        self.general = [i for i, s in enumerate(self.structure) if len(s.uses) > 1 or not s.linear]

    def _conditions(self, name: str, given: Expr) -> Iterator[Condition]:
        flag = given if isinstance(given, Flagged) else None
        relation = flag.condition if flag else given
        if isinstance(relation, relational_expr.EqualityExpression):
            sides = [*relation.args, relation.args[0]]
        elif isinstance(relation, _INEQUALITIES):
            sides = list(relation.args)
        else:
            raise InputError(f"{name}: must compare with <=, >= or ==, and is {relation!r}", name)
        nodes = [self.graph.add(side) for side in sides]
        for left, right in pairwise(nodes):
            yield Condition(name, left, right, flag)

    def _parts(self, condition: Condition) -> list[int]:
        """What a condition's size is judged by: its sides, or their terms if one side is 0."""
        parts = [condition.left, condition.right]
        if self.graph.node("constant", 0.0) in parts:
            for part in parts:
                operation, arguments = self.graph.nodes[part]
                if operation == "add":
                    parts += arguments
        return parts

    def _structure(self, excess: Any) -> Structure:
        x = ca.vertcat(*self.x)
        uses = tuple(j for j, symbol in enumerate(self.x) if ca.depends_on(excess, symbol))
        if not uses:
            return Structure(uses, True, False)
        slopes = ca.gradient(excess, x)
        last = self.x[uses[-1]]
        linear_in_last = not ca.depends_on(slopes[uses[-1]], last)
        return Structure(uses, not ca.depends_on(slopes, x), linear_in_last)

    def _at_zero(self, expression: Any, symbols: Sequence[Any]) -> Any:
        return ca.substitute(expression, ca.vertcat(*symbols), ca.SX.zeros(len(symbols)))

    def _implied(self) -> Iterator[tuple[Any, Any]]:
        """Excess and size of a ≤ b, wherever a ≤ X ≤ b holds for parameters a and b."""
        x = ca.vertcat(*self.x)
        for below, above in permutations(self.conditions, 2):
            if below.right == above.left:
                a, b = self.symbolic([below.left, above.right])
                if not ca.depends_on(a - b, x):
                    yield a - b, ca.fabs(a) + ca.fabs(b)

    @compiled
    def linear_parts(self) -> tuple[list[tuple[int, ...]], Evaluator]:
        """The decisions in each linear condition; its slope in each, its constant and its size."""
        given = zip(self.structure, self.excess, self._sizes, strict=True)
        linear = [(s.uses, excess, size) for s, excess, size in given if s.linear]
        linear += [((), excess, size) for excess, size in self._implied()]
        outputs = []
        for _, excess, size in linear:
            outputs += [ca.gradient(excess, symbol) for symbol in self.x]
            outputs += [self._at_zero(excess, self.x), self._at_zero(size, self.x)]
        return [uses for uses, _, _ in linear], Evaluator([], self.p, outputs)

    def ending_in(self, j: int) -> list[int]:
        """Places among the general conditions of those whose last decision is j, linearly."""
        structures = (self.structure[i] for i in self.general)
        return [k for k, s in enumerate(structures) if s.linear_in_last and s.uses[-1] == j]

    @compiled
    def last_decision_parts(self) -> list[Evaluator]:
        """For each decision: slope and constant of the conditions that end in it."""
        evaluators = []
        for j, symbol in enumerate(self.x):
            outputs = []
            for excess in (self.excess[self.general[k]] for k in self.ending_in(j)):
                outputs += [ca.gradient(excess, symbol), self._at_zero(excess, [symbol])]
            evaluators.append(Evaluator(self.x[:j], self.p, outputs))
        return evaluators

    @compiled
    def values(self) -> Evaluator:
        """The objective, then the excess and the size of each general condition."""
        pairs = [e for i in self.general for e in (self.excess[i], self._sizes[i])]
        return Evaluator(self.x, self.p, [*self.symbolic([self.objective]), *pairs])

    @compiled
    def report(self) -> Evaluator:
        """Profit, order quantity, the terms, the details, then the conditions' excess and size."""
        nodes = [self.profit, self.quantity, *self.terms.values(), *self.details.values()]
        return Evaluator(self.x, self.p, [*self.symbolic(nodes), *self.excess, *self._sizes])

    def _derivatives(self, with_objective: bool) -> Evaluator:
        x, n = ca.vertcat(*self.x), len(self.x)
        general = [self.conditions[i] for i in self.general]
        nodes = [self.objective, next(iter(self.terms.values()))]
        nodes += [node for condition in general for node in (condition.left, condition.right)]
        shortcuts = Shortcuts(x)
        objective, first_term, *sides = self.graph.run(
            shortcuts.operations, [*self.x, *self.p], nodes
        )
        excess = [left - right for left, right in zip(sides[::2], sides[1::2], strict=True)]
        loss = -objective if with_objective else ca.SX(0)

        multipliers = [ca.SX.sym(f"mu{i}") for i in self.general]
        gradients = [ca.gradient(e, x) for e in (loss, *excess)]
        weight = ca.SX.sym("weight")
        weights = [weight, *multipliers]
        slope = sum(w * g for w, g in zip(weights, gradients, strict=True))
        hessian = ca.jacobian(slope, x)
        outputs = [
            loss,
            # Rounding is judged by the first term, which is usually the revenue.
            ca.fabs(loss) + ca.fabs(first_term) * with_objective,
            *excess,
            *(self._sizes[i] for i in self.general),
            *(gradient[j] for gradient in gradients for j in range(n)),
            *(hessian[max(j, k), min(j, k)] for j in range(n) for k in range(n)),
        ]
        return Evaluator([*self.x, *multipliers, weight], self.p, shortcuts.resolve(outputs))

    @compiled
    def derivatives(self) -> Evaluator:
        """What `newton.step.Local` unpacks, for minus the objective.

        It takes x, the multipliers, and the objective's weight in the Hessian, which IPOPT sets.
        """
        return self._derivatives(with_objective=True)

    @compiled
    def condition_derivatives(self) -> Evaluator:
        """The same without the objective, which need not be defined outside the region."""
        return self._derivatives(with_objective=False)


def frame_of(variant: Variant) -> Frame:
    return _kept(variant, "", lambda: Frame(variant))


def program_of(variant: Variant, region: Region) -> Program:
    return _kept(variant, region.name, lambda: Program(variant, region))


def _kept(variant: Variant, key: str, build: Callable[[], _T]) -> _T:
    with LOCK:
        if key not in variant.compiled:
            with deferred_interrupt():
                variant.compiled[key] = build()
        return variant.compiled[key]
