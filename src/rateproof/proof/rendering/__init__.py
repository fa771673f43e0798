"""Verdicts and steps for the terminal, notebooks and the report."""

from rateproof.proof.derivations.records import Record
from rateproof.proof.rendering.terminal import as_text


def _as_html(record: Record) -> str:
    from rateproof.proof.rendering.webpage import derivation_html, style

    return f"<style>{style()}</style>{derivation_html(record)}"


def teach_records_to_show_themselves() -> None:
    """Records lie below this package, so they cannot import their own views."""
    Record.views.update(text=as_text, html=_as_html)
