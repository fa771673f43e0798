"""The `Derivation` API, its records and the loader."""
