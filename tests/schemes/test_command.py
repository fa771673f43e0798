import pytest

SIMPLE = "F[t] = a*F[t-1] + e[t]"


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("A[t] = B[t] + 1; B[t] = 2*§A[t] + e[t]", "circular: A[t] needs B[t] needs A[t]"),
        ("F[t] = 0.5*§F[t] + e[t]", "circular"),
        ("F[t] = 0.5*§F[t+1] + e[t]", "looks ahead"),
        ("F[t-1] = 0.5*F[t-2] + §e[t]", "looks ahead"),
        ("F[t] = Sum(§F[t-j], (j, -1, 2)) + e[t]", "looks ahead"),
        ("F[t] = F[t-1] - §X[t] + e[t]", "X is undefined"),
        ("Fund[t] = §fund[t-1] + e[t]", "Did you mean Fund?"),
        ("F[t] = 0.5*§F + e[t]", "needs its period"),
        ("F[t] = 0.5*§F(t-1) + e[t]", "square brackets"),
        ("F[§k] = F[k-1] + e[k]", "a period is t"),
        ("F[t] = F[t§-d] + e[t]", "--set d=N"),
        ("F[t] = e[t]; §F[t] = 2", "defined twice"),
        ("F[t] = a*e[t]; a = b; b = §a", "a → b → a"),
        ("F[t] = 2*§Max(F[t-1], 0) + e[t]", "--paths"),
        ("F[t] = 1 + F[t-1]§*F[t-2] + e[t]", "multiplies variables"),
        ("F[t] = 1.03^§t + e[t]", "changes with the period"),
        ("F[t] = §sqrt(a)*e[t]; a = -1", "no finite real value"),
        ("F[t] §- F[t-1] = e[t]", "one name stands on the left"),
    ],
)
def test_a_message_points_at_the_fault(cli, marked, message):
    outcome = cli("feedback", "model", marked.replace("§", ""), "--noise", "e=1")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert outcome.err.splitlines()[-1] == " " * (4 + marked.index("§")) + "^"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set a", "NAME=VALUE"),
        ("--set a=1 --set a=2", "two values"),
        ("--set a=1,5", "In --set a"),
        ("--set F=1", "--start"),
        ("--noise e=-1", "two values"),
        ("--vary b", "no parameter"),
        ("--minimise F", "needs --vary"),
        ("--vary a --minimise G", "the variables are F"),
        ("--map a", "two different parameters"),
        ("--paths 5", "--set a=..."),
        ("--paths 0 --set a=1", "at least 1"),
        ("--paths 5 --vary a", "for closed forms"),
        ("--paths 5 --set a=1 --start G=1", "the variables are F"),
        ("--paths 5 --set a=1 --below F=low", "takes a number"),
        ("--seed 1", "needs --paths"),
        ("--plot plot.png", "--set a=..."),
    ],
)
def test_bad_options(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("feedback", "model", SIMPLE, "--noise", "e=1", *options.split())
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_editors_save_it(cli, tmp_path, encoding):
    text = (
        "# Prämie\r\nF[t] = a*F[t-1]\r\n\t+ e[t];  # noise\r\n\r\ne ~ Normal(0, 3)\r\na = 0.1\r\n"
    )
    (path := tmp_path / "scheme.txt").write_bytes(text.encode(encoding))
    outcome = cli("feedback", "model", path, "--set", "a=50%", "--json")
    assert outcome.rows == [{"variable": "F", "mean": 0, "variance": 12, "sd": 12**0.5}]


def test_a_fault_in_a_file_names_its_line(cli, tmp_path):
    (path := tmp_path / "scheme.txt").write_text("# a fund\nF[t] = F[t-1]\n\nG[t] = H[t]\n")
    assert f"{path}, line 4, at character 8: H is undefined" in cli("feedback", "model", path).err


def test_a_mistyped_option_is_not_passed_over(cli):
    outcome = cli("feedback", "model", SIMPLE, "--noise", "e=1", "--set", "A=0.5", "--json")
    assert "--set A is not used" in outcome.err
    assert outcome.rows[0]["mean"] is None
    assert outcome.rows[0]["mean_formula"] == "0"


def test_a_page_holds_the_answer_the_plots_and_the_proofs(cli, tmp_path):
    options = "--example balzer-benjamin --vary g --minimise S --frontier S,P --map g,kc"
    assert cli("feedback", "model", *options.split(), "-o", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text()
    for part in ("g = 0.361927 gives S the least variance", "<img", "The covariances repeat"):
        assert part in page


@pytest.mark.parametrize("suffix", ["c", "r", "xlsx", "tex"])
def test_formulas_export_to_every_target(cli, tmp_path, suffix):
    path = tmp_path / f"forms.{suffix}"
    outcome = cli("feedback", "model", SIMPLE, "--noise", "e=s", "--export", path)
    assert (outcome.status, outcome.err) == (0, f"Wrote {path}.\n")
    assert suffix == "xlsx" or "variance" in path.read_text()


@pytest.mark.parametrize(
    ("term", "options", "message"),
    [
        ("F[t-d]", "--set d=2 --vary d", "a lag cannot be varied: d"),
        ("F[t-d]", "--vary d", "a lag cannot be varied: d"),
        ("F[t-d]", "--set d=n+1 --set n=1 --vary n", "a lag cannot be varied: n"),
        ("F[t-d]", "--set d=2 --map g,d", "a lag cannot be varied: d"),
        ("F[t-d]", "--set d=2 --unset d", "a lag cannot be left unset: d"),
        ("Sum(F[t-j], (j, 1, d))", "--set d=2 --vary d", "a limit cannot be varied: d"),
    ],
)
def test_a_lag_cannot_be_freed(cli, term, options, message):
    text = f"F[t] = 1.04*F[t-1] - g*{term} + e[t]; g = 0.2; e ~ Normal(0, 1)"
    outcome = cli("feedback", "model", text, *options.split())
    assert outcome.status == 2
    assert message in outcome.err
    assert "--set" not in outcome.err
