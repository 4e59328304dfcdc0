"""What-if questions about a problem and its result."""
