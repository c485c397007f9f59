"""A formula carries the signs that it took for granted, and is right wherever they hold."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import derive
from derive import Equation, Index, Model, Parameter, Shock, Sum, Variable, oo, t
from derive.algebra.field import Field
from derive.algebra.powers import NotReal, convert
from tests.support import NK, emitted, read

WEIGHTS = ["sqrt((a-1)^2)", "abs(a-1)", "max(a,1)", "min(a,1)", "(a>1)", "exp(log((a-1)^2)/2)", "((a-1)^2)^1.5"]
VALUES = [-0.7, 0.3, 0.8, 1.3, 2.6]


@pytest.fixture(scope="module", params=[(w, a) for w in WEIGHTS for a in (3, 0.5)], ids=str)
def switching(request, tmp_path_factory):
    weight, calibration = request.param
    path = tmp_path_factory.mktemp("switching") / "m.mod"
    path.write_text(
        f"var pi u; varexo e; parameters a; a = {calibration};"
        f"model; pi(+1) + u = (0.6 + {weight})*pi; u = 0.5*u(-1) + e; end; steady_state_model; pi = 0; u = 0; end;"
    )
    return path, lambda a: float(sympy.S(bool(a > 1)) is sympy.true if ">" in weight else read_weight(weight, a)) + 0.6


def read_weight(weight, a):
    return sympy.sympify(weight.replace("^", "**"), locals={"a": sympy.Float(a)})


def true_at(texts, a):
    return all(sympy.sympify(text, locals={"a": sympy.Float(a)}) for text in texts)


def test_on_both_sides_of_a_sign_change(switching):
    path, root = switching
    conditions, solution, module = derive.determinacy(path).json(), derive.solve(path).json(), emitted(path)
    assert module.determinacy(a=VALUES).tolist() == [int(abs(root(a)) < 1) for a in VALUES]
    assert any(true_at(conditions["domain"], a) for a in VALUES)
    for a in VALUES:
        if true_at(conditions["domain"], a):
            assert true_at(conditions["conditions"], a) == (abs(root(a)) > 1)
        if true_at(solution.get("domain", []), a):
            assert read_weight(solution["policy"]["pi"]["u"], a) == pytest.approx(1 / (root(a) - 0.5))
        if abs(root(a)) > 1:
            assert module.irf("e", 1, a=a)["pi"][0] == pytest.approx(1 / (root(a) - 0.5))


FACTORS = st.sampled_from(["(x - 1)", "(y - 1)", "(x - y)", "(x + y)"])
POWERS = st.sampled_from(["1/2", "3/2", "-1/2", "1/3", "z", "1 - z"])


@given(
    st.lists(st.tuples(FACTORS, FACTORS, POWERS), min_size=1, max_size=3),
    st.sampled_from(VALUES),
    st.sampled_from(VALUES),
)
def test_a_product_of_roots_is_right_wherever_its_signs_hold(roots, x, y):
    point = {sympy.Symbol(name): sympy.Rational(str(v)) for name, v in (("x", x), ("y", y + 0.01), ("z", 0.37))}
    field, bases = Field(), [read(f"{f}*{g}") for f, g, _ in roots]
    try:
        value = field.product(
            convert(field, sympy.Pow(b, read(r[2]), evaluate=False)) for b, r in zip(bases, roots, strict=True)
        )
    except NotReal:
        return
    bool(value)
    if all(b.subs(point) > 0 for b in bases) and all(
        field.plain(c.value).subs(point) > 0 for c in field.assumed.signs.values()
    ):
        sizes = {
            i: abs(field.plain(g.base)) ** field.plain(g.exponent) if g.kind == "power" else sympy.Symbol(g.name)
            for i, g in enumerate(field.generators)
        }
        direct = sympy.prod(b.subs(point) ** read(r[2]).subs(point) for b, r in zip(bases, roots, strict=True))
        assert float(field.plain(value, sizes).subs(point)) == pytest.approx(float(direct))


def test_an_infinite_sum_must_converge():
    b, k = Parameter("b", "1/2"), Index("k")
    q, d, e = Variable("q", deviation="level"), Variable("d", deviation="level"), Shock("e")
    equations = [Equation("price", q[t], Sum(b**k * d[t + k], (k, 0, oo))), Equation("d", d[t], 1 + e[t])]
    model = Model("asset", equations)
    assert sorted(derive.steady_state(model).json()["domain"]) == ["b < 1", "b > -1"]
    assert np.isnan(emitted(model).steady_state(b=[0.5, 2])["q"]).tolist() == [False, True]
    with pytest.raises(derive.DeriveError, match="converge"):
        derive.steady_state(model, values={"b": 2})


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("0<beta,rho,kappa<1", {f"{side}" for n in ("beta", "rho", "kappa") for side in (f"0 < {n}", f"{n} < 1")}),
        ("beta<1, kappa, sigma>0", {"beta < 1", "kappa > 0", "sigma > 0"}),
        ("0<kappa,sigma, 0<beta<1", {"kappa > 0", "sigma > 0", "0 < beta", "beta < 1"}),
    ],
)
def test_no_bound_is_dropped(text, domain):
    assert domain <= set(derive.determinacy(NK, assume=[text]).json()["domain"])


def test_an_unclear_list_of_bounds_is_refused():
    with pytest.raises(derive.DeriveError, match="unclear"):
        derive.determinacy(NK, assume=["0<beta, rho, kappa>0"])
