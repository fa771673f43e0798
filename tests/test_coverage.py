import re

import pytest

from rateproof.api.catalogue import find
from rateproof.api.coverage import COVERED, parts_of

# The last number of each run of equations, tables or figures, as counted in the papers.
RUNS = {
    "feedback": {
        **{"(2.2.{})": 4, "(3.{})": 5, "(5.1.{})": 3, "(5.2.{})": 3, "(5.3.{})": 2},
        **{"(6.1.{})": 23, "(6.2.1.{})": 1, "(6.2.2.{})": 1, "Table {}": 3, "Figure {}": 1},
    },
    "equalisation": {
        **{"(3.{})": 18, "(4.{})": 14, "(5.{})": 4, "(6.{})": 14, "(7.{})": 7},
        **{"Table 5.{}": 2, "Figure 1.{}": 1},
    },
    "credibility": {"(A.{})": 20, "Table A.{}": 1},
    "experience": {"({})": 7, "(2.{})": 2, "(5.{})": 3, "(8.{})": 3},
    "tariffs": {"Figure {}": 14, "Table {}": 2, "Listing C.{}": 2},
    "selection": {"({})": 16, "Table {}": 3, "Figure {}": 4},
}
NEVER_PRINTED = {
    "equalisation": {"(3.7)", "(6.2)", "(6.3)", "(6.9)"},
    "experience": {"(2)", "(5)"},
}


@pytest.mark.parametrize("topic", RUNS)
def test_no_number_of_a_paper_is_left_out(topic):
    numbered = {form.format(k + 1) for form, last in RUNS[topic].items() for k in range(last)}
    assert numbered - set(parts_of(topic)) == NEVER_PRINTED.get(topic, set())


@pytest.mark.parametrize("topic", COVERED)
def test_every_part_has_real_ids_or_a_reason(topic):
    real = {recipe.id for recipe in find([topic])}
    for part, entry in parts_of(topic).items():
        assert entry, part
        ids = re.findall(rf"{topic}\.\w+", entry) if isinstance(entry, str) else entry
        assert set(ids) <= real, part


def test_the_command_gives_each_part_its_verdict_or_its_reason(cli):
    outcome = cli("verify", "experience", "--coverage", "--json")
    assert outcome.status == 0
    rows = {(row["part"], row["id"]): row for row in outcome.rows}
    assert rows["(8.1)", "experience.refund"]["verdict"] == "proved"
    assert rows["(8.1)", "experience.printed_refund"]["verdict"] == "refuted"
    assert "inputs" in rows["Section 3, table", None]["reason"]
    assert outcome.summary == {"parts": 19, "with_derivation": 17, "as_declared": True}


@pytest.mark.parametrize("target", ["contingencies", "experience.refund", "own.py"])
def test_only_a_papers_topic_has_coverage(cli, target):
    outcome = cli("verify", target, "--coverage")
    assert outcome.status == 2
    assert "no list of coverage" in outcome.err
