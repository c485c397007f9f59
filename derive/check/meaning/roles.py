"""The part that each symbol plays in a paper: a dated variable, a function, an index, a parameter."""

from __future__ import annotations

import re
from bisect import bisect, insort
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

from derive.check.latex.chains import Chain
from derive.check.latex.cursor import ACCENTS, LETTERS
from derive.check.latex.syntax import Node, Op, affine, number

Form = tuple[tuple[str, int], ...]  # whole multiples of letters, with the constant under ""

DATE_LETTERS = ("s", "T", "\\tau", "k", "n", "j")  # besides t, where the same variable is also dated by t
MULTIPLIERS = r"\lambda \mu \nu \Lambda \xi \zeta \psi \phi \varphi \eta q Q".split()  # noqa: SIM905

LIFETIME = 6000  # characters, for which a function keeps its form, and a variable its motion
_TERM = r"(?:\d+|\d*(?:\\[A-Za-z]+|[A-Za-z]))"
_AFFINE = re.compile(rf"-?{_TERM}(?:[-+]{_TERM})*")
_LABEL_AND_DATE = re.compile(rf"(\d+|[A-Za-z]{{1,2}}|\\[A-Za-z]+)(t(?:[-+]{_TERM})*)")
_USUAL_FUNCTIONS = ("f", "g", "u", "v", "U", "V", "F", "G", "S", "\\Phi")
_STEADY_FUNCTIONS = ("F", "f", "U", "u")  # a date on a derivative of one of these is that of its arguments
_QUANTITY = re.compile(r"(\\(hat|tilde)\{)?(?i:[abchklnwy]|mc)\b")
_DIFFUSION = re.compile(r"Brown|Wiener|\bIt[ôoō]\b|diffusion|stochastic differential")
_LAG = re.compile(r"(?i)\b(lag|back-?shift)[- ](operator|polynomial)|\(1-\\[a-z]+(_.)?(?-i:L)\)")
_INNER_MARK = re.compile(r"^(\\(?:tilde|bar|hat|check|text|math(?:rm|sf|cal|bb|scr|frak|tt)))(.+)")  # with no braces
_WORDS = "nat out net opt tot ext int lt st ss min max fix inf lim sup eff nom new old".split()  # noqa: SIM905
_USUAL_RATES = ("s", "n", "g")
_GREEK_VARIABLES = ("\\lambda", "\\mu", "\\pi", "\\Pi", "\\Lambda")
_STEADY = r"(\*|\\star|(\\text|\\mathrm)?(ss|SS|s\.s\.?))"
_STEADY_MARK = re.compile(rf"\^\{{{_STEADY}}}|\|{_STEADY}$|,{_STEADY}(?=}})|(?<=\^\{{\w)(\*|\\star)(?=}})")


class Spelled(NamedTuple):
    """A symbol taken apart. `parts` are those of its subscript, each a label or what may be a date."""

    stem: str
    primes: int
    dots: int
    parts: tuple[str | Form, ...]
    conditional: bool  # as in y_{t+k|t}


def form_of(text: str) -> Form | None:
    if not _AFFINE.fullmatch(text):
        return None
    total: Counter[str] = Counter({"": 0})
    for sign, digits, letter in re.findall(r"([-+]?)(?=[\w\\])(\d*)(\\[A-Za-z]+|[A-Za-z])?", text):
        total[letter] += int(sign + (digits[:6] or "1"))
    return tuple(total.items())


@cache
def _spelled(value: str, subscript: str) -> Spelled:
    dots, primes = 0, value.count("'")
    stem = value.replace("'", "")
    if dotted := re.fullmatch(r"\\(d+)ot\{([^{}]*)}(.*)", stem):
        accent = next((a for a in ACCENTS if dotted[2].startswith(a) and dotted[2] not in LETTERS), "")
        dots, stem = len(dotted[1]), (f"{accent}{{{dotted[2][len(accent) :]}}}" if accent else dotted[2]) + dotted[3]
    parts: list[str | Form] = []
    for part in filter(None, re.split("[,|;]", subscript)):
        form = form_of(part)
        if (form is None or part[0].isdigit()) and part not in LETTERS and (joined := _LABEL_AND_DATE.fullmatch(part)):
            parts += [part] if part in _WORDS else [form_of(joined[1]) or joined[1], form_of(joined[2]) or ""]
        else:
            parts.append(form or part)
    return Spelled(stem, primes, dots, tuple(parts), "|" in subscript)


def spelled(symbol: Node) -> Spelled:
    if symbol.subscript != "#":
        return _spelled(symbol.value, symbol.subscript)
    form = affine(symbol.args[0])  # a term of a series, whose subscript has moved
    return _spelled(symbol.value, "")._replace(parts=(tuple(form.items()) if form else "#",))


@cache
def letters(form: Form) -> tuple[str, ...]:
    return tuple(letter for letter, weight in form if letter and weight)


@cache
def lone(part: str | Form) -> str | None:
    """The letter, if that is all that a part is."""
    return None if isinstance(part, str) or [n for _, n in part if n] != [1] else next(iter(letters(part)), None)


def delta_in(factor: Node) -> Node | None:
    """The undated Delta that a factor is, or is a power of."""
    base = factor.args[0] if factor.op == Op.POWER else factor
    return base if base.op == Op.SYMBOL and base.value == "\\Delta" and not Roles.kind(base)[1] else None


def is_capital(name: str) -> bool:
    return re.match(r"(\\(math[a-z]+|hat|tilde|bar)\{)?\\?[A-Z]", name) is not None


def swapped_case(name: str) -> str:
    """`Y^{n}` for `y^{n}`, and `\\Pi` for `\\pi`."""
    start = re.match(r"\\[A-Za-z]|[A-Za-z]+", name)
    return start[0].swapcase() + name[start.end() :] if start else name


def without_accent(name: str, accent: str) -> str | None:
    marked = re.fullmatch(rf"{re.escape(accent)}\{{([^{{}}]*)}}(.*)", name)
    return _INNER_MARK.sub(r"\1{\2}", marked[1]) + marked[2] if marked else None


def argument_of(call: Node) -> Node:
    """What stands in the bracket after a symbol, which may carry a power."""
    bracket = call.args[1]
    return (bracket.args[0] if bracket.op == Op.POWER else bracket).bare


class Roles:
    """Read off the whole paper, since one formula seldom shows what `f(x)` or `x'` is."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        self.dated: set[str] = set()  # stems
        self.flows: set[str] = set()  # functions of continuous time, which are often written with no date
        self.indices, self.histories, self.lengths = {"i", "j", "i'", "j'"}, set[str](), set[str]()
        # These four are filled by `symbols.survey`, which needs the others.
        self.names: set[str] = set()  # of the variables that have a date
        self.constants: set[str] = set()  # undated names that were first met among dated ones
        self.distinct: set[str] = set()  # marked names that stand beside another mark of the same variable
        self.random: set[str] = set()  # undated names that stand only inside expectations
        self.signatures: dict[str, list[tuple[int, tuple[Node, ...]]]] = defaultdict(list)
        nodes = [(c, n) for c in chains for m in c.members if m.node is not None for n in m.node.walk()]
        self._flowing: dict[str, list[int]] = defaultdict(list)  # where each is seen to move
        for chain, node in nodes:
            for stem in self._note(node):
                self.flows.add(stem)
                self._flowing[stem].append(chain.display.position)
        self.differences, self.lag = _differences([node for _, node in nodes]), _lag_operator(chains, self.dated)
        self.changing = _changing(chains, [node for _, node in nodes], self.differences) - self.dated - self.flows
        self.beliefs = {node.subscript for _, node in nodes if node.op == Op.EXPECTATION}
        self.timed = bool(self.dated)
        self.running = {n.args[0].key for _, n in nodes if n.op in (Op.SUM, Op.PRODUCT, Op.INTEGRAL, Op.LIMIT)}
        self.labelled_i, self.numbered = _labelled_i(nodes), _numbered([node for _, node in nodes])
        self.date_letters = _date_letters([node for _, node in nodes], self.running)
        self.indices |= _set_indices([node for _, node in nodes]) - self.histories
        self.indices |= {"n"} if _numbers_countries("n", [n for c, n in nodes if not c.display.inline]) else set()
        integrals = [node for _, node in nodes if node.op == Op.INTEGRAL and node.args[0].key not in ("i", "j")]
        self.indices -= {"t", *(n.args[0].key for n in integrals if n.args[3:] and n.args[3].op == Op.INFINITY)}
        inside = (each for _, n in nodes if n.op == Op.OPTIMUM for each in n.walk() if each.op == Op.OVER)
        self.indices -= {n.args[0].key for n in inside if n.value.startswith(f"{n.args[0].key}'")} - {"i", "j"}
        ends = (n.args[3] for _, n in nodes if n.op == Op.INTEGRAL and n.args[3:] and n.args[0].key in self.indices)
        self.continua = self.indices & {n.args[0].key for _, n in nodes if n.op == Op.INTEGRAL}
        finite = Counter(end for end in ends if end.op in (Op.SYMBOL, Op.NUMBER))
        self.mass = max(
            [number(1), *finite], key=lambda end: finite[end] * (2 if end == number(1) else 1)
        )  # of all the firms
        self.brownian = self._brownian(chains)
        self.functions = self._functions(nodes)
        listed = (n for _, n in nodes if n.op == Op.APPLY and not all(map(self.is_mark, n.args[1:])))
        self._clocked = {spelled(n.args[0]).stem for n in listed if any(a.key == "t" for a in n.args[1:])}
        dated = (n.args[0] for _, n in nodes if n.op in (Op.CALL, Op.APPLY) and self.kind(n.args[0])[1])
        self._varying = {spelled(n).stem for n in dated if not (has_label(n) and n.value in _STEADY_FUNCTIONS)}
        names = (spelled(n.args[0]) for _, n in nodes if n.op in (Op.CALL, Op.APPLY))
        self.called = {name.stem for name in names if not name.dots}
        self.vintages = _vintages(chains)
        heads = (chain.members[0].node for chain in chains if len(chain.members) > 1)
        self._defined = {
            n.args[0].value
            for n in heads
            if n and n.op == Op.CALL and n.args[1].op != Op.POWER and self._has_argument(n)
        }
        called = {id(node.args[0]) for _, node in nodes if node.op in (Op.CALL, Op.APPLY)}
        bare = [spelled(n) for _, n in nodes if n.op == Op.SYMBOL and id(n) not in called and n.key not in self.indices]
        self.primed = {s.stem for s in bare if s.primes and s.stem not in self.signatures and s.stem not in self.dated}
        arguments = (a for _, n in nodes if n.op == Op.APPLY or self.is_call(n) for a in n.args[1:])
        states = {spelled(n).stem for a in arguments for n in a.walk() if n.op == Op.SYMBOL and "'" in n.value}
        # A prime on a parameter marks another parameter, and not its next value. So it does beside the date t.
        timed = {chain for chain, node in nodes if node.op == Op.SYMBOL and self.kind(node)[1]}
        constants = {spelled(node).stem for chain, node in nodes if chain in timed and node.op == Op.SYMBOL}
        self.marked = {s for s in self.primed - states if s in LETTERS and (s in constants or s not in MULTIPLIERS)}
        for chain in chains:
            head, right, position = chain.head, chain.members[-1].node, chain.display.position
            if head is not None and right is not None and self.flows and head.value[0] != "\\" and not head.subscript:
                moves = any(n.op == Op.SYMBOL and self.is_flow(spelled(n).stem, position) for n in right.walk())
                if moves and not _STEADY_MARK.search(head.value) and head.value not in _USUAL_RATES:
                    self.flows.add(spelled(head).stem)
                    insort(self._flowing[spelled(head).stem], position)

    @staticmethod
    def _brownian(chains: Sequence[Chain]) -> set[str]:
        """The stems whose differentials drive others, and are given by no equation."""
        found: list[set[str]] = [set(), set()]
        for chain in chains:
            for n, node in enumerate(member.node for member in chain.members):
                moved = (d.args[0] for d in (node.walk() if node else ()) if d.op == Op.DIFFERENTIAL)
                stems = {spelled(symbol_of(d)).stem for d in moved if d.op in (Op.SYMBOL, Op.CALL)}
                if n == 0 and node is not None and node.op == Op.DIFFERENTIAL:
                    found[0] |= stems
                elif "t" in stems:
                    found[1] |= stems
        is_named = any(_DIFFUSION.search(c.display.before + c.display.after) or "\\sigma" in c.text for c in chains)
        return {stem for stem in found[1] - found[0] if is_named and stem[0] in "WBZz" and stem[1:2] in ("", "^")}

    def with_indices(self, more: frozenset[str]) -> Roles:
        other = copy(self)
        other.indices = self.indices | more
        return other

    def is_continuous(self, position: int) -> bool:
        """Whether time runs continuously here."""
        return any(self.is_flow(stem, position) for stem in self.flows)

    def is_flow(self, stem: str, position: int) -> bool:
        """Whether a symbol with no date moves in continuous time here: nearby it has a dot or a (t)."""
        seen = self._flowing.get(stem)
        if not seen:
            return False
        is_rate = (
            stem in _USUAL_RATES or (stem in LETTERS and stem not in _GREEK_VARIABLES) or _STEADY_MARK.search(stem)
        )
        at = bisect(seen, position)
        return min(abs(position - other) for other in seen[max(at - 1, 0) : at + 1]) < (300 if is_rate else LIFETIME)

    def _note(self, node: Node) -> Iterator[str]:
        """Learn from a node, and yield the stems that it shows to move in continuous time."""
        if node.op == Op.SYMBOL:
            parts = spelled(node)
            if parts.dots or any(not isinstance(p, str) and "t" in letters(p) for p in parts.parts):
                self.dated.add(parts.stem)
            yield from [parts.stem] * bool(parts.dots)
        elif node.op in (Op.CALL, Op.APPLY) and node.args[0].op == Op.SYMBOL:
            for argument in [argument_of(node)] if node.op == Op.CALL else node.args[1:]:
                if argument.key == "t" and argument.op == Op.SYMBOL:
                    self.dated.add(stem := spelled(node.args[0]).stem)
                    yield stem
                elif argument.op == Op.POWER and argument.args[0].op == Op.SYMBOL and argument.args[1].key == "t":
                    self.histories |= {argument.args[0].value} & {"s", "z", "h", "\\theta", "\\omega"}
        elif node.op in (Op.INTEGRAL, Op.OVER) and not node.args[0].subscript:
            self.indices |= {node.args[0].value} & {"f", "h", "m", "z", "\\omega", "\\nu", "\\iota", "\\ell"}
        elif node.op in (Op.SUM, Op.PRODUCT):
            self.lengths |= {key for key in node.args[2].symbols if key.isupper()}
        elif node.op == Op.DIFFERENTIAL or (node.op == Op.DERIVATIVE and node.args[0].key == "t"):
            inside = node.args[-1].args[0].bare if node.args[-1].op == Op.FUNCTION else node.args[-1]
            is_dated_call = inside.op == Op.CALL and inside.args[0].op == Op.SYMBOL and self.kind(inside.args[0])[1]
            if inside.op == Op.SYMBOL or (is_dated_call and node.op == Op.DERIVATIVE):
                yield spelled(symbol_of(inside)).stem

    def sums_over_states(self, node: Node) -> bool:
        """Whether it is a sum over histories or next states. A plain s may as well name a sector."""
        key = node.args[0].key if node.op == Op.OVER else ""
        is_next = key in self.primed and node.value.startswith(f"{key}'")
        return key in self.histories or ((is_next or key[:1] in ("s", "S")) and key not in self.indices)

    def is_mark(self, argument: Node) -> bool:
        """Whether an argument only says whose or when: an index, a date or a history."""
        argument = argument.bare
        base = argument.args[0] if argument.op == Op.POWER else argument
        if (
            base.op == Op.SYMBOL
            and base.value.partition("^")[0] in self.histories
            and argument.size + len(base.key) > 2
        ):
            return True
        return argument.op == Op.SYMBOL and (argument.key in self.indices or (argument.key == "t" and self.timed))

    def _functions(self, nodes: Sequence[tuple[Chain, Node]]) -> set[tuple[str, bool]]:
        """Those that are called on a lone symbol, with a prime or with several arguments, and seldom stand alone."""
        calls, uses, plain = Counter[tuple[str, bool]](), Counter[tuple[str, bool]](), Counter[tuple[str, bool]]()
        for chain, node in nodes:
            if node.op == Op.SYMBOL and not chain.display.inline:
                uses[self.kind(node)] += 1
            elif node.op in (Op.CALL, Op.APPLY) and (name := node.args[0]).op == Op.SYMBOL:
                calls[kind := self.kind(name)] += not chain.display.inline
                real = [
                    a for a in ([argument_of(node)] if node.op == Op.CALL else node.args[1:]) if not self.is_mark(a)
                ]
                is_lone = all(is_variable(a, self) for a in real) and (
                    node.op == Op.APPLY or node.args[1].op != Op.POWER
                )
                plain[kind] += bool(real) and (is_lone or node.op == Op.APPLY or "'" in name.value)
                if real and is_lone and "'" not in name.value and not has_label(name):
                    self.signatures[kind[0]].append((chain.display.position, tuple(real)))
        usual = {kind for kind in calls if kind[0] in _USUAL_FUNCTIONS}
        return {
            k for k in calls if (plain[k] or k in usual) and uses[k] - calls[k] <= plain[k] * (1 + 3 * (k in usual))
        }

    def is_function(self, symbol: Node) -> bool:
        return self.kind(symbol) in self.functions or ("'" in symbol.value and spelled(symbol).stem not in self.primed)

    def is_call(self, node: Node) -> bool:
        """Whether a symbol before a bracket is a function there. It is if it is defined so, and has a lone argument."""
        if node.op != Op.CALL or node.args[0].op != Op.SYMBOL:
            return node.op == Op.APPLY
        return self.is_function(node.args[0]) or (node.args[0].value in self._defined and self._has_argument(node))

    def has_time(self, function: Node) -> bool:
        """Whether a function changes over time at given arguments, as `F(K, t)` and `V_t(a)` do."""
        stem, is_dated = self.kind(function)
        return stem in self._clocked or (is_dated and stem in self._varying)

    def _has_argument(self, call: Node) -> bool:
        return is_variable(argument := argument_of(call), self) and not self.is_mark(argument)

    @staticmethod
    def kind(symbol: Node) -> tuple[str, bool]:
        """V(k) may be a function where V_t is a variable."""
        parts = spelled(symbol)
        return parts.stem, any(not isinstance(p, str) and "t" in letters(p) for p in parts.parts)

    def steady_name(self, name: str) -> str:
        """The variable of which a name marks the steady state or the optimum; otherwise the name."""
        first = _of_the_first_firm(name)
        if first in self.distinct or (first in self.names and name.partition("|")[0] not in self.flows):
            return name
        stem = without_accent(name, "\\bar")
        if (step := f"{stem or name}|step") in self.names:  # of a factor between two dates
            return step
        if stem is not None and (stem in self.names or stem.partition("|")[0] in self.dated):
            return stem
        return _STEADY_MARK.sub("", name)

    def is_parameter(self, name: str) -> bool:
        if self.steady_name(name := _of_the_first_firm(name)) in self.names:
            return False
        letter = re.match(r"(?:\\(?:bar|tilde|hat)\{)?(\\[A-Za-z]+)", name)
        return name in self.constants or (
            letter is not None and letter[1] in LETTERS and letter[1] not in _GREEK_VARIABLES
        )


@cache
def _of_the_first_firm(name: str) -> str:
    """With its firms numbered from 1, as in the sets of names. A symbol plays the same part for every firm."""
    numbers = count(1)
    return re.sub(r"#\d+", lambda _: f"#{next(numbers)}", name)


def _operands(nodes: Sequence[Node]) -> Iterator[tuple[Node, Node]]:
    """Each Delta that stands before a factor, with that factor."""
    for node in (node for node in nodes if node.op in (Op.MULTIPLY, Op.CALL)):
        yield from ((delta, after) for factor, after in pairwise(node.args) if (delta := delta_in(factor)))


def _differences(nodes: Sequence[Node]) -> set[str]:
    """The Deltas that take differences. A plain one seldom stands alone, and one with a subscript never does."""
    leading = Counter(delta.key for delta, _ in _operands(nodes))
    uses = Counter(node.key for node in nodes if node.op == Op.SYMBOL and node.key in leading)
    return {key for key in leading if 5 * leading[key] >= (4 if key == "\\Delta" else 5) * uses[key]}


def _changing(chains: Sequence[Chain], nodes: Sequence[Node], differences: set[str]) -> set[str]:
    """The undated symbols whose differences are taken, and those that have formulas in these."""
    operands = (after for delta, after in _operands(nodes) if delta.key in differences)
    symbols = (node for after in operands for node in after.walk() if node.op == Op.SYMBOL)
    found = {spelled(node).stem for node in symbols if not Roles.kind(node)[1]} - {"\\Delta", "t", "e"}
    formulas = [(chain.head, chain.members[-1].node) for chain in chains if found]
    for head, right in formulas * 2:
        if head is not None and right is not None and not Roles.kind(head)[1] and "\\Delta" not in right.symbols:
            stems = {spelled(node).stem for node in right.walk() if node.op == Op.SYMBOL}
            found |= {spelled(head).stem} if stems & found else set()
    return found


def _lag_operator(chains: Sequence[Chain], dated: set[str]) -> str:
    """Its letter, if the text speaks of one or a formula has a factor such as (1 - rho L)."""
    is_named = any(_LAG.search(f"{chain.display.before} {chain.text} {chain.display.after}") for chain in chains)
    return "L" if is_named and "L" not in dated else ""


def _labelled_i(nodes: Sequence[tuple[Chain, Node]]) -> set[str]:
    """The Greek letters whose subscript i is a label, as in the rho_i of a rule for the interest rate.

    Such a letter stands among dated variables, and never with a j, under a sum over i, or beside a Latin letter with i.
    """
    greek: dict[Chain, set[str]] = defaultdict(set)
    dated, indexed, with_j = set[Chain](), set[Chain](), set[str]()
    for chain, node in nodes:
        marks = set(map(lone, spelled(node).parts)) if node.op == Op.SYMBOL else set()
        if "i" in marks and node.value in LETTERS:
            greek[chain].add(node.value)
        elif "i" in marks or (node.op == Op.SYMBOL and node.key == "i"):
            indexed.add(chain)
        dated |= {chain} if "t" in marks else set()
        with_j |= {node.value} if "j" in marks else set()
    among_dates = set().union(*(greek[chain] for chain in dated))
    return among_dates.difference(with_j, *(greek[chain] for chain in indexed))


def _numbered(nodes: Sequence[Node]) -> set[tuple[str, tuple[str | Form, ...]]]:
    """Each stem with the labels that stand before its date, if one is a number. Beside h_{1,t}, h_1 has no date.

    Nor has h_2, if h never has a date without a number.
    """
    found, bare, symbols = set(), set(), [node for node in nodes if node.op == Op.SYMBOL]
    for own in (spelled(node) for node in symbols if Roles.kind(node)[1]):
        labels = tuple(part for part in own.parts if isinstance(part, str) or "t" not in letters(part))
        if not own.conditional and any(not isinstance(part, str) and not letters(part) for part in labels):
            found.add((own.stem, labels))
        else:
            bare.add(own.stem)
    always = {stem for stem, _ in found} - bare
    lone = (own for own in map(spelled, symbols) if own.stem in always and len(own.parts) == 1)
    return found | {(own.stem, own.parts) for own in lone if isinstance(own.parts[0], str) or not letters(own.parts[0])}


def _date_letters(nodes: Sequence[Node], running: set[str]) -> set[str]:
    """A plain letter is a label, as s is in y_s beside y_{st}, if no sum runs over it and no subscript adds to it."""
    parts = (part for node in nodes if node.op == Op.SYMBOL for part in spelled(node).parts)
    forms = (part for part in parts if not isinstance(part, str) and lone(part) is None)
    counted = running.union(*map(letters, forms), (node.key for node in nodes if node.op == Op.SYMBOL))
    return {letter for letter in DATE_LETTERS if letter in counted or letter in ("T", "\\tau")}


def _set_indices(nodes: Sequence[Node]) -> set[str]:
    """The letters that run over a set under some sum, as d does over destinations, and are nowhere a number."""
    sums = [node for node in nodes if node.op == Op.OVER and "\\in" in node.value]
    bound = {id(node.args[0]) for node in nodes if node.op == Op.OVER}
    numbers = {node.key.rstrip("'") for node in nodes if node.op == Op.SYMBOL and id(node) not in bound}
    plain = {node.args[0].value for node in nodes if node.op == Op.OVER and node.value == "s"}
    is_a_date = any(re.search(r"t[-+]s\b", n.subscript) or (n.op == Op.SUM and n.args[0].key == "s") for n in nodes)
    return {*plain, *(node.args[0].value for node in sums)} - numbers - {"S", "s" * is_a_date}


def _numbers_countries(letter: str, nodes: Sequence[Node]) -> bool:
    """Whether it stands before a date, as in K_{n,t}, and is nowhere a number or added to a date."""
    bound = {id(node.args[0]): node.args[0].key for node in nodes if node.op in (Op.SUM, Op.OVER)}
    symbols = [node for node in nodes if node.op == Op.SYMBOL and id(node) not in bound]
    is_counted = any(node.key == letter or re.search(rf"[-+]{letter}|{letter}[-+]", node.subscript) for node in symbols)
    return letter in bound.values() and not is_counted and any(node.subscript == f"{letter},t" for node in symbols)


def _vintages(chains: Sequence[Chain]) -> set[str]:
    """The stems whose two dates say whose and when, as in c_{t,t+1}. Any other is a factor between two dates."""
    found = set()
    for chain in chains:
        sides = [member.node for member in chain.members if member.node is not None]
        for own in (spelled(node) for side in sides for node in side.walk() if node.op == Op.SYMBOL):
            dates = [part for part in own.parts if not isinstance(part, str) and "t" in letters(part)]
            is_one = len(sides) == 2 and sides[1] == number(1)
            if len(dates) == 2 and (_QUANTITY.match(own.stem) or (dates[0] == dates[1] and not is_one)):
                found.add(own.stem)
    return found


def hidden_letters(node: Node) -> set[str]:
    """Those that stand in the labels of a symbol, or in the name of an operator, and are no part of a word."""
    if node.op == Op.SYMBOL:
        texts = [node.value.partition("^")[2], *(part for part in spelled(node).parts if isinstance(part, str))]
    else:
        texts = [node.value] if re.search(r"[_^<>=]|\\in\b|\\[lg]eq", node.value) else []
    pieces = re.findall(r"\\(?:text|mathrm)\w*|\\[A-Za-z]+|[A-Za-z]+", " ".join(texts))
    runs = (piece for piece in pieces if piece[0] != "\\" and len(piece) <= 3 and piece not in _WORDS)
    return {*(piece for piece in pieces if piece in LETTERS), *(letter for run in runs for letter in run)}


def redated(symbol: Node, date: str) -> Node:
    """At another date, such as "t+1". One that has no date stays as it is."""
    subscript = re.sub(r"(?<![a-z\\]{2})t([-+]\d+)?(?![a-z])", date, symbol.subscript, count=1)
    return symbol if subscript == symbol.subscript else Node(Op.SYMBOL, value=symbol.value, subscript=subscript)


def undated(symbol: Node) -> str:
    """Its subscript without the date."""
    return re.sub(r",?t([-+]\d+)?$", "", symbol.subscript)


def dateless(symbol: Node) -> tuple[str, str]:
    """What it has in common with itself at every other date."""
    return symbol.value, undated(symbol)


def has_label(symbol: Node) -> bool:
    """Whether its subscript holds more than a date."""
    return any(isinstance(part, str) or "t" not in letters(part) for part in spelled(symbol).parts)


def is_variable(node: Node, roles: Roles) -> bool:
    """Whether it is one symbol, with at most an index or a date in brackets."""
    node = node.bare
    return node.op == Op.SYMBOL or (node.op == Op.CALL and node.args[1].op != Op.POWER and roles.is_mark(node.args[1]))


def symbol_of(node: Node) -> Node:
    return node.bare if node.bare.op == Op.SYMBOL else node.bare.args[0]


def plain_arguments(node: Node, roles: Roles) -> tuple[str, ...]:
    """The arguments of `f(x)` or `f(x, y; a)`, apart from indices and dates; none unless each is one symbol."""
    if node.op not in (Op.CALL, Op.APPLY) or node.args[0].op != Op.SYMBOL:
        return ()
    real = [a.bare for a in ([argument_of(node)] if node.op == Op.CALL else node.args[1:]) if not roles.is_mark(a)]
    return tuple(a.key for a in real) if all(a.op == Op.SYMBOL for a in real) else ()


def is_over_a_quantity(integral: Node, roles: Roles) -> bool:
    """Whether its variable is no index of firms, or stands as a number in its body."""
    index, nodes = integral.args[0], list(integral.args[1].walk())
    called = (n for n in nodes if n.op in (Op.CALL, Op.APPLY))
    marks = {id(a) for n in called for a in (argument_of(n) if n.op == Op.CALL else n, *n.args[1:])}
    marks |= {id(n.args[-1]) for n in nodes if n.op in (Op.POWER, Op.OPERATOR) and n.args}
    marks |= {id(n.bare) for n in nodes if n.op == Op.GROUP} | {id(n.args[0]) for n in nodes if n.op == Op.INTEGRAL}
    return index.key not in roles.indices or any(n == index and id(n) not in marks for n in nodes)
