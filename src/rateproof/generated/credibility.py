"""Generated from derivations/credibility. Do not edit: run `make generate`."""
