"""Put a true equality to SymPy and to Maxima, each at its best.

A peer is credited where the difference comes to 0 in the general case, whatever it says of others.
"""

import subprocess
from contextlib import suppress

import sympy as sp

from benchmarks.harness import processor_limit
from rateproof.common.timelimit import OutOfTime
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.to_sympy import as_written
from rateproof.proof.language.tree import LAWS, MOMENTS, Node

#: Of processor time, for each claim.
SECONDS = 10

_IN_MAXIMA = {
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "Sum": "sum",
    "Product": "product",
    "Integral": "integrate",
}
_PROGRAM = """display2d: false$ load(simplify_sum)$ {facts}
Phi(z) := (1 + erf(z/sqrt(2)))/2$ phi(z) := exp(-z^2/2)/sqrt(2*%pi)$ simpproduct: true$
vanishes(e) := some(lambda([way], is(errcatch(way(e)) = [0])), [ratsimp, radcan, trigsimp,
  lambda([x], radcan(minfactorial(makefact(x)))), lambda([x], ratsimp(trigreduce(x))),
  lambda([x], radcan(sumcontract(intosum(expand(x)))))])$
gap: {gap}$
if vanishes(gap) or vanishes(ev(gap, simpsum)) or vanishes(simplify_sum(gap))
  then print(concat("vani", "shed"))$
"""


def can_be_stated(claim: Claim) -> bool:
    """Neither peer takes a recurrence, an equality or a law as an assumption."""
    is_plain = all(x.op in ("<", "<=", ">", ">=") and not x.has("entry") for x in claim.assumptions)
    beyond = claim.statement.has("matrix", "Piecewise", *MOMENTS, *LAWS)
    return claim.statement.op == "==" and is_plain and not beyond


def by_sympy(claim: Claim) -> bool:
    def attempt() -> bool:
        left, right = (_evaluated(as_written(side)) for side in claim.statement.args)
        gap = (left - right).rewrite(sp.erf) if claim.statement.has("Phi") else left - right
        gap = gap.replace(lambda x: type(x).__name__ == "phi", lambda x: x.rewrite(sp.exp)).doit()
        cases = sp.piecewise_fold(gap).args if gap.has(sp.Piecewise) else [(gap, True)]
        general = [case[0] for case in cases if not isinstance(case[1], sp.Eq)]
        ways = (sp.expand, sp.simplify, lambda x: sp.gammasimp(sp.expand_func(x).expand()))
        return any(way(each) == 0 for way in ways for each in general)

    with suppress(OutOfTime, Exception), processor_limit(SECONDS):
        return attempt()
    return False


def _evaluated(node: sp.Basic) -> sp.Basic:
    is_leaf = not node.args or isinstance(node, sp.Indexed)
    return node if is_leaf else node.func(*map(_evaluated, node.args))


def by_maxima(claim: Claim) -> bool:
    names = sorted(Node("list", claim.parts).names)
    facts = [f"declare(_{name}, integer)$" for name in names if name.has("integer")]
    facts += [f"assume(_{name} > 0)$" for name in names if name.has("positive")]
    facts += [f"assume({_text(each)})$" for each in claim.assumptions]
    gap = _text(claim.statement.args[0] - claim.statement.args[1])
    program = _PROGRAM.format(facts=" ".join(facts), gap=gap)
    # Where Maxima asks about a name, it takes the first of these answers that fits the question.
    answers = "positive;\nnonzero;\nno;\n" * 50
    command = ["prlimit", f"--cpu={SECONDS}", "maxima", "--very-quiet", f"--batch-string={program}"]
    with suppress(subprocess.TimeoutExpired):
        done = subprocess.run(
            command, input=answers, capture_output=True, text=True, timeout=20 * SECONDS
        )
        return "vanished" in done.stdout
    return False


def _text(node: Node) -> str:
    parts = list(map(_text, node.args))
    listed = ", ".join(parts)
    signs = {"add": "+", "mul": "*", "pow": "^", **{x: x for x in ("<", "<=", ">", ">=")}}
    match node.op:
        case "number":
            return f"({node.value})"
        case "name" | "entry" | "apply":
            return (
                f"_{node.value}"
                + {"name": "", "entry": f"[{listed}]", "apply": f"({listed})"}[node.op]
            )
        case "neg" | "inv":
            return f"({'-' if node.op == 'neg' else '1/'}{listed})"
        case "oo" | "pi":
            return "inf" if node.op == "oo" else "%pi"
        case "Limit":
            return f"limit({listed}{ {'+': ', plus', '-': ', minus', '': ''}[node.value] })"
        case op if op in signs:
            return f"({signs[op].join(parts)})"
    return f"{_IN_MAXIMA.get(node.op, node.op)}({listed})"
