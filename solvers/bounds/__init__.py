"""Bounds on the decisions and on the profit: boxes, intervals and affine forms."""
