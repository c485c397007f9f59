"""Ergodic conditions, averaged coefficients and the chosen reset frequency, against averages over simulated paths."""

from functools import cache

import numpy as np
import pytest
import sympy

import derive
from derive.analysis.stochastic.ergodic import Cov, Mean
from derive.library import menu_cost
from derive.model.functions import written_out
from derive.model.symbols import Dated, Expectation, Steady
from tests.support import EDITS, SAMPLES, same, stored

NOISE, MARGIN = 0.001, 4
MODULES = {"calvo": "calvo", "taylor": "taylor_m4", "rotemberg": "rotemberg", "menu-cost": "menu_cost"}


class Sample:
    """Each path comes with its mirror image, so first-order terms cancel and sampling error is of second order."""

    def __init__(self, name, **point):
        self.module, self.point = stored(MODULES[name]), {"a_pi": 1.5, **point}
        self.scale = NOISE / self.module.PARAMETERS.get("sigma", 1)
        noise = NOISE * np.random.default_rng(4).standard_normal((400, 260, 1))
        noise, self.steady = np.concatenate([noise, -noise]), self.module.steady_state(**self.point)
        self.levels = {"xi": noise[:, 60:, 0]}
        for variable, path in self.module.simulate_pruned(noise, self.scale, **self.point).items():
            level = self.steady[variable]
            self.levels[variable] = (
                level * np.exp(path[:, 60:]) if variable in self.module.IN_LOGS else level + path[:, 60:]
            )

    def __call__(self, node):
        if isinstance(node, Dated):
            return self.levels[node.name][:, MARGIN + int(node.offset) : int(node.offset) - MARGIN]
        if isinstance(node, Steady):
            return self.steady[node.args[0].name]
        if not node.args:
            return (self.module.PARAMETERS | self.point)[node.name] if node.is_Symbol else float(node)
        if isinstance(node, Expectation):
            return self(node.args[1])
        parts = [self(argument) for argument in node.args]
        operations = {
            Mean: np.mean,
            Cov: lambda a, b: np.mean(a * b) - np.mean(a) * np.mean(b),
            sympy.Add: lambda *terms: sum(terms),
            sympy.Mul: lambda first, *rest: first * (operations[sympy.Mul](*rest) if rest else 1),
            sympy.Pow: np.power,
            sympy.log: np.log,
        }
        return operations[node.func](*parts)


@cache
def ergodic(name):
    return derive.steady_state(name, stochastic=True, values={"M": 4} if name == "taylor" else {})


@pytest.mark.parametrize("name", MODULES)
def test_the_conditions_hold_on_average_and_reduce_to_the_steady_state(name):
    sample, found = Sample(name, pi_bar=0.002, beta=0.99), ergodic(name)
    assert found.without_noise == "proved"
    for equation, (left, right) in found.conditions.items():
        assert abs(sample(left - right)) < 0.4 * NOISE**2 * max(1, abs(sample(left))), equation


def test_dropping_the_covariance_as_31_does_is_right_to_second_order_at_zero_inflation_alone():
    left, right = ergodic("calvo").if_independent["dispersion"]
    gaps = [abs(Sample("calvo", pi_bar=trend)(left - right)) / NOISE**2 for trend in (0, 0.002)]
    assert gaps[0] < 0.002 and gaps[1] > 0.02


def test_conditions_29_and_30_hold_state_by_state_without_persistence_alone():
    for equation in ("Euler", "discounted cost", "discounted demand"):
        left, right = ergodic("calvo").if_independent[equation]
        gaps = [np.abs(Sample("calvo", rho=rho)(left - right)).mean() for rho in (0, 0.5)]
        assert gaps[0] < 10 * NOISE**2 and gaps[1] > 0.1 * NOISE


@pytest.mark.parametrize("name", ["calvo", "taylor", "rotemberg"])
def test_averaged_coefficients_are_those_of_the_generated_module(name):
    sample, found = Sample(name), derive.linearize(name, stochastic=True)
    assert found.without_noise == "proved"
    plain, weighted = sample.module.linearize(a_pi=1.5), sample.module.weighted_linearize(NOISE, a_pi=1.5)
    for formulas, at_rest, averaged in zip(found.equations, plain, weighted, strict=True):
        for term, value in averaged.items():
            effect = (value - at_rest[term]) / NOISE**2
            measured = (sample(written_out(formulas[term], {})) - at_rest[term]) / NOISE**2
            assert measured == pytest.approx(effect, rel=0.05, abs=0.1 * max(1, abs(at_rest[term])))


@pytest.mark.parametrize("name", ["growth", "unsolved", "nk"])
def test_dynare_files_reduce_too(name):
    for function in (derive.steady_state, derive.linearize):
        assert function(SAMPLES[name], stochastic=True).without_noise.startswith(("proved", "checked numerically"))


def test_the_reset_frequency_is_where_the_papers_values_stop_rising():
    values = {"a_pi": 3, "sigma": NOISE, "c_m": "1/100000"}
    roots = derive.steady_state("menu-cost", stochastic=True, values=values).choice.optima
    (root,) = [root for root in roots if root.kind == "a maximum"]
    assert root.bracket[1] - root.bracket[0] < 1e-12

    near = float(root.bracket[0]) + np.array([-1e-6, 1e-6])
    assert stored("menu_cost").choice_condition(a_pi=3, sigma=NOISE, c_m=1e-5, alpha=near).prod() < 0

    def gain(alpha):
        sample, m = Sample("menu-cost", a_pi=3, c_m=1e-5, alpha=alpha), menu_cost
        scale, rise, cost = (
            sample(f) for f in (m.psi[m.t] * m.Y[m.t] / m.C[m.t], 1 + m.pi[m.t], m.Delta[m.t] * m.mc[m.t])
        )

        def value(a):  # (68) and (69) at beta = 1 and theta = 6, less today's flows, whose sum is free of alpha
            kept = a * np.mean(scale * rise**5 * (1 - 1.2 * rise * cost))
            reset = np.mean(scale * rise**5 * (1 - a * rise**5 - (1 - a) * 1.2 * rise * cost))
            return a / (1 - a) * (kept + reset) - (1 - a) * 1e-5 * sample.steady["y"] / sample.steady["c"]

        return value(alpha + 1e-4) - value(alpha - 1e-4)

    assert gain(float(root.bracket[0]) - 0.03) * gain(float(root.bracket[0]) + 0.03) < 0


def test_without_noise_no_frequency_is_best():
    assert derive.steady_state("menu-cost", stochastic=True, values={"sigma": 0}).json()["choice"]["roots"] == []


def test_menu_costs_are_calvo_without_the_cost_and_have_unit_roots_in_the_limit():
    ours, theirs = derive.phillips("menu-cost", values={"c_m": 0}).json(), derive.phillips("calvo").json()
    assert all(same(ours["coefficients"][term], c) for term, c in theirs["coefficients"].items())
    factors = derive.polynomial("menu-cost", limits={"beta": 1, "alpha": 1}).json()["factors"]
    assert {(f["roots"][0], f["multiplicity"]) for f in factors if f["kind"] == "model"} == {("1", 3), ("1 + a_y", 1)}


def test_an_euler_equation_is_not_solved_for_its_multiplier(tmp_path):
    (path := tmp_path / "bond.mod").write_text("""
        var m r; varexo e; model; m = 0.99*r*m(+1); log(m) = 0.5*log(m(-1)) + e; end;
        steady_state_model; m = 1; r = 1/0.99; end;""")
    found = derive.steady_state(path, stochastic=True).json()
    assert found["without_noise"] == "proved" and found["if_independent"]["equation 1"] == ["m", "99*r/100*Mean(m)"]


def test_a_habit_enters_the_choice_and_drops_out_when_it_is_zero(tmp_path):
    text = derive.emit("menu-cost", to="python").replace(*EDITS["habit"])
    (path := tmp_path / "habit.py").write_text(text.replace("\nbeta = ", '\nh = Parameter("h", "3/5")\nbeta = ', 1))
    assert "h*c(-1)" in derive.steady_state(path, stochastic=True).json()["choice"]["condition"]
    ours, theirs = (
        derive.steady_state(model, stochastic=True, values={"a_pi": 3} | more).choice.optima
        for model, more in ((path, {"h": 0}), ("menu-cost", {}))
    )
    assert theirs and ours == theirs
