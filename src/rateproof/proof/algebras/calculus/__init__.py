"""Derivatives, limits, infinite series, integrals, and inequalities that take calculus."""
