"""What the models share, and the numerical care that their equations leave out."""
