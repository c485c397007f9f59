"""True and false claims of every kind of step, made at random. Hints name the premises, so only the kernel is tried."""

import random
from fractions import Fraction
from math import factorial

import pytest

import derive
from tests.check.test_any_paper import paper

LETTERS = "x y z w q m h k".split()  # noqa: SIM905
GREEK = [r"\alpha", r"\gamma", r"\eta", r"\kappa", r"\omega", r"\chi"]


def frac(top, bottom=1):
    value = Fraction(top, bottom)
    return f"({value.numerator})" if value.denominator == 1 else rf"(\frac{{{value.numerator}}}{{{value.denominator}}})"


# Each returns premises, a true claim, and false ones. m and n are whole numbers above 1; p and r are parameters.


def substitution(x, y, z, p, r, m, n):
    premises = [rf"{y}_t = {m} {x}_t + {p} {z}_{{t-1}}", rf"{z}_t = {n} {x}_{{t+1}}^{r}"]
    claim = rf"{y}_t = {m} {x}_t + {n} {p} {x}_{{%s}}^{r}"
    return premises, claim % "t", [claim % "t+1", claim % "t-1"]


def expectation(x, y, z, p, r, m, n):
    premises = [rf"{x}_t = {p} E_t[{y}_{{t+1}} {z}_{{t+1}}]", rf"{z}_t = {m} + {r} {y}_t"]
    start = rf"{x}_t = {m} {p} E_t[{y}_{{t+1}}] + {p} {r} "
    return premises, start + rf"E_t[{y}_{{t+1}}^2]", [start + rf"(E_t[{y}_{{t+1}}])^2", start + rf"{y}_{{t+1}}^2"]


def iterated_expectation(x, y, z, p, r, m, n):
    premises = [rf"{x}_t = {p} E_t {x}_{{t+1}} + {m} {y}_t"]
    claim = rf"{x}_t = {p}^2 %s {x}_{{t+2}} + {m} {p} E_t {y}_{{t+1}} + {m} {y}_t"
    return premises, claim % "E_t", [claim % "E_{t+1}", claim % "E_{t-1}"]


def infinite_sum(x, y, z, p, r, m, n):
    premises = [rf"{x}_t = E_t \sum_{{j=0}}^{{\infty}} ({p}{r})^j {y}_{{t+j}}^{m}"]
    claim = rf"{x}_t = {y}_t^{m} + %s E_t {x}_{{t+1}}"
    return premises, claim % f"{p}{r}", [claim % p, claim % f"(1-{p}{r})"]


def finite_sum(x, y, z, p, r, m, n):
    claim = rf"\sum_{{j=1}}^{{N}} ({m} j + {p}) = %s + {p} N"
    return [], claim % rf"\frac{{{m} N (N+1)}}{{2}}", [claim % f"{2 * m} N", claim % rf"{m} (N^2 - N)"]


def aggregation(x, y, z, p, r, m, n):
    premises = [rf"{x}_t(i) = {y}_t(i)^{{{p}}} {z}_t", rf"S_t = \int_0^1 {x}_t(i)^{m} di"]
    claim = rf"S_t = {z}_t^{m} %s"
    return (
        premises,
        claim % rf"\int_0^1 {y}_t(i)^{{{m}{p}}} di",
        [claim % rf"\left(\int_0^1 {y}_t(i) di\right)^{{{m}{p}}}"],
    )


def steady_state(x, y, z, p, r, m, n):
    premises = [rf"{x}_{{t+1}} = (1-{p}) {x}_t + {m} {y}_t^{r}"]
    claim = rf"\bar {x} = \frac{{{m} \bar {y}^{r}}}{{%s}}"
    return premises, claim % p, [claim % f"1-{p}", claim % f"1+{p}"]


def log_linearisation(x, y, z, p, r, m, n):
    x, y, z = x.upper(), y.upper(), z.upper()
    premises = [rf"{x}_t = {y}_t^{p} + {m} {z}_{{t-1}}"]
    claim = rf"\bar {x} \hat {x}_t = %s \hat {y}_t + {m} \bar {z} \hat {z}_{{t-1}}"
    return premises, claim % rf"{p} \bar {y}^{p}", [claim % p, claim % rf"\bar {y}^{p}"]


def second_order(x, y, z, p, r, m, n):
    premises = [rf"\hat {x}_t = \log({x.upper()}_t / \bar {x.upper()})"]
    claim = rf"\left(\frac{{{x.upper()}_t}}{{\bar {x.upper()}}}\right)^{m} = 1 + {m} \hat {x}_t %s + O(\|\xi\|^3)"
    squares = [rf"+ {frac(top, 2)} \hat {x}_t^2" for top in (m * m, m * (m - 1))]
    return premises, claim % squares[0], [claim % squares[1], claim % ""]


def lognormal(x, y, z, p, r, m, n):
    premises = [rf"{x}_{{t+1}} = \exp({p} + \sigma \varepsilon_{{t+1}})", r"\varepsilon_{t+1} \sim N(0, 1)"]
    claim = rf"E_t [{x}_{{t+1}}^{m}] = \exp({m} {p} %s)"
    return premises, claim % rf"+ {frac(m * m, 2)} \sigma^2", [claim % "", claim % rf"+ {frac(m, 2)} \sigma^2"]


def variance(x, y, z, p, r, m, n):
    premises = [rf"{x}_{{t+1}} = {m} {y}_{{t+1}} - {p} {z}_{{t+1}}"]
    var = r"\operatorname{Var}_t(%s_{t+1})"
    claim = rf"{var % x} = {m * m} {var % y} + {p}^2 {var % z}"
    covariance = rf"{2 * m} {p} \operatorname{{Cov}}_t({y}_{{t+1}}, {z}_{{t+1}})"
    return premises, f"{claim} - {covariance}", [claim, f"{claim} + {covariance}"]


def total_derivative(x, y, z, p, r, m, n):
    premises = [rf"{y} = {x} + {m} {z}", rf"{x} = {n} + {p} {y}"]
    claim = rf"\frac{{d{y}}}{{d{z}}} = %s"
    return premises, claim % rf"\frac{{{m}}}{{1-{p}}}", [claim % m, claim % rf"\frac{{{m}}}{{1+{p}}}"]


def implicit_derivative(x, y, z, p, r, m, n):
    m, n = m + 1, n + 1
    premises = [rf"{x}^{m} {y} + {p} {y}^{n} = {r}"]
    claim = rf"\frac{{d{y}}}{{d{x}}} = %s \frac{{{m} {x}^{{{m - 1}}} {y}}}{{{x}^{m} %s}}"
    rest = rf"+ {n} {p} {y}^{{{n - 1}}}"
    return premises, claim % ("-", rest), [claim % ("", rest), claim % ("-", "")]


def ito(x, y, z, p, r, m, n):
    premises = [rf"d{x}_t = {p} {x}_t dt + \sigma {x}_t dW_t", rf"{y}_t = {x}_t^{m}"]
    claim = rf"d{y}_t = ({m} {p} %s) {y}_t dt + {m} \sigma {y}_t dW_t"
    return premises, claim % rf"+ {frac(m * (m - 1), 2)} \sigma^2", [claim % "", claim % rf"+ {m * m} \sigma^2"]


def inside_a_maximum(x, y, z, p, r, m, n):
    premises = [rf"J = \max_{{{x}}} \{{ {x} ({y} - {z}) - {x}^{m} \}}", rf"{z} = {p} {y} + {n}"]
    claim = rf"J = \max_{{{x}}} \{{ {x} (%s {y} - {n}) - {x}^{m} \}}"
    return premises, claim % f"(1-{p})", [claim % f"(1+{p})", claim % ""]


def inequality(x, y, z, p, r, m, n):
    premises = [rf"{x}_t + {m} {y}_t \leq {z}_t", rf"{y}_t = {p} {x}_{{t-1}}"]
    claim = rf"{x}_t + {m} {p} {x}_{{t-1}} %s {z}_t"
    return premises, claim % r"\leq", [claim % r"\geq", claim % "<", claim % r"\leq 0.5"]


def root(x, y, z, p, r, m, n):
    premises = [rf"{x}^2 - ({m} + {p}) {x} + 1 = 0", f"0 < {x} < 1"]
    claim = rf"{x} = \frac{{{m} + {p} %s \sqrt{{({m} + {p})^2 - 4}}}}{{2}}"
    return premises, claim % "-", [claim % "+"]


def first_order_condition(x, y, z, p, r, m, n):
    objective = rf"\max_{{c_t, b_{{t+1}}}} E_0 \sum_{{t=0}}^{{\infty}} \beta^t \frac{{c_t^{{1-{p}}}}}{{1-{p}}}"
    premises = [rf"{objective} \quad \text{{s.t.}} \quad {m} c_t + b_{{t+1}} = R_t b_t + {y}_t"]
    claim = rf"c_t^{{-{p}}} = \beta %s"
    mean = rf"E_t[R_{{t+1}} c_{{t+1}}^{{-{p}}}]"
    return premises, claim % mean, [claim % f"{m} {mean}", claim % rf"E_t[R_{{t+1}}] E_t[c_{{t+1}}^{{-{p}}}]"]


def undetermined_coefficients(x, y, z, p, r, m, n):
    premises = [rf"{x}_t = {p} E_t {x}_{{t+1}} + {m} {y}_t", rf"{y}_t = {r} {y}_{{t-1}}", rf"{x}_t = \psi {y}_t"]
    return premises, rf"\psi = \frac{{{m}}}{{1 - {p}{r}}}", [rf"\psi = \frac{{{m}}}{{1 - {p}}}"]


def matrices(x, y, z, p, r, m, n):
    premises = [rf"A = \begin{{pmatrix}} {m} & {p} \\ {r} & {n} \end{{pmatrix}}"]
    return premises, rf"\det A = {m * n} - {p}{r}", [rf"\det A = {m * n} + {p}{r}"]


def closed_integral(x, y, z, p, r, m, n):
    claim = rf"\int_0^\infty (s^{m} + {r}) e^{{-{p} s}} ds = \frac{{%s}}{{{p}^{m + 1}}} + \frac{{{r}}}{{{p}}}"
    return [], claim % factorial(m), [claim % factorial(m + 1), claim % f"-{factorial(m)}"]


def integral_against_a_distribution(x, y, z, p, r, m, n):
    premises = [rf"S = \int {x}(a)^{m} dF(a)", rf"{x}(a) = {p} a^{r}"]
    moment = rf"\int a^{{{m} {r}}} dF(a)"
    return premises, f"S = {p}^{m} {moment}", [f"S = {p} {moment}", rf"S = {p}^{m} (\int a^{r} dF(a))^{m}"]


def marginal_product_in_a_continuum(x, y, z, p, r, m, n):
    premises = [rf"S = \left(\int_0^1 {x}(i)^{m} di\right)^{p}"]
    claim = rf"\frac{{\partial S}}{{\partial {x}(i)}} = {m} {p} %s {x}(i)^{m - 1}"
    return premises, claim % rf"S^{{1 - 1/{p}}}", [claim % "S", claim % ""]


def arguments_left_out(x, y, z, p, r, m, n):
    premises = [rf"V(a, b) = {m} a + {p} W(b)^{n}"]
    return premises, rf"{p} W^{n} = V - {m} a", [rf"{p} W^{n} = V + {m} a", rf"{p} W(a)^{n} = V(a, b) - {m} a"]


KINDS = [
    *(substitution, expectation, iterated_expectation, infinite_sum, finite_sum, aggregation, steady_state),
    *(log_linearisation, second_order, lognormal, variance, total_derivative, implicit_derivative, ito),
    *(inside_a_maximum, inequality, root, first_order_condition, undetermined_coefficients, matrices),
    *(closed_integral, integral_against_a_distribution, marginal_product_in_a_continuum, arguments_left_out),
]


def verdict(folder, premises, claim):
    """A range or a distribution stands in the text, and any other premise in a display."""
    shown = [premise for premise in premises if not premise.startswith("0 <") and r"\sim" not in premise]
    body = [rf"\begin{{equation}} {premise} \end{{equation}}" for premise in shown]
    body += [f"Here ${premise}$." for premise in premises if premise not in shown]
    named = ", ".join(f"({n})" for n in range(1, len(shown) + 1)) or "nothing"
    body += [f"% derive: from {named}", rf"\begin{{equation}} {claim} \end{{equation}}"]
    return derive.check_paper(paper(folder, "\n".join(body))).equations[-1].verdict


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_true_claim_holds_and_no_false_one_does(kind, seed, tmp_path):
    draw = random.Random(f"{kind.__name__} {seed}")
    greek = [f"{letter} " for letter in draw.sample(GREEK, 2)]
    premises, true, false = kind(*draw.sample(LETTERS, 3), *greek, *draw.sample(range(2, 6), 2))
    assert verdict(tmp_path, premises, true) == "holds"
    assert [claim for claim in false if verdict(tmp_path, premises, claim) == "holds"] == []
