"""An algebra of sums of symbolic size.

`scope` says what a claim's indices and assumptions mean. `instances` tries the claim on numbers.
Every other module rewrites, and `instances` imports none of them.
"""
