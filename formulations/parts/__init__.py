"""What the models share: parameters, demand curves and decay."""
