"""A checker's report as one page that needs no network: its formulas are MathML, which browsers set themselves."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from codegen.templates import templates

MARK = "#c00000"
_ATTRIBUTES = {
    "mathvariant",
    "stretchy",
    "fence",
    "form",
    "accent",
    "width",
    "linethickness",
    "movablelimits",
    "minsize",
    "maxsize",
}


@dataclass(frozen=True)
class Card:
    """One equation. `printed` and `derived` are LaTeX, in pieces between which a line may break."""

    anchor: str
    name: str
    place: str
    verdict: str
    reason: str
    printed: Sequence[str]
    derived: Sequence[str] = ()
    details: Sequence[str] = ()
    origins: Sequence[tuple[str, str]] = ()  # each a name and an anchor
    premises: Sequence[tuple[str, str]] = ()
    step: str = ""
    assuming: Sequence[str] = ()  # words, or LaTeX
    rests_on: Sequence[tuple[str, str]] = ()  # the unchecked displays behind it
    tried: Sequence[tuple[str, str]] = ()
    advice: str = ""  # the hint to add


def marked(tex: str) -> str:
    """LaTeX that the page highlights."""
    return f"{{\\color{{{MARK}}} {tex}}}"


def render(
    title: str,
    cards: Sequence[Card],
    reach: Mapping[str, Sequence[Card]],
    verdicts: Sequence[str],
    notes: Sequence[str],
    match: Mapping[str, str],
    hints: Sequence[Mapping[str, str]],
    code: Sequence[tuple[str, str, str]] = (),
) -> str:
    """`code` gives the place, the text and the outcome of each equation of a model's file."""
    template = templates("html").overlay(autoescape=True).get_template("report.html.j2")
    lists = {"cards": cards, "reach": reach, "notes": notes, "match": match, "hints": hints, "code": code}
    return template.render(title=title, verdicts=verdicts, math=_math, **lists)


def _math(tex: str) -> Markup:
    try:
        root = convert_to_element(tex)
    except Exception:  # the converter has no common error type, and any LaTeX may reach it
        return Markup("<code>{}</code>").format(tex.replace(f"\\color{{{MARK}}}", ""))
    return Markup(f'<math displaystyle="true">{"".join(map(_serialised, root))}</math>')


def _serialised(element: Element) -> str:
    """Written out here, with known attributes only, because the converter's own output leaves text unescaped."""
    tag = element.tag if re.fullmatch("m[a-z]+", element.tag) else "mrow"
    attributes = "".join(
        f' {key}="{html.escape(value)}"' for key, value in element.attrib.items() if key in _ATTRIBUTES
    )
    attributes += ' class="mark"' * (element.get("mathcolor") == MARK)
    text = html.escape(html.unescape(element.text or ""))
    attributes += ' stretchy="false"' * (text == "^" and "stretchy" not in element.attrib)
    return f"<{tag}{attributes}>{text}{''.join(map(_serialised, element))}</{tag}>"
