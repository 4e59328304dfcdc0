"""What a model takes and decides. Checks, help and the docs' tables all come from these."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from tradecredit.errors import InputError

DAYS_PER_YEAR = 365

# A Pyomo expression, or a plain number.
Expr = Any
# The Pyomo model that holds each parameter, decision and choice under its own name.
Symbols = Any


@dataclass(frozen=True)
class Unit:
    """How a number is measured, which settles the spellings that it may be given in."""

    label: str
    kind: Literal["duration", "per year", "per day", "plain"] = "plain"
    _: KW_ONLY
    money: bool = False
    percent: bool = False
    # A bare number above this was hardly meant in this unit.
    bare_limit: float = math.inf
    # How the figure for a shorter period adds up to a year's: a flow in proportion, a standard
    # deviation with the root of time, and an effective rate by compounding.
    accrual: Literal["linear", "root", "compound"] = "linear"


MONEY = Unit("money", money=True)
MONEY_PER_UNIT = Unit("money per unit", money=True)
MONEY_PER_UNIT_YEAR = Unit("money per unit and year", "per year", money=True)
YEARS = Unit("years", "duration")
CREDIT_YEARS = Unit("years", "duration", bare_limit=3)
INTEREST = Unit("share per year", "per year", percent=True, bare_limit=1)
PER_YEAR = Unit("per year", "per year", percent=True)
UNITS = Unit("units")
UNITS_PER_YEAR = Unit("units per year", "per year")
SHARE = Unit("share", percent=True, bare_limit=1)
NUMBER = Unit("number")


@dataclass(frozen=True)
class Parameter:
    """A number that the user gives. It is finite and not negative unless declared otherwise."""

    name: str
    symbol: str
    unit: Unit
    meaning: str
    _: KW_ONLY
    # A number, or the name of the parameter whose value it takes; None makes it required.
    default: float | str | None = None
    # What templates show, as a user would write it.
    example: float | str | None = None
    positive: bool = False
    minimum: float = 0.0
    maximum: float | None = None
    below: float | None = None
    infinite: bool = False
    # Any size is plausible, as for a factor in front of a power.
    vast: bool = False
    # Taken only under these choices, as in {"demand_curve": ("power",)}.
    only: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)

    @property
    def range(self) -> str:
        parts = ["> 0"] if self.positive else []
        if not self.positive and math.isfinite(self.minimum):
            parts.append(f"≥ {self.minimum:g}")
        if self.maximum is not None:
            parts.append(f"≤ {self.maximum:g}")
        if self.below is not None:
            parts.append(f"< {self.below:g}")
        return (" and ".join(parts) or "any") + (", or inf" if self.infinite else "")


@dataclass(frozen=True)
class Choice:
    """A setting that changes the algebra. The first option is the default."""

    name: str
    options: tuple[str, ...] | tuple[bool, ...]
    meaning: str
    # From Python, a function may stand in for the listed options.
    takes_function: bool = False


@dataclass(frozen=True)
class Substitute:
    """Parameters that a user may give in place of others."""

    takes: tuple[Parameter, ...]
    # Arithmetic on the values, by name; it runs on arrays and on symbols alike.
    gives: Mapping[str, Callable[[Mapping[str, Any]], Any]]
    only: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Rule:
    """An assumption that ties parameters together. `holds` runs on arrays of values."""

    parameter: str
    holds: Callable[[Mapping[str, Any]], Any]
    message: str


@dataclass(frozen=True)
class Limit:
    """A bound on a decision that applies without the user asking for it.

    A `search` limit gives way to the user's own; an `edge` cannot be lifted. An answer that rests
    on either is `at_limit`. A `natural` limit is part of the economics.
    """

    side: Literal["min", "max"]
    value: Expr
    words: str
    kind: Literal["search", "edge", "natural"] = "search"
    name: str | None = None

    def __post_init__(self) -> None:
        if self.side not in ("min", "max") or self.kind not in ("search", "edge", "natural"):
            raise InputError(
                f"Limit: the side is min or max, and the kind search, edge or natural; "
                f"got {self.side!r} and {self.kind!r}"
            )


@dataclass(frozen=True)
class Decision:
    """A number that the model chooses."""

    name: str
    symbol: str
    unit: Unit
    meaning: str
    limits: Callable[[Symbols], Sequence[Limit]]
    _: KW_ONLY
    # A rough optimum from the parameters; the search for starts is centred on it.
    guess: Callable[[Symbols], Expr] | None = None
    # Zero itself is out of reach, as it is for a cycle; steps are then taken in proportion.
    positive: bool = False
    # A whole number, such as of shipments; or a time that is a whole number of days.
    integer: bool = False
    whole_days: bool = False
    only: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Stored pickles may lack `only`.
        vars(self).update({"only": {}, **state})

    def __post_init__(self) -> None:
        if self.whole_days and self.unit.kind != "duration":
            # Only a time has days, so this can only mean a whole number.
            object.__setattr__(self, "whole_days", False)
            object.__setattr__(self, "integer", True)

    @property
    def steps(self) -> int:
        """The allowed values in each unit of a whole-number decision; 0 for any other."""
        return DAYS_PER_YEAR if self.whole_days else int(self.integer)

    def as_parameter(self, name: str, meaning: str) -> Parameter:
        """The input that fixes or bounds this decision."""
        least = 0.0 if self.positive or self.unit.kind == "duration" else -math.inf
        return Parameter(
            name, self.symbol, self.unit, meaning, positive=self.positive, minimum=least
        )
