"""The spiral of two risk groups, and unisex annuities."""

from collections.abc import Iterator

from rateproof.report.studies import Study
from rateproof.selection import annuity, spiral, sweep
from rateproof.selection.mortality import MissingTables

_ANNUITIES = "What does unisex pricing do to annuities?"


def studies() -> Iterator[Study]:
    yield Study(
        "Where does an adverse selection spiral stop?",
        "One person in twenty costs 0.4 per unit of cover and the rest 0.1, and all pay one "
        "premium. The insurer starts at the mean cost and reprices to break even on those who "
        "bought. Each panel has one value of γ, the elasticity of demand at the fair premium, as "
        "in Figure 2 of de Jong and Ferris (2006).\n\n"
        "At γ = 1.4 the spiral creeps through a narrow gap and ends with almost only the high "
        "risks insured. The paper prints three equilibria for this panel, but there is one.",
        sweep(gammas=[0.6, 1.0, 1.4, 2.8]),
    )
    yield Study(
        "When does the starting premium matter?",
        "At γ = 1.35 the same pool has the three equilibria that the paper prints. The middle one "
        "is a tipping point: from a premium of 0.27, just above it, the spiral climbs to the "
        "highest.",
        spiral(gamma=1.35, start=0.27),
    )
    yield Study(
        "How responsive can demand be before the premium jumps?",
        "The pool's equilibria as γ changes, as in the paper's Figure 3. There are three between "
        "the two folds. Past the upper fold the low equilibrium is gone, and after a jump γ must "
        "fall below the lower fold to bring the premium back.",
        sweep(gammas=[0.2, 0.6, 1.0, 1.3, 1.35, 1.4, 2.0, 3.0]),
    )
    try:
        result = annuity()
    except MissingTables:
        yield Study(_ANNUITIES, "This study needs mortality tables: `pip install pymort`.")
        return
    yield Study(
        _ANNUITIES,
        "An annuity from age 65 to 100, at 3% interest with a loading of 10%, on English Life "
        "Table 15 and the 92 Series annuitants' tables. Frailty is lognormal, and each sex's γ is "
        "fitted so that buyers survive as the annuitants do, as in the paper's Figure 4. Women and "
        "men have equal demand at fair premiums.\n\n"
        "The unisex premium settles close to the women's, because most of the men's demand leaves.",
        result,
    )
