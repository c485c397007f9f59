"""The solution in closed form, by undetermined coefficients, one block of equations at a time.

The states are the shock processes and innovations of today, and whatever enters with a lag. A block's response to
its own lags comes from its stable modes. Given that, its response to the other states solves linear equations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from derive.algebra import matrices
from derive.algebra.field import Exact, Field, TooLarge
from derive.algebra.matrices import Keep
from derive.algebra.names import written_out
from derive.analysis.linear.composites import Composite
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated
from derive.analysis.stability.stable_modes import (
    Crossed,
    Mode,
    NamedRoot,
    combined,
    depth_of,
    own_responses,
    remainder,
    stable_modes,
)
from derive.analysis.steady_state.closed_form import NoFormula
from derive.model.model import Model

LONGEST_WEIGHT, LONGEST_WITH_ROOTS = 45, 18  # symbols and terms
PROOF_WORK = 300_000
Combination = dict[Entry, Exact]


@dataclass(frozen=True)
class Policy:
    """Each variable as a combination of states. The `roots` that its coefficients hold solve quadratics."""

    rules: dict[str, Combination]
    roots: list[NamedRoot]
    proved: bool = True


def undetermined_coefficients(
    linear: LinearModel, processes: Sequence[str] | None = None, named: bool = False
) -> Policy:
    """Raises NoFormula where the solution has no closed form. What it returns is checked by substitution.

    Today's values of the `processes`, by default the model's, are states. With `named`, stable roots and long
    weights get names among the model's composites, and the check may be numerical.
    """
    if linear.lags.length:
        raise NoFormula(f"a solution needs a whole number for {linear.lags.length}: --set it")
    model, roots = linear.model, list[NamedRoot]()
    processes = model.processes if processes is None else processes
    rows = [dated(relation) for relation in linear.looking_ahead(processes)]
    laws = [n for n, name in enumerate(linear.relations) if name in {linear.exogenous[p] for p in processes}]
    others = [row for n, row in enumerate(rows) if n not in laws]
    unknown = [name for name in model.variables if name not in processes]

    def kept(value: Exact, longest: int) -> Exact:
        return linear.composites(value, "weight", longest) if linear.is_real(value) else linear.field.zero

    def solved(blocks: Iterable[Mapping[str, int]]) -> Solver:
        solver = Solver(model, linear.field, processes, [rows[n] for n in laws])
        roots.clear()
        for block in blocks:
            own = [{key: c for key, c in others[n].items() if key[0] in block} for n in block.values()]
            modes = stable_modes(linear, own, list(block), None if named else roots) if depth_of(own) else []
            solver.keep = partial(kept, longest=LONGEST_WITH_ROOTS if modes else LONGEST_WEIGHT) if named else None
            solver.add([others[n] for n in block.values()], list(block), modes)
        return solver

    try:
        solver = solved(matrices.blocks([sorted({name for name, _ in row} & set(unknown)) for row in others]))
    except Crossed:  # a block with too few stable roots may be held in check by one with too many
        solver = solved([{name: n for n, name in enumerate(unknown)}])
    if solver.rules.keys() != set(unknown):
        raise NoFormula("to first order the equations do not determine every variable")
    linear.require(*(c.denominator for rule in solver.rules.values() for c in rule.values()))
    rules = {name: solver.rules[name] for name in unknown}
    if named:
        return Policy(rules, [], _is_proved(linear, solver, others))
    for residual in solver.residuals(others):
        for root in reversed(roots):
            residual = remainder(residual.numerator, root.name, root.polynomial)
        if residual:
            raise NoFormula("the guess does not solve the equations")
    return Policy(rules, roots)


def _is_proved(linear: LinearModel, solver: Solver, rows: Sequence[Combination]) -> bool:
    """Whether each residual reduces to zero. One that does not must vanish at the sample point, to 30 digits."""
    field, names, proved = linear.field, linear.composites, True
    roots = [item for item in reversed(names.definitions.values()) if item.value is None and len(item.smallest) == 1]
    for row in rows:
        parts = [{state: c * weight for state, weight in solver.value(*key).items()} for key, c in row.items()]
        for state in dict.fromkeys(state for part in parts for state in part):
            terms = [part[state] for part in parts if state in part]
            numbers = [field.sample(term) for term in terms]
            if abs(sum(numbers)) > 1e-30 * max(1, *map(abs, numbers)):
                raise NoFormula("the guess does not solve the equations")
            try:
                with field.allowing(PROOF_WORK):
                    total = sum(terms, field.zero)
                    proved = proved and any(_reduces(total, roots, way) for way in (names.written_out, written_out))
            except TooLarge:
                proved = False
    return proved and not linear.hidden_zeros


def _reduces(residual: Exact, roots: Sequence[Composite], opened: Callable[[Exact], Exact]) -> bool:
    """Whether it is zero once its names are `opened`, by the polynomials of the roots."""
    field, residual = residual.field, opened(residual)
    for root in roots if residual else ():
        terms = (opened(c) * field.symbol(root.name) ** n for n, c in enumerate(reversed(root.polynomial)))
        residual = remainder(residual.numerator, root.name, sum(terms, field.zero))
    return not residual


def solved_for(
    rows: Sequence[Mapping[Entry, Exact]], unknowns: Sequence[Entry], keep: Keep = None
) -> dict[Entry, Combination]:
    """Each of the `unknowns` as a combination of the other entries of rows that sum to zero."""
    names = {entry: f"{entry[0]} {entry[1]}" for entry in {*unknowns, *(key for row in rows for key in row)}}
    entries = {name: entry for entry, name in names.items()}
    found = matrices.solve(
        [{names[key]: c for key, c in row.items()} for row in rows], [names[u] for u in unknowns], keep
    )
    if found is None:
        raise NoFormula("the equations for the coefficients are singular at these values")
    return {u: {entries[name]: c for name, c in found[names[u]].items()} for u in unknowns}


class Solver:
    """Add the blocks in order. `laws` are those of the `processes`, dated one period ahead."""

    def __init__(
        self, model: Model, field: Field, processes: Sequence[str] = (), laws: Sequence[Combination] = ()
    ) -> None:
        self.model, self.field = model, field
        self.keep: Keep = None
        self.rules: dict[str, Combination] = {}
        self.given = {*processes, *model.shocks}
        self.forecasts = solved_for(laws, [(name, 1) for name in processes])

    def value(self, name: str, date: int) -> Combination:
        """A variable at a date, as expected today."""
        if date < 0 or (date == 0 and name in self.given):
            return {(name, date): self.field.one}
        if name in self.model.shocks:
            return {}
        if (name, date) in self.forecasts or date == 0:
            return self.forecasts[name, date] if date else self.rules[name]
        return self.ahead(self.value(name, date - 1))

    def ahead(self, combination: Combination) -> Combination:
        return combined((c, self.value(name, date + 1)) for (name, date), c in combination.items())

    def add(self, rows: Sequence[Combination], names: Sequence[str], modes: Sequence[Mode]) -> None:
        """Solve one block: `rows` in the variables `names`, with their stable `modes`.

        The modes give the weights on the block's own lags. Matching the weight on every other state is then linear.
        """
        own = [{key: c for key, c in row.items() if key[0] in names} for row in rows]
        homogeneous = own_responses(own, names, modes, self.keep)
        if self.keep is not None:
            homogeneous = {
                name: {state: self.keep(c) for state, c in rule.items()} for name, rule in homogeneous.items()
            }
        forcing = [combined((c, self.value(*key)) for key, c in row.items() if key[0] not in names) for row in rows]
        furthest = max(date for row in own for _, date in row)
        states = list(dict.fromkeys(state for part in forcing for state in part))
        for state in states if furthest > 0 else ():  # the list grows until it holds all that forecasts them
            states += [other for other in self.value(state[0], state[1] + 1) if other not in states]
        # The weight of each unknown coefficient, on each state, in each variable's expected path.
        paths = {(name, 0): {s: {(name, n): self.field.one} for n, s in enumerate(states)} for name in names}
        for date in range(1, furthest + 1):
            for name in names:
                parts: dict[Entry, list[tuple[Exact, Combination]]] = {state: [] for state in states}
                for n, (variable, its) in enumerate(states):
                    for state, c in self.value(variable, its + date).items():
                        parts[state].append((c, {(name, n): self.field.one}))
                for (variable, lag), c in homogeneous[name].items():
                    for state, weights in paths.get((variable, date + lag), {}).items():
                        parts[state].append((c, weights))
                paths[name, date] = {state: combined(part) for state, part in parts.items()}
        equations = [
            combined((c, paths[key][state]) for key, c in row.items() if key in paths)
            | {("#", 0): force.get(state, self.field.zero)}
            for state in states
            for row, force in zip(own, forcing, strict=True)
        ]
        found = solved_for(equations, [(name, n) for name in names for n in range(len(states))], self.keep)
        for name in names:
            weights = {state: found[name, n].get(("#", 0), self.field.zero) for n, state in enumerate(states)}
            self.rules[name] = {state: c for state, c in (homogeneous[name] | weights).items() if c}

    def residuals(self, rows: Sequence[Combination]) -> list[Exact]:
        return [r for row in rows for r in combined((c, self.value(*key)) for key, c in row.items()).values()]
