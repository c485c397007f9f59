"""A result's JSON evaluated as a user's program would, from its definitions and its roots."""

import ast
import cmath
import keyword
import re

import numpy as np

import derive


class Values:
    """Formulas at the calibration, with some parameters `changed`. It shares no algebra with the engine."""

    def __init__(self, model, data, changed=None):
        self.model, self.data, self.changed = derive.load(model), data, changed or {}
        self.known = {"exp": cmath.exp, "log": cmath.log, "sqrt": cmath.sqrt, "abs": abs, "Abs": abs, "E": cmath.e}
        self.known = {name: value for name, value in self.known.items() if name not in self.model.declared}
        self.known |= {name: float(value) for name, value in self.changed.items()}

    def __getitem__(self, name):
        name = name.removeprefix("keyword_")
        if name not in self.known:
            self.known[name] = self.value(name)
        return self.known[name]

    def value(self, name):
        formula = self.data.get("definitions", {}).get(name)
        if formula is not None:
            return self(formula)
        if root := self.data.get("roots", {}).get(name):
            points = np.exp(2j * np.pi * np.arange(32) / 32)
            weights = np.fft.fft([self(root["polynomial"], {root["in"]: z}) for z in points]).real / 32
            weights = weights[: 1 + np.flatnonzero(abs(weights) > 1e-11 * abs(weights).max())[-1]]
            return sorted(np.roots(weights[::-1]), key=lambda z: (round(abs(z), 9), z.imag))[root["rank"] - 1]
        if name in self.model.parameters:
            parameter = self.model.parameters[name]
            return float(parameter.formula if parameter.value is None else parameter.value)
        if "steady" not in vars(self):
            self.steady = derive.steady_state(self.model, values=self.changed, calibrated=True).values
        return float(self.steady[name.rstrip("_").removesuffix("_ss")])

    def __call__(self, formula, local=None):
        text = re.sub(r"\b[A-Za-z_]\w*", lambda word: "keyword_" * keyword.iskeyword(word[0]) + word[0], formula)
        names = {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}
        local = {"keyword_" * keyword.iskeyword(name) + name: value for name, value in (local or {}).items()}
        scope = {name: local[name] if name in local else self[name] for name in names}
        scope = {
            n: v.real if isinstance(v, complex) and abs(v.imag) < 1e-9 and n not in local else v
            for n, v in scope.items()
        }
        for name in scope.keys() & {"exp", "log", "sqrt"} if ">" in text or "<" in text else ():
            scope[name] = getattr(np, name)
        value = eval(text, {"__builtins__": {}}, scope)
        return (
            value.real
            if isinstance(value, complex) and abs(value.imag) < 1e-9 * max(1, abs(value)) and not local
            else value
        )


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
