"""What the report says of each built-in topic before its derivations."""

from typing import NamedTuple


class Paper(NamedTuple):
    title: str
    citation: str
    summary: str


PAPERS = {
    "feedback": Paper(
        "Premium feedback",
        "Taylor (1987), Control of unfunded and partially funded systems of payments",
        "A scheme corrects its premiums by a surplus that it learns of late. Too strong a "
        "correction makes fund and premiums swing. Which rules are stable, and how fast do they "
        "settle?",
    ),
    "equalisation": Paper(
        "Risk equalisation",
        "Neuhaus (1995), Community rating and equalisation",
        "Insurers that charge all members alike differ in whom they cover. Which transfers leave "
        "members the least to gain by moving, without paying for an insurer's own inefficiency?",
    ),
    "credibility": Paper(
        "Credibility",
        "Neuhaus (1995), Community rating and equalisation, appendix",
        "A small risk's own claims are mostly chance. How far should its premium follow them, and "
        "how far the claims of all risks?",
    ),
    "experience": Paper(
        "Experience rating",
        "Kormes (1968), A practical application of credibility to experience rating plans",
        "An employer group's claims count by the size of its premium. What does it pay next year, "
        "and what is it refunded for the last?",
    ),
    "tariffs": Paper(
        "Small tariffs",
        "Piontkowski (2025), Pricing small tariffs in German health insurance",
        "A small tariff's claims are too volatile for a trend of its own. What will it cost next "
        "year, if similar tariffs share their trend?",
    ),
    "selection": Paper(
        "Adverse selection",
        "de Jong and Ferris (2006), Adverse selection spirals",
        "Under one premium for all, the costlier risks buy more cover. What loading pays for that, "
        "and where does the premium settle when demand responds to it?",
    ),
    "contingencies": Paper(
        "Life contingencies",
        "The classical mathematics of interest and life insurance",
        "Payments lie years ahead, and some depend on a life. What are they worth today, what "
        "premium pays for them, and what must be held in reserve meanwhile?",
    ),
}
