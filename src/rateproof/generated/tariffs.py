"""Generated from derivations/tariffs. Do not edit: run `make generate`."""
