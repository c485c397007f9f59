"""Numbers that carry a derivative, a bound on their error, 32 digits, or second-order terms."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from codegen.numpy.runtime.arrays import Array


def _plain(number: Any) -> Any:
    while isinstance(number, _Number):
        number = number.value
    return number if isinstance(number, np.ndarray) else np.float64(number)


def _exp(x: Any) -> Any:
    return x.exp() if isinstance(x, _Number) else np.exp(x)


def _log(x: Any) -> Any:
    return x.log() if isinstance(x, _Number) else np.log(x)


def _growth(power: Any, base: Any) -> Any:
    """The derivative of a power in its exponent."""
    return np.where(power == 0, 0.0, power * np.log(base))[()]


def _larger(a: Any, b: Any) -> Any:
    first = 1.0 * (_plain(a) > _plain(b))
    return a * first + b * (1 - first)


_SMOOTH: dict[str, tuple[Any, Any]] = {
    "sin": (np.sin, lambda x: _smooth("cos", x)),
    "cos": (np.cos, lambda x: -_smooth("sin", x)),
    "tan": (np.tan, lambda x: _smooth("cos", x) ** -2),
    "asin": (np.arcsin, lambda x: (1 - x * x) ** -0.5),
    "acos": (np.arccos, lambda x: -((1 - x * x) ** -0.5)),
    "atan": (np.arctan, lambda x: 1 / (1 + x * x)),
    "normpdf": (lambda x: np.exp(-x * x / 2) / math.sqrt(math.tau), lambda x: -x * _smooth("normpdf", x)),
    "normcdf": (lambda x: np.vectorize(math.erfc, "d")(-x / math.sqrt(2))[()] / 2, lambda x: _smooth("normpdf", x)),
}


def _smooth(name: str, x: Any) -> Any:
    """These have the accuracy of floating point, and no more."""
    function, slope = _SMOOTH[name]
    if isinstance(x, _Jet):
        return x.bent(function(x.value), slope(x.value), slope(_Dual(x.value, 1.0)).slope)
    return x.chain(_smooth(name, x.value), (slope(x.value), x)) if isinstance(x, _Dual) else function(_plain(x))


class _Number:
    """Arithmetic from a few operations, which each kind supplies. NumPy's arrays leave their operators to it."""

    __array_ufunc__ = None
    value: Any
    exp: Callable[..., Any]
    log: Callable[..., Any]
    divide: Callable[..., Any]
    power: Callable[..., Any]
    __neg__: Callable[..., Any]

    def by(self, other: Any) -> Any:
        """Whose rules apply: a derivative holds the other kinds."""
        return other if type(other) is _Dual else self

    def __add__(self, other: Any) -> Any:
        return self.by(other).add(self, other)

    def __mul__(self, other: Any) -> Any:
        return self.by(other).multiply(self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self.by(other).divide(self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.divide(other, self)

    def __pow__(self, other: Any) -> Any:
        return self.by(other).power(self, other)

    def __rpow__(self, other: Any) -> Any:
        return self.power(other, self)


class _Dual(_Number):
    """A value and its derivative. The two may be numbers of the other kinds."""

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def part(self, number: Any) -> Any:
        return number.value if type(number) is type(self) else number

    def chain(self, value: Any, *links: tuple[Any, Any]) -> Any:
        return _Dual(value, sum(weight * number.slope for weight, number in links if type(number) is _Dual))

    def __neg__(self) -> Any:
        return type(self)(-self.value, -self.slope if type(self) is _Dual else self.slope)

    def add(self, one: Any, other: Any) -> Any:
        return self.chain(self.part(one) + self.part(other), (1, one), (1, other))

    def multiply(self, one: Any, other: Any) -> Any:
        return self.chain(self.part(one) * self.part(other), (self.part(other), one), (self.part(one), other))

    def divide(self, top: Any, bottom: Any) -> Any:
        value = self.part(top) / self.part(bottom)
        return self.chain(value, (1 / self.part(bottom), top), (-value / self.part(bottom), bottom))

    def power(self, base: Any, exponent: Any) -> Any:
        a, b = self.part(base), self.part(exponent)
        value = a**b
        growth = [(value * _log(a), exponent)] if type(exponent) is type(self) else []
        return self.chain(value, (b * a ** (b - 1), base), *growth)

    def exp(self) -> Any:
        return self.chain(value := _exp(self.value), (value, self))

    def log(self) -> Any:
        return self.chain(_log(self.value), (1 / self.value, self))


class _Rough(_Dual):
    """A value, and in place of its derivative a bound on its error, to first order."""

    def chain(self, value: Any, *links: tuple[Any, Any]) -> Any:
        carried = sum(abs(weight) * number.slope for weight, number in links if type(number) is _Rough)
        return _Rough(value, carried + 2.0**-53 * abs(value))


class _Wide(_Number):
    """The sum of two floats, which holds 32 digits (Dekker, 1971)."""

    def __init__(self, value: Any, rest: Any = 0.0) -> None:
        self.value = value + rest
        self.rest = rest - (self.value - value)

    @staticmethod
    def of(number: Any) -> _Wide:
        return number if isinstance(number, _Wide) else _Wide(_plain(number))

    def __neg__(self) -> Any:
        return _Wide(-self.value, -self.rest)

    def add(self, one: Any, other: Any) -> Any:
        a, b = one.value, (other := self.of(other)).value
        seen = (total := a + b) - a
        return _Wide(total, (a - (total - seen)) + (b - seen) + one.rest + other.rest)

    def multiply(self, one: Any, other: Any) -> Any:
        a, b = one.value, (other := self.of(other)).value
        high_a, high_b = (134217729 * x - (134217729 * x - x) for x in (a, b))
        low_a, low_b = a - high_a, b - high_b
        lost = (high_a * high_b - a * b) + high_a * low_b + low_a * high_b + low_a * low_b
        return _Wide(a * b, lost + (a * other.rest + one.rest * b))

    def divide(self, top: Any, bottom: Any) -> Any:
        first = _plain(top) / _plain(bottom)
        return _Wide(first, (top - self.of(bottom) * first).value / _plain(bottom))

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, int):
            return math.prod([base] * exponent) if exponent >= 0 else 1 / base**-exponent
        rough, base = _plain(base) ** _plain(exponent), self.of(base)
        fine = ((base * np.sign(base.value)).log() * exponent).exp() * np.sign(rough)
        usable = np.isfinite(fine.value)
        return _Wide(np.where(usable, fine.value, rough)[()], np.where(usable, fine.rest, 0.0)[()])

    def exp(self) -> Any:
        twos = np.rint(self.value / math.log(2))
        small = (self - _Wide(math.log(2), 2.3190468138462996e-17) * twos) * 2.0**-9
        less_one = small
        for n in range(9, 1, -1):
            less_one = small * (less_one / n + 1)
        for _ in range(9):
            less_one = less_one * (less_one + 2)
        return (less_one + 1) * np.exp2(twos)

    def log(self) -> Any:
        first = np.log(self.value)
        return self * _Wide(-first).exp() - 1 + first


class _Jet(_Number):
    """A value with its first-order terms; and its `curve`, a weight on each product of two states and then a mean."""

    def __init__(self, value: Any, slope: Array, curve: Array) -> None:
        self.value, self.slope, self.curve = _plain(value), slope, curve

    def paired(self, other: _Jet) -> Array:
        known = math.isqrt(len(self.curve) - 1)
        products = (self.slope[:known, None] * other.slope[:known]).reshape(known * known, self.curve.shape[1])
        return np.concatenate([products, (self.slope[known:] * other.slope[known:]).sum(axis=0, keepdims=True)])

    def bent(self, value: Any, first: Any, second: Any) -> _Jet:
        return _Jet(value, first * self.slope, first * self.curve + second / 2 * self.paired(self))

    def __neg__(self) -> Any:
        return self * -1

    def add(self, one: Any, other: Any) -> Any:
        if type(other) is not _Jet:
            return _Jet(one.value + other, one.slope, one.curve)
        return _Jet(one.value + other.value, one.slope + other.slope, one.curve + other.curve)

    def multiply(self, one: Any, other: Any) -> Any:
        if type(other) is not _Jet:
            return _Jet(one.value * other, one.slope * other, one.curve * other)
        a, b = one.value, other.value
        return _Jet(a * b, a * other.slope + b * one.slope, a * other.curve + b * one.curve + one.paired(other))

    def divide(self, top: Any, bottom: Any) -> Any:
        return top * (bottom if type(bottom) is _Jet else _plain(bottom)) ** -1.0

    def power(self, base: Any, exponent: Any) -> Any:
        if type(exponent) is _Jet:
            return (exponent * _log(base)).exp()
        x, n = base.value, _plain(exponent)
        first, second = np.where(n == 0, 0, n * x ** (n - 1)), np.where(n * n == n, 0, n * (n - 1) * x ** (n - 2))
        return base.bent(x**n, first, second)

    def exp(self) -> Any:
        return self.bent(value := np.exp(self.value), value, value)

    def log(self) -> Any:
        return self.bent(np.log(self.value), 1 / self.value, -(self.value**-2))
