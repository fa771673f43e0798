"""Generated from derivations/experience. Do not edit: run `make generate`."""
