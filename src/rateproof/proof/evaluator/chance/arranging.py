"""Give an instance a joint distribution that meets a claim's laws, once its sizes are known."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import Literal

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Undefined
from rateproof.proof.evaluator.chance.independence import holds_in_table
from rateproof.proof.evaluator.chance.named import Named, Tie
from rateproof.proof.evaluator.chance.networks import Builder, Demands
from rateproof.proof.evaluator.chance.preparing import declared
from rateproof.proof.evaluator.chance.units import indices_of, largest_count, units_in, written_out
from rateproof.proof.evaluator.draws import Draws
from rateproof.proof.evaluator.state import Space, State
from rateproof.proof.language import tree
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.distributions import density_of
from rateproof.proof.language.tree import Node

# What arranging costs, in steps of evaluation.
_STEPS = 600
_NOTHING = Node("given")


def applies(claim: Claim, attempt: int) -> bool:
    """Some attempts at an assumed conditional variance are made here too, as few others meet it."""
    variances = (x for part in claim.assumptions for x in part.walk() if x.op == "Var")
    is_hard = attempt % 3 == 1 and any(x.args[-1].args for x in variances)
    return is_hard or any(part.has(*tree.LAWS, "array") for part in claim.parts)


class Arrangement:
    def __init__(self, claim: Claim, state: State, draws: Draws) -> None:
        self.claim, self.state, self.draws = claim, state, draws
        self.window, self._tie_text = range(1, largest_count(draws.attempt) + 1), ""
        self.units = self._units([x for x in claim.parts if not x.has("for") or not x.has("oo")])
        reached = [k for unit in self.units for k in indices_of(unit)]
        #: The subscripts beyond which no entry is read.
        self.ends = min([1, *reached]), max([1, *reached])
        self.window = range(self.ends[0], self.ends[1] + 1)
        self.units = list(dict.fromkeys([*self.units, *self._units(claim.parts)]))
        self.ends = self.ends[0], max([1, *(k for x in self.units for k in indices_of(x))])
        state.entries = self.units
        self.written = [x for each in claim.assumptions for x in self._written(each)]
        self.partings = [x for x in self.written if x.op in ("independent", "iid")]
        self.named = state.named = Named(state, self._distributions(), draws.rng)
        tabled = [unit for unit in self.units if unit.value not in self.named.names]
        demands = self._demands()
        if demands.partings or demands.moments or Node("list", claim.parts).has("array"):
            Builder(state, demands, draws.rng, draws.attempt).build(tabled, draws.survey.conditions)
        elif not tabled:
            state.space = Space()
        if draws.attempt % 3 == 2:
            self.named.tie = self._tie(tabled)
        state.change({})
        state.spend(_STEPS)

    def holds(self) -> bool | Literal["close"]:
        """Whether every law holds; "close" if an assumption could be tried at some values only."""
        try:
            is_met = all(map(self._is_parted, self.partings)) and all(map(self._fits, self.units))
        except Undefined:
            return False
        is_sampled = any(x.is_random and self.named.is_involved(x) for x in self.written)
        return "close" if is_met and is_sampled else is_met

    def described(self, outcome: int) -> dict[str, str]:
        named = self.named
        points = {
            unit.value.text: ar.show(value)
            for (unit, place), value in named.points.items()
            if place == outcome
        }
        if named.laws and self.claim.readings:
            points["taking"] = "; ".join(self.claim.readings)
        if named.tie:
            return points | {"joint density": f"that of independence, times {self._tie_text}"}
        is_open = named.laws and not self.partings and self._unrelated()
        return points | ({"dependence": "none but what is stated"} if is_open else {})

    def _unrelated(self) -> bool:
        named = self.named
        lines = [set(named.ancestry(named.free(unit))) for unit in self.units]
        return any(not (a <= b or b <= a) for a, b in combinations(lines, 2))

    def _units(self, parts: list[Node] | tuple[Node, ...]) -> list[Node]:
        return list(dict.fromkeys(x for y in parts for x in units_in(self.state, y, self.window)))

    def _written(self, assumption: Node) -> Iterator[Node]:
        """One distribution for some entries is met if all entries have it."""
        if assumption.op == "for" and (law := assumption.args[0]).op == "follows":
            index = assumption.args[1]
            subjects = (x.args[0] for y in self.claim.parts for x in y.walk() if x.op == "follows")
            is_only = [x.value for x in subjects].count(law.args[0].value) == 1
            is_uniform = index.value not in Node("list", law.args[1:]).names
            if is_uniform and is_only and law.args[0].args == (index,):
                yield law.with_args([Node("array", value=law.args[0].value), *law.args[1:]])
                return
        yield from written_out(self.state, assumption, self.window)

    def _distributions(self) -> dict[Node, Node]:
        laws: dict[Node, Node] = {}
        alike = {x.args[0].value: x.args[-1] for x in self.partings if x.op == "iid"}
        for law in (x for x in self.written if x.op == "follows"):
            subject = law.args[0]
            if alike.get(subject.value) == law.args[-1] or subject.op == "array":
                subject = Node("array", value=subject.value)
            else:
                (subject,) = units_in(self.state, subject, self.window)
            law = law.with_args([subject, *law.args[1:]])
            whole = laws.get(Node("array", value=subject.value), law)
            if laws.setdefault(subject, law) != law or whole != law:
                raise Undefined("a variable that is given two distributions")
        for subject in laws:
            if subject.op == "entry" and Node("array", value=subject.value) in laws:
                raise Undefined("a variable that is given two distributions")
        return laws

    def _groups(self, law: Node) -> tuple[list[list[Node]], list[Node]]:
        groups = [self.state.members(part) for part in law.args[:-1]]
        given = [x for part in law.args[-1].args for x in self.state.members(part)]
        return ([[x] for x in groups[0]] if len(groups) == 1 else groups), given

    def _in_table(self, law: Node) -> tuple[list[list[Node]], list[Node]]:
        """What is left to hold in the table, if the variables with densities are apart."""
        named, (groups, given) = self.named, self._groups(law)
        if not named.laws:
            return groups, given
        fixed = [named.opened(x) for x in given if named.is_involved(x)]
        tabled = [x for x in given if not named.is_involved(x)]
        lines = [
            named.ancestry(named.free(Node("list", tuple(group))), [*fixed, *tabled])
            for group in groups
        ]
        above = named.ancestry((x for y in fixed for x in named.parents(y)), [*fixed, *tabled])
        # What is known of a common descendant would tie its ancestors together.
        lines.append(above)
        own = [x for line in lines for x in line if named.is_named(x)]
        if len(set(own)) < len(own) or any(x.op != "name" for x in fixed):
            raise Undefined("variables that depend on one another")
        return [[x for x in line if not named.is_named(x)] for line in lines], tabled

    def _is_parted(self, law: Node) -> bool:
        named, is_alike = self.named, law.op == "iid"
        if is_alike and law.args[0].value in named.names:
            laws = [named.law(x) for x in self.state.members(law.args[0])]
            if len({(x.value, x.args[1:]) for x in laws}) > 1:
                return False
            is_alike = False
        return holds_in_table(self.state, *self._in_table(law), is_alike=is_alike)

    def _fits(self, unit: Node) -> bool:
        """Whether a variable with a density is as it was declared."""
        if unit.value not in self.named.names:
            return True
        is_discrete = density_of(self.named.law(unit), unit).is_discrete
        others = {x for x, truth in unit.value.facts if truth} & {"even", "odd", "zero", "prime"}
        if others or (unit.value.has("integer") and not is_discrete):
            return False
        outside = (Node("P", (Node("not", (x,)), _NOTHING)) for x in declared(unit))
        return all(ar.is_zero(self.state.value(chance)) for chance in outside)

    def _demands(self) -> Demands:
        demands, named = Demands(), self.named

        def units(parts: list[Node]) -> list[Node]:
            return [x for x in self._units(parts) if x.value not in named.names]

        for law in self.partings:
            groups, given = self._in_table(law)
            if any(groups):
                demands.partings.append((list(map(units, groups)), units(given)))
            if law.op == "iid" and (array := law.args[0].value) not in named.names:
                demands.alike.add(array)
                named.iid[array] = tuple(given)
        for each in (x for x in self.written if x.op == "==" and not named.is_involved(x)):
            for moment, formula in (each.args, each.args[::-1]):
                if moment.op in ("E", "Var") and moment.args[0].op in ("name", "entry"):
                    given = [x for part in moment.args[-1].args for x in self.state.members(part)]
                    for unit in units([moment.args[0]])[:1]:
                        same = [x for x in self.units if x.value == unit.value]
                        for x in same if unit.value in demands.alike else [unit]:
                            demands.moments[x, moment.op] = formula, units(given)
        return demands

    def _tie(self, tabled: list[Node]) -> Tie | None:
        """Join two variables that no assumption parts, by whether each is low."""
        named = self.named
        parted = [
            set(
                named.ancestry(
                    x for group in (*groups, given) for y in group for x in named.free(y)
                )
            )
            for groups, given in map(self._groups, self.partings)
        ]
        units = [named.opened(unit) for unit in self.units if unit not in tabled]
        pairs = [
            (a, b)
            for a, b in combinations(units, 2)
            if named.law(a).args[-1] == named.law(b).args[-1]
            and not any({a, b} <= each for each in parted)
        ]
        lone = [x for x in units if not named.parents(x) and not any(x in y for y in parted)]
        pairs += [(a, b) for a in lone for b in tabled]
        if not pairs:
            return None
        pair = self.draws.rng.choice(pairs)
        (first, one), (second, other) = map(self._lowness, pair)
        factor, self._tie_text = tree.ONE + first * second, f"1 + {one}*{other}"
        return Tie(
            tuple(x for x in pair if x not in tabled), factor, tuple(x for x in pair if x in tabled)
        )

    def _lowness(self, unit: Node) -> tuple[Node, str]:
        """An indicator less its mean, as a formula and as text."""
        given = self.named.law(unit).args[-1] if self.named.is_named(unit) else _NOTHING
        level = Fraction(self.draws.rng.choice((1, 1, 3, 5)), 2)
        event = Node("<", (unit, tree.number(level)))
        flag = Node("Piecewise", (tree.ONE, event, tree.ZERO, tree.TRUE))
        low = f"{_label(unit)} < {level}"
        known = f" | {', '.join(str(x) for x in sorted(given.names))}" * bool(given.args)
        return flag - Node("P", (event, given)), f"([{low}] - P({low}{known}))"


def _label(unit: Node) -> str:
    return f"{unit.value}{list(indices_of(unit)) or ''}"
