"""A coefficient that is named after its use, as in "y = Γ a, where Γ = ...". A slip in it shows in that use."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

from derive.check.corrections.correct import Corrector
from derive.check.corrections.edits import Slip
from derive.check.corrections.probe import Gaps, NearbyPoints
from derive.check.kernel.instances import Array
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.statements import Statement
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.proposers.ledger import in_order

MOST_CHECKED = 3


@dataclass
class _Through:
    """The gaps that a formula for the coefficient leaves in the display that uses it."""

    use: Statement
    points: NearbyPoints

    def gaps(self, left: Node, right: Node) -> Gaps:
        return self.points.gaps(*(side.substituted(left, Node(Op.GROUP, (right,))) for side in self.use.parts()))

    def values(self, factor: Node) -> Array:
        return self.points.values(factor)


def corrected_coefficient(definition: Statement, pursuit: Pursuit) -> Inference | None:
    """The correction of a definition with which the claim of a failed `pursuit` follows from the same premises."""
    use, attempts = pursuit.claim, [each for each in pursuit.attempts if definition in each.premises]
    if (attempt := next((each for each in attempts if not each.left_over), None)) is None:
        return None
    others = [premise for premise in attempt.premises if premise is not definition]
    probe = _Through(use, NearbyPoints(use, attempt.method, attempt.world, attempt.point))
    formulas = [side for premise in others for side in premise.parts()]
    corrector = Corrector(pursuit.ledger.paper, (definition.left, definition.right), probe, formulas, right_only=True)
    for correction in islice(corrector.corrections(), MOST_CHECKED):
        mended = replace(definition, right=correction.node)
        is_constant = not mended.dated and correction.slip != Slip.SYMBOL
        if is_constant and pursuit.decided(use, [*others, mended], attempt.method).holds:
            own = pursuit.decided(definition, [mended], attempt.method)
            earlier = [premise for premise in others if premise.chain.order < use.chain.order]
            found = replace(own, premises=in_order([*earlier, use]), correction=correction, mended=mended)
            return found if own.fails and earlier else None
    return None
