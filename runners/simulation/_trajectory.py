"""What a simulation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Trajectory:
    """The stock and the money of one cycle, from the order to the last payment.

    The three arrays are read-only and of one length. A jump is two rows with the same time, the
    first before it and the second after, so a plain line plot draws it upright.

    Attributes:
        time: Years since the cycle began, never decreasing. It runs past the cycle's end while
            a payment is outstanding.
        stock: Units on hand, negative for backorders. Zero once the cycle has ended.
        cash: Money received less money paid so far, for this cycle's trade alone. Interest
            earned counts as it accrues. The last value is the cycle's profit.
        events: The time in years of each named moment, earliest first.
        ledger: Money per cycle by cause, costs negative. It sums to the cycle's profit.
        profit: Profit per year.
        order_quantity: Units bought per cycle, including those that decay.
    """

    time: NDArray[np.float64] = field(repr=False)
    stock: NDArray[np.float64] = field(repr=False)
    cash: NDArray[np.float64] = field(repr=False)
    events: Mapping[str, float]
    ledger: Mapping[str, float]
    profit: float
    order_quantity: float

    def to_frame(self) -> "pd.DataFrame":
        """A new table with the columns `time`, `stock` and `cash`."""
        import pandas as pd

        return pd.DataFrame({"time": self.time, "stock": self.stock, "cash": self.cash})
