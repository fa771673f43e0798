"""An algebra of expectation, variance and covariance that holds for every distribution.

`nodes` states a claim. `proving` seeks a proof with `atoms`, `relations`, `bounds` and `summed`.
`distributions` draws finite distributions, on which `finite` evaluates the claim as written.
"""
