"""A claim against premises that are equations: the worlds in which it is tried, and what is concluded."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from derive.algebra.signs import POSITIVE, Range
from derive.check.causes import Cause, Undecided
from derive.check.kernel import branches
from derive.check.kernel import point as floating
from derive.check.kernel.characteristic import OfRoots
from derive.check.kernel.decide import SOMETIMES, decide
from derive.check.kernel.exact import OUT_OF_REACH, Substitution, gaps_vanish
from derive.check.kernel.instances import Residual, instance
from derive.check.kernel.point import Point
from derive.check.kernel.precision import Refined, digits_for
from derive.check.kernel.step import Fails, Follows, Has, Kind, Result, Step, Trial, Undetermined
from derive.check.kernel.system import System, value_at
from derive.check.kernel.vacuity import beyond_the_order, is_void, named_beyond_the_order, without_a_logarithm
from derive.check.kernel.world import STATE, Role, World, atom_of, atoms_in
from derive.check.kernel.worlds import TOO_MANY_DATES, first_world, other_worlds

REACHES = (0, 1, 3)
POINTS = 2
MOST_RETRIED = 40  # equations
QUADRATURE_DIGITS = 7
ROUNDED = 0.02  # a relative gap that the rounding of a formula's decimals may explain
FINE = 0.001  # a stated value with a smaller rounding than this may itself be a rounded result
CLEAR = 1e-5  # a relative gap that no rounding in floating point explains
# With these a world is only a sample of what the formula says, so nothing is called proved.
SAMPLED = Has.EXPECTATION | Has.MOMENT | Has.NORMAL | Has.FIRMS | Has.INFINITE | Has.FUNCTION | Has.STAND_IN
SAMPLED |= Has.CALENDAR | Has.OFFSET | Has.EITHER
OTHER_ROOT = "it is one of several solutions of its premises: say which, by the range of its symbol"
SYMMETRIC = "it holds if every index has the same steady state, which its premises do not say"
NOT_AT_ZERO = "the steady state is not zero"
ROOT_MEANT = "of the several solutions of its premises, this one is meant"


def follows(step: Step) -> Result:
    """The kernel's answer on one step."""
    coarse = [p for p in step.premises if p.accuracy is not None and p.accuracy < step.method.order]
    if coarse and step.method.kind != Kind.EXPANSION:
        return Undetermined(Cause.ORDER, "one of its premises is accurate only to a lower order")
    if step.claim.relation == "=" and any(premise.relation in ("<", ">") for premise in step.premises):
        return Undetermined(Cause.INEQUALITY, "one of its premises is a strict inequality, which cannot bind")
    return decide(OfRoots(step) if step.method.kind == Kind.ROOTS else Stated(step))


class Stated:
    def __init__(self, step: Step) -> None:
        self.step, self.digits = step, floating.DIGITS
        self.systems: dict[World, System] = {}

    def trials(self, thorough: bool) -> Iterator[Trial]:
        if not thorough:
            yield from self._in_first_world()
            return
        first = next(iter(self.systems.values()))
        yield from self._precisely(first)
        for world in other_worlds(first, next(first.points(1))):
            yield from self._in(world)
        if Has.EITHER in first.claim.translation.has:
            yield from self._on(System(self.step, first.world, REACHES[1], sign=-1), "minus")

    def _in_first_world(self) -> Iterator[Trial]:
        world = first_world(self.step)
        if is_void(instance(self.step.claim, self.step.method, world), Point(self.step.domain, 0)):
            raise Undecided("the paper does not say which of its symbols vary, and both sides are zero if none does")
        try:
            yield from self._in(world)
        except Undecided as error:
            if world.horizon is None or error.cause != Cause.DEGENERATE:
                raise
            yield from self._in(world._replace(growing=True))

    def _in(self, world: World) -> list[Trial]:
        """With the premises at ever more dates, until the claim holds."""
        found: list[Trial] = []
        size = -1
        for reach in REACHES:
            system = System(self.step, world, reach)
            if len(system.equations) > size:
                try:
                    found, size = self._on(system, world), len(system.equations)
                except Undecided:
                    if not found or reach < REACHES[-1]:
                        raise
                    break
                self.systems[world] = system
            if all(trial.holds for trial in found) or Has.DATES not in system.has:
                break
        if not all(trial.holds for trial in found):
            found = self._with_every_equation(world) or found
        return found

    def _with_every_equation(self, world: World) -> list[Trial]:
        """An equation that was left out as always soluble may not be, where its own variable is multiplied by zero."""
        with suppress(Undecided):
            system = System(self.step, world, REACHES[1], whole=True)
            found = self._on(system, world) if len(system.equations) <= MOST_RETRIED else []
            if found and all(trial.holds for trial in found):
                self.systems[world] = system
                return found
        return []

    def _on(self, system: System, group: object) -> list[Trial]:
        count = POINTS if system.equations else 2 * POINTS
        points = list(system.points(count))
        if all(self._holds(system, point) for point in points):
            points += [*system.points_across_kinks(), *branches.points_across_factors(system, points[0])]
        return [Trial(self._holds(system, point), group, (system, point)) for point in points]

    def _holds(self, system: System, point: Point) -> bool:
        claim = self.step.claim
        if claim.relation != "=":
            return all(_is_ordered(claim.relation, point, each) for each in system.claim.equations)
        if claim.rounding is not None:
            return all(abs(point.at(each)[0]) <= claim.rounding * (1 + 1e-9) for each in system.claim.equations)
        digits = QUADRATURE_DIGITS if system.world.normals else floating.DIGITS
        return all(point.error(each) <= 10.0**-digits for each in system.claim.equations)

    def _precisely(self, system: System) -> Iterator[Trial]:
        """One more point, at which the premises and the claim are worked out to many digits."""
        if self.step.claim.relation != "=" or self.step.claim.rounding is not None:
            return
        if system.world.normals:
            self.digits = QUADRATURE_DIGITS
            return
        point, digits = next(system.points(1, start=20)), digits_for([*system.claim.equations, *system.equations])
        if (refined := Refined(point, digits)).settled:
            self.digits = digits_for([])
            if any(refined.is_zero(value) for value in system.claim.divisors):
                raise Undecided("the premises make one of its divisors zero", Cause.NO_VALUE)
            holds = all(refined.is_zero(each.gap, point.scale(each)) for each in system.claim.equations)
            yield Trial(holds, "precise", (system, point))
        elif digits > digits_for([]) + floating.DIGITS // 2:
            raise Undecided("its numbers are too long to be compared", Cause.LIMIT)
        else:
            yield Trial(self._holds(system, point), system.world, (system, point))

    def proof(self, trial: Trial) -> Follows | None:
        """Raises Undecided if the step cannot see one of the claim's variables."""
        system, point = trial.point
        claim, method = system.claim, self.step.method
        if dropped := beyond_the_order(claim, method) or named_beyond_the_order(point, claim, system.used, method):
            raise Undecided(f"{dropped} matters only beyond the order of the expansion", Cause.ORDER)
        if system.has & SAMPLED:
            return None
        with suppress(Undecided, *OUT_OF_REACH):
            if Has.LENGTH in system.has:
                system = System(self.step, system.world._replace(size=None), REACHES[1])
                point = system.point(0)
            elimination = self._eliminated(system, point)
            if self._is_proved(elimination, system):
                return Follows(True, 0, (*elimination.signs(), *self._conditions(system, point)), system.has)
        return None

    def _eliminated(self, system: System, point: Point) -> Substitution:
        every = (system.claim, *system.used)
        whole = [part for each in every for part in each.translation.pinned] if system.world.size is None else []
        return Substitution(point, system.claim.symbols, {part for each in system.used for part in each.defines}, whole)

    def _is_proved(self, elimination: Substitution, system: System) -> bool:
        claim, equations = self.step.claim, system.claim.equations
        if not all(elimination.reduced(value) for value in system.claim.divisors):
            return False
        if claim.relation == "=" and claim.rounding is None:
            return gaps_vanish(elimination, equations)
        gaps = [elimination.reduced(each.gap) for each in equations]
        if claim.relation == "=":
            return all(gap.rational is not None and abs(gap.rational) <= (claim.rounding or 0) for gap in gaps)
        sign, weakly = -1 if claim.relation in ("<", "\\leq") else 1, claim.relation in ("\\leq", "\\geq")
        if not weakly and (not gaps or self._loose_premises() - {"<", ">"}):
            return False
        otherwise = POSITIVE if self._loose_premises() else Range()
        return all(elimination.is_positive(sign * gap, weakly, otherwise) if gap else weakly for gap in gaps)

    def _loose_premises(self) -> set[str]:
        return {premise.relation for premise in self.step.premises} - {"="}

    def _conditions(self, system: System, point: Point) -> list[str]:
        found = [condition for each in (system.claim, *system.used) for condition in each.translation.conditions]
        if self._loose_premises():
            found.append("the constraints bind" if self.step.claim.relation == "=" else "its symbols are positive")
        found += [f"{name} \\neq 0" for name in branches.divided_by(system, point)]
        if self.step.method.kind == Kind.STEADY_STATE and _restricts_parameters(system):
            found.append(NOT_AT_ZERO)
        if self.step.method.certain and system.has & Has.EXPECTATION and not system.world.surprises:
            found.append("no uncertainty")
        if Has.INFINITE in system.has and system.equations:
            found.append("the infinite sums converge, with no bubble")
        if Has.INTEGRAL in system.has and any(each.ratios for each in (system.claim, *system.used)):
            found.append("the integrals converge")
        return list(dict.fromkeys(found))

    def checked(self, trials: Sequence[Trial]) -> Follows | Undetermined:
        system, point = trials[0].point
        if self.step.claim.relation != "=" and not all(self._is_the_slack(*trial.point) for trial in trials):
            reason = "it is an inequality that the stated ranges do not prove, and may be a condition"
            return Undetermined(Cause.INEQUALITY, reason)
        conditions = self._conditions(system, point)
        wide = self._wide(system)
        kind, is_exact = self.step.method.kind, self.step.claim.relation == "=" and self.step.claim.rounding is None
        may_branch = False in wide or kind == Kind.COEFFICIENTS or not system.has & SAMPLED  # so elimination failed
        if is_exact and may_branch and branches.has_other_roots(system, point):
            if False in wide or kind not in (Kind.EXPANSION, Kind.COEFFICIENTS):
                return Undetermined(Cause.RANGE, OTHER_ROOT)
            conditions.append(ROOT_MEANT)  # papers seldom say which steady state, or that a solution is the stable one
        if False in wide or (Cause.DIVERGES in wide and not system.equations):
            atoms = [atom for part, atom in atoms_in(*system.claim.symbols) if 0 < point[part] < 1]
            named = [a.tex for a in atoms if a.role == Role.PARAMETER or (False in wide and a.role == Role.VARIABLE)]
            conditions += [f"0 < {name} < 1" for name in dict.fromkeys(named)]
        return Follows(False, self.digits, tuple(conditions), system.has)

    def _is_the_slack(self, system: System, point: Point) -> bool:
        """Whether an inequality holds by just as much as its premise does, which no sample is needed to sign."""
        slacks = [point[part] for part in point.columns if atom_of(part).role == Role.SLACK]
        is_strict = self.step.claim.relation in ("<", ">")
        if not slacks or (is_strict and self._loose_premises() - {"<", ">"}):
            return False
        gaps = [abs(point.at(each)[0]) for each in system.claim.equations]
        return all(any(abs(gap - slack) < 1e-9 for slack in slacks) for gap in gaps)

    def _wide(self, system: System) -> list[bool | Cause]:
        """How the claim fares at two points whose symbols exceed 1."""
        found: list[bool | Cause] = []
        for seed in (30, 31) if not system.world.normals else ():
            try:
                found.append(self._holds(system, system.point(seed, wide=True)))
            except Undecided as error:
                found.append(error.cause)
        return found

    def refutation(self, trial: Trial) -> Result:
        system, point = trial.point
        failing = max(system.claim.equations, key=point.error)
        if (excuse := self._excuse(system, point, failing)) is not None:
            return excuse
        is_first = system is next(iter(self.systems.values()))
        uncertain = not is_first and bool(system.world.surprises) and not next(iter(self.systems)).surprises
        refined = Refined(point, digits_for(system.claim.equations))
        if point.error(failing) < CLEAR and self.step.claim.rounding is None and not refined.settled:
            return Undetermined(Cause.DEGENERATE, "floating point cannot tell whether it follows")
        written = ((p, a) for p, a in atoms_in(failing.gap) if not (a.twin or a.name.startswith(STATE)))
        shown = [(p, a) for p, a in written if a.role in (Role.VARIABLE, Role.PARAMETER)]
        where = {_named(atom.tex, atom.outcome, atom.order): f"{point[part]:.6g}" for part, atom in shown}
        left, right = _apart(refined(failing.left).real, refined(failing.right).real, refined(failing.gap).real)
        confirmed = self._is_confirmed(system, point, refined, failing)
        return Fails(dict(sorted(where.items())), left, right, confirmed, system.world, uncertain, system.has)

    def _excuse(self, system: System, point: Point, failing: Residual) -> Result | None:
        """Why a failure at every ordinary point may be no refutation."""
        claim, gap = self.step.claim, abs(point.at(failing)[0])
        if claim.rounding is not None and gap <= 2 * claim.rounding and _is_cut_short(point, failing):
            return Undetermined(Cause.ROUNDING, f"{value_at(point, failing.left):.6g} is cut short here, not rounded")
        is_rounded = Has.DECIMAL in system.has or any((p.rounding or 1) < FINE for p in self.step.premises)
        if is_rounded and gap <= ROUNDED * max(point.at(failing)[1] / 2, abs(value_at(point, failing.left))):
            return Undetermined(Cause.ROUNDING, "it is right if its decimals were themselves rounded")
        if Has.DERIVATIVE in system.claim.translation.has and _is_a_vanishing_slope(point, failing):
            return Undetermined(Cause.LEFT_OVER, "its premises, as they are differentiated, leave it no response")
        if _outruns_the_surprises(system):
            return Undetermined(Cause.UNSUPPORTED, TOO_MANY_DATES)
        is_expanded = self.step.method.kind == Kind.EXPANSION
        if is_expanded and (name := without_a_logarithm(point, self.step.method)):
            return Undetermined(Cause.NO_VALUE, f"{name} is zero in the steady state, so it has no log deviation")
        if is_expanded and any(self._holds(system, each) for each in branches.symmetric_points(system, point)):
            return Undetermined(Cause.INCOMPLETE_HINT, SYMMETRIC)
        if claim.relation == "=" and branches.is_a_branch(system):
            if Has.EITHER in system.has:
                return self._either(system)
            return Undetermined(Cause.RANGE, OTHER_ROOT)
        if True in self._wide(system):
            return Undetermined(Cause.RANGE, SOMETIMES)
        return None

    def _either(self, system: System) -> Result:
        if branches.is_a_branch(System(self.step, system.world, REACHES[1], sign=-1)):
            return Follows(False, floating.DIGITS, ("each sign gives one of the solutions",), system.has)
        return Undetermined(Cause.RANGE, OTHER_ROOT)

    def _is_confirmed(self, system: System, point: Point, refined: Refined, failing: Residual) -> bool:
        """By exact elimination, which shares no arithmetic with the search for the point."""
        if Has.STAND_IN in system.has or (refined.settled and refined.is_zero(failing.gap)):
            return False
        with suppress(*OUT_OF_REACH):
            elimination = self._eliminated(system, point)
            rest = elimination.reduced(failing.gap)
            is_complete = not any(elimination.reduced(each.gap) for each in point.imposed)
            return bool(rest) and is_complete
        return False


def _outruns_the_surprises(system: System) -> bool:
    """Whether a premise on a variance bears on a date of the claim that has no surprise."""
    step, world = system.step, system.world
    moments = (instance(p, step.method, world) for p in step.premises if p.has & (Has.MOMENT | Has.NORMAL))
    is_dated = any(Has.DATES in each.translation.has for each in moments)
    ahead = (date for premise in step.premises for date in instance(premise, step.method, world).unforeseen if date > 0)
    return is_dated and not {*system.claim.dates[1:], *ahead} <= set(world.surprises)


def _is_a_vanishing_slope(point: Point, each: Residual) -> bool:
    """Whether its left side is a variable's response, and is zero. More may respond than the step supposes."""
    has_slope = any(atom.slopes and atom.date is None for _, atom in atoms_in(each.left))
    return has_slope and abs(value_at(point, each.left)) < floating.VANISHING


def _is_ordered(relation: str, point: Point, each: Residual) -> bool:
    if point.satisfies(each):
        return relation in ("\\leq", "\\geq")
    return bool(point.at(each)[0] < 0) == (relation in ("<", "\\leq"))


def _is_cut_short(point: Point, each: Residual) -> bool:
    return abs(value_at(point, each.right)) < abs(value_at(point, each.left))


def _named(tex: str, outcome: Sequence[int], order: int) -> str:
    name = f"{tex} (second order)" if order == 2 else tex
    return f"{name} in outcome {'.'.join(str(n + 1) for n in outcome)}" if outcome else name


def _apart(left: float, right: float, gap: float) -> tuple[str, str]:
    """The two sides, with the gap written out if six digits do not show it."""
    first, second = f"{left:.6g}", f"{right:.6g}"
    return (first, second) if first != second else (first, f"{second} {'-' if gap > 0 else '+'} {abs(gap):.3g}")


def _restricts_parameters(system: System) -> bool:
    """Whether premises with variables give a claim with none. With those variables at zero they may give nothing."""
    own, held = system.claim.symbols, {part for each in system.equations for part in each.symbols}
    return {atom_of(part).role for part in own} == {Role.PARAMETER} and any(
        atom_of(part).role == Role.VARIABLE for part in held
    )
