"""Solves every region of a problem or of many rows, and returns a plain record."""
