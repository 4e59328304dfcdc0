"""Inventory models with trade credit."""
