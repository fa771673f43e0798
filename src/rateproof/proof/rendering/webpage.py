"""A derivation as HTML with MathML, for the report and for notebooks."""

import re
from functools import cache
from importlib.resources import files

import sympy as sp
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from latex2mathml.converter import convert
from markupsafe import Markup, escape

from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.language.claims import Step
from rateproof.proof.language.printing import formula_text
from rateproof.proof.rendering.typesetting import MendedLatexPrinter


class _Printer(MendedLatexPrinter):
    def _print_Indexed(self, entry: sp.Indexed) -> str:
        indices = ",".join(map(self._print, entry.indices))
        base = self._print(entry.base)
        # A name with a subscript of its own takes its index in brackets.
        return f"{base}[{indices}]" if "_" in base else f"{{{base}}}_{{{indices}}}"

    def _print_Equivalent(self, statement: sp.Equivalent) -> str:
        return r" \;\Leftrightarrow\; ".join(
            rf"\left({self._print(x)}\right)" for x in statement.args
        )


def mathml(expression: sp.Basic) -> Markup:
    """Typeset `expression`; one with a name that is not safe as markup is shown as text."""
    if any(re.search(r"[<>&\"]|\\(?![a-zA-Z])|href", x.name) for x in expression.atoms(sp.Symbol)):
        return Markup("<code>{}</code>").format(escape(formula_text(expression)))
    whole = _latex(expression)
    # Browsers break no formula, so each side of a relation is one, and the second may wrap.
    left = _latex(expression.lhs) if expression.is_Relational else ""
    parts = [left, "{}" + whole[len(left) :]] if left and whole.startswith(left) else [whole]
    markup = "".join(convert(part, display="block") for part in parts)
    return Markup(re.sub(r' xmlns="[^"]*"', "", markup))


def _latex(expression: sp.Basic) -> str:
    return _Printer().doprint(expression).replace(r"\bar{", r"\overline{")  # a bar is too faint


def prose(text: str) -> Markup:
    """Escape `text`, and lower the subscript of a single letter such as k_c."""
    return Markup(
        re.sub(r"\b([^\W_])_([^\W_²³]{1,3})(?![^\W²³])", r"\1<sub>\2</sub>", str(escape(text)))
    )


def derivation_html(record: Record) -> str:
    return _template().render(record=record)


@cache
def style() -> str:
    return (files("rateproof.proof.rendering") / "templates" / "derivation.css").read_text(
        encoding="utf-8"
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("rateproof.proof.rendering"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(mathml=mathml, prose=prose)
    environment.tests["step"] = lambda entry: isinstance(entry, Step)
    environment.tests["finding"] = lambda entry: isinstance(entry, Finding)
    return environment.get_template("derivation.html")
