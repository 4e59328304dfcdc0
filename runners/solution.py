"""The result of solving one problem."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tradecredit.runners.problem import Problem
    from tradecredit.runners.simulation import Trajectory


@dataclass(frozen=True)
class RegionResult:
    """What one region gave: its status is `solved`, `empty` or `failed`."""

    name: str
    status: str
    profit: float | None = None
    policy: dict[str, float] | None = None
    upper_bound: float | None = None
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The best policy and how it was found. Times are in years, and money is per year."""

    model: str
    status: str
    profit: float | None
    # Without a policy, the keys stay and their values are None.
    policy: dict[str, Any]
    region: str | None
    regions: list[RegionResult]
    breakdown: dict[str, float] = field(default_factory=dict)
    binding: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    certified: bool = False
    upper_bound: float | None = None
    message: str = ""
    solver: str
    details: dict[str, float] = field(default_factory=dict)
    profit_triangle: list[float] | None = None
    # Today's `policy` and `profit`, and the `gain` over it, if the problem gives one.
    current: dict[str, Any] | None = None
    # The steps of a paper's algorithm.
    iterations: list[dict[str, Any]] = field(default_factory=list)
    _problem: Problem = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data; this is what `--json` prints."""
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return deepcopy({**public, "regions": [asdict(region) for region in self.regions]})

    def marginals(self) -> dict[str, float]:
        """The yearly profit that one more unit of each input would bring; a time's unit is a year.

        An input that cannot rise has its slope from below, and is left out if it has neither.
        """
        from tradecredit.runners.sensitivity import marginals

        return marginals(self)

    def shadow_prices(self) -> dict[str, float]:
        """The yearly profit that relaxing each binding limit by one unit would bring."""
        from tradecredit.runners.sensitivity import shadow_prices

        return shadow_prices(self)

    def trajectory(self) -> Trajectory:
        """Stock and cash over one cycle, simulated from the model's assumptions."""
        from tradecredit.runners.trajectory import trajectory_of

        return trajectory_of(self)

    def plot(self, kind: str = "landscape") -> Figure:
        """One of the report's figures: landscape, breakdown, cycle, tornado or triangle."""
        from tradecredit.runners.report import plot

        return plot(self, kind)

    def __str__(self) -> str:
        from tradecredit.runners.solution_text import solution_text

        return solution_text(self)

    def _repr_html_(self) -> str:
        from tradecredit.runners.report import notebook_html

        return notebook_html(self)
