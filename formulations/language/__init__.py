"""What a model is made of: its declarations, its regions, and its variants."""
