"""A paper's verdicts, equation by equation."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from codegen.latex.escape import GREEK
from derive.check.bound.book import Book
from derive.check.causes import Cause
from derive.check.code.agreement import Comparison
from derive.check.latex.cursor import braced
from derive.check.latex.paper import Row
from derive.check.meaning.steps import IDENTITY, SUBSTITUTION
from derive.check.proposers.hints import Hints
from derive.check.report.advice import advice
from derive.check.report.table import table
from derive.check.verdicts.findings import Finding
from derive.check.verdicts.rules import VERDICTS, Verdict

LONGEST_SHOWN = 200  # characters of a correct formula on the terminal
MOST_LISTED = 12  # assumptions, unless the report is strict
_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303", "dot": "\u0307"}
_VARIANTS = {"phi": "\u03d5", "varphi": "\u03c6", "epsilon": "\u03f5", "varepsilon": "\u03b5"}  # as TeX draws them
T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    """One row of a display, with the findings on its links. `reaches` are the theorems that rest on its error."""

    row: Row
    findings: tuple[Finding, ...]
    hints: Hints
    reaches: tuple[str, ...] = ()

    @property
    def number(self) -> str | None:
        return self.row.number

    @cached_property
    def verdict(self) -> Verdict:
        return next((verdict for verdict in VERDICTS if any(f.verdict == verdict for f in self.findings)), "unchecked")

    @cached_property
    def main(self) -> Finding | None:
        """The finding that the verdict comes from; of several errors, the last, which is the equation's result."""
        alike = [finding for finding in self.findings if finding.verdict == self.verdict]
        ranked = sorted(
            alike[::-1] if self.verdict == "wrong" else alike, key=lambda f: (not f.rule.is_suspect, f.proved)
        )
        return next(iter(ranked), None)

    @property
    def suspect(self) -> Finding | None:
        return self.main if self.main is not None and self.main.rule.is_suspect else None

    def gathered(self, part: Callable[[Finding], Iterable[T]]) -> list[T]:
        """From all the findings that have its verdict."""
        decisive = [self.suspect] if self.suspect else [f for f in self.findings if f.verdict == self.verdict]
        return list(dict.fromkeys(each for finding in decisive for each in part(finding) if each is not self.row))

    @property
    def premises(self) -> list[Row]:
        return self.gathered(lambda finding: finding.premises)

    @property
    def origins(self) -> list[Row]:
        return list(dict.fromkeys(row for f in self.findings if self.verdict == "inherited" for row in f.origins))

    @property
    def assuming(self) -> list[str]:
        return self.gathered(lambda finding: finding.assuming)

    @property
    def step(self) -> str | None:
        steps = self.gathered(lambda finding: [finding.step] if finding.step else [])
        return next((step for step in steps if step not in (IDENTITY, SUBSTITUTION)), max(steps, default=None))

    @property
    def is_read(self) -> bool:
        return not any(m.problem for finding in self.findings for m in (finding.member, finding.chain.members[0]))

    @property
    def is_settled(self) -> bool:
        """Whether it holds, defines a new symbol, or is assumed or skipped by a hint."""
        return all(finding.is_settled for finding in self.findings)

    @property
    def reason(self) -> str:
        if self.verdict == "inherited":
            return f"it follows from {' and '.join(row.name for row in self.origins)}"
        return self.main.reason if self.main else "the row holds no formula"

    @property
    def summary(self) -> str:
        """Its slip, if it has one; otherwise its reason."""
        is_slip = self.main is not None and (self.verdict == "wrong" or self.suspect is not None)
        return self.main.edit.description if is_slip and self.main and self.main.edit else self.reason

    @property
    def advice(self) -> str:
        open_ = [finding for finding in (self.main, *self.findings) if finding and not finding.is_settled]
        return advice(open_[0], self.hints) if open_ and not (open_[0].is_error or self.hints.is_of_code) else ""

    def lines(self) -> Iterator[str]:
        """For the terminal."""
        main, name = self.main, f"({self.number}) " if self.number else ""
        yield f"{self.row.first.place}: {name}{'suspect' if self.suspect else self.verdict}: {self.summary}"
        if main is None:
            return
        stated = dict.fromkeys(row.name for row in self.premises if not row.code and self.verdict != "inherited")
        details = {
            "from": stated and f"{', '.join(stated)} ({self.step})",
            "tried": not stated and ", ".join(dict.fromkeys(row.name for row in main.tried)),
            "left over": ", ".join(map(readable, main.left_over)),
            "assuming": "; ".join(map(readable, self.assuming)),
            **{row.name: row.code for row in self.premises},
            "correct": len(correct := main.code or main.correct) <= LONGEST_SHOWN and correct,
            "hint": self.advice,
        }
        yield from (f"    {title}: {text}" for title, text in details.items() if text)
        if main.counter_example and not self.suspect:
            yield f"    {counter_example(main)}"

    def json(self) -> dict[str, Any]:
        main = self.main
        data = _place(self.row) | {"verdict": self.verdict, "reason": self.reason}
        data |= {"label": self.row.labels[0]} if self.row.labels else {}
        if self.verdict == "holds" and main:
            data["known"] = "proved" if main.proved else "numerical"
        data |= {"from": [*map(_place, self.premises)], "step": self.step, "assuming": self.assuming}
        data["cause"] = (main.cause if main else Cause.UNSUPPORTED) if self.verdict == "unchecked" else None
        data["tried"] = [*map(_place, self.gathered(lambda finding: finding.tried))]
        data["rests_on"] = [*map(_place, self.gathered(lambda finding: finding.rests_on))]
        if self.suspect is not None:
            data["suspect"] = {"reason": self.summary, "correct": self.suspect.correct or None}
        if main and main.is_error:
            data |= {"correct": main.code or main.correct or None, "edit": main.edit and main.edit.description}
            data |= {"counter_example": main.counter_example, "confirmed": main.confirmed}
            data |= {"inherits": [row.number for row in self.origins], "reaches": list(self.reaches)}
        return data


def _place(row: Row) -> dict[str, Any]:
    return {"number": row.number, "file": row.first.file, "line": row.first.line}


def _compared(each: Comparison) -> dict[str, Any]:
    place = each.equation.place
    found = {"equation": str(each.equation), "file": place.file, "line": place.line, "status": each.status}
    return found | {"displays": [*map(_place, each.displays)], "remark": each.remark}


@dataclass(frozen=True, repr=False)
class Report:
    """`equations` are the numbered displays, and `unnumbered` the others. `notes` say what could not be read."""

    path: Path
    entries: tuple[Entry, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...]
    book: Book
    hints: Hints
    match: Mapping[str, str] | None = None  # against a model, its name for each symbol
    strict: bool = False
    code: tuple[Comparison, ...] = ()  # against a model, each of its equations

    @cached_property
    def equations(self) -> tuple[Entry, ...]:
        return tuple(entry for entry in self.entries if entry.number)

    @cached_property
    def unnumbered(self) -> tuple[Entry, ...]:
        return tuple(entry for entry in self.entries if not entry.number)

    @property
    def errors(self) -> list[Entry]:
        return [e for verdict in VERDICTS[:2] for e in (*self.equations, *self.unnumbered) if e.verdict == verdict]

    @property
    def suspects(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.suspect is not None]

    @property
    def open(self) -> list[Entry]:
        """The displays that `--strict` does not accept."""
        return [entry for entry in self.entries if not entry.is_settled]

    @property
    def counts(self) -> dict[str, int]:
        return {verdict: sum(entry.verdict == verdict for entry in self.equations) for verdict in VERDICTS}

    def json(self) -> dict[str, Any]:
        lists = {"equations": [e.json() for e in self.equations], "unnumbered": [e.json() for e in self.unnumbered]}
        match = {} if self.match is None else {"match": dict(self.match), "code": [*map(_compared, self.code)]}
        return {**lists, "counts": self.counts, "notes": list(self.notes), "hints": self.hints.listed(), **match}

    def __repr__(self) -> str:
        pairs = (f"{readable(symbol)} = {name}" for symbol, name in (self.match or {}).items())
        parts = [[] if self.match is None else textwrap.wrap(f"Matched: {', '.join(pairs) or 'nothing'}.", 110)]
        others = [e for e in self.open if self.strict and e.verdict not in VERDICTS[:2] and not e.suspect]
        others = (
            [e for e in self.entries if e.verdict in ("unchecked", "definition")] if self.hints.is_of_code else others
        )
        parts += [
            [line for entry in each for line in entry.lines()] for each in (self.errors, self._shown_suspects, others)
        ]
        parts += [*self._assumptions(), self._summary(), [readable(line) for line in table(self.code)]]
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    @property
    def _shown_suspects(self) -> list[Entry]:
        """Those that no hint vouches for are seldom errors, so they wait for --strict."""
        return [entry for entry in self.suspects if self.strict or entry.row in self.hints.of]

    def _assumptions(self) -> Iterator[list[str]]:
        """Those of the hints, and then those of the displays that hold."""
        listed = [f"    {each['display']}: {readable(each['hint'])}" for each in self.hints.listed()]
        yield ["The hints take these for granted:", *listed] if listed else []
        assumed: dict[str, list[str]] = {}
        for entry in (entry for entry in self.entries if entry.verdict == "holds"):
            unverified = [f"{row.name}, which is unchecked" for row in entry.gathered(lambda finding: finding.rests_on)]
            for condition in (*entry.assuming, *unverified):
                assumed.setdefault(readable(condition), []).append(entry.row.name.removeprefix("the display on "))
        lines = [f"    {', '.join(names)}: {condition}" for condition, names in assumed.items()]
        if len(lines) > MOST_LISTED and not self.strict:
            lines[MOST_LISTED:] = [f"    and {len(lines) - MOST_LISTED} more, which --strict, --json and --html list"]
        yield ["These hold only on an assumption:", *lines] if lines else []

    def _summary(self) -> list[str]:
        def decided(entries: Iterable[Entry]) -> int:
            return sum(entry.verdict in ("holds", "wrong", "inherited") for entry in entries)

        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        lines = [f"{len(self.equations)} numbered equations: {counts}."] if self.equations else []
        if self.unnumbered:
            lines.append(f"{len(self.unnumbered)} unnumbered displays: {decided(self.unnumbered)} decided.")
        reasons = Counter(entry.reason for entry in self.entries if entry.verdict == "unchecked").most_common(3)
        if self.strict:
            lines.append(f"Strict: {len(self.open)} of {len(self.entries)} displays are open.")
        elif reasons and not self.hints.is_of_code:
            total = f"{decided(self.entries)} of {len(self.entries)}"
            lines.append(f"Decided {total}; --strict lists the rest. The commonest reasons for leaving one unchecked:")
            lines += [f"{count:5}  {reason}" for reason, count in reasons]
        if hidden := len(self.suspects) - len(self._shown_suspects):
            lines.append(f"Suspects, which are seldom errors: {hidden}. --strict, --json and --html show them.")
        return lines


def counter_example(finding: Finding) -> str:
    *point, (_, expected), (_, printed) = finding.counter_example.items()
    where = f"at {', '.join(f'{braced(name)}={value}' for name, value in point)}: " if point else ""
    return readable(f"{where.replace('at weight on=', 'the weight on ')}expected {expected}, printed {printed}")


def readable(text: str) -> str:
    """With Greek letters, accents and simple subscripts as text."""
    letters = {name: chr(0x3B1 + n) for n, name in enumerate(GREEK.split())} | _VARIANTS
    plain = re.sub(r"\\([a-z]+)(?: (?![a-z]{2}|[-+=<>]))?", lambda match: letters.get(match[1], match[0]), text)
    plain = re.sub(r"\\(hat|bar|tilde|dot)(?:\{(\w)}| (\w))", lambda m: (m[2] or m[3]) + _ACCENTS[m[1]], plain)
    return re.sub(r"_\{(\w+)}", r"_\1", plain)
