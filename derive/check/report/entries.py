"""A paper's verdicts, equation by equation."""

from __future__ import annotations

import re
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

    @property
    def errors(self) -> list[Entry]:
        return [e for verdict in VERDICTS[:2] for e in (*self.equations, *self.unnumbered) if e.verdict == verdict]

    @property
    def counts(self) -> dict[str, int]:
        return {verdict: sum(entry.verdict == verdict for entry in self.equations) for verdict in VERDICTS}

    def json(self) -> dict[str, Any]:
        lists = {"equations": [e.json() for e in self.equations], "unnumbered": [e.json() for e in self.unnumbered]}
        return {**lists, "counts": self.counts, "notes": list(self.notes)}

    def __repr__(self) -> str:
        lines = []
        for entry in self.errors:
            main = entry.main
            assert main is not None
            why = main.edit.description if main.edit and entry.verdict == "wrong" else entry.reason
            lines.append(
                f"{entry.row.first.place}: {f'({entry.number}) ' if entry.number else ''}{entry.verdict}: {why}"
            )
            lines += [f"    correct: {main.correct}"] if 0 < len(main.correct) <= 200 else []
            lines.append(f"    {counter_example(main)}")
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        lines += [""] * bool(lines) + [f"{len(self.equations)} numbered equations: {counts}."]
        if self.unnumbered:
            decided = sum(entry.verdict in ("holds", "wrong", "inherited") for entry in self.unnumbered)
            lines.append(f"{len(self.unnumbered)} unnumbered displays: {decided} decided.")
        return "\n".join(lines)


def counter_example(finding: Finding) -> str:
    *point, (_, expected), (_, printed) = finding.counter_example.items()
    where = f"at {', '.join(f'{name}={value}' for name, value in point)}: " if point else ""
    return readable(f"{where.replace('at weight on=', 'the weight on ')}expected {expected}, printed {printed}")


def readable(text: str) -> str:
    """With Greek letters and simple subscripts as text."""
    letters = {name: chr(0x3B1 + n) for n, name in enumerate(GREEK.split())}
    plain = re.sub(r"\\([a-z]+) ?", lambda match: letters.get(match[1], match[0]), text)
    return re.sub(r"_\{(\w+)}", r"_\1", plain)
