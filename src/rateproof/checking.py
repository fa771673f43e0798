"""`check`: decide a typed claim."""
