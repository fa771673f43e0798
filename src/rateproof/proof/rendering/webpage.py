"""A derivation as HTML with MathML, for the report and for notebooks."""

import re
from collections.abc import Collection
from functools import cache
from importlib.resources import files
from xml.etree import ElementTree

import sympy as sp
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from latex2mathml.converter import convert
from markupsafe import Markup, escape

from rateproof.common.errors import InputError
from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.language.claims import Step
from rateproof.proof.language.printing import formula_text
from rateproof.proof.language.to_sympy import as_written
from rateproof.proof.language.typed import Question, parse_claim
from rateproof.proof.rendering.prose import prose
from rateproof.proof.rendering.typesetting import MendedLatexPrinter
from rateproof.proof.rendering.wrapping import wrappable


class _Printer(MendedLatexPrinter):
    def _print_Indexed(self, entry: sp.Indexed) -> str:
        indices = ",".join(map(self._print, entry.indices))
        base = self._print(entry.base)
        # A name with a subscript of its own takes its index in brackets.
        return f"{base}[{indices}]" if "_" in base else f"{{{base}}}_{{{indices}}}"

    def _print_Mul(self, product: sp.Expr) -> str:
        """A quarter of a sum reads better, and wraps better, than a sum over 4."""
        share, rest = product.as_coeff_Mul(rational=True)
        is_plain = not any(x.is_Number or x.is_Mul for x in sp.Mul.make_args(rest))
        if share.q == 1 or rest.is_Add or not is_plain or not rest.has(sp.Sum, sp.Integral):
            return str(super()._print_Mul(product))
        return f"{self._print(share)} {self._print(rest)}"

    def _print_Relational(self, relation: sp.Rel) -> str:
        """Sides that read the same say nothing by standing twice."""
        left = self._print(relation.lhs)
        is_same = relation.rel_op == "==" and left == self._print(relation.rhs)
        return str(left if is_same else super()._print_Relational(relation))

    def _print_Equivalent(self, statement: sp.Equivalent, sign: str = r"\Leftrightarrow") -> str:
        sign = sign.replace(r"\not\L", r"\nL")  # the converter strikes no arrow through
        return rf" \;{sign}\; ".join(rf"\left({self._print(x)}\right)" for x in statement.args)


def mathml(expression: sp.Basic) -> Markup:
    """Typeset `expression`; one with a name that is not safe as markup is shown as text."""
    if any(re.search(r"[<>&\"]|\\(?![a-zA-Z])|href", x.name) for x in expression.atoms(sp.Symbol)):
        return Markup("<code>{}</code>").format(escape(formula_text(expression)))
    markup = re.sub(r' xmlns="[^"]*"', "", convert(_latex(expression), display="block"))
    try:
        return Markup(wrappable(ElementTree.fromstring(markup)))
    except ElementTree.ParseError:  # the converter leaves a bare < or & in some formulas
        return Markup(markup)


def _condition(text: str) -> Markup:
    """A condition is text: a formula in the language of claims, or words."""
    try:
        formula = as_written(parse_claim(Question(text)).claim.statement)
    except InputError:
        return prose(text)
    return Markup('<span class="math">{}</span>').format(mathml(formula))


def _latex(expression: sp.Basic) -> str:
    return _Printer().doprint(expression).replace(r"\bar{", r"\overline{")  # a bar is too faint


def derivation_html(record: Record, *, is_open: bool = True, page_ids: Collection[str] = ()) -> str:
    """A box that folds. Where it builds on one of the `page_ids`, it links to that."""
    return _template().render(record=record, is_open=is_open, page_ids=page_ids)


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
    environment.filters.update(mathml=mathml, prose=prose, condition=_condition)
    environment.tests["step"] = lambda entry: isinstance(entry, Step)
    environment.tests["finding"] = lambda entry: isinstance(entry, Finding)
    return environment.get_template("derivation.html")
