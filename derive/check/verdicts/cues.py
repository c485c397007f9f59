"""Whether a paper presents a display as derived, or as something new. Arrows and chains need no language."""

from __future__ import annotations

import re

from derive.check.latex.chains import ARROWS, Chain, Member

_DERIVED = re.compile(
    r"(?i)\b(giv(es|ing)|yield|impl(y|ies|ying)|obtain|get|becom|follows that|therefore|thus|hence|so\b|substitut|"
    r"combin|re-?arrang|solv(e|ing)\b|simplif|first[- ]order|FO[CN]|(log-?)?lineari[sz]|rewrit|re-writ|"
    r"plug|divid|multipl(y|ying)|"
    r"differentiat|reduces|leads|iterat|eliminat|equivalent|using|insert|we (then |now )?(have|find|arrive)|written as|"
    r"steady[- ]state|taking|collect|expand|optimality|"
    r"donne|obt[ie]+n|vient|donc|ainsi|d'où|ou encore|c'est-à-dire|déduit|en substituant|réécri|"
    r"tenemos|entonces|reemplaz|sustitu|despej|por lo tanto|temos|portanto|"
    r"ergibt|folgt|erh[aä]lt|einsetz|somit|otten|quindi)"
)
_NEW = re.compile(
    r"(?i)\b(assum|suppos|instead|consider|let\b|if\b|when\b|case\b|alternativ|modif|exten[ds]|special|defin|denot|guess|"
    r"conjectur|normali[sz]|postulat|replac(e|ed) by|introduc|add(ing)?\b|now\b(?! (have|get))|ignor|neglect|abstract|"
    r"set(ting)?\b(?! of)|impos|without|approximat|similar|analogous|new\b|generali[sz]|wrong|incorrect|mistak|not\b|"
    r"soit\b|posons|posant|hypoth|d[ée]fini|si\b|supon|sea\b|angenommen|annahme|sei\b)"
)
_STRUCTURE = re.compile(r"(?i)indicator|matri[cx]|vector|idempot|modulo|commut|boolean|binary|dummy|coset")


def sentence(chain: Chain, member: Member) -> str:
    """The words that lead up to a statement."""
    before = re.split(r"(?<!\b[a-z])[.!?]\s", chain.display.before.rstrip().rstrip("."))[-1]
    return f"{member.row.words or before} {chain.lead}"


def is_linked(chain: Chain, member: Member) -> bool:
    """Whether an arrow or the chain itself says that it follows."""
    return any(arrow in chain.lead for arrow in ARROWS) or member is not chain.members[1]


def is_derived(chain: Chain, member: Member) -> bool:
    return is_linked(chain, member) or _DERIVED.search(sentence(chain, member)) is not None


def is_new(chain: Chain, member: Member) -> bool:
    """Whether its sentence may bring in an assumption, a variant or a special case."""
    is_first = chain.display.rows[0] in (member.row, chain.members[0].row) or bool(member.row.words)
    words = sentence(chain, member) if is_first or len(chain.display.rows) < 4 else chain.lead  # a list recalls
    return member.sign == "\\equiv" or chain.is_conditional or _NEW.search(words) is not None


def structure(chain: Chain) -> str | None:
    """A word before it by which its symbols may not be plain numbers."""
    return word[0].lower() if (word := _STRUCTURE.search(chain.display.before)) else None
