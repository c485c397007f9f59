"""A fault in a model file is one message, with the file, the line and the cause."""

import re

import pytest

import derive
from tests.support import RULE, edited

FAULTS = [
    ('    Equation("goods market", C[t], Y[t]),\n', "", "too few equations: 10 equations for 11 variables", "Model("),
    (
        "steady_state={pi: pi_bar}",
        "steady_state={pi: pi_bar, mc: 1}",
        "steady state with .* does not solve it",
        "reset price",
    ),
    ("steady_state={pi: pi_bar}", "steady_state={pi: mc[t]}", "a formula in the parameters", "Model("),
    ('"Euler", bonds', '"Euler", Y', "y is not a control", "Euler"),
    ('"Euler", bonds', '"Euler", C', "c gives no condition", "Euler"),
    ('aleph, "discounted demand": beth', "aleph", "more infinite sums than there are names", "reset price"),
    ("(alpha * beta) ** k *", "beta**k / (1 + k) *", "found no recursion", "reset price"),
    ("C[t], Y[t])", "C[t], Y)", "y needs a date", "goods market"),
    ("C[t], Y[t])", "C[t], Y[0])", r"y\[0\] has no date", "goods market"),
    ("C[t], Y[t])", "C[t], Z[t])", "NameError", "goods market"),
    ("C[t], Y[t])", 'C[t], "Y[t]")', "expected a formula", "goods market"),
    ("C[t], Y[t])", "C[t], abs(Y[t]))", "cannot use Abs", "goods market"),
    ("C[t], Y[t])", "C[t], Y[t - alpha])", "must be a whole number", "goods market"),
    ("C[t], Y[t])", "C[t] Y[t])", "not valid Python", "goods market"),
    (RULE, "E[t - 1](pi[t])", r"E\[t - 1\] is not supported", "policy rule"),
    ('"i", deviation', '"c", deviation', "already used on line", "nominal interest"),
    ('"pi", deviation="level"', '"pi"', "pi is zero in the steady state", "inflation"),
    ('x, using="price level"', 'x, using="price levels"', "Did you mean 'price level'", "price levels"),
    ('x, using="price level"', 'x, using="Euler"', "Euler equation does not hold x", '(x, using="Euler"'),
    ('"2/3", above=0', '"3/2", above=0', "calibrated to 3/2", "alpha ="),
]


@pytest.mark.parametrize(("old", "new", "cause", "line"), FAULTS)
def test_faults(old, new, cause, line, tmp_path, cli):
    path = edited(tmp_path, "calvo", old, new)
    status, output, error = cli("phillips", path)
    found = re.fullmatch(rf"derive: {re.escape(str(path))}:(\d+): .*{cause}.*\n", error)
    assert (status, output) == (2, "") and found, error
    assert line in path.read_text().splitlines()[int(found[1]) - 1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_model_saved_on_windows(encoding, tmp_path):
    text = derive.emit("rotemberg", to="python").replace("Rotemberg pricing", "Modèle").replace("\n", "\r\n")
    (tmp_path / "m.py").write_bytes(text.encode(encoding))
    assert derive.load(tmp_path / "m.py").name == "Modèle"


def test_two_copies_keep_their_own_calibrations(tmp_path):
    for value in ("1/2", "3/4"):
        assert derive.certify(edited(tmp_path, "calvo", '"2/3"', f'"{value}"')).json()["parameters"]["alpha"] == value
