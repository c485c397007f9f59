"""Faults of the kinds that people make, put into the text of a Dynare file. Each yields seeds in a random order."""

import re
from typing import NamedTuple

from derive.model.dynare.declarations import KINDS as DECLARING
from derive.model.dynare.declarations import declare, tagged
from derive.model.dynare.macro import expand
from derive.model.dynare.options import FirstLine
from derive.model.dynare.statements import BLOCKS, COMPUTING, NAME, Scanner

DATED = re.compile(rf"(?i:steady_state)\s*\(\s*{NAME}\s*\)|(?<![\w.])({NAME})(?:\s*\(\s*([-+]?\s*\d+)\s*\))?")


class Seed(NamedTuple):
    """A file with a fault in one of the `rows`, counted from 1; or with none, in the variable `name`."""

    text: str
    rows: tuple[int, ...] = ()
    name: str = ""

    def is_named(self, equations, variables):
        if self.rows:
            return len(equations) <= 3 and not set(equations).isdisjoint(self.rows)
        return len(variables) <= 3 and self.name in variables


class Flat:
    """A file with its macros expanded, up to its first computation."""

    def __init__(self, path):
        declared, self.statements = {}, []
        for statement in Scanner(expand(path, FirstLine.of("", str(path)), []), declared):
            if statement.word in COMPUTING:
                break
            if statement.word in DECLARING:
                declare(statement, declared)
            self.statements.append(statement)
        self.variables, self.shocks, self.parameters = (
            [name for name, about in declared.items() if about.kind == kind] for kind in ("var", "varexo", "parameters")
        )
        lines = [tagged(line)[1].text for s in self.statements if s.word == "model" for line in s.body]
        self.locals = [line for line in lines if line.startswith("#")]
        self.equations = [line if "=" in line else f"{line} = 0" for line in lines if not line.startswith("#")]
        settings = (re.fullmatch(rf"({NAME})\s*=\s*([\d.]+)\s*", s.text) for s in self.statements if s.word == "=")
        self.values = {found[1]: float(found[2]) for found in settings if found}

    def text(self, equations=None, locals_=None, before="", after=""):
        parts = [before]
        for s in self.statements:
            lines = [*(locals_ or self.locals), *(equations or self.equations)] if s.word == "model" else None
            body = "".join(f"{line};\n" for line in lines or (line.text for line in s.body))
            head = s.text if not s.word else f"{s.text};" if s.word == "=" else f"{s.word} {s.text};"
            parts.append(f"{head}\n{body}end;" if s.word in BLOCKS else head)
        return "\n".join([*parts, after, ""])

    def with_equation(self, row, text):
        return Seed(self.text([*self.equations[:row], text, *self.equations[row + 1 :]]), (row + 1,))

    def dates(self, text):
        """The variables of a formula, each with its date."""
        found = (each for each in DATED.finditer(text) if each[1] in self.variables)
        return {(each[1], int((each[2] or "0").replace(" ", ""))) for each in found}

    def subject(self, row):
        """The variable that stands alone on the left, today."""
        left = self.dates(self.equations[row].partition("=")[0])
        return min(left)[0] if len(left) == 1 and not min(left)[1] else None

    def rows(self, draw, test):
        """Those that pass a test and hold no local variable with a date."""
        hiding = {re.findall(NAME, line)[0] for line in self.locals if self.dates(line)}
        plain = (n for n, text in enumerate(self.equations) if hiding.isdisjoint(re.findall(NAME, text)))
        found = [n for n in plain if test(n, self.dates(self.equations[n]))]
        return draw.sample(found, len(found))

    def is_driven(self, row):
        return not set(re.findall(NAME, self.equations[row])).isdisjoint(self.shocks)

    def laws(self, draw, is_driven):
        """Of a variable by its own past, with no lead: shock processes, or the others."""

        def test(row, dates):
            is_a_law = (self.subject(row), -1) in dates and all(date <= 0 for _, date in dates)
            return is_a_law and self.is_driven(row) == is_driven and (not is_driven or len(dict(dates)) == 1)

        return self.rows(draw, test)

    def identities(self, draw):
        return self.rows(draw, lambda n, dates: self.subject(n) and len(dates) > 1 and not any(d for _, d in dates))

    def holding(self, name):
        """The equations that have a parameter, themselves or through local variables."""
        names = {name}
        for line in self.locals:
            own, *used = re.findall(NAME, line)
            names |= {own} if names.intersection(used) else set()
        return tuple(n + 1 for n, text in enumerate(self.equations) if names.intersection(re.findall(NAME, text)))

    def persistences(self, draw):
        for row in self.laws(draw, True):
            own = [name for name in re.findall(NAME, self.equations[row]) if 0.3 < self.values.get(name, 0) < 1]
            yield from (name for name in own if re.search(rf"{name}\s*\*[^+]*\(-1\)", self.equations[row]))


def later(text, names):
    def moved(found):
        return f"{found[1]}({int((found[2] or '0').replace(' ', '')) + 1:+})" if found[1] in names else found[0]

    return DATED.sub(moved, text)


def stock_never_lagged(flat, draw):
    for row in flat.laws(draw, False):
        equations, locals_ = (
            [later(text, [flat.subject(row)]) for text in each] for each in (flat.equations, flat.locals)
        )
        yield Seed(flat.text(equations, locals_), (row + 1,))


def stock_dated_ahead(flat, draw):
    return (flat.with_equation(n, later(flat.equations[n], [flat.subject(n)])) for n in flat.laws(draw, False))


def process_dated_ahead(flat, draw):
    return (flat.with_equation(n, later(flat.equations[n], flat.variables)) for n in flat.laws(draw, True))


def identity_dated_ahead(flat, draw):
    return (flat.with_equation(n, later(flat.equations[n], flat.variables)) for n in flat.identities(draw))


def left_side_dated_ahead(flat, draw):
    return (flat.with_equation(n, later(flat.equations[n], [flat.subject(n)])) for n in flat.identities(draw))


def unpaid_debt(flat, draw):
    row, cost = draw.randrange(len(flat.equations)), draw.choice(flat.variables)
    law = f"owed = owed(-1)/0.99 + {cost} - {cost}(-1)"
    yield Seed(flat.text([*flat.equations[:row], law, *flat.equations[row:]], before="var owed;"), (row + 1,))


def weak_response(flat, draw):
    """A coefficient between 1 and 3 in one equation that has a shock or no lead, as in a policy rule."""
    rules = {n + 1 for n in flat.rows(draw, lambda n, dates: flat.is_driven(n) or all(d <= 0 for _, d in dates))}
    own = [name for name, value in flat.values.items() if 1.05 < value < 3 and len(flat.holding(name)) == 1]
    for name in (name for name in draw.sample(own, len(own)) if flat.holding(name)[0] in rules):
        if "steady_state_model" not in " ".join(s.word for s in flat.statements if name in str(s.body)):
            yield Seed(flat.text(after=f"{name} = 0.5;"), flat.holding(name))


def explosive_process(flat, draw):
    return (Seed(flat.text(after=f"{name} = 1.05;"), flat.holding(name)) for name in flat.persistences(draw))


def unit_root(flat, draw):
    return (Seed(flat.text(after=f"{name} = 1;"), flat.holding(name)) for name in flat.persistences(draw))


def _combined(flat, rows):
    gaps = ("({}) - ({})".format(*flat.equations[n].split("=", 1)) for n in rows)
    return " + ".join(f"{weight}*({gap})" for weight, gap in zip((2, 3), gaps, strict=False)) + " = 0"


def dependent_equation(flat, draw):
    row, *others = draw.sample(range(len(flat.equations)), draw.choice((2, 3)))
    yield flat.with_equation(row, _combined(flat, others))


def stray_constant(flat, draw):
    return (flat.with_equation(n, f"{flat.equations[n]} + 0.3") for n in flat.rows(draw, lambda n, dates: True))


def wrong_sign(flat, draw):
    for row in flat.rows(draw, lambda n, dates: not any(date for _, date in dates)):
        yield flat.with_equation(row, "{} = -({})".format(*flat.equations[row].split("=", 1)))


def missing_equation(flat, draw):
    for row in flat.rows(draw, lambda n, dates: flat.subject(n)):
        yield Seed(flat.text([*flat.equations[:row], *flat.equations[row + 1 :]]), name=flat.subject(row))


def surplus_equation(flat, draw):
    """A second equation for a variable."""
    for other in flat.rows(draw, lambda n, dates: flat.subject(n)):
        row, name = draw.randrange(len(flat.equations)), flat.subject(other)
        law = f"{name} = {name}(-1) + {(cause := draw.choice(flat.variables))} - steady_state({cause})"
        yield Seed(flat.text([*flat.equations[:row], law, *flat.equations[row:]]), (row + 1,))


def unused_name(flat, draw):
    yield Seed(flat.text(before="var spare;"), name="spare")


KINDS = [
    stock_never_lagged, weak_response, dependent_equation, process_dated_ahead, stray_constant, missing_equation,
    identity_dated_ahead, explosive_process, surplus_equation, stock_dated_ahead, unpaid_debt, wrong_sign,
    left_side_dated_ahead, unit_root, unused_name,
]  # fmt: skip
