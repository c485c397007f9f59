"""Checking a whole paper: judging each chain, and tracing each error to where it enters and what it reaches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from derive.check.inference.follower import Follower
from derive.check.inference.matching import matched
from derive.check.latex.chains import Chain
from derive.check.latex.names import Vocabulary
from derive.check.latex.paper import Paper, Row, read_paper
from derive.check.latex.parsing import read_chains
from derive.check.latex.source import Source
from derive.check.meaning.bindings import read_bindings
from derive.check.meaning.book import Book
from derive.check.meaning.draft import draft
from derive.check.repair.dots import read_dots
from derive.check.report.entries import Entry, Report
from derive.check.verdicts.agreement import Agreement
from derive.check.verdicts.derivation import DerivationJudge
from derive.check.verdicts.findings import VERDICTS, Finding, Verdict
from derive.check.verdicts.judge import NUMERICALLY, Judge
from derive.errors import DeriveError, Place
from derive.model.model import Model

Load = Callable[[str | Path], Model]
Findings = Mapping[Chain, Sequence[Finding]]


def read_book(source: Source, against: Path | None, load: Load) -> tuple[Paper, Book]:
    vocabulary, paper = Vocabulary(), read_paper(source)
    scopes = read_bindings(against, load, vocabulary) if against else []
    book = Book(read_chains(paper, vocabulary), scopes, vocabulary)
    if against and not any(book.scopes.values()):
        raise DeriveError(f"none of its scopes matches a section or label of {source.files[0]}", Place(str(against)))
    for chain in book.chains:
        read_dots(book, chain)
    return paper, book


def check_paper(
    path: Path, against: Path | Model | None, allowed: Sequence[Path], load: Load, progress: Callable[[int, int], None]
) -> Report:
    """`against` is a bindings file, or a model whose equations the paper should give."""
    source, bindings = Source(path, allowed), against if isinstance(against, Path) else None
    paper, book = read_book(source, bindings, load)
    if all(chain.display.inline for chain in book.chains):
        source.notes.append(f"{path}: found no displayed equations. Is this the paper's main LaTeX file?")
    judge = DerivationJudge(Follower(book.chains, book.ranges))
    findings, match, files = _findings(book, judge, progress), None, [*source.files, *filter(None, [bindings])]
    if isinstance(against, Model) and book.chains:
        agreement = Agreement(judge.follower, found := matched(judge.follower, against), judge.findings)
        agreement.settle()
        source.notes += [*agreement.notes, *agreement.values(book)]
        match, files = found.written(), [*files, Path(against.place.file)]
    entries = list(_entries(paper, findings, _trace(findings, book)))
    numbered, unnumbered = (tuple(entry for entry in entries if bool(entry.number) == kind) for kind in (True, False))
    return Report(path, numbered, unnumbered, tuple(source.notes), tuple(files), book, match)


def drafted(path: Path, allowed: Sequence[Path], model: Model, model_name: str, load: Load) -> str:
    """A bindings file, from the match between a paper and a model."""
    book = read_book(Source(path, allowed), None, load)[1]
    match = matched(Follower(book.chains, book.ranges), model).written() if book.chains else {}
    return draft(book, model, model_name, match)


def _findings(book: Book, judge: DerivationJudge, progress: Callable[[int, int], None]) -> dict[Chain, list[Finding]]:
    """Each chain by itself or against its model, and then what that leaves open by following the derivation."""
    follower, findings = judge.follower, {}
    for chain in book.chains:
        progress(chain.order, len(book.chains))
        is_judged = not chain.display.inline and not chain.is_aside
        own = {finding.member: finding for finding in Judge(book, chain).findings()} if is_judged else {}
        for member in chain.members:
            if member in own and (claim := follower.links.get(member)) is not None:
                own[member] = judge.reviewed(claim, own[member], book.scopes[chain] is not None)
            follower.passed(chain, member)
        follower.passed(chain)
        if is_judged:
            findings[chain] = list(own.values())
    return findings


def _trace(findings: Findings, book: Book) -> dict[Finding, list[Row]]:
    """The rows where the errors behind each inherited one enter. One with no error behind it is settled here."""

    def behind(finding: Finding, seen: set[Finding]) -> Iterator[Row]:
        seen.add(finding)
        for other in (f for chain in finding.sources for f in findings.get(chain, ()) if f.is_error and f not in seen):
            yield from behind(other, seen) if other.verdict == "inherited" else [other.member.row]

    inherited = [finding for found in findings.values() for finding in found if finding.verdict == "inherited"]
    for finding in inherited:
        if book.scopes[finding.chain] is not None and not any(behind(finding, set())):
            finding.verdict = "wrong"
    origins = {
        finding: list(dict.fromkeys(behind(finding, set()))) for finding in inherited if finding.verdict == "inherited"
    }
    for finding in (finding for finding, rows in origins.items() if not rows):
        finding.verdict, finding.reason = "holds", NUMERICALLY  # on definitions in which no fault was found
    return origins


def _entries(paper: Paper, findings: Findings, origins: Mapping[Finding, Sequence[Row]]) -> Iterator[Entry]:
    by_row: dict[Row, list[Finding]] = defaultdict(list)
    for finding in (finding for found in findings.values() for finding in found):
        by_row[finding.member.row].append(finding)
    for chain, found in findings.items():
        for row in (row for row in chain.display.rows if row.number and not by_row[row]):  # it only begins a member
            starts = {token.start for token in row.tokens}
            by_row[row] = [
                f for f in found if any(t.start in starts for t in (*f.member.tokens, *chain.members[0].tokens))
            ][:1]
    theorems = {row: display.theorem for display in paper.displays for row in display.rows}
    for row in (
        row for display in paper.displays if not display.inline for row in display.rows if row.number or by_row[row]
    ):
        verdict: Verdict = next((v for v in VERDICTS if any(f.verdict == v for f in by_row[row])), "unchecked")
        roots = dict.fromkeys(origin for f in by_row[row] for origin in origins.get(f, ()) if verdict == "inherited")
        tainted = (
            [row, *(f.member.row for f, rows in origins.items() if row in rows)] if verdict in VERDICTS[:2] else []
        )
        citing = {
            name for other in tainted for name, cited in paper.cited.items() if cited & {other.number, *other.labels}
        }
        reaches = sorted(filter(None, {theorems[other] for other in tainted} | citing))
        yield Entry(row, verdict, tuple(by_row[row]), tuple(roots), tuple(reaches))
