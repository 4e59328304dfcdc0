"""Proofs that no better policy exists."""
