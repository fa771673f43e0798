"""NumPy written from the derivations by `make generate`. Never edited."""
