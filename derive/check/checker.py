"""Checking a whole paper: reading it with its hints, examining each link, and gathering the verdicts by row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from derive.check.bound.answers import answers
from derive.check.bound.bindings import read_bindings
from derive.check.bound.book import Book
from derive.check.bound.dots import read_dots, summed
from derive.check.bound.draft import draft
from derive.check.code.agreement import Agreement
from derive.check.code.matching import matched
from derive.check.latex.names import Vocabulary
from derive.check.latex.paper import Paper, Row, read_paper
from derive.check.latex.parsing import read_chains
from derive.check.latex.source import Source
from derive.check.meaning.manuscript import Manuscript
from derive.check.proposers.hints import Hint, Hints
from derive.check.report.entries import Entry, Report
from derive.check.verdicts.examiner import Examiner
from derive.check.verdicts.findings import Finding, finding_of
from derive.check.verdicts.inquiry import Inquiry
from derive.errors import DeriveError, Place
from derive.model.model import Model

Load = Callable[[str | Path], Model]


class Reading:
    """A paper's source with its bindings and hints, read but not yet checked."""

    def __init__(self, source: Source, bindings: Path | None, hints: Path | None, load: Load) -> None:
        vocabulary, self.layout = Vocabulary(), read_paper(source)
        scopes = read_bindings(bindings, load, vocabulary) if bindings else []
        self.book = book = Book(read_chains(self.layout, vocabulary), scopes, vocabulary)
        if not (displayed := [chain for chain in book.chains if not chain.display.inline]):
            raise DeriveError("found no displayed equations. Is this the main LaTeX file?", Place(str(source.files[0])))
        if bindings and not any(book.scopes.values()):
            raise DeriveError(
                f"none of its scopes matches a section or label of {source.files[0]}", Place(str(bindings))
            )
        self.hints = Hints(source, self.layout, vocabulary, hints)
        chains = self.hints.with_given(book.chains)
        for chain in chains:
            read_dots(book, chain)
        self.paper = Manuscript(chains, vocabulary, partial(summed, book, displayed[0]), self.hints.readings(chains))
        self.paper.ranges.starts, self.paper.ranges.serves = self.hints.starts, self.hints.serves


def check_paper(
    path: Path,
    against: Path | Model | None,
    hints: Path | None,
    allowed: Sequence[Path],
    load: Load,
    progress: Callable[[int, int], None],
) -> Report:
    """`against` is a bindings file, or a model whose equations the paper should give."""
    source, bindings = Source(path, allowed), against if isinstance(against, Path) else None
    read, match, code = Reading(source, bindings, hints, load), None, []
    files = [*source.files, *filter(None, [bindings, hints])]
    with np.errstate(all="ignore"):
        examiner = Examiner(read.paper, read.hints, partial(answers, read.book, read.paper))
        examiner.examine(progress)
        if isinstance(against, Model):
            agreement = Agreement(examiner, found := matched(read.paper, against))
            code = agreement.compare()
            source.notes += agreement.notes(code)
            match, files = found.written(), [*files, Path(against.place.file)]
    findings = [finding_of(inquiry, examiner.marks) for inquiry in examiner.inquiries.values()]
    entries = tuple(_entries(read.layout, read.hints, findings))
    return Report(path, entries, tuple(source.notes), tuple(files), read.book, read.hints, match, code=tuple(code))


def check_model(model: Model, reference: Model, load: Load) -> Report:
    """A report with an entry for each equation of a model, which should follow from those of a `reference`."""
    from derive.check.code.two_models import Listing, TwoModels  # it brings in SciPy, which no paper needs

    path, both = Path(model.place.file), TwoModels(model, reference)
    read = Reading(Listing(path, both.equations), None, None, load)
    examiner, findings = Examiner(read.paper, read.hints, lambda chain: {}), []
    with np.errstate(all="ignore"):
        for n, chain in enumerate(read.paper.chains):
            member = chain.members[-1]
            it = Inquiry(chain, member, None, read.paper.prose.cue(chain, member), Hint(), examiner.ledger)
            if name := both.defined_by(n):
                it.defines = f"it defines {name}, which {Path(reference.place.file).name} does not have"
            else:
                it.answer = both.answer(n, read.paper)
            findings.append(finding_of(it, examiner.marks))
    entries, notes = tuple(_entries(read.layout, read.hints, findings)), tuple(both.calibrations.differences())
    files = path, Path(reference.place.file)
    return Report(path, entries, notes, files, read.book, read.hints, both.written())


def drafted(path: Path, allowed: Sequence[Path], model: Model, model_name: str, load: Load) -> str:
    """A bindings file, from the match between a paper and a model."""
    read = Reading(Source(path, allowed), None, None, load)
    return draft(read.book, model, model_name, matched(read.paper, model).written())


def _entries(layout: Paper, hints: Hints, findings: Sequence[Finding]) -> Iterator[Entry]:
    by_row: dict[Row, list[Finding]] = defaultdict(list)
    for finding in findings:
        by_row[finding.member.row].append(finding)
    for finding in findings:
        starts = {token.start for token in (*finding.member.tokens, *finding.chain.members[0].tokens)}
        for row in (row for row in finding.chain.display.rows if row.number and not by_row[row]):
            by_row[row] = [finding] if any(token.start in starts for token in row.tokens) else []  # it begins a member
    for row in (row for row in hints.displays if row.number or by_row[row]):
        tainted = [row, *(f.member.row for f in findings if row in f.origins)]
        tainted = tainted if any(finding.is_error for finding in by_row[row]) else []
        citing = {name for name, cited in layout.cited.items() for own in tainted if cited & {own.number, *own.labels}}
        reaches = sorted(filter(None, {hints.displays[own].theorem for own in tainted} | citing))
        yield Entry(row, tuple(by_row[row]), hints, tuple(reaches))
