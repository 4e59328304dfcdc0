"""The search for the best policy: starts, local solves, the recheck and the fast path."""
