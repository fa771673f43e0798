"""Cut a long formula into pieces of MathML, between which a browser can break the line.

Browsers break no formula by themselves. So a long one is cut before its signs, a long bracket is
opened up, and a long fraction becomes two boxes of HTML that each wrap.
"""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, tostring

#: About as many characters as fit a line on a phone.
_WIDTH = 22
_SIGNS = set("+−=≠<>≤≥⇔⇒∧∨")
_TALL = ("mfrac", "munder", "munderover", "mtable")
_STACKED = {"msub": "munder", "msubsup": "munderover"}


def wrappable(math: Element) -> str:
    """The HTML of a `math` element that has no namespace."""
    for node in math.iter():  # the converter puts some sums' limits at their side
        if node.tag in _STACKED and node[0].text in ("∑", "∏"):
            node.tag = _STACKED[node.tag]
    return _flow(list(math))


def _flow(nodes: Sequence[Element]) -> str:
    if sum(map(_width, nodes)) <= _WIDTH:
        return _math(nodes)
    pieces: list[str] = []
    waiting: list[Element] = []

    def flush() -> None:
        if waiting:
            pieces.append(_math(waiting))
            waiting.clear()

    before = None
    for node in _opened(nodes):
        follows_term = before is not None and (before.tag != "mo" or _closes(before))
        if node.tag == "mo" and node.text in _SIGNS and follows_term:
            flush()
            node.set("form", "infix")  # it opens a piece, but is no sign of a number
        if node.tag == "mfrac" and _width(node) > _WIDTH:
            flush()
            above, below = (f"<span>{_flow([part])}</span>" for part in node)
            pieces.append(f'<span class="fraction">{above}{below}</span>')
        else:
            if sum(map(_width, waiting)) + _width(node) > _WIDTH and not _closes(node):
                flush()
            waiting.append(node)
        before = node
    flush()
    return "<wbr>".join(pieces)


def _opened(nodes: Sequence[Element]) -> Iterator[Element]:
    """The nodes, with each wide group replaced by its members."""
    for node in nodes:
        is_power = node.tag == "msup" and _is_bracket(node[0])
        if _width(node) <= _WIDTH or not (is_power or node.tag == "mrow"):
            yield node
            continue
        group = node[0] if is_power else node
        if not _is_bracket(group):
            yield from _opened(list(group))
            continue
        first, *inner, last = group
        if any(part.tag == "mtable" for part in inner):  # a matrix keeps its tall brackets
            yield node
            continue
        height = "2em" if any(part.tag in _TALL for part in group.iter()) else "1em"
        for fence in (first, last):
            fence.attrib |= {"minsize": height, "maxsize": height}
        yield first
        yield from _opened(inner)
        if is_power:
            power = Element("msup")
            power.extend([last, node[1]])
            last = power
        yield last


def _is_bracket(node: Element) -> bool:
    return (
        node.tag == "mrow"
        and len(node) > 2
        and _closes(node[-1])
        and node[0].get("form") == "prefix"
    )


def _closes(node: Element) -> bool:
    return (node[0] if node.tag == "msup" else node).get("form") == "postfix"


def _width(node: Element) -> float:
    """In characters, roughly."""
    widths = list(map(_width, node))
    match node.tag:
        case "mfrac" | "mtable":
            return max(widths, default=0) + 0.5
        case "mtr":
            return sum(widths) + 2 * len(widths)
        case "munderover" | "munder":
            return max(2.5, 0.7 * max(widths))
        case "mover":
            return widths[0]
        case "msub" | "msup" | "msubsup":
            return widths[0] + 0.7 * max(widths[1:])
        case "mo":
            return 2.2 if node.text in _SIGNS else 0.7
    return sum(widths) + len(node.text or "")


def _math(nodes: Sequence[Element]) -> str:
    content = "".join(tostring(node, encoding="unicode", method="html") for node in nodes)
    return f'<math displaystyle="true">{content}</math>'
