"""Instances that meet assumptions of independence and of named distributions.

A variable with no named distribution has a finite table, which `networks` builds. One with a name
is integrated over its density by `named`: through `forms` and `kernels` where Euler's and Gauss's
integrals or the binomial series apply, and by rigorous quadrature elsewhere. `arranging` puts both
in place, and `independence` confirms the laws on the result.
"""
