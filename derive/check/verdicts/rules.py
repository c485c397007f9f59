"""The table that assigns each verdict. The first rule that applies decides; docs/checker.md prints them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

from derive.check.causes import Cause
from derive.check.kernel.step import Fails, Has
from derive.check.verdicts import evidence
from derive.check.verdicts.inquiry import Inquiry

Verdict = Literal["wrong", "inherited", "unchecked", "holds", "definition"]
VERDICTS: tuple[Verdict, ...] = ("wrong", "inherited", "unchecked", "holds", "definition")  # a row takes its first


class Rule(NamedTuple):
    name: str
    condition: str
    applies: Callable[[Inquiry], object]  # it may answer with its reason
    verdict: Verdict
    cause: Cause | None = None  # if it is not the kernel's
    is_suspect: bool = False


def _repeats(inquiry: Inquiry, verdict: Verdict) -> bool:
    return inquiry.original is not None and rule_for(inquiry.original).verdict == verdict


def _needs_certainty(inquiry: Inquiry) -> bool:
    return isinstance(inquiry.result, Fails) and inquiry.result.only_if_uncertain


RULES = (
    Rule("skipped", "a hint skips it", lambda it: it.hint.skipped, "unchecked", Cause.SKIPPED),
    Rule("inherited", "it follows from a wrong display as that is printed", lambda it: it.origins, "inherited"),
    Rule(
        "against a model",
        "it fails on the model of its bindings, or differs from the code",
        lambda it: (it.answer and it.fails) or it.rival,
        "wrong",
    ),
    Rule("assumed", "a hint assumes it", lambda it: it.hint.assumed and not it.follows, "definition"),
    Rule("repeated primitive", "it repeats a definition", lambda it: _repeats(it, "definition"), "definition"),
    Rule(
        "repeated claim",
        "it repeats an unchecked display",
        lambda it: _repeats(it, "unchecked"),
        "unchecked",
        Cause.RESTATED,
    ),
    Rule("follows", "the kernel finds that it follows", lambda it: it.follows, "holds"),
    Rule(
        "label",
        "it is the label of a brace, and one change would make it follow",
        evidence.is_mislabelled,
        "unchecked",
        Cause.NEAR_MISS,
        is_suspect=True,
    ),
    Rule(
        "coefficient",
        "it names a coefficient of a derived display, which follows only after a small correction to it",
        evidence.names_a_coefficient_wrongly,
        "wrong",
    ),
    Rule("new symbol", "it gives a new symbol its meaning", lambda it: it.defines, "definition"),
    Rule(
        "incomplete hint",
        "it fails on its hint's premises, and follows from others",
        lambda it: it.sufficient,
        "unchecked",
        Cause.INCOMPLETE_HINT,
    ),
    Rule(
        "unknown set",
        "it fails with no correction, and sums or integrates with weights that the small world does not know",
        lambda it: isinstance(it.result, Fails) and Has.SUBSET in it.result.has and not it.correction,
        "unchecked",
        Cause.UNSUPPORTED,
    ),
    Rule(
        "left over",
        "it fails on its hint's premises, which lack a symbol or a case that the text names, "
        "and no small slip explains that",
        evidence.lacks_a_premise,
        "unchecked",
        Cause.LEFT_OVER,
    ),
    Rule(
        "disagreement",
        "it fails on the premises of its hint, or is a near miss, but one of them is itself unchecked",
        lambda it: evidence.has_open_premise(it) and (it.is_hinted or evidence.is_near_miss(it)),
        "unchecked",
        Cause.NEAR_MISS,
        is_suspect=True,
    ),
    Rule(
        "ambiguous",
        "it fails on its hint's premises by no small slip, and a logarithm, function or deviation may be misread",
        evidence.misreading,
        "unchecked",
        Cause.NOTATION,
        is_suspect=True,
    ),
    Rule(
        "convention",
        "it fails, and a prime, a difference or an undefined symbol has a second usual meaning",
        evidence.other_convention,
        "unchecked",
        Cause.NOTATION,
    ),
    Rule(
        "approximation",
        "it fails as an exact step, but may be meant for small rates of interest, growth or inflation",
        evidence.may_be_approximate,
        "unchecked",
        Cause.NEAR_MISS,
        is_suspect=True,
    ),
    Rule(
        "hinted",
        "it fails on the premises that a hint names",
        lambda it: it.is_hinted and it.fails and not it.states,
        "wrong",
    ),
    Rule(
        "notation",
        "it fails, and the text has just spoken of notation or timing, or one variable is redated throughout",
        lambda it: (it.fails and it.cue.renames and it.premises) or evidence.is_redated(it),
        "unchecked",
        Cause.NOTATION,
    ),
    Rule(
        "variant",
        "it gives the left side of its only premise another formula, and the text names no operation",
        evidence.is_a_variant,
        "unchecked",
        Cause.NOT_DERIVED,
    ),
    Rule(
        "uncertainty",
        "it reads as derived, and fails only because the future is uncertain",
        lambda it: _needs_certainty(it) and it.cue.is_step and not evidence.may_be_independent(it),
        "unchecked",
        Cause.UNCERTAINTY,
        is_suspect=True,
    ),
    Rule("certainty", "it fails only for that reason", _needs_certainty, "unchecked", Cause.UNCERTAINTY),
    Rule("identity", "it fails as an identity or as arithmetic, by one slip", evidence.is_false_identity, "wrong"),
    Rule(
        "slip",
        "it reads as derived from cited or near displays, and a small correction follows from them",
        evidence.is_slip,
        "wrong",
    ),
    Rule("corroborated", "a later display follows from its correction alone", lambda it: it.corroborated, "wrong"),
    Rule(
        "near miss",
        "a correction follows, but the evidence is weaker",
        evidence.is_near_miss,
        "unchecked",
        Cause.NEAR_MISS,
        is_suspect=True,
    ),
    Rule("primitive", "it states a problem, a range or a model", lambda it: it.states, "definition"),
    Rule("open", "anything else", lambda it: True, "unchecked"),
)


def rule_for(inquiry: Inquiry) -> Rule:
    return next(rule for rule in RULES if rule.applies(inquiry))
