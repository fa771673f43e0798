"""The example tables that ship with the package."""

from pathlib import Path

import pandas as pd

from rateproof.common.errors import require_choice

_FOLDER = Path(__file__).parent.parent / "data"


def load_sample(name: str) -> pd.DataFrame:
    """Return a shipped table; `docs/data.md` says what each one is.

    Examples
    --------
    >>> load_sample("taylor_tables").shape
    (60, 5)
    """
    require_choice("The sample", name, sorted(path.stem for path in _FOLDER.glob("*.csv")))
    return pd.read_csv(_FOLDER / f"{name}.csv")
