"""Mack's (1993) reserve and standard error on the triangle of Taylor and Ashe (1983)."""

from rateproof import load_sample
from rateproof.generated import reserving
from rateproof.proof import Derivation, derivation


@derivation("reserving.taylor_ashe", source="Mack 1993, the data of Taylor and Ashe 1983")
def taylor_ashe(d: Derivation) -> None:
    """The reserve of all origin years together, and its standard error."""
    table = load_sample("taylor_ashe").pivot(index="origin", columns="development")
    triangle = table.to_numpy(dtype=float)
    latest = triangle[::-1].diagonal()
    forecast = squared_error = 0.0
    parameters: list[float] = []
    for year, count in enumerate(range(len(triangle) - 1, 0, -1)):
        before, after = triangle[:count, year], triangle[:count, year + 1]
        factor = reserving.development_factor(before, after)
        if count > 1:
            parameters.append(reserving.variance_parameter(before, after))
        else:  # one ratio shows no spread, so Mack extrapolates
            parameters.append(min(parameters[-1] ** 2 / parameters[-2], *parameters[-2:]))
        variance = reserving.factor_variance(before, parameters[-1])
        forecast += latest[year]
        squared_error = reserving.next_squared_error(
            squared_error, forecast, forecast, factor, parameters[-1], variance
        )
        forecast *= factor
    reserve = forecast - latest[:-1].sum()
    d.figure("The reserve", printed=18_680_856, computed=reserve, tolerance=0.5)
    d.figure("Its standard error", printed=2_447_095, computed=squared_error**0.5, tolerance=0.5)
