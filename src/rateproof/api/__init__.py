"""The Python functions behind the commands that work on proofs and code."""
