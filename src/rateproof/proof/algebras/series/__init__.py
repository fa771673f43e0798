"""Sums and products with any limits: splitting, telescoping, induction and infinite series."""
