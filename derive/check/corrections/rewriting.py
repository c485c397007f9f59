"""The right side of an equation written anew, by exact elimination, where no small change will do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from derive.algebra.substitution import substitute
from derive.check.causes import Undecided
from derive.check.corrections.edits import Change, Correction, Slip, applied
from derive.check.kernel.exact import OUT_OF_REACH, Substitution
from derive.check.kernel.instances import Instance
from derive.check.kernel.point import Point
from derive.check.kernel.world import atom_of
from derive.check.latex.cursor import braced
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.statements import Statement

COST = 6.0  # above that of any small correction
LONGEST = 400  # characters


def solved_for(claim: Statement, own: Instance, point: Point, paper: Manuscript) -> Iterator[Correction]:
    """Its left side in the symbols of its right, on the point's equations; then the same inside an expectation."""
    with suppress(Undecided, LookupError, *OUT_OF_REACH):
        left, right = own.equations[-1].left, own.equations[-1].right
        elimination = Substitution(point, right.free_symbols, left.free_symbols - right.free_symbols, ())
        value = elimination.reduced(left)
        alike = {atom_of(elimination.symbols[name]).tex: name for name in sorted(value.symbols)}  # in any outcome
        one = {name: alike[atom_of(elimination.symbols[name]).tex] for name in value.symbols}
        value = substitute(value, {name: elimination.field.symbol(same) for name, same in one.items() if name != same})
        is_ahead = any((atom_of(elimination.symbols[name]).date or 0) > 0 for name in value.symbols)
        formula = braced(elimination.tex(value))
        for text in [formula, f"E_t[{formula}]"][: 1 + is_ahead] if len(formula) < LONGEST else ():
            change = Change(0, len(claim.right.tokens), text, "the right side is not what follows", Slip.FORMULA, COST)
            yield Correction(False, text, paper.formula(text), applied(claim.right, [change])[1], Slip.FORMULA, COST)
