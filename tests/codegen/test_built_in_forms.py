"""Every built-in closed form, run in every target."""

from dataclasses import replace

import pytest
from codegen.targets import RUNNERS, cases_of, disagreements, typeset

from rateproof import export
from rateproof.api.catalogue import TOPICS, mathematics
from rateproof.proof.derivations.loader import run


@pytest.fixture(scope="module")
def cases():
    return cases_of(
        [
            replace(form, name=f"{topic}_{form.name}")
            for topic in TOPICS
            for recipe in mathematics(topic)
            for form in run(recipe).forms
        ]
    )


@pytest.mark.parametrize("target", RUNNERS)
def test_every_form_agrees_with_exact_arithmetic(cases, target, tmp_path):
    assert cases
    assert disagreements(cases, RUNNERS[target](cases, tmp_path)) == {}


@pytest.mark.filterwarnings("ignore:Not proved")
@pytest.mark.parametrize("topic", TOPICS)
def test_every_derivation_is_typeset_within_the_margins(topic, tmp_path):
    log = typeset(export(topic, "latex"), tmp_path)
    assert "Overfull \\hbox" not in log
