"""gEcon's files: what is followed, against the same model in Dynare's language, and what is refused."""

import pytest

import derive
from tests.support import ROOT

RBC = (ROOT / "docs/rbc.gcn").read_text()
BY_HAND = """var C N K w r A; varexo e; parameters alpha beta delta rho chi;
alpha=0.33; beta=0.99; delta=0.025; rho=0.9;
model;
1/C = beta/C(+1)*(1 + r(+1) - delta); chi*C = w*(1 - N); C + K = A*K(-1)^alpha*N^(1-alpha) + (1-delta)*K(-1);
w = (1-alpha)*A*(K(-1)/N)^alpha; r = alpha*A*(K(-1)/N)^(alpha-1); log(A) = rho*log(A(-1)) + e;
end;
initval; C=0.7; N=0.3; K=9; w=2; r=0.03; A=1; end;
"""
PRODUCTION = "A[] * K[-1]^alpha * N[]^(1 - alpha)"
PROFIT = f"objective {{ profit[] = {PRODUCTION} - w[] * N[] - r[] * K[-1]; }};"
BUDGET = "C[] + K[] = w[] * N[] + (1 + r[] - delta) * K[-1];"
SAME = {
    "as it is": [],
    "cost minimised": [
        (
            PROFIT,
            f"objective {{ @minimize profit[] = w[] * N[] + r[] * K[-1]; }};"
            f"constraints {{ Y[] = {PRODUCTION} : mc[]; }};",
        ),
        ("identities {", "identities { mc[] = 1;"),
    ],
    "definitions at other dates": [
        (
            "controls { C[]",
            "definitions { gross[] = (1 - delta) * K[]; rent[] = r[] * K[-1] + gross[-1]; }; controls { C[]",
        ),
        ("(1 + r[] - delta) * K[-1]", "rent[]"),
    ],
    "a constraint excluded": [
        (BUDGET, f"@exclude {BUDGET[:-1]} : lambda[];"),
        ("identities {", f"identities {{ C[] + K[] = {PRODUCTION} + (1 - delta) * K[-1];"),
    ],
    "firms own the capital": [
        ("controls { C[], N[], K[]; }", "controls { C[], N[]; }"),
        (BUDGET, "C[] = w[] * N[] + D[] : lambda[];"),
        ("controls { K[-1], N[]; }", "controls { K[], N[], D[]; }"),
        (
            PROFIT,
            "objective { profit[] = D[] + E[][lambda_U[1] * lambda[1] / lambda[] * profit[1]]; };"
            f"constraints {{ D[] + K[] = {PRODUCTION} - w[] * N[] + (1 - delta) * K[-1]; }};",
        ),
    ],
    "priors, comments and assumptions": [
        (
            "beta = 0.99;",
            "beta ~ maxent(Beta(), lower=0.9, upper=0.999) = 1 / (1 + rate); % no; \n rate = 1/99; // x\n",
        ),
        ("tryreduce", "options { output LaTeX = TRUE; }; assumptions { positive { K[], delta; }; }; tryreduce"),
    ],
    "a steady state in part": [
        (
            "block FIRM",
            "block STEADY_STATE { definitions { R[ss] = 1 / beta; };"
            "identities { r[ss] = R[ss] - 1 + delta; A[ss] = 1; }; }; block FIRM",
        ),
    ],
    "a parameter with a variable's name": [
        ("+ e[]", "+ (1 - rho) * log(A) + e[]"),
        ("rho = 0.9;", "rho = 0.9; A = 1;"),
    ],
    "a negated power": [("beta = 0.99;", "beta = 1 + -0.1^2;")],
}


def written(folder, edits, text=RBC):
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    (path := folder / "model.gcn").write_text(text)
    return path


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    (path := tmp_path_factory.mktemp("hand") / "model.mod").write_text(BY_HAND)
    return derive.irf(path, targets=["chi: N = 1/3"]).responses["e"]


@pytest.mark.parametrize("kind", SAME)
def test_other_ways_to_write_the_same_model(kind, by_hand, tmp_path):
    found = derive.irf(written(tmp_path, SAME[kind])).responses["e"]
    for name in ("C", "N", "K", "w"):
        assert found[name] == pytest.approx(by_hand[name], rel=1e-9)


def test_what_tryreduce_drops_and_the_size_of_a_shock():
    model = derive.load(ROOT / "docs/rbc.gcn")
    assert set(model.variables) == {"C", "N", "K", "w", "r", "A"} and model.covariance["e", "e"] * 10**4 == 1


def test_a_linear_file_takes_steady_states_as_constants(tmp_path):
    text = """options { linear = True; }; block SS { identities { x[ss] = 2 * a; }; };
    block M { identities { x[] = x[ss] * x[-1] + e[]; }; shocks { e[]; }; calibration { a = 0.25; }; };"""
    assert derive.irf(written(tmp_path, [], text), periods=3).responses["e"]["x"] == pytest.approx([1, 0.5, 0.25])


@pytest.mark.parametrize(
    "old, new, line, message",
    [
        ("tryreduce", "indexsets { S = {'a', 'b'}; }; tryreduce", 2, "index sets are not supported"),
        ("shocks {", "focs { K[]; }; shocks {", 17, "a focs section"),
        ("E[][U[1]]", "E[-1][U[1]]", 7, "formed at another date"),
        ("log(C[])", "log(C[]) + E[][C[1]]", 6, "the control C is dated ahead"),
        ("log(C[])", "gamma(C[])", 7, r"gamma\(\.\.\.\) is not a function"),
        ("N[], K[];", "N[], K[], B[];", 6, "the control B is in neither"),
        ("delta = 0.025;", "", 8, "unknown parameter 'delta'"),
        ("delta = 0.025;", "delta = 0.025; delta = 0.1;", 9, "already calibrated"),
        ("delta = 0.025;", "delta = 2 * delta;", 9, "in terms of itself"),
        ("delta = 0.025;", "delta ~ Beta(mu=0.025, sigma=0.01);", 9, "has a prior and no value"),
        ("N[ss] =", "N[] =", 9, "only in the steady state"),
        ("K[-1]; };\n    calibration", "K[t-1]; };\n calibration", 8, "has no date"),
        ("mu=0,", "mu=1,", 17, "a mean of zero"),
        ("identities {", "identites {", 16, "Did you mean 'identities'"),
        ("identities {", "identities { @exclude", 16, "no meaning in identities"),
        ("+ e[];", "+ e[]", 16, "semicolon missing"),
    ],
)
def test_what_is_refused_with_its_line(old, new, line, message, tmp_path):
    with pytest.raises(derive.DeriveError, match=rf"model\.gcn:{line}: .*{message}"):
        derive.irf(written(tmp_path, [(old, new)]))
