"""`rateproof selection spiral`."""

from typing import Any, Literal

from rateproof.cli.options import File, Output, Reading, number_list
from rateproof.common.errors import InputError, require_number, require_whole

_SWEEP_POINTS = 41


def command(
    file: File = None,
    /,
    *,
    gamma: str | None = None,
    demand: str = "exponential",
    loading: float = 0.0,
    start: float | None = None,
    sweep: str | None = None,
    rows: Literal["equilibria", "path", "groups"] = "equilibria",
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Find every premium at which a pool breaks even, when demand responds to the premium.

    Parameters
    ----------
    file
        A table with share and cost; optionally demand, gamma and group.
    gamma
        The elasticity of demand at the fair premium. A comma list compares several values.
    demand
        exponential, iso-elastic, or a formula in premium, cost and gamma, such as
        "Max(0, 2 - premium/cost)".
    loading
        Expenses and profit as a share of claims.
    start
        The spiral's first premium. By default, the population's mean cost with the loading.
    sweep
        LOW,HIGH or LOW,HIGH,POINTS: vary gamma and find the folds.
    rows
        List the equilibria, the spiral's path, or each group's demand.
    """
    from rateproof import selection

    reading, output = reading or Reading(), output or Output()
    gammas = number_list("--gamma", gamma)
    if gammas == []:
        raise InputError("--gamma needs a number.")
    if sweep is not None:
        if gammas:
            raise InputError("--sweep sets gamma itself. Drop --gamma.")
        gammas = _sweep_values(sweep)
    is_sweep = gammas is not None and len(gammas) > 1
    if is_sweep and (start is not None or rows != "equilibria"):
        raise InputError("--start and --rows need a single gamma.")

    shared: dict[str, Any] = {
        "demand": _curve(demand),
        "loading": loading,
        "columns": reading.columns,
    }
    data = reading.open(file, "de Jong and Ferris's two risk groups")
    if is_sweep:
        output.emit(selection.sweep(data, gammas=gammas, **shared), file)
        return
    result = selection.spiral(data, gamma=gammas[0] if gammas else None, start=start, **shared)
    tables = {"equilibria": result.table, "path": result.path, "groups": result.groups}
    output.emit(result.view(tables[rows]), file)


def _curve(text: str) -> object:
    from rateproof.selection.demand import BUILT_IN

    if text in BUILT_IN:
        return text
    from rateproof.cli.demand_formula import compile_demand  # loads SymPy

    return compile_demand(text)


def _sweep_values(text: str) -> list[float]:
    from rateproof.selection.folds import MAX_VALUES

    numbers = number_list("--sweep", text) or []
    if len(numbers) not in (2, 3):
        raise InputError(f"--sweep takes LOW,HIGH or LOW,HIGH,POINTS, not '{text}'.")
    low = require_number("The sweep's LOW", numbers[0], above=0)
    high = require_number("The sweep's HIGH", numbers[1], above=low)
    points = numbers[2] if numbers[2:] else _SWEEP_POINTS
    steps = require_whole("The sweep's POINTS", points, at_least=2, at_most=MAX_VALUES) - 1
    return [float(f"{low + (high - low) * n / steps:.15g}") for n in range(steps + 1)]
