"""What an expansion must see: hats on indexed variables, zero steady states, steep equations and scaled shocks."""

import pytest

from tests.check.test_named_parts import last, report

LINEAR = "by log-linearisation"
IN_LEVELS = r"\hat y_t = y_t - y^* % assume"


@pytest.mark.parametrize(
    ("premise", "claim", "slip"),
    [
        (r"C_{i,t} = A_{i,t} N_t^a", r"\hat C_{i,t} = \hat A_{i,t} + a \hat N_t", ("+", "-")),
        (r"Y_t(j) = (P_t(j)/P_t)^{-\eta} Y_t", r"y_t(j) = -\eta (p_t(j) - p_t) + y_t", (r"-\eta", r"\eta")),
        (
            r"K_{i,H,t} = (1 - \delta) K_{i,H,t-1} + X_{i,H,t}",
            r"\tilde K_{i,H,t} = (1 - \delta) \tilde K_{i,H,t-1} + \delta \tilde X_{i,H,t}",
            (r"+ \delta", "+"),
        ),
        (
            r"M_{i,j,t} = (Q_{i,t}/Q_{j,t})^{\sigma} D_{j,t}",
            r"\hat M_{i,j,t} = \sigma (\hat Q_{i,t} - \hat Q_{j,t}) + \hat D_{j,t}",
            ("D_{j", "D_{i"),
        ),
        (
            r"L_t = \sum_{i=1}^n L_{i,t}",
            r"\hat L_t = \sum_{i=1}^n \frac{\bar L_i}{\bar L} \hat L_{i,t}",
            (r"\frac{\bar L_i}{\bar L}", ""),
        ),
    ],
)
def test_a_mark_means_the_same_for_every_index(tmp_path, premise, claim, slip):
    assert last(tmp_path, f"{premise} % assume", f"{claim} % from 1 {LINEAR}") == "holds"
    assert last(tmp_path, f"{premise} % assume", f"{claim.replace(*slip)} % from 1 {LINEAR}") == "wrong"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        (r"N_t = \int_0^1 N_t(i) di", r"\hat N_t = \int_0^1 \hat N_t(i) di"),
        (r"W_t^{1-\theta} = \int_0^1 W_t(j)^{1-\theta} dj", r"w_t = \int_0^1 w_t(j) dj"),
        (r"H_t = \sum_{i=1}^m H_{i,t}", r"\hat H_t = \frac{1}{m} \sum_{i=1}^m \hat H_{i,t}"),
        (r"Y_t^{\rho} = \int_0^1 Y_{j,t}^{\rho} dj", r"\tilde Y_t = \int_0^1 \tilde Y_{j,t} dj"),
        (
            r"Z_{i,t} = C_{i,t} + G_t",
            r"\hat Z_{i,t} = \frac{\bar C}{\bar Z} \hat C_{i,t} + \frac{\bar G}{\bar Z} \hat G_t",
        ),
    ],
)
def test_what_needs_a_symmetric_steady_state_neither_holds_nor_is_wrong(tmp_path, premise, claim):
    entry = report(tmp_path, f"{premise} % assume", f"{claim} % from 1 {LINEAR}").entries[-1]
    assert entry.verdict == "unchecked" and "same steady state" in entry.reason
    assert last(tmp_path, f"{premise} % assume", f"{claim.replace(' = ', ' = 2 ', 1)} % from 1 {LINEAR}") != "holds"


def test_a_symmetric_steady_state_can_be_stated(tmp_path):
    premises = r"N_t = \int_0^1 N_t(i) di % assume", r"\bar N(i) = \bar N % assume"
    assert last(tmp_path, *premises, rf"\hat N_t = \int_0^1 \hat N_t(i) di % from 1, 2 {LINEAR}") == "holds"


@pytest.mark.parametrize(
    ("premise", "zero", "claim"),
    [
        (r"g_t = \mu + x_{t-1}", "x^* = 0", r"\hat g_t = \hat x_{t-1}"),
        (r"Y_t = C_t + B_t", r"\bar B = 0", r"\hat Y_t = \hat C_t + \hat B_t"),
        (r"Q_t = e^{z_t} K_t", r"\bar z = 0", r"\hat Q_t = \hat z_t + \hat K_t"),
        (r"W_t = (1 - s_t) V_t", "s^* = 0", r"\tilde W_t = \tilde V_t - \tilde s_t"),
        (r"M_t = M_{t-1} (1 + u_t)", r"\bar u = 0", r"\hat M_t = \hat M_{t-1} + \hat u_t"),
    ],
)
def test_the_hat_of_a_variable_that_is_zero_at_rest_is_not_accused_as_a_logarithm(tmp_path, premise, zero, claim):
    assert last(tmp_path, f"{premise} % assume", f"{zero} % assume", f"{claim} % from 1, 2 {LINEAR}") != "wrong"


@pytest.mark.parametrize("word", ["dc", "dy", "div", "adj", "dw2"])
def test_the_d_of_a_word_is_no_differential(tmp_path, word):
    name = rf"\mathit{{{word}}}"
    rows = rf"\hat{{{name}}}_t = {name}_t - {name}^* % assume", rf"{name}_t = m + x_t^2 % assume"
    claim = rf"\hat{{{name}}}_t = 2 x^* \hat x_t % from 2 {LINEAR}"
    assert last(tmp_path, *rows, claim) == "holds"
    assert last(tmp_path, *rows, claim.replace("= 2", "= 3")) == "wrong"


@pytest.mark.parametrize(
    ("shock", "law", "claim"),
    [
        (r"\varepsilon", r"a_t = \rho a_{t-1} + s_{t-1} @_t", r"\hat a_t = \rho \hat a_{t-1} + s^* @_t"),
        (r"\epsilon", r"z_t = e^{v_t} @_t", r"\hat z_t = e^{v^*} @_t"),
        (r"\varepsilon^{\mathrm{g}}", r"g_t = m + h_t^2 @_t", r"\hat g_t = {h^*}^2 @_t"),
        (r"\epsilon", r"r_t = b + k_{t-1} w_{t-1} @_t", r"\hat r_t = k^* w^* @_t"),
        (r"\varepsilon", r"u_t = c u_{t-1} - \frac{@_t}{n_{t-1}}", r"\hat u_t = c \hat u_{t-1} - \frac{@_t}{n^*}"),
    ],
)
def test_a_shock_whose_size_varies(tmp_path, shock, law, claim):
    def verdict(claim):
        rows = IN_LEVELS, f"{law} % assume", "E_t @_{t+1} = 0 % assume", f"{claim} % from 2, 3 {LINEAR}"
        return last(tmp_path, *(row.replace("@", shock) for row in rows))

    assert verdict(claim) == "holds"
    assert verdict(claim.replace("@_t", "2 @_t")) == "wrong"


@pytest.mark.parametrize("size", [300, 600, 1000, 1500, 2500])
def test_a_steep_equation_is_met_order_by_order(tmp_path, size):
    near = rf"given ${size} < \eta < {2 * size}$, $0.2 < \alpha < 0.4$; near $H = {-2 / size:.5f}$, $Y = 1$, $m = -4$"
    rows = IN_LEVELS, rf"(\exp H_t)^{{\eta}} = (1 - \alpha) \exp(Y_t - H_t + m_t) % {near}; assume"
    assert last(tmp_path, *rows, rf"(1 + \eta) \hat H_t = \hat m_t + \hat Y_t % from 2 {LINEAR}") == "holds"
    assert last(tmp_path, *rows, rf"\eta \hat H_t = \hat m_t + \hat Y_t % from 2 {LINEAR}") == "wrong"


@pytest.mark.parametrize(
    ("premise", "claim", "slip"),
    [
        (r"X_t = \epsilon_t^{a} Y_t", r"\hat X_t = X^* (a \hat \epsilon_t/\epsilon^* + \hat Y_t/Y^*)", ("+", "-")),
        (r"m_t = 1 - 1/\varepsilon_t", r"\hat m_t = \hat \varepsilon_t/{\varepsilon^*}^2", ("^2", "")),
        (r"B_t = \epsilon_t D_t", r"\hat B_t = \bar \epsilon \hat D_t + \bar D \hat \epsilon_t", ("+", "-")),
        (r"u_t = \log \epsilon_{w,t}", r"\hat u_t = \hat \epsilon_{w,t}/\epsilon_w^*", ("/", " ")),
        (r"q_t = \varepsilon_t^2", r"\hat q_t = 2 \bar \varepsilon \hat \varepsilon_t", ("2", "3")),
    ],
)
def test_an_epsilon_with_a_steady_state_is_no_innovation(tmp_path, premise, claim, slip):
    rows = IN_LEVELS, f"{premise} % assume"
    assert last(tmp_path, *rows, f"{claim} % from 2 {LINEAR}") == "holds"
    assert last(tmp_path, *rows, f"{claim.replace(*slip)} % from 2 {LINEAR}") == "wrong"


@pytest.mark.parametrize(
    ("upper", "lower", "label"),
    [(r"\Pi", r"\pi", "ann"), ("R", "r", "k"), ("Y", "y", "nat"), ("W", "w", "H"), (r"\Lambda", r"\lambda", "b")],
)
def test_a_labelled_variable_in_both_cases_keeps_its_own_hat(tmp_path, upper, lower, label):
    raised = rf"^{{\mathrm{{{label}}}}}_t"
    rows = rf"{upper}{raised} = 4 x_t - 3 % assume", rf"{lower}{raised} = z_t^2 % assume"
    rows += (rf"\hat{{{lower}}}{raised} = 2 z^* \hat z_t % from 3 {LINEAR}",)
    assert not report(tmp_path, IN_LEVELS, *rows, rf"\hat{{{upper}}}{raised} = 4 \hat x_t % from 2 {LINEAR}").open


@pytest.mark.parametrize(
    ("power", "size"), [(-60, "6000000000"), (-70, "260000000000"), (-80, "11000000000000"), (60, "0.00000000016")]
)
def test_a_value_that_is_stated_to_be_extreme_is_no_degenerate_point(tmp_path, power, size):
    near = rf"given ${power - 1} < g < {power + 1}$; near $V = 0.687$, $s = {size}$"
    rows = rf"s_t = E_t V_{{t+1}}^{{g}} % {near}; assume", "m_t = s_t V_t^{-g} + V_t % assume"
    assert last(tmp_path, *rows, r"m^* = 1 + V^* % from 1, 2 by steady state") == "holds"
    assert last(tmp_path, *rows, r"m^* = 2 + V^* % from 1, 2 by steady state") == "wrong"


@pytest.mark.parametrize("name", [r"\mathrm{T}", r"\text{H}", r"\mathrm{q}", r"\mathrm{\Omega}", r"\mathit{b}"])
def test_a_hat_over_a_letter_in_another_font_is_its_deviation(tmp_path, name):
    premise = f"Y_t = {name}_t^2 K_t % assume"
    claim = rf"\hat Y_t = 2 \hat{{{name}}}_t + \hat K_t % from 1 by log-linearisation"
    assert last(tmp_path, premise, claim) == "holds"
    assert last(tmp_path, premise, claim.replace("2", "3")) == "wrong"


@pytest.mark.parametrize(
    ("near", "first", "second", "claim", "slip"),
    [
        ("$x = 0$, $z = 0$", "x_t = a x_{t-1} + b z_t", "z_t = c x_t", "x^* = 0", "x^* = b"),
        ("$p = 0$, $g = 0$", "p_t = b p_{t+1} + k g_t", "0 = p_t + m g_t", "g^* = 0", "g^* = 1 - b"),
        ("$u = 0$, $v = 0$", "u_t = n v_t + u_{t-1}/2", "v_t = -u_t/n", "v^* = 0", "v^* = n"),
        (
            "$L = 0$, $h = 0$",
            "L_t = 0.9 L_{t+1} - h_t^2/50",
            "h_t = s/1000",
            "L^* = -s^2/5000000",
            "L^* = -s^2/4000000",
        ),
        ("$d = 0$, $f = 0$, $q = 1$", "q_t = w + 3 d_t + f_t", "d_t = f_t/2 = d_{t-1}/3", "q^* = w", "q^* = 3 w"),
    ],
)
def test_a_steady_state_that_is_stated_to_be_zero_is_no_degenerate_point(tmp_path, near, first, second, claim, slip):
    rows = f"{first} % near {near}; assume", f"{second} % assume"
    assert last(tmp_path, *rows, f"{claim} % from 1, 2 by steady state") == "holds"
    assert last(tmp_path, *rows, f"{slip} % from 1, 2 by steady state") != "holds"


@pytest.mark.parametrize(
    ("premise", "name", "claim"),
    [
        ("0 = a_t w_t - b_t w_t", r"\Omega = a^* - b^*", r"0 = \Omega \hat w_t + w^* \hat a_t - w^* \hat b_t"),
        ("q_t m_t^2 = q_t n_t", r"\Xi = {m^*}^2 - n^*", r"q^* \hat n_t = \Xi \hat q_t + 2 q^* m^* \hat m_t"),
        ("z_t r_t = z_t f_t", r"\kappa = r^* - f^*", r"z^* \hat f_t = \kappa \hat z_t + z^* \hat r_t"),
        (
            r"p_t (c_t - \theta d_t) = 0",
            r"\psi = c^* - \theta d^*",
            r"p^* \hat c_t = \theta p^* \hat d_t - \psi \hat p_t",
        ),
        (
            "h_t k_t = h_t k_{t-1} g_t",
            r"\chi = k^* - k^* g^*",
            r"h^* k^* \hat g_t = \chi \hat h_t + h^* (\hat k_t - g^* \hat k_{t-1})",
        ),
    ],
)
def test_a_name_for_a_sum_that_is_zero_at_rest_is_no_degenerate_point(tmp_path, premise, name, claim):
    rows = IN_LEVELS, f"{premise} % assume", name
    assert last(tmp_path, *rows, f"{claim} % from 2, 3 {LINEAR}") == "holds"
    assert last(tmp_path, *rows, f"{claim.replace('^* ', '^* 3 ', 1)} % from 2, 3 {LINEAR}") != "holds"
