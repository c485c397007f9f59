"""Taking the typesetting out of a formula's tokens: spacing, bracket sizes, alignment and line breaks."""

from __future__ import annotations

from collections.abc import Sequence

from derive.check.latex.tokens import Stream, Token, commands, text_of

_SILENT = commands(r"""
    & \! \, \: \; \allowbreak \boxed \displaybreak \displaystyle \enspace \ensuremath \hfill \limits \mathop
    \mathstrut \nolimits \protect \qedhere \relax \scriptstyle \textstyle \thinspace \xspace
""")
_SILENT |= {" ", "\\ ", "\\\n", "\\\r"}
_SIZES = {f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")} | {
    "\\left",
    "\\right",
}
_WITH_ARGUMENT = {"\\hspace", "\\vspace", "\\phantom", "\\vphantom", "\\hphantom", "\\color", "\\textcolor"}
_INNER = {"split", "aligned", "gathered", "multlined", "alignedat"}
_SAME = {
    **dict.fromkeys(("\\dfrac", "\\tfrac", "\\cfrac", "\\nicefrac", "\\sfrac"), "\\frac"),
    **dict.fromkeys(("\\ldots", "\\dots", "\\dotsb", "\\dotsc", "\\hdots"), "\\cdots"),
    **dict.fromkeys(("\\rvert", "\\lvert", "\\vert"), "|"),
    **dict.fromkeys(("\\coloneqq", "\\triangleq"), "\\equiv"),
    **dict.fromkeys(("\\rightarrow", "\\longrightarrow"), "\\to"),
    **{"\\lbrace": "\\{", "\\rbrace": "\\}", "\\lbrack": "[", "\\rbrack": "]", "\\times": "\\cdot", "\\ast": "*"},
    **{"\\ge": "\\geq", "\\le": "\\leq", "\\ne": "\\neq", "\\simeq": "\\approx", "\\ln": "\\log", "\\qquad": "\\quad"},
    **{"\\widehat": "\\hat", "\\widetilde": "\\tilde", "\\overline": "\\bar", "\N{MINUS SIGN}": "-"},
}


def plain(tokens: Sequence[Token]) -> list[Token]:
    """What is left means something. A bracket takes over the extent of its size command; `\\\\` is kept."""
    stream, found = Stream(tokens), list[Token]()
    while stream:
        token = stream.pop()
        if token.text in _SIZES:
            if (bracket := stream.argument()) and bracket[0].text != ".":
                stream.push([bracket[0]._replace(start=token.start)])
        elif token.text in _WITH_ARGUMENT:
            stream.take("*")
            stream.argument()
        elif token.text in ("\\begin", "\\end"):
            if (name := text_of(stream.argument())) not in _INNER:
                found.append(token._replace(text=f"{token.text}{{{name}}}"))
        elif token.text == "\\\\":
            if stream and stream.rest[-1].text == "[":
                stream.option()
            found.append(token)
        elif token.text == "=" and found and found[-1].text == ":":
            found[-1] = found[-1]._replace(text="\\equiv", end=token.end)
        elif token.text == "." and [t.text for t in found[-2:]] == [".", "."]:
            found[-2:] = [found[-2]._replace(text="\\cdots", end=token.end)]
        elif (
            token.text == "}" and len(found) > 1 and found[-1].text == "{" and found[-2].text in ("=", "+", "-", "\\\\")
        ):
            found.pop()  # the {} that only spaces an operator
        elif token.text not in _SILENT:
            found.append(token._replace(text=_SAME.get(token.text, token.text)))
    return found
