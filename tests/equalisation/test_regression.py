"""Several risk factors and a pool for high costs, against plain least squares on the members."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rateproof import InputError, RateproofWarning, equalise

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

FACTORS = ["Age band", "sex", "ill"]


@pytest.fixture(scope="module")
def members():
    rng, size = np.random.default_rng(3), 4_000
    age, ill = rng.integers(5, size=size), rng.random(size) < 0.15
    persons = rng.choice([1, 1, 0.5, 0.25], size)
    return pd.DataFrame(
        {
            "insurer": np.where(
                rng.random(size) < 0.2 + 0.1 * age, "A", rng.choice(["B", "C"], size)
            ),
            "Age band": age,
            "sex": rng.choice(["F", "M"], size),
            "ill": ill,
            "persons": persons,
            "benefits": persons * rng.gamma(0.5, 2 * (900 + 300 * age + 3_000 * ill)),
        }
    )


@pytest.mark.parametrize("threshold", [None, 8_000])
def test_transfers_and_fit_agree_with_least_squares(members, threshold):
    persons, benefits = members["persons"].to_numpy(), members["benefits"].to_numpy()
    pooled = 0.8 * np.clip(benefits - (threshold or np.inf), 0, None)
    design = pd.get_dummies(members[FACTORS].astype(str)).to_numpy(float)
    root, kept = np.sqrt(persons), (benefits - pooled) / persons
    fitted = design @ np.linalg.lstsq(design * root[:, None], kept * root)[0]
    owed = pd.Series(persons * (benefits.sum() / persons.sum() - fitted) - pooled)

    pool = {"pool_threshold": threshold, "pool_share": 0.8} if threshold else {}
    result = equalise(members, scheme="regression", factors=FACTORS, **pool)
    table, summary = result.table.set_index("insurer"), result.summary
    assert_allclose(table["transfer"], owed.groupby(members["insurer"]).sum()[table.index])
    assert table["transfer"].sum() == pytest.approx(0, abs=1e-6)
    assert_allclose(
        table.filter(like="component").sum(axis=1), table["own_cost"] - summary["average"]
    )
    spread = np.cov(kept, fitted, aweights=persons)
    assert summary["r_squared"] == pytest.approx(spread[0, 1] ** 2 / (spread[0, 0] * spread[1, 1]))
    errors = [persons @ np.abs(kept - paid) for paid in (fitted, np.average(kept, weights=persons))]
    assert summary["cumming"] == pytest.approx(1 - errors[0] / errors[1])
    effects = result.effects.set_index(["factor", "level"])["effect"]
    first = members.iloc[0]
    assert effects["constant", ""] == pytest.approx(fitted[0])
    assert effects["sex", first["sex"]] == 0
    if threshold:
        assert summary["pooled"] == pytest.approx(pooled.sum())
        assert summary["payment_r_squared"] > summary["r_squared"]


def test_one_factor_pays_the_markets_mean_of_each_class(cli, tmp_path):
    path = tmp_path / "market.csv"
    path.write_text("insurer,Age,persons,benefits\nA,y,3,30\nA,o,1,50\nB,y,1,10\nB,o,3,150\n")
    done = cli("equalise", path, "--scheme", "regression", "--column", "class=Age", "--json")
    assert [row["transfer"] for row in done.rows] == pytest.approx([40, -40])
    assert done.summary["r_squared"] == pytest.approx(1)


def test_a_members_rows_reach_the_threshold_together(members):
    halves = members.assign(member=range(len(members)))
    halves[["persons", "benefits"]] /= 2
    found, expected = (
        equalise(table, scheme="regression", factors=FACTORS, pool_threshold=8_000).table
        for table in (pd.concat([halves, halves]), members)
    )
    assert_allclose(found["transfer"], expected["transfer"])


def test_a_factor_that_repeats_another_changes_nothing(members):
    with pytest.warns(RateproofWarning, match="cannot be told apart"):
        twice = equalise(
            members.assign(again=~members["ill"]), scheme="regression", factors=[*FACTORS, "again"]
        )
    once = equalise(members, scheme="regression", factors=FACTORS)
    assert_allclose(twice.table["transfer"], once.table["transfer"])


def test_a_pool_needs_members_and_the_regression_scheme():
    with pytest.warns(RateproofWarning, match="a row for each member"):
        equalise(scheme="regression", pool_threshold=300)
    with pytest.raises(InputError, match="--pool-threshold is for --scheme regression"):
        equalise(pool_threshold=300)
