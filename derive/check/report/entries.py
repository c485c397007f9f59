"""A paper's verdicts, equation by equation."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from codegen.latex.escape import GREEK
from derive.check.latex.paper import Row
from derive.check.meaning.book import Book
from derive.check.verdicts.findings import VERDICTS, Finding, Verdict


@dataclass(frozen=True)
class Entry:
    """One equation. `origins` are the wrong ones that it follows from, and `reaches` the theorems that rest on it."""

    row: Row
    verdict: Verdict
    findings: tuple[Finding, ...]
    origins: tuple[Row, ...] = ()
    reaches: tuple[str, ...] = ()

    @property
    def number(self) -> str | None:
        return self.row.number

    @property
    def main(self) -> Finding | None:
        """The finding that the verdict comes from; of several errors, the last, which is the equation's result."""
        alike = [finding for finding in self.findings if finding.verdict == self.verdict]
        return (
            None
            if not alike
            else next((f for f in alike if not f.proved), alike[0])
            if self.verdict != "wrong"
            else alike[-1]
        )

    @property
    def suspect(self) -> Finding | None:
        return next((f for f in self.findings if f.suspect), None) if self.verdict == "unchecked" else None

    @property
    def _decisive(self) -> list[Finding]:
        return [self.suspect] if self.suspect else [f for f in self.findings if f.verdict == self.verdict]

    @property
    def premises(self) -> list[Row]:
        return list(dict.fromkeys(row for finding in self._decisive for row in finding.premises if row is not self.row))

    @property
    def step(self) -> str | None:
        steps = [finding.step for finding in self._decisive if finding.step]
        return next((step for step in steps if step not in ("identity", "substitution")), max(steps, default=None))

    @property
    def assuming(self) -> list[str]:
        return list(dict.fromkeys(condition for finding in self._decisive for condition in finding.assuming))

    @property
    def is_read(self) -> bool:
        return not any(m.problem for finding in self.findings for m in (finding.member, finding.chain.members[0]))

    @property
    def reason(self) -> str:
        follows = f"it follows from {' and '.join(row.name for row in self.origins)}"
        return follows if self.verdict == "inherited" else self.main.reason if self.main else "the row holds no formula"

    def lines(self) -> list[str]:
        """An error or a suspect, for the terminal."""
        main, verdict = self.suspect or self.main, "suspect" if self.suspect else self.verdict
        assert main is not None
        why = main.suspect.reason if main.suspect else main.edit.description if main.edit else self.reason
        why = self.reason if self.verdict == "inherited" else why
        found = [f"{self.row.first.place}: {f'({self.number}) ' if self.number else ''}{verdict}: {why}"]
        stated = [row.name for row in self.premises if not row.code and self.verdict != "inherited"]
        found += [f"    from: {', '.join(stated)} ({self.step})"] * bool(stated)
        found += [f"    {row.name}: {row.code}" for row in self.premises if row.code]
        found += [f"    correct: {main.correct}"] * (0 < len(main.correct) <= 200)
        return found + ([f"    {counter_example(main)}"] if main.counter_example and not self.suspect else [])

    def json(self) -> dict[str, Any]:
        first, main = self.row.first, self.main
        data: dict[str, Any] = {
            "number": self.number,
            "file": first.file,
            "line": first.line,
            "verdict": self.verdict,
            "reason": self.reason,
        }
        data |= {"label": self.row.labels[0]} if self.row.labels else {}
        if self.verdict == "holds" and main:
            data["known"] = "proved" if main.proved else "numerical"
        data["from"] = [{"number": row.number, "file": row.first.file, "line": row.first.line} for row in self.premises]
        data |= {"step": self.step, "assuming": self.assuming}
        if self.suspect is not None and self.suspect.suspect is not None:
            data["suspect"] = {"reason": self.suspect.suspect.reason, "correct": self.suspect.suspect.correct or None}
        if main and main.is_error:
            data |= {
                "correct": main.correct or None,
                "edit": main.edit and main.edit.description,
                "counter_example": main.counter_example,
            }
            data |= {
                "confirmed": main.confirmed,
                "inherits": [row.number for row in self.origins],
                "reaches": list(self.reaches),
            }
        return data


@dataclass(frozen=True, repr=False)
class Report:
    """`equations` are the numbered displays, and `unnumbered` the others. `notes` say what could not be read."""

    path: Path
    equations: tuple[Entry, ...]
    unnumbered: tuple[Entry, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...]
    book: Book
    match: Mapping[str, str] | None = None  # against a model, its name for each symbol

    @property
    def errors(self) -> list[Entry]:
        return [e for verdict in VERDICTS[:2] for e in (*self.equations, *self.unnumbered) if e.verdict == verdict]

    @property
    def counts(self) -> dict[str, int]:
        return {verdict: sum(entry.verdict == verdict for entry in self.equations) for verdict in VERDICTS}

    def json(self) -> dict[str, Any]:
        lists = {"equations": [e.json() for e in self.equations], "unnumbered": [e.json() for e in self.unnumbered]}
        match = {} if self.match is None else {"match": dict(self.match)}
        return {**lists, "counts": self.counts, "notes": list(self.notes), **match}

    @property
    def suspects(self) -> list[Entry]:
        return [entry for entry in (*self.equations, *self.unnumbered) if entry.suspect is not None]

    def __repr__(self) -> str:
        pairs = (f"{readable(symbol)} = {name}" for symbol, name in (self.match or {}).items())
        parts = [[] if self.match is None else textwrap.wrap(f"Matched: {', '.join(pairs) or 'nothing'}.", 110)]
        parts += [[line for entry in entries for line in entry.lines()] for entries in (self.errors, self.suspects)]
        return "\n\n".join("\n".join(lines) for lines in (*parts, self._summary()) if lines)

    def _summary(self) -> list[str]:
        def decided(entries: Sequence[Entry]) -> int:
            return sum(entry.verdict in ("holds", "wrong", "inherited") for entry in entries)

        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        lines, every = [f"{len(self.equations)} numbered equations: {counts}."], (*self.equations, *self.unnumbered)
        if self.unnumbered:
            lines = lines * bool(self.equations)
            lines.append(f"{len(self.unnumbered)} unnumbered displays: {decided(self.unnumbered)} decided.")
        if reasons := Counter(entry.reason for entry in every if entry.verdict == "unchecked").most_common(3):
            lines.append(f"Decided {decided(every)} of {len(every)}. The commonest reasons for leaving one unchecked:")
            lines += [f"{count:5}  {reason}" for reason, count in reasons]
        return lines


def counter_example(finding: Finding) -> str:
    *point, (_, expected), (_, printed) = finding.counter_example.items()
    where = f"at {', '.join(f'{name}={value}' for name, value in point)}: " if point else ""
    return readable(f"{where.replace('at weight on=', 'the weight on ')}expected {expected}, printed {printed}")


def readable(text: str) -> str:
    """With Greek letters and simple subscripts as text."""
    letters = {name: chr(0x3B1 + n) for n, name in enumerate(GREEK.split())}
    plain = re.sub(r"\\([a-z]+)(?: (?![a-z]{2}))?", lambda match: letters.get(match[1], match[0]), text)
    return re.sub(r"_\{(\w+)}", r"_\1", plain)
