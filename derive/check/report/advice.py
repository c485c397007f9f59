"""The hint that would settle an open display, and the file of all the hints that a check has found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from derive.check.causes import Cause
from derive.check.latex.paper import Row
from derive.check.meaning.steps import BY_KIND, MODEL
from derive.check.proposers.hints import CERTAINTY, HEADER, Hints
from derive.check.verdicts.findings import Finding

_BY_CAUSE = {
    Cause.NOT_DERIVED: "assume",
    Cause.NOTATION: "read $NEW$ as $OLD$",
    Cause.UNCERTAINTY: f"given {CERTAINTY}",
    Cause.RANGE: "given $RANGE$",
    Cause.DIVERGES: "given $RANGE$",
    Cause.RESTATED: "",
}
_BEYOND = (Cause.UNREADABLE, Cause.UNSUPPORTED, Cause.LIMIT, Cause.NOISE, Cause.ROUNDING, Cause.INEQUALITY)


def advice(finding: Finding, hints: Hints) -> str:
    """Words in capitals are for the author to fill in."""
    if finding.cause is None or finding.cause in _BY_CAUSE:
        return _BY_CAUSE[finding.cause] if finding.cause else "assume"
    if finding.cause in _BEYOND:
        return "skip REASON"
    named = _keys(finding.tried, hints) or "DISPLAYS"
    return f"from {named}; given ${finding.left_over[0]} = FORMULA$" if finding.left_over else f"from {named}"


def _keys(rows: Iterable[Row], hints: Hints) -> str:
    return ", ".join(dict.fromkeys(hints.key(row) for row in rows if row in hints.displays))


def hints_file(rows: Iterable[tuple[Row, Sequence[Finding]]], hints: Hints) -> str:
    """The hints of the file that was read, those that the search found, and a comment for each open display."""
    lines = [HEADER]
    for row, findings in rows:
        key, hint, own = hints.key(row), hints.of.get(row), [f for f in findings if f.member.row is row]
        lines += [f"{key}: {text}" for text in (hint.texts if hint else ())]
        followed = [f for f in own if f.step and f.step != MODEL and f.verdict != "unchecked"]
        open_ = [f for f in own if not f.is_settled and f not in followed and not f.is_error]
        if open_:
            lines.append(f"# {key}: {advice(open_[0], hints) or 'assume'}    # {open_[0].reason}")
        elif followed and not (hint and (hint.sources is not None or hint.is_settled)):
            named = _keys((premise for f in followed for premise in f.premises if premise is not row), hints)
            steps = [f" by {f.step}" for f in followed if f.step in BY_KIND]
            sources = f"from {named or 'nothing'}{steps[0] if len(set(steps)) == 1 else ''}"
            lines.append(f"{key}: {'; '.join(dict.fromkeys([sources, *(h for f in followed for h in f.hints)]))}")
    return "\n".join(lines) + "\n"
