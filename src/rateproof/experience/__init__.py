"""The experience models."""
