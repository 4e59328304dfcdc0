"""From Pyomo expressions to smooth regions, as one graph of operations."""
