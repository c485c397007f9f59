"""Root certificates, with the Blanchard-Kahn verdict in words when they are for a model."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Number, Paragraph, Prose, RootPlot, Table
from codegen.nodes import Ordered
from derive.analysis.stability.blanchard_kahn import BlanchardKahn
from derive.results.base import Result, conditions, decimal, rounded, source
from derive.results.notation import Notation
from derive.results.polynomial import power_sum
from derive.roots.certificate import ENCLOSED_FORMAT, EXACT_FORMAT, SIDES, Interval, Root, Roots, Spectrum

PLACES = 6
MEANINGS = {
    "unique": "a unique stable solution",
    "many": "many stable solutions (indeterminacy)",
    "none": "no stable solution",
    "undecided": "undecided",
}
LONGEST_FRACTION = 24  # digits, above which a coefficient is left to the JSON


@dataclass(frozen=True, repr=False)
class Certificate(Result):
    """Proved `roots`, and how many lie `inside`, `on` and `outside` the unit circle; for a model, its `verdict`."""

    found: Roots | Spectrum
    model: BlanchardKahn | None = None

    @property
    def certified(self) -> bool:
        return self.model is None or self.model.basis != "numerical"

    @property
    def moduli(self) -> list[float]:
        """Of all the finite roots that are not zero, those of the shock processes included, smallest first."""
        roots = (*self.roots, *(self.model.shocks.roots if self.model else ()))
        return sorted(root.modulus for root in roots for _ in range(root.multiplicity) if root.modulus)

    @property
    def roots(self) -> tuple[Root, ...]:
        return self.found.roots

    @property
    def inside(self) -> int:
        return self.found.count("inside")

    @property
    def on(self) -> int:
        return self.found.count("on")

    @property
    def outside(self) -> int:
        return self.found.count("outside")

    @property
    def verdict(self) -> str | None:
        return self.model.verdict if self.model else None

    def _json(self) -> dict[str, Any]:
        exact = all(isinstance(part, Roots) for part in (self.found, self.model.shocks if self.model else self.found))
        data = {"format": EXACT_FORMAT if exact else ENCLOSED_FORMAT, **self.found.json(), "moduli": self.moduli}
        if self.model is None or self.setting is None:
            return data
        facts: dict[str, Any] = {
            "states": self.model.states,
            "rank": self.model.rank,
            "shocks": self.model.shocks.json(),
        }
        if self.model.states < 0:
            facts["zero_roots"] = -self.model.states
        if self.model.lagged_form:
            facts["lagged_form"] = {"states": self.model.lagged_form[1], **self.model.lagged_form[0].json()}
        setting = self.setting
        values = {
            name: str(setting.values[name]) if name in setting.values else source(parameter.formula)
            for name, parameter in (setting.model.parameters | setting.model.derived).items()
            if name in setting.values or name in setting.constants
        }
        data |= {"rests_on": self.model.basis, "certified": self.certified}
        if self.model.verdict == "unit-root":
            facts["with_unit_roots_stable"] = self.model.with_unit_roots_stable
        about: dict[str, Any] = {
            "model": self.setting.model.name,
            "parameters": values,
            "explanation": _explanation(self.model),
        }
        if asked := [f"{name}: {e.name}" for name, e in setting.model.fitted.items() if e.place.file == "--target"]:
            about["targets"] = asked
        return data | {"verdict": self.model.verdict, **about, "blanchard_kahn": facts}

    def _blocks(self, notation: Notation) -> list[Block]:
        whose = ["The model's own polynomial", *conditions(self.setting)] if self.setting else ["The polynomial"]
        coefficients = self.found.polynomial
        blocks: list[Block]
        if not self.found.degree:
            blocks = [Paragraph([*whose, "," * bool(self.setting), " is a constant."])]
        elif isinstance(self.found, Roots) and all(len(str(c)) <= LONGEST_FRACTION for c in coefficients):
            terms = [(sympy.Rational(c), sympy.Integer(self.found.degree - n)) for n, c in enumerate(coefficients)]
            formula = Formula(sympy.S.Zero, Ordered(*power_sum(terms, notation.letter("lambda"))), "polynomial")
            blocks = [Paragraph([*whose, ":"]), formula]
        else:
            blocks = [Paragraph([*whose, f", has degree {self.found.degree}; the certificate lists its coefficients."])]
        counts = [Number(side, str(self.found.count(side))) for side in SIDES]
        summary = ["Roots: ", counts[0], " inside the unit circle, ", counts[1], " on it and ", counts[2], " outside."]
        blocks.append(Paragraph([*summary, _standing(self.model)]))
        if self.roots:
            header = [["root"], ["real part in"], ["imaginary part in"], ["modulus"], ["side"]]
            blocks.append(Table(header, [_row(n, root) for n, root in enumerate(self.roots, 1)], "rrrrl"))
            blocks.append(RootPlot([_point(root) for root in self.roots]))
        if self.model:
            blocks.append(Paragraph([_explanation(self.model)]))
            if self.model.lagged_form and self.model.lagged_form != (self.found, self.model.states):
                blocks.append(Paragraph([_lagged_count(*self.model.lagged_form)]))
        return blocks


def bounds(interval: Interval, places: int = PLACES) -> Prose:
    low, high = rounded(interval[0], places, ROUND_FLOOR), rounded(interval[1], places, ROUND_CEILING)
    return ["[", Number("", f"{low:f}"), ", ", Number("", f"{high:f}"), "]"]


def _point(root: Root) -> complex:
    """Where to draw a root; one too large for a float is brought in."""
    re, im = root.centre
    scale = max(Fraction(1), abs(re) / 10**9, abs(im) / 10**9)
    return complex(re / scale, im / scale)


def _row(n: int, root: Root) -> list[Prose]:
    modulus = sympy.sqrt(sympy.Float(sympy.Rational(sum(part**2 for part in root.centre)), 30))
    repeats = f", {root.multiplicity} times" if root.multiplicity > 1 else ""
    size = Number(f"modulus-{n}", decimal(sympy.Rational(modulus)))
    return [[str(n)], bounds(root.re), ["real"] if root.is_real else bounds(root.im), [size], [root.side + repeats]]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _standing(model: BlanchardKahn | None) -> str:
    """What the result rests on."""
    if model and model.basis == "numerical":
        return f" Not certified: {model.doubt}."
    basis = {
        None: "",
        "exact": " from exact coefficients",
        "enclosure": " from a proved enclosure of the steady state and the coefficients",
    }[model.basis if model else None]
    return f" The counts and the enclosures are proved{basis}; bounds are shown rounded outwards."


def _explanation(model: BlanchardKahn) -> str:
    tally = _count(model.roots.count("inside"), "stable root")
    tally += f" for {_count(max(model.states, 0), 'initial condition')}"
    if model.states < 0:
        tally += f", and {_count(-model.states, 'root')} at zero"
    if model.verdict == "unit-root":
        whose = "The model" if model.roots.count("on") else "A shock process"
        return (
            f"Verdict: a unit root. {whose} has a root on the unit circle, so the Blanchard-Kahn count does not apply. "
            f"Counted as stable, as Dynare does, it gives {MEANINGS[model.with_unit_roots_stable]}."
        )
    if model.shocks.count("outside"):
        tally += " and an explosive shock process"
    proved = "proved" if model.basis != "numerical" else "found numerically"
    rank = {
        "holds": f", and the rank condition is {proved} to hold",
        "fails": ", but the rank condition is proved to fail: the stable roots cannot absorb every initial condition",
        "undecided": ", but the rank condition could be neither proved nor refuted",
        "not needed": "",
    }[model.rank]
    return f"Verdict: {MEANINGS[model.verdict]}. The model has {tally}{rank}."


def _lagged_count(roots: Roots, states: int) -> str:
    counts = ", ".join(f"{roots.count(side)} {side}" for side in SIDES)
    return (
        f"Counted on the reduced Phillips curve instead, with its {_count(states, 'lagged state')}, the roots lie "
        f"{counts}. That is not the model's count: lagging an equation adds a state, and differencing it a root, "
        "that the model does not have."
    )
