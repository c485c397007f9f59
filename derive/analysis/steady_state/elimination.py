"""Solving static equations in closed form, one unknown at a time."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from derive.algebra import powers
from derive.algebra.field import Exact, Field
from derive.algebra.substitution import substitute


@dataclass(frozen=True)
class Link:
    """`name = base**exponent`, in terms of the parameters and of the links before it."""

    name: str
    base: Exact
    exponent: Exact

    @property
    def value(self) -> Exact:
        return powers.power(self.base, self.exponent)


class Eliminated(NamedTuple):
    """The `links` that were found, and the unknowns that are `left`, with the `residuals` that they must make zero."""

    links: list[Link]
    left: list[str]
    residuals: list[Exact]


def solve(
    residuals: Sequence[Exact], unknowns: Sequence[str], positive: Collection[str], held: str | None = None
) -> Eliminated:
    """The links that make the residuals zero. The unknown that is `held` is isolated last, if at all.

    An unknown that is found outright stays a name in later links, which keeps them short. One that is found in
    terms of other unknowns is substituted away, and its link goes last. A name has no value to give a base its sign,
    so if one then seems negative, every unknown is substituted away.
    """
    for keeping_names in (True, False):
        with suppress(powers.NotReal):
            return _eliminated(residuals, unknowns, positive, held, keeping_names)
    return Eliminated([], list(unknowns), list(residuals))


def _eliminated(
    residuals: Sequence[Exact],
    unknowns: Sequence[str],
    positive: Collection[str],
    held: str | None,
    keeping_names: bool,
) -> Eliminated:
    left, open_ = list(residuals), list(unknowns)
    outright: list[Link] = []
    deferred: list[Link] = []
    while open_:
        cores = (_core(residual, open_, positive) for residual in left if residual)
        left = [core for core in cores if core.rational is None]
        if not (
            found := next((each for each in _candidates(left, open_) if held != each[1].name or open_ == [held]), None)
        ):
            break
        core, link = found
        left = [other for other in left if other is not core]
        open_.remove(link.name)
        depends = not link.base.symbols.isdisjoint(open_)
        (deferred if depends else outright).append(link)
        if depends or not keeping_names or link.base.rational in (0, 1):
            left = [substitute(other, {link.name: link.value}) for other in left]
    return Eliminated(outright + deferred[::-1], open_, left if open_ else [])


def _core(residual: Exact, unknowns: Collection[str], positive: Collection[str]) -> Exact:
    """The factors of a residual that the unknowns can make zero."""
    field = residual.field

    def can_vanish(factor: Exact) -> bool:
        if factor.symbols.isdisjoint(unknowns):
            return False
        generator = field.generators[factor.generators[0]]
        return (
            len(factor.num) > 1
            or generator.kind == "log"
            or (generator.kind == "symbol" and generator.name not in positive)
        )

    return field.product(factor for factor, _ in residual.numerator.factors()[1] if can_vanish(factor))


def _candidates(cores: list[Exact], unknowns: list[str]) -> Iterator[tuple[Exact, Link]]:
    """Solvable pairs, easiest first: few unknowns, a linear equation, a short one, a variable declared late."""

    def difficulty(pair: tuple[Exact, str]) -> tuple[bool, bool, int, int, int]:
        core, name = pair
        count = len(core.symbols & set(unknowns))
        index = core.field.index(name)
        linear = core.involving(name) == [index] and core.num.degrees()[index] == 1
        return count > 1, not linear, count, core.size + int(core.num.total_degree()), -unknowns.index(name)

    for core, name in sorted(((c, n) for c in cores for n in unknowns if n in c.symbols), key=difficulty):
        try:
            if link := _isolate(core, name):
                link.value  # noqa: B018 - raises if the root is not real
                yield core, link
        except (powers.NotReal, ZeroDivisionError):
            continue


def _as_power(field: Field, index: int, name: str) -> tuple[Exact, Exact]:
    """A generator as u**p, with p free of the unknown. For exp(p*x), u is exp(x)."""
    generator, unknown = field.generators[index], field.symbol(name)
    if generator.kind == "power" and name not in generator.exponent.symbols:
        return generator.base, generator.exponent
    if generator.kind == "exp" and name not in (multiple := generator.exponent / unknown).symbols:
        return powers.exp(unknown), multiple
    return field.generator(index), field.one


def _isolate(residual: Exact, name: str) -> Link | None:
    """Solve `a*u**p + b*u**q = 0`, where `u` is the unknown, or a power, exponential or logarithm that holds it."""
    field, polynomial = residual.field, residual.numerator
    indices = polynomial.involving(name)
    kernels: dict[str, Exact] = {}
    exponents = []
    for index in indices:
        kernel, exponent = _as_power(field, index, name)
        kernels[kernel.key] = kernel
        exponents.append(exponent)
    if len(kernels) != 1:
        return None
    groups: dict[str, tuple[Exact, Exact]] = {}
    for monomial, coefficient in polynomial.collect(indices).items():
        exponent = sum((e * count for e, count in zip(exponents, monomial, strict=True)), field.zero)
        groups[exponent.key] = exponent, coefficient + groups.get(exponent.key, (exponent, field.zero))[1]
    if len(groups) == 1:
        root = Link(name, field.zero, field.one)
    elif len(groups) == 2:
        (low, constant), (high, weight) = sorted(groups.values(), key=lambda group: field.sample(group[0]))
        root = Link(name, -constant / weight, 1 / (high - low))
    else:
        return None
    (kernel,) = kernels.values()
    if kernel.same(field.symbol(name)):
        return root
    inner = field.generators[kernel.generators[0]] if len(kernel.num) == 1 else None
    if inner and inner.kind == "log":
        return _isolate(inner.base - powers.exp(root.value), name)
    if inner and inner.kind == "exp":
        return _isolate(inner.exponent - powers.log(root.value), name)
    return None if inner else _isolate(kernel - root.value, name)
