"""Input, the region runner, analyses and the command line. Nothing here is public."""
