"""Reading `a + ... + z` as a sum.

One of the terms beside the dots is the template. Its exponents, whole coefficients and subscripts may each move by a
fixed amount from term to term. A reading is accepted only if it reproduces the terms on both sides of the dots, and all
accepted readings agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, product
from typing import Any

from derive.check.latex.syntax import Node, Op, affine, number

MOST_READINGS = 250
LONGEST = 40
COUNTERS = set("nmkNMKT")  # letters that may stand as the whole coefficient of a term
Slots = dict[str, tuple[Node, dict[str, int]]]
# A term's value, when each symbol that counts has this large whole value; None if it has no value.
Probe = Callable[[Node, dict[str, int]], Any]


def with_series(node: Node, probe: Probe, same: Callable[[Any, Any], bool], depth: int = 0) -> Node:
    """The formula with each readable run of dots as a sum of the terms that it stands for."""
    if not node.has(Op.DOTS):
        return node
    args = [with_series(argument, probe, same, depth + 1) for argument in node.args]
    for n, argument in enumerate(args):
        if node.op == Op.ADD and argument.op == Op.DOTS and 0 < n < len(args) - 1:
            if (argument.value == "-") != (args[n + 1].op == Op.NEGATE) and (argument.value == "-") != (
                args[n - 1].op == Op.NEGATE
            ):
                continue
            args[n] = (
                _between(args[max(n - 2, 0) : n], args[n + 1 : n + 3], Node(Op.SYMBOL, value=f"#n{depth}"), probe, same)
                or argument
            )
    return replace(node, args=tuple(args))


def _shape(node: Node) -> str:
    if node.op == Op.POWER and affine(node.args[1]) is not None:
        return _shape(node.args[0])
    if node.op == Op.SYMBOL:
        return node.value if _moves(node) else node.key
    inner = ",".join(map(_shape, node.args))
    return inner if node.op == Op.GROUP else f"{node.op}{node.value}({inner})"


def _moves(symbol: Node) -> bool:
    """Whether a subscript is a position, as in `x_{t-1}` or `b_2`, rather than a name, as in `a_y`."""
    return (
        bool(symbol.args)
        and affine(symbol.args[0]) is not None
        and (symbol.args[0].op != Op.SYMBOL or symbol.subscript in "tTnNM")
    )


def _slots(node: Node, path: str = "") -> Iterator[tuple[str, Node, dict[str, int]]]:
    """What can move in a term: each factor's exponent, subscript or whole value, by a path that names its place."""
    if node.op in (Op.NEGATE, Op.GROUP, Op.MULTIPLY, Op.CALL):
        for argument in node.args:
            yield from _slots(argument, path)
    elif node.op == Op.DIVIDE:
        yield from _slots(node.args[0], path)
        yield from _slots(node.args[1], f"{path}/")
    elif node.op == Op.EXPECTATION:
        yield from _slots(node.args[0], path)
        yield from ((f"{path}E:index", date, form) for date in node.args[1:] if (form := affine(date)) is not None)
    elif node.op == Op.NUMBER or (not path and affine(node) is not None and node.symbols <= COUNTERS):
        if (form := affine(node)) is not None and not path:
            yield ":index", node, form
    else:
        exponent = affine(node.args[1]) if node.op == Op.POWER else None
        base = node.args[0].bare if exponent is not None else node
        here = f"{path}[{_shape(base)}]"
        yield f"{here}:power", node, exponent or {"": 1}
        if base.op == Op.SYMBOL and _moves(base):
            yield f"{here}:index", base.args[0], affine(base.args[0]) or {}
        elif base.op == Op.ADD:
            for n, argument in enumerate(base.args):
                yield from _slots(argument, f"{here}{n}")
        elif base.op == Op.SUM:
            yield f"{here}:index", base.args[2], affine(base.args[2]) or {}
        elif base is not node and base.op != Op.SYMBOL:
            yield from _slots(base, here)


def _shifted(term: Node, slots: Slots, slopes: dict[str, int], steps: Node) -> Node:
    changes = {}
    for path, slope in slopes.items():
        if slope:
            changes[id(slots[path][0]), path.endswith(":power")] = Node(Op.MULTIPLY, (number(slope), steps))

    def moved(node: Node) -> Node:
        new = replace(node, args=tuple(map(moved, node.args))) if node.args else node
        if node.op == Op.SYMBOL and node.args and new.args[0] != node.args[0]:
            new = replace(new, subscript="#")
        if (id(node), True) in changes:
            base, exponent = new.args if node.op == Op.POWER and affine(node.args[1]) is not None else (new, number(1))
            return Node(Op.POWER, (base, Node(Op.ADD, (exponent, changes[id(node), True]))))
        return Node(Op.GROUP, (Node(Op.ADD, (new, changes[id(node), False])),)) if (id(node), False) in changes else new

    return moved(term)


def _formula(form: dict[str, int]) -> Node:
    return Node(
        Op.ADD,
        (
            number(0),
            *(Node(Op.MULTIPLY, (number(w), Node(Op.SYMBOL, value=k))) if k else number(w) for k, w in form.items()),
        ),
    )


def _between(
    before: list[Node], after: list[Node], index: Node, probe: Probe, same: Callable[[Any, Any], bool]
) -> Node | None:
    left, right = before[-1], after[0]
    if left.op == Op.DOTS or right.op == Op.DOTS or left.has(Op.DOTS) or right.has(Op.DOTS):
        return None
    found: list[tuple[Node, Any, bool]] = []
    for template, other, outer in ((left, right, before[:-1]), (right, left, after[1:])):
        mine: Slots = {path: (node, form) for path, node, form in _slots(template)}
        theirs = {path: form for path, _, form in _slots(other)}
        gaps = {}
        for path, (_, form) in mine.items():
            target = theirs.get(path, {"": 0} if path.endswith("]:power") and path.count("[") == 1 else None)
            if target is not None:
                gaps[path] = {k: d for k in target | form if (d := target.get(k, 0) - form.get(k, 0))}
        letters = sorted({k for gap in gaps.values() for k in gap if k})
        if len(letters) > 1 or any(not k[-1].isalpha() for k in letters):
            continue
        lead = letters[0] if letters else ""
        options = {
            path: [-1, 0, 1]
            if path not in gaps
            else [gaps[path].get(lead, 0)]
            if lead
            else [0, 1 if gaps[path].get("", 0) > 0 else -1][: 1 + bool(gaps[path])]
            for path in mine
        }
        large = {lead: 11} if lead else {}
        target_value = probe(other, large)
        for choice in islice(product(*options.values()), MOST_READINGS):
            slopes = dict(zip(options, choice, strict=True))
            moving = [path for path, slope in slopes.items() if slope and gaps.get(path)]
            if not moving or target_value is None or any(w % slopes[moving[0]] for w in gaps[moving[0]].values()):
                continue
            count = {k: w // slopes[moving[0]] for k, w in gaps[moving[0]].items()}
            if not lead and not 1 < count.get("", 0) <= LONGEST:
                continue

            def term(
                steps: Node, slopes: dict[str, int] = slopes, template: Node = template, mine: Slots = mine
            ) -> Node:
                return _shifted(template, mine, slopes, steps)

            reached = probe(term(_formula(count)), large)
            if reached is None or not same(reached, target_value):
                continue
            # A like term further out must fit too, or the step is not the one that was assumed.
            expected, written = (probe(term(number(-1)), large), probe(outer[0], large)) if outer else (None, None)
            fits = expected is not None and written is not None and same(expected, written)
            if outer and not fits and _shape(outer[0]) == _shape(template):
                continue
            total = Node(Op.SUM, (index, number(1), _formula(count | {"": count.get("", 0) - 1}), term(index)))
            if (value := probe(total, large)) is not None:
                found.append((total, value, fits))
    found = [reading for reading in found if reading[2]] or found
    return found[0][0] if found and all(same(value, found[0][1]) for _, value, _ in found) else None
