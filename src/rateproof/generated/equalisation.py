"""Generated from derivations/equalisation. Do not edit: run `make generate`."""
