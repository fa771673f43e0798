"""The study page's slider: each rule's roots and shock response as its fund gains are scaled."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from rateproof.common.plotting import COLOURS
from rateproof.feedback.answers import stability_words
from rateproof.feedback.comparison import Comparison
from rateproof.feedback.exact import exact
from rateproof.feedback.responses import characteristic
from rateproof.feedback.roots import all_roots
from rateproof.feedback.rule_plots import claims_response
from rateproof.feedback.rules import Rule, Scheme, growth_factor
from rateproof.feedback.stability import is_stable
from rateproof.report.templating import render

_FACTORS = [step / 20 for step in range(81)]
_PULSE = np.eye(30)[0]


def gain_slider(comparison: Comparison) -> str:
    scheme = comparison.scheme
    rules = [
        {"name": name, "colour": colour, "frames": [_frame(rule, scheme, x) for x in _FACTORS]}
        for (name, rule), colour in zip(comparison.rules.items(), cycle(COLOURS))
    ]
    return render("gain_slider.html", factors=_FACTORS, rules=rules, radius=1 + scheme.growth)


def _frame(rule: Rule, scheme: Scheme, factor: float) -> dict[str, Any]:
    scaled = replace(rule, fund_gains=[exact(gain) * exact(factor) for gain in rule.fund_gains])
    polynomial = characteristic(scaled, scheme)
    roots = all_roots(polynomial)
    return {
        "roots": np.column_stack([roots.real, roots.imag]).round(4).tolist(),
        "dominant": abs(roots[0]).item(),
        "verdict": stability_words(
            is_stable(polynomial), is_stable(polynomial, growth_factor(scheme))
        ),
        "shock": claims_response(scaled, replace(scheme, growth=0), _PULSE)[0].round(4).tolist(),
    }
