"""The only code that makes a verdict: search, prove, search again."""
