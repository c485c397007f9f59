"""What the kernel is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, StrEnum, auto
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from derive.algebra.signs import Range
from derive.check.causes import Cause
from derive.check.kernel.world import Expr, World

Sides = tuple[Expr, Expr]


class Has(Flag):
    """What a formula holds that bears on the worlds in which it must be tried."""

    NOTHING = 0
    EXPECTATION = auto()
    MOMENT = auto()  # a variance or covariance
    NORMAL = auto()  # it says that a variable is normal
    FIRMS = auto()
    SUBSET = auto()  # of the firms, or a measure, about which the world knows nothing
    INTEGRAL = auto()  # in closed form
    LENGTH = auto()  # a sum with a symbolic number of terms
    INFINITE = auto()
    BACKWARD = auto()  # a sum into the infinite past
    DATES = auto()  # it is about every date t
    CALENDAR = auto()  # a date such as 0, or t as a number
    OFFSET = auto()  # a free index in a date
    FUNCTION = auto()  # one that the paper does not define
    UNDATED_SLOPE = auto()  # a derivative with neither arguments nor a date, which need not be a constant
    STAND_IN = auto()  # an operator, such as a maximum, replaced by a function with the same symmetries
    DERIVATIVE = auto()
    MATRIX = auto()
    OPTIMUM = auto()  # it is a condition for one
    POLICY = auto()  # it leaves out the terms that are independent of policy
    DECIMAL = auto()  # in a formula, and not as the whole of a side
    EITHER = auto()  # plus or minus


class Case(NamedTuple):
    """One of the cases that a formula covers: moved in time, at a value of its free index, or differentiated."""

    shift: int = 0
    offset: int | None = None
    slopes: tuple[str, ...] = ()
    sign: int = 1


@dataclass
class Translation:
    """A formula in the atoms of one world: an equation for each firm, outcome and entry of a matrix."""

    sides: list[Sides] = field(default_factory=list)
    has: Has = Has.NOTHING
    defines: frozenset[Expr] = frozenset()  # the atoms that stand alone on one side
    pinned: dict[Expr, int] = field(default_factory=dict)  # lengths with their values; 0 for one left a symbol
    ratios: list[Expr] = field(default_factory=list)  # of infinite sums, which converge if these are below 1 in size
    divisors: list[Expr] = field(default_factory=list)
    applied: list[Expr] = field(default_factory=list)  # each value of a function that the paper does not define
    feasible: set[tuple[str, str]] = field(default_factory=set)  # the choices of each maximum, with their bounds
    conditions: list[str] = field(default_factory=list)
    random_dates: set[int] = field(default_factory=set)  # of the variables under its variances
    extents: set[str] = field(default_factory=set)  # the symbolic lengths and the named sets of its sums
    kinked: set[Expr] = field(default_factory=set)  # atoms whose signs and order pick a branch, as in |x + y|
    earliest_belief: int = 0  # of the dates on which its expectations are formed
    is_two_sided: bool = False  # whether both sides are written with symbols
    latest: int = 0  # of the dates that it names outside infinite sums


class Assertion(Hashable, Protocol):
    """A claim or a premise. `relation` is "=", or the order between its sides."""

    @property
    def relation(self) -> str: ...

    @property
    def has(self) -> Has:
        """What can be seen without translating it."""

    @property
    def accuracy(self) -> int | None:
        """The order to which it is true, if it is an approximation."""

    @property
    def rounding(self) -> Fraction | None:
        """Half a unit of the last digit, if one side is a lone decimal."""

    @property
    def memo(self) -> dict[Hashable, Any]:
        """For the kernel to keep its instances in."""

    def narrowed(self, method: Method, case: Case) -> Method:
        """Without the settings that do not bear on it, so that steps can share its instances."""

    def translated(self, world: World, case: Case, notation: Hashable) -> Translation:
        """Raises Undecided if the world cannot hold it."""


class Bounds(Protocol):
    """What is stated about the values of symbols, each named in LaTeX."""

    def range(self, name: str) -> Range: ...

    def orderings(self, name: str) -> Sequence[tuple[str, str]]:
        """Between it and other symbols: pairs of the smaller and the larger."""

    def usual(self, name: str) -> Fraction | None:
        """A value near which it lies."""

    def start(self, name: str) -> Fraction | None:
        """A value from which to search for points. It restricts nothing."""


class Kind(StrEnum):
    ALGEBRA = "algebra"
    STEADY_STATE = "steady state"
    EXPANSION = "expansion"
    COEFFICIENTS = "coefficients"  # the premises hold for all values of their states, which restricts parameters
    ROOTS = "roots"  # the claim gives characteristic roots of linear premises
    DETERMINACY = "determinacy"  # the claim says where linear premises have one stable solution
    AVERAGES = "averages"  # the claim is a premise to first order, with the mean of each derivative


class Form(StrEnum):
    """How a variable X, with the steady state S, is written in its deviation x."""

    LOG = "log"  # X = S exp(x)
    RATIO = "ratio"  # X = S (1 + x)
    DIFFERENCE = "difference"  # X = S + x
    GROSS = "gross"  # 1 + X = (1 + S) exp(x)
    LOG_LEVEL = "log level"  # X = exp(x)


class Deviation(NamedTuple):
    """With no `variable`, a symbol that is small by itself."""

    symbol: str
    variable: str | None = None
    form: Form = Form.LOG


class Method(NamedTuple):
    """A kind of step, with its settings. `notation` is passed to each formula, and means nothing to the kernel."""

    kind: Kind = Kind.ALGEBRA
    order: int = 0  # to which the claim is approximate; 0 if it is exact
    deviations: tuple[Deviation, ...] = ()
    trending: frozenset[str] = frozenset()  # variables that grow in the steady state
    lasting: frozenset[str] = frozenset()  # variables that look like innovations, but have a steady state
    exogenous: frozenset[str] = frozenset()  # variables that are independent of policy
    objectives: frozenset[str] = frozenset()  # the undated symbols that policy moves
    certain: bool = False  # whether there is assumed to be no uncertainty
    notation: Hashable = None


@dataclass(frozen=True)
class Step:
    """With `guessed`, nobody vouches that the premises belong together, so they may leave no part of the claim idle."""

    claim: Assertion
    premises: tuple[Assertion, ...]
    method: Method
    domain: Bounds
    guessed: bool = False


@dataclass(frozen=True)
class Follows:
    """It was proved, or else checked at random points to so many `digits`; in both cases under the `conditions`."""

    proved: bool
    digits: int = 0
    conditions: tuple[str, ...] = ()
    has: Has = Has.NOTHING


@dataclass(frozen=True)
class Fails:
    """At the point `where` the premises hold, and the claim's sides are `left` and `right`.

    `confirmed` says that a second route, with other arithmetic, agrees. `has` lists what else the failure rests on.
    """

    where: Mapping[str, str]
    left: str
    right: str
    confirmed: bool
    world: World = field(default_factory=World)
    only_if_uncertain: bool = False
    has: Has = Has.NOTHING


@dataclass(frozen=True)
class Undetermined:
    cause: Cause
    reason: str
    is_met: bool = False  # whether the claim was true at the only points that were found


Result = Follows | Fails | Undetermined


@dataclass(frozen=True)
class Trial:
    """The claim at one point on the premises. Trials of one `group` differ only in their random draws."""

    holds: bool
    group: Hashable
    point: Any


class Argument(Protocol):
    """A claim with its premises, as `decide` examines it."""

    def trials(self, thorough: bool) -> Any:
        """A few quick ones, or if `thorough` those in every other world and at high precision."""

    def proof(self, trial: Trial) -> Follows | None:
        """By exact algebra, with signs read at the trial's point."""

    def checked(self, trials: Sequence[Trial]) -> Follows | Undetermined:
        """What is known once every trial holds."""

    def refutation(self, trial: Trial) -> Result:
        """What is known once every trial of a group fails."""
