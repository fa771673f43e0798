"""The equalisation models."""
