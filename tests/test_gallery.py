"""Each result in the gallery equals its published form, and is about as short."""

import json
import math
import random
import re
import shlex

import pytest

import derive
from tests.formulas import Values
from tests.support import ROOT

ENTRIES = re.findall(
    r"## ([^\n]*)\n\n```console\n\$ derive ([^\n]*)\n(.*?)```.*?```text\n(.*?)\n```",
    (ROOT / "docs/gallery.md").read_text(),
    re.DOTALL,
)
each = pytest.mark.parametrize("command, shown, published", [pytest.param(*e[1:], id=e[0]) for e in ENTRIES])
DATED = re.compile(r"(\w+)\(([+-])(\d)\)")


def plain(text):
    return DATED.sub(lambda found: f"{found[1]}_{'lead' if found[2] == '+' else 'lag'}{found[3]}", text)


def drawn(model, generator):
    """Shares stay shares, elasticities stay above one, and the rest range widely enough to cross each boundary."""
    values = {}
    for name, parameter in model.parameters.items():
        value = float(parameter.value)
        wide = name in ("phi_pi", "phi_y") or (model.name == "leeper" and name in ("alpha", "gamma"))
        spread = 0.01 + 4 * generator.random() ** 2 if wide else value * generator.uniform(0.8, 1)
        values[name] = f"{1 + (value - 1) * generator.random() if value > 1 and not wide else spread:.5f}"
    return values


class Published(dict):
    def __init__(self, text, known, variables):
        super().__init__(known | {"sqrt": math.sqrt, "abs": abs})
        sides = [plain(line).split(" = ") for line in text.splitlines()]
        self.claims = [s for s in sides if len(s) == 1 or re.match(r"\w+", s[0])[0] in variables]
        self.definitions = dict(s for s in sides if s not in self.claims)

    def __missing__(self, name):
        return self.of(self.definitions[name])

    def of(self, formula):
        return eval(formula, {"__builtins__": {}}, self)


def test_there_are_a_dozen():
    assert len(ENTRIES) >= 12


@each
def test_equal_to_the_published_formula(command, shown, published, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    words, generator, verdicts = shlex.split(command), random.Random(1), set()
    data, model = json.loads(cli(*words, "--json")[1]), derive.load(words[1])
    for _ in range(100):
        changed = drawn(model, generator)
        ours = Values(model, data, changed)
        point = {plain(f"{v}{date}"): generator.random() for v in model.variables for date in ("", "(+1)", "(-1)")}
        if words[0] == "phillips":
            point["Pi"] = sum(ours(c) * point[plain(term)] for term, c in data["coefficients"].items())
        for name, rule in data.get("policy", {}).items():
            point[name] = sum(ours(c) * point[plain(state)] for state, c in rule.items())
        if words[0] == "policy":
            point["pi"] = -sum(ours(c) * point[plain(term)] for term, c in data["rule"].items() if term != "pi")
        if words[0] == "welfare":
            point["loss"] = sum(ours(c) * math.prod(map(point.get, key.split("*"))) for key, c in data["loss"].items())
        theirs = Published(
            published, {name: float(v) for name, v in changed.items()} | point, [*model.variables, "loss"]
        )
        if words[0] == "determinacy":
            verdicts.add(verdict := all(theirs.of(claim) for (claim,) in theirs.claims))
            assert all(map(ours, data["usual"]["conditions"])) == verdict
        else:
            assert [theirs.of(left) - theirs.of(right) for left, right in theirs.claims] == pytest.approx(
                [0] * len(theirs.claims), abs=1e-9
            )
    assert theirs.claims and len(verdicts) != 1


@each
def test_at_most_half_as_long_again(command, shown, published):
    def length(text):
        return len(re.findall(r"(?!and\b|or\b)\b\w+", plain(text)))

    shown = re.split("gives the targeting rule|expected discounted sum", shown)[-1]  # without the steps
    formulas = re.findall(r"^  .*|A\d [<>] 0", shown.replace("The shock processes follow\n ", ""), re.MULTILINE)
    assert length(" ".join(formulas)) <= 1.5 * length(published)
