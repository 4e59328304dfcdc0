"""Named balances that move through time by flows and jumps. Knows no model."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from tradecredit.runners.simulation._trajectory import Trajectory

Balances = Mapping[str, float]
Amount = float | Callable[[Balances], float]

# An optimum often lies on an edge of the model, which a solver may overstep by up to this share.
EDGE = 4e-9

# The accounts that make up profit. `owed` is the part of their costs not yet paid out.
LEDGER = (
    "revenue",
    "defaults",
    "purchases",
    "ordering",
    "holding",
    "rented_holding",
    "safety_stock",
    "backorders",
    "interest_earned",
    "interest_charged",
)
_ROWS_PER_STRETCH = 33


def integrate(
    rates: Callable[..., Any], start: float, end: float, state: list[float], event: Any = None
) -> Any:
    """Integrate a smooth stretch, forwards or backwards, to nearly full precision."""
    with np.errstate(over="ignore", invalid="ignore"):
        result = solve_ivp(
            rates,
            (start, end),
            state,
            method="DOP853",
            rtol=1e-11,
            atol=1e-13,
            # Without decay a stretch is a polynomial, which one step integrates exactly.
            first_step=abs(end - start) or None,
            dense_output=True,
            events=event,
        )
    if not result.success:
        raise ValueError("the stock or the money of this policy is too large to simulate")
    return result


def _value(amount: Amount, balances: Balances) -> float:
    return amount(balances) if callable(amount) else amount


class Books:
    """Declare flows and jumps, then let time pass.

    An amount is a number or a function of the balances, among which `time` is the clock.
    """

    def __init__(self, start: float = 0.0, /, **opening: float) -> None:
        self.balances: dict[str, float] = defaultdict(float, time=start, **opening)
        self.events: dict[str, float] = {}
        self._flows: list[tuple[float, float, str, Amount]] = []
        self._jumps: list[tuple[float, dict[str, Amount]]] = []
        self._history: list[NDArray[np.float64]] = []
        self._record(self.balances)

    @property
    def now(self) -> float:
        return self.balances["time"]

    def flow(self, start: float, end: float, **rates: Amount) -> None:
        """Add to each account at a yearly rate; nothing flows unless `start` is before `end`."""
        for account, rate in rates.items():
            self.balances.setdefault(account, 0.0)
            if start < end:
                self._flows.append((start, end, account, rate))

    def jump(self, time: float, **amounts: Amount) -> None:
        """Add to the accounts at one moment, each amount read from the balances just before."""
        self._jumps.append((time, amounts))

    def advance(self, end: float, until: Callable[[Balances], float] | None = None) -> bool:
        """Run to `end`, or stop where `until` falls through zero and return True."""
        self._make_due_jumps()
        while self.now < end:
            changes = [time for flow in self._flows for time in flow[:2]]
            changes += [time for time, _ in self._jumps]
            if self._run_stretch(min(t for t in [*changes, end] if t > self.now), until):
                return True
            self._make_due_jumps()
        return False

    def close(self, cycle: float, order_quantity: float) -> Trajectory:
        """Run until nothing more happens, and report."""
        self.advance(max([flow[1] for flow in self._flows] + [time for time, _ in self._jumps]))
        rows = np.hstack(self._history)
        rows = rows[:, np.r_[True, np.diff(rows).any(axis=0)]]
        rows.flags.writeable = False
        ledger = {name: float(self.balances[name]) for name in LEDGER if name in self.balances}
        return Trajectory(
            time=rows[0],
            stock=rows[1],
            cash=rows[2],
            events=dict(sorted(self.events.items(), key=lambda event: event[1])),
            ledger=ledger,
            profit=math.fsum(ledger.values()) / cycle,
            order_quantity=float(order_quantity),
        )

    def _make_due_jumps(self) -> None:
        due = [amounts for time, amounts in self._jumps if time <= self.now]
        self._jumps = [jump for jump in self._jumps if jump[0] > self.now]
        for amounts in due:
            changes = {name: _value(amount, self.balances) for name, amount in amounts.items()}
            for account, change in changes.items():
                self.balances[account] += change
        self._record(self.balances)

    def _run_stretch(self, end: float, until: Callable[[Balances], float] | None) -> bool:
        active = [flow[2:] for flow in self._flows if flow[0] <= self.now < flow[1]]
        moving = list(dict.fromkeys(account for account, _ in active))

        def balances_at(time: Any, state: Any) -> dict[str, Any]:
            balances = self.balances.copy()
            balances.update(zip(moving, state, strict=True), time=time)
            return balances

        def rates(time: float, state: NDArray[np.float64]) -> list[float]:
            balances = balances_at(time, state.tolist())
            totals = dict.fromkeys(moving, 0.0)
            for account, rate in active:
                totals[account] += _value(rate, balances)
            return list(totals.values())

        event: Any = None
        if until is not None:
            event = lambda time, state: until(balances_at(time, state))  # noqa: E731
            event.terminal, event.direction = True, -1

        result = integrate(rates, self.now, end, [self.balances[name] for name in moving], event)
        inside = np.linspace(self.now, result.t[-1], _ROWS_PER_STRETCH)[1:-1]
        self._record(balances_at(inside, result.sol(inside)))
        self.balances = balances_at(float(result.t[-1]), result.y[:, -1].tolist())
        self._record(self.balances)
        return bool(result.status == 1)

    def _record(self, balances: Mapping[str, Any]) -> None:
        cash = sum(balances.get(name, 0.0) for name in (*LEDGER, "owed"))
        row = np.broadcast_arrays(balances["time"], balances.get("stock", 0.0), cash)
        self._history.append(np.array(row, dtype=float).reshape(3, -1))
