"""Matrices of any size, as symbols that do not commute."""
