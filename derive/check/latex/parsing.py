"""Parsing every statement, with what the paper as a whole shows of its names of several letters and its labels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from derive.check.causes import Cause, Undecided, allowance
from derive.check.latex.chains import OTHERS, Chain, Member, chains_in
from derive.check.latex.cursor import spelling
from derive.check.latex.grammar import parse
from derive.check.latex.layout import DIFFERENTIAL
from derive.check.latex.names import Vocabulary
from derive.check.latex.objectives import restate
from derive.check.latex.paper import Display, Paper
from derive.check.latex.syntax import Node, Op

READING = 200_000  # units of work for one display, and for one side of it
_VARIES = re.compile(r"[A-Za-z(]|\\(?!cdot|frac|quad)[A-Za-z]+")
_DERIVATIVE = re.compile(r"\\fracd[^-+]*?d[^-+]*$|/d")
_NEVER_POWERS = {"\\pi", "\\Pi", "\\Delta"}  # where these are dated variables, they label coefficients
_SHOCKS = ("\\epsilon", "\\varepsilon")  # above these, the letter of any dated variable is a label
_POWERS = "abijtxT"
_NO_DIFFERENTIALS = {"\\int", "\\text", "\\operatorname", "\\mathrm"}  # a d beside these is read in another way
_USUAL_WORDS = re.compile(r"(?<![A-Za-z\\])(mc|MC|mrs|MRS|mp[nlk]|MP[NLKC]|TFP|GDP|NX|nx|CA|TB|tb)(?![A-Za-z])")


def read_chains(paper: Paper, vocabulary: Vocabulary) -> list[Chain]:
    chains = [chain for display in paper.displays for chain in _chains_of(display)]
    for order, chain in enumerate(chains):
        chain.order = order
        _mark_differentials(chain)
        _join_words(chain)
        _learn(chain, vocabulary)
    _learn_words(chains, vocabulary)
    _learn_compounds(chains, vocabulary)
    _parse(chains, vocabulary)
    known = set(vocabulary.labelled), set(vocabulary.powers)
    _learn_labels(chains, vocabulary)
    if known != (vocabulary.labelled, vocabulary.powers):
        _parse([chain for chain in chains if any(t.text == "^" for m in chain.members for t in m.tokens)], vocabulary)
    for chain in chains:
        restate(chain, vocabulary)
    return chains


def read_formula(display: Display, vocabulary: Vocabulary) -> list[Chain]:
    """A formula from outside the paper, in the paper's notation."""
    chains = _chains_of(display)
    _parse(chains, vocabulary)
    return chains


def _chains_of(display: Display) -> list[Chain]:
    try:
        with allowance(READING):
            return list(chains_in(display))
    except Undecided as error:
        return [Chain([Member(None, [], row, problem=error)], display, False) for row in display.rows]


def _mark_differentials(chain: Chain) -> None:
    """An italic d is a differential where it leads a symbol on every side, and is nowhere a symbol itself."""
    found = []
    for member in chain.members:
        texts = ["", *(token.text for token in member.tokens), ""]
        dees = [n for n, text in enumerate(texts) if text == "d" and texts[n - 1] not in ("_", "^")]
        dees = [n for n in dees if not re.search(r"\\mathit \{( [A-Za-z0-9])*$", " ".join(texts[:n]))]  # in a word
        is_plain = all(_VARIES.fullmatch(texts[n + 1]) for n in dees) and _NO_DIFFERENTIALS.isdisjoint(texts)
        if not (dees and is_plain) or _DERIVATIVE.search(spelling(member.tokens)):
            return
        found += [(member, n - 1) for n in dees]
    for member, n in found if len(chain.members) > 1 else ():
        member.tokens[n] = member.tokens[n]._replace(text=DIFFERENTIAL)


def _join_words(chain: Chain) -> None:
    """Equation editors write `M{C_t}` for `{MC_t}`."""
    for tokens in (member.tokens for member in chain.members):
        for n in range(len(tokens) - 3):
            texts = [token.text for token in tokens[n : n + 4]]
            if texts[1] == "{" and texts[3] in "_^" and _USUAL_WORDS.fullmatch(texts[0] + texts[2]):
                tokens[n : n + 2] = tokens[n]._replace(text="{"), tokens[n + 1]._replace(text=texts[0])


def _parse(chains: Sequence[Chain], vocabulary: Vocabulary) -> None:
    for member in (member for chain in chains for member in chain.members if member.tokens or not member.problem):
        try:
            with allowance(READING):
                member.node, member.problem = parse(member.tokens, vocabulary), None
        except Undecided as error:
            cause = Cause.LIMIT if error.cause == Cause.LIMIT else Cause.UNREADABLE
            member.node, member.problem = None, None if member.sign in OTHERS else Undecided(str(error), cause)


def _learn(chain: Chain, vocabulary: Vocabulary) -> None:
    """A name that stands alone on the left of a display is one symbol, with its superscript and all its letters."""
    if chain.display.inline or len(chain.members) < 2 or len(tokens := chain.members[0].tokens) > 40:
        return
    if chain.members[1].sign in OTHERS:
        return
    word = re.match(r"[A-Z]{2,}(?=[_^])", spelling(tokens))
    try:
        with allowance(READING):
            node = parse(tokens, Vocabulary({word[0]} if word else set()), labels=True)
    except Undecided:
        return
    if node.op == Op.SYMBOL:
        vocabulary.words.update([word[0]] if word else [])
        base, _, label = node.value.rpartition("^")
        is_power = re.search(
            r".[-+/]|\\frac|^\{(-|2}|\\(?!star|prime|text|math|max|min|dagger)[a-z]+(_[^}]+)?})", label
        ) or re.search(rf"{re.escape(base)}(?![_^a-zA-Z}}])", chain.text.partition("=")[2])
        if base and not is_power:
            vocabulary.labelled.add(node.value)


def _learn_words(chains: Sequence[Chain], vocabulary: Vocabulary) -> None:
    """Letters that stand together and alone, or under one accent, are a name if one of them is never a symbol."""
    texts = [" ".join(t.text for t in m.tokens) for chain in chains for m in chain.members]
    joined = [re.sub(r"(?<!\S)([^\s\\]) (?=\S(?!\S))", r"\1", text) for text in texts]
    alone = {
        letter for text in joined for letter in re.findall(r"(?<![A-Za-z\\_^])(?<![_^]\{)[A-Za-z](?![A-Za-z])", text)
    }
    for text, member in zip(joined, (member for chain in chains for member in chain.members), strict=True):
        vocabulary.words.update(_USUAL_WORDS.findall(text))
        word = re.fullmatch(r"([A-Za-z]{2,6})(_(\{[^{}]*}|\w))?", text)
        if word and not set(word[1]) <= alone and (word[1].isupper() or word[1][0] not in "dE"):
            is_spaced = any(a.end < b.start for a, b in pairwise(member.tokens[: len(word[1])]))
            vocabulary.words.update([] if is_spaced and not word[1].isupper() else [word[1]])


def _learn_compounds(chains: Sequence[Chain], vocabulary: Vocabulary) -> None:
    """A subscript such as `Ais` or `ij` holds an index if the paper also has it with another index in that place.

    So then do the others that are made of the same letters and of capitals.
    """
    texts = ["".join(token.text for token in member.tokens) for chain in chains for member in chain.members]
    written = {found for text in texts for found in re.findall(r"_\{((?:[A-Za-su-z]'?){2,4})}", text)}
    shapes = Counter(re.sub("[ij]'?", "#", subscript) for subscript in written)
    letters = {letter for shape, count in shapes.items() if count > 1 for letter in f"{shape}ij'"}
    indexed = (subscript for subscript in written if re.search("[ij]", subscript) and len(subscript.strip("'")) > 1)
    vocabulary.compounds |= {each for each in indexed if letters and all(k in letters or k.isupper() for k in each)}
    summed = {letter for text in texts for letter in re.findall(r"\\sum(?:\^\{[^_]*})?_\{?([a-r])(?![a-z])", text)}
    vocabulary.pairs |= {a + b for a in summed for b in summed if {a, b} & {"i", "j"}}


def _nodes(chains: Sequence[Chain]) -> Iterator[Node]:
    return (member.node for chain in chains for member in chain.members if member.node is not None)


def _true_powers(chains: Sequence[Chain]) -> set[tuple[str, str]]:
    """Each symbol, with a letter that is negated or divided above it. Beside `V^{1-g}`, the g of `V^g` is no label.

    Nor is it beside `V^{g-1}`, if g also stands on the line.
    """
    numbers = {s.key for side in _nodes(chains) for s in _on_the_line(side)}
    powers = (node.args for side in _nodes(chains) for node in side.walk() if node.op == Op.POWER)
    parts = ((base, part) for base, above in powers if base.op == Op.SYMBOL for part in above.walk())
    worked = (
        (base, part)
        for base, part in parts
        if part.op in (Op.NEGATE, Op.DIVIDE, Op.SLASH) or (part.op == Op.ADD and part.symbols <= numbers)
    )
    return {(base.value, letter) for base, part in worked for letter in part.symbols - {"i", "j"}}


def _on_the_line(node: Node) -> Iterator[Node]:
    """Its symbols, but none in a script or under an operator with an index."""
    if node.op == Op.SYMBOL:
        yield node
    elif node.op not in (Op.SUM, Op.PRODUCT, Op.OVER, Op.LIMIT):
        yield from (s for part in node.args[: 1 if node.op == Op.POWER else None] for s in _on_the_line(part))


def _learn_labels(chains: Sequence[Chain], vocabulary: Vocabulary) -> None:
    """A raised letter is a label if it is never a number, or tells variables apart. So is 2, where 1 is."""
    numbers: set[str] = {"t"}
    symbols = [node for side in _nodes(chains) for node in side.walk() if node.op == Op.SYMBOL]
    variables = {re.sub(r"\\hat|[{}]", "", s.value) for s in symbols if s.subscript[:1] == "t"}
    raised, dated, bare = set[tuple[str, str]](), set[tuple[str, str]](), set[str]()

    def visit(node: Node) -> None:
        base, above = node.args[:2] if node.op == Op.POWER else (node, node)
        base = base.args[0] if base.op in (Op.CALL, Op.APPLY) and node.op == Op.POWER else base
        is_letter = above.op == Op.SYMBOL and len(above.key) == 1
        is_named = above.key in variables and (above.key in _NEVER_POWERS or base.value in _SHOCKS)
        if node.op == Op.POWER and base.op == Op.SYMBOL and base.key != "e" and is_named:
            vocabulary.labelled.add(f"{base.value}^{{{above.key}}}")
        if node.op == Op.POWER and base.op == Op.SYMBOL and base.key != "e" and (is_letter or above.op == Op.NUMBER):
            raised.add((base.value, above.key))
            is_dated = "t" in base.subscript or (node.args[0].op == Op.CALL and node.args[0].args[1].symbols == {"t"})
            dated.update([(base.value, above.key)] * is_dated)
        elif node.op == Op.SYMBOL:
            bare.add(node.value)
            numbers.update([node.key, *re.findall(r"t[-+]([A-Za-z])", node.subscript)])
        else:
            for argument in node.args:
                visit(argument)

    for node in _nodes([chain for chain in chains if len(chain.members) > 1]):
        visit(node)
    sums = [n for node in _nodes(chains) for n in node.walk() if n.op in (Op.SUM, Op.PRODUCT)]
    ranging = {n.args[0].key for node in _nodes(chains) for n in node.walk() if n.op == Op.INTEGRAL} & {"i", "j"}
    vocabulary.labelled -= {name for name in vocabulary.labelled for key in ranging if name.endswith(f"^{{{key}}}")}
    counting = {*_POWERS, *(key for n in sums for part in n.args[:3] for key in part.symbols)}
    kinds = Counter(base for base, above in raised if above.isalpha() and above not in counting)
    powers = _true_powers(chains)
    vocabulary.labelled -= {f"{base}^{{{above}}}" for base, above in powers if base.endswith("^{*}")} - vocabulary.bound
    for base, above in raised - powers:
        is_kind = len(base) == 1 and above.isalpha() and above not in _POWERS
        is_kind &= (base, above) in dated or (kinds[base] > 1 and above not in counting)
        is_named = (above in variables and above.isupper() and above not in counting) or (base, above) in dated
        is_kind |= (
            is_named and base not in bare and above.isalpha() and above not in _POWERS
        )  # as phi^I and tau^k_t are
        is_second = above in "012" and (base, "1") in raised and len(base) == 1
        if (above.isalpha() and above not in numbers) or is_kind or is_second:
            vocabulary.labelled.add(f"{base}^{{{above}}}")
    vocabulary.powers |= {"t"} | (numbers & set("abgx"))
    outside = (symbol for node in _nodes(chains) for symbol in _outside_scripts(node))
    alone = (symbol for symbol in outside if spelling(symbol.tokens).startswith("\\mathit"))
    vocabulary.powers |= {f"\\mathit{node.value}" for node in alone if not re.search(r"\bt\b", node.subscript)}


def _outside_scripts(node: Node) -> Iterator[Node]:
    """Its symbols, but none in a subscript."""
    if node.op == Op.SYMBOL:
        yield node
    else:
        yield from (symbol for part in node.args for symbol in _outside_scripts(part))
