"""A formula that is stated for any index, as A^j is, taken for one sector or country, as A^D is."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from derive.check.causes import Undecided
from derive.check.latex.cursor import Cursor
from derive.check.latex.syntax import Node
from derive.check.latex.tokens import Token, text_of
from derive.check.meaning.statements import Statement
from derive.check.proposers.ledger import Leads, Ledger, Standing

BINDERS = ("\\sum", "\\prod", "\\int", "\\max", "\\min")
FEWEST_LETTERS = 2  # that bear the label; on one alone it may only name another thing, as in rho_i and rho_R
_LABEL = re.compile(r"\d|[A-Z]+|\\(text|mathrm)\{\w+}")

Script = tuple[str, str, Sequence[Token]]  # a letter, `_` or `^`, and what stands there


def for_its_label(claim: Statement, leads: Leads, ledger: Ledger) -> Leads:
    """The leads, each with the claim's label in place of a free index; none if the claim has no such label."""
    general = [s for s in leads if type(s) is Statement and s.left.tokens and s.right.tokens]
    bearers: dict[tuple[str, str], set[str]] = defaultdict(set)
    for letter, index, label in (each for statement in general for each in _labels(claim, statement)):
        bearers[index, label].add(letter)
    index, label = max(sorted(bearers), key=lambda pair: len(bearers[pair]), default=("", ""))
    if len(bearers[index, label]) < FEWEST_LETTERS:
        return {}
    found = dict(leads)
    for statement in (s for s in general if _is_free(index, s) and _allows(s, index, label)):
        with suppress(Undecided):
            left, right = (ledger.paper.formula(_relabelled(side, index, label)) for side in statement.parts())
            own, note = replace(statement, left=left, right=right), f"{statement.row.name} holds for {index} = {label}"
            ledger.add(own, offered=False, standing=Standing.VERIFIED, premises=(statement,), note=note)
            found[own] = found.pop(statement)
    return found


def _scripts(statement: Statement) -> list[Script]:
    if Script not in statement.memo:
        statement.memo[Script] = [script for side in statement.parts() for script in _scripts_in(side.tokens)]
    found: list[Script] = statement.memo[Script]
    return found


def _scripts_in(tokens: Sequence[Token]) -> Iterator[Script]:
    letters: dict[int, str] = {}  # by the place after a script, where the same letter may have its second
    for n in (n for n, token in enumerate(tokens) if n and token.text in ("_", "^")):
        with suppress(Undecided):
            script, letter = (cursor := Cursor(tokens[n + 1 :])).argument(), letters.get(n, tokens[n - 1].text)
            letters[n + 1 + cursor.at] = letter
            yield letter, tokens[n].text, script


def _labels(claim: Statement, premise: Statement) -> Iterator[tuple[str, str, str]]:
    """A letter, a free index that the premise gives it, and what the claim has in that place."""
    for letter, mark, other in _scripts(premise):
        for n, index in ((n, token.text) for n, token in enumerate(other) if token.text in claim.roles.indices):
            for script in (each for *place, each in _scripts(claim) if place == [letter, mark]):
                label = text_of(script[n : max(len(script) - len(other) + n + 1, 0)])
                is_alike = text_of(script) == f"{text_of(other[:n])}{label}{text_of(other[n + 1 :])}"
                if is_alike and _LABEL.fullmatch(label) and label not in claim.names and _is_free(index, premise):
                    yield letter, index, label


def _is_free(index: str, statement: Statement) -> bool:
    """Whether a statement has it only in scripts, and does not sum over it."""
    tokens = [token for side in statement.parts() for token in side.tokens if token.text == index]
    bound = [token for letter, _, script in _scripts(statement) if letter in BINDERS for token in script]
    inside = {id(token) for _, _, script in _scripts(statement) for token in script} - set(map(id, bound))
    return bool(tokens) and all(id(token) in inside for token in tokens)


def _allows(statement: Statement, index: str, label: str) -> bool:
    """Unless its row restricts the index to a range or a list that does not name the label."""
    restriction = re.search(rf"(?<![\\\w^{{,]){index} *(=|<|>|\\[gln]eq?|\\(not)?in).*", text_of(statement.row.tokens))
    if restriction is None or not statement.chain.qualified:
        return True
    return restriction[1] in ("=", "\\in") and label in restriction[0]


def _relabelled(side: Node, index: str, label: str) -> str:
    text = f"{{{label}}}" if label[1:] else label
    return text_of(token._replace(text=text) if token.text == index else token for token in side.tokens)
