"""Which constraint each of a paper's multipliers belongs to, and with which sign and discounting."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import product

from derive.check.inference.instances import Instances
from derive.check.inference.search import Attempt
from derive.check.inference.statements import Optimisation, Statement
from derive.check.meaning.roles import MULTIPLIERS, spelled


def multiplier_names(
    instances: Instances, claim: Statement, problem: Optimisation, attempt: Attempt, known: Collection[Statement]
) -> Iterator[list[Statement]]:
    """The namings of the claim's new symbols under which it holds where a search among the conditions ended."""
    point, atoms = attempt.point, instances.atoms
    taken = {spelled(s.left).stem for s in known if s.multiplier is not None}
    taken |= Statement(problem.chain, claim.member, problem.objective, problem.objective, problem=problem).stems
    symbols = {spelled(s).stem: s for s in reversed(claim.symbols) if spelled(s).stem.partition("^")[0] in MULTIPLIERS}
    new = [symbol for stem, symbol in symbols.items() if stem not in taken][:2]
    options = list(product(range(len(problem.constraints)), (1, -1), (False, True)))
    values = {atoms.symbols[n]: float(point.values[column]) for n, column in point.columns.items()}
    member, images = problem.chain.members[-1], {}
    for symbol, option in product(new, options):
        named = Statement(problem.chain, member, symbol, symbol, problem=problem, multiplier=option)
        images[symbol, option] = (
            named,
            {
                atoms.symbols[n]: -instance.residuals[0].value.subs({atoms.symbols[n]: 0}).subs(values)
                for instance in instances.varied(named, attempt.view)
                for n in instance.numbers & attempt.claim.numbers
                if atoms.atoms[n].name.partition("|")[0] == spelled(symbol).stem
            },
        )
    for choice in product(options, repeat=len(new)) if new else ():
        chosen = [images[pair] for pair in zip(new, choice, strict=True)]
        moved = values | {symbol: value for _, image in chosen for symbol, value in image.items()}
        gaps = [(residual.value.subs(moved), point.scale(residual)) for residual in attempt.claim.residuals]
        if all(gap.is_Number and abs(complex(gap)) < 1e-8 * scale for gap, scale in gaps):
            yield [named for named, _ in chosen]
