"""Verdicts on the steps of a note."""
