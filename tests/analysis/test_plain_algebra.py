"""Steady states block by block, and names that hide no algebra."""

import pytest

import derive
from tests.formulas import Values, policy_gap
from tests.support import same

HEAD = "varexo e; parameters a b d s f; a=0.3; b=0.98; d=0.05; s=2; f=1.5;\n"
GROWTH = """var c k; model; c^-s = b*c(+1)^-s*(a*exp(e(+1))*k^(a-1) + 1 - d); c + k = exp(e)*k(-1)^a + (1-d)*k(-1); end;
initval; c=1.5; k=8; end;"""


@pytest.fixture
def mod(tmp_path):
    def write(text):
        (path := tmp_path / "model.mod").write_text(HEAD + text)
        return path

    return write


def test_the_product_of_the_roots_is_not_hidden(mod):
    found = derive.solve(path := mod(GROWTH)).json()
    assert found["roots"]["lambda_1"]["polynomial"].endswith("+ 1/b")
    assert policy_gap(path, found, Values(path, found)) < 1e-9


def test_json_uses_its_definitions(mod):
    found = derive.solve(mod(GROWTH)).json()
    texts = " ".join([*found["definitions"].values(), *(c for r in found["policy"].values() for c in r.values())])
    assert all(name in texts for name in found["definitions"])
    assert len(set(found["definitions"].values())) == len(found["definitions"])


@pytest.mark.parametrize(
    "euler, rule, name, value",
    [
        ("1 = b*exp(r - p(+1))", "r = -log(b) + f*p + e", "p", "0"),
        ("1 = b*(1 + r)/(1 + p(+1))", "1 + r = (1 + p)^f/b + e", "p", "0"),
        ("1 + p(+1) = b*(1 + r)", "r = 1/b - 1 + f*p + p^3*exp(p) + e", "r", "1/b - 1"),
    ],
)
def test_zero_inflation_is_found(euler, rule, name, value, mod):
    found = derive.steady_state(mod(f"var p r; model; {euler}; {rule}; end; initval; r=0.02; end;")).json()
    assert same(found["values"][name], value) and found["known"].startswith("proved")


def test_a_hard_block_leaves_the_others_exact(mod):
    hard = GROWTH.replace("var c k;", "var c k x z;").replace("model;", "model; x + exp(x) = c; z = 2*x + k;")
    found = derive.steady_state(mod(hard)).json()
    assert "b" in found["values"]["k"] and found["implicit"]["unknowns"] == ["x"]
    assert sorted(found["implicit"]["numerical"]) == ["x", "z"]


def test_a_short_steady_state_is_written_out(mod):
    rent = GROWTH.replace("var c k;", "var c k m;").replace("model;", "model; m = (s - 1)/s*exp(e);")
    assert same(derive.solve(mod(rent)).json()["laws"]["m"]["e"], "(s - 1)/s")
