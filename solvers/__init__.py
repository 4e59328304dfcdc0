"""Ways to solve one region, or many rows of it. Nothing here is public."""
