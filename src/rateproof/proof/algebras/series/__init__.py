"""Finite sums and products with any limits: splitting, telescoping and induction."""
