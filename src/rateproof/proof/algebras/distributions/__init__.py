"""Independence, events, named distributions and random sums.

`reducing` rewrites each moment by the laws in `model`, with `events` as indicators and `densities`
for the integrals. What is left goes to the algebra of moments, or to those of plain numbers.
"""
