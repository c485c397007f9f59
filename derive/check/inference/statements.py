"""What may serve as a premise: each link of a chain, and the conditions of each stated problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from derive.check.latex.chains import Chain, Member
from derive.check.latex.paper import Row
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.roles import spelled


@dataclass(eq=False)
class Optimisation:
    """An objective with its constraints. A Lagrangian has none; a Bellman equation has a `value` to equal."""

    chain: Chain
    objective: Node
    choices: frozenset[str]  # stems; empty if the paper does not say
    value: Node | None = None
    constraints: list[Statement] = field(default_factory=list)
    kind: Literal["problem", "Lagrangian", "Hamiltonian"] = "problem"


@dataclass(eq=False)
class Statement:
    """`left = right`; or with a `problem`, that its derivative in the variable `left` is zero.

    With a `multiplier`, it says that the symbol `left` is that constraint's, with this sign, discounted or not.
    """

    chain: Chain
    member: Member
    left: Node
    right: Node
    binding: bool = False  # it is an inequality, taken as an equation
    problem: Optimisation | None = None
    multiplier: tuple[int, int, bool] | None = None
    convention: str = ""  # as LaTeX, if the paper does not state it
    origins: tuple[Statement, ...] = ()  # the errors that it is, or follows from
    mended: Statement | None = None  # what it would be without its slip
    printed: Statement | None = None  # and the other way

    @property
    def row(self) -> Row:
        return self.member.row

    @cached_property
    def symbols(self) -> list[Node]:
        sides = [self.left, self.right]
        if self.problem is not None:
            sides += [self.problem.objective, *(side for c in self.problem.constraints for side in (c.left, c.right))]
        return [node for side in sides for node in side.walk() if node.op == Op.SYMBOL]

    @cached_property
    def stems(self) -> frozenset[str]:
        return frozenset(spelled(symbol).stem for symbol in self.symbols)

    @property
    def size(self) -> int:
        return self.left.size + self.right.size
