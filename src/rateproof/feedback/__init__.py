"""The feedback models."""
