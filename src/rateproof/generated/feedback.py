"""Generated from derivations/feedback. Do not edit: run `make generate`."""
