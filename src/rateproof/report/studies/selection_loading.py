"""The loading for a genetic test, and a proxy that backfires."""

from collections.abc import Iterator

import pandas as pd

from rateproof.report.studies import Study
from rateproof.selection import loading


def studies() -> Iterator[Study]:
    pool = {"group": ["others", "carriers"], "share": [0.8, 0.2], "cost": [1, 1.5]}
    yield Study(
        "What does a ban on using a genetic test cost?",
        "One person in five carries a mutation that raises expected claims by half. Insurers may "
        "not ask, and carriers buy twice as much cover as the others. The others then pay their "
        "own cost, a solidarity part that spreads the carriers' extra cost over everyone, and a "
        "selection part for the extra cover.\n\n"
        "The right panel shows the cause: the carriers are a fifth of the people, but hold a "
        "third of the cover.",
        loading(pd.DataFrame(pool).assign(demand=[100, 200])),
    )
    yield Study(
        "Does rating on a proxy always help?",
        "The paper's Table 1 has four equal groups of pensioners. The healthy cost more and buy "
        "more; the women cost more and buy less. Under one premium the second effect offsets part "
        "of the first.\n\n"
        "Rating by sex removes the offset and leaves the selection by health, so the saving is "
        "negative and the loading rises.",
        loading(),
    )
