"""The credibility models."""
