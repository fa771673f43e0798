"""Each algebra returns steps and the conditions that they need, never a verdict."""
