"""Signs that act on what follows them, and names that hide an index. Read as numbers, they let false steps hold."""

import pytest

from tests.check.test_any_paper import last
from tests.check.test_hints import stepped

PRODUCT = "y_t = x_t z_t"
FALSE = {
    "an index in a name": [
        ([r"y = \sum_{i=1}^N \Pr(a_i > b)"], r"y = N \Pr(a_i > b)"),
        ([r"S = \sum_{i=1}^N x^{(i)}"], r"S^2 = N \sum_{i=1}^N (x^{(i)})^2"),
        ([r"C = \int_0^1 c^{h,i} di"], r"\log C = \int_0^1 \log c^{h,i} di"),
        ([r"Y = \sum_{k=1}^K y_{n(k)}"], r"Y^2 = K \sum_{k=1}^K y_{n(k)}^2"),
        ([r"Y = \sum_{n=1}^N y_{nm}"], r"Y^2 = N \sum_{n=1}^N y_{nm}^2"),
        (["y_t = z_{s(t)} + x_t"], "y_{t+1} - x_{t+1} = y_t - x_t"),
    ],
    "a difference": [
        (["Y = C + G", r"m = \frac{\Delta Y}{\Delta G}"], r"m = \frac{Y}{G}"),
        ([r"\Delta Y = c \Delta Y + \Delta G"], r"Y = \frac{G}{1-c}"),
        (["Y = A K"], r"\Delta Y = K \Delta A + A \Delta K"),
        ([PRODUCT], r"\Delta_4 y_t = z_t \Delta_4 x_t"),
        ([r"a_t = \Delta^2 x_t"], r"a_t x_t = (\Delta x_t)^2"),
    ],
    "another belief": [
        *(
            ([PRODUCT], f"{sign} y_{{t+1}} = z_{{t+1}} {sign} x_{{t+1}}")
            for sign in (r"\hat E_t", "E^*_t", r"\bar E_t")
        ),
        ([PRODUCT], r"\mathbb{E}^Q_t [y_{t+1}] = z_{t+1} \mathbb{E}^Q_t [x_{t+1}]"),
        (["p_t = E^Q_t x_{t+1}"], "p_t = E_t x_{t+1}"),
    ],
    "a named operator": [
        ([PRODUCT], rf"\operatorname{{{name}}} y_t = z_t \operatorname{{{name}}} x_t")
        for name in ("plim", "Var", "med", "median", "mean")
    ],
    "the lag operator": [
        ([r"(1-\rho L) y_t = u_t"], r"(1-\rho L) y_t^2 = y_t u_t"),
        ([r"(1-\phi L) z_t = u_t", PRODUCT], "L y_t = z_t L x_t"),
        ([r"y_t = \rho y_{t-1} + u_t"], r"(1-\rho L) y_{t+1} = u_t"),
        ([r"m_t = \theta m_{t+1} + u_t"], r"(1-\theta L) m_t = u_t"),
        ([r"q_t = \alpha q_{t-1} + u_t"], r"q_t = (1-\alpha L) u_t"),
    ],
    "a step that loses a condition": [
        ([r"y = \max\{a, b, c\} + \min\{a, b, c\}"], r"y = \frac{2}{3} (a + b + c)"),
        (["y = x + O(x^2)"], "y^2 = x^2 + O(x^4)"),
        ([r"(1-\sigma) x = (1-\sigma) y", r"\sigma = 1"], "x = y"),
        ([r"\phi p_t = \phi w_t", r"\phi = 0"], "p_t = w_t"),
        ([r"\max_{c, n} \log c - n", r"c \leq w n"], "c = 1/w"),
    ],
}
TRUE = [
    ([r"y_t = \rho y_{t-1} + u_t"], r"(1-\rho L) y_t = u_t"),
    ([r"y_t = \rho y_{t-1} + u_t"], r"y_t = \frac{1}{(1-\rho L)} u_t"),
    ([r"y_t = (\mu + b) y_{t-1} - \mu b y_{t-2} + u_t"], r"(1-\mu L)(1 - b L) y_t = u_t"),
    (["Y = C + G", "C = a + c Y"], r"\frac{\Delta Y}{\Delta G} = \frac{1}{1-c}"),
    (["Y = C + I + G"], r"\Delta Y = \Delta C + \Delta I + \Delta G"),
    ([r"y_t = \hat E_t y_{t+1} + \sigma \hat E_t \pi_{t+1}"], r"y_t = \hat E_t [y_{t+1} + \sigma \pi_{t+1}]"),
    (["p_t = E^Q_t [x_{t+1}] + d_t", "d_t = E_t x_{t+1}"], "p_t - d_t = E^Q_t [x_{t+1}]"),
    (["y = x + O(x^2)"], "y^2 = x^2 + O(x^3)"),
]


@pytest.mark.parametrize(("premises", "claim"), [case for cases in FALSE.values() for case in cases])
def test_a_false_step_does_not_hold(premises, claim, tmp_path):
    assert stepped(tmp_path, premises, None, claim).verdict != "holds"


@pytest.mark.parametrize(("premises", "claim"), TRUE)
def test_a_true_step_holds(premises, claim, tmp_path):
    assert stepped(tmp_path, premises, None, claim).verdict == "holds"


def test_what_is_supposed_is_listed(tmp_path):
    assert "the optimum is interior" in last(tmp_path, r"<<\max_{x \geq 0} a x - x^2>> Hence <<x = a/2>>").assuming
    assert "stays fixed" in last(tmp_path, r"<<Y = A K>> Hence <<\Delta Y = K \Delta A>>").assuming[0]
