"""A smooth region as a program that gives values and derivatives, for many rows at once."""
