"""How many model-labelled actuarial claims `check` decides, beside SymPy and Maxima."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator

from benchmarks.claims import peers
from benchmarks.claims.labelled import FOLDER, RIGHT, claim_in, rows_of, verdict_of
from benchmarks.harness import Figure


def measure() -> Iterator[Figure]:
    has_maxima = bool(shutil.which("maxima"))
    areas: dict[str, Counter[str]] = defaultdict(Counter)
    for row in rows_of(FOLDER / "actuarial.tsv"):
        claim = claim_in(row)
        verdict = verdict_of(claim, peers.SECONDS)
        found = Counter(claims=1, right=verdict == RIGHT[row["truth"]])
        found["wrong"] = not found["right"] and verdict != "undecided"
        if row["truth"] == "true" and peers.can_be_stated(claim):
            found.update(common=1, rateproof=found["right"], SymPy=peers.by_sympy(claim))
            found["Maxima"] = has_maxima and peers.by_maxima(claim)
        areas[row["area"]] += found
    for area, found in {**areas, "all": sum(areas.values(), Counter())}.items():
        judges = ["rateproof", "SymPy", *["Maxima"] * has_maxima]
        detail = (
            f"{found['right']} right and {found['wrong']} wrong of {found['claims']}. Of "
            f"{found['common']} true equalities that all can state: "
            + ", ".join(f"{judge} {found[judge]}" for judge in judges)
        )
        yield Figure(f"{area}, % right", 100 * found["right"] / found["claims"], 85, detail=detail)
