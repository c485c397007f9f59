"""The form of a formula that a person would print: a search for few tokens over factorings and groupings.

Every candidate is an exact rearrangement, and none brings in a denominator that the formula did not have.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import prod

import sympy

from derive.algebra.field import Exact, Field
from derive.algebra.forms import Base, Bracket, Exponent, Leaf, PowerProduct, add, is_geometric_sum, is_negative
from derive.algebra.names import plainest
from derive.algebra.polynomials import sparse_terms, split
from derive.algebra.powers import reduce_radicals

LONGEST_SEARCHED = 400  # terms of one polynomial; a longer one is only collected
LONGEST_FRACTION, DECIMAL_DIGITS = 24, 15
THOROUGH, QUICK, PLAIN = 6, 1, 0


def as_number(number: Fraction) -> sympy.Expr:
    """A short fraction as it is, and a long one as a decimal."""
    exact = sympy.Rational(number)
    return exact if abs(exact.p) * exact.q < 10**LONGEST_FRACTION else sympy.Float(exact, DECIMAL_DIGITS)


def effort_for(values: Iterable[Exact]) -> int:
    """How many groupings to follow up, so that the time for a set of formulas stays bounded."""
    size = sum(value.size for value in values)
    return THOROUGH if size < 600 else QUICK if size < 2500 else PLAIN


def leaves(formula: sympy.Expr) -> int:
    return sum(1 for node in sympy.preorder_traversal(formula) if not node.args and node != -1)


class Shortener:
    def __init__(self, field: Field, most_effort: int = THOROUGH) -> None:
        self.field, self.most_effort = field, most_effort
        self._ranks = {name: n for n, name in enumerate(field.sample_point)}
        self._terms: dict[tuple[str, int], PowerProduct] = {}
        self._sums: dict[tuple[str, int], PowerProduct] = {}
        self._estimates: dict[str, tuple[int, int]] = {}
        self._negative: dict[str, bool] = {}
        self._lengths: dict[str, int] = {}
        self._generators: dict[int, PowerProduct] = {}
        self._brackets: dict[str, sympy.Expr] = {}

    def __call__(self, value: Exact, effort: int | None = None) -> sympy.Expr:
        """The value as an unevaluated SymPy expression, with its names written out if that is no longer."""
        if (plain := plainest(value)).key == value.key:
            return self._written(value, effort)
        return min(self._written(plain, effort), self._written(value, effort), key=leaves)

    def _written(self, value: Exact, effort: int | None) -> sympy.Expr:
        value = reduce_radicals(value)
        if (number := value.rational) is not None:
            return as_number(number) if self.field.in_decimals else sympy.Rational(number)
        term = self._term(value, min(effort_for([value]), self.most_effort) if effort is None else effort)
        return self._expression(_absorb_sign(term))

    def _factors(self, value: Exact) -> tuple[Fraction, list[tuple[Exact, int]]]:
        """Irreducible factors, the short ones written so that they are positive at the sample point."""
        number, found = value.factors()
        factors = []
        for factor, power in found:
            if factor.key not in self._negative:
                self._negative[factor.key] = 1 < len(factor.num) <= LONGEST_SEARCHED and self.field.sample(factor) < 0
            if self._negative[factor.key]:
                factor, number = -factor, -number if power % 2 else number
            factors.append((factor, power))
        return number, factors

    def _term(self, value: Exact, effort: int) -> PowerProduct:
        if (value.key, effort) in self._terms:
            return self._terms[value.key, effort]
        number, factors = self._factors(value)
        best = self._product(number, factors, effort)
        main = max((f for f, power in factors if power == 1), key=lambda f: len(f.num), default=None)
        below = self.field.product(f**-power for f, power in factors if power < 0)
        if effort and main is not None and 1 < len(main.num) <= LONGEST_SEARCHED and below.rational is None:
            rest = self._product(number, [(f, power) for f, power in factors if power > 0 and f is not main], effort)
            for candidate in self._grouped(main, below, effort):
                best = min(best, rest * candidate, key=lambda term: term.cost)
        self._terms[value.key, effort] = best
        return best

    def _product(self, number: Fraction, factors: list[tuple[Exact, int]], effort: int) -> PowerProduct:
        term = PowerProduct(number)
        for factor, power in factors:
            term *= self._polynomial(factor, effort) ** power
        return term

    def _polynomial(self, polynomial: Exact, effort: int) -> PowerProduct:
        if len(polynomial.num) <= 4:  # a short factor recurs, and should look the same wherever it does
            effort = THOROUGH if len(polynomial.num) > 2 else PLAIN
        if (polynomial.key, effort) not in self._sums:
            if effort and len(polynomial.num) <= LONGEST_SEARCHED:
                candidates = [*self._grouped(polynomial, self.field.one, effort), self._expanded(polynomial)]
                best = min(candidates, key=lambda term: self._price(term, polynomial))
            else:
                best = self._collected(polynomial)
            self._sums[polynomial.key, effort] = best
        return self._sums[polynomial.key, effort]

    def _price(self, term: PowerProduct, polynomial: Exact) -> int:
        """The cost without outer factors that will merge into a symbolic power, as 1+p does in (1+p)**n."""
        atoms = [i for i in polynomial.generators if self.field.generators[i].kind == "power"]
        merging = {key for i in atoms for key in self._generator(i).factors}
        return PowerProduct(term.number, {key: f for key, f in term.factors.items() if key not in merging}).cost

    def _expanded(self, polynomial: Exact) -> PowerProduct:
        terms = []
        for number, powers in sparse_terms(polynomial.num):
            term = PowerProduct(Fraction(number))
            for index, power in powers:
                term *= self._generator(index) ** power
            terms.append(term)
        return add(terms)

    def _collected(self, polynomial: Exact) -> PowerProduct:
        """No search: gather by the powers with symbolic exponents, or else by the generator of lowest degree."""
        used, degrees = polynomial.generators, polynomial.num.degrees()
        atoms = [i for i in used if self.field.generators[i].kind != "symbol"]
        if len(polynomial.num) <= 2 or (len(used) == 1 and not atoms):
            return self._expanded(polynomial)
        parts = self._parts(polynomial, atoms or [min(used, key=lambda i: degrees[i])])
        return add(self._term(part, PLAIN) for part in parts)

    def _generator(self, index: int) -> PowerProduct:
        if index not in self._generators:
            generator = self.field.generators[index]
            if generator.kind == "symbol":
                rank, whole = self._ranks.get(generator.name, 500), generator.name in self.field.integers
                term = PowerProduct.of(Leaf(sympy.Symbol(generator.name.lstrip("#")), rank=rank, whole=whole))
                term = add([PowerProduct(), term]) if generator.offset else term
            elif generator.kind == "log":
                term = PowerProduct.of(Leaf(sympy.log(self(generator.base), evaluate=False), cost=4, rank=900))
            elif generator.kind == "exp":
                term = PowerProduct.of(Leaf(sympy.E, rank=900), generator.exponent)
            elif (prime := generator.base.integer) is not None:
                term = PowerProduct.of(Leaf(sympy.Integer(prime), rank=-1), generator.exponent)
            else:
                term = self._polynomial(generator.base, 1) ** generator.exponent
            self._generators[index] = term
        return self._generators[index]

    def _grouped(self, polynomial: Exact, below: Exact, effort: int) -> Iterator[PowerProduct]:
        """The most promising ways to write `polynomial / below` as a sum, each shortened in its turn."""
        options = {}
        for parts in self._groupings(polynomial, below):
            # Each part must factor into shorter polynomials, or the search could go round in a circle.
            compact = len(parts) > 1 and sum(len(part.num) for part in parts) <= 2 * len(polynomial.num)
            if compact and all(self._estimate(part)[1] < len(polynomial.num) for part in parts):
                options[frozenset(part.key for part in parts)] = [part / below for part in parts]
        ranked = sorted(options.values(), key=lambda parts: sum(self._estimate(part)[0] for part in parts))
        for parts in ranked[:effort]:
            yield add(self._term(part, max(effort // 2, 1)) for part in parts)

    def _parts(self, polynomial: Exact, indices: list[int]) -> list[Exact]:
        """Its terms, gathered by their powers of some generators."""
        bases = list(map(polynomial.num.context().gen, indices))
        parts = split(polynomial.num, indices)
        return [Exact(self.field, prod(map(pow, bases, powers), start=part)) for powers, part in parts]

    def _groupings(self, polynomial: Exact, below: Exact) -> Iterator[list[Exact]]:
        field, used = self.field, polynomial.generators
        atoms = [i for i in used if field.generators[i].kind != "symbol"]
        yield self._parts(polynomial, atoms)
        units = [f for f, _ in below.factors()[1] if 1 < len(f.num) <= 3] + [field.generators[i].base for i in atoms]
        for index in used:
            parts, generator = self._parts(polynomial, [index]), field.generator(index)
            yield parts
            yield [parts[0], polynomial - parts[0]] if len(parts) > 2 else []
            units += [1 + generator, 1 - generator]
            if len(parts) == 2 and polynomial.num.degrees()[index] == 1:
                for unit in (1 + generator, 1 - generator):
                    yield [parts[0] * unit, polynomial - parts[0] * unit]
        for unit in units:
            rest = Exact(field, polynomial.num % unit.num)
            if unit.rational is None and rest and not rest.same(polynomial):
                yield [polynomial - rest, rest]

    def _estimate(self, value: Exact) -> tuple[int, int]:
        """Roughly the tokens of the value when it is factored and no more, and the terms of its longest factor."""
        if value.key not in self._estimates:
            cost, longest = 1, 0
            for factor, power in value.factors()[1]:
                cost += self._length(factor) + (abs(power) > 1)
                longest = max(longest, len(factor.num))
            self._estimates[value.key] = cost, longest
        return self._estimates[value.key]

    def _length(self, polynomial: Exact) -> int:
        if polynomial.key not in self._lengths:
            monomials = sparse_terms(polynomial.num)
            symbols = sum(1 + sum(min(power, 2) for _, power in powers) for _, powers in monomials)
            self._lengths[polynomial.key] = symbols + (2 if len(monomials) > 1 else -1)
        return self._lengths[polynomial.key]

    def _expression(self, term: PowerProduct) -> sympy.Expr:
        ordered = sorted(_under_one_power(term), key=lambda factor: (factor[0].rank, factor[0].key))
        above = [(base, e) for base, e in ordered if not is_negative(e)]
        below = [(base, -e) for base, e in ordered if is_negative(e)]
        ratios = []
        for top in list(above):
            if bottom := next((b for b in below if is_geometric_sum(top, b)), None):
                above, below = [f for f in above if f is not top], [f for f in below if f is not bottom]
                ratios.append(_times([self._power(*top), _inverse(self._power(*bottom))]))
        number = [sympy.Rational(term.number)] if term.number != 1 else []
        return _times(
            [*number, *(self._power(*f) for f in above), *(_inverse(self._power(*f)) for f in below), *ratios]
        )

    def _exponent(self, exponent: Exact) -> sympy.Expr:
        term = self._term(exponent, 1)
        if term.number < 0 and term.bracket and term.bracket.terms[-1].number < 0:
            term = add([-inner for inner in term.bracket.terms])
        return self._expression(term)

    def _power(self, base: Base, exponent: Exponent) -> sympy.Expr:
        if isinstance(base, Bracket) and base.key not in self._brackets:
            self._brackets[base.key] = sympy.Add(*map(self._expression, base.terms), evaluate=False)
        expression = base.expression if isinstance(base, Leaf) else self._brackets[base.key]
        if exponent == 1:
            return expression
        power = sympy.Integer(exponent) if isinstance(exponent, int) else self._exponent(exponent)
        return (
            sympy.exp(power, evaluate=False) if expression is sympy.E else sympy.Pow(expression, power, evaluate=False)
        )


def _times(factors: list[sympy.Expr]) -> sympy.Expr:
    return sympy.Mul(*factors, evaluate=False)


def _inverse(expression: sympy.Expr) -> sympy.Expr:
    return sympy.Pow(expression, -1, evaluate=False)


def _under_one_power(term: PowerProduct) -> Iterator[tuple[Base, Exponent]]:
    """The factors, with `a**e * b**e / c**e` as `(a*b/c)**e` for a symbolic e."""
    groups: dict[str, tuple[Exact, PowerProduct]] = {}
    for base, exponent in term.factors.values():
        if isinstance(exponent, int) or (isinstance(base, Leaf) and base.expression is sympy.E):
            yield base, exponent
        else:
            sign = -1 if is_negative(exponent) else 1
            shared = exponent * sign
            groups[shared.key] = (
                shared,
                groups.get(shared.key, (shared, PowerProduct()))[1] * PowerProduct.of(base, sign),
            )
    for exponent, inside in groups.values():
        if all(power == -1 for _, power in inside.factors.values()):
            exponent, inside = -exponent, inside**-1
        if len(inside.factors) == 1:
            yield next(iter(inside.factors.values()))[0], exponent
            continue
        for base, power in inside.factors.values():  # primes are multiplied out again
            if isinstance(base, Leaf) and base.expression.is_Integer and base.expression > 0 and isinstance(power, int):
                inside *= PowerProduct.of(base, -power) * PowerProduct(Fraction(int(base.expression)) ** power)
        is_whole = not inside.factors and inside.number.denominator == 1
        yield Leaf(sympy.Integer(inside.number), rank=-1) if is_whole else Bracket((inside,)), exponent


def _absorb_sign(term: PowerProduct) -> PowerProduct:
    """Write `-a*(b - c)` as `a*(c - b)`. A bracket such as `1 - r` or `M - 1` keeps its familiar order."""
    for base, exponent in term.factors.values():
        if term.number < 0 and exponent == 1 and isinstance(base, Bracket) and base.terms[-1].number < 0:
            familiar = len(base.terms) == 2 and any(not inner.factors for inner in base.terms)
            if not familiar or (term.bracket and base.cost > 9):
                return -term * PowerProduct.of(base, -1) * add(-inner for inner in base.terms)
    return term
