"""Other people's solvers, one module each. `registry` finds them by name."""
