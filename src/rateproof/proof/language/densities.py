"""The named distributions. Everything else about them is derived from these densities."""

from typing import NamedTuple


class Distribution(NamedTuple):
    """Texts in the language of claims, in the parameters and the value `x`."""

    parameters: tuple[str, ...]
    density: str
    low: str
    high: str
    requires: str
    is_discrete: bool = False


DISTRIBUTIONS = {
    "Bernoulli": Distribution(("p",), "p^x*(1 - p)^(1 - x)", "0", "1", "0 <= p <= 1", True),
    "Binomial": Distribution(
        ("size", "p"),
        "binomial(size, x)*p^x*(1 - p)^(size - x)",
        "0",
        "size",
        "size >= 0 and 0 <= p <= 1",
        True,
    ),
    "NegativeBinomial": Distribution(
        ("size", "p"),
        "gamma(size + x)/(gamma(size)*factorial(x))*p^size*(1 - p)^x",
        "0",
        "oo",
        "size > 0 and 0 < p <= 1",
        True,
    ),
    "Poisson": Distribution(
        ("mean",), "exp(-mean)*mean^x/factorial(x)", "0", "oo", "mean >= 0", True
    ),
    "Beta": Distribution(
        ("a", "b"), "x^(a - 1)*(1 - x)^(b - 1)/beta(a, b)", "0", "1", "a > 0 and b > 0"
    ),
    "Exponential": Distribution(("rate",), "rate*exp(-rate*x)", "0", "oo", "rate > 0"),
    "Gamma": Distribution(
        ("shape", "rate"),
        "rate^shape*x^(shape - 1)*exp(-rate*x)/gamma(shape)",
        "0",
        "oo",
        "shape > 0 and rate > 0",
    ),
    "LogNormal": Distribution(
        ("mu", "sigma"), "phi((log(x) - mu)/sigma)/(sigma*x)", "0", "oo", "sigma > 0"
    ),
    "Normal": Distribution(("mean", "sd"), "phi((x - mean)/sd)/sd", "-oo", "oo", "sd > 0"),
    "Pareto": Distribution(
        ("shape", "scale"),
        "shape*scale^shape/(x + scale)^(shape + 1)",
        "0",
        "oo",
        "shape > 0 and scale > 0",
    ),
    "Uniform": Distribution(("a", "b"), "1/(b - a)", "a", "b", "a < b"),
}
