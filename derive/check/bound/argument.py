"""A claim against the model of its bindings, as the kernel examines it. The model's results are its premises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from derive.check.bound.arithmetic import DIGITS, digits_apart, mp
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.comparison import FAILURES, Pair, agreements, attempt, confirmed
from derive.check.bound.exact_claims import proof
from derive.check.bound.paper_reading import SAMPLES
from derive.check.causes import Cause, NoValue, Undecided
from derive.check.corrections.probe import Gaps
from derive.check.kernel.instances import Array
from derive.check.kernel.step import Fails, Follows, Result, Trial, Undetermined
from derive.check.latex.syntax import Node, Op


def shown(values: Mapping[str, Fraction]) -> dict[str, str]:
    return {key: str(value) if len(str(value)) < 4 else f"{float(value):g}" for key, value in sorted(values.items())}


@dataclass
class Bound:
    """Each trial is at one sample of the model's parameters. The model holds at all, so one failure refutes."""

    pair: Pair
    world: BoundReading

    def trials(self, thorough: bool) -> Iterator[Trial]:
        for point, holds in () if thorough else agreements(self.pair, self.world):
            yield Trial(holds, point.sample, point)

    def proof(self, trial: Trial) -> Follows | None:
        signs = attempt(partial(proof, self.pair, trial.point))
        return None if signs is None else Follows(True, conditions=tuple(signs))

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, DIGITS)

    def refutation(self, trial: Trial) -> Result:
        if (second := confirmed(self.pair, trial.point)) is False:
            return Undetermined(Cause.DEGENERATE, "two ways of computing it disagree")
        left, right, first, other = self.pair.sides(trial.point)
        return Fails(shown(first.values | other.values), *digits_apart(left, right), bool(second))


@dataclass
class Samples:
    """The same samples, for computing a correction."""

    pair: Pair
    world: BoundReading

    def gaps(self, left: Node, right: Node) -> Gaps:
        is_plain, parts = not (self.pair.polynomial or self.pair.root), list[Node]()
        pair = replace(self.pair, right=right)
        if is_plain:
            pair = replace(pair, left=_named(pair.left, parts), right=_named(right, parts))

        @cache
        def known(n: int) -> dict[str, Any]:
            world = replace(self.world, sample=SAMPLES[n])
            return {f"#unknownpart{k}": world.value(part)[0] for k, part in enumerate(parts)}

        def at(n: int, variant: int, unknowns: Array) -> Array:
            own = {f"#unknown{k}": mp.mpf(float(value)) for k, value in enumerate(unknowns)}
            try:
                sides = pair.sides(replace(self.world, sample=SAMPLES[n], unknowns=own | known(n)))
            except FAILURES:
                return np.array([np.nan])
            return np.array([float((sides[0] - sides[1]) / (abs(sides[0]) or 1))])

        return at

    def values(self, factor: Node) -> Array:
        try:
            return np.array([float(replace(self.world, sample=sample).value(factor)[0]) for sample in SAMPLES])
        except FAILURES as error:
            raise error if isinstance(error, Undecided) else NoValue("it has no value") from None


def _named(node: Node, parts: list[Node]) -> Node:
    """With a name for each largest part that holds no unknown, so that it is evaluated once. `parts` gains them."""
    if not node.has(Op.UNKNOWN) and node.key != "e":
        parts.append(node)
        return Node(Op.UNKNOWN, value=f"part{len(parts) - 1}")
    if node.op in (Op.GROUP, Op.NEGATE, Op.ADD, Op.MULTIPLY, Op.DIVIDE, Op.SLASH, Op.POWER):
        return replace(node, args=tuple(_named(argument, parts) for argument in node.args))
    return node
