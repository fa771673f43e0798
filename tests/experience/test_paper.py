import re

import pytest

from rateproof.api.catalogue import find
from rateproof.proof.derivations.records import Figure
from rateproof.report.studies import run_studies


@pytest.fixture(scope="module")
def records():
    return {recipe.id.partition(".")[2]: recipe.run() for recipe in find(["experience"])}


def test_every_verdict_is_the_declared_one(records):
    assert [name for name, record in records.items() if not record.as_declared] == []
    assert records["refund_properties"].verdict == "proved"
    assert records["printed_refund"].verdict == "refuted"


def test_every_cell_of_the_example_has_a_verdict_and_each_difference_a_reason(records):
    figures = [
        figure
        for name, record in records.items()
        for figure in record.outcomes
        if name.startswith("example") and isinstance(figure, Figure)
    ]
    cells = {(int(re.search(r"\d+", f.text)[0]), label) for f in figures for label in f.labels}
    assert cells == {(line, f"Group {group}") for line in range(1, 20) for group in "ABC"}
    assert all(figure.note for figure in figures if figure.verdict == "differs")


def test_the_table_departs_from_the_nearest_logistic(records):
    (figure,) = records["credibility_table"].outcomes
    assert max(map(abs, figure.gaps)) == pytest.approx(0.047, abs=0.0005)


def test_the_studies_have_results_and_plots():
    studies = list(run_studies("experience"))
    assert all(len(study.result.table) for study in studies)
    assert [bool(study.result.plot().lines) for study in studies if study.plot] == [True, True]
