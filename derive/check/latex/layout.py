"""Taking the typesetting out of a formula's tokens: spacing, sizes, colours, boxes, alignment and line breaks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import accumulate

from derive.check.latex.tokens import Stream, Token, commands, lex, single, text_of

DIFFERENTIAL = "\\mathrm{d}"  # one token, however it is spelled
TEXTS = commands(r"\text \mbox \textrm \textit \textbf \textnormal \textup \textsf \texttt \textsc \emph \hbox")

_OPTIMUM = re.compile(r"arg\W*(max|min)|([Mm]ax|[Mm]in)imi[sz]e")
_UPRIGHT = ("max", "min", "Max", "Min", "log", "ln", "exp", "det", "lim")
_SILENT = commands(r"""
    \! \, \: \; \> \/ \allowbreak \displaybreak \displaystyle \enspace \hfill \limits \mathstrut \nolimits \protect
    \qedhere \relax \scriptstyle \scriptscriptstyle \textstyle \thinspace \xspace \pause \small \footnotesize \tiny
    \scriptsize \normalsize \large \Large \medskip \smallskip \bigskip \noindent \centering \par \rm \it \hline
    \strut \checkmark \qed \blacksquare \medspace \negthinspace \nobreak \notag \nonumber \footnotemark \newline
    \enskip
""") | {" ", "\\ ", "\\\n", "\\\r", "\\\t", "$"}
_SIZES = {f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")}
_SIZES |= commands(r"\left \right \middle")
_WITH_ARGUMENT = commands(r"\hspace \vspace \phantom \vphantom \hphantom \color \footnote \tikzmark \noalign \mspace")
# These show their last argument as it is. The number is of the arguments before it.
_WRAPPERS = dict.fromkeys(
    commands(r"""
        \boxed \Aboxed \fbox \ensuremath \mathop \alert \only \uncover \onslide \visible \cancel \bcancel \xcancel
        \smash \lefteqn \shoveleft \shoveright \mathclap \mathrlap \mathllap \mathrel \mathbin \mathord \substack
        \hl
    """),
    0,
) | dict.fromkeys(commands(r"\textcolor \colorbox \overset \underset \stackrel \cancelto \scalebox \raisebox"), 1)
_BOLD = commands(r"\boldsymbol \bm \mathbf")
_INNER = {"split", "aligned", "gathered", "multlined", "alignedat", "subarray"}
_SAME = {
    **dict.fromkeys(commands(r"\dfrac \tfrac \cfrac \nicefrac \sfrac"), "\\frac"),
    **dict.fromkeys(commands(r"\ldots \dots \dotsb \dotsc \hdots"), "\\cdots"),
    **dict.fromkeys(commands(r"\rvert \lvert \vert \mid"), "|"),
    **dict.fromkeys(commands(r"\lVert \rVert \|"), "\\Vert"),
    **dict.fromkeys(commands(r"\coloneqq \triangleq \eqqcolon \coloneq \doteq"), "\\equiv"),
    **dict.fromkeys(commands(r"\rightarrow \longrightarrow \uparrow \downarrow"), "\\to"),
    **dict.fromkeys(commands(r"\Longrightarrow \implies \therefore \leadsto \rightsquigarrow"), "\\Rightarrow"),
    **dict.fromkeys(commands(r"\Longleftrightarrow \Leftrightarrow \leftrightarrow \longleftrightarrow"), "\\iff"),
    **dict.fromkeys(commands(r"\ge \geqslant \geqq"), "\\geq"),
    **dict.fromkeys(commands(r"\le \leqslant \leqq"), "\\leq"),
    **dict.fromkeys(commands(r"\simeq \cong \thickapprox \approxeq"), "\\approx"),
    **{"\\lbrace": "\\{", "\\rbrace": "\\}", "\\lbrack": "[", "\\rbrack": "]", "\\times": "\\cdot", "\\ast": "*"},
    **{"\\imath": "i", "\\jmath": "j"},
    **{"\\ne": "\\neq", "\\ln": "\\log", "\\qquad": "\\quad", "\\colon": ":", "\\lt": "<", "\\gt": ">", "\\div": "/"},
    **{"\\widehat": "\\hat", "\\widetilde": "\\tilde", "\\overline": "\\bar", "\N{MINUS SIGN}": "-"},
    **{"\\argmax": "\\max", "\\argmin": "\\min"},
    **{"\\cal": "\\mathcal", "\\mathds": "\\mathbb", "\\mathbbm": "\\mathbb", "\N{RIGHT SINGLE QUOTATION MARK}": "'"},
}
_THIN = ("\\;", "\\:", "\\ ", "\\,")
_PROSE = re.compile(r"(?<![\\A-Za-z])[A-Za-z]{3,} [A-Za-z]{3,}")
_STRUCK = re.compile(r"\\cancel\s*\{\s*(\\[A-Za-z]+|[A-Za-z])\s*}")
_KNOWN = commands(r"\dfrac \tfrac \cfrac \underbrace \overbrace \overline \underline \widehat \widetilde \mathit")
_TAKES_A_GROUP = commands(r"_ ^ } \frac \sqrt \underbrace \overbrace")


def plain(tokens: Sequence[Token]) -> list[Token]:
    """What is left means something. A bracket takes over the extent of its size command.

    `\\\\` is kept, and `&` inside a matrix or cases. Words keep their spaces.
    """
    stream, found = Stream(single(tokens)), list[Token]()
    cells: list[bool] = []  # for each open environment, whether it has cells
    sized: list[int | None] = []  # for each open \left, where it is if it prints nothing
    struck = _struck_names(tokens)
    while stream:
        token = stream.pop()
        text = token.text
        if text in _SIZES:
            _sized(token, stream, found, sized)
        elif text in _WITH_ARGUMENT:
            stream.take("*")
            stream.argument()
        elif text in _BOLD and _next_argument(stream) == "\\partial":
            stream.push(stream.argument())
        elif text == "\\cancel" and _next_argument(stream) in struck:
            found.append(token)
        elif text in ("\\underbrace", "\\overbrace"):
            _brace(token, stream, found)
        elif text in _WRAPPERS:
            _unwrap(token, stream, found)
        elif text in ("\\begin", "\\end"):
            name = text_of(stream.argument()).rstrip("*")
            if text == "\\begin" and name in ("array", "alignedat", "subarray", "tabular"):
                stream.option()
                stream.argument()
            cells = [*cells, name not in _INNER] if text == "\\begin" else cells[:-1]
            found += [token._replace(text=f"{text}{{{name}}}")] * (name not in _INNER)
        elif text in (*TEXTS, "\\mathrm", "\\operatorname"):
            stream.take("*")
            _text(token, stream, found)
        elif text == "\\\\":
            if stream and stream.rest[-1].text == "[":
                stream.option()
            found.append(token)
        elif text == "{" and _is_switch(stream) and not (found and found[-1].text in _TAKES_A_GROUP - {"}"}):
            _splice(stream.until("}"), token, stream, found)
        elif text in _THIN and [t.text in _THIN for t in stream.rest[-3:]] == [True] * 3:  # a gap made by hand
            found += [token._replace(text="\\quad")] * (not found or found[-1].text != "\\quad")
        elif _is_remark(token, stream):
            stream.argument()
        elif text == "&":
            found += [token] * (bool(cells) and cells[-1])
        elif text not in _SILENT and not _merged(token, stream, found):
            found.append(token._replace(text=_SAME.get(text) or _greek(text)))
    return found


def _next_argument(stream: Stream) -> str:
    """The short argument that comes next, which stays unread."""
    return text_of(Stream(stream.rest[:-6:-1]).argument())


def _struck_names(tokens: Sequence[Token]) -> set[str]:
    """The letters that stand both struck and plain on one side of a formula. There the stroke marks another symbol."""
    if all(token.text != "\\cancel" for token in tokens):
        return set()
    sides = re.split(r"[=<>]|\\(?:approx|equiv|[lg]eq?)\b", text_of(tokens))
    return {
        match[1]
        for side in sides
        for match in _STRUCK.finditer(side)
        if match[1] in (token.text for token in single(lex(_STRUCK.sub(" ", side))))
    }


def _is_remark(token: Token, stream: Stream) -> bool:
    """Whether a command that means nothing here is followed by words in braces."""
    if (
        token.text[0] != "\\"
        or len(token.text) < 6
        or not stream
        or stream.rest[-1].text != "{"
        or token.text in _KNOWN
    ):
        return False
    return _PROSE.search("".join(t.text for t in Stream(stream.rest[:-120:-1]).argument())) is not None


def _greek(text: str) -> str:
    if len(text) > 1 or not (name := unicodedata.name(text, "")).startswith("GREEK") or len(name.split()) != 4:
        return text
    letter = name.split()[-1].lower().replace("lamda", "lambda")
    return "\\" + (letter.capitalize() if "CAPITAL" in name else letter)


def _sized(token: Token, stream: Stream, found: list[Token], sized: list[int | None]) -> None:
    """`\\left. x \\right.^2` groups as braces do."""
    bracket = stream.argument()
    is_null = not bracket or bracket[0].text == "."
    if token.text == "\\left":
        sized.append(len(found) if is_null else None)
    opened = sized.pop() if token.text == "\\right" and sized else None
    if not is_null:
        stream.push([bracket[0]._replace(start=token.start)])
    elif opened is not None and opened < len(found) and stream and stream.rest[-1].text in ("^", "_"):
        found.insert(opened, found[opened]._replace(text="{", depth=1))
        found.append(token._replace(text="}", end=bracket[0].end, depth=1))


def _is_switch(stream: Stream) -> bool:
    return next((t.text for t in stream.rest[:-3:-1] if t.text != " "), "") in ("\\color", "\\displaystyle", "\\small")


def _unwrap(token: Token, stream: Stream, found: list[Token]) -> None:
    if stream.take("<"):  # a slide's number
        stream.until(">")
    stream.option()
    before = [stream.argument() for _ in range(_WRAPPERS[token.text])]
    shown = stream.argument()
    if token.text == "\\underset" and text_of(shown).lstrip("\\").endswith(("max", "min", "max}", "min}", "lim")):
        shown += [token._replace(text="_"), token._replace(text="{"), *before[0], token._replace(text="}")]
    elif before and text_of(before[0]) in ("\\bullet", "\\cdot", "."):
        shown = [token._replace(text="\\dot"), token._replace(text="{"), *shown, token._replace(text="}")]
    _splice(shown, token, stream, found)


def _brace(token: Token, stream: Stream, found: list[Token]) -> None:
    """One round a whole equation only carries a remark, and is dropped with it."""
    inside = stream.argument()
    depths = accumulate((each.text == "{") - (each.text == "}") for each in inside)
    if any(each.text == "=" and not depth for each, depth in zip(inside, depths, strict=True)):
        if stream.take("_") or stream.take("^"):
            stream.argument()
        stream.push(inside)
    else:
        found.append(token)
        stream.push([token._replace(text="{"), *inside, stream.last._replace(text="}")])


def _splice(inside: list[Token], token: Token, stream: Stream, found: list[Token]) -> None:
    """Without its braces, unless it is another command's argument."""
    is_argument = found and (found[-1].text in _TAKES_A_GROUP - {"}"} or _closes_a_numerator(found))
    stream.push(
        [token._replace(text="{"), token._replace(text="\\relax"), *inside, token._replace(text="}")]
        if is_argument
        else inside
    )


def _closes_a_numerator(found: list[Token]) -> bool:
    depth = 0
    for n in range(len(found) - 1, 0, -1):
        depth += (found[n].text == "}") - (found[n].text == "{")
        if not depth:
            return found[n].text == "{" and found[n - 1].text == "\\frac"
    return False


def _text(token: Token, stream: Stream, found: list[Token]) -> None:
    """Words stay as they are. An upright d is a differential, and an upright max or log is that operator."""
    inside = stream.argument()
    word, whole = text_of(inside), token._replace(end=stream.last.end)
    if (
        word == "d"
        and not (found and found[-1].text in ("^", "_"))
        and [t.text for t in found[-2:]] not in (["^", "{"], ["_", "{"])
    ):
        found.append(whole._replace(text=DIFFERENTIAL))
    elif word in _UPRIGHT and not (found and found[-1].text in "{_^"):
        stream.push([whole._replace(text=f"\\{word.lower()}")])
    elif optimum := _OPTIMUM.fullmatch(word) if not (found and found[-1].text in "_^") else None:
        names = ("\\arg", f"\\{optimum[1]}") if optimum[1] else (f"\\{optimum[2].lower()}",)
        stream.push([whole._replace(text=name) for name in names])
    elif word in ("=", "+", "-", ",", "."):
        stream.push(inside)
    elif word:
        kept = inside if token.text in TEXTS else plain(inside)
        name = token._replace(text="\\text") if token.text in TEXTS else token
        found += [name, token._replace(text="{"), *kept, stream.last._replace(text="}")]


def _merged(token: Token, stream: Stream, found: list[Token]) -> bool:
    """Join a token to those before it, where together they are one sign."""
    last = [t.text for t in found[-3:]]
    if {token.text, *last[-1:]} == {":", "="}:
        found[-1] = found[-1]._replace(text="\\equiv", end=token.end)
    elif token.text == ">" and last[-1:] == ["="] and found[-1].end == token.start:
        found[-1] = found[-1]._replace(text="\\Rightarrow", end=token.end)
    elif token.text == "." and last[-2:] == [".", "."]:
        found[-2:] = [found[-2]._replace(text="\\cdots", end=token.end)]
    elif (
        token.text == "}"
        and last[-1:] == ["{"]
        and (len(last) < 2 or last[-2] not in _TAKES_A_GROUP)
        and not _is_prescript(found)
    ):
        found.pop()  # the {} that only spaces an operator
    elif token.text == "}" and last[1:] == ["{", "d"] and last[0] not in _TAKES_A_GROUP - {"}"} and _is_loose(found):
        found[-2:] = [found[-1]._replace(start=found[-2].start, end=token.end)]  # {d}i
    elif token.text == "}" and last[-2:] == ["{", ","] and last[0].isdigit():
        found[-2:] = [found[-2]._replace(text=".", end=token.end)]  # 0{,}5
        if _groups_thousands(found[:-1], stream):
            found.pop()
    elif token.text == "," and _is_inside_a_number(token, stream, found):
        found += [token._replace(text=".")] * (not _groups_thousands(found, stream))
    else:
        return False
    return True


def _is_loose(found: list[Token]) -> bool:
    """Whether the brace before the last token is no command's argument."""
    return found[-3].text[0] != "\\" and not _closes_a_numerator(found[:-2])


def _is_prescript(found: list[Token]) -> bool:
    return len(found) > 1 and found[-2].text == "\\prescript"


def _digits(tokens: Sequence[Token]) -> str:
    """Those at the end."""
    count = next((n for n, token in enumerate(reversed(tokens[-40:])) if not token.text.isdigit()), len(tokens[-40:]))
    return "".join(token.text for token in tokens[len(tokens) - count :])


def _groups_thousands(found: list[Token], stream: Stream) -> bool:
    return len(_digits(stream.rest)) == 3 and 0 < len(_digits(found)) < 4 and _digits(found)[0] != "0"


def _is_inside_a_number(comma: Token, stream: Stream, found: list[Token]) -> bool:
    """`1,5`, unless it is in a list, a subscript or a pair of arguments."""
    before, after = _digits(found), _digits(stream.rest)
    if not (before and after and found[-1].end == comma.start):
        return False
    outer = [token.text for token in found[: len(found) - len(before)][-2:]]
    following = stream.rest[-len(after) - 1].text if len(stream.rest) > len(after) else ""
    if following in (",", ".") and len(stream.rest) > len(after) + 1 and len(after) != 3:
        return False
    in_pair = outer[-1:] in (["("], ["["], ["\\{"]) and following in (")", "]", "\\}")
    in_script = outer[-1:] in (["_"], ["^"]) or outer == ["_", "{"] or outer[-1:] in ([","], ["."])
    counts = outer[-1:] == ["="] and outer[0] in "ijkt" and int(after) == int(before) + 1
    dated = len(outer) == 2 and outer[0].isalpha() and outer[1] in "+-" and following == "}"
    return not (in_script or counts or dated or (in_pair and len(after) < 2))
