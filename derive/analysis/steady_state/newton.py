"""The static equations as numbers: finding a root, sharpening it, and proving that there is one near by."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb, arb_mat
from numpy.typing import NDArray

from derive.algebra.matrices import blocks, matching
from derive.analysis.ball_arithmetic import BITS, ONE, ZERO, Evaluator, Tangent, Undefined, Value, tidy
from derive.errors import Unsolved
from derive.model.equation import Equation
from derive.model.functions import rebuilt
from derive.model.symbols import Dated, Expectation, Shock, Steady, Variable
from derive.roots.isolate import precision

Values = Mapping[str, Value]
Array = NDArray[np.float64]
Function = Callable[[Array], tuple[Array, Array]]  # the residuals at a point, and their Jacobian
CONVERGED = 1e-9
NEARBY_STEPS = 12
USUAL_SIZES = 1e-2, 1e4  # of an equation's terms; outside these, its residual is judged as a share of them
NOISE = 1e-11  # a level below this may be a zero that rounding has moved


def static_form(expression: sympy.Expr) -> sympy.Expr:
    """With every date alike, and no innovations."""
    plain = expression.replace(Expectation, lambda date, inside: inside) if expression.has(Expectation) else expression
    leaves = plain.atoms(Dated, Steady)
    return rebuilt(plain, {d: d.args[0] if isinstance(d.args[0], Variable) else sympy.S.Zero for d in leaves})


class Residuum(NamedTuple):
    """The left side less the right, and the size of that gap as it is judged against the equation's own terms."""

    gap: float
    error: float


class StaticEquations:
    """f(x, x, x) = 0, at numbers for the parameters. `incidence` lists the variables of each equation."""

    def __init__(self, equations: Sequence[Equation], parameters: Values) -> None:
        self.equations, self.parameters = equations, parameters
        self.forms = [static_form(equation.left - equation.right) for equation in equations]
        self.incidence = [sorted(v.name for v in form.atoms(Variable)) for form in self.forms]

    def at(
        self, values: Values, rows: Sequence[int], moving: Collection[str] = (), strict: bool = False
    ) -> list[Tangent]:
        evaluate = self._evaluator(values, moving, strict)
        return [self._of(row, evaluate, self.forms[row]) for row in rows]

    def _evaluator(self, values: Values, moving: Collection[str] = (), strict: bool = False) -> Evaluator:
        def leaf(node: sympy.Expr) -> Tangent:
            symbol = node.args[0] if isinstance(node, Dated | Steady) else node
            if isinstance(symbol, Variable):
                return Tangent(values[symbol.name], {symbol.name: ONE} if symbol.name in moving else {})
            return Tangent(ZERO if isinstance(symbol, Shock) else self.parameters[symbol.name], {})

        return Evaluator(leaf, strict)

    def _of(self, row: int, evaluate: Evaluator, formula: sympy.Expr) -> Tangent:
        try:
            return evaluate(formula)
        except Undefined as error:
            raise Undefined(self.equations[row].error(error.cause).cause, self.equations[row].place) from None

    def require_values(self, values: Values) -> None:
        """Raises Unsolved if a side has no value there. The static form may hide that, as it does for c(+1)/c."""
        evaluate = self._evaluator(values)
        for equation in self.equations:
            try:
                evaluate(equation.left), evaluate(equation.right)
            except Undefined as error:
                names = sorted(variable.name for variable in equation.atoms(Variable))
                levels = ", ".join(f"{name} = {float(tidy(values[name])):.4g}" for name in names)
                cause = f"{error.cause} at {levels}, so that is no steady state"
                raise Unsolved(equation.error(cause).cause, equation.place) from None

    def value(self, formula: sympy.Expr, values: Values) -> Value:
        """Of another formula, at the same point."""
        known = Evaluator(lambda s: Tangent((values if isinstance(s, Variable) else self.parameters)[s.name], {}))
        return known(static_form(formula)).value

    def trending(self, start: Values, unknowns: Collection[str]) -> tuple[str, int] | None:
        """A variable that grows by an equation in itself alone, and that row: it has no root, or none but zero."""
        for row, names in enumerate(self.incidence):
            dated = {d for d in self.equations[row].atoms(Dated) if isinstance(d.args[0], Variable)}
            if len(dated) > 1 and len(own := {d.name for d in dated}) == 1 and (name := own.pop()) in unknowns:
                root = {**start, **(self.root(start, [row], names) if names else {})}
                collapses = abs(float(arb(root[name]))) < CONVERGED * abs(float(arb(start[name])))
                if (collapses and self._grows(row, name, start)) or not self.worst(root, [row])[0] < CONVERGED:
                    return name, row
        return None

    def _grows(self, row: int, name: str, start: Values) -> bool:
        """Whether the equation asks for more of the variable at its last date than at the others."""
        equation, step = self.equations[row], sympy.Dummy()
        last = max((d for d in equation.atoms(Dated) if d.name == name), key=lambda d: d.offset)
        gap = equation.left - equation.right
        slope = gap.xreplace({last: step}).diff(step).xreplace({step: last})
        return bool(self.value(gap, start) / self.value(slope, start) * start[name] < 0)

    def rows_of(self, names: Collection[str]) -> list[int]:
        return [n for n, used in enumerate(self.incidence) if any(name in names for name in used)]

    def _floats(self, values: Values, rows: Sequence[int], names: Sequence[str]) -> tuple[Array, Array]:
        place = {name: n for n, name in enumerate(names)}
        residuals, jacobian = np.full(len(rows), np.inf), np.zeros((len(rows), len(names)))
        with precision(128), suppress(Undefined):
            for n, (value, slopes) in enumerate(self.at(values, rows, place)):
                residuals[n] = float(arb(value))
                for name, slope in slopes.items():
                    jacobian[n, place[name]] = float(arb(slope))
        return residuals if np.isfinite(jacobian).all() else residuals + np.inf, np.nan_to_num(jacobian)

    def blocks_in(self, unknowns: Sequence[str]) -> list[dict[str, int]]:
        """In the order in which they can be solved; none unless each equation that has an unknown has its own."""
        incidence = [[name for name in used if name in unknowns] for used in self.incidence]
        return blocks(incidence) if len(matching(incidence)) == len(unknowns) == len(self.rows_of(unknowns)) else []

    def search(self, start: Values, unknowns: Sequence[str]) -> dict[str, Value]:
        """The best point found in floating point: block by block, and failing that all at once."""
        values, everything = dict(start), self.rows_of(unknowns)
        for block in self.blocks_in(unknowns):
            values |= self.root(values, list(block.values()), list(block))
        if self.worst(values, everything)[0] < CONVERGED:
            return values
        other = dict(start) | self.root(start, everything, unknowns)
        return min((other, values), key=lambda point: self.worst(point, everything)[0])

    @precision(128)
    def residuals(self, values: Values, rows: Sequence[int]) -> dict[int, Residuum]:
        """Of each row. Both measures are infinite where it has no value."""
        evaluate, found = self._evaluator(values), dict.fromkeys(rows, Residuum(math.inf, math.inf))
        for row in rows:
            with suppress(Undefined):
                gap, size = float(arb(evaluate(self.forms[row]).value)), evaluate.size(self.forms[row])
                unit = min(size / USUAL_SIZES[0], max(1, size / USUAL_SIZES[1]))
                if math.isfinite(gap):
                    found[row] = Residuum(gap, abs(gap) / unit if 0 < unit < math.inf else abs(gap))
        return found

    def worst(self, values: Values, rows: Sequence[int]) -> tuple[float, int]:
        """The largest error, and its row."""
        return max(((each.error, row) for row, each in self.residuals(values, rows).items()), default=(0.0, 0))

    def _cleaned(
        self, values: Values, rows: Sequence[int], found: Mapping[str, float]
    ) -> tuple[float, dict[str, Value]]:
        """A search's levels with their largest error. Tiny ones are made zero, if that is no worse."""
        zeroed = {name: level if abs(level) > NOISE else 0.0 for name, level in found.items()}
        options = (
            {name: arb(x) for name, x in each.items()} for each in ([found] if zeroed == found else [zeroed, found])
        )
        return min(((self.worst({**values, **each}, rows)[0], each) for each in options), key=lambda pair: pair[0])

    def _function(self, values: Values, rows: Sequence[int], names: Sequence[str]) -> Function:
        """The residuals of some rows and their Jacobian, as some names move. The last point is remembered."""
        last: dict[bytes, tuple[Array, Array]] = {}

        def evaluate(x: Array) -> tuple[Array, Array]:
            if (key := x.tobytes()) not in last:
                last.clear()
                last[key] = self._floats({**values, **dict(zip(names, map(arb, x), strict=True))}, rows, names)
            return last[key]

        return evaluate

    @np.errstate(all="ignore")
    def followed(self, values: Values, rows: Sequence[int], names: Sequence[str]) -> dict[str, Value]:
        """A root next to these values: by a few full Newton steps, or if they find none, by a few damped ones.

        The full steps move the bases of powers in logs. A high power such as V**79 is then nearly linear.
        """
        evaluate, x = self._function(values, rows, names), np.array([float(arb(values[name])) for name in names])
        in_logs = self._bases(rows, names) & (x != 0)
        for _ in range(NEARBY_STEPS):
            if not 1e-14 < np.linalg.norm(evaluate(x)[0]) < np.inf:
                break
            step = _newton_step(*evaluate(x))
            x = np.where(in_logs, x * np.exp(-step / x), x - step)
        if np.isfinite(x).all():
            error, found = self._cleaned(values, rows, dict(zip(names, map(float, x), strict=True)))
            if error < CONVERGED:
                return found
        return self.root(values, rows, names, quick=True, steps=NEARBY_STEPS)

    @np.errstate(all="ignore")
    def root(
        self, values: Values, rows: Sequence[int], names: Sequence[str], quick: bool = False, steps: int = 100
    ) -> dict[str, Value]:
        """A root of these rows in these names: by damped Newton steps, and then, unless `quick`, by `_further`."""
        evaluate = self._function(values, rows, names)

        def size(x: Array) -> float:
            return float(np.linalg.norm(evaluate(x)[0]))

        start = np.array([float(arb(values[name])) for name in names])
        start = next(
            (s for s in (start, *(np.where(start, start, v) for v in (0.5, 1, 0.1))) if size(s) < np.inf), start
        )
        x = start
        for _ in range(steps):  # Newton's method, with the step halved until it helps
            if not 1e-14 < (before := size(x)) < np.inf:
                break
            step = _newton_step(*evaluate(x))
            if (better := next((y for n in range(25) if size(y := x - step / 2**n) < before), None)) is None:
                break
            x = better
        tried = []
        further = _further(evaluate, start, self._bases(rows, names)) if size(start) < 1e100 and not quick else ()
        for each in chain([x], further):
            tried.append(self._cleaned(values, rows, dict(zip(names, map(float, each), strict=True))))
            if tried[-1][0] < CONVERGED:
                break
        return min(tried, key=lambda pair: pair[0])[1]

    def _bases(self, rows: Sequence[int], names: Sequence[str]) -> list[bool]:
        """Whether each variable is raised to a power or has its logarithm taken, so that it must keep its sign."""
        powers = (part for row in rows for part in self.forms[row].atoms(sympy.Pow, sympy.log))
        bases = {factor for part in powers if part.args[-1] != 2 for factor in sympy.Mul.make_args(part.args[0])}
        return [any(isinstance(base, Variable) and base.name == name for base in bases) for name in names]

    def independent(self, values: Values, names: Sequence[str]) -> dict[str, int]:
        """As many of the names, each with a row, as have a Jacobian that is not singular in floating point."""
        rows = self.rows_of(names)
        jacobian = self._floats(values, rows, names)[1]
        jacobian[np.abs(jacobian) < 1e-25] = 0
        jacobian *= [abs(float(arb(values[name]))) + 1 for name in names]
        for axis in (1, 0):
            jacobian /= np.abs(jacobian).max(axis=axis, keepdims=True, initial=1e-9)
        chosen = {}
        while jacobian.size and np.abs(jacobian).max() > 1e-11:
            row, column = divmod(int(np.abs(jacobian).argmax()), jacobian.shape[1])
            chosen[names[column]] = rows[row]
            jacobian -= np.outer(jacobian[:, column] / jacobian[row, column], jacobian[row])
        return chosen

    def _matrices(self, values: Values, paired: Mapping[str, int], strict: bool = False) -> tuple[Any, Any]:
        found = self.at(values, list(paired.values()), paired, strict)
        return arb_mat([[t.value] for t in found]), arb_mat([[t.slopes.get(n, ZERO) for n in paired] for t in found])

    def sharpened(self, start: Values, paired: Mapping[str, int]) -> dict[str, Value] | None:
        """By Newton's method at full precision; None if that does not converge."""
        values = {**start, **{name: arb(start[name]).mid() for name in paired}}
        with suppress(Undefined, ZeroDivisionError):
            for _ in range(12 if paired else 0):
                residuals, jacobian = self._matrices(values, paired)
                steps = jacobian.mid().solve(residuals.mid(), algorithm="approx").entries()
                values |= {name: (values[name] - step).mid() for name, step in zip(paired, steps, strict=True)}
                if all(
                    abs(step) < self._reach(values[name]) / 2**100 for name, step in zip(paired, steps, strict=True)
                ):
                    return values
        return None if paired else values

    def enclosed(self, centre: Values, paired: Mapping[str, int]) -> dict[str, Value] | None:
        """Balls that are proved to hold a root of these rows, by Krawczyk's test; None if it fails."""
        values = {**centre, **{name: arb(centre[name]).mid() for name in paired}}
        offsets = arb_mat([[arb(0, self._reach(values[name]))] for name in paired])
        box = {**values, **{name: values[name] + offsets[n, 0] for n, name in enumerate(paired)}}
        try:
            residuals, jacobian = self._matrices(values, paired)[0], self._matrices(box, paired, strict=True)[1]
            identity = arb_mat(len(paired), len(paired), 1)
            with precision(200):
                inverse = jacobian.mid().solve(identity, algorithm="approx").mid()
                contraction = identity - inverse * jacobian
        except (Undefined, ZeroDivisionError):
            return None
        moves = (contraction * offsets - inverse * residuals).entries()
        if not all(abs(move) < self._reach(values[name]) / 2 for name, move in zip(paired, moves, strict=True)):
            return None
        return values | {name: values[name] + move for name, move in zip(paired, moves, strict=True)}

    @staticmethod
    def _reach(value: Value) -> Any:
        return ((abs(arb(value)) + 1) / arb(2) ** (BITS * 2 // 3)).mid()


def _newton_step(residuals: Array, jacobian: Array) -> Array:
    """By least squares, with each equation scaled by its largest slope."""
    scale = np.abs(jacobian).max(axis=1) + 1e-300
    return np.asarray(np.linalg.lstsq(jacobian / scale[:, None], np.clip(residuals / scale, -1e100, 1e100))[0])


def _undamped(evaluate: Function, start: Array, signed: Sequence[bool]) -> Array:
    """By full Newton steps, in which a `signed` variable may at most halve or double.

    A line search would follow residuals that shrink only because all the levels do.
    """
    x = start
    for _ in range(80):
        aim = x - _newton_step(*evaluate(x))
        aim = np.where(signed & (x != 0), x * np.clip(aim / x, 0.5, 2), aim)
        moved = next((y for n in range(12) if np.isfinite(evaluate(y := x + (aim - x) / 2**n)[0]).all()), x)
        if np.allclose(moved, x, rtol=1e-14, atol=0):
            break
        x = moved
    return x


def _further(evaluate: Function, start: Array, signed: Sequence[bool]) -> Iterator[Array]:
    """By least squares, in levels and then in logs from three starts; and last by undamped steps."""
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    tight: dict[str, Any] = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "x_scale": "jac"}
    yield least_squares(lambda y: evaluate(y)[0], start, lambda y: evaluate(y)[1], max_nfev=400, **tight).x

    def levels(z: Array) -> Array:
        return np.where(start, start * np.exp(np.clip(z, -200, 200)), z)

    def slopes(z: Array) -> Array:
        return evaluate(levels(z))[1] * np.where(start, levels(z), 1)

    for spread in (0, 0.5, -1.5):
        first = spread * np.sin(1.0 + np.arange(len(start)) ** 2)
        if np.linalg.norm(evaluate(levels(first))[0]) < 1e100:
            yield levels(least_squares(lambda z: evaluate(levels(z))[0], first, slopes, max_nfev=120, **tight).x)
    yield _undamped(evaluate, start, signed)
