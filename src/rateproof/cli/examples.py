"""The example at the foot of each command's `--help`."""

from collections.abc import Sequence

#: What follows each command's name. A test holds that every command has one, and that it parses.
EXAMPLES = {
    "": "equalise market.csv -o report.html",
    "verify": "selection -o verdicts.html",
    "show": "selection.loading",
    "check": '"Var(X) = E(X^2) - E(X)^2" --random X',
    "export": '"credibility(n, k) = n/(n + k)" --to r',
    "report": "credibility -o report.html",
    "feedback": "analyse --rule slow -o rule.html",
    "feedback analyse": "--fund-gains 0,0.3 --interest 5% -o rule.html",
    "feedback limits": "--delay 2 --interest 5%",
    "feedback simulate": "claims.csv --rule slow --expected 100 --target 250",
    "feedback design": "--delay 2 --max-fund-sd 3",
    "feedback map": "--rule slow --plot map.png",
    "feedback compare": "--fund-gains 0,0.3 -o rules.html",
    "feedback model": '"F[t] = u*F[t-1] - k*F[t-2] + e[t]" --set u=1.05 --noise e=1 --vary k',
    "equalise": "market.csv --where sex=Total --scheme pairwise -o transfers.html",
    "credibility": "history.csv --column exposure=Payroll --trend -o premiums.html",
    "experience": "rate book.csv --trend 6% -o renewal.html",
    "experience rate": "book.csv --trend 6% --income-scale 9 --max-rise 15% -o renewal.html",
    "experience refund": "years.csv --income-scale 9 -o refunds.xlsx",
    "experience plan": "-o plan.toml",
    "tariffs": "claims.csv --method gls -o forecast.html",
    "tariffs parameters": "claims.csv --plot priors.png",
    "tariffs sensitivity": "claims.csv -o sensitivity.html",
    "tariffs backtest": "claims.csv --holdout 2",
    "tariffs calibrate": "persons.csv --rows correlations",
    "tariffs presets": "--json",
    "selection": "loading pool.csv -o loading.html",
    "selection loading": "pool.csv --column proxy=Sex -o loading.html",
    "selection spiral": "pool.csv --gamma 1.35 --plot spiral.png",
    "selection annuity": "--population life.txt --annuitants annuitants.csv --interest 2%",
}


def example_for(arguments: Sequence[str]) -> str:
    """The example of the command that the arguments begin with, as Markdown."""
    names = (" ".join(arguments[:length]) for length in (2, 1, 0))
    name = next(name for name in names if name in EXAMPLES)
    line = " ".join(filter(None, ("rateproof", name, EXAMPLES[name])))
    return f"Example: `{line}`"
