"""A changed sign or coefficient in any of Taylor's forms is refuted."""

import pytest
import sympy as sp

import rateproof
from rateproof.proof.derivations.records import Finding
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from

IDS = [
    *("transfer", "characteristic", "target_flow", "immediate", "delay_two", "delay", "averaging"),
    *("coefficients", "projection", "repeated_root", "misprint_target_premium"),
    *("misprint_base_premium", "misprint_complex_roots"),
]


def mutants(form):
    """The form with one term, at any depth, negated or scaled."""
    if form.is_Add:
        for position, term in enumerate(form.args):
            for factor in (-1, sp.Rational(101, 100)):
                yield form.func(*form.args[:position], factor * term, *form.args[position + 1 :])
    if form.is_Add or form.is_Mul or form.is_Pow:
        for position, part in enumerate(form.args[: 1 if form.is_Pow else None]):
            for changed in mutants(part):
                yield form.func(*form.args[:position], changed, *form.args[position + 1 :])


@pytest.mark.parametrize("name", IDS)
def test_every_mutant_of_a_published_form_is_refuted(name):
    record = rateproof.show(f"feedback.{name}")
    assumptions = tuple(step.math for step in record.assumptions)
    tried = 0
    for finding in record.outcomes:
        if isinstance(finding, Finding) and finding.verdict == "proved":
            for equality in finding.statement.atoms(sp.Eq):
                derived, printed = equality.args
                # Under a square root a flipped sign may leave nothing defined to compare.
                inner = [] if printed.has(sp.S.Half) else mutants(printed)
                for mutant in {-printed, 2 * printed, printed + 1, *inner} - {printed}:
                    claim = claim_from(sp.Eq(derived, mutant, evaluate=False), assumptions)
                    assert decide(claim).verdict == "refuted", claim.statement
                    tried += 1
    assert tried >= 3
