"""What a published algorithm is given, and how it gets the paper's symbols."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

Values = Mapping[str, Any]
Policy = Mapping[str, float]


def parameter(name: str) -> Any:
    """Declares that a symbol stands for the model's parameter of this name."""
    return field(metadata={"parameter": name})


@dataclass(frozen=True)
class Symbols:
    """The base of each paper's equations, which has one field for each symbol."""

    @classmethod
    def of(cls, values: Values, **derived: float) -> Self:
        """`derived` gives the symbols that stand for no single parameter."""
        given = {f.name: values[f.metadata["parameter"]] for f in fields(cls) if f.metadata}
        return cls(**given, **derived)
