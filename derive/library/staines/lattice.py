"""An (s, S) economy with log prices on a lattice, as a Markov chain in exact arithmetic.

A firm loses the square of the gap between its price and the one that it desires, and pays a fixed cost to change it.
Prices are counted in steps of the lattice, from the mean of the desired price.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

DISCOUNT = fmpq(99, 100)


class Move(NamedTuple):
    """After one shock: the firm's price and the one that it desires, and the price that it then sets."""

    chance: Any
    price: int
    desired: int
    chosen: int


@dataclass(frozen=True)
class LatticeEconomy:
    """`shocks` gives the chance of each step. If they are `lasting` they add up, and otherwise each is drawn afresh."""

    shocks: Mapping[int, Any]
    lasting: bool
    cost: int
    reach: int  # the furthest price that the lattice holds

    @property
    def prices(self) -> range:
        return range(-self.reach, self.reach + 1)

    def _loss(self, move: Move) -> int:
        return (move.chosen - move.desired) ** 2 + self.cost * (move.chosen != move.price)

    def _best(self, start: int, losses: Mapping[int, Any]) -> Iterator[Move]:
        for step, chance in self.shocks.items():
            price, desired = (start - step, 0) if self.lasting else (start, step)
            options = (Move(chance, price, desired, chosen) for chosen in sorted(self.prices, key=abs))
            yield min(options, key=lambda move: self._loss(move) + DISCOUNT * losses[move.chosen])

    def _chain(self, moves: Mapping[int, list[Move]]) -> Any:
        rows = (
            [sum(m.chance for m in moves[start] if m.chosen == end) for end in self.prices] for start in self.prices
        )
        return fmpq_mat(list(rows))

    @cached_property
    def moves(self) -> dict[int, list[Move]]:
        """From each price, under the best policy. Howard's iteration ends where Bellman's equation holds exactly."""
        losses, before = dict.fromkeys(self.prices, fmpq(0)), None
        while (moves := {start: list(self._best(start, losses)) for start in self.prices}) != before:
            flow = fmpq_mat([[sum(m.chance * self._loss(m) for m in own)] for own in moves.values()])
            total = (self._identity - self._chain(moves) * DISCOUNT).solve(flow)
            losses, before = dict(zip(self.prices, total.entries(), strict=True)), moves
        return moves

    @cached_property
    def _identity(self) -> Any:
        return fmpq_mat([[int(a == b) for a in self.prices] for b in self.prices])

    @cached_property
    def chain(self) -> Any:
        return self._chain(self.moves)

    @cached_property
    def ergodic(self) -> dict[int, Any]:
        """The share of firms at each price that has any. The equations are singular unless it is unique."""
        ones = fmpq_mat([[1] * len(self.prices)] * len(self.prices))
        shares = (self._identity - self.chain + ones).transpose().solve(fmpq_mat([[1]] * len(self.prices)))
        return {price: share for price, share in zip(self.prices, shares.entries(), strict=True) if share}

    @cached_property
    def recurrent(self) -> Any:
        """The chain on those prices alone."""
        places = [price + self.reach for price in self.ergodic]
        return fmpq_mat([[self.chain[a, b] for b in places] for a in places])

    def mean(self, value: Callable[[Move], Any]) -> Any:
        """Over the firms and their shocks, in the ergodic distribution."""
        return sum(share * m.chance * value(m) for price, share in self.ergodic.items() for m in self.moves[price])

    @cached_property
    def keeping(self) -> Any:
        return self.mean(lambda move: int(move.chosen == move.price))

    @cached_property
    def _shocked(self) -> Any:
        """The change in the distribution, when every desired price rises for good by one step."""
        return fmpq_mat([[self.ergodic.get(price + 1, 0) - self.ergodic.get(price, 0) for price in self.prices]])

    def responses(self, periods: int) -> list[Any]:
        """The share of that rise that prices have not followed, from its own period on. Output moves by as much."""
        change, found = self._shocked, []
        for _ in range(periods):
            change = change * self.chain
            found.append(-sum(share * price for share, price in zip(change.entries(), self.prices, strict=True)))
        return found

    @cached_property
    def total_response(self) -> Any:
        """Their sum over all periods, by the chain's fundamental matrix."""
        settled = fmpq_mat([[self.ergodic.get(price, 0) for price in self.prices]] * len(self.prices))
        sums = (self._identity - self.chain + settled).solve(fmpq_mat([[price] for price in self.prices]))
        return -(self._shocked * self.chain * sums)[0, 0]

    @cached_property
    def order(self) -> int:
        """The fewest states of any linear system with those responses: the rank of their Hankel matrix."""
        size = len(self.prices)
        path = self.responses(2 * size)
        return int(fmpq_mat([path[n : n + size] for n in range(size)]).rank())
