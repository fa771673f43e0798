import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from rateproof.credibility.labels import number


@given(st.lists(st.integers(-2, 3), min_size=1), st.sampled_from([1, 3, 600]))
@example([1, 2, 3, 1], 1)
@example([1, 2, 0, 3], 600)
@example([1, 3, 2], 600)
def test_the_short_cuts_number_labels_as_pandas_does(values, repeats):
    labels = pd.Series(np.repeat(values, repeats))
    (codes, distinct), (expected, known) = number(labels), pd.factorize(labels)
    assert (codes.tolist(), distinct.tolist()) == (expected.tolist(), known.tolist())
