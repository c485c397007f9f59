"""Balanced growth: the exponents, the stationary model against the model in levels, and what is refused."""

import json
import random

import pytest
import sympy

import derive
from derive.model.symbols import Dated, Expectation, Parameter, Steady, Variable
from tests.dynare import answer
from tests.support import ROOT, same

HEAD = """varexo e; parameters alpha beta delta g sigma;
alpha=0.3; beta=0.98; delta=0.05; g=1.01; sigma=1;
"""
PLAIN = "1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta); c + k = y + (1-delta)*k(-1);"
LEVELS = {
    "stochastic": (
        f"var c k y A; model; {PLAIN} y = A*k(-1)^alpha; log(A) = log(g) + log(A(-1)) + e; end;"
        "initval; c=1.2; k=7; y=1.7; A=1; end;",
        {"k": {"A": "1/(1 - alpha)"}, "c": {"A": "1/(1 - alpha)"}},
    ),
    "deterministic": (
        f"var c k y X; model; {PLAIN} y = exp(e)*k(-1)^alpha*X^(1-alpha); X = g*X(-1); end;"
        "initval; c=12; k=70; y=17; X=10; end;",
        {"y": {"X": "1"}},
    ),
    "in logs": (
        "var c k y a; model; exp(-c) = beta*exp(-c(+1))*(alpha*exp(y(+1) - k) + 1 - delta);"
        "exp(c) + exp(k) = exp(y) + (1-delta)*exp(k(-1)); y = a + alpha*k(-1); a = a(-1) + log(g) + e; end;"
        "initval; k=2; y=0.5; end;",
        {"k": {"a": "1/(1 - alpha)"}},
    ),
    "endogenous": (
        f"var c k y; model; {PLAIN.replace('alpha*', '')} y = alpha/3*exp(e)*k(-1); end;"
        "initval; c=0.02; k=1; y=0.1; end;",
        {"y": {"c": "1"}, "k": {"c": "1"}},
    ),
    "nominal": (
        "var P M R c W; model; 1/(P*c) = beta*R/(P(+1)*c(+1)); M = P*c*R/(R - 1); W/P = c; c = exp(e);"
        "M = g*M(-1); end; initval; P=1; M=30; R=1.03; c=1; W=1; end;",
        {"P": {"M": "1"}, "W": {"M": "1"}, "c": {}},
    ),
    "with a value in logs": (
        f"var c k y A U; model; {PLAIN} y = A^(1-alpha)*k(-1)^alpha; A/A(-1) = g*exp(e); U = log(c) + beta*U(+1); end;"
        "initval; c=1.2; k=7; y=1.7; A=1; end;",
        {"U": {"A": "1/(1 - beta)"}},
    ),
}
LEISURE = (
    "var c k y n A; model; c^-sigma = beta*c(+1)^-sigma*(alpha*y(+1)/k + 1 - delta); c + k = y + (1-delta)*k(-1);"
    "y = k(-1)^alpha*(A*n)^(1-alpha); 2*c^sigma/(1-n) = (1-alpha)*y/n; A = g*A(-1)*exp(e); end;"
    "initval; c=0.4; k=2; y=0.5; n=0.3; A=1; end;"
)
DECLARED = {
    "two": "var z; trend_var(growth_factor=z) A; trend_var(growth_factor=g) V; var(deflator=A*V^(1/(1-alpha))) k;"
    "var(deflator=A*V^(alpha/(1-alpha))) c y; model; 1/c/V = beta/c(+1)*(alpha*y(+1)/k + (1-delta)/V(+1));"
    "c + (k - (1-delta)*k(-1))/V = y; y = A^(1-alpha)*k(-1)^alpha; z = g*exp(e); end;"
    "initval; c=1.1; k=4; y=1.5; z=g; end;",
    "in logs": "var z; log_trend_var(log_growth_factor=z) a; var(log_deflator=a) c k y; model;"
    "exp(-c) = beta*exp(-c(+1))*(alpha*exp(y(+1) - k) + 1 - delta); exp(c) + exp(k) = exp(y) + (1-delta)*exp(k(-1));"
    "y = (1-alpha)*a + alpha*k(-1); z = log(g) + e; end; initval; k=1.9; y=0.55; c=0.3; z=0.01; end;",
    "predetermined": "var z; trend_var(growth_factor=1+z) A; var(deflator=A) c k y; predetermined_variables k; model;"
    "1/c = beta/c(+1)*(alpha*y(+1)/k(+1) + 1 - delta); c + k(+1) = y + (1-delta)*k; y = A^(1-alpha)*k^alpha;"
    "z = 0.005 + z(-1)/2 + e; end; initval; c=1.3; k=6.6; y=1.7; z=0.01; end;",
    "with a stationary factor": "var z; trend_var(growth_factor=z) A; var(deflator=A) y k; var(deflator=A*z) c; model;"
    f"{PLAIN} y = A^(1-alpha)*k(-1)^alpha; z = g*exp(e); end; initval; c=1.3; k=6.6; y=1.7; z=g; end;",
}


def written(folder, body):
    (path := folder / "model.mod").write_text(HEAD + body.replace("; ", ";\n") + "\nstoch_simul(order=1, nomoments);\n")
    return path


def value(formula, dated):
    plain = formula.replace(Expectation, lambda _, inside: inside)
    while defined := {p: p.formula for p in plain.atoms(Parameter) if p.defined}:
        plain = plain.xreplace(defined)
    images = {p: sympy.Rational(p.value) for p in plain.atoms(Parameter)} | dict.fromkeys(plain.atoms(Steady), 1)
    return float(plain.xreplace(images | {each: dated(each.name, int(each.offset)) for each in plain.atoms(Dated)}))


@pytest.mark.parametrize("kind", LEVELS)
def test_exponents_and_a_unique_solution(kind, tmp_path, cli):
    path, right = written(tmp_path, LEVELS[kind][0]), LEVELS[kind][1]
    found = json.loads(cli("detrend", path, "--json")[1])["deflators"]
    for name, powers in right.items():
        assert found[name].keys() == powers.keys() and all(same(found[name][z], p) for z, p in powers.items())
    status, output, notes = cli("certify", path)
    assert status == 0 and "a unique stable solution" in output and "detrended" in notes


@pytest.mark.parametrize("name", ["two-trends", "epstein-zin"])
def test_the_ratio_of_the_sides_is_that_of_the_model_in_levels(name):
    """Off the path too: at random stationary values, growth factors and levels of the trends."""
    levels = derive.load(ROOT / f"docs/gallery/{name}.py")
    found, generator = derive.detrend(levels), random.Random(4)
    trends = {z for powers in found.deflators.values() for z in powers}
    point = {(n, d): generator.uniform(1, 1.1) for n in (*found.model.declared, *trends) for d in (-1, 0, 1)}
    for z in trends:
        point[z, 0] *= 7
        point[z, -1], point[z, 1] = point[z, 0] / point[f"g_{z}", 0], point[z, 0] * point[f"g_{z}", 1]

    def level(name, date):
        size = 1 if name in trends else point[name, date]
        for z, power in found.deflators.get(name, {}).items():
            size *= point[z, date] ** value(power, None)
        return size

    for before, after in zip(levels.equations, found.equations, strict=True):
        assert not after.atoms(Variable) & {levels.variables[z] for z in trends}
        ratio = value(after.left / after.right, lambda *key: point[key])
        assert ratio == pytest.approx(value(before.left / before.right, level), rel=1e-10), before.name


def test_a_path_that_needs_a_value_says_so_and_builds_it_in(tmp_path):
    path = written(tmp_path, LEISURE)
    assert derive.detrend(path).json()["held"] == {"sigma": "1"}
    assert "sigma" not in derive.detrend(path).model.parameters
    assert derive.irf(path, values={"sigma": 1}).responses == derive.irf(path).responses


@pytest.mark.parametrize("command", ["detrend", "irf"])
def test_terms_that_clash(command, tmp_path, cli):
    status, output, error = cli(command, written(tmp_path, LEISURE), "--set", "sigma=2")
    assert (status, output) == (2, "") and error.count("\n") == 1
    assert "no balanced growth path" in error and "c^sigma" in error and "sigma = 1" in error


@pytest.mark.parametrize("term", ["- 0.1", "- 0.01*k^2", "- log(k)", "+ y/k"])
def test_a_term_that_grows_at_another_rate_is_named(term, tmp_path):
    path = written(tmp_path, LEVELS["deterministic"][0].replace("= y +", f"= y {term} +"))
    with pytest.raises(derive.DeriveError, match=r"model\.mod:\d+: .*no balanced growth path with a trend in X"):
        derive.detrend(path)


def test_levels_that_are_at_rest_stay_as_they_are(tmp_path, caplog):
    path = written(tmp_path, LEVELS["stochastic"][0].replace("log(g) + ", ""))
    assert derive.irf(path).responses["e"]["A"][-1] == pytest.approx(derive.steady_state(path).values["A"])
    assert "detrended" not in caplog.text and derive.detrend(path).deflators["y"]


def test_a_stationary_model_has_no_trend():
    assert "no trend" in str(derive.detrend("calvo")) and not any(derive.detrend("taylor").deflators.values())


@pytest.mark.dynare
@pytest.mark.parametrize("kind", DECLARED)
def test_declared_trends_as_in_dynare(kind, tmp_path):
    theirs = answer(path := written(tmp_path, DECLARED[kind]))
    ours = derive.irf(path).responses["e"]
    assert ours.keys() == theirs["responses"]["e"].keys()
    for name, responses in ours.items():
        assert responses == pytest.approx(theirs["responses"]["e"][name], rel=1e-7, abs=1e-9)


def test_a_wrong_deflator_is_refused_with_the_right_one(tmp_path):
    path = written(tmp_path, DECLARED["two"].replace("A*V^(1/(1-alpha))", "A*V"))
    with pytest.raises(derive.DeriveError, match=r"must grow like.*would be right: .*V\^\(1/\(1 - alpha\)\) for k$"):
        derive.irf(path)
