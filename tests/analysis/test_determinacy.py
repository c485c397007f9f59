"""The inequalities, against exact root counts at seeded points."""

from fractions import Fraction
from random import Random

import pytest
import sympy

import derive
from derive.analysis.setting import Setting
from derive.analysis.stability.blanchard_kahn import blanchard_kahn_at
from derive.analysis.steady_state.calibrated import CalibratedModel
from tests.support import EDITS, NK, SAMPLES, edited, read, same

UNIT, POSITIVE, ANY = (0, 1), (0, 4), (-6, 6)
PAPER = {"beta": UNIT, "eta": POSITIVE, "a_pi": ANY, "a_y": ANY}
TEXTBOOK = {"beta": UNIT, "sigma": POSITIVE, "kappa": POSITIVE, "phi_pi": (0, 2), "phi_y": POSITIVE}
SIGNS = ["0<beta<1", "kappa,sigma>0", "phi_pi,phi_y>=0", "0<=rho<1"]
CASES = {
    "calvo": ("calvo", {}, [], PAPER | {"alpha": UNIT}),
    "rotemberg": ("rotemberg", {}, [], PAPER | {"c_p": (0, 90), "theta": (1, 9)}),
    "taylor": ("taylor", {"M": 2}, [], PAPER),
    "taylor, signed": ("taylor", {"M": 2}, ["a_pi,a_y>=0"], PAPER | {"a_pi": (0, 3), "a_y": POSITIVE}),
    "textbook": (NK, {}, [], dict.fromkeys(TEXTBOOK, ANY)),
    "smoothing": (SAMPLES["smoothing"], {}, [*SIGNS, "0<h<1"], TEXTBOOK | {"h": UNIT}),
    "smoothing, any rule": (SAMPLES["smoothing"], {}, SIGNS[:2], TEXTBOOK | {"h": (0, 3), "phi_pi": ANY, "phi_y": ANY}),
}


def agrees(model, fixed, assume, ranges, count=120):
    conditions = [read(text) for text in derive.determinacy(model, values=fixed, assume=assume).json()["conditions"]]
    random, model, seen = Random(5), derive.load(model), set()
    for _ in range(count):
        point = {
            name: low + (high - low) * Fraction(random.randint(1, 996), 997) for name, (low, high) in ranges.items()
        }
        values = {name: parameter.value for name, parameter in model.parameters.items()} | point
        images = {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}
        unique = blanchard_kahn_at(CalibratedModel(Setting.of(model, fixed | point).numeric())).verdict == "unique"
        assert all(condition.xreplace(images) for condition in conditions) == unique, point
        seen.add(unique)
    return seen == {True, False}


@pytest.mark.parametrize("case", CASES)
def test_conditions_hold_exactly_where_the_solution_is_unique(case):
    assert agrees(*CASES[case])


def test_a_users_calvo_model_with_smoothing(tmp_path):
    assert agrees(edited(tmp_path, "calvo", *EDITS["smoothing"]), {}, ["a_pi,a_y>=0"], {"h": UNIT, "a_pi": (0, 2)}, 12)


def test_the_textbook_model_takes_one_line():
    (condition,) = derive.determinacy(NK, assume=SIGNS).conditions
    assert same(condition.removesuffix("> 0"), "kappa*(phi_pi - 1) + (1 - beta)*phi_y")


@pytest.mark.parametrize("text", ["beta", "0<bta", "1<beta<0", "__import__('os')>0"])
def test_a_bad_assumption_is_refused(text):
    with pytest.raises(derive.DeriveError):
        derive.determinacy(NK, assume=[text])


@pytest.mark.parametrize("text", ["0<bta", "1<beta<0"])
def test_a_document_refuses_a_bad_assumption_too(text):
    with pytest.raises(derive.DeriveError, match="assum"):
        derive.emit(NK, to="latex", assume=[text])
