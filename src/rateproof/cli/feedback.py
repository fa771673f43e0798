"""`rateproof feedback`."""

from pathlib import Path
from typing import Any

from cyclopts import App

from rateproof.cli.feedback_model import model
from rateproof.cli.feedback_options import (
    LearningOptions,
    NoiseOptions,
    Numbers,
    OutlookOptions,
    PathOptions,
    RuleOptions,
    SchemeOptions,
    details,
    rule_of,
    scheme_of,
)
from rateproof.cli.options import File, Output, Reading, number_list, say
from rateproof.common.errors import InputError

command = App(name="feedback", help="Analyse, simulate and design premium feedback rules.")
command.command(model)


@command.command
def analyse(
    *,
    rule: RuleOptions | None = None,
    scheme: SchemeOptions | None = None,
    noise: NoiseOptions | None = None,
    output: Output | None = None,
) -> None:
    """Find a rule's roots, stability, variability and robustness."""
    from rateproof import feedback

    (output or Output()).emit(feedback.analyse(rule_of(rule), scheme_of(scheme, noise)))


@command.command
def limits(
    *,
    delay: int,
    average: int = 0,
    scheme: SchemeOptions | None = None,
    output: Output | None = None,
) -> None:
    """Find the stable and the fastest gains for feeding back the surplus alone.

    Parameters
    ----------
    delay
        The lag of the latest surplus that is known.
    average
        How many earlier surpluses join it, each with the whole gain: Taylor's m.
    """
    from rateproof import feedback

    (output or Output()).emit(feedback.limits(delay, scheme_of(scheme), average=average))


@command.command
def simulate(
    file: File = None,
    /,
    *,
    max_rise: float | None = None,
    max_fall: float | None = None,
    min_premium: float | None = None,
    rule: RuleOptions | None = None,
    scheme: SchemeOptions | None = None,
    noise: NoiseOptions | None = None,
    outlook: OutlookOptions | None = None,
    random: PathOptions | None = None,
    learning: LearningOptions | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Run a rule on a file of claims, or on random paths.

    Parameters
    ----------
    file
        A table with period, as years, months, quarters or dates, and claims,
        and optionally expected, target and interest.
    max_rise
        A cap on the premium's rise from one period to the next, 0.15 for 15%.
    max_fall
        A cap on its fall.
    min_premium
        A floor under the premium, such as 0.
    """
    from rateproof import feedback

    random, learning, reading = (
        random or PathOptions(),
        learning or LearningOptions(),
        reading or Reading(),
    )
    prior = feedback.Adaptive(**details(learning, "adaptive"))
    setting: dict[str, Any] = {
        "scheme": scheme_of(scheme, noise),
        "outlook": feedback.Outlook(**vars(outlook or OutlookOptions())),
        "adaptive": learning.adaptive and prior,
        "max_rise": max_rise,
        "max_fall": max_fall,
        "min_premium": min_premium,
        **details(random, "paths"),
    }
    result: Any
    if random.paths is None:
        data = reading.open(file, "the claims of Taylor's Table 1")
        result = feedback.simulate(data, rule_of(rule), columns=reading.columns, **setting)
    elif file is not None:
        raise InputError("--paths draws its own claims. Give a FILE or --paths, not both.")
    else:
        if setting["outlook"].expected is None:
            say(
                "No --expected given; where you set nothing else, the built-in example holds: "
                "claims of 100 growing 12% and a target of 250 growing 10%."
            )
        result = feedback.simulate_paths(random.paths, rule_of(rule), **setting)
    (output or Output()).emit(result, file)


@command.command
def design(
    *,
    delay: int = 2,
    premium_gain: float | None = None,
    roots: Numbers = None,
    max_fund_sd: float | None = None,
    integral: bool = False,
    decimals: int | None = None,
    scheme: SchemeOptions | None = None,
    noise: NoiseOptions | None = None,
    current: RuleOptions | None = None,
    output: Output | None = None,
) -> None:
    """Design a rule. The rule options give your present rule, to draw beside the frontier.

    Parameters
    ----------
    delay
        The lag of the latest surplus that is known.
    premium_gain
        Taylor's k_p: give the rule with one fourfold root.
    roots
        Give the rule with these roots, as 0.5,0.4+0.2i,0.4-0.2i.
    max_fund_sd
        Give the smoothest rule whose fund_sd is within this limit.
    integral
        Make a lasting rise in claims leave no lasting gap.
    decimals
        The decimals to which the formula's gains are rounded. By default the fewest that keep
        what the design promises.
    """
    from rateproof import feedback

    try:
        texts = None if roots is None else roots.replace("i", "j").replace(" ", "").split(",")
        chosen = None if texts is None else [complex(text) for text in texts]
    except ValueError:
        raise InputError(
            f"--roots takes a list such as 0.4+0.2i,0.4-0.2i; not '{roots}'."
        ) from None
    result = feedback.design(
        delay,
        scheme_of(scheme, noise),
        premium_gain=premium_gain,
        roots=chosen,
        max_fund_sd=max_fund_sd,
        integral=integral,
        decimals=decimals,
        current=(current or RuleOptions()).given(),
    )
    (output or Output()).emit(result)


@command.command(name="map")
def gain_map(
    *,
    x: str | None = None,
    y: str = "premium_1",
    x_range: Numbers = None,
    y_range: Numbers = None,
    points: int = 200,
    rule: RuleOptions | None = None,
    scheme: SchemeOptions | None = None,
    output: Output | None = None,
) -> None:
    """Map the dominant root over two of a rule's gains.

    Parameters
    ----------
    x
        A gain by kind and lag, as fund_2. By default the fund gain at the rule's delay.
    y
        The other gain.
    x_range
        Its lowest and highest value, as 0,1. By default 1 either side of the rule's own.
    y_range
        The same for the other gain.
    points
        The number of values along each axis.
    """
    from rateproof import feedback

    result = feedback.gain_map(
        rule_of(rule),
        scheme_of(scheme),
        x=x,
        y=y,
        x_range=number_list("--x-range", x_range),
        y_range=number_list("--y-range", y_range),
        points=points,
    )
    output = output or Output()
    is_whole = output.json or (output.output and output.output.suffix.lower() != ".html")
    output.emit(result if is_whole else result.fastest(10))


@command.command
def compare(
    *,
    page: Path | None = None,
    rule: RuleOptions | None = None,
    scheme: SchemeOptions | None = None,
    noise: NoiseOptions | None = None,
    output: Output | None = None,
) -> None:
    """Set your rule beside Taylor's two.

    Parameters
    ----------
    page
        Also write the comparison, with a gain slider, to this .html file.
    """
    from rateproof import feedback

    own = (rule or RuleOptions()).given()
    rules: dict[str, Any] = {"yours": own} if own else {}
    result = feedback.compare(rules | {"slow": "slow", "rapid": "rapid"}, scheme_of(scheme, noise))
    if page:
        from rateproof.cli.output import check_destination
        from rateproof.report.page import write_page
        from rateproof.report.studies.feedback import comparison_study

        check_destination(page, (".html",), ())
        write_page(page, studies={"feedback": [comparison_study(result)]})
    (output or Output()).emit(result)
