"""The structure of a paper: its displays, numbered as TeX numbers them, its sections, theorems and inline formulas."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from derive.check.latex.source import Source
from derive.check.latex.tokens import Stream, Token, single, text_of
from derive.errors import DeriveError

ONE_NUMBER = {"equation", "multline", "displaymath", "dmath", "empheq"}
NUMBER_EACH_ROW = {"align", "gather", "eqnarray", "flalign", "alignat", "IEEEeqnarray"}
LEVELS = ("chapter", "section", "subsection", "subsubsection")
THEOREMS = ("theorem", "proposition", "lemma", "corollary")
_REASON = re.compile(r"(?i)\b(us(e|ing)|since|because|by|recall\w*|substitut\w+|insert\w*|not(e|ing)|where|with|as)\b")
CONTEXT = 400  # tokens of text that are kept from before a formula


@dataclass(eq=False)
class Row:
    """One line of a display that can carry a number; for `equation` and `multline`, all of it."""

    tokens: list[Token]
    number: str | None
    labels: list[str]
    first: Token
    words: str = ""  # of an \intertext before it
    code: str = ""  # if it is an equation of a model's file, that equation
    kind: str = "display"  # or a formula in the text, or a hint

    @property
    def line(self) -> int:
        """On which its formula starts."""
        return next((token for token in self.tokens if token.text != " "), self.first).line

    @property
    def name(self) -> str:
        if self.code:
            return str(self.first.place)
        return f"({self.number})" if self.number else f"the {self.kind} on line {self.first.line}"


@dataclass(eq=False)
class Display:
    """`within` holds the titles and labels of the sections around it; `before` and `after` the text beside it."""

    rows: list[Row]
    inline: bool
    position: int
    within: tuple[list[str], ...]
    before: str
    theorem: str | None
    footnote: bool
    after: str = ""
    announced: bool = False  # whether it stands in the statement of a theorem
    end: int = 0  # in its file


@dataclass
class Paper:
    displays: list[Display] = field(default_factory=list)
    cited: dict[str, set[str]] = field(default_factory=dict)  # for each theorem, the labels and numbers that it cites


class _PaperReader:
    def __init__(self, tokens: Sequence[Token], file: str) -> None:
        self.file = file
        self.stream, self.size, self.paper = Stream(tokens), len(tokens), Paper()
        self.counters: Counter[str] = Counter()
        self.within: dict[str, list[str]] = {}
        self.parents: dict[str, str] = {}
        self.theorems = {name: (name.capitalize(), name) for name in THEOREMS}
        self.footnote_end = self.size  # how many tokens are left when the current footnote ends
        self.words: list[str] = []
        self.position = 0  # in characters of text and tokens of formulas
        self.appendix = self.chapters = self.announcing = False
        self.format: str | None = None
        self.group: tuple[str, int] | None = None
        self.last_theorem: str | None = None
        self.open_theorem: str | None = None
        self.heading_theorem: str | None = None

    def read(self) -> Paper:
        stream = self.stream
        while stream:
            token = stream.pop()
            text = token.text
            if text == "$":
                double = bool(stream) and stream.rest[-1].text == "$" and bool(stream.pop())
                self._add(token, [stream.until("$")], inline=not double, numbered=False)
                stream.take("$") if double else None
            elif text in ("\\[", "\\("):
                self._add(
                    token, [stream.until("\\]" if text == "\\[" else "\\)")], inline=text == "\\(", numbered=False
                )
            elif text in ("\\begin", "\\end"):
                if self._environment(token, text_of(stream.argument())):
                    break
            elif text[0] == "\\":
                self._command(text[1:])
            else:
                self.words.append(text)
        self._flush()
        return self.paper

    def _flush(self) -> str:
        text = "".join(self.words)
        self.words.clear()
        self.position += len(text)
        if self.paper.displays:
            self.paper.displays[-1].after += text[:CONTEXT]
        if theorem := self.open_theorem or self.heading_theorem:
            self.paper.cited.setdefault(theorem, set()).update(re.findall(r"\(([^()\s]+)\)", text))
        return text[-CONTEXT:]

    def _command(self, name: str) -> None:
        stream = self.stream
        if name in LEVELS:
            starred, _, title = (
                stream.take("*"),
                stream.option(),
                " ".join(re.sub(r"[$\\{}]", "", text_of(stream.argument())).split()),
            )
            self._flush()
            if not starred:
                self._step(name)
            self.within = {
                level: names for level, names in self.within.items() if LEVELS.index(level) < LEVELS.index(name)
            }
            self.within[name] = [title]
            proved = re.match(r"Proof of (\w+ [\w.]*\d)", title)
            self.heading_theorem = proved[1] if proved else None
        elif name == "label":
            label = text_of(stream.argument())
            if self.within and not "".join(self.words).strip():
                next(reversed(self.within.values())).append(label)
        elif name in ("ref", "eqref", "cref", "Cref", "autoref"):
            self.words.append(f"({text_of(stream.argument())})")
        elif name in ("setcounter", "addtocounter"):
            counter, value = text_of(stream.argument()), text_of(stream.argument())
            if re.fullmatch(r"-?\d{1,9}", value):
                self.counters[counter] = int(value) + (self.counters[counter] if name == "addtocounter" else 0)
        elif name in ("numberwithin", "counterwithin"):
            counter = text_of(stream.argument())
            self.parents[counter] = text_of(stream.argument())
        elif name == "documentclass":
            stream.option()
            self.chapters = text_of(stream.argument()) in ("book", "report", "memoir", "scrbook", "scrreprt")
            self.parents |= {"equation": "chapter"} if self.chapters else {}
        elif name == "newtheorem":
            _, kind, shared, title = (
                stream.take("*"),
                text_of(stream.argument()),
                stream.option(),
                text_of(stream.argument()),
            )
            if title.lower() in THEOREMS:
                self.theorems[kind] = title, text_of(shared) if shared else kind
            if parent := stream.option():
                self.parents[kind] = text_of(parent)
        elif name == "EquationFormat":
            self.format = text_of(stream.argument())
        elif name == "appendix":
            self.appendix, self.counters["section"], self.counters["chapter"] = True, 0, 0
        elif name == "footnote":
            note = stream.argument()
            self.footnote_end = len(stream.rest)
            stream.push([*note, Token(" ")])
        else:
            self.words.append(" ")

    def _step(self, counter: str) -> str:
        self.counters[counter] += 1
        below = LEVELS[LEVELS.index(counter) + 1 :] if counter in LEVELS else ()
        for other in (*below, *(child for child, parent in self.parents.items() if parent in (counter, *below))):
            self.counters[other] = 0
        return self._the(counter)

    def _the(self, counter: str) -> str:
        value, top = self.counters[counter], LEVELS[not self.chapters]
        if counter == "equation" and self.format:
            text = re.sub(r"\\the(chapter|section|subsection) ?", lambda m: self._the(m[1]), self.format)
            text = re.sub(r"\\Alph\{(\w+)}", lambda m: chr(64 + self.counters[m[1]] % 27), text)
            return re.sub(r"\\[a-z]+|[{} ]", "", re.sub(r"\\arabic\{(\w+)}", lambda m: str(self.counters[m[1]]), text))
        if counter == top:
            return chr(64 + value % 27) if self.appendix else str(value)
        parent = LEVELS[LEVELS.index(counter) - 1] if counter in LEVELS[1:] else self.parents.get(counter)
        return f"{self._the(parent)}.{value}" if parent in LEVELS else str(value)

    def _environment(self, token: Token, name: str) -> bool:
        """Handle a \\begin or \\end; true at the end of the document."""
        begins, kind = token.text == "\\begin", name.rstrip("*")
        if begins and kind in ONE_NUMBER | NUMBER_EACH_ROW:
            body = self._body(token, name)
            if kind in ("alignat", "IEEEeqnarray", "empheq"):
                (inside := Stream(body)).option()
                inside.argument()
                body = inside.rest[::-1]
            rows = list(split_rows(body)) if kind in NUMBER_EACH_ROW else [body]
            self._add(token, rows, inline=False, numbered=name == kind != "displaymath")
        elif name == "subequations":
            self.group = (self._step("equation"), 0) if begins else None
        elif name in self.theorems or name == "proof":
            announced = re.findall(r"Proof of (\w+ [\w.]*\d)", self._flush() + text_of(self.stream.option() or []))
            if begins and name == "proof" and announced:
                self.last_theorem = announced[-1]
            elif begins and name != "proof":
                self.last_theorem = f"{self.theorems[name][0]} {self._step(self.theorems[name][1])}"
            self.open_theorem, self.announcing = self.last_theorem if begins else None, begins and name != "proof"
            self.last_theorem = None if name == "proof" and not begins else self.last_theorem
        elif name == "document" and token.file == self.file:
            self.paper.displays.clear() if begins else None
            return not begins
        return False

    def _body(self, begin: Token, name: str) -> list[Token]:
        body: list[Token] = []
        while self.stream:
            if (token := self.stream.pop()).text == "\\end":
                closed = self.stream.argument()
                if text_of(closed) == name:
                    return body
                body += [token, token._replace(text="{"), *closed, self.stream.last._replace(text="}")]
            else:
                body.append(token)
        raise DeriveError(f"\\begin{{{name}}} is never closed", begin.place)

    def _add(self, begin: Token, bodies: list[list[Token]], inline: bool, numbered: bool) -> None:
        rows: list[Row] = []
        for formula in (each for body in bodies if not inline for each in _reasons_in(single(body))):
            said, self.words = self.words, [" using "]
            self._add(formula[0], [formula], inline=True, numbered=False)
            self.words = said
        for body in bodies:
            words = ""
            stream, tokens, labels, tag, counts = Stream(single(body)), [], [], None, numbered
            while stream:
                token = stream.pop()
                if token.text == "\\label":
                    labels.append(text_of(stream.argument()))
                elif token.text == "\\tag":
                    stream.take("*")
                    tag = text_of(stream.argument())
                elif token.text in ("\\intertext", "\\shortintertext"):
                    words = text_of(stream.argument())
                elif token.text in ("\\nonumber", "\\notag"):
                    counts = False
                else:
                    tokens.append(token)
            if tag is None and counts and self.group:
                self.group = self.group[0], self.group[1] + 1
                tag = f"{self.group[0]}{chr(96 + self.group[1])}"
            first = next((t for t in tokens if t.text != " "), begin) if rows else begin
            number = self._step("equation") if tag is None and counts else tag
            rows.append(Row(tokens, number, labels, first, words, kind="formula" if inline else "display"))
        before = self._flush()
        self.position += sum(map(len, bodies)) + 1
        position = self.position
        if self.paper.displays and self.paper.displays[-1].inline:  # a sentence runs on through its inline formulas
            before = f"{self.paper.displays[-1].before} {before}"[-CONTEXT:]
        theorem = self.open_theorem or self.heading_theorem
        if self.heading_theorem:
            self.paper.cited.setdefault(self.heading_theorem, set()).update(row.number for row in rows if row.number)
        display = Display(rows, inline, position, tuple(self.within.values()), before, theorem, False)
        display.footnote, display.announced = len(self.stream.rest) > self.footnote_end, self.announcing
        display.end = self.stream.last.end
        self.paper.displays.append(display)


def _reasons_in(body: list[Token]) -> Iterator[list[Token]]:
    """The equations in the words of a display, as in \\text{since $a = b$}, unless they are conditions on a row."""
    stream = Stream(body)
    while stream:
        if stream.pop().text in ("\\text", "\\mbox", "\\textrm", "\\intertext", "\\shortintertext"):
            inside, words = Stream(stream.argument()), ""
            while inside:
                words += text_of(inside.until("$"))
                formula = inside.until("$")
                if _REASON.search(words) and any(token.text in ("=", "\\equiv") for token in formula):
                    yield formula


def split_rows(tokens: Sequence[Token]) -> Iterator[list[Token]]:
    """At each \\\\ that is not inside braces or an inner environment."""
    stream, depth = Stream(tokens), 0
    row: list[Token] = []
    while stream:
        token = stream.pop()
        depth += (token.text in ("{", "\\begin")) - (token.text in ("}", "\\end"))
        if token.text == "\\\\" and not depth:
            if stream and stream.rest[-1].text == "*":
                stream.pop()
            if stream and stream.rest[-1].text == "[":
                stream.option()
            yield row
            row = []
        else:
            row.append(token)
    yield row


def read_paper(source: Source) -> Paper:
    return _PaperReader(source.tokens, str(source.files[0])).read()
