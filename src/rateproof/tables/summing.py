"""How the rows of a table combine."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Summing:
    """How rows with the same labels combine. Numbers that are not among the `means` are added.

    A summed table has the further column `rows`, with the number of rows behind each of its own.
    Rows with an empty cell are kept apart from the others, so the gap is still there to be seen.

    Attributes
    ----------
    weight
        The column that weights the means, if the table has it. It may not be negative. Where it
        adds up to 0, the rows count alike.
    not_negative, positive
        Columns whose sign is checked in each row, before a sum could hide it. The least value
        of each comes in the column `least_<name>`.
    pair
        Two of the means. The columns `product` and `covariance` then give the mean of their
        product, and their covariance.
    needs
        Two optional columns. A table that has the first but not the second is not summed.
    """

    weight: str
    means: tuple[str, ...] = ()
    not_negative: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    pair: tuple[str, str] | None = None
    needs: tuple[str, str] | None = None
