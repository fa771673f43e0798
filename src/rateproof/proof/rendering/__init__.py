"""Verdicts and steps for the terminal, notebooks and the report."""
