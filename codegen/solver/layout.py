"""Where each coefficient goes in the module's matrices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy

from codegen.infix import Infix
from codegen.solver.module import Entry, Module

SMALL_BLOCK = 3  # variables; such blocks share a stage


class Layout:
    """The model with one lead and one lag, as the matrix `[today | expected tomorrow | states]`.

    Today's columns are the variables, and then a helper for each further lead or lag, with a row that defines it.
    `stages` are the rows and today's columns of a block-triangular form.
    """

    def __init__(self, module: Module) -> None:
        self.terms = [(n, entry) for n, row in enumerate(module.equations.values()) for entry in row]
        dates: dict[str, list[int]] = {name: [0] for name in (*module.variables, *module.shocks)}
        for _, (name, date) in self.terms:
            dates[name].append(date)
        for name, date in module.dated.values():  # a lag may enter at second order alone
            dates[name].append(min(date, 0))
        self.horizon = max([0, *(date for _, date in module.dated.values())])
        self.lags = lags = [(name, date) for name, used in dates.items() for date in range(-1, min(used) - 1, -1)]
        self.states = [*lags, *((shock, 0) for shock in module.shocks)]
        self.state_names = [Infix().dated(name, sympy.Integer(date)) for name, date in self.states]
        self.leads = leads = [(name, date) for name, used in dates.items() for date in range(1, max(used) + 1)]
        own = [(name, 0) for name in module.variables]
        today = list(dict.fromkeys([*own, *((n, d + 1) for n, d in lags), *((n, d - 1) for n, d in leads)]))
        self.furthest = max((date for _, date in leads), default=0)
        column = {entry: n for n, entry in enumerate([*leads, *self.states], len(today))} | {
            e: n for n, e in enumerate(own)
        }
        self.columns = [column[entry] for _, entry in self.terms]
        self.helpers = [column[entry] for entry in today[len(own) :]]
        self.lagged = [today.index((name, date + 1)) for name, date in lags]
        self.forward = [today.index((name, date - 1)) for name, date in leads]
        # Tomorrow's lagged states, among today's variables followed by today's states.
        self.sources = [[*own, *self.states].index((name, date + 1)) for name, date in lags]
        path: list[Entry] = [*self.states, *((name, d) for d in range(self.furthest + 1) for name in module.variables)]
        self.on_path = [path.index(entry) for _, entry in self.terms]

        self.stages: list[tuple[list[int], list[int]]] = []
        for names, rows in _stages(module):
            helpers = [n for n, (name, _) in enumerate(today) if name in names and n >= len(own)]
            columns = [today.index((name, 0)) for name in names if name in module.variables]
            self.stages += [([*rows, *helpers], [*columns, *helpers])] * bool(columns or helpers)


def _stages(module: Module) -> Iterator[tuple[list[str], list[int]]]:
    """The blocks in a few groups: all that look back and are ready, then those that look ahead, and so on."""
    equations = list(module.equations.values())
    waiting, names, rows = list(module.blocks), list(module.shocks), list[int]()
    done = set(names)

    def entries(block: Mapping[str, int]) -> list[Entry]:
        return [entry for row in block.values() for entry in equations[row]]

    while waiting:
        for block in list(waiting):
            if all(
                (name in done or name in block) and (date < 1 or name not in (*names, *block))
                for name, date in entries(block)
            ):
                waiting.remove(block)
                names, rows, done = [*names, *block], [*rows, *block.values()], done | block.keys()
        yield names, rows
        ready = [block for block in waiting if all(name in done or name in block for name, _ in entries(block))]
        small = {name: row for block in ready if len(block) <= SMALL_BLOCK for name, row in block.items()}
        yield from (
            (list(block), list(block.values()))
            for block in (small, *ready)
            if block is small or len(block) > SMALL_BLOCK
        )
        waiting, done = [block for block in waiting if block not in ready], done.union(*ready)
        names, rows = [], []
