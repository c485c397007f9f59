"""Spellings that look alike and mean different things are never taken for one another."""

import re

import pytest

from tests.check.test_any_paper import last
from tests.check.test_hints import stepped


def verdicts(tmp_path, premise, step, *claims, preamble=""):
    hint = f"% derive: from (1) by {step}"
    return [last(tmp_path, f"<<{premise}>>\n{hint}\n<<{claim}>>", preamble).verdict for claim in claims]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("E_{i,t} x_{t+1}", "E_t x_{t+1}"),
        ("E_{H,t}[p_{t+1}]", "E_{F,t}[p_{t+1}]"),
        ("E_{it}[v_{t+1}]", "E_{jt}[v_{t+1}]"),
        ("E_i[r_{t+1}]", "r_{t+1}"),
        ("E[r_{t+1} | s_t = 1]", "E[r_{t+1} | s_t = 2]"),
        ("E_t[r_{t+1} | r_{t+1} > 0]", "E_t[r_{t+1}]"),
        ("E_t[r_{t+1} | z_{t+1}]", "E_t[r_{t+1}]"),
        ("E[d_{t+1} | I^i_t]", "E[d_{t+1} | I_t]"),
        ("Var_{i,t}(d_{t+1})", "Var_t(d_{t+1})"),
        (r"\Pr(a | b)", r"\Pr(a, b)"),
        ("f(k_1, \\dots, k_n)", "f(m_1, \\dots, m_n)"),
        (r"\int_A x_i di", r"\int_B x_i di"),
        (r"\sum_s p_s q_s", r"(\sum_s p_s) (\sum_s q_s)"),
        ("b(s^t, s_{t+1}) + b(s^t)", "2 b(s^t)"),
        ("x_{1t}", "x_t"),
        ("e_{2t-2}", "e_{1t}"),
        ("a_{1,2} a_t", "a_{2,1} a_t"),
    ],
)
def test_one_spelling_does_not_stand_for_another(one, other, tmp_path):
    assert stepped(tmp_path, [f"y_t = {one}"], None, f"2 y_t = 2 {other}").verdict != "holds"


@pytest.mark.parametrize(
    ("premises", "false", "true"),
    [
        (
            ["U = u(c, l)", r"u_{c,t} = \beta R u_{c,t+1}"],
            r"\beta R = 1",
            r"u_{c,t+1} / u_{c,t} = 1/(\beta R)",
        ),
        (["y_t = F_t(k)", "g_t = y_{t+1} - y_t"], "g_t = 0", "g_t = F_{t+1}(k) - F_t(k)"),
        ([r"w_t = E_t V_{t+1}(a_t)"], "w_t = V_{t+1}(a_t)", "2 w_t = E_t [2 V_{t+1}(a_t)]"),
        (["c_{t,t} + s_t = w_t"], "c_{t,t}^2 = w_t - s_t", "c_{t,t} = w_t - s_t"),
        ([r"c_{t,t+1} = \beta R_t c_{t,t}"], r"c_{t,t+1} = \beta R_t", r"c_{t-1,t} = \beta R_{t-1} c_{t-1,t-1}"),
        (["p(x, z) = p(x | z) q(z)"], "q(z) = 1", "2 q(z) = 2 p(x, z) / p(x | z)"),
        ([r"m = \sum_{i,j} a_i b_j"], r"m = b_j \sum_i a_i", r"m / \sum_i a_i = \sum_j b_j"),
        ([r"c_{2t+1} = \beta R_t c_{1t}"], r"c_{2t} = \beta R_t c_{1t}", r"c_{2t} = \beta R_{t-1} c_{1t-1}"),
        (["b_{T+1} = 0", "c_t + b_{t+1} = R b_t"], "c_t = R b_t", "c_T = R b_T"),
        (["k_T = 0", "k_{t+1} = s k_t + i_t"], "i_t = - s k_t", "i_{T-1} = - s k_{T-1}"),
    ],
)
def test_every_date_index_and_bar_counts(premises, false, true, tmp_path):
    assert stepped(tmp_path, premises, None, false).verdict != "holds"
    assert stepped(tmp_path, premises, None, true).verdict == "holds"


@pytest.mark.parametrize(
    ("premises", "claim", "assumed"),
    [
        (["p_t = E[d_{t+1} | z_t]"], "2 p_t = E_t[2 d_{t+1}]", "z_t holds all that is known at its date"),
        ([r"x_t = 0 \text{ for } t \leq T", "y_t = x_t + a_t"], "y_t = a_t", r"t \leq T"),
        ([r"p_i = 1 \quad \text{if } i \in A", r"P = \sum_i p_i q_i"], r"P = \sum_i q_i", r"i \in A"),
        ([r"f(k) = \delta k / s", "r = f'(k)"], r"r = \delta / s", "(1) holds at any argument"),
    ],
)
def test_a_premise_that_is_stretched_is_an_assumption(premises, claim, assumed, tmp_path):
    assert stepped(tmp_path, premises, None, claim).json()["assuming"] == [assumed]


@pytest.mark.parametrize(
    ("premises", "false", "true"),
    [
        (["P_t = E_t P_t^*"], "P_t / P_t^* = 1", "P_t / P_t^* = E_t"),
        (
            [r"Q_t = \mathcal{E}_t P_t^f / P_t"],
            "Q_t P_t = P_t^f",
            r"\log Q_t + \log P_t = \log \mathcal{E}_t + \log P_t^f",
        ),
        ([r"q_t = \mathcal{E}_t x_{t+1}"], "q_t = x_{t+1}", r"2 q_t = \mathcal{E}_t [2 x_{t+1}]"),
    ],
)
def test_an_exchange_rate_is_no_expectation(premises, false, true, tmp_path):
    assert stepped(tmp_path, premises, None, false).verdict != "holds"
    assert stepped(tmp_path, premises, None, true).verdict == "holds"


def test_a_variety_is_free_of_its_country(tmp_path):
    premises = ["C_{i,t}(j) = C_{i,t} P_{i,t} / P_{i,t}(j)"]
    assert stepped(tmp_path, premises, None, r"\int_0^1 P_{i,t}(j) C_{i,t}(j) dj = P_{i,t} C_{i,t}").verdict == "holds"


def test_a_sum_over_time_takes_in_the_constraint_of_a_lagrangian(tmp_path):
    stated = [r"\mathcal{L} = \sum_{t=0}^\infty \beta^t (\log C_t - N_t) + \lambda_t [W_t N_t - P_t C_t]"]
    assert stepped(tmp_path, stated, None, r"\beta^t / C_t = \lambda_t P_t").verdict == "holds"
    assert stepped(tmp_path, stated, None, r"\beta^t / C_t = \lambda_t W_t").verdict != "holds"


def test_a_link_that_follows_past_a_faulty_one_does_not_pass_the_fault_on(tmp_path):
    chain = "\\begin{align} p &= a - b \\\\ &= c \\end{align}"
    text = f"<<p = a + b>> <<c = a + b>>\n% derive: from (1), (2)\n{chain}\n% derive: from (4)\n<<2 c = 2 a - 2 b>>"
    assert last(tmp_path, text).verdict != "holds"


EULER = r"u'(c_t) = \beta R_t u'(c_{t+1})"


@pytest.mark.parametrize(
    ("premise", "step", "false", "true"),
    [
        (
            EULER,
            "log-linearisation",
            r"u''(c) c (\hat c_t - 2 \hat c_{t+1}) = u'(c) \hat R_t",
            r"u''(c) c (\hat c_t - \hat c_{t+1}) = u'(c) \hat R_t",
        ),
        (EULER, "steady state", r"u'(c) = 2 \beta R u'(c)", r"\beta R = 1"),
        (r"f(k_t) = m_t^2 f(k_{t-1})", "steady state", "f(k) = 7 m f(k)", "m^2 = 1"),
        (
            r"v'(n_t) = q_t v'(n_{t-1})",
            "log-linearisation",
            r"v''(n) n (\hat n_t + \hat n_{t-1}) = v'(n) \hat q_t",
            r"v''(n) n (\hat n_t - \hat n_{t-1}) = v'(n) \hat q_t",
        ),
        (r"h(x_{t+1}) g_t = \delta h(x_t)", "steady state", r"h(x) g = -\delta h(x)", r"g = \delta"),
    ],
)
def test_premises_are_not_met_by_a_function_that_vanishes(premise, step, false, true, tmp_path):
    found = verdicts(tmp_path, premise, step, false, true)
    assert found[0] != "holds" and found[1] == "holds"


def test_a_constraint_does_not_follow_from_itself_in_another_reading(tmp_path):
    problem = r"<<\max_{c_t, b_t} E_0 \sum_{t=0}^\infty \beta^t u(c_t)>> subject to"
    assert last(tmp_path, problem + r"<<c_t + b_{t+1} = R b_t + \int_0^1 d_t(i) di + T_t>>").verdict == "definition"


@pytest.mark.parametrize(
    ("premises", "false"),
    [
        ([r"v = \overline{x^2} - \bar x^2"], "v = 0"),
        ([r"s = \bar{r_t^2}", r"m = \bar r_t"], "s = m^2"),
        ([r"k = \overline{e^3}"], r"2 k = 2 \bar e^3"),
        ([r"A = \max_{k \leq 1} f(k)", r"B = \max_{k \leq 2} f(k)"], "A = B"),
        ([r"W = \max_{h \in H} (w h - h^2)"], r"2 W = 2 \max_{h \in G} (w h - h^2)"),
        ([r"C = \min_{q \geq 0} g(q)", r"D = \min_q g(q)"], "C - D = 0"),
    ],
)
def test_a_mean_of_a_power_and_the_bounds_of_a_maximum_count(premises, false, tmp_path):
    assert stepped(tmp_path, premises, None, false).verdict != "holds"


def test_a_maximum_with_the_same_bounds_follows(tmp_path):
    stated = [r"A = \max_{k \leq 1} f(k)"]
    assert stepped(tmp_path, stated, None, r"2 A = 2 \max_{k \leq 1} f(k)").verdict == "holds"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        (r"i_t = \rho_i i_{t-1} + (1-\rho_i) \phi \pi_t", r"i_t - \phi \pi_t = \rho_i (i_{t-1} - \phi \pi_t)"),
        (r"R_t = \phi_i R_{t-1} + \varepsilon_{i,t}", r"\varepsilon_{i,t} = R_t - \phi_i R_{t-1}"),
        (r"q_t = \psi_i (x_t - k_t)", r"x_t = k_t + q_t / \psi_i"),
        (r"m_t = \sigma_i u_t + v_t", r"m_{t+1} - v_{t+1} = \sigma_i u_{t+1}"),
        (r"Q_t = 1 + \kappa_i (I_t / K_t - \delta)", r"\kappa_i I_t = K_t (Q_t - 1 + \kappa_i \delta)"),
    ],
)
def test_a_parameter_may_be_labelled_i(premise, claim, tmp_path):
    assert stepped(tmp_path, [premise], None, claim).verdict == "holds"
    assert stepped(tmp_path, [premise], None, claim.replace("=", "= 2")).verdict == "wrong"


@pytest.mark.parametrize(
    ("preamble", "sign"),
    [
        (r"\DeclareMathOperator{\E}{\mathbb{E}}", r"\E"),
        (r"\DeclareMathOperator*{\Ex}{\mathrm{E}}", r"\Ex"),
        (r"\newcommand{\Mean}{\mathrm{\mathbb{E}}}", r"\Mean"),
        ("", r"\operatorname{\mathbb E}"),
        ("", r"\operatorname{\mathrm{E}}"),
    ],
)
def test_an_expectation_may_be_a_font_inside_a_font(preamble, sign, tmp_path):
    premise = rf"p_t = \beta {sign}_t [p_{{t+1}} + d_{{t+1}}]"
    true = rf"p_t / \beta - {sign}_t d_{{t+1}} = {sign}_t p_{{t+1}}"
    found = verdicts(tmp_path, premise, "substitution", true, true.replace("-", "+"), preamble=preamble)
    assert found == ["holds", "wrong"]


@pytest.mark.parametrize("name", [r"\mathsf{a}", r"\mathcal{C}", r"\mathscr{W}", r"\mathfrak{m}", r"\mathtt{z}"])
def test_a_hat_over_a_letter_in_another_font_is_its_deviation(name, tmp_path):
    true = rf"\hat y_t = \hat{{{name}}}_t + \alpha \hat k_t"
    found = verdicts(tmp_path, rf"y_t = {name}_t k_t^\alpha", "log-linearisation", true, true.replace("+", "-"))
    assert found == ["holds", "wrong"]


@pytest.mark.parametrize(
    ("premise", "true"),
    [
        (r"h_t = h_{1,t} + h_{2,t+1}", r"h - h_2 = h_1"),
        (r"c_{1,t} + c_{2,t+1} / R_t = w_t", r"R (w - c_1) = c_2"),
        (r"k_{2,t+1} = (1 - \delta) k_{2,t} + x_{2,t}", r"k_2 - x_2 = (1 - \delta) k_2"),
        (r"y_{1t} = a_t n_{1t} + m_{2t}", r"y_1 - m_2 = a n_1"),
        (r"p_{3,t} = \beta E_t [p_{3,t+1} + d_{3,t+1}]", r"p_3 - \beta p_3 = \beta d_3"),
    ],
)
def test_the_number_of_a_sector_stays_in_the_steady_state(premise, true, tmp_path):
    assert verdicts(tmp_path, premise, "steady state", true, true.replace("-", "+", 1)) == ["holds", "wrong"]


@pytest.mark.parametrize(
    ("dated", "ratio", "true", "false"),
    [
        (r"y_t = k_t^\alpha h_t^{1-\alpha}", r"\bar k = k / h", r"y = \bar k^\alpha h", r"y = \bar k^\alpha / h"),
        (r"b_{t+1} = R b_t - s_t", r"\bar b = \frac{b}{y}", r"s = (R - 1) \bar b y", r"s = (R + 1) \bar b y"),
        (r"y_t = c_t + g_t", r"\bar g = \frac{g}{y}", r"c = (1 - \bar g) y", r"c = (1 + \bar g) y"),
        (r"p_t c_t = w_t n_t", r"\bar w = w / p", r"c = \bar w n", r"c = \bar w / n"),
        (r"m_t = \chi v_t u_t", r"v^* = v / u", r"m = \chi v^* u^2", r"m = \chi v^* u^3"),
    ],
)
def test_a_mark_that_names_a_ratio_is_no_steady_state(dated, ratio, true, false, tmp_path):
    body = f"<<{dated}>>\nLet\n<<{ratio}>>\n% derive: from (1), (2) by steady state\n"
    assert [last(tmp_path, f"{body}<<{claim}>>").verdict for claim in (true, false)] == ["holds", "wrong"]


@pytest.mark.parametrize(
    ("premise", "true"),
    [
        (r"q_{i,t} = \mu_{i,t} w_t + r_t", r"q_i - r = \mu_i w"),
        (r"p_{j,t} = \lambda_{j,t+1} (d_{j,t} + 1)", r"p_j - \lambda_j = \lambda_j d_j"),
        (r"y_{j,t} = \zeta_{j,t} n_{j,t} + f_t", r"y_j - f = \zeta_j n_j"),
        (r"k_{i,t+1} = (1 - \delta_{i,t}) k_{i,t} + x_{i,t}", r"x_i - k_i = (\delta_i - 1) k_i"),
        (r"w_{it} = \phi_{it} a_t + b_t", r"w_i - b = \phi_i a"),
    ],
)
def test_a_greek_variable_of_a_firm_is_a_variable_of_every_firm(premise, true, tmp_path):
    assert verdicts(tmp_path, premise, "steady state", true, true.replace("-", "+", 1)) == ["holds", "wrong"]


@pytest.mark.parametrize(
    ("choices", "objective", "true"),
    [
        ("K_{t-1}", r"K_{t-1}^\alpha K_{G,t}^\gamma - r_t K_{t-1}", r"r_t = \alpha K_{t-1}^{\alpha-1} K_{G,t}^\gamma"),
        ("h_t", r"h_t^\alpha h_{A,t}^\psi - w_t h_t", r"w_t = \alpha h_t^{\alpha-1} h_{A,t}^\psi"),
        ("c_t", r"\log(c_t - \chi c_{a,t}) - p_t c_t", r"p_t = 1 / (c_t - \chi c_{a,t})"),
        ("q", r"(a - b q - b q_{R}) q - m q", r"m = a - 2 b q - b q_{R}"),
        ("n_t, x_t", r"n_t^\nu x_t^\eta x_{P,t} - w_t n_t - x_t", r"1 = \eta n_t^\nu x_t^{\eta-1} x_{P,t}"),
    ],
)
@pytest.mark.parametrize("source", ["(1)", "(2)"], ids=["problem", "Lagrangian"])
def test_a_namesake_with_a_label_is_not_chosen(choices, objective, true, source, tmp_path):
    body = rf"<<\max_{{{choices}}} {objective}>>" + rf"<<\mathcal{{L}} = {objective}>>" * (source == "(2)")
    body += f"\n% derive: from {source} by first-order condition\n"
    found = [last(tmp_path, f"{body}<<{claim}>>").verdict for claim in (true, true.replace("=", "= 3"))]
    assert found == ["holds", "wrong"]


@pytest.mark.parametrize("power", [r"\sigma_L", r"\varphi_{n}", r"\eta_1", r"\nu_{h}", r"\gamma_w"])
def test_a_greek_exponent_with_a_label_is_a_power_on_the_left_too(power, tmp_path):
    true = f"L_t^{{{power}}} = w_t / c_t"
    found = verdicts(tmp_path, f"w_t L_t = c_t L_t^{{1 + {power}}}", "substitution", true, true.replace("/", ""))
    assert found == ["holds", "wrong"]


@pytest.mark.parametrize(
    "name", [r"A_{\mathit{bar}}", r"g^{\mathrm{F}}", r"m_{\text{old}}", r"\phi_{\hat y}", r"v_{\mathcal{H}}"]
)
def test_a_formula_that_is_derived_anew_keeps_the_braces_of_its_names(name, tmp_path):
    premise, claim = f"y = {name} (x + z)^2 / (x + 3 z)", f"2 y = x z + {name}"
    correct = stepped(tmp_path, [premise], None, claim).json()["correct"]
    assert not re.search(r"\\(mathit|mathrm|text|hat|mathcal)[A-Za-z]", correct)
    assert stepped(tmp_path, [premise], None, f"2 y = {correct}").verdict == "holds"


def test_the_parts_of_a_chosen_aggregate_are_chosen_too(tmp_path):
    body = r"""<<\max_{C_t} \log C_t - p_t C_{H,t} - q_t C_{F,t} \quad \text{s.t.} \quad C_t = C_{H,t}^a C_{F,t}^{1-a}>>
    % derive: from (1)
    <<p_t C_{H,t} = a>>"""
    assert last(tmp_path, body).verdict == "holds"


@pytest.mark.parametrize(
    ("choice", "objective", "claim"),
    [
        ("N_t", r"K_t^\alpha N_t^{1-\alpha} - w_t N_t - r_t K_t", r"r_t = \alpha K_t^{\alpha-1} N_t^{1-\alpha}"),
        ("x", r"x^a z^b - p x - q z", r"q = b x^a z^{b-1}"),
        ("h", r"\log h + \log m - w h - i m", r"i = 1 / m"),
        ("e_t", r"e_t s_t - e_t^2 - \kappa s_t^2", r"e_t = 2 \kappa s_t"),
        ("n", r"A n^\nu u - w n - \delta u^2", r"2 \delta u = A n^\nu"),
    ],
)
def test_no_correction_brings_in_the_name_of_the_lagrangian(choice, objective, claim, tmp_path):
    body = rf"<<\max_{{{choice}}} {objective}>><<\mathcal{{L}} = {objective}>>"
    found = last(tmp_path, f"{body}\n% derive: from (2) by first-order condition\n<<{claim}>>").json()
    assert found["verdict"] != "holds" and r"\mathcal" not in (found.get("correct") or "")
