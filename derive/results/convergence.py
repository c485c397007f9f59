"""The rate at which responses die out, and the dates at which they peak."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from codegen.blocks import Block, Number, Paragraph, Prose, Table
from codegen.nodes import Equals
from derive.analysis.solution.convergence import Peaks, Rate
from derive.results.base import Result, conditions, listed, sentence
from derive.results.certificate import bounds
from derive.results.notation import Notation

ORDERS = (2, 3)
SHOCKS_ACROSS = 7
LAG_BOUND, CLAIMED_BOUND = "longest shock lag plus one", "claimed"
WITHOUT_PEAKS = {
    "many": "There are many stable solutions, and the rate bounds them all. Peaks need a unique one.",
    "none": "There is no stable solution, and so no rate.",
    "unit-root": "A root is on the unit circle, so responses need not die out.",
    "undecided": "It is undecided whether there is a stable solution.",
}
HIGHER_ORDERS = (
    " A product also moves the states, so the part of that order in a variable is sure to fall as fast only if no "
    "state is moved at that order; otherwise it may fall as slowly as the first."
)


@dataclass(frozen=True)
class Survey:
    """Seeded draws from some `ranges`. `latest` is the draw with the latest peak: its values, shock, variable, date."""

    ranges: Mapping[str, tuple[Fraction, Fraction]]
    draws: int
    dates: Mapping[int, int]  # how many draws with a unique solution have their last peak at each date
    latest: tuple[Mapping[str, Fraction], str, str, int] | None
    known: str

    def beyond(self, bound: int) -> int:
        return sum(count for date, count in self.dates.items() if date > bound)


@dataclass(frozen=True, repr=False)
class Convergence(Result):
    """`rate` is a pair of bounds. `peaks[shock][variable]` is a date, with 0 for the impact, or None if it is still."""

    verdict: str
    certified: bool
    roots: Rate | None
    peaks: Peaks
    bounds: Mapping[str, int]
    survey: Survey | None = None

    @property
    def rate(self) -> tuple[Fraction, Fraction] | None:
        return self.roots.slowest if self.roots else None

    @property
    def latest(self) -> tuple[str, str, int] | None:
        """The shock, variable and date of the last peak, leaving out the shock processes themselves."""
        assert self.setting is not None
        own = self.setting.model.processes
        found = [(s, v, d) for s, row in self.peaks.items() for v, d in row.items() if d is not None and v not in own]
        return max(found, key=lambda peak: peak[2], default=None)

    def _json(self) -> dict[str, Any]:
        found: dict[str, Any] = {"verdict": self.verdict, "certified": self.certified, "rate": None}
        if rate := self.roots:
            parts = {"rate": rate.slowest, "model_rate": rate.own, "shock_rate": rate.shocks}
            found |= {key: list(map(str, ends)) for key, ends in parts.items()} | {"multiplicity": rate.multiplicity}
            found["orders"] = {str(n): [str(end**n) for end in rate.slowest] for n in ORDERS}
        found |= {"peaks": self.peaks, "bounds": dict(self.bounds)}
        if survey := self.survey:
            found["region"] = {
                "ranges": {name: list(map(str, span)) for name, span in survey.ranges.items()},
                "draws": survey.draws,
                "dates": {str(date): count for date, count in survey.dates.items()},
                "beyond": {name: survey.beyond(bound) for name, bound in self.bounds.items()},
                "latest": survey.latest
                and {
                    "values": {name: str(value) for name, value in survey.latest[0].items()},
                    **dict(zip(("shock", "variable", "date"), survey.latest[1:], strict=True)),
                    "known": survey.known,
                },
            }
        return found

    def _blocks(self, notation: Notation) -> list[Block]:
        blocks = self._rate_blocks(self.roots) if self.roots else []
        blocks += [Paragraph([WITHOUT_PEAKS[self.verdict]])] if self.verdict in WITHOUT_PEAKS else self._peak_blocks()
        return blocks + (self._survey_blocks(self.survey) if self.survey else [])

    def _rate_blocks(self, rate: Rate) -> list[Block]:
        assert self.setting is not None
        low, high = rate.slowest
        rows: list[list[Prose]] = [
            [["largest stable root of the model"], _shown(rate.own)],
            [["largest root of a shock process"], _shown(rate.shocks)],
            [["rate r"], _shown(rate.slowest)],
            *([[f"rate of a product of {n} first-order terms"], _shown((low**n, high**n))] for n in ORDERS),
        ]
        known = "proved" if self.certified else "numerical"
        r, date, size = sympy.symbols("r T C")
        bound = size * date ** (rate.multiplicity - 1) * r**date
        repeated = f"The slowest root has multiplicity {rate.multiplicity}. " * (rate.multiplicity > 1)
        return [
            Paragraph(["Rates of convergence", *conditions(self.setting), f" ({known}):"]),
            Table([[], ["modulus"]], rows, "lr"),
            sentence(
                repeated + "At a late date {T}, a first-order response is at most {x}." + HIGHER_ORDERS, T=date, x=bound
            ),
        ]

    def _peak_blocks(self) -> list[Block]:
        assert self.setting is not None
        if not self.peaks:
            return []
        known = "proved in ball arithmetic" if self.certified else "numerical"
        lead = f"The date at which each response is largest in size, with 0 for the impact ({known}). A dash is a"
        blocks: list[Block] = [Paragraph([f"{lead} first-order response below 1e-30."])]
        for start in range(0, len(self.peaks), SHOCKS_ACROSS):
            shocks = list(self.peaks)[start : start + SHOCKS_ACROSS]
            rows: list[list[Prose]] = [
                [[sympy.Symbol(name)], *(["-" if (d := self.peaks[s][name]) is None else str(d)] for s in shocks)]
                for name in self.setting.model.variables
            ]
            blocks.append(Table([[], *([sympy.Symbol(shock)] for shock in shocks)], rows, "l" + "r" * len(shocks)))
        if latest := self.latest:
            parts = [
                [f"{'beyond' if latest[2] > b else 'within'} the bound of {b} ({n})"] for n, b in self.bounds.items()
            ]
            blocks.append(Paragraph([f"The last peak, at date {latest[2]}, is ", *listed(parts), "."]))
        return blocks

    def _survey_blocks(self, survey: Survey) -> list[Block]:
        ranges = [[sympy.Symbol(name), f" from {float(a):g} to {float(b):g}"] for name, (a, b) in survey.ranges.items()]
        lead = [f"Of {survey.draws} seeded draws, with ", *listed(ranges)]
        lead += [f", {sum(survey.dates.values())} have a unique solution (in double precision)."]
        if survey.latest is None:
            return [Paragraph(lead)]
        rows: list[list[Prose]] = [[[n], [str(b)], [str(survey.beyond(b))]] for n, b in self.bounds.items()]
        values, shock, variable, date = survey.latest
        where = listed([[Equals(sympy.Symbol(name), sympy.Rational(value))] for name, value in values.items()])
        last = [
            "The latest is that of ",
            sympy.Symbol(variable),
            " after ",
            sympy.Symbol(shock),
            f", at date {date}, with ",
        ]
        return [
            Paragraph(lead),
            Table([["bound"], ["date"], ["draws that peak later"]], rows, "lrr"),
            Paragraph(
                [*last, *where, f" ({survey.known})."] if date else ["In these draws, every response peaks on impact."]
            ),
        ]


def _shown(ends: tuple[Fraction, Fraction]) -> Prose:
    return [Number("", str(ends[0]))] if ends[0] == ends[1] and len(str(ends[0])) < 20 else bounds(ends)
