"""Whether a false formula can hold: slips in the displays that hold in other people's papers, tried one at a time.

    python -m tests.benchmarks.survivors FOLDER [--held-out] [--hinted] [--each N]

Each slip is put to the search in its display's place, with the rest of the paper as it is. Each that still holds is
printed with its premises, to be examined: it may be true as well. With `--hinted` the papers are those that have hints,
and each slip is tried on the premises that its hint names.
"""

import random
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from derive.check.causes import Undecided, allowance, contained
from derive.check.checker import Reading
from derive.check.latex.source import Source
from derive.check.latex.tokens import Token, text_of
from derive.check.proposers.follower import Pursuit
from derive.check.proposers.indirect import sets_to_zero
from derive.check.proposers.methods import assumed_by
from derive.check.verdicts import routes
from derive.check.verdicts.examiner import WORK, Examiner
from tests.benchmarks import hinted
from tests.benchmarks.corpus import options_with, tallied
from tests.benchmarks.papers import listed
from tests.benchmarks.slips import slips


def changed(tokens, slip):
    found = list(tokens)
    for start, end, text in slip.changes:
        inside = [n for n, token in enumerate(found) if start <= token.start < end]
        found[inside[0] : inside[-1] + 1] = [Token(f"{text} ", start=-1)]
    return text_of(found)


class Uncorrected(Pursuit):
    def corrected(self, count=0):
        return None


class Mutating(Examiner):
    each, tried, survivors = 3, 0, ()

    def _derivation(self, it):
        pursuit = Uncorrected(it.claim, self.ledger, self.marks, it.hint.step, it.hint.certain)
        if not it.is_hinted:
            return routes.sought(it, pursuit, self.ledger.leads(it.claim))
        named = [statement for statement in self._named(it) if statement.member is not it.member]
        routes.hinted(
            it, pursuit, named, {s: v for s, v in self.ledger.leads(it.claim).items() if s.member is not it.member}
        )
        return it.derivation if it.follows else None

    def _follow(self, it, leads):
        super()._follow(it, leads)
        options = slips(it.member.tokens) if it.follows and not it.chain.is_label and it.member.sign != "\\sim" else []
        for slip in random.Random(it.member.row.line).sample(options, min(self.each, len(options))):
            with suppress(Undecided), allowance(routes.HINTED_WORK if it.is_hinted else WORK), contained():
                claim = replace(it.claim, right=self.paper.formula(text := changed(it.member.tokens, slip)))
                if claim.right == it.claim.right:  # the slip is in the label of a brace, which is a link of its own
                    continue
                self.tried += 1
                if claim.left != (printed := it.chain.members[0].node) and sets_to_zero(it.claim):
                    claim = replace(claim, left=printed) if it.member is it.chain.members[1] else claim
                if (found := self._derivation(replace(it, claim=claim))) is not None:
                    premises = [
                        f"{s.row.line}{self.ledger[s].note and ' ' + self.ledger[s].note}" for s in found.premises
                    ]
                    assumed = [*found.result.conditions, *found.assuming]
                    assumed += assumed_by(found.method, claim, found.premises, self.marks)
                    place = f"{it.member.row.line} {slip}: {text_of(it.claim.left.tokens)} = {text}"
                    self.survivors += (f"{place}\n        from {premises} by {found.method.kind} {assumed}",)


def measured(job):
    path, hints, root, each = job
    with tempfile.TemporaryDirectory() as folder:
        read = Reading(Source(path, [root]), None, hints and hinted.completed(path, hints, root, Path(folder)), None)
    examiner = Mutating(read.paper, read.hints, lambda chain: {})
    examiner.each = each
    with np.errstate(all="ignore"):
        examiner.examine(lambda done, total: None)
    return examiner.tried, examiner.survivors


def counted(job):
    tried, survivors = measured(job)
    return Counter(slips=tried, hold=len(survivors)), survivors


def main():
    options = options_with(hinted=False, each=3)
    if options.hinted:
        papers = hinted.listed(options.folder, options.held_out)
    else:
        papers = [(path, None) for path in listed(options.folder, options.held_out)]
    jobs = [(path, hints, options.folder, options.each) for path, hints in papers]
    tallied(counted, jobs, lambda job: job[0].name)


if __name__ == "__main__":
    main()
