"""Exact algebra on equations: solve the premises for some atoms, and reduce a formula by them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

import symengine

from codegen.latex.printer import LatexPrinter
from derive.algebra import powers
from derive.algebra.field import Exact, Field, Positive
from derive.algebra.shorten import QUICK, Shortener
from derive.algebra.signs import POSITIVE, Range
from derive.algebra.substitution import substitute
from derive.analysis.domain import prover_on
from derive.analysis.steady_state.elimination import solve
from derive.check.kernel.instances import Residual
from derive.check.kernel.point import VANISHING, Point
from derive.check.kernel.world import Expr, Role, atom_of
from derive.errors import DeriveError

WORK = 80_000  # the field's allowance for one proof
MOST_EQUATIONS = 14
LARGEST_EXPONENT = 64
OUT_OF_REACH = (DeriveError, ZeroDivisionError, OverflowError, ValueError)


def in_field(value: Expr, field: Field) -> Exact:
    """Raises DeriveError for a function other than a power, an exponential or a logarithm."""
    if value.is_Symbol:
        return field.symbol(value.name)
    if value.is_Rational or value.is_Integer:
        return field.number(Fraction(int(value.p), int(value.q)))
    if value == symengine.E:
        return powers.exp(field.one)
    if value.is_Pow and value.args[0] == symengine.E:
        return powers.exp(in_field(value.args[1], field))
    parts = [in_field(argument, field) for argument in value.args]
    if value.is_Add or value.is_Mul:
        return sum(parts, field.zero) if value.is_Add else field.product(parts)
    if value.is_Pow and abs(parts[1].rational or Fraction(0)) <= LARGEST_EXPONENT:
        return powers.power(*parts)
    if isinstance(value, symengine.log):
        return powers.log(*parts)
    raise DeriveError("it is outside the exact algebra")


def written(value: Exact, names: Mapping[str, str]) -> str:
    """As short LaTeX."""
    with value.field.allowing(None):
        printer = LatexPrinter({name: f"{{{tex}}}" if "^" in tex else tex for name, tex in names.items()})
        return printer(Shortener(value.field, QUICK)(value))


class Substitution:
    """The equations of a point, solved one at a time. The point chooses the sign of each base of a power.

    Args:
        kept: the symbols to solve for last.
        first: those to solve for first.
    """

    def __init__(self, point: Point, kept: Collection[Expr], first: Collection[Expr], whole: Collection[Expr]) -> None:
        if len(point.imposed) > MOST_EQUATIONS:
            raise DeriveError("there are too many equations")
        self.point, self.symbols = point, {part.name: part for part in point.columns}
        sample = {name: Fraction(point[part]).limit_denominator(10**12) for name, part in self.symbols.items()}
        self.field = Field(sample, [part.name for part in whole])
        self.field.allowance = WORK
        moving = {part for each in point.imposed for part in each.symbols if point.moves(part)}
        unknowns = sorted(moving, key=lambda part: (part in first, part not in kept, part.name))
        nonzero = [name for name, value in sample.items() if abs(value) > VANISHING]
        gaps = [in_field(each.gap, self.field) for each in point.imposed]
        self.links = solve(gaps, [part.name for part in unknowns], nonzero).links
        self.solved = len(self.links)

    def reduced(self, value: Expr) -> Exact:
        found = in_field(value, self.field)
        for link in reversed(self.links):
            found = substitute(found, {link.name: link.value}) if link.name in found.symbols else found
        return found

    def tex(self, value: Exact) -> str:
        return written(value, {name: atom_of(self.symbols[name]).tex for name in value.symbols})

    def is_positive(self, value: Exact, weakly: bool = False, otherwise: Range = POSITIVE) -> bool:
        """Whether that is proved on the stated ranges. A symbol with none stated lies in `otherwise`."""
        domain, ranges = self.point.domain, {}
        names = {atom_of(self.symbols[name]).tex: name for name in sorted(value.symbols)}
        for name in value.symbols:
            atom = atom_of(self.symbols[name])
            stated, usual = domain.range(atom.tex), Range() if atom.is_signed else otherwise
            if atom.role == Role.SLACK:
                stated = POSITIVE
            ranges[name] = usual if stated == Range() and self.point[self.symbols[name]] > 0 else stated
        prover = prover_on(self.field, ranges)
        orders = sorted({pair for tex in names for pair in domain.orderings(tex) if set(pair) <= names.keys()})
        given = [Positive(self.field.symbol(names[b]) - self.field.symbol(names[a]), False) for a, b in orders]
        sign, nonzero = prover.sign(value)
        return (sign > 0 and (weakly or nonzero)) or (
            bool(given) and prover.impossible([*given, Positive(-value, weakly)])
        )

    def signs(self) -> list[str]:
        """Those that the algebra took from the point, and that positive symbols and the stated ranges do not give."""
        taken = [claim.value for claim in self.field.assumed.signs.values()]
        return [f"{self.tex(value)} > 0" for value in taken if not self.is_positive(value, weakly=True)]


def gaps_vanish(elimination: Substitution, equations: Sequence[Residual]) -> bool:
    return not any(elimination.reduced(each.gap) for each in equations)
