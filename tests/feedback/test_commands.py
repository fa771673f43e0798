import pytest

from rateproof import load_sample


@pytest.mark.parametrize(("number", "rule"), [(1, "slow"), (2, "slow"), (3, "rapid")])
def test_taylors_tables_from_a_file(cli, tmp_path, number, rule):
    printed = load_sample("taylor_tables").query("table == @number")
    printed.to_csv(tmp_path / "claims.csv", index=False)
    options = "--timing mid --expected 100 --escalation 0.12 --target 250 --target-growth 0.1"
    rows = cli(
        "feedback", "simulate", tmp_path / "claims.csv", "--rule", rule, "--json", *options.split()
    ).rows
    for column in ("premium", "fund"):
        assert [row[column] for row in rows] == pytest.approx(printed[column].tolist(), abs=0.2)


def test_negative_gains_and_an_unstable_result(cli):
    outcome = cli(
        "feedback", "analyse", "--fund-gains", "-0.1,0.05", "--interest", "-0.02", "--json"
    )
    assert (outcome.status, outcome.summary["stable"], outcome.summary["fund_sd"]) == (
        0,
        False,
        None,
    )


@pytest.mark.parametrize(
    "line",
    [
        "analyse --rule rapid --growth 0.12",
        "analyse --fund-gains 0",
        "analyse --fund-gains " + "0," * 99 + "0.01",
        "limits --delay 3 --average 2",
        "limits --delay 11",
        "simulate --adaptive",
        "simulate --paths 100 --max-rise 0.15",
        "design --delay 2 --roots -0.2,0.4+0.2i,0.4-0.2i --integral",
        "design --delay 3 --max-fund-sd 3 --fund-gains 0,0,2",
        "map --points 20 --x-range -1,1",
        "map --points 5 --x-range 5,6",
        "compare --fund-gains 0.5",
    ],
    ids=lambda line: line[:40],
)
def test_every_command_prints_writes_and_plots(cli, tmp_path, line):
    picture, rows = tmp_path / "plot.png", tmp_path / "rows.csv"
    outcome = cli("feedback", *line.split(), "--json", "--plot", picture, "-o", rows)
    assert outcome.status == 0, outcome.err
    assert len(rows.read_text().splitlines()) == len(outcome.rows) + 1
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("period,paid\n1,5\n", "--expected 5", "--column claims="),
        ("period,claims\n1,5\n2,many\n", "--expected 5", "row 3, column 'claims'"),
        ("period,claims\n1,5\n3,5\n", "--expected 5", "Add period 2"),
        ("period,claims\n1,5\n1,5\n", "--expected 5", "period 1 appears twice"),
        ("period,claims\n1,5\n", "", "--expected"),
        ("period,claims\n1,5\n", "--expected 5 --interest -1", "above -100%"),
        ("period,claims\n1,5\n", "--expected 5 --seed 1", "--seed needs --paths"),
        ("period,claims\n1,5\n", "--paths 5", "not both"),
    ],
)
def test_bad_simulations(cli, tmp_path, content, options, message):
    (tmp_path / "claims.csv").write_text(content)
    outcome = cli(
        "feedback", "simulate", tmp_path / "claims.csv", "--rule", "slow", *options.split()
    )
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyse --fund-gains 0,x", "numbers between commas"),
        ("analyse --rule slow --fund-gains 1", "not both"),
        ("analyse --rule slow --interest nan", "finite"),
        ("limits --delay 0", "at least 1"),
        ("limits --delay 1000000", "at most 200"),
        ("design --delay 2", "exactly one"),
        ("design --delay 5 --premium-gain 0.1", "impossible"),
        ("design --delay 2 --roots 0.1+0.1i", "pairs"),
        ("simulate --paths 1000000000000", "at most"),
        ("map --rule slow --points 100000", "at most"),
    ],
)
def test_bad_options(cli, line, message):
    outcome = cli("feedback", *line.split())
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    "labels",
    [
        ["2018/19", "2019/20", "2020/21"],
        ["2019Q3", "2019Q4", "2020Q1"],
        ["Nov 2019", "Dec 2019", "Jan 2020"],
        ["201911", "201912", "202001"],
        ["2019-09-30", "2019-12-31", "2020-03-31"],
        ["FY2018", "FY2019", "FY2020"],
    ],
)
def test_periods_of_any_kind_run_in_their_order(cli, tmp_path, labels):
    def run(*rows):
        lines = "".join(f"{label},{claims},4%\n" for label, claims in rows)
        (tmp_path / "claims.csv").write_text(f"period,claims,interest\n{lines}")
        options = "--fund-gains 0.1 --expected 100 --json"
        return cli("feedback", "simulate", tmp_path / "claims.csv", *options.split())

    outcome = run((labels[2], 100), (labels[0], 90), (labels[1], 130))
    assert [row["period"] for row in outcome.rows] == labels
    assert [row["fund"] for row in outcome.rows] == pytest.approx([10, -20.6, -19.364])
    assert outcome.summary["first_deficit"] == labels[1]
    assert "appears twice" in run((labels[0], 1), (labels[1], 1), (labels[1], 1)).err


@pytest.mark.parametrize(
    "labels", ["2018/19 2020/21", "2019Q3 2020Q1", "2019-01 2019-02 2019-04", "2019-01 2019-03"]
)
def test_a_missing_period_is_named(cli, tmp_path, labels):
    (tmp_path / "claims.csv").write_text("period,claims\n" + ",1\n".join([*labels.split(), ""]))
    outcome = cli("feedback", "simulate", tmp_path / "claims.csv", "--expected", "1")
    assert (outcome.status, "there is a gap" in outcome.err) == (2, True)
