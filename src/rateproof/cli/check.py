"""`rateproof check`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rateproof.cli.destinations import PAGE_SUFFIXES
from rateproof.common import isolation

_MayStartWithMinus = Parameter(allow_leading_hyphen=True)


def command(
    claim: Annotated[str, _MayStartWithMinus],
    /,
    *,
    positive: list[str] | None = None,
    random: list[str] | None = None,
    assume: Annotated[list[str] | None, _MayStartWithMinus] = None,
    integer: list[str] | None = None,
    function: list[str] | None = None,
    matrix: list[str] | None = None,
    steps: bool = False,
    time_limit: float = 20,
    json: bool = False,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
) -> int:
    """Prove or refute a typed claim. Exits with 0 only if it is proved.

    Parameters
    ----------
    claim
        An equality such as "Var(X) = E(X^2) - E(X)^2", or an inequality.
    positive
        Names that are positive, as a,b.
    random
        The random variables, as X,Y. Without it, every name inside E, Var or Cov.
    assume
        A condition such as "x < 1", "X ~ Gamma(a, b)" or "V[k+1] = 2*V[k] for k in 0..n-1".
        Repeatable.
    integer
        Names that are whole numbers, as m,n.
    function
        Names that stand for any smooth function, as mu,f.
    matrix
        A matrix with its rows and columns, as "A[n,m]". Repeatable.
    steps
        Show every step of a long proof.
    time_limit
        Seconds after which the claim is undecided.
    json
        Print one JSON object.
    output
        Write the steps to a .csv or .xlsx file, or a report to an .html file.
    """
    isolation.prepare(
        "rateproof.proof.rendering.checks"
    )  # SymPy loads there while pandas does here
    from rateproof.api.checking import check
    from rateproof.cli.output import as_json, check_destination
    from rateproof.tables.writing import write_table

    check_destination(output, (".csv", ".xlsx", *PAGE_SUFFIXES), ())
    result = check(
        claim,
        positive=positive or (),
        random=random,
        assume=assume or (),
        integer=integer or (),
        function=function or (),
        matrix=matrix or (),
        time_limit=time_limit,
    )
    if output and output.suffix.lower() in PAGE_SUFFIXES:
        from rateproof.report import write_report

        write_report(result, path=output)
    elif output:
        write_table(result.table, output)
    print(as_json(result) if json else result.text(steps=steps))
    return 0 if result else 1
