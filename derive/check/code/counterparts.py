"""Which variable of a reference model each variable of another is, and in what units.

Names come first. Then a reading is changed only if more equations follow for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, permutations, product
from typing import NamedTuple

from derive.algebra.matrices import matching
from derive.check.code.linearised import Linearised, Slopes, series_of
from derive.check.code.names import by_name
from derive.check.code.span import Span
from derive.check.kernel.step import Form
from derive.model.symbols import Dated

FOLLOWS = 1e-8  # the gap below which a relation follows
MOST_TRIED = 3000  # pairings for one equation


class Counterpart(NamedTuple):
    """The reference's variable `name`, at a date that is `later`. The one that is a deviation has this `form`."""

    name: str
    form: Form = Form.DIFFERENCE
    later: int = 0


Reading = dict[str, Counterpart]


def translated(row: Slopes, reading: Reading, ours: Linearised, theirs: Linearised) -> Slopes:
    """One of our equations in their variables. A variable with no counterpart keeps its name, after a full stop."""
    found: Slopes = {}
    for (name, date), slope in row.items():
        key = (reading[name].name, date + reading[name].later) if name in reading else (f".{name}", date)
        found[key] = found.get(key, 0) + slope * unit(name, reading, ours, theirs)
    return found


def unit(name: str, reading: Reading, ours: Linearised, theirs: Linearised) -> float:
    """By how much our variable moves when its counterpart moves by 1."""
    if name not in reading or (form := reading[name].form) == Form.DIFFERENCE:
        return 1.0
    if is_ours_in_levels(name, ours, theirs):
        return ours.steady[name] + (form == Form.GROSS)
    return 1 / (theirs.steady[reading[name].name] + (form == Form.GROSS))


def is_ours_in_levels(name: str, ours: Linearised, theirs: Linearised) -> bool:
    return theirs.model.is_linear or not (ours.model.is_linear or name in ours.model.logged)


def sizes_of(theirs: Linearised) -> dict[str, float]:
    return {name: abs(level) if abs(level) > 1e-3 else 1.0 for name, level in theirs.steady.items()}


class Counterparts:
    """`definitions` pairs each variable that has no counterpart with the equation that is taken to define it."""

    def __init__(self, ours: Linearised, theirs: Linearised) -> None:
        self.ours, self.theirs = ours, theirs
        self.is_mixed = ours.model.is_linear != theirs.model.is_linear
        named = by_name(ours.model.variables, theirs.model.variables) | by_name(ours.model.shocks, theirs.model.shocks)
        self.reading: Reading = {name: self._options(name, other)[0] for name, other in named.items()}
        self.held = [sorted({d.name for d in equation.atoms(Dated)}) for equation in ours.point.equations]

    def refine(self, ours: Linearised) -> None:
        """By the equations of `ours`, which is the same model about the values at which it is to be compared."""
        self.ours, dates = ours, [0, *(date for row in ours.rows for _, date in row)]
        span = Span(self.theirs.rows, dates, sizes_of(self.theirs), self.theirs.model.shocks)
        still = [{(name, 0): 1.0} for name in span.inert()]
        self._span = Span([*self.theirs.rows, *still], [min(dates) - 1, max(dates) + 1], span.sizes, span.shocks)
        in_levels = {name: each._replace(form=Form.DIFFERENCE) for name, each in self.reading.items()}
        self.reading = max(self.reading, in_levels, key=self._score)
        while better := self._improved():
            self.reading = better

    @cached_property
    def definitions(self) -> dict[str, int]:
        """Those in which it stands alone on the left come first, and then those with the fewest other strangers."""
        equations = self.ours.point.equations
        strangers = [
            [n for n in names if n in self.ours.model.variables and n not in self.reading] for names in self.held
        ]
        lone = {e.left.name: n for n, e in enumerate(equations) if isinstance(e.left, Dated)}
        found = {name: n for name, n in lone.items() if name in strangers[n]}
        order = sorted(set(range(len(equations))) - set(found.values()), key=lambda n: len(self.held[n]))
        rest = matching([[name for name in strangers[n] if name not in found] for n in order])
        return found | {name: order[n] for name, n in rest.items()}

    def behind(self, n: int) -> list[int]:
        """The definitions of the variables in an equation that have no counterpart, and of those in these."""
        found, definitions = [n], self.definitions
        for k in found:
            found += [row for name in self.held[k] if (row := definitions.get(name, n)) not in found]
        return sorted(found[1:])

    def _options(self, name: str, other: str) -> list[Counterpart]:
        """The likeliest first."""
        in_levels = is_ours_in_levels(name, self.ours, self.theirs)
        side, own = (self.ours, name) if in_levels else (self.theirs, other)
        is_logged = name in self.ours.model.logged, other in self.theirs.model.logged
        forms = [Form.DIFFERENCE]
        if name in self.ours.model.variables and (self.is_mixed or is_logged[0] != is_logged[1]):
            level = side.steady[own]
            forms += [Form.GROSS] if level and -1 < level < 0.5 else []
            if not math.isclose(level, 0, abs_tol=1e-12):
                forms.insert(int(own in side.model.logged or level < 0), Form.LOG)
        is_state = any(key[0] == other and key[1] < 0 for row in self.theirs.rows for key in row)
        is_state |= any(d.name == name and d.offset < 0 for e in self.ours.point.equations for d in e.atoms(Dated))
        return [Counterpart(other, form, later) for later in ((0, -1, 1) if is_state else (0,)) for form in forms]

    def _follows(self, n: int, reading: Reading) -> bool:
        if not all(name in reading for name in self.held[n]):
            return False
        return self._span.gap(translated(self.ours.rows[n], reading, self.ours, self.theirs)) < FOLLOWS

    def _score(self, reading: Reading) -> int:
        return sum(self._follows(n, reading) for n in range(len(self.held)))

    def _improved(self) -> Reading | None:
        """The first change that makes an equation follow, and gains more than it loses."""
        score = self._score(self.reading)
        open_ = [n for n in range(len(self.held)) if not self._follows(n, self.reading)]
        for count, n in product((0, 1, 2), open_):
            for _, changed in zip(range(MOST_TRIED), self._changes(n, count), strict=False):
                reading = self.reading | changed
                is_redated = any(each.later for each in changed.values())  # in one equation alone, that is a slip
                if self._follows(n, reading) and self._score(reading) > score + is_redated:
                    return reading
        return None

    def _changes(self, n: int, count: int) -> Iterator[Reading]:
        """Counterparts for the strangers in an equation, with other readings of `count` of its other variables."""
        strangers = [name for name in self.held[n] if name not in self.reading]
        taken = {each.name for each in self.reading.values()}
        free = [other for other in series_of(self.theirs.model) if other not in taken]
        for others in permutations(free, len(strangers)) if len(strangers) <= 2 else ():
            pairs = list(zip(strangers, others, strict=True))
            if all((a in self.ours.model.shocks) == (b in self.theirs.model.shocks) for a, b in pairs):
                for chosen in combinations([name for name in self.held[n] if name in self.reading], count):
                    every = [*pairs, *((name, self.reading[name].name) for name in chosen)]
                    for options in product(*(self._options(*pair) for pair in every)):
                        yield {name: option for (name, _), option in zip(every, options, strict=True)}
