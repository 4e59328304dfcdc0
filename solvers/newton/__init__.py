"""Our own solver: Newton's method, for many small problems at once."""
