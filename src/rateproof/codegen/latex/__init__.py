"""Write closed forms or whole derivations as a LaTeX document, in plain ASCII."""

from rateproof.codegen.latex.document import derivations_source, forms_source

__all__ = ["derivations_source", "forms_source"]
