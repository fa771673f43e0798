"""`rateproof show`."""


def command(id: str, /, *, time_limit: float = 60) -> int:
    """Show one derivation's assumptions, steps and result.

    Parameters
    ----------
    id
        An id that verify lists, or FILE.py:ID for one of your own.
    time_limit
        Seconds after which a single claim is undecided.
    """
    from rateproof.verification import show

    record = show(id, time_limit=time_limit)
    print(record)
    return 0 if record.as_declared else 1
