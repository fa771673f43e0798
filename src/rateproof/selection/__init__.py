"""The selection models."""
