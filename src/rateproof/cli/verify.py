"""`rateproof verify`."""

from rateproof.cli.options import Output


def command(
    *targets: str, coverage: bool = False, time_limit: float = 60, output: Output | None = None
) -> int:
    """Verify derivations. Exits with 1 if a verdict is not the one its derivation declares.

    For Markdown and LaTeX notes, judge each displayed step, and exit with 1 if one is refuted.

    Parameters
    ----------
    targets
        Topics, ids, .py files, which are run as code, or .md and .tex notes, which are only read.
        Without any, all built-in derivations.
    coverage
        List each numbered equation, table and figure of a topic's paper with its derivations, or
        the reason that it has none.
    time_limit
        Seconds after which a single claim is undecided.
    """
    from rateproof.api.coverage import coverage as covered
    from rateproof.api.notes import is_note, verify_notes
    from rateproof.api.verification import verify_on_all_cores

    if any(map(is_note, targets)) and not coverage:
        notes = verify_notes(targets, time_limit)
        (output or Output()).emit(notes, *targets, text=notes.text())
        return 1 if notes.summary["refuted"] else 0
    result = (
        covered(*targets, time_limit=time_limit)
        if coverage
        else verify_on_all_cores(targets, time_limit)
    )
    (output or Output()).emit(result, *targets)
    return 0 if result.summary["as_declared"] else 1
