"""Rewrite `generated/` from the derivations: `python -m rateproof.api.regenerate [TOPIC ...]`."""

import sys
from pathlib import Path

from rateproof.api.catalogue import TOPICS, mathematics
from rateproof.codegen.numpy import module_source
from rateproof.common.errors import InputError, require_choice
from rateproof.proof.derivations.loader import run
from rateproof.tables.writing import replacing

FOLDER = Path(__file__).parents[1] / "generated"
#: Nothing here uses the formulas of the other topics, so they are exported only on request.
GENERATED = tuple(topic for topic in TOPICS if topic not in ("contingencies", "buhlmann", "ruin"))
_PACKAGE = '"""NumPy written from the derivations by `make generate`. Never edited."""\n'
_FROM_PROOFS = ("proved", "definition")
#: Closed forms that users can export, but that no model calls.
_EXPORT_ONLY = {
    "equalisation": (
        "explicit_mixed_unit_cost",
        "explicit_pairwise_unit_cost",
        "explicit_partial_unit_cost",
    ),
    "experience": ("modification",),
    "feedback": ("variances_delay_one", "variances_delay_two"),
    "selection": ("binary_proxy_saving", "desertion_rate", "iso_elastic_premium"),
}


def topic_source(topic: str) -> str:
    offered = [form for recipe in mathematics(topic) for form in run(recipe).forms]
    forms = [form for form in offered if form.name not in _EXPORT_ONLY.get(topic, ())]
    if unproved := [form.name for form in offered if form.verdict not in _FROM_PROOFS]:
        raise InputError(
            f"The models may use proved derivations only, which rules out {', '.join(unproved)}. "
            f"Run `rateproof verify {topic}`."
        )
    header = f"Generated from derivations/{topic}. Do not edit: run `make generate`."
    return module_source(forms, header)


def regenerate(topics: list[str], folder: Path = FOLDER) -> None:
    sources = {require_choice("A topic", topic, GENERATED): topic_source(topic) for topic in topics}
    folder.mkdir(exist_ok=True)
    for name, source in {"__init__": _PACKAGE, **sources}.items():
        with replacing(folder / f"{name}.py") as scratch:
            scratch.write_text(source, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    try:
        regenerate(sys.argv[1:] or list(GENERATED))
    except InputError as error:
        sys.exit(f"error: {error}")
