import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from rateproof import InputError, RateproofWarning, verify
from rateproof.selection import annuity
from rateproof.selection.frailty import calibrate, normal_rule

AGES = np.arange(65, 101)


@pytest.fixture
def tables():
    rates = np.concatenate([0.012 * 1.1 ** (AGES - 65), 0.02 * 1.09 ** (AGES - 65)])
    return pd.DataFrame(
        {
            "sex": np.repeat(["F", "M"], AGES.size),
            "age": np.tile(AGES, 2),
            "population_q": rates,
            "annuitant_q": rates * np.repeat([0.75, 0.7], AGES.size),
        }
    )


def premiums(result):
    return [*result.table["premium"], result.summary["unisex_premium"]]


def life_by_life(tables, weight, interest, loading, variance):
    """Section 12 on 20,000 evenly spread lives, by general-purpose solvers."""
    frailty = np.exp(0.25 + np.sqrt(variance) * ndtri((np.arange(20_000) + 0.5) / 20_000))
    discount = (1 + interest) ** -np.arange(AGES.size)

    def demand(premium, cost, gamma):
        return np.exp(1 - (premium / cost) ** gamma)

    def excess_deaths(standard, alive, rate):
        return alive @ np.minimum(1, standard * frailty) - rate * alive.sum()

    def fit(own):
        alive = [np.ones_like(frailty)]
        for rate in own["population_q"][:-1]:
            standard = brentq(excess_deaths, 0, 1e3, args=(alive[-1], rate))
            alive.append(alive[-1] * np.maximum(0, 1 - standard * frailty))
        alive = np.array(alive)
        cost, observed = discount @ alive, np.append(1, np.cumprod(1 - own["annuitant_q"][:-1]))

        def distance(gamma):
            bought = demand((1 + loading) * discount @ observed, cost, gamma)
            return np.abs(alive @ bought / bought.sum() - observed).max()

        return cost, minimize_scalar(distance, bounds=(0.1, 10)).x

    sexes = [fit(own) for _, own in tables.groupby("sex")]

    def loss(premium, *weights):
        return sum(
            weight * demand(premium, cost, gamma) @ ((1 + loading) * cost - premium)
            for weight, (cost, gamma) in zip(weights, sexes, strict=True)
        )

    found = [brentq(loss, 8, 24, args=mix) for mix in ((1, 0), (0, 1), (weight, 1 - weight))]
    return [gamma for _, gamma in sexes], found


@pytest.mark.parametrize("basis", [(0.5, 0.03, 0.1, 0.2), (0.3, 0.01, 0.05, 1.5)])
def test_agrees_with_lives_taken_one_by_one(tables, basis):
    options = zip(("female_weight", "interest", "loading", "frailty_variance"), basis, strict=True)
    result = annuity(tables, **dict(options))
    gammas, expected = life_by_life(tables, *basis)
    assert result.table["gamma"].tolist() == pytest.approx(gammas, rel=3e-4)
    assert premiums(result) == pytest.approx(expected, rel=2e-5)


def test_table_3():
    pytest.importorskip("pymort")
    result, more_women = annuity(), annuity(female_weight=0.6)
    assert result.table["gamma"].tolist() == pytest.approx([4.3212, 4.1593], abs=1e-4)
    found = [*premiums(result), more_women.summary["unisex_premium"]]
    assert found == pytest.approx([16.9568, 14.8737, 16.5233, 16.6512], abs=1e-4)
    assert found == pytest.approx([16.98, 14.88, 16.54, 16.67], abs=0.04)


def test_calibration_reproduces_the_population_even_where_rates_are_capped():
    rates = np.array([[0.1, 0, 0.6, 0.95, 0.999], [0.3, 0.8, 1, 0.5, 0.5]])
    population = np.hstack([np.ones((2, 1)), np.cumprod(1 - rates, axis=1)])
    scores, weight = normal_rule(8, 65)
    survival = calibrate(population, np.exp(scores), weight)
    assert survival @ weight == pytest.approx(population, rel=1e-9)
    assert (survival >= 0).all()
    assert (np.diff(survival, axis=1) <= 0).all()


def test_the_fit_recovers_the_gamma_that_made_the_annuitants(tables):
    for _ in range(25):  # until the premium paid is that of the annuitants it attracts
        deaths = annuity(tables, gamma=(3, 5)).deaths
        alive = 1 - deaths.groupby("sex")["fitted"].cumsum() + deaths["fitted"]
        tables.loc[tables["age"] < 100, "annuitant_q"] = (deaths["fitted"] / alive).to_numpy()
    table = annuity(tables).table
    assert table["gamma"].tolist() == pytest.approx([3, 5], abs=1e-5)
    assert table["cost"].tolist() == pytest.approx(table["annuitant_annuity"].tolist())


@pytest.mark.parametrize(("weight", "sex"), [(1, 0), (0, 1)])
def test_a_market_of_one_sex_keeps_its_premium(tables, weight, sex):
    found = premiums(annuity(tables, female_weight=weight))
    assert found[2] == pytest.approx(found[sex])


def test_the_unisex_premium_breaks_even(tables):
    result = annuity(tables, female_weight=0.4)
    sold = np.array([0.4, 0.6]) * result.table["unisex_demand"]
    cost = np.average(result.table["unisex_cost"], weights=sold)
    assert result.summary["unisex_premium"] == pytest.approx(1.1 * cost)


def test_row_order_and_labels_do_not_matter(tables):
    expected = premiums(annuity(tables, female_weight=0.7))
    coded = tables.replace({"F": "2", "M": "1"}).iloc[::-1]
    result = annuity(coded, female_weight=0.7, female="2")
    assert result.table["sex"].tolist() == ["1", "2"]
    assert premiums(result) == pytest.approx([expected[1], expected[0], expected[2]])
    with pytest.raises(InputError, match="--female"):
        annuity(coded, female_weight=0.7)


def test_ages_outside_the_annuity_may_be_blank(tables):
    expected = premiums(annuity(tables[tables["age"].between(70, 90)]))
    tables.loc[tables["age"] < 70, "annuitant_q"] = np.nan
    assert premiums(annuity(tables, start_age=70, end_age=90)) == pytest.approx(expected)


def test_steep_demand_refines_the_quadrature(tables):
    result = annuity(tables, gamma=40)
    certain = 1.1 * (1.03 ** -np.arange(36)).sum()
    assert 20 < min(premiums(result)) <= max(premiums(result)) < certain
    assert result.summary["quadrature_error"] < 1e-6
    assert not result.table.isna().any().any()
    with pytest.raises(InputError, match="too rare to integrate"):
        annuity(tables, gamma=200)


def test_annuitants_who_outlive_the_population_table_leave_gamma_defined(tables):
    expected = annuity(tables, end_age=95).table["gamma"].tolist()
    tables.loc[tables["age"] == 95, "population_q"] = 1
    with pytest.warns(RateproofWarning, match="fitted poorly"):
        assert annuity(tables).table["gamma"].tolist() == pytest.approx(expected, rel=0.15)


def test_swapped_columns_are_warned_of(tables):
    swapped = {"population_q": "annuitant_q", "annuitant_q": "population_q"}
    with pytest.warns(RateproofWarning, match="swapped"):
        table = annuity(tables, columns=swapped).table
    assert table["premium"].tolist() == pytest.approx((1.1 * table["population_annuity"]).tolist())


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("population_q", 1.2, "row 6, column 'population_q'.*from 0 to 1"),
        ("annuitant_q", -0.1, "row 6, column 'annuitant_q'.*from 0 to 1"),
        ("annuitant_q", np.nan, "row 6, column 'annuitant_q'.*empty"),
        ("age", 69, "row 6, column 'age'.*age 69 twice"),
        ("age", -1, "row 6, column 'age'"),
        ("sex", "X", "row 6, column 'sex'.*two sexes"),
    ],
)
def test_a_bad_cell_is_named(tables, column, value, message):
    tables.loc[5, column] = value
    with pytest.raises(InputError, match=message):
        annuity(tables)


@pytest.mark.parametrize(
    ("dropped", "message"),
    [
        ([5], "row 6, column 'age'.*gap.*'F' has no age 70"),
        ([36], "'M' has no age 65"),
        (range(36), "other sex"),
    ],
)
def test_missing_rows_are_named(tables, dropped, message):
    with pytest.raises(InputError, match=message):
        annuity(tables.drop(index=dropped))


@pytest.mark.parametrize(
    "options",
    [
        {"female_weight": 1.5},
        {"frailty_variance": 0},
        {"interest": 3},
        {"gamma": (1, 2, 3)},
        {"gamma": 0},
        {"start_age": 100},
        {"end_age": 110},
        {"female": "W"},
    ],
)
def test_bad_options(tables, options):
    with pytest.raises(InputError):
        annuity(tables, **options)


def test_figure_4(tables):
    result = annuity(tables)
    female, male = result.plot()
    assert male.get_title().startswith("M, γ = ")
    assert female.lines[0].get_ydata()[0] == pytest.approx(0.012)


def test_without_pymort_the_example_says_what_to_install(monkeypatch, tmp_path):
    from rateproof.api.catalogue import FOLDER

    monkeypatch.setitem(sys.modules, "pymort", None)
    with pytest.raises(InputError, match="pip install pymort"):
        annuity()
    copy = tmp_path / "figures.py"
    copy.write_bytes((FOLDER / "published/selection/unisex_annuities.py").read_bytes())
    result = verify(copy)
    assert result.table.set_index("id")["verdict"]["selection.table_3"] == "needs-data"
    assert result.summary["as_declared"]
