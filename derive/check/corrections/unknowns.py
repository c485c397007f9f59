"""Where a formula can take an unknown, and the values of the unknowns that make it true."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from derive.check.corrections.edits import factors_of, is_raised
from derive.check.corrections.probe import POINTS, Gaps
from derive.check.kernel.instances import Array
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.roles import Roles, argument_of, is_variable

SOLVED = 1e-10  # a gap, as a share of the one that the printed formula leaves
MOST_STEPS = 16
_BODY = {Op.INTEGRAL: 1, Op.OVER: 1, Op.SUM: 3, Op.PRODUCT: 3, Op.EXPECTATION: 0, Op.OPTIMUM: 0, Op.FUNCTION: 0}


@dataclass
class Places:
    """In one side: its `terms`, each a product; the `sums` that may lack one; the `bases` that may lack a power."""

    roles: Roles
    terms: list[Node] = field(default_factory=list)
    sums: list[Node] = field(default_factory=list)
    bases: list[Node] = field(default_factory=list)
    siblings: list[Sequence[Node]] = field(default_factory=list)

    def visit(self, node: Node, can_grow: bool = True, in_series: bool = False) -> Places:
        terms = [term for term in (node.args if node.op == Op.ADD else [node]) if term.op != Op.REMAINDER]
        if node.tokens and can_grow and not in_series:
            self.sums.append(node)
        self.terms += [term for term in terms if term.tokens]
        self.siblings += [terms] if len(terms) > 1 and all(term.tokens for term in terms) else []
        for factor in (each.node for term in terms for each in factors_of(term, self.roles)):
            is_base = factor.op == Op.GROUP or (factor.op == Op.SYMBOL and self.roles.kind(factor)[1])
            self.bases += [factor] if is_base and factor.tokens and not is_raised(factor) else []
            for inner, grows in self._inside(factor):
                self.visit(inner, grows, in_series or factor.op == Op.SUM)
        return self

    def _inside(self, node: Node) -> Iterator[tuple[Node, bool]]:
        """The formulas within a factor, and whether a term can be added to each without new brackets."""
        if node.op in (Op.GROUP, Op.ADD):
            yield node.bare, True
        elif node.op == Op.POWER:
            yield from self._inside(node.args[0])
            yield from [] if node.args[1].key in self.roles.indices else [(node.args[1].bare, True)]
        elif node.op in _BODY:
            yield node.args[_BODY[node.op]].bare, node.args[_BODY[node.op]].op == Op.GROUP
        elif node.op in (Op.OPERATOR, Op.MATRIX, Op.CALL, Op.APPLY):
            inner = [argument_of(node)] if node.op == Op.CALL else node.args[node.op == Op.APPLY :]
            if node.op == Op.CALL and node.args[1].op == Op.POWER:
                yield node.args[1].args[1].bare, True
            is_open = node.op == Op.MATRIX
            yield from ((each.bare, True) for each in inner if is_open or not is_variable(each, self.roles))


def unknown(n: int) -> Node:
    return Node(Op.UNKNOWN, value=str(n))


def wrapped(node: Node, wraps: Mapping[int, Callable[[Node], Node]]) -> Node:
    """With the parts that have these identities wrapped."""
    found = node if node.op == Op.SYMBOL else replace(node, args=tuple(wrapped(part, wraps) for part in node.args))
    return wraps[id(node)](found) if id(node) in wraps else found


def solved(gaps: Gaps, usual: Array, free: Sequence[int]) -> Array | None:
    """The `free` unknowns at each point, with the others at their `usual` values; None if none make the gaps vanish."""
    found: list[Array] = []
    for n in range(POINTS):

        def residuals(values: Array, n: int = n) -> Array:
            every = usual.copy()
            every[list(free)] = values
            return np.concatenate([gaps(n, variant, every) for variant in range(len(free) + (len(free) > 1))])

        starts = found[-1:] or [usual[list(free)] + shift for shift in ((-2, 0) if len(free) == 1 else (0,))]
        size = np.abs(residuals(usual[list(free)])).max()
        roots = (_root(residuals, start, SOLVED * size) for start in starts)
        if (root := next((root for root in roots if root is not None), None)) is None:
            return None
        found.append(root)
    return np.array(found)


def _root(residuals: Callable[[Array], Array], start: Array, tolerance: float) -> Array | None:
    """Gauss and Newton's method with differences. It fails where the unknowns are not all determined."""
    values, last, before, change = start, np.inf, start, start
    for step in range(MOST_STEPS):
        gaps = residuals(values)
        if (size := np.abs(gaps).max()) <= tolerance and (step or len(values) == 1):
            return values
        if not size < (last if step > 3 else np.inf) * 0.7:
            return None
        if step and len(values) == 1:
            slopes = (before - gaps)[:, None] / change  # the secant saves an evaluation
        else:
            slopes = np.array([residuals(values + 1e-6 * unit) - gaps for unit in np.eye(len(values))]).T / 1e-6
        if not np.isfinite(slopes).all():
            return None
        solution, _, rank, _ = np.linalg.lstsq(slopes, gaps, rcond=1e-6)
        change = solution.astype(float)
        if rank < len(values) or np.abs(slopes @ change - gaps).max() > 0.5 * size + tolerance:
            return None
        values, last, before = values - change, size, gaps
    return None
