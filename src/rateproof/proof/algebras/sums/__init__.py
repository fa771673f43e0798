"""An algebra of sums of symbolic size.

`scope` says what a claim's indices and assumptions mean. `instances`, `arrays` and `equalities`
try the claim on numbers. Every other module rewrites, and those three import none of them.
"""
