"""The numerical methods of the generated modules, called directly."""

import ast
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

import derive
from codegen.numpy.runtime.arrays import _chunks, _solved
from codegen.numpy.runtime.numbers import _Dual, _exp, _Jet, _log, _Rough, _Wide
from codegen.numpy.runtime.paths import _state_covariance
from codegen.numpy.runtime.schur_cohn import _exactly, _inside
from codegen.numpy.runtime.stable_factor import _stable_factor
from tests.support import NK, SAMPLES


def placed_roots(inside, outside, count=200):
    random = np.random.default_rng(inside + 10 * outside)
    sizes = np.hstack([random.uniform(0.05, 0.9, (count, inside)), random.uniform(1.2, 4, (count, outside))])
    return sizes * random.choice([-1, 1], sizes.shape)


@pytest.mark.parametrize(("inside", "outside"), [(0, 2), (1, 1), (2, 1), (3, 4)])
def test_roots_placed_by_construction_are_counted(inside, outside):
    weights = np.array([np.poly(roots) for roots in placed_roots(inside, outside)]).T
    counts, proved = _inside(list(weights), np.float64(1e-13))
    assert proved.mean() > 0.95 and (counts[proved] == inside).all()
    assert _exactly([Fraction(weight) for weight in weights[:, 0]]) == inside


def test_a_root_on_the_circle_is_not_counted():
    assert _exactly([Fraction(2), Fraction(-3), Fraction(1)]) == -1


@pytest.mark.parametrize(("inside", "outside"), [(1, 1), (2, 2), (3, 4)])
def test_the_stable_factor_has_the_stable_roots(inside, outside):
    roots = placed_roots(inside, outside)
    found = _stable_factor(list(np.array([np.poly(row) for row in roots]).T), inside)
    assert np.allclose(np.transpose(found), [np.poly(row[:inside])[1:] for row in roots], atol=1e-9)


def test_each_kind_of_number_agrees_with_high_precision():
    def formula(x, exp, log):
        return exp(x / 3) * log(1 + x) ** 1.5 - 2 / x

    with mpmath.workdps(60):
        true = mpmath.taylor(lambda x: formula(x, mpmath.exp, mpmath.log), mpmath.mpf(0.75), 2)
        x = np.float64(0.75)
        wide, rough = formula(_Wide(x), _exp, _log), formula(_Rough(x, 0.0), _exp, _log)
        assert abs(mpmath.mpf(float(wide.value)) + float(wide.rest) - true[0]) < 1e-29
        assert abs(rough.value - true[0]) <= rough.slope < 1e-14
    assert formula(_Dual(x, 1.0), _exp, _log).slope == pytest.approx(float(true[1]))
    jet = formula(_Jet(x, np.ones((1, 1)), np.zeros((2, 1))), _exp, _log)
    assert jet.curve[0, 0] == pytest.approx(float(true[2]))


def test_the_covariance_of_the_states_solves_lyapunovs_equation():
    transition = np.random.default_rng(0).uniform(-0.3, 0.3, (4, 4))
    assert np.allclose(_state_covariance(transition, np.eye(4)), solve_discrete_lyapunov(transition, np.eye(4)))
    assert np.isnan(_state_covariance(np.eye(2), np.eye(2))).all()


def test_chunks_cover_a_broadcast_in_order():
    p = {"a": np.arange(3.0)[:, None], "b": np.arange(5.0), "c": np.float64(1)}
    assert np.concatenate([10 * c["a"] + c["b"] for _, c in _chunks(p, 4)]).tolist() == list(
        (10 * p["a"] + p["b"]).flat
    )


def test_one_singular_matrix_does_not_spoil_a_batch():
    found = _solved(np.array([np.eye(2), np.zeros((2, 2))]), np.ones((2, 2, 1)))
    assert (found[0] == 1).all() and np.isnan(found[1]).all()


@pytest.mark.parametrize(("model", "newton"), [(NK, False), (SAMPLES["unsolved"], True)])
def test_a_module_stands_alone_and_carries_only_what_it_uses(model, newton):
    tree = ast.parse(text := derive.emit(model, to="numpy"))
    defined = {node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert {name for name in defined - used if name[0] == "_"} == set()
    assert ("_newton" in defined) == newton and "_smooth" not in defined and "codegen" not in text
