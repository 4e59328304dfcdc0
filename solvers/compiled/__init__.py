"""A region as one list of operations, which runs on any kind of number."""
