"""The tariffs models."""
