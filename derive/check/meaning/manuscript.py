"""A paper as statements, with what the whole of it shows about its symbols."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise

from derive.check.causes import Undecided
from derive.check.latex.chains import ORDERS, Chain
from derive.check.latex.grammar import parse
from derive.check.latex.layout import plain
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import lex, text_of
from derive.check.meaning.cues import DETRENDED, Cue, Prose
from derive.check.meaning.ranges import LocalRanges, Ranges
from derive.check.meaning.roles import LIFETIME, Roles, is_capital
from derive.check.meaning.statements import Readings, Statement, links_of
from derive.check.meaning.symbols import survey

_MATRIX = re.compile(r"(?i)\bmatri")


class Manuscript:
    """`chains` are in order, with those that hints give. `summed` reads the dots of a formula as sums."""

    def __init__(
        self,
        chains: Sequence[Chain],
        vocabulary: Vocabulary,
        summed: Callable[[Node], Node],
        readings: Mapping[Chain, Readings],
    ) -> None:
        self.chains, self.vocabulary, self._summed = chains, vocabulary, summed
        self._formulas: dict[tuple[str, bool], Node] = {}
        self.roles, self.ranges = Roles(chains), Ranges(chains, vocabulary)
        survey(self.roles, chains)
        self.prose = Prose(list(dict.fromkeys(chain.display for chain in chains if not chain.is_label)))
        self.links = {
            link.member: link for chain in chains for link in links_of(chain, self.roles, vocabulary, readings[chain])
        }
        vocabulary.words |= {stem for link in self.links.values() for stem in link.stems if stem[1:] and stem.isalpha()}
        self.domain = cache(lambda position: LocalRanges(self.ranges, position))

    @cached_property
    def brackets(self) -> list[Node]:
        """The short sums in its formulas, the commonest first."""
        nodes = (node for link in self.links.values() for node in link.nodes)
        return [n for n, _ in Counter(n for n in nodes if n.op == Op.ADD and n.size < 9 and n.tokens).most_common(200)]

    @cached_property
    def _called_matrices(self) -> list[tuple[int, str]]:
        """Where a sentence about matrices has a capital letter as a formula of its own, and that letter."""
        found = []
        for chain in (chain for chain in self.chains if chain.display.inline and len(chain.members) == 1):
            display, node = chain.display, chain.members[0].node
            sentence = display.before.rpartition(".")[2][-60:] + self.prose.rest_of_sentence(display)[:60]
            if node is not None and node.op == Op.SYMBOL and is_capital(node.value) and _MATRIX.search(sentence):
                found.append((display.position, node.value))
        return found

    @cached_property
    def has_plain_differentials(self) -> bool:
        """Whether an italic d stands just before several variables, as no parameter would."""
        products = (node for link in self.links.values() for node in link.nodes if node.op == Op.MULTIPLY)
        return len({after.value for node in products for d, after in pairwise(node.args) if d.key == "d"}) > 2

    @property
    def is_detrended(self) -> bool:
        """Whether the text speaks anywhere of removing a trend."""
        return self.prose.has_said(DETRENDED, self.chains[-1].display.position)

    @cached_property
    def added_over(self) -> set[str]:
        """The indices of its sums and integrals."""
        nodes = (node for link in self.links.values() for node in link.nodes)
        return {node.args[0].key for node in nodes if node.op in (Op.SUM, Op.OVER, Op.INTEGRAL)}

    def is_stray(self, symbol: Node) -> bool:
        """Whether it stands just once in all the formulas, with those of the text and those that cannot be read."""
        members = [member for chain in self.chains for member in chain.members]
        nodes = (node for member in members if member.node is not None for node in member.node.walk())
        is_hidden = any(symbol.value in text_of(member.tokens) for member in members if member.node is None)
        return not is_hidden and sum(node.op == Op.SYMBOL and node.key == symbol.key for node in nodes) == 1

    def matrices_near(self, position: int) -> set[str]:
        return {name for where, name in self._called_matrices if -LIFETIME // 10 < position - where < LIFETIME}

    def proviso(self, statement: Statement) -> str:
        """The condition after it, as in "if i is in A" or "for t > T". One such as "for all t > 0" is none."""
        chain = statement.chain
        aside = next(iter(self.chains[chain.order + 1 : chain.order + 2]), chain)
        if aside.display is not chain.display or not aside.is_aside or not chain.qualified:
            return ""
        is_bounded = aside.members[1:] and aside.members[1].sign in ORDERS and (end := aside.members[-1].node)
        if not (chain.is_conditional or (is_bounded and end and end.symbols)):
            return ""
        return " ".join(f"{member.sign} {text_of(member.tokens)}" for member in aside.members).strip()

    def cue(self, statement: Statement) -> Cue:
        return self.prose.cue(statement.chain, statement.member)

    def formula(self, tex: str, dots: bool = True) -> Node:
        """With its `dots` read as sums. Raises Undecided if it cannot be read."""
        if (tex, dots) not in self._formulas:
            self._formulas[tex, dots] = self._parsed(tex, dots)
        return self._formulas[tex, dots]

    def _parsed(self, tex: str, dots: bool) -> Node:
        if not (tokens := [token for token in plain(lex(tex)) if token.text != "\\\\"]):
            raise Undecided("it is empty")
        node = parse(tokens, self.vocabulary)
        return self._summed(node) if dots else node


@cache
def family(stem: str) -> str:
    """The same for a variable in any case, and with any mark of a steady state or a deviation."""
    return re.sub(r"\\(bar|hat|tilde|check|mathcal)|[{}]|[\^|].*", "", stem).lower()
