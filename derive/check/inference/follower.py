"""Following a paper's derivation: what each statement follows from, by which step."""

from __future__ import annotations

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise, product

from derive.check.inference import problems
from derive.check.inference.approximation import Approximation
from derive.check.inference.instances import Instance, Instances
from derive.check.inference.multipliers import multiplier_names
from derive.check.inference.search import MOST_TRIED, Attempt, Search
from derive.check.inference.statements import Optimisation, Statement
from derive.check.inference.verification import Consequence, verify
from derive.check.latex.chains import EQUALS, Chain, Member
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.latex.tokens import text_of
from derive.check.meaning.ranges import Ranges, literal
from derive.check.meaning.roles import Definitions, Roles, is_variable, spelled, swapped_case, symbol_of
from derive.check.meaning.small_world import TODAY, Variation, View

MOST_PREMISES = 45  # statements that one claim is tried against
FOR_EACH_SYMBOL = 14  # the latest statements that hold it
FEW = 5
AHEAD = 700  # characters after a display, within which a symbol that it uses may be defined

_WHERE = re.compile(r"(?i)\b(where|with|defin|denot|où|avec|donde|con|wobei|mit|onde|dove)")


def _words_between(earlier: Chain, later: Chain) -> str:
    return (
        later.lead if earlier.display is later.display else f"{earlier.display.after[:60]} {later.display.before[-60:]}"
    )


def stem_key(stem: str) -> str:
    """The same for a variable in any case, and with any mark of a steady state or a deviation."""
    return re.sub(r"\\(bar|hat|tilde|check)|[{}]|\^.*", "", stem).lower()


@dataclass
class Outcome:
    """A `consequence`, or else the `attempts` that fell short."""

    consequence: Consequence | None = None
    attempts: list[Attempt] = field(default_factory=list)
    unknown: frozenset[int] = frozenset()


class Follower:
    """Statements become premises as they are `passed`, in the paper's order."""

    def __init__(self, chains: Sequence[Chain], ranges: Ranges) -> None:
        self.chains, self.roles = chains, Roles(chains)
        self.definitions = Definitions(chains, self.roles)
        self.instances = Instances(self.roles, self.definitions, ranges)
        self.links = {link.member: link for chain in chains for link in links_of(chain)}
        self._all = list(self.links.values())
        self._place = {link: n for n, link in enumerate(self._all)}
        self._holding: dict[str, list[Statement]] = defaultdict(list)
        self._labelled: dict[str, list[Statement]] = defaultdict(list)
        self._first: dict[str, Statement] = {}
        self._count: dict[Statement, int] = {}
        self._displayed, self._row = 0, chains[0].row if chains else None
        self._conditions: dict[Optimisation, list[Statement]] = {}
        self._defining: set[Statement] = set()
        self.problems: list[Optimisation] = []
        self._symbols = {s: {self.name(n) for n in s.symbols} - {"t", "e", *self.roles.indices} for s in self._all}
        for link in self._all:
            with suppress(Undecided):  # so that the roles know every name that has a date
                self.instances.of(
                    link,
                    View(horizon=TODAY + 2 if link.left.has(Op.INFINITY) or link.right.has(Op.INFINITY) else None),
                    Variation(),
                )

    @staticmethod
    def name(symbol: Node) -> str:
        own = spelled(symbol)
        return own.stem + "".join(f"|{part}" for part in own.parts if isinstance(part, str) or "t" not in dict(part))

    def passed(self, chain: Chain, member: Member | None = None) -> None:
        """Take a link as given from here on; with no `member`, the problem that the chain states."""
        if member is None:
            start, end = (bisect(self._all, chain.order + n, key=lambda s: s.chain.order) for n in (-200, 200))
            for problem in problems.problems_in(chain, self._all[start:end], self.chains, self.roles):
                self.problems.append(problem)
                self._conditions[problem] = list(problems.conditions(problem, self.roles))
                for condition in self._conditions[problem]:
                    self.add(condition)
        elif (link := self.links.get(member)) is not None:
            self._displayed += not chain.display.inline and member.row is not self._row
            self._row = member.row
            self._defining |= {link} if chain.display.inline and is_variable(link.left, self.roles) else set()
            self.add(link)
            for name in self._symbols[link]:
                self._first.setdefault(name, link)

    def add(self, statement: Statement) -> None:
        self._count[statement] = self._displayed
        if statement.chain.is_aside or statement.chain.is_conditional or statement.left.has(Op.OPTIMUM):
            return
        for key in {stem_key(stem) for stem in statement.stems}:
            self._holding[key].append(statement)
        for label in filter(None, (*statement.row.labels, statement.row.number)):
            self._labelled[label].append(statement)

    def distance(self, statement: Statement) -> int:
        """How many displays ago it was stated."""
        return self._displayed - self._count.get(statement.printed or statement, self._displayed)

    def cited(self, claim: Statement) -> set[Statement]:
        words = f"{claim.chain.display.before[-260:]} {claim.row.words} {claim.chain.lead} {claim.chain.trail}"
        inside = re.findall(r"ref\{([^{}]+)}", text_of(claim.row.tokens))
        return {
            s for label in (*re.findall(r"\(([^()\s]+)\)", words), *inside) for s in self._labelled.get(label, ())[-6:]
        }

    def fresh(self, claim: Statement) -> set[str]:
        """The names that no earlier equation holds, in any marks."""
        own = self._symbols.get(claim, set()) - self._first.keys()
        return {
            name for name in own if not self._holding.get(stem_key(name.partition("|")[0])) or self._is_new_name(name)
        }

    def has_met(self, name: str) -> bool:
        return name in self._first

    def is_rare(self, symbol: Node) -> bool:
        """Whether only one equation of the paper holds it."""
        return sum(self.name(symbol) in names for names in self._symbols.values()) == 1

    def _is_new_name(self, name: str) -> bool:
        plain = re.sub(r"\\(bar|hat|tilde|check)\{([^{}]*)}", r"\2", self.roles.steady_name(name))
        return (
            not {plain, swapped_case(plain)} & (self._first.keys() - {name})
            and name.partition("|")[0] not in self.roles.signatures
        )

    def is_determined(self, head: Node, chain: Chain) -> bool:
        """Whether an earlier equation has it alone on one side."""
        earlier = self.definitions.of_symbol(spelled(symbol_of(head)).stem, chain)
        return any(self.name(symbol_of(known.head)) == self.name(symbol_of(head)) for known in earlier)

    def ahead(self, claim: Statement) -> list[Statement]:
        """The definitions just after a display of the symbols that are new in it."""
        wanted, found = self.fresh(claim), []
        wanted -= {self.name(symbol_of(claim.left))} if is_variable(claim.left, self.roles) else set()
        end = claim.chain.display.position + AHEAD
        for later in self._all[self._place[claim] + 1 :][:14] if wanted and claim in self._place else ():
            if later.chain.display.position > end:
                break
            if (
                is_variable(later.left, self.roles)
                and (name := self.name(symbol_of(later.left))) in wanted
                and literal(later.right) is None
                and (later.member.sign == "\\equiv" or _WHERE.search(_words_between(claim.chain, later.chain)))
            ):
                found.append(later)
                wanted = (wanted | self._symbols[later] - self._first.keys()) - {name}
        return found

    def premises(self, claim: Statement, as_printed: bool = False) -> dict[Statement, float]:
        """The statements that share symbols with a claim or with those that do, scored by nearness and citation.

        An error stands as it should be, unless it is to be taken `as_printed`.
        """
        display, cited = claim.chain.display, self.cited(claim)
        keys, scores = {stem_key(stem) for stem in claim.stems}, dict[Statement, float]()

        def lead(statement: Statement) -> float:
            near = 2.2 / (1 + self._displayed - self._count[statement]) ** 0.6
            elsewhere = statement.chain.display.within[:1] != display.within[:1]
            return (
                near * (0.5 if statement.chain.display.inline else 1)
                + 1.5 * (statement in cited)
                - 0.3 * elsewhere
                - 0.5 * statement.binding
            )

        for depth in (0, 1):
            met = {
                s: None
                for key in sorted(keys - {"t"})
                for s in self._holding.get(key, ())[-FOR_EACH_SYMBOL // (1 + depth) :]
            }
            for statement in (*met, *sorted(cited, key=lambda s: s.chain.order)):
                if statement not in scores and self._is_usable(statement):
                    own = {stem_key(stem) for stem in statement.stems}
                    scores[statement] = lead(statement) + (2.5 - 1.5 * depth) * len(own & keys) / len(own or {0})
            best = sorted(scores, key=lambda s: -scores[s])[: 8 if not depth else MOST_PREMISES]
            keys = keys.union(*({stem_key(stem) for stem in s.stems} for s in best))
        found = dict.fromkeys(self.ahead(claim), 2.0)
        for statement in best:
            is_error = bool(statement.origins)
            if (taken := statement.mended if is_error != as_printed else statement) or not is_error:
                found[taken or statement] = lead(statement)
        return found

    def _is_usable(self, statement: Statement) -> bool:
        """A value that the text gives a parameter is a special case, which holds only for a few lines."""
        value = literal(statement.right)
        if value is None or statement.left.bare.op != Op.SYMBOL or statement.problem is not None:
            return True
        is_near = self._displayed - self._count[statement] < 4
        name = self.name(statement.left.bare)
        return value.denominator == 1 and (
            is_near
            or (
                not self.roles.is_parameter(name)
                and value in (0, 1)
                and not (statement.chain.display.inline and self.roles.kind(statement.left.bare)[1])
            )
        )

    def views(self, claim: Statement, premises: Mapping[Statement, float]) -> Iterator[tuple[View, Instance]]:
        """The readings in which a claim may follow, the plainest first. Raises Undecided if it has none."""
        stems = sorted(claim.stems.union(*(s.stems for s in premises)) & self.roles.signatures.keys())
        plain = View(functions=tuple((s, d) for s in stems if (d := self.definitions.of_function(s, claim.chain))))
        near = [s for s in sorted(premises, key=lambda s: -premises[s])[:5] if premises[s] > 0.7]
        own = self.instances.needs_horizon(claim, plain)
        horizons: list[View] = [] if own else [plain]
        if own or any(self.instances.needs_horizon(statement, plain) for statement in near):
            horizons += [plain._replace(horizon=TODAY + 2)] + [plain._replace(horizon=TODAY + 2, growing=True)] * (
                not own
            )
        first = self.instances.of(claim, horizons[0], Variation())
        if not own and first.latest > TODAY + 1:
            horizons = [view._replace(horizon=view.horizon and first.latest + 1) for view in horizons]
        for base, marks in product(horizons, list(self._steps(claim, first, horizons[0]))):
            view = marks._replace(horizon=base.horizon, growing=base.growing)
            if not (view.growing and view.step != "algebra"):
                for sign in (1, -1) if "sign" in first.varies else (1,):
                    with suppress(Undecided):
                        yield view, self.instances.of(claim, view, Variation(sign=sign), claim=True)

    def _steps(self, claim: Statement, first: Instance, plain: View) -> Iterator[View]:
        yield plain
        atoms = [self.instances.atoms.atoms[n] for n in first.numbers]
        dated = {atom.name for atom in atoms if atom.date is not None}
        if (
            not any(self.roles.kind(symbol)[1] or spelled(symbol).dots for symbol in claim.symbols)
            and "(t)" not in claim.chain.text
        ):
            names = {self.roles.steady_name(atom.name) for atom in atoms}
            if names & self.roles.names or names != {atom.name for atom in atoms}:
                yield plain._replace(step="steady state")
            if not dated and self.unknown(claim):
                yield plain._replace(step="undetermined coefficients")
            if not dated:
                return
        accent = next((a for a in ("\\hat", "\\tilde", "\\check") if any(n.startswith(a) for n in dated)), "")
        linear = plain._replace(step="log-linearisation", accent=accent or "\\hat")
        is_linear = all(
            Approximation(self.instances.atoms, self.roles, linear).is_linear(r.value) for r in first.residuals
        )
        logs = Approximation(self.instances.atoms, self.roles, linear._replace(logs=True, accent="none"))
        lower = [name for name in dated if logs.deviates(re.sub(r"\\(hat|tilde|check)\{([^{}]*)}", r"\2", name))]
        if (is_linear and accent) or claim.member.sign == "\\approx":
            yield linear
            if any(re.match(r"\\\w+\{(r|i|\\pi)}", name) for name in dated):
                yield from (linear._replace(absolute="rates"), linear._replace(absolute="gross rates"))
            if accent and re.search(r"(?i)(?<!log-)(?<!log )(?<!log)linear", claim.chain.display.before):
                yield linear._replace(absolute="all")
        if is_linear and lower and 2 * len(lower) >= len(dated):
            yield linear._replace(logs=True)

    def unknown(self, claim: Statement) -> frozenset[int]:
        """The coefficients of a guess: the parameters that came in with the claim's newest, in a dated equation."""
        firsts = [self._first[name] for name in sorted(self._symbols.get(claim, ())) if name in self._first]
        newest = max(firsts, key=lambda statement: self._count[statement], default=None)
        if newest is None or self._displayed - self._count[newest] > 15 or not self.roles.dated & newest.stems:
            return frozenset()
        found: set[int] = set()
        for link in self._all[max(self._place[newest] - 3, 0) : self._place[newest] + 4]:
            names = {name for name in self._symbols[link] if self._first.get(name) is link}
            if self.roles.dated & link.stems and link in self._count:
                with suppress(Undecided):
                    own = {n.partition("|")[0] for n in names}
                    numbers = self.instances.of(link, View(), Variation()).numbers
                    found |= {
                        n
                        for n in numbers
                        if self.instances.is_parameter(n)
                        and self.instances.atoms.atoms[n].name.partition("|")[0] in own
                    }
        return frozenset(found)

    def follow(
        self,
        claim: Statement,
        premises: dict[Statement, float] | None = None,
        effort: int = MOST_TRIED,
        plain: bool = False,
        with_problems: bool = True,
    ) -> Outcome:
        """From these premises or the likely ones, and from the latest problems; with `plain`, by algebra alone.

        Raises:
            Undecided: if the small world cannot hold the claim.
        """
        premises, outcome = self.premises(claim) if premises is None else premises, Outcome()
        recent = self._recent(claim) if with_problems else []
        for view, instance in islice(self.views(claim, premises), 1 if plain else None):
            unknown = self.unknown(claim) if view.step == "undetermined coefficients" else frozenset()
            for attempt in self._attempts(instance, view, premises, unknown, effort, recent):
                if attempt.support is not None and (
                    found := verify(self.instances, instance, view, attempt.support, unknown)
                ):
                    for statement in (each.statement for each in found.instances):
                        self.add(statement) if statement.multiplier and statement not in self._count else None
                    return Outcome(self._in_general(found))
                outcome.attempts.append(attempt)
        return outcome

    def _attempts(
        self,
        instance: Instance,
        view: View,
        premises: dict[Statement, float],
        unknown: frozenset[int],
        effort: int,
        recent: Sequence[Optimisation],
    ) -> Iterator[Attempt]:
        """From one premise; from a few; from the latest problems alone; and from all."""
        search = Search(self.instances, instance, view, premises, unknown)
        yield from search.alone()
        if recent and (attempt := search.together(FEW)).support is not None:
            yield attempt
        for problem in recent if view.step == "algebra" else ():
            own = {s: 1.0 for s in (*self._conditions[problem], *problem.constraints) if s in self._count}
            own |= {s: lead for s, lead in premises.items() if s.problem is problem or s in self._defining}
            yield (attempt := Search(self.instances, instance, view, own).together(effort))
            for named in islice(multiplier_names(self.instances, instance.statement, problem, attempt, own), 2):
                yield Search(self.instances, instance, view, own | dict.fromkeys(named, 2.0)).together(effort)
        yield search.together(effort)

    def _recent(self, claim: Statement) -> list[Optimisation]:
        """The problems of the last displays that share most symbols with a claim."""
        shared = {
            problem: len(claim.stems & conditions[0].stems)
            for problem in self.problems[:-5:-1]
            if (conditions := self._conditions[problem]) and self.distance(conditions[0]) < 14
        }
        return sorted((p for p in shared if 2 * shared[p] >= len(claim.stems) - 1), key=lambda p: -shared[p])[:2]

    def _in_general(self, found: Consequence) -> Consequence:
        """Without the paper's own forms for its functions, if the argument holds for any."""
        if not (found.view.functions and any(each.used for each in (found.claim, *found.instances))):
            return found
        view = found.view._replace(functions=())
        with suppress(Undecided):
            claim = self.instances.of(found.claim.statement, view, found.claim.variation, claim=True)
            premises = [r for i in found.instances for r in self.instances.of(i.statement, view, i.variation).residuals]
            return verify(self.instances, claim, view, premises) or found
        return found

    def is_constraint(self, claim: Statement) -> bool:
        return any(claim in problem.constraints for problem in self.problems[-3:])

    def is_given(self, statement: Statement) -> bool:
        """Whether it is a definition or a constraint."""
        return statement in self._defining or self.is_constraint(statement)

    def defines(self, statement: Statement) -> None:
        self._defining.add(statement)


def links_of(chain: Chain) -> Iterator[Statement]:
    """Its equations. A weak inequality in several symbols may be a constraint that binds."""
    for before, after in pairwise(chain.members):
        if before.node is not None and after.node is not None:
            is_budget = after.sign in ("\\leq", "\\geq") and len(before.node.symbols | after.node.symbols) > 2
            is_budget = is_budget and literal(after.node) != 0
            optimum = next((node for node in after.node.walk() if node.op == Op.OPTIMUM), None)
            if optimum is not None and before.node.op == Op.SYMBOL and after.sign in EQUALS:
                value = after.node.swapped(optimum, Node(Op.GROUP, optimum.args[:1]))
                yield Statement(chain, after, before.node, value, binding=True)
            elif after.sign in EQUALS or (is_budget and len(chain.members) == 2):
                yield Statement(chain, after, before.node, after.node, binding=after.sign not in EQUALS)
