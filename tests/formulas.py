"""A result's JSON evaluated as a user's program would, from its definitions and its roots, to 60 digits."""

import ast
import keyword
import re
from fractions import Fraction
from itertools import dropwhile

import mpmath

import derive

mp = mpmath.mp.clone()
mp.dps = 60


def number(value):
    value = Fraction(str(value)) if isinstance(value, int | float | str) else value
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.mpf(str(value.evalf(60)))


def real(value):
    return value.real if isinstance(value, mp.mpc) and abs(value.imag) < 1e-20 * max(1, abs(value)) else value


class Values:
    """Formulas at the calibration, with some parameters `changed`. It shares no algebra with the engine."""

    def __init__(self, model, data, changed=None):
        self.model, self.data, self.changed = derive.load(model), data, changed or {}
        self.known = {"exp": mp.exp, "log": mp.log, "sqrt": mp.sqrt, "abs": abs, "Abs": abs, "E": mp.e, "mpf": mp.mpf}
        self.known = {name: value for name, value in self.known.items() if name not in self.model.declared}
        self.known |= {name: number(value) for name, value in self.changed.items()}

    def __getitem__(self, name):
        name = name.removeprefix("keyword_")
        if name not in self.known:
            self.known[name] = real(self.value(name))
        return self.known[name]

    def value(self, name):
        formula = self.data.get("definitions", {}).get(name)
        if formula is not None:
            return self(formula)
        if root := self.data.get("roots", {}).get(name):
            points = mp.unitroots(24)
            heights = [self(root["polynomial"], {root["in"]: z}) for z in points]
            weights = [mp.fdot(heights, [z**-n for z in points]).real for n in reversed(range(24))]
            weights = list(dropwhile(lambda w: abs(w) < 1e-40 * max(map(abs, weights)), weights))
            roots = mp.polyroots(weights, maxsteps=500, extraprec=400)
            return sorted(roots, key=lambda z: (round(float(abs(z)), 12), z.imag))[root["rank"] - 1]
        if name in self.model.parameters:
            parameter = self.model.parameters[name]
            return number(parameter.formula if parameter.value is None else parameter.value)
        if "steady" not in vars(self):
            self.steady = derive.steady_state(self.model, values=self.changed, calibrated=True).values
        return number(self.steady[name.rstrip("_").removesuffix("_ss")])

    def __call__(self, formula, local=None):
        text = re.sub(r"\b[A-Za-z_]\w*", lambda word: "keyword_" * keyword.iskeyword(word[0]) + word[0], formula)
        text = re.sub(r"(?<![\w.])\d+\.?\d*(e[-+]?\d+)?", lambda digits: f"mpf('{digits[0]}')", text)
        names = {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}
        local = {"keyword_" * keyword.iskeyword(name) + name: value for name, value in (local or {}).items()}
        scope = {name: local[name] if name in local else self[name] for name in names}
        return real(eval(text, {"__builtins__": {}}, scope))


def policy_gap(model, data, values):
    """The largest gap between the responses that a solution's formulas give and those of the QZ decomposition."""
    numerical = derive.irf(model, periods=6, values=values.changed).responses
    rules = [
        (
            name,
            [(state.partition("(")[0], int(state.partition("(")[2][:-1] or 0), values(c)) for state, c in rule.items()],
        )
        for part in (data["laws"], data["policy"])
        for name, rule in part.items()
    ]
    worst = 0.0
    for shock, expected in numerical.items():
        path = {(shock, 0): 1.0}
        for date in range(6):
            for name, terms in rules:
                path[name, date] = sum(weight * path.get((state, date + lag), 0) for state, lag, weight in terms)
        scale = max(1, *(abs(value) for series in expected.values() for value in series))
        worst = max(worst, *(abs(path[n, d] - series[d]) / scale for n, series in expected.items() for d in range(6)))
    return worst
