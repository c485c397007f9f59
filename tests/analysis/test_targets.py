"""A parameter that is chosen to meet a condition on the steady state."""

import json

import pytest

import derive
from derive import Equation, Model, Parameter, Shock, Variable, exp, steady, t
from derive.export.solver import loaded
from tests.dynare import answer
from tests.support import number

TEXT = """var c k y n; varexo e; parameters alpha beta delta psi eta;
alpha=0.3; beta=0.98; delta=0.05; eta=2; psi=3;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
y = exp(e)*k(-1)^alpha*n^(1-alpha);
psi*c*(1-n)^-eta = (1-alpha)*y/n;
c + k = y + (1-delta)*k(-1);
end;
initval; k=2; y=0.5; c=0.4; n=0.3; end;
"""
TARGETS = {
    "hours": (["psi: n = 1/4"], lambda s: [s["n"] - 1 / 4]),
    "a ratio": (["beta: k/y = 3"], lambda s: [s["k"] / s["y"] - 3]),
    "an exponent": (["alpha: c/y = 0.75"], lambda s: [s["c"] / s["y"] - 0.75]),
    "two": (["delta: c = 4*(y - c)", "psi: n = 0.3"], lambda s: [s["c"] / s["y"] - 0.8, s["n"] - 0.3]),
    "no closed form": (["alpha: y = 0.6"], lambda s: [s["y"] - 0.6]),
}
each = pytest.mark.parametrize("targets, gaps", TARGETS.values(), ids=TARGETS)


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "model.mod").write_text(TEXT)
    return path


def numbers(path, targets, **values):
    found = derive.steady_state(path, targets=targets, values=values, calibrated=True).values
    return {name: float(value) for name, value in found.items()}


@each
def test_it_is_met_and_gives_the_model_with_that_value(targets, gaps, path):
    steady = numbers(path, targets)
    assert gaps(steady) == pytest.approx([0] * len(targets), abs=1e-12)
    values = {name: repr(steady[name]) for name in (text.partition(":")[0] for text in targets)}
    ours, plain = derive.irf(path, targets=targets).responses["e"], derive.irf(path, values=values).responses["e"]
    assert all(ours[name] == pytest.approx(plain[name], rel=1e-8) for name in plain)


@each
def test_a_generated_solver_keeps_it(targets, gaps, path):
    module = loaded(derive.emit(path, to="numpy", targets=targets))
    assert gaps(module.steady_state(eta=1.7)) == pytest.approx([0] * len(targets), abs=1e-9)
    theirs = derive.irf(path, targets=targets, values={"eta": "1.7"}, periods=5).responses["e"]["k"]
    assert module.irf("e", 5, eta=1.7)["k"] == pytest.approx(theirs, rel=1e-7)


@each
@pytest.mark.dynare
def test_the_export_to_dynare_keeps_it(targets, gaps, path):
    text = derive.emit(path, to="dynare", targets=targets)
    assert "\neta = 2;" in text
    (exported := path.with_name("exported.mod")).write_text(text.replace("\neta = 2;", "\neta = 1.7;"))
    theirs = answer(exported)
    assert gaps(theirs["steady"]) == pytest.approx([0] * len(targets), abs=1e-8)
    ours = derive.irf(path, targets=targets, values={"eta": "1.7"}).responses["e"]["k"]
    assert theirs["responses"]["e"]["k"] == pytest.approx(ours, rel=1e-6)


def test_the_closed_form(path, cli):
    found = json.loads(cli("steady-state", path, "--target", "beta: k/y = 3", "--json")[1])["values"]
    assert float(number(found["beta"], alpha="0.4", delta="0.1")) == pytest.approx(1 / (0.4 / 3 + 0.9))


def test_a_certificate_records_it(path):
    certificate = derive.certify(path, targets=["psi: n = 1/4"]).json()
    derive.verify(certificate, model=path)
    with pytest.raises(derive.Rejected):
        derive.verify(certificate | {"targets": ["psi: n = 1/5"]}, model=path)


def test_in_a_python_model_a_value_overrides_it():
    a, s, k, e = Parameter("a", "1/3"), Parameter("s"), Variable("k"), Shock("e")
    law = Equation("saving", k[t], s * exp(e[t]) * k[t - 1] ** a)
    model = Model("Solow", [law], targets={s: Equation("size", steady(k), 8)})
    assert derive.steady_state(model, calibrated=True).values == {"k": 8, "s": 4}
    assert derive.steady_state(model, values={"s": 9}, calibrated=True).values == {"k": 27}


@pytest.mark.parametrize(
    "words, message",
    [
        (["n = 1/3"], "takes a parameter and a condition"),
        (["psy: n = 1/3"], "Did you mean 'psi'"),
        (["psi: m = 1/3"], "unknown name 'm'"),
        (["psi: k/y = 3"], "no value of psi"),
        (["psi: n = 1/3", "--set", "psi=2"], "cannot also have a value"),
        (["psi: n = 1/3", "--target", "psi: y = 1"], "another target"),
    ],
)
def test_bad_targets(words, message, path, cli):
    status, output, error = cli("irf", path, "--target", *words)
    assert (status, output) == (2, "") and message in error and error.count("\n") == 1
