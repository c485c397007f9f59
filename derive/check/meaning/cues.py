"""How a paper presents a display: as derived, as something new, or as a result that is proved elsewhere."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from derive.check.latex.chains import ARROWS, Chain, Member
from derive.check.latex.paper import Display

FEW_WORDS = 3  # between two displays, as "and so", which then share the words before the first
CLAUSE = 120  # characters
BARE = 4  # words, as in "it then follows that"

_DERIVED = re.compile(
    r"(?i)\b(giv(es|ing)|yield|impl(y|ies|ying)|obtain|get|becom|follows that|follows from|therefore|thus|hence|so\b|"
    r"substitut(e|ing|ed)\b|by substitution|"
    r"combin(?!es)|re-?arrang|solv(e|ing)\b|simplif|(first|second)[- ]order|FO[CN]|(log-?)?lineari[sz]|re-?writ|"
    r"plug|divid(e(?!nd)|ing)|multipl(y|ying)\b|subtract|evaluating|differentiat(e|ing)\b|reduces|leads|iterat|eliminat|"
    r"equivalent|using|insert|we (then |now )?(have|find|arrive)|written as|"
    r"deriv(e|ed)\b|be shown|algebra|recursive(ly| form)|this is\b|by the formula|"
    r"steady[- ]state|taking|collect|expand|optimality|envelope|"
    r"donne|obt[ie]+n|vient|donc|ainsi|d'où|ou encore|c'est-à-dire|déduit|en substituant|réécri|"
    r"tenemos|entonces|reemplaz|sustitu|despej|por lo tanto|temos|portanto|"
    r"ergibt|folgt|erh[aä]lt|einsetz|somit|otten|quindi)"
)
_NEW = re.compile(
    r"(?i)\b(assum|suppos|instead|consider|if\b|when\b|case\b|alternativ|modif|exten[ds]|special|"
    r"guess(?! into)|conjectur|normali[sz]|postulat|replac(e|ed) by|introduc|add(ing)?\b|now\b(?! (have|get))|ignor|"
    r"neglect|abstract|set(ting)?\b(?! of)|impos|without|similar|analogous|new\b(?! keynes)|generali[sz]|wrong|"
    r"incorrect|mistak|(is|does) not\b|soit\b|posons|posant|hypoth|d[ée]fini|si\b|supon|sea\b|angenommen|annahme|sei\b)"
    r"|^\W*(with|under) (?!respect|th)[a-z]+ [a-z]"
)
_ALGEBRA = re.compile(
    r"(?i)substitut|combin|re-?arrang|solv|simplif|re-?writ|written|plug|divid(?!end)|multipl|subtract|collect|expand|factor|"
    r"group|cancel|algebra|equivalent|insert|iterat|lineari[sz]|differentiat|recall|above|this (equation|expression)|"
    r"réécri|développ|regroup|reemplaz|sustitu|despej|einsetz|umform"
)
_CONTRAST = re.compile(
    r"(?i)\b(instead|alternative(ly)?|whereas|(in|by) contrast|otherwise|regime|scenario|variant|case [\dA-Z]\b)"
)
_GENERAL = re.compile(r"(?i)\b(general(?![- ]equilibrium)|arbitrary)\b")
_CONCLUDES = re.compile(r"\W*(Thus|Hence|Therefore|Then|So)\b")
_DEFINES = re.compile(r"(?i)\b(where|with|defin\w*|denot\w*|let|où|avec|soit|donde|con|wobei|mit|onde|dove)\b[^,]*$")
_RENAMES = re.compile(
    r"(?i)\b(notation|timing|dating|convention|redefin|relabel|renam|in (his|her|their) (book|paper))"
)
_ANNOUNCES = re.compile(
    r"(?i)\b(appendix|section|below|we|I) (\S+ ){0,2}(shows?|proves?|derives?|establish(es)?) that\W*$|"
    r"\b(is|be|are|as) (shown|proved|derived) (in|below|later)|"
    r"(?-i:\b(Proposition|Lemma|Theorem|Corollary) [\w.]*\d[.:])"
)
_CONDITION = re.compile(
    r"(?i)\b(solv\w+|solutions?|condition\w*|equilibri\w+|satisf\w+|such that|requir\w+|indifferen\w+|equat(e|es|ing)|"
    r"if|iff|when|whenever|provided|must|clear(s|ing)|constraints?|fixed point|roots?|false|contradict\w+|whether)\b"
)
_STRUCTURE = re.compile(r"(?i)indicator|matri[cx]|vector|idempot|modulo|commut|boolean|binary|dummy|coset|operator")
_CERTAIN = re.compile(
    r"(?i)perfect foresight|(no|without|absence of) (aggregate )?uncertainty|certainty equivalen|"
    r"(model|economy|world|environment) is deterministic|deterministic (model|economy|world|environment|case|version)"
)
_OPTIMUM = re.compile(r"(?i)first[- ]order cond|\bFO[CN]|optimality cond|(maxi|mini)mi[sz]")
_SPECIAL = re.compile(
    r"(?i)symmetr|\babsen[ct]|normali[sz]|\b(without|special case|assuming|peaks?|largest|smallest|optimum)\b|i\.i\.d|"
    r"\b(with|under) (log|full|no|zero|constant|flexible|perfect|linear)"
)
_AT_REST = re.compile(r"(?i)steady|long.run|stationa|stationn|estacion[aá]ri|balanced[- ]growth|\bBGP\b")
DETRENDED = re.compile(r"(?i)de-?trend|stationar(y|i[sz]ed) (variabl|equilib|model|form|system)|remov\w+ the trend")
_SECOND_ORDER = re.compile(r"(?i)second[- ]order(?! (cond|diff|terms|and higher))|quadratic approx")


class Cue(NamedTuple):
    """What the words before a link say. Arrows and chains need no language."""

    words: str
    linked: bool  # by an arrow, or as a later link of a chain
    derived: bool
    new: bool  # it may bring in an assumption, a variant or a special case
    defines: bool
    announces: bool
    renames: bool
    conditional: bool  # it may be an equation to solve, and no identity
    structured: bool  # its symbols may not be plain numbers
    certain: bool
    contrasts: bool  # it may stand in place of an earlier equation, as another regime does
    general: bool  # it leaves the special cases before it behind

    @property
    def is_step(self) -> bool:
        return self.linked or (self.derived and not self.new and not self.defines)

    @property
    def is_mere_algebra(self) -> bool:
        """Whether the words name an operation, or are too few to bring in anything new."""
        return self.linked or bool(_ALGEBRA.search(self.words)) or len(re.findall(r"\w+", self.words)) <= BARE

    @property
    def names_an_optimum(self) -> bool:
        return _OPTIMUM.search(self.words) is not None

    @property
    def narrows(self) -> bool:
        """Whether the words name a special case, which may be a premise that no formula states."""
        return not self.linked and _SPECIAL.search(self.words) is not None

    @property
    def detrends(self) -> bool:
        return DETRENDED.search(self.words) is not None

    @property
    def is_at_rest(self) -> bool:
        return _AT_REST.search(self.words) is not None

    @property
    def named_order(self) -> int:
        return 2 if _SECOND_ORDER.search(self.words) and not re.search(r"(?i)drop|ignor|neglect", self.words) else 0


class Prose:
    """The sentence that leads up to each display, and the sections that are said to have no uncertainty."""

    def __init__(self, displays: Sequence[Display]) -> None:
        self.sentences: dict[int, str] = {}
        self._certain: set[int] = set()
        self.resting: set[int] = set()  # the displays whose section has spoken of a steady state
        self._displays, self._said = displays, dict[re.Pattern[str], int | None]()
        self._following = {display.position: later for display, later in pairwise(displays)}
        self.cue = cache(self._cue)
        words, certain_in, resting_in = "", None, None
        for display in displays:
            if _CERTAIN.search(display.before):
                certain_in = display.within[:1]
            if certain_in == display.within[:1]:
                self._certain.add(display.position)
            if _AT_REST.search(" ".join([display.before, *(title for title, *_ in display.within)])):
                resting_in = display.within
            if resting_in == display.within:
                self.resting.add(display.position)
            own = re.split(r"(?<!\b[a-z])[.!?]\s", display.before.rstrip().rstrip("."))[-1]
            is_brief = len(re.findall(r"\w{2,}", display.before)) <= FEW_WORDS or re.match(r"\W*(and|while)\b", own)
            runs_on = is_brief and not _DEFINES.search(own) and not _CONCLUDES.match(own)
            self.sentences[display.position] = f"{words} {own}" if runs_on and "." not in display.before else own
            if not display.inline:
                ends = any(token.text == "." for token in display.rows[-1].tokens[-3:])
                words = "" if ends or _DEFINES.search(own) else self.sentences[display.position][-300:]

    def has_said(self, words: re.Pattern[str], position: int) -> bool:
        """Whether the text has them before a position."""
        if words not in self._said:
            self._said[words] = next(
                (d.position for d in self._displays if words.search(f"{d.before} {d.after}")), None
            )
        return (first := self._said[words]) is not None and first <= position

    def rest_of_sentence(self, display: Display) -> str:
        """The words after a formula in the text, through the next few formulas."""
        words = display.after
        for _ in range(FEW_WORDS):
            if "." not in words and (later := self._following.get(display.position)) and later.inline:
                words, display = words + later.after, later
        return words.partition(".")[0]

    def _cue(self, chain: Chain, member: Member) -> Cue:
        display = chain.display
        words = f"{member.row.words or self.sentences.get(display.position, '')} {chain.lead}"
        is_later = member not in chain.members[:2]
        linked = is_later or any(arrow in chain.lead for arrow in ARROWS)
        is_first = display.rows[0] in (member.row, chain.members[0].row) or bool(member.row.words)
        own = words if is_first or len(display.rows) < 4 else chain.lead  # a long list recalls what came before
        defining = None if any(arrow in chain.lead for arrow in ARROWS) else _DEFINES.search(words)
        title = display.within[-1][0] if display.within else ""
        return Cue(
            words,
            linked,
            derived=linked or _DERIVED.search(words) is not None,
            new=chain.is_conditional or _NEW.search(own) is not None,
            defines=member.sign == "\\equiv" or (defining is not None and not _DERIVED.search(defining[0])),
            announces=display.announced or _ANNOUNCES.search(display.before.rpartition("Proof")[2][-200:]) is not None,
            renames=_RENAMES.search(display.before[-250:] + words) is not None,
            conditional=chain.qualified or _CONDITION.search(words) is not None,
            structured=_STRUCTURE.search(display.before) is not None,
            certain=display.position in self._certain,
            contrasts=_CONTRAST.search(f"{title} {display.before[-CLAUSE:]}") is not None,
            general=_GENERAL.search(f"{title} {own}") is not None,
        )
