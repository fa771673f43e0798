"""An algebra of expectation, variance and covariance that holds for every distribution.

`nodes` states a claim. `atoms`, `relations`, `bounds` and `proving` look for a proof.
`distributions` draws finite distributions, on which `finite` evaluates the claim as written.
"""
