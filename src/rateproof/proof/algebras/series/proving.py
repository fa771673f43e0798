"""Prove a claim about sums and products: from its normal form, or by induction."""

from collections.abc import Callable, Iterator

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, At, depends, put
from rateproof.proof.algebras.goals import Goal, Proof, Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.cases import by_cases, compared, gap_shown
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.definitions import assumed_zeros, eliminated, put_in
from rateproof.proof.algebras.scalars.domain import with_domain
from rateproof.proof.algebras.scalars.kernels import restored
from rateproof.proof.algebras.scalars.normal import shown_form
from rateproof.proof.algebras.series import generic
from rateproof.proof.algebras.series.recurrences import unrolled
from rateproof.proof.algebras.series.telescoping import Telescoping
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll

_MAX_ATTEMPTS = 120
_BUDGET = 400_000
_CONTINUITY = Step(
    "This divides by what vanishes only at exceptional values; continuity covers those."
)

Steps = list[Step] | None
Strategy = Callable[["Prover", Goal, Telescoping, int], Steps]


def applies(goal: Goal) -> bool:
    return not goal.statement.has(sp.Integral, sp.Limit, sp.oo, sp.Derivative, At)


def prove(goal: Goal) -> Proof | None:
    return Prover(Telescoping, [by_induction]).prove(goal)


class Prover:
    """Compares normal forms. Where that fails, each strategy may set smaller goals, to a depth."""

    def __init__(self, kind: type[Telescoping], strategies: list[Strategy]) -> None:
        self.kind, self.strategies = kind, strategies
        self._attempts = 0

    def prove(self, goal: Goal, depths: tuple[int, ...] = (0, 1, 3)) -> Proof | None:
        variants = list(_variants(with_domain(goal)))
        for depth in depths:
            for variant, steps in variants:
                self._attempts = 0
                general = generic.general_names(variant)
                if proof := self.shown(variant, general, depth):
                    shown = sorted([*steps, *proof.steps], key=lambda step: step == _CONTINUITY)
                    del shown[len(shown) + 1 - max(shown.count(_CONTINUITY), 1) :]
                    return Proof(tuple(shown), proof.conditions)
        return None

    def shown(self, goal: Goal, general: frozenset[sp.Symbol], depth: int) -> Proof | None:
        """A goal may be an implication, whose premise is the hypothesis of an induction."""

        def attempt(case: Goal) -> Steps:
            self._attempts += 1
            if self._attempts > _MAX_ATTEMPTS:
                raise Untreatable("too many attempts")
            tied = (
                x
                for each in case.assumptions
                if not generic.is_open(each)
                for x in generic.real_names(each)
            )
            normaliser = self.kind(Context(case.assumptions), general - set(tied))
            normaliser.read_facts()
            found = self._attempt(case, normaliser, depth)
            if found is None:
                return None
            return [*normaliser.steps, *found, *[_CONTINUITY] * normaliser.has_used_general]

        return by_cases(goal, attempt)

    def lemma(
        self, statement: sp.Basic, normaliser: Telescoping, depth: int, *more: sp.Basic
    ) -> Steps:
        """Prove a smaller goal from what the normaliser knows. It may not need to converge."""
        proof = self.shown(
            Goal(statement, (*normaliser.context.facts, *more)), normaliser.general, depth
        )
        return None if proof is None or proof.conditions else list(proof.steps)

    def _attempt(self, goal: Goal, normaliser: Telescoping, depth: int) -> Steps:
        statement = goal.statement
        if isinstance(statement, sp.Implies) and all(x.is_Relational for x in statement.args):
            return self._step(statement.args[0], statement.args[1], normaliser, depth)
        if (steps := compared(normaliser, statement, _BUDGET)) or not statement.is_Relational:
            return steps
        gap = normaliser.form(statement.lhs) - normaliser.form(statement.rhs)
        if (zeros := list(normaliser.relations(gap))) and (
            steps := _with(zeros, statement.func, gap, normaliser)
        ):
            return steps
        attempts = (strategy(self, goal, normaliser, depth - 1) for strategy in self.strategies)
        return next(filter(None, attempts), None) if depth else None

    def _step(
        self, hypothesis: sp.Basic, statement: sp.Basic, normaliser: Telescoping, depth: int
    ) -> Steps:
        known, gap = (
            normaliser.form(x.lhs) - normaliser.form(x.rhs) for x in (hypothesis, statement)
        )
        zeros = list(normaliser.relations(sp.Dummy() * known + gap))
        if not isinstance(statement, sp.Eq):
            with normaliser.assuming(relation(hypothesis.func, known)):
                if steps := _with(zeros, statement.func, gap, normaliser):
                    return steps
            rest = relation(sp.Ge if isinstance(statement, sp.Gt | sp.Ge) else sp.Le, gap - known)
            return self.lemma(rest, normaliser, depth - 1) if depth else None
        if rational.is_zero(known) and rational.is_zero(gap):
            return [Step("Both sides come to", shown_form(normaliser.form(statement.lhs)))]
        growth = gap - known
        if rational.is_zero(growth):
            sides = (
                normaliser.form(new) - normaliser.form(old)
                for new, old in zip(statement.args, hypothesis.args, strict=True)
            )
            return [Step("Both sides grow by", shown_form(next(sides)))]
        if steps := _with([*zeros, known], sp.Eq, gap, normaliser) or _with(
            [known, *zeros], sp.Eq, gap, normaliser
        ):
            return steps
        rests = (
            dict.fromkeys([eliminated(gap, [*zeros, known], normaliser.is_nonzero), growth])
            if depth
            else ()
        )
        for rest in rests:
            if steps := self.lemma(equal(rest), normaliser, depth):
                return [
                    Step("By the hypothesis, what is left to vanish is", shown_form(rest)),
                    *steps,
                ]
        return None


def _with(zeros: list[sp.Expr], kind: type, gap: sp.Expr, normaliser: Telescoping) -> Steps:
    if kind is sp.Eq:
        around = sp.Tuple(gap, *zeros)
        if rational.is_zero(
            eliminated(gap, [*assumed_zeros(normaliser, around), *zeros], normaliser.is_nonzero)
        ):
            return [
                Step(
                    "With that and the assumptions, nothing is left of the difference",
                    shown_form(gap),
                )
            ]
    with normaliser.assuming(*map(equal, zeros)):
        return gap_shown(normaliser, kind, gap, _BUDGET)


def _variants(goal: Goal) -> Iterator[tuple[Goal, list[Step]]]:
    """The goal; then with only its open assumptions, so that more names are general."""
    goal, steps = put_in(goal)
    found = {goal: steps}
    if isinstance(goal.statement, sp.Eq):
        candidates = [(goal, []), *(unrolled(goal, backwards=way) for way in (False, True))]
        for variant, more in candidates:
            variant, last = put_in(variant)
            loose = Goal(variant.statement, tuple(filter(generic.is_open, variant.assumptions)))
            for each in (loose, variant) if generic.general_names(loose) else (variant,):
                found.setdefault(each, [*steps, *more, *last])
    yield from found.items()


def by_induction(prover: Prover, goal: Goal, normaliser: Telescoping, depth: int) -> Steps:
    """The claim's own size stays as it is, so that its assumptions reach every smaller one."""
    statement = goal.statement
    for n, start, turn in () if isinstance(statement, sp.Ne) else _starts(goal, normaliser.context):
        if (base := prover.lemma(put(statement, {n: start}), normaliser, depth)) is None:
            continue
        m = sp.Dummy(
            next(
                x
                for x in "mrtuw"
                if x not in {y.name for y in statement.atoms(sp.Symbol)} or x == "w"
            ),
            integer=True,
        )
        between = relation(sp.Ge, turn * m, turn * start), relation(sp.Le, turn * m + 1, turn * n)
        step = sp.Implies(put(statement, {n: m}), put(statement, {n: m + turn}), evaluate=False)
        if found := prover.lemma(step, normaliser, depth, *between):
            way = "Induction" if turn > 0 else "Induction downwards"
            return [
                Step(f"{way} on {n.name}. It starts at", equal(n, restored(start))),
                *base,
                Step(f"Suppose that it holds at {m.name}, and go on to", equal(n, m + turn)),
                *found,
            ]
    return None


def _starts(goal: Goal, context: Context) -> Iterator[tuple[sp.Symbol, sp.Expr, int]]:
    """Each whole name with a bound on it, and the way from that bound: sizes and upwards first."""
    statement = goal.statement
    tops = sp.Tuple(*(limits[2] for total in statement.atoms(*RANGED) for limits in total.limits))
    wholes = [
        x
        for x in statement.free_symbols
        if x.is_Symbol and not isinstance(x, sp.Indexed) and x.is_integer
    ]
    labels = {entry.base.label for entry in statement.atoms(sp.Indexed)}
    for turn in (1, -1):
        for n in sorted(set(wholes) - labels, key=lambda x: (not depends(tops, x), str(x))):
            bounds = [sp.S(x) for x in (2, 1, 0) if turn > 0 and context.shows(sp.Ge, n, x)][:1]
            for fact in context.facts:
                if (
                    isinstance(fact, sp.Ge | sp.Le | sp.Gt | sp.Lt)
                    and depends(fact, n)
                    and not fact.has(sp.Function, sp.Pow, ForAll)
                ):
                    found = rational.line(fact.gts - fact.lts, n)
                    if found and found[1] == turn and found[0].is_integer:
                        bounds.append(
                            rational.tidy(turn * (int(isinstance(fact, sp.Gt | sp.Lt)) - found[0]))
                        )
            numbers = sorted((x for x in bounds if x.is_Integer), key=lambda x: -turn * x)
            others = [x for x in bounds if not x.is_Integer]
            yield from ((n, start, turn) for start in dict.fromkeys([*others[:2], *numbers[:1]]))
