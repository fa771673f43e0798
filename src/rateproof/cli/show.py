"""`rateproof show`."""


def command(id: str, /, *, time_limit: float = 60, json: bool = False) -> int:
    """Show one derivation's assumptions, steps and result.

    Parameters
    ----------
    id
        An id that verify lists, or FILE.py:ID for one of your own.
    time_limit
        Seconds after which a single claim is undecided.
    json
        Print one JSON object, with a row for each assumption, step, claim and closed form.
    """
    from rateproof.api.verification import as_rows, show
    from rateproof.cli.output import as_json

    record = show(id, time_limit=time_limit)
    print(as_json(as_rows(record)) if json else record)
    return 0 if record.as_declared else 1
