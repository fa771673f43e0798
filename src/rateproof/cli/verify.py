"""`rateproof verify`."""

from rateproof.cli.options import Output


def command(*targets: str, time_limit: float = 60, output: Output | None = None) -> int:
    """Verify derivations. Exits with 1 if a verdict is not the one its derivation declares.

    Parameters
    ----------
    targets
        Topics, ids or .py files, which are run as code. Without any, all built-in derivations.
    time_limit
        Seconds after which a single claim is undecided.
    """
    from rateproof.api.verification import verify_on_all_cores

    result = verify_on_all_cores(targets, time_limit)
    (output or Output()).emit(result, *targets)
    return 0 if result.summary["as_declared"] else 1
