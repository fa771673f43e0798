"""A note as one offline page, with a mark beside each step."""

import re
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import version

from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from pylatexenc.latex2text import LatexNodes2Text

from rateproof.api.notes import Note, NoteVerification, details
from rateproof.common.runs import Run
from rateproof.proof.judge.notes.outcomes import Outcome
from rateproof.proof.language.notes.documents import Part, is_latex
from rateproof.proof.language.notes.reading import Link
from rateproof.report.note_math import typeset
from rateproof.report.templating import render

_MARKS = {"proved": "✓", "checked": "✓", "defined": "≔", "refuted": "✗"}
# Private characters hold the place of mathematics while the prose around it is converted.
_HELD = re.compile("\ue000(\\d+)\ue001")
_STEP = Markup(
    '<span class="step {verdict}"{anchor}><span class="formula">{formula}</span>'
    '<span class="mark">{mark} {verdict} <span class="soft">line {line}</span></span>'
    '<span class="said">{said}</span></span>'
)


def note_page(result: NoteVerification, run: Run | None) -> str:
    steps = (step for note in result.notes for step in note.steps)
    first_wrong = next((link for link, outcome in steps if outcome.verdict == "refuted"), None)
    return render(
        "notes.html",
        presentation=result.presentation(),
        notes=[(note.name, _body(note, first_wrong)) for note in result.notes],
        is_wrong=first_wrong is not None,
        run=run and run.to_dict(),
        version=version("rateproof"),
    )


def _body(note: Note, first_wrong: Link | None) -> Markup:
    steps = defaultdict(list)
    for link, outcome in note.steps:
        steps[id(link.part)].append((link, outcome))
    text, held = [], list[Markup]()
    for part in note.parts:
        if part.kind in ("display", "refused", "inline", "options"):
            text.append(f"\ue000{len(held)}\ue001" + "\n" * (part.kind == "options"))
            held.append(Markup().join(_marked(part, steps[id(part)], first_wrong)))
        elif part.kind != "skipped" or not is_latex(note.name):
            text.append(re.sub("[\ue000\ue001]", "", part.text))
    page = (_from_latex if is_latex(note.name) else _from_markdown)("".join(text))
    shown = set(map(int, _HELD.findall(page)))
    # No step may go missing with the prose around it.
    lost = (x for k, x in enumerate(held) if k not in shown and 'class="step ' in x)
    return Markup(_HELD.sub(lambda match: held[int(match[1])], page)) + Markup().join(lost)


def _marked(
    part: Part, steps: list[tuple[Link, Outcome]], first_wrong: Link | None
) -> Iterator[Markup]:
    if part.kind == "options":
        yield Markup('<code class="options">rateproof: {}</code>').format(part.text)
    elif not steps:
        block = Markup('<span class="step"><span class="formula">{}</span></span>')
        yield (Markup("{}") if part.kind == "inline" else block).format(typeset(part))
    cuts = [0, *(_before_size(part.text, link.start) for link, _ in steps[1:]), None]
    for place, (link, outcome) in enumerate(steps):
        said = [Markup("Read as <code>{}</code>").format(outcome.reading)] * bool(outcome.reading)
        yield _STEP.format(
            verdict=outcome.verdict,
            anchor=Markup(' id="wrong"' if link is first_wrong else ""),
            formula=""
            if part.kind == "refused"
            else typeset(part, cuts[place] or 0, cuts[place + 1]),
            mark=_MARKS.get(outcome.verdict, "?"),
            line=link.line,
            said=Markup("<br>").join([*said, *details(outcome)]),
        )


def _before_size(text: str, place: int) -> int:
    size = re.search(r"\\(left|[bB]igg?l?)\s*$", text[max(place - 12, 0) : place])
    return place - len(size[0]) if size else place


def _from_markdown(text: str) -> str:
    """Without raw HTML, links or pictures, so that the page neither runs nor fetches anything."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    return str(markdown.disable(["image", "link", "autolink", "reference"]).render(text))


def _from_latex(text: str) -> str:
    text = text.partition(r"\begin{document}")[2] or text
    text = re.sub(r"\\(?:chapter|(?:sub)*section)\*?\s*\{([^{}]*)\}", "\n\n\ue002\\1\n\n", text)
    try:
        text = LatexNodes2Text().latex_to_text(text)
    except Exception:  # the source itself will do
        text = text.strip()
    return "".join(
        f"<h2>{escape(words[1:])}</h2>" if words[0] == "\ue002" else f"<p>{escape(words)}</p>"
        for words in filter(None, map(str.strip, re.split(r"\n\s*\n", text)))
    )
