"""Ordinary gaps in the data work, and each fault gets a message that names it."""

import pandas as pd
import pytest

from rateproof import InputError, RateproofWarning, equalise, verify

COLUMNS = ["insurer", "class", "persons", "benefits"]
ROWS = [
    ("A", "young", 90, 9000),
    ("A", "old", 10, 5000),
    ("B", "young", 50, 6000),
    ("B", "old", 50, 30000),
    ("C", "young", 20, 1000),
]


def market(*extra, rows=ROWS):
    return pd.DataFrame([*rows, *extra], columns=COLUMNS)


def pairs(column, *rows):
    return pd.DataFrame(rows, columns=["insurer", "other", column])


def treatments(*rows):
    return pd.DataFrame(rows, columns=["insurer", "class", "treatment", "episodes", "benefits"])


def test_every_derivation_and_table_is_as_declared():
    verdicts = verify("equalisation").table.set_index("id")["verdict"]
    assert verdicts.pop("equalisation.table_5_2_earlier") == "needs-data"
    assert set(verdicts) == {"proved", "reproduced"}


def test_the_simple_schemes_by_hand():
    def costs(scheme, **options):
        return equalise(market(), scheme=scheme, **options).table["unit_cost"].tolist()

    levy = 35000 / 220
    assert costs("australian-1989", pooled_class="old") == pytest.approx(
        [90 + levy, 60 + levy, 50 + levy]
    )
    assert costs("australian-1989", pooled_class=["old", "young"]) == pytest.approx(costs("full"))
    assert costs("full") == pytest.approx([51000 / 220] * 3)
    assert costs("none") == [140, 360, 50]
    with pytest.warns(RateproofWarning, match="costliest class, 'old'"):
        assert costs("australian-1989") == costs("australian-1989", pooled_class="old")


@pytest.mark.parametrize("scheme", ["market", "pairwise", "full", "none"])
def test_empty_insurers_and_classes_change_nothing(scheme):
    table = equalise(market(("D", "young", 0, 0), ("A", "unborn", 0, 0)), scheme=scheme).table
    pd.testing.assert_frame_equal(table[:3], equalise(market(), scheme=scheme).table)
    assert table.loc[3, "transfer"] == 0
    assert pd.isna(table.loc[3, "unit_cost"])


@pytest.mark.parametrize("scheme", ["market", "pairwise", "full", "none"])
def test_a_lone_insurer_pays_nothing(scheme):
    table = equalise(market(rows=ROWS[:2]), scheme=scheme).table
    assert table["transfer"].tolist() == pytest.approx([0], abs=1e-9)


def test_repeated_rows_are_summed_and_their_rates_averaged_by_persons():
    parts = market(("C", "young", 60, 0), ("C", "young", 0, 500))
    parts["rate"] = [100, 500, 120, 600, 40, 80, None]
    whole = market(("C", "young", 80, 1500), rows=ROWS[:4]).assign(rate=[100, 500, 120, 600, 70])
    pd.testing.assert_frame_equal(*(equalise(m, rates="given").table for m in (parts, whole)))


def test_the_latest_year_is_used_and_named():
    years = pd.concat([market().assign(year=10), market(rows=ROWS[:4]).assign(year=9)])
    with pytest.warns(RateproofWarning, match="using 10"):
        assert len(equalise(years).table) == 3
    assert equalise(years, year="9").table["insurer"].tolist() == ["A", "B"]


def test_a_weak_link_beside_a_giant_is_solved_accurately():
    rows = [("A", "x", 1e9, 1e11), ("B", "x", 1e-3, 0.25), ("A", "y", 1e9, 7e11)]
    costs = equalise(market(rows=rows), scheme="pairwise").table["unit_cost"]
    assert costs[1] - costs[0] == pytest.approx(150, rel=1e-9)


APART = [("A", "x", 1, 1), ("B", "x", 1, 2), ("C", "y", 1, 3)]
FAULTS = {
    "column .persons.: .*insurer C cannot have negative persons": (market(("C", "old", -1, 0)), {}),
    "insurer C has benefits but no persons in class old": (market(("C", "old", 0, 5)), {}),
    "has no persons": (market(rows=[("A", "x", 0, 0)]), {}),
    "links insurer C with insurer A, B": (market(rows=APART), {"scheme": "pairwise"}),
    "unconnected parts": (market(), {"scheme": "pairwise", "closed": ["A", "B", "C"]}),
    "nothing links insurer C": (
        market(),
        {"scheme": "pairwise", "weights": pairs("weight", ("A", "B", 1))},
    ),
    "all but cut": (
        market(("D", "young", 5, 100)),
        {
            "scheme": "pairwise",
            "weights": pairs("weight", ("A", "B", 1), ("C", "D", 1), ("B", "C", 1e-15)),
        },
    ),
    "another weight": (
        market(),
        {"scheme": "pairwise", "weights": pairs("weight", ("A", "B", 1), ("B", "A", 2))},
    ),
    "found 'Z'.*no such insurer": (
        market(),
        {"scheme": "pairwise", "weights": pairs("factor", ("A", "Z", 1))},
    ),
    "factor cannot be negative": (
        market(),
        {"scheme": "pairwise", "weights": pairs("factor", ("A", "B", -1))},
    ),
    "column 'other', which has no meaning": (market(), {"weights": pairs("weight", ("A", "B", 1))}),
    "gives insurer C no weight": (market(), {"weights": market()[:4].assign(weight=1)}),
    "no rate to compare": (market(), {"weights": market(("C", "old", 0, 0)).assign(weight=1)}),
    "--closed names 'Z'": (market(), {"scheme": "pairwise", "closed": ["A", "Z"]}),
    "--closed is for --scheme pairwise": (market(), {"closed": ["A", "B"]}),
    "--pooled-class names 'elderly'": (market(), {"scheme": "all", "pooled_class": "elderly"}),
    "needs a rate column": (market(), {"rates": "given"}),
    "a row with persons needs a rate": (market().assign(rate=[1, None, 1, 1, 1]), {}),
    "at least two years": (market().assign(year=1), {"rates": "credibility"}),
    "insurer C has benefits but no persons in class young": (
        pd.concat([market().assign(year=2), market(rows=[("C", "young", 0, 5)]).assign(year=1)]),
        {"rates": "credibility"},
    ),
    "--year needs a year column": (market(), {"year": 2020}),
    "no year 2020. Its years are 2019": (market().assign(year=2019), {"year": 2020}),
    "Choose one with --year": (market().assign(year=["then"] * 2 + ["now"] * 3), {}),
    "needs a table of treatments": (market(), {"scheme": "mixed"}),
    "insurer A has benefits but no episodes of hip": (
        market(),
        {"scheme": "mixed", "treatments": treatments(("A", "old", "hip", 0, 9))},
    ),
    "links insurer C with": (
        market(),
        {
            "scheme": "usage",
            "treatments": treatments(("A", "old", "hip", 1, 9), ("B", "old", "hip", 1, 8)),
        },
    ),
    "too large or too small": (market(("C", "old", 1e-300, 1e300)), {}),
}


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(message):
    data, options = FAULTS[message]
    with pytest.raises(InputError, match=message):
        equalise(data, **options)


def test_the_command_keeps_labels_as_typed_and_draws(cli, tmp_path):
    path = tmp_path / "market.csv"
    market().replace({"A": "007", "B": "NA", "C": "$a_$"}).to_csv(path, index=False)
    done = cli("equalise", path, "--scheme", "pairwise", "--json", "--plot", tmp_path / "a.svg")
    assert [row["insurer"] for row in done.rows] == ["007", "NA", "$a_$"]
    assert done.summary["average"] == pytest.approx(51000 / 220)
    assert "Who pays" in (tmp_path / "a.svg").read_text()


def test_the_charts_show_the_results():
    result, comparison = equalise(), equalise(scheme="all", compare="transfer")
    drawn = sorted(bar.get_width() for bar in result.plot()[0].patches)
    assert drawn == pytest.approx(sorted(result.table["transfer"]))
    drawn = [bar.get_width() for bar in comparison.plot()[0].patches]
    assert drawn == list(comparison.summary["residual_arbitrage"].values())
    assert comparison.table["market-observed"].equals(result.table["transfer"])


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("nl_health_two_ages.csv", "insurer=municipality class=age_class persons=person_years"),
        (
            "nl_health_age_sex.csv",
            "insurer=municipality class=sex persons=person_years cell=age_from",
        ),
        (
            "rand_hie_plan_class_year.csv",
            "insurer=plan class=age_class persons=person_years benefits=expenses",
        ),
        ("workers_comp.csv", "insurer=class class=year persons=payroll benefits=loss"),
    ],
)
@pytest.mark.parametrize("scheme", ["market", "pairwise", "pairwise --rates credibility"])
def test_public_data(cli, outside_data, name, headers, scheme):
    columns = [part for header in headers.split() for part in ("--column", header)]
    done = cli("equalise", outside_data(name), *columns, "--scheme", *scheme.split(), "--json")
    if "class=year" in headers and "credibility" in scheme:
        assert "two years" in done.err
        return
    assert done.status == 0
    assert abs(sum(row["transfer"] for row in done.rows)) < 1e-10 * done.summary["transferred"]
