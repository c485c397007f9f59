"""Names for composite coefficients, and for roots, so that the hard algebra is done on a few letters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

from codegen.latex.symbols import default_tex
from derive.algebra.field import Exact, Field
from derive.algebra.matrices import is_safe
from derive.algebra.names import already_named, length, plainest
from derive.algebra.substitution import substitute
from derive.model.model import Model

LONGEST_UNNAMED = 9  # symbols and terms
_LETTERS = {
    "coefficient": "omega psi chi xi zeta w",
    "weight": "eta nu mu varpi h",
    "test": "q d z",
    "root": "lambda mu z",
    "share": "s S r",
    "sum": "m M n",
}


@dataclass(frozen=True)
class Composite:
    """A name for a `value`; or for a symmetric function of the `smallest` roots of a polynomial.

    `polynomial` has the coefficients, highest power first. The name is the coefficient of index `place` in the monic
    polynomial with those roots, with the sign that makes it their sum, the sum of their products in pairs, and so on.
    """

    name: str
    value: Exact | None
    polynomial: Sequence[Exact] = ()
    smallest: Sequence[str] = ()
    place: int = 1

    @property
    def symbols(self) -> frozenset[str]:
        return frozenset().union(*(part.symbols for part in (self.polynomial if self.value is None else [self.value])))


class Composites:
    """No name is one of the model's, or looks like one in print."""

    def __init__(self, field: Field, model: Model) -> None:
        self.field = field
        self.definitions: dict[str, Composite] = {}
        self._known: dict[str, Exact] = {}
        self._taken = {symbol.tex or default_tex(name) for name, symbol in model.declared.items()} | {*model.declared}

    def is_free(self, name: str) -> bool:
        return self._taken.isdisjoint((name, default_tex(name), f"{{{default_tex(name)}}}"))

    def fresh(self, kind: str, wish: str = "") -> str:
        letters = _LETTERS[kind].split()
        letter = next((each for each in letters if self.is_free(each)), letters[0])
        names = (name for n in count(not wish) if self.is_free(name := f"{letter}_{n}" if n else wish))
        self._taken.add(name := next(names))
        return name

    def add(self, composite: Composite, sample: Any) -> Exact:
        self.definitions[composite.name] = composite
        if composite.value is not None:
            self.field.definitions[composite.name] = composite.value
        self.field.sample_point[composite.name] = Fraction(str(sample))
        return self.field.symbol(composite.name)

    def __call__(
        self, value: Exact, kind: str = "coefficient", longest: int = LONGEST_UNNAMED, wish: str = ""
    ) -> Exact:
        """The value if it is short, a short multiple of an earlier name, or else a new name that is positive."""
        value = plainest(value)
        if value.rational is not None or (value.size < 40 and (own := length(value)) <= longest):
            return value
        if value.key not in self._known and (named := already_named(value)) is not None:
            self._known[value.key] = named
        if value.key not in self._known:
            earlier = [
                d for d in self.definitions.values() if d.value and d.value.size < 40 and d.symbols <= value.symbols
            ]
            shares = [(value / d.value, d.name) for d in earlier[-8:] if d.value and value.size < 40]
            share, name = min(shares, key=lambda pair: length(pair[0]), default=(value, ""))
            if not name or length(share) > min(longest, 0.6 * own + 1):
                name, sample = self.fresh(kind, wish), self.field.sample(value)
                share = self.field.number(1 if sample >= 0 else -1)
                self.add(Composite(name, value * share), abs(sample))
                self.field.vanishing += [name] * (not is_safe(1 / value))
            self._known[value.key] = share * self.field.symbol(name)
        return self._known[value.key]

    def behind(self, symbols: Iterable[str]) -> list[Composite]:
        """The definitions that these symbols need, each after its parts."""
        needed = set(symbols)
        for definition in reversed(self.definitions.values()):
            needed |= definition.symbols if definition.name in needed else set()
        return [definition for definition in self.definitions.values() if definition.name in needed]

    def written_out(self, value: Exact, but: Collection[str] = ()) -> Exact:
        for name, definition in reversed(self.definitions.items()):
            if definition.value is not None and name in value.symbols and name not in but:
                value = substitute(value, {name: definition.value})
        return value
