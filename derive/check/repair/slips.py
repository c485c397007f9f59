"""The one slip without which a claim would follow from its premises."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import symengine
from symengine.lib.symengine_wrapper import DictBasic

from derive.check.inference.instances import ALGEBRA_FAILS, Instances, entries
from derive.check.inference.search import Attempt
from derive.check.inference.statements import Statement
from derive.check.inference.verification import Consequence, verify
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.meaning.small_world import Expr, Variation, View
from derive.check.meaning.translation import Translator
from derive.check.repair.edits import Edit, edits

LARGEST = 160  # nodes
MOST_EDITS = 500


@dataclass
class Slip:
    """`mended` is the claim after the `edit`, which is on its left side or its right."""

    edit: Edit
    on_left: bool
    mended: Statement
    consequence: Consequence
    attempt: Attempt


def _edited(claim: Statement, attempts: Sequence[Attempt]) -> list[tuple[Statement, Edit, bool]]:
    nearest = dict.fromkeys(r.instance.statement for attempt in attempts for r in attempt.point.imposed[:3])
    others = [side for statement in islice(nearest, 4) for side in (statement.left, statement.right)]
    found = [(replace(claim, right=node), edit, False) for node, edit in edits(claim.right, [claim.left, *others])]
    if (
        claim.member is claim.chain.members[1]
        and claim.left.size + (claim.left.op == Op.SYMBOL and bool(claim.left.subscript)) > 1
    ):
        found += [(replace(claim, left=node), edit, True) for node, edit in edits(claim.left, [claim.right, *others])]
    return sorted(found, key=lambda item: item[1].rank)[:MOST_EDITS]


def slips(instances: Instances, claim: Statement, attempts: Sequence[Attempt]) -> Iterator[Slip]:
    """Each edit is tried at the point where a search ended, and one that fits there is verified."""
    translators: dict[tuple[View, Variation], Translator] = {}
    candidates: list[tuple[Statement, Edit, bool]] = []
    differences: dict[object, list[Expr]] = {}
    for attempt in attempts if claim.size <= LARGEST else ():
        point, view, atoms = attempt.point, attempt.view, instances.atoms
        held = {n for residual in point.imposed for n in residual.numbers}
        loose = [n for n in attempt.claim.numbers if n not in held and not instances.is_parameter(n)]
        scales = [point.scale(residual) for residual in attempt.claim.residuals]
        is_one_sided = (
            not (held or attempt.claim.used) and len(claim.left.symbols ^ claim.right.symbols) > 2
        )  # then it is no identity
        if is_one_sided or (held and len(loose) > 1) or not all(0 < s < float("inf") for s in scales):
            continue
        values = DictBasic(
            {atoms.symbols[n]: symengine.RealDouble(point.values[column]) for n, column in point.columns.items()}
        )
        if (reading := (view, attempt.claim.variation)) not in translators:
            translators[reading] = instances.translator(claim.chain, *reading)
            translators[reading].memory = {}
            translators[reading].learn(claim.left, claim.right)
        own = translators[reading]
        for mended, edit, on_left in (candidates := candidates or _edited(claim, attempts)):
            try:
                if (key := (reading, edit.text, edit.tokens[0].start, edit.description)) not in differences:
                    differences[key] = []
                    pairs = entries(own(mended.left), own(mended.right))
                    differences[key] = [a - b for pair in pairs for a, b in instances.viewed(*pair, view, True)]
                gaps = [difference.xreplace(values) for difference in differences[key]]
                if not gaps or not all(
                    not gap.free_symbols and abs(complex(gap.n())) < 1e-8 * max(scales) for gap in gaps
                ):
                    continue
                instance = instances.of(mended, view, attempt.claim.variation, claim=True)
            except (Undecided, *ALGEBRA_FAILS):
                continue
            if all(map(point.satisfies, instance.residuals)) and not _is_empty(mended):
                support = point.support(instance.residuals, attempt.offered)
                if found := verify(instances, instance, view, support, point.unknown, quick=True):
                    yield from [Slip(edit, on_left, mended, found, attempt)] * (not _is_special(found, attempt))


def _is_special(found: Consequence, attempt: Attempt) -> bool:
    """Whether its premises make one of a claim's symbols 0, 1 or equal to another, so that many edits would fit."""
    point, held = attempt.point, {n for residual in found.premises for n in residual.numbers}
    values = sorted([0.0, 1.0, *(point.values[point.columns[n]] for n in held & attempt.claim.numbers)])
    return len(values) > 4 and any(high - low < 1e-9 for low, high in pairwise(values))


def _is_empty(statement: Statement) -> bool:
    """Whether an edit has only made one side a copy of the other."""
    return _bare(statement.left) == _bare(statement.right)


def _bare(node: Node) -> object:
    node = node.bare
    if node.op in (Op.ADD, Op.MULTIPLY) and len(node.args) == 1:
        return _bare(node.args[0])
    return node.key if node.op == Op.SYMBOL else (node.op, node.value, sorted(map(repr, map(_bare, node.args))))
