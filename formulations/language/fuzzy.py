"""Triangular inputs: a lowest and a highest value beside a parameter's own."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from tradecredit.formulations.language.declarations import Parameter, Rule

WORST, MIDDLE, BEST = CORNERS = ("worst", "middle", "best")
# The details in which a fuzzy region gives its profit at each corner.
PROFIT_TRIANGLE = ("profit_low", "profit_mid", "profit_high")


def ends(parameters: Iterable[Parameter], names: Collection[str]) -> Iterator[Parameter]:
    for middle in (p for p in parameters if p.name in names):
        for end, word in (("low", "lowest"), ("high", "highest")):
            yield replace(
                middle,
                name=f"{middle.name}_{end}",
                symbol=f"{middle.symbol}_{end}",
                meaning=f"the {word} that {middle.name} may be",
                default=middle.name,
                example=None,
            )


def ordered(name: str) -> tuple[Rule, Rule]:
    low, high = f"{name}_low", f"{name}_high"
    return (
        Rule(low, lambda v: v[low] <= v[name], f"must not exceed {name}; are the ends swapped?"),
        Rule(high, lambda v: v[high] >= v[name], f"must be at least {name}; are the ends swapped?"),
    )


def names_at(corner: str, signs: Mapping[str, int]) -> dict[str, str]:
    """The end that each fuzzy parameter takes at a corner. A sign of +1 means that high is best."""
    if corner == MIDDLE:
        return {}
    wanted = 1 if corner == BEST else -1
    return {name: name + ("_high" if sign == wanted else "_low") for name, sign in signs.items()}


def values_at(corner: str, signs: Mapping[str, int], values: Mapping[str, Any]) -> dict[str, Any]:
    swapped = {name: values[end] for name, end in names_at(corner, signs).items() if end in values}
    return {**values, **swapped}


def rule_at(corner: str, signs: Mapping[str, int], rule: Rule) -> Rule:
    message = f"{rule.message} (with every fuzzy input at its {corner})"
    return Rule(rule.parameter, lambda v: rule.holds(values_at(corner, signs, v)), message)
