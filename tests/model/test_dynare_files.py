"""Reading .mod files. Dynare on the same file is the independent route."""

import re
from fractions import Fraction

import pytest

import derive
from tests import dynare
from tests.benchmarks.collection import differences
from tests.support import NK, SAMPLES, changed, number

FEATURES = SAMPLES["features"]


@pytest.mark.dynare
@pytest.mark.parametrize("name", SAMPLES)
def test_verdict_steady_state_roots_and_responses_are_dynares(name):
    theirs = dynare.answer(SAMPLES[name], alone=True)
    assert theirs["verdict"] == "unique" and differences(SAMPLES[name], theirs)[0] == {}


@pytest.mark.dynare
@pytest.mark.parametrize("name", ["features", "growth", "unsolved"])
def test_an_emitted_file_is_the_same_model(name, tmp_path):
    (copy := tmp_path / "copy.mod").write_text(derive.emit(SAMPLES[name], to="dynare"))
    theirs, ours = dynare.answer(copy), derive.irf(SAMPLES[name]).responses
    for shock, paths in ours.items():
        for found, expected in zip(theirs["responses"][shock].values(), paths.values(), strict=True):
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-8)


def test_what_is_declared_is_kept():
    model = derive.load(FEATURES)
    assert list(model.variables)[:8] == ["pi", "I", "N", "E", "lambda", "K", "y_north", "y_south"]
    assert (model.variables["pi"].tex, model.variables["pi"].meaning) == (r"\pi", "inflation; % a year")
    assert model.equations[0].name == "marginal utility"
    assert model.parameters["phi"].value == Fraction(3, 2)
    assert float(model.covariance["u", "v"]) == pytest.approx(1e-4)


def test_a_defined_parameter_follows_its_parts_unless_it_is_set():
    def rate(**values):
        return float(derive.steady_state(FEATURES, values=values, calibrated=True).values["I"])

    assert rate(annual=15) == 2 and rate(beta="1/3") == 3


def test_predetermined_variables_move_inside_local_variables():
    (row,) = [row for row in derive.linearize(FEATURES).json()["equations"] if row.keys() == {"K", "K(-1)", "N"}]
    assert number(row["K(-1)"]) / number(row["K"]) == Fraction(-9, 10)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("latin-1"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
    ],
)
def test_encodings_and_line_ends(save, tmp_path):
    (path := tmp_path / "saved.mod").write_bytes(save(NK.read_text().replace("'inflation'", "'après Galí'")))
    assert derive.load(path).variables["pi"].meaning == "après Galí"
    assert derive.irf(path).responses == derive.irf(NK).responses


def test_included_files(tmp_path):
    (tmp_path / "values.inc").write_text("@#define strong = 3\nphi_pi = @{strong};\n")
    path = changed(tmp_path, NK, "model(linear)", '@#include "values.inc"\nmodel(linear)')
    assert derive.irf(path).responses == derive.irf(NK, values={"phi_pi": 3}).responses


STOP = "stoch_simul(order=1, irf=20);"
FAULTS = [
    ("kappa*y", "kapa*y", "kapa.*kappa", "kapa"),
    ("kappa*y", "kappa*(y", "bracket", "kappa*(y"),
    ("u(-1)", "u(-1000)", "200", "-1000"),
    (STOP, "ramsey_model;\n" + STOP, "ramsey_model.*planner", "ramsey_model"),
    (STOP, "/* never closed", "comment", "never closed"),
    ("varexo e;", "varexo e;\n@#if 1", "endif", "@#if"),
    ("varexo e;", 'varexo e;\n@#include "absent.mod"', "absent.mod", "@#include"),
    ("varexo e;", "varexo e;\n@#define many = 1:1e9", "too|more than|longer", "@#define"),
    ("varexo e;", 'varexo e;\n@#include "nk.mod"', "includ", "@#include"),
    ("varexo e;", "varexo e y;", "y.*(already|twice)", "varexo"),
    ("kappa = 0.1;", "kappa = fzero(@f, 1);", "@f", "fzero"),
]


@pytest.mark.parametrize(("old", "new", "cause", "marker"), FAULTS)
def test_a_fault_is_one_message_with_its_line(old, new, cause, marker, tmp_path, cli):
    path = changed(tmp_path, NK, old, new)
    line = next(n for n, text in enumerate(path.read_text().splitlines(), 1) if marker in text)
    status, out, error = cli("certify", path)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert f"nk.mod:{line}:" in error and re.search(cause, error)


def test_a_certificate_says_what_it_rests_on(tmp_path):
    exact, enclosed = (derive.certify(SAMPLES[name]).json() for name in ("nk", "unsolved"))
    assert (exact["rests_on"], enclosed["rests_on"], enclosed["certified"]) == ("exact", "enclosure", True)
    assert exact["moduli"][0] == 0.5 and len(exact["moduli"]) == 3
    derive.verify(enclosed)
    enclosed["enclosed"][0]["error"] = "1/10"
    with pytest.raises(derive.Rejected):
        derive.verify(enclosed)


@pytest.mark.parametrize("name", ["features", "unsolved"])
def test_logs_divide_the_responses_by_the_steady_state(name):
    levels = derive.steady_state(SAMPLES[name], calibrated=True).values
    plain, logs = (derive.irf(SAMPLES[name], logs=choice).responses for choice in (False, True))
    for shock, paths in logs.items():
        for variable, path in paths.items():
            unit = float(levels[variable]) or 1
            assert [value * unit for value in path] == pytest.approx(plain[shock][variable], abs=1e-9)
