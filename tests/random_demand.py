"""A reorder-point policy against random demand. It knows no formula of any model.

Demand is a Brownian motion with drift: normal over any stretch of time, and now and then negative,
like a return. It is drawn exactly at the moments that matter, so there is no time step to bias it.
"""

import numpy as np

ORDERS = 400_000  # Followed under continuous review.
REVIEWS = 2_000_000  # Followed under periodic review: the rarer an order, the larger the error.


def replay(demand, demand_sd, lead_time, review_period, order_quantity, reorder_point, seed):
    """The share of deliveries that find no backorders, and the share of demand met from stock.

    Times are in years, and `demand` and `demand_sd` are those of one year. Whenever the inventory
    position is seen at or below the reorder point, enough lots are ordered to lift it above. It is
    seen at every review, or always if `review_period` is 0. Shortages are backordered.
    """
    rng = np.random.default_rng(seed)

    def demand_over(time, count):
        return rng.normal(demand * time, demand_sd * np.sqrt(time), count)

    if review_period:
        # The position starts one lot above the reorder point, so another lot is due whenever the
        # demand so far first reaches a multiple of the lot.
        sold = np.cumsum(demand_over(review_period, REVIEWS))
        bought = np.maximum.accumulate(np.maximum(sold, 0) // order_quantity) * order_quantity
        ordered = np.diff(bought, prepend=0)
        position = reorder_point + order_quantity + (bought - ordered) - sold
        position, ordered = position[ordered > 0], ordered[ordered > 0]
    else:
        # Demand has no jumps, so each order is placed exactly at the reorder point.
        position, ordered = np.full(ORDERS, reorder_point), np.full(ORDERS, order_quantity)

    # When an order arrives, all earlier ones have and no later one has. So the stock is the
    # position at which it was placed, less the demand since. That demand is independent of all
    # before the order, so drawing it afresh changes no long-run average.
    stock = position - demand_over(lead_time, len(position))
    waiting = np.maximum(-stock, 0)
    # Every unit that had to wait is handed over out of exactly one delivery.
    late = np.minimum(waiting, ordered)
    return float(np.mean(waiting == 0)), float(1 - late.sum() / ordered.sum())
