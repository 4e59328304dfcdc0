"""The shipped examples and the figures that the papers print."""
