import ast
import copy
import json
import math
import random
import sys
from fractions import Fraction

import flint
import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import derive
from derive.analysis.stability.modular import determinant_by_primes
from derive.analysis.stability.resolvent import Resolvent
from derive.roots.enclose import enclose
from derive.roots.isolate import isolate, precision
from derive.roots.motion import motions
from tests.support import ROOT

x = sympy.Symbol("x")
TINY = sympy.Rational(1, 10**30)


def certified(polynomial):
    certificate = derive.certify(poly=sympy.Poly(polynomial, x).all_coeffs())
    derive.verify(json.loads(json.dumps(certificate.json())))
    return certificate


@pytest.mark.parametrize(
    ("polynomial", "counts"),
    [
        (x**12 - 1, (0, 12, 0)),
        ((x - 1) ** 3 * (x**2 + 1) ** 2 * x**2, (2, 7, 0)),
        ((x - 1 - TINY) * (x - 1 + TINY) * (x - 1), (1, 1, 1)),
        ((x**2 + 1 + TINY) * (x**2 + 1 - TINY) * (x**2 + 1), (2, 2, 2)),
        (x**2 - (2 + TINY**2) * x + 1, (1, 0, 1)),
        (x**2 - (2 - TINY**2) * x + 1, (0, 2, 0)),
        (x**10 + x**9 - x**7 - x**6 - x**5 - x**4 - x**3 + x + 1, (1, 8, 1)),  # Lehmer's polynomial
        (x**7 - 2 * (50 * x - 1) ** 2, (2, 0, 5)),  # Mignotte's, with two roots very close together
        (sympy.prod(x - n for n in range(1, 21)), (0, 1, 19)),
        ((x - TINY) * (x - 1 / TINY) * (x**2 + TINY**2), (3, 0, 1)),
        (sympy.Integer(5), (0, 0, 0)),
    ],
)
def test_counts_are_exact(polynomial, counts):
    certificate = certified(polynomial)
    assert (certificate.inside, certificate.on, certificate.outside) == counts
    assert str(certificate)


radii = st.sampled_from([sympy.Rational(1, 3), 1 - TINY, sympy.S.One, 1 + TINY, sympy.Integer(4)])


@given(st.lists(st.tuples(radii, st.sampled_from([-1, sympy.Rational(-3, 5), 0, sympy.Rational(1, 7), 1])), max_size=5))
def test_counts_of_roots_placed_by_construction(pairs):
    certificate = certified(sympy.prod(x**2 - 2 * r * cosine * x + r**2 for r, cosine in pairs))
    expected = [2 * sum(sympy.sign(r - 1) == side for r, _ in pairs) for side in (-1, 0, 1)]
    assert [certificate.inside, certificate.on, certificate.outside] == expected


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=8).filter(lambda c: c[0]))
def test_enclosures_hold_the_roots_that_mpmath_finds(coefficients):
    polynomial = sympy.Poly(coefficients, x).sqf_part()
    boxes = certified(sympy.Poly(coefficients, x).as_expr()).roots
    with mpmath.workdps(60):
        for root in mpmath.polyroots([int(c) for c in polynomial.all_coeffs()], maxsteps=500, extraprec=400):
            re, im = (Fraction(mpmath.nstr(mpmath.chop(part, 1e-50), 50)) for part in (root.real, root.imag))
            assert sum(box.re[0] <= re <= box.re[1] and box.im[0] <= im <= box.im[1] for box in boxes) == 1


def _move(root, part):
    root[part] = [str(Fraction(bound) + Fraction(1, 10**9)) for bound in root[part]]


TAMPERINGS = {
    "moved bracket": lambda c: _move(c["roots"][0], "re"),
    "moved box": lambda c: _move(c["roots"][1], "im"),
    "reversed bracket": lambda c: c["roots"][0]["re"].reverse(),
    "dropped root": lambda c: c["roots"].pop(),
    "repeated root": lambda c: c["roots"].__setitem__(1, c["roots"][2]),
    "count": lambda c: c.update(inside=3, outside=4),
    "side": lambda c: c.update(inside=3, on=1) or c["roots"][3].update(side="on"),
    "multiplicity": lambda c: c["roots"][0].update(multiplicity=2),
    "polynomial": lambda c: c["polynomial"].__setitem__(-1, "-1/2"),
    "verdict": lambda c: c.update(verdict="unique"),
    "states": lambda c: c["blanchard_kahn"].update(states=4),
    "lagged count": lambda c: c["blanchard_kahn"]["lagged_form"].update(on=0),
}


@pytest.fixture(scope="module")
def taylor():
    return derive.certify("taylor").json()


@pytest.mark.parametrize("name", TAMPERINGS)
def test_the_verifier_rejects_tampering(name, taylor, tmp_path, cli):
    forged = copy.deepcopy(taylor)
    TAMPERINGS[name](forged)
    (tmp_path / "c.json").write_text(json.dumps(forged))
    status, _, error = cli("verify", tmp_path / "c.json")
    assert status == 1 and "c.json: rejected" in error


@pytest.mark.parametrize("polynomial", [x - 1 - TINY, x**2 - (2 + TINY**2) * x + 1])
def test_a_root_near_the_circle_cannot_be_passed_off_as_on_it(polynomial):
    forged = certified(polynomial).json()
    forged["roots"][-1].update(re=[str(1 - TINY / 2), "1001/1000"], side="on")
    with pytest.raises(derive.Rejected, match="not proved on"):
        derive.verify(forged | {"on": 1, "outside": 0})


@pytest.mark.parametrize(
    "text",
    ["", "[]", "{}", '{"format": 2}', '{"format": 3}', '{"format": 1, "polynomial": ["1e999999999"]}', "[" * 10**5],
)
def test_what_is_no_certificate_is_bad_input(text, tmp_path, cli):
    (tmp_path / "c.json").write_text(text)
    status, _, error = cli("verify", tmp_path / "c.json")
    assert status == 2 and "c.json" in error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_certificate_saved_on_windows_verifies(encoding, taylor, tmp_path, cli):
    (tmp_path / "c.json").write_bytes(json.dumps(taylor, indent=1).replace("\n", "\r\n").encode(encoding))
    assert cli("verify", tmp_path / "c.json")[0] == 0


@pytest.mark.parametrize(
    "path",
    [*ROOT.glob("generated/certificates/*.json"), *ROOT.glob("tests/released/certificate-*.json")],
    ids=lambda p: p.stem,
)
def test_stored_certificates_verify(path, cli):
    assert cli("verify", path)[0] == 0


def test_the_verifier_imports_only_the_standard_library():
    nodes = ast.walk(ast.parse((ROOT / "derive/roots/verify.py").read_text()))
    names = {getattr(n, "module", None) or n.names[0].name for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)}
    assert names and names <= sys.stdlib_module_names


def test_root_motion_agrees_with_high_precision_differences():
    base, push = [Fraction(c) for c in (2, -1, 3, -5, 1)], [Fraction(c) for c in (1, 0, -3)]
    with mpmath.workdps(80):
        step = mpmath.mpf(10) ** -30
        before, after = (
            mpmath.polyroots([2, -1, 3 + w, -5, 1 - 3 * w], maxsteps=200, extraprec=200) for w in (0, step)
        )
        for motion in motions(isolate(base), push):
            old, new = (min(roots, key=lambda z: abs(z - complex(*motion.root.centre))) for roots in (before, after))
            rate = Fraction(mpmath.nstr((abs(new) - abs(old)) / step, 25))
            assert motion.rate[0] - Fraction(1, 10**20) <= rate <= motion.rate[1] + Fraction(1, 10**20)
            assert motion.direction == ("outwards" if rate > 0 else "inwards")


@pytest.mark.parametrize(
    "forge",
    [
        lambda c: (c["blanchard_kahn"].update(states=-7), c.update(verdict="many"), c.pop("explanation")),
        lambda c: c.update(explanation=c["explanation"].replace("a unique stable solution", "no stable solution")),
        lambda c: c.update(explanation=c["explanation"].replace("0 stable", "5 stable")),
        lambda c: c.update(moduli=[0.5]),
        lambda c: (c.pop("blanchard_kahn"), c.pop("verdict"), c.pop("explanation"), c.update(moduli=[0.1, 0.2])),
        lambda c: c["blanchard_kahn"].update(with_unit_roots_stable="none"),
    ],
)
def test_every_claim_must_agree_with_the_roots(forge):
    certificate = derive.certify(ROOT / "docs/nk.mod").json()
    forge(certificate)
    with pytest.raises(derive.Rejected):
        derive.verify(certificate)


def test_with_the_model_the_polynomial_and_the_states_are_rechecked(tmp_path, cli):
    model, path = ROOT / "docs/nk.mod", tmp_path / "c.json"
    certificate = derive.certify(model, values={"phi_pi": 2}).json()
    path.write_text(json.dumps(certificate))
    assert "Not checked" in cli("verify", path)[1] and "Not checked" not in cli("verify", path, "--model", model)[1]
    certificate["parameters"]["phi_pi"] = "1/2"
    path.write_text(json.dumps(certificate))
    assert cli("verify", path)[0] == 0 and "another polynomial" in cli("verify", path, "--model", model)[2]


def test_crowded_roots_get_more_places_even_without_proof():
    roots = [flint.fmpq(900 + 3 * n, 999) for n in range(60)]
    with precision(1024):
        polynomial = math.prod(flint.fmpq_poly([-root, 1]) for root in roots)
        found = enclose([flint.arb(c) for c in polynomial.coeffs()[::-1]], proof=False)
    assert sorted(float(root.modulus) for root in found.roots) == pytest.approx(list(map(float, roots)), abs=1e-9)


def test_a_determinant_by_primes_is_the_exact_one():
    draw, names = random.Random(3), "abcd"
    rows = [
        {(v, d): flint.fmpq(draw.randint(1, 99), draw.randint(1, 99)) for v in names for d in (-2, 0, 1)} for _ in names
    ]
    block = Resolvent(rows, names)
    exact, found = block.polynomial(), determinant_by_primes(rows, block.first, block.entries)
    assert [c / exact[0] for c in exact] == [flint.fmpq(c, found[0]) for c in found]
