"""The parts of a model's appendix that an author can choose."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from derive.errors import unknown

DERIVATION = ("primitives", "steady-state", "dispersion", "linear", "phillips")
DEFAULT = (*DERIVATION, "calibration", "determinacy", "responses", "moments")
EVERY = (
    *DEFAULT,
    "polynomial",
    "solution",
    "limits",
    "roots",
    "ergodic",
    "convergence",
    "second-order",
    "welfare",
    "policy",
)
GROUPS = {"derivation": DERIVATION, "detrending": ("primitives",), "default": DEFAULT, "all": EVERY}
CITES = {
    "dispersion": DERIVATION[:2],
    "steady-state": DERIVATION[:1],
    "linear": DERIVATION[:2],
    "phillips": (*DERIVATION[:2], "linear"),
}
# The last word of a fragment's name, where it is not that of its part.
FRAGMENTS = {"steps": "phillips", "weighted": "ergodic", "efficient": "welfare", "commitment": "policy"}
FORMS = ("structural", "intermediate", "reduced")


def chosen(names: Iterable[str]) -> tuple[str, ...]:
    """The parts with these names, and those whose displays they cite, in the document's order."""
    found: set[str] = set()
    for name in names:
        if name not in (*EVERY, *GROUPS):
            raise unknown("section", name, [*EVERY, *GROUPS])
        found |= {*GROUPS.get(name, (name,)), *CITES.get(name, ())}
    return tuple(name for name in EVERY if name in found)


def asked_for(names: Sequence[str]) -> tuple[str, ...]:
    """As `chosen`, with the linear model for the steps to a loss. An earlier build without it stays so."""
    return chosen([*names, "linear"] if "welfare" in names else names)


def behind(fragments: Iterable[str]) -> tuple[str, ...]:
    """The parts that wrote the fragments with these names."""

    def part(name: str) -> str | None:
        if name in EVERY or name in FRAGMENTS or name in FORMS:
            return "phillips" if name in FORMS else FRAGMENTS.get(name, name)
        return "limits" if name.rpartition("-")[2] in (*FORMS, "polynomial") else None

    return chosen(filter(None, map(part, fragments)))
