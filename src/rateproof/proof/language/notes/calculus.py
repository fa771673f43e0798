"""Sums, products, integrals, limits and derivatives, and how far each one reaches."""

import re
from collections.abc import Callable, Sequence

from rateproof.proof.language.notes.cursor import END, Cursor
from rateproof.proof.language.notes.reader import BRACKETS, Reader
from rateproof.proof.language.notes.terms import INFINITY, ONE, Term, Unread, name, put_in
from rateproof.proof.language.notes.tokens import Token, Tokens, outermost, spelt, split

#: Begins the name of the size of a sum whose limits are left out.
UNSTATED = "count_"
_APPROACHES = {r"\to": "", r"\downarrow": "+", r"\searrow": "+", r"\uparrow": "-", r"\nearrow": "-"}


def operator(reader: Reader) -> Term | None:
    at = reader.at
    if at.peek().means(r"\sum", r"\prod"):
        return _repeated(reader)
    if at.accept(r"\int"):
        return _integral(reader)
    if at.accept(r"\lim"):
        return _limit(reader)
    return _derivative(reader) if at.peek().means(r"\frac") else None


def require_closed_scope(before: Sequence[Term], term: Term, bound: frozenset[str]) -> None:
    """In \\sum_k a_k + b_k the second term may be meant to be summed too."""
    for earlier in before:
        while earlier.op in ("neg", "mul"):
            earlier = earlier.args[-1]
        if earlier.op in ("Sum", "Product", "Limit"):
            variable = earlier.args[1].text
            if variable in term.names - bound:
                raise Unread(
                    f"{variable} stands in a term after its {earlier.op.lower()}, which may or may "
                    "not reach that far. Use brackets."
                )


def has_two_scripts(at: Cursor) -> bool:
    start = at.place
    scripts = _scripts(at)
    at.place = start
    return all(scripts) and "+" not in map(spelt, scripts)


def between_limits(reader: Reader, term: Term) -> Term:
    """[F(x)]_a^b."""
    if not reader.at.peek(-1).means("]"):
        raise Unread("Two scripts after a bracket are read only as the limits in [F(x)]_a^b.")
    return _difference(reader, term)


def before_a_bar(reader: Reader) -> Term | None:
    """F(x)|_a^b, where F is one product."""
    at, tokens = reader.at, reader.at.tokens
    bars = [k for k in outermost(tokens) if tokens[k].means("|", r"\rvert", r"\lvert")]
    if len(bars) != 1 or len(split(tokens[1 : bars[0]], "+", "-")) > 1:
        return None
    at.place = bars[0] + 1
    if not has_two_scripts(at):
        at.place = 0
        return None
    term = _difference(reader, reader.read(tokens[: bars[0]]))
    if at.rest and not at.peek().means("+", "-"):
        raise Unread("It is not clear what these limits apply to. Write [...]_a^b.")
    return term + reader.read(at.rest) if at.rest else term


def _difference(reader: Reader, term: Term) -> Term:
    low, high = _scripts(reader.at)
    variable = reader.known.variable
    if len(halves := split(low, "=")) == 2:
        variable, low, high = _variable(halves[0]), halves[1], split(high, "=")[-1]
    if variable not in term.names:
        raise Unread("It is not clear which name these limits belong to. Write [...]_{x=a}^{b}.")
    top, bottom = (
        Term("Limit", (term, name(variable), end))
        if end in (INFINITY, -INFINITY)
        else put_in(term, {variable: end})
        for end in (_end(reader, high), _end(reader, low))
    )
    return top - bottom


def _scripts(at: Cursor) -> tuple[Tokens, Tokens]:
    found: dict[str, Tokens] = {}
    while at.peek().means("_", "^") and at.peek().text not in found:
        sign = at.take().text
        found[sign] = at.argument()
    return found.get("_", ()), found.get("^", ())


def _end(reader: Reader, tokens: Tokens) -> Term:
    infinite = {r"\infty": INFINITY, r"+\infty": INFINITY, r"-\infty": -INFINITY}
    return infinite.get(spelt(tokens)) or reader.read(tokens)


def _variable(tokens: Tokens) -> str:
    if len(tokens) != 1 or tokens[0].kind != "letter":
        raise Unread(f"An index or a variable is read only as one letter, not {spelt(tokens)}.")
    return tokens[0].text


def _body(reader: Reader, variable: str, stops: Callable[[], bool] = lambda: False) -> Term:
    outer, reader.bound = reader.bound, reader.bound | {variable}
    body = -reader.product(stops) if reader.at.accept("-") else reader.product(stops)
    reader.bound = outer
    return body


def _repeated(reader: Reader) -> Term:
    at = reader.at
    op = "Sum" if at.take().means(r"\sum") else "Product"
    below, above = _scripts(at)
    if len(parts := split(below, "=")) == 2 and above:
        index, ends = _variable(parts[0]), [_end(reader, parts[1]), _end(reader, above)]
    elif len(parts := split(below, ">=")) == 2 and not above:
        index, ends = _variable(parts[0]), [reader.read(parts[1]), INFINITY]
    elif len(parts := split(below, "<=")) == 3 and not above:
        index, ends = _variable(parts[1]), [reader.read(parts[0]), reader.read(parts[2])]
    elif len(below) < 2 and not above:
        index = _variable(below) if below else _only_index(reader)
        ends = [ONE, name(UNSTATED + index)]
    else:
        ends = []
    if not ends:
        raise Unread(rf"A {op.lower()} is read with its index and limits, as _{{k=1}}^{{n}}.")

    def stops() -> bool:
        """Before another sum over the same index, or one that divides."""
        ahead = at.rest[at.peek().means("*", "/") :][:6]
        is_same = re.match(rf"\\(sum|prod)(?!_)|\\(sum|prod)_\{{?{index}", spelt(ahead))
        return bool(is_same) or spelt(at.rest[:2]) in (r"/\sum", r"/\prod")

    start = at.place
    body = _body(reader, index, stops)
    is_bracketed = len(list(outermost(at.tokens[start : at.place]))) == 1
    if (
        op == "Product"
        and body.op in ("mul", "div")
        and not is_bracketed
        and index not in body.args[-1].names
        and not at.tokens[start].means(r"\frac")
    ):
        raise Unread("It is not clear how far this product reaches. Use brackets.")
    if ends[1].text.startswith(UNSTATED) and (index in body.unknowns or index not in body.names):
        raise Unread(f"The limits of {index} are needed, as in _{{{index}=1}}^{{n}}.")
    return Term(op, (body, name(index), *ends))


def _only_index(reader: Reader) -> str:
    ahead = split(reader.at.rest, "+", "-")[0]
    indices = set(
        re.findall(
            r"_\{?([a-z])(?![a-z])\}?",
            " ".join(x.text for x in ahead).replace("_ ", "_").replace("{ ", "{"),
        )
    )
    if len(indices) != 1:
        raise Unread(r"A sum is read with its index and limits, as _{k=1}^{n}.")
    return indices.pop()


def _is_differential(tokens: Tokens, place: int) -> bool:
    d, variable, after = (*tokens[place : place + 3], END, END, END)[:3]
    is_script = place > 0 and tokens[place - 1].means("^", "_")
    is_pair = d.text == "d" and variable.kind == "letter" and variable.text != "d"
    return is_pair and not is_script and not after.means("^", "_")


def _integral(reader: Reader) -> Term:
    at = reader.at
    low, high = _scripts(at)
    if not low or not high:
        raise Unread("An integral is read only with both its limits.")
    rest, waiting = at.rest, 1
    for place in outermost(rest):
        waiting += rest[place].means(r"\int") - _is_differential(rest, place)
        if not waiting:
            body, variable = rest[:place], rest[place + 1].text
            at.place += place + 2
            break
    else:
        body, variable = _differential_above(at)
    if at.peek().means("(") and (variable.isupper() or variable in reader.known.options.function):
        raise Unread(f"An integral by d{variable}(...) is not read. Write its density.")
    if _is_differential(at.rest, 0):
        raise Unread("It is not clear which d is this integral's differential.")
    if not body and at.rest and not at.peek().means("+", "-"):
        raise Unread("An integral is read with its differential after what is integrated.")
    body = body[:-1] if body and body[-1].means("*") else body
    reader.known.variable = variable
    inside = reader.read(body, variable) if body else ONE
    return Term("Integral", (inside, name(variable), _end(reader, low), _end(reader, high)))


def _differential_above(at: Cursor) -> tuple[Tokens, str]:
    """\\frac{dx}{x}."""
    start = at.place
    if (
        at.accept(r"\frac")
        and len(top := at.argument()) > 1
        and _is_differential(top, len(top) - 2)
        and at.argument()
    ):
        one = [Token("1", "digit")] * (len(top) == 2)
        end = start + len(top)
        return [*at.tokens[start:end], *one, *at.tokens[end + 2 : at.place]], top[-1].text
    raise Unread("An integral is read only with its differential, such as dx.")


def _limit(reader: Reader) -> Term:
    below, above = _scripts(reader.at)
    if above or len(halves := split(below, *_APPROACHES)) != 2:
        raise Unread(r"A limit is read as \lim_{x \to a}.")
    variable, point = _variable(halves[0]), halves[1]
    side = _APPROACHES[below[1].text]
    if marked := re.search(r"\^?([+-])$|\^\{([+-])\}$", spelt(point)):
        side, point = marked[1] or marked[2], point[: -len(marked[0])]
    end = _end(reader, point)
    side = "" if end in (INFINITY, -INFINITY) else side
    return Term("Limit", (_body(reader, variable), name(variable), end), side)


def _derivative(reader: Reader) -> Term | None:
    at, start = reader.at, reader.at.place
    at.take()
    top, bottom = Cursor(at.argument()), Cursor(at.argument())
    mark = top.take().text
    is_slope = mark in ("d", r"\partial") and bottom.peek().text == mark and bottom.rest[1:]
    if (
        not is_slope
        or bottom.peek(1).means("_", "^", *BRACKETS)
        or len(split(bottom.tokens, "+", "-", "*", "/")) > 1
    ):
        at.place = start
        return None
    order = spelt(top.argument()) if top.accept("^") else "1"
    variables: list[Term] = []
    pieces = [x._replace(kind="sign") if x.text == mark else x for x in bottom.rest]
    for piece in split(pieces, mark)[1:]:
        variable, times = reader.read(piece), 1
        if variable.op == "pow" and variable.args[1].is_whole:
            variable, times = variable.args[0], min(int(variable.args[1].text), 10)
        variables += [variable] * times
    if order != str(len(variables)) or any(x.op not in ("name", "symbol") for x in variables):
        raise Unread("This looks like a derivative, but its order or its variable is not clear.")
    if top.rest:
        term = reader.read(top.rest)
    else:
        is_bracketed, first = at.peek().means(*BRACKETS), at.place
        term = reader.product()
        is_one = len(list(outermost(at.tokens[first : at.place]))) == 1
        if (
            is_bracketed
            and not is_one
            and term.op in ("mul", "div")
            and any(x.names & variables[0].names for x in term.args[1:])
        ):
            raise Unread("It is not clear how far this derivative reaches. Use brackets.")
    for variable in variables:
        term = Term("diff", (term, variable))
    return term
