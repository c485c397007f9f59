"""Users' models give the formulas of a textbook, which agree with the numerical route on both sides of a boundary."""

import random

import pytest

import derive
from tests.formulas import Values, policy_gap
from tests.support import NK, same

RBC = """var y c k i n w r a; varexo e; parameters alpha beta delta sigma phi chi rho;
alpha = 0.36; beta = 0.98; delta = 0.03; sigma = 1.5; phi = 2; chi = 5; rho = 0.9;
model;
1 = beta*(c/c(+1))^sigma*(r(+1) + 1 - delta);
chi*n^phi*c^sigma = w;
w*n = (1 - alpha)*y;
r*k(-1) = alpha*y;
y = a*k(-1)^alpha*n^(1 - alpha);
k = (1 - delta)*k(-1) + i;
y = c + i;
log(a) = rho*log(a(-1)) + e;
end;
initval; y = 1; c = 0.8; k = 8; i = 0.2; n = 0.5; w = 1.5; r = 0.05; a = 1; end;"""
CALVO = """var Y Pi P R MC F K S A; varexo e; parameters beta sigma varphi theta epsilon phi_pi phi_y rho;
beta = 0.99; sigma = 2; varphi = 3; theta = 0.7; epsilon = 7; phi_pi = 1.5; phi_y = 0.2; rho = 0.8;
model;
Y^(-sigma) = beta*R*Y(+1)^(-sigma)/Pi(+1);
MC*A = Y^sigma*(Y*S/A)^varphi;
(1 - theta)*P^(1 - epsilon) = 1 - theta*Pi^(epsilon - 1);
S = (1 - theta)*P^(-epsilon) + theta*Pi^epsilon*S(-1);
(epsilon - 1)*P*F = epsilon*K;
K = Y^(1 - sigma)*MC + beta*theta*Pi(+1)^epsilon*K(+1);
F = Y^(1 - sigma) + beta*theta*Pi(+1)^(epsilon - 1)*F(+1);
beta*R = Pi^phi_pi*(Y/steady_state(Y))^phi_y;
log(A) = rho*log(A(-1)) + e;
end;
steady_state_model;
A = 1; Pi = 1; P = 1; S = 1; R = 1/beta; MC = 1 - 1/epsilon; Y = MC^(1/(sigma + varphi));
F = Y^(1 - sigma)/(1 - beta*theta); K = F*MC;
end;"""
HABIT = """var y m pi i; varexo e; parameters beta sigma h varphi kappa gamma rho phi_pi phi_y;
beta = 0.99; sigma = 1; h = 0.6; varphi = 2; kappa = 0.1; gamma = 0.4; rho = 0.7; phi_pi = 1.5; phi_y = 0.2;
model(linear);
(1 - h)*m = -sigma*(y - h*y(-1));
m = m(+1) + i - pi(+1);
pi - gamma*pi(-1) = beta*(pi(+1) - gamma*pi) + kappa*(varphi*y - m);
i = rho*i(-1) + (1 - rho)*(phi_pi*pi + phi_y*y) + e;
end;"""
PERMANENT_INCOME = """var c d y; varexo e; parameters r rho; r = 0.04; rho = 0.5;
model(linear); c = c(+1); d = (1 + r)*d(-1) + c - y; y = rho*y(-1) + e; end;"""
IDLE_LAG = """var k c g; varexo e; parameters a b rho rho2; a = 1.05; b = 0.1; rho = 0.8; rho2 = 0;
model(linear); k = a*k(-1) - c - g; c = c(+1) + b*k; g = rho*g(-1) + rho2*g(-2) + e; end;"""
SOLOW = """var k y; varexo e; parameters alpha s delta; alpha = 0.4; s = 0.25; delta = 0.05;
model; y = exp(e)*k(-1)^alpha; k = (1 - delta)*k(-1) + s*y; end; initval; y = 2; k = 10; end;"""
PRICE_LEVEL = NK.read_text().replace("var ", "var p ", 1) + "\nmodel(linear); p = p(-1) + pi; end;"
TEXTS = {"rbc": RBC, "calvo": CALVO, "habit": HABIT, "price level": PRICE_LEVEL, "solow": SOLOW, "idle lag": IDLE_LAG}


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (path := tmp_path / "model.mod").write_text(text)
        return derive.load(path)

    return loaded


def drawn(model, generator):
    """Near the calibration, but with a rule that is as often passive as active."""
    values = {name: f"{float(p.value) * generator.uniform(0.9, 1):.4f}" for name, p in model.parameters.items()}
    return values | {name: f"{generator.uniform(0.05, 1.9):.3f}" for name in values.keys() & {"phi_pi"}}


def test_no_coefficient_holds_what_the_steady_state_makes_one(load):
    lines = str(derive.linearize(load(RBC), logs=True)).splitlines()[1:8]
    expected = [
        "c - c(+1) + (1 - beta*(1 - delta))/sigma*r(+1)",
        "phi*n + sigma*c - w",
        "w - y + n",
        "r - y + k(-1)",
        "y - a - alpha*k(-1) - (1 - alpha)*n",
        "k - (1 - delta)*k(-1) - delta*i",
        "y - c_ss/y_ss*c - i_ss/y_ss*i",
    ]
    for line, formula in zip(lines, expected, strict=True):
        left, right = line.partition("[")[0].replace("(+1)", "_lead").replace("(-1)", "_lag").split(" = ")
        formula = formula.replace("(+1)", "_lead").replace("(-1)", "_lag")
        assert same(f"({left}) - ({right})", formula) or same(f"({right}) - ({left})", formula)


def test_a_growth_model_is_always_unique_and_has_one_named_root(load):
    model = load(RBC)
    assert derive.determinacy(model).json()["usual"]["conditions"] == []
    solution = derive.solve(model, logs=True).json()
    assert solution["policy"]["k"]["k(-1)"] == "lambda_1" and list(solution["roots"]) == ["lambda_1"]


def test_the_nonlinear_model_gives_the_taylor_principle_and_its_curve(load):
    model, kappa = load(CALVO), "(1 - theta)*(1 - beta*theta)*(sigma + varphi)/theta"
    assert "kappa*(phi_pi - 1) + phi_y*(1 - beta) > 0" in str(derive.determinacy(model))
    curve = derive.phillips(model).json()["coefficients"]
    assert curve.keys() == {"Pi(+1)", "Y", "A"} and curve["Pi(+1)"] == "beta" and same(curve["Y"], kappa)
    assert same(curve["A"], f"-{kappa}*(1 + varphi)/(sigma + varphi)")


def test_a_price_level_is_set_aside(load):
    result = derive.determinacy(load(PRICE_LEVEL))
    assert result.json()["usual"]["conditions"] == derive.determinacy(NK).json()["usual"]["conditions"]
    assert "A root of 1, in p," in str(result)


def test_a_unit_root_may_hold_another_block_in_check(load):
    data = derive.determinacy(model := load(PERMANENT_INCOME)).json()
    assert all(map(Values(model, data), data["necessary"] + data["usual"]["conditions"]))


def test_the_necessary_condition_is_the_long_run_principle(load):
    (condition,) = derive.determinacy(load(HABIT)).json()["necessary"]
    assert same(condition.removesuffix(" > 0"), "kappa*(sigma + varphi)*(phi_pi - 1) + (1 - beta)*(1 - gamma)*phi_y")


def test_a_model_that_only_looks_back_is_solved_and_not_called_a_shock(load):
    assert derive.solve(load(SOLOW)).policy.keys() == {"k", "y"}


@pytest.mark.parametrize("name", ["calvo", "habit", "price level"])
def test_conditions_agree_with_the_roots_on_both_sides(name, load):
    model, generator, seen = load(TEXTS[name]), random.Random(4), set()
    data = derive.determinacy(model).json()
    for _ in range(12):
        values = Values(model, data, changed := drawn(model, generator))
        unique = derive.certify(NK if name == "price level" else model, values=changed).verdict == "unique"
        assert all(map(values, data["usual"]["conditions"])) == unique
        assert all(map(values, data["necessary"])) or not unique
        seen.add(unique)
    assert seen == {True, False}


@pytest.mark.parametrize("name", TEXTS)
def test_solutions_agree_with_the_decomposition(name, load):
    model, generator = load(TEXTS[name]), random.Random(5)
    data = derive.solve(model).json()
    for _ in range(3):
        changed = {key: value for key, value in drawn(model, generator).items() if key != "phi_pi"}
        assert policy_gap(model, data, Values(model, data, changed)) < 1e-8


def test_a_formula_does_not_divide_by_what_is_calibrated_at_zero(load):
    model = load(RBC.replace("phi = 2", "phi = 0"))
    data = derive.solve(model).json()
    assert "phi" in str(data["definitions"]) and policy_gap(model, data, Values(model, data)) < 1e-8
