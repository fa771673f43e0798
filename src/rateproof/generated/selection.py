"""Generated from derivations/selection. Do not edit: run `make generate`."""
