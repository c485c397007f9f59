"""Closed forms in M against the derivation for each whole M."""

from functools import cache

import pytest
import sympy

import derive
from tests.support import EDITS, curve, edited, number, read

POINT = {"beta": "9/10", "eta": "7/3", "theta": 5, "a_pi": "4/7", "a_y": "2/9", "rho": "1/3"}
LENGTHS = range(2, 13)


def written_out(families, values):
    total = {}
    for family in families:
        formula = number(family["coefficient"], **values)
        for j in range(number(family["from"], **values), number(family["to"], **values) + 1):
            key = family["variable"], j, number(family["formed"], j=j, **values) if "formed" in family else None
            total[key] = total.get(key, 0) + formula.subs("j", j)
    return {key: value for key, value in total.items() if value != 0}


def agree(general, whole, values):
    dated = {f"{v}({j:+})".replace("(+0)", ""): c for (v, j, _), c in written_out(general["families"], values).items()}
    assert dated == {key: read(c) for key, c in whole["coefficients"].items() if c != "0"}
    assert written_out(general["forecast_errors"], values) == written_out(whole["forecast_errors"], {})


@pytest.mark.parametrize("form", ["structural", "intermediate", "reduced"])
@pytest.mark.parametrize("limits", [(), (("beta", 1),), (("beta", 1), ("a_y", 0))])
def test_curves(form, limits):
    general = curve("taylor", form, limits)
    assert general["valid"] == "M >= 2"
    for length in LENGTHS:
        values = POINT | dict(limits) | {"M": length}
        agree(general, curve("taylor", form, **values), values)


@pytest.mark.parametrize(
    "point", [{"beta": 1}, {"a_y": 0}, {"beta": "1/2", "a_y": 2}, {"rho": 0}, {"rho": "-1/2"}, {"eta": 0}]
)
def test_values_at_removable_singularities(point):
    general = curve("taylor", **(POINT | point))
    for length in range(int(general["valid"].split()[-1]), 6):
        agree(general, curve("taylor", **(POINT | point), M=length), {"M": length})


@cache
def general_polynomial():
    return derive.polynomial("taylor").json()


@pytest.mark.parametrize("length", LENGTHS)
def test_polynomial(length):
    values, root = POINT | {"M": length}, sympy.Symbol("x")
    general = sum(
        c * root**j for (_, j, _), c in written_out(general_polynomial()["factors"][0]["families"], values).items()
    )
    factors = [f for f in derive.polynomial("taylor", values=values).factors if f.kind == "model"]
    assert sympy.expand(general - sympy.prod(sympy.Poly(f.coefficients, root).as_expr() for f in factors)) == 0


def test_a_users_model_has_closed_forms_too(tmp_path):
    path, values = edited(tmp_path, "taylor", *EDITS["crra"]), POINT | {"sigma": 3}
    general = derive.phillips(path, values=values).json()
    agree(general, derive.phillips(path, values=values | {"M": 5}).json(), {"M": 5})


def test_what_has_no_closed_form_asks_for_a_whole_length(tmp_path):
    with pytest.raises(derive.DeriveError, match=r"my_taylor\.py:\d+: step .* with M a symbol.*--set"):
        derive.phillips(edited(tmp_path, "taylor", *EDITS["smoothing"]))
