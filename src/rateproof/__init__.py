"""Derive insurance pricing formulas, prove or refute them, and turn them into code.

Everything loads on first use, so a model never pays for SymPy or python-control.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rateproof.common.aliases import Aliases

if TYPE_CHECKING:
    from rateproof import credibility, experience, feedback, proof, schemes, selection, tariffs
    from rateproof.api.checking import check
    from rateproof.api.coverage import coverage
    from rateproof.api.exporting import export
    from rateproof.api.lambdifying import lambdify
    from rateproof.api.testing import as_tests
    from rateproof.api.verification import show, verify
    from rateproof.common.errors import InputError, RateproofWarning
    from rateproof.common.results import Result
    from rateproof.common.runs import recording
    from rateproof.equalisation import equalise
    from rateproof.report import write_report
    from rateproof.tables import TableFile
    from rateproof.tables.samples import load_sample

sys.meta_path.append(Aliases())

_HOMES = {
    "InputError": "common.errors",
    "RateproofWarning": "common.errors",
    "Result": "common.results",
    "TableFile": "tables",
    "as_tests": "api.testing",
    "check": "api.checking",
    "coverage": "api.coverage",
    "equalise": "equalisation",
    "export": "api.exporting",
    "lambdify": "api.lambdifying",
    "load_sample": "tables.samples",
    "recording": "common.runs",
    "show": "api.verification",
    "verify": "api.verification",
    "write_report": "report",
}

__all__ = [
    "InputError",
    "RateproofWarning",
    "Result",
    "TableFile",
    "as_tests",
    "check",
    "coverage",
    "credibility",
    "equalise",
    "experience",
    "export",
    "feedback",
    "lambdify",
    "load_sample",
    "proof",
    "recording",
    "schemes",
    "selection",
    "show",
    "tariffs",
    "verify",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"rateproof.{_HOMES[name]}"), name)
    if name in __all__ or name == "equalisation":
        return import_module(f"rateproof.{name}")
    raise AttributeError(f"module 'rateproof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
