import numpy as np
import pytest

import derive
from derive import E, Equation, Index, Model, Parameter, Shock, Sum, Variable, t
from tests.support import module_from

x, z, w, v = (Variable(name, deviation="level") for name in "xzwv")
e, a = Shock("e"), Parameter("a", 2)

CASES = {
    "unique": [(x[t], E[t](x[t + 1]) / a + z[t]), (z[t], z[t - 1] / 2 + e[t])],
    "many": [(x[t], a * E[t](x[t + 1]) + e[t])],
    "none": [(x[t], a * x[t - 1] + e[t])],
    "unit-root": [(x[t], E[t](x[t + 1]) / a + z[t]), (z[t], a / 2 * z[t - 1] + e[t])],
    # The counts match, but the stable root belongs to the variable that needs none.
    "none by rank": [(x[t], a * E[t](x[t + 1])), (z[t], a * z[t - 1] + e[t])],
    "none by rank, with irrational roots": [
        (x[t], x[t - 1] + a * x[t - 2] / 2 + e[t] + z[t] - z[t]),
        (z[t], z[t + 1] + 3 * z[t + 2] + x[t]),
    ],
    # Here the forward-looking variable can offset the explosive one.
    "unique by feedback": [(x[t], a * E[t](x[t + 1])), (z[t], a * z[t - 1] + x[t] + e[t])],
}


@pytest.mark.parametrize("case", CASES)
def test_verdicts_with_the_rank_condition(case):
    model = Model(case, [Equation(f"e{n}", *sides) for n, sides in enumerate(CASES[case])], steady_state={x: 0})
    if case == "unit-root":
        model = Model(case, model.equations, steady_state={z: 0})
    certificate, expected = derive.certify(model), case.split()[0]
    derive.verify(certificate)
    assert certificate.verdict == expected
    assert ("rank condition is proved to fail" in " ".join(str(certificate).split())) == ("rank" in case)
    codes = {"unique": 0, "many": 1, "none": 2, "unit-root": 3}
    assert module_from(derive.emit(model, to="numpy")).determinacy() == codes[expected]


def test_a_repeated_equation_is_named():
    equations = [Equation("one", x[t], z[t] + e[t]), Equation("two", 2 * x[t], 2 * z[t] + 2 * e[t])]
    with pytest.raises(derive.DeriveError, match="do not determine x, z"):
        derive.polynomial(Model("singular", equations, steady_state={x: 0}))


def test_a_sum_without_a_closed_form_is_written_out():
    k = Index("k")
    model = Model("harmonic", [Equation("only", x[t], Sum(x[t - k] / (k + 3), (k, 1, 2)) + e[t])])
    assert np.allclose(derive.irf(model, periods=3).responses["e"]["x"], [1, 1 / 4, 1 / 16 + 1 / 5])


def test_irrational_coefficients_are_enclosed():
    certificate = derive.certify("calvo", values={"pi_bar": "0.01", "theta": "5.5", "a_pi": 2})
    derive.verify(certificate)
    assert (certificate.json()["rests_on"], certificate.verdict) == ("enclosure", "unique")
