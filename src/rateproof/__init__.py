"""Derive insurance pricing formulas, prove or refute them, and turn them into code.

Everything loads on first use, so a model never pays for SymPy or python-control.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rateproof import credibility, experience, feedback, proof, selection, tariffs
    from rateproof.checking import check
    from rateproof.equalisation import equalise
    from rateproof.errors import InputError, RateproofWarning
    from rateproof.exporting import export
    from rateproof.report import write_report
    from rateproof.results import Result
    from rateproof.tables import TableFile
    from rateproof.tables.samples import load_sample
    from rateproof.testing import as_tests
    from rateproof.verification import show, verify

_HOMES = {
    "InputError": "errors",
    "RateproofWarning": "errors",
    "Result": "results",
    "TableFile": "tables",
    "as_tests": "testing",
    "check": "checking",
    "equalise": "equalisation",
    "export": "exporting",
    "load_sample": "tables.samples",
    "show": "verification",
    "verify": "verification",
    "write_report": "report",
}

__all__ = [
    "InputError",
    "RateproofWarning",
    "Result",
    "TableFile",
    "as_tests",
    "check",
    "credibility",
    "equalise",
    "experience",
    "export",
    "feedback",
    "load_sample",
    "proof",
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
