"""Steps whose premises name their parts: terms of an expansion, coefficients in a scope, and a length."""

import re

import pytest

import derive


def report(folder, *rows):
    """Each row is a formula, and perhaps its hint after a % sign. The nth has the label `n`."""
    parts = (row.partition(" % ") for row in rows)
    body = "\n".join(
        rf"\begin{{equation}}\label{{{n}}} {formula}{f' % derive: {hint}' * bool(hint)}" + "\n\\end{equation}"
        for n, (formula, _, hint) in enumerate(parts, 1)
    )
    (folder / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}")
    return derive.check_paper(folder / "a.tex", strict=True)


def last(folder, *rows):
    return report(folder, *rows).entries[-1].verdict


@pytest.mark.parametrize(
    ("whole", "first", "second", "slip"),
    [
        (r"C_t/\bar C - 1", r"\hat C_t", r"\hat C_t^2/2", ("/2", "")),
        (r"(N_t/\bar N)^{\phi} - 1", r"\phi \hat N_t", r"\phi^2 \hat N_t^2/2", (r"\phi^2", r"\phi")),
        (r"\frac{P_t Y_t}{\bar P \bar Y} - 1", r"\hat P_t + \hat Y_t", r"(\hat P_t + \hat Y_t)^2/2", ("/2", "/3")),
        (r"1 - \bar K/K_t", r"\tilde K_t", r"-\tilde K_t^2/2", ("-", "")),
        (r"\frac{H_t}{H_{t-1}} - 1", r"\hat H_t - \hat H_{t-1}", r"(\hat H_t - \hat H_{t-1})^2/2", ("/2", "/4")),
    ],
)
def test_an_expansion_whose_hats_stand_only_in_its_premises(tmp_path, whole, first, second, slip):
    def rows(quadratic):
        named = rf"G_t \equiv {whole}", rf"F_t \equiv {first}", rf"S_t \equiv {quadratic}"
        return *named, r"G_t \approx F_t + S_t % from 1, 2, 3 by second-order expansion"

    assert last(tmp_path, *rows(second)) == "holds"
    assert last(tmp_path, *rows(second.replace(*slip))) == "wrong"


@pytest.mark.parametrize("name", ["k", r"\kappa", "b_1", r"\Omega_{y}", r"c^{\mathrm{A}}"])
def test_a_coefficient_is_defined_anew_in_each_scope(tmp_path, name):
    def variant(scope, start, value):
        return (
            rf"y_t = {value} x_t % scope {scope}; assume",
            rf"2 y_t = {name} x_t % from {start}, {start + 2}",
            rf"{name} \equiv 2 {value}",
        )

    assert not report(tmp_path, *variant("open", 1, "a"), *variant("closed", 4, "g h")).open


@pytest.mark.parametrize(
    "beyond",
    [
        r"z_t = \frac{w_t}{\rho^3}",
        r"z_t = \frac{w_{t-1} + m}{\rho^2}",
        r"z_t = \frac{\log \rho}{\rho} w_t",
        r"z_t = \max w_t",
        r"z_t = E_t^{i} w_{t+1} - E_t^{j} w_{t+1}",
    ],
)
def test_a_step_is_not_wrong_for_want_of_a_premise_that_cannot_be_held(tmp_path, beyond):
    rows = rf"{beyond} % assume", r"u_t \equiv z_t - E_{t-1} z_t", r"u_t = K w_t % given $\rho = 0$; from 1, 2"
    assert last(tmp_path, *rows) not in ("wrong", "holds")


@pytest.mark.parametrize(
    ("premise", "length", "claim"),
    [
        (r"p_t = \frac{1}{N} \sum_{j=0}^{N-1} x_{t-j}", "N = 2", r"2 p_t = x_t + x_{t-1}"),
        (r"V = \sum_{s=1}^{T} \delta^s", "T = 4", r"V = \delta (1 + \delta) (1 + \delta^2)"),
        (r"G_t = \prod_{i=1}^{J} R_{t+i}", "J = 2", r"G_t = R_{t+1} R_{t+2}"),
    ],
)
def test_a_display_that_a_hint_names_may_fix_a_length(tmp_path, premise, length, claim):
    assert last(tmp_path, f"{premise} % assume", f"{length} % assume", f"{claim} % from 1, 2") == "holds"
    assert last(tmp_path, f"{premise} % assume", f"{length[:-1]}3 % assume", f"{claim} % from 1, 2") != "holds"


@pytest.mark.parametrize(
    ("formula", "order", "value"),
    [
        (r"\frac{(1 + g)^{n} - 1}{g}", 2, r"\frac{n (n - 1) (n - 2)}{3}"),
        (r"\frac{\log(1 + g)}{g}", 3, r"-\frac{3}{2}"),
        (r"\frac{e^{a g} - 1}{g}", 2, r"\frac{a^3}{3}"),
    ],
)
def test_a_derivative_at_a_point_where_its_formula_reads_zero_over_zero(tmp_path, formula, order, value):
    slope = rf"\left. \frac{{d^{order} D}}{{d g^{order}}} \right|_{{g = 0}}"
    assert last(tmp_path, f"D = {formula} % assume", f"{slope} = {value} % from 1") == "holds"
    assert last(tmp_path, f"D = {formula} % assume", f"{slope} = 1 + {value} % from 1") == "wrong"


@pytest.mark.parametrize("letter", "rwqvy")
def test_a_hat_marks_its_own_letter_before_a_script_capital(tmp_path, letter):
    script = rf"\mathcal{{{letter.upper()}}}_t"
    rows = rf"{letter}_t = a k_t^2 % assume", rf"{script} \equiv \hat {letter}_t^2"
    assert last(tmp_path, *rows, rf"{script} \approx 4 \hat k_t^2 % from 1, 2 by second-order expansion") == "holds"
    assert last(tmp_path, *rows, rf"{script} \approx 2 \hat k_t^2 % from 1, 2 by second-order expansion") == "wrong"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        (r"V_t = \theta K_t", r"\min(\mu_t, V_t - \theta K_t) = 0"),
        (r"i_t = 1 + r_t", r"\max\{i_t, r_t\} = i_t"),
        (r"w_t = m", r"\max(w_t - m, -u_t) = 0"),
        (r"b_t = d_t + 2", r"\min\{b_t, d_t\} = d_t"),
        (r"p = q + s^2", r"\max(p, q) - q = s^2"),
    ],
)
def test_a_maximum_whose_term_the_premises_settle_is_not_wrong(tmp_path, premise, claim):
    assert last(tmp_path, f"{premise} % assume", f"{claim} % from 1") != "wrong"


@pytest.mark.parametrize("name", ["a", "Z", r"\zeta", "G", r"\nu"])
def test_premises_that_meet_at_one_point_are_no_ground_for_an_identity(tmp_path, name):
    log = rf"\mathbb{{E}}[\log {name}_t]"
    rows = rf"\log {name}_t = \phi \log {name}_{{t-1}} + e_t % assume", r"\mathbb{E}_t e_{t+1} = 0 % assume"
    still = (rf"$\mathbb{{E}}[{f} {name}_{{t-1}}] = \mathbb{{E}}[{f} {name}_t]$" for f in ("", r"\log"))
    hint = rf"near ${name} = 1$; given {', '.join(still)}; from 1, 2"
    assert last(tmp_path, *rows, rf"{log} = \phi {log} % {hint}") != "wrong"


@pytest.mark.parametrize("word", ["nx", "mc", "tb", "CA", "MC"])
def test_letters_that_are_set_apart_are_no_word(tmp_path, word):
    first, second = word
    rows = rf"g = (1 + {first}) (1 + {second}) % assume", rf"g = 1 + {first} + {second} + {first} \, {second} % from 1"
    assert last(tmp_path, *rows) == "holds"


@pytest.mark.parametrize(
    ("premise", "value", "claim"),
    [
        (r"\lambda_t = \beta (1 + r_t) E_t \lambda_{t+1}", r"\bar r = 1/4", r"\beta = 4/5"),
        (r"u_t q_t = \delta E_t u_{t+1}", r"\bar q = 1/2", r"\delta = 1/2"),
        (r"m_t = \gamma R_t E_t m_{t+1}", r"\bar R = 2", r"\gamma = 1/2"),
    ],
)
def test_a_parameter_is_calibrated_from_an_equation_with_a_common_factor(tmp_path, premise, value, claim):
    rows = f"{premise} % assume", f"{value} % assume"
    assert last(tmp_path, *rows, f"{claim} % from 1, 2 by steady state") == "holds"
    assert last(tmp_path, *rows, f"{claim.replace('/', '/1')} % from 1, 2 by steady state") == "wrong"


@pytest.mark.parametrize("tax", [r"\tau_{c,", "s_{", r"\omega_{", r"\chi_{d,", "m_{"])
def test_a_term_whose_mean_is_stated_to_be_zero_is_not_missing(tmp_path, tax):
    filler = "".join(
        rf"\begin{{equation}}{v}_t = {n + 2} {v}_{{t-1}}\end{{equation}}" for n, v in enumerate("ABDGHJKNPQ")
    )
    body = (
        rf"\begin{{equation}}\mathbb{{E}}_t ({tax}t+1}}) = 0\end{{equation}} {filler}"
        rf"\begin{{equation}}\label{{e}} C_t (2 + {tax}t}}) = \mathbb{{E}}_t [C_{{t+1}} (2 + {tax}t+1}}) / R_{{t+1}}]"
        r"\end{equation} A hat marks a log deviation. Log-linearising \eqref{e} gives \begin{equation}"
        rf"\hat C_t = \mathbb{{E}}_t \hat C_{{t+1}} - \mathbb{{E}}_t \hat R_{{t+1}} - {tax}t}}/2\end{{equation}}"
    )
    for sign, is_wrong in (("-", False), ("+", True)):
        text = body.replace(f"- {tax}t}}/2", f"{sign} {tax}t}}/2")
        (tmp_path / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{text}\n\\end{{document}}")
        assert derive.check_paper(tmp_path / "a.tex").entries[-1].verdict != ("holds" if is_wrong else "wrong")


@pytest.mark.parametrize(
    ("first", "second", "slip"),
    [
        (r"\hat c_t^2", r"4 \hat y_t^2", ("4", "3")),
        (r"\hat c_t \hat y_t", r"2 \hat y_t^2", ("2 ", "")),
        (r"a \hat c_t \hat c_{t-1}", r"4 a \hat y_t \hat y_{t-1}", ("t-1", "t")),
        (r"(\hat c_t - \hat y_t)^2", r"\hat y_t^2", ("y", "c")),
        (r"\hat c_t^2 + \hat y_t^2", r"5 \hat y_t^2", ("5", "-5")),
    ],
)
def test_names_for_terms_of_second_order_are_not_compared_to_first_order(tmp_path, first, second, slip):
    def verdict(other, step):
        rows = r"c_t = y_t^2 % assume", rf"A_t \equiv {first}", rf"B_t \equiv {other}"
        return last(tmp_path, *rows, rf"A_t \approx B_t % from 1, 2, 3{step}")

    assert verdict(second, " by second-order expansion") == "holds"
    assert verdict(second.replace(*slip), " by second-order expansion") != "holds"
    assert verdict(second.replace(*slip), "") != "holds"


@pytest.mark.parametrize(
    ("premise", "claim", "given"),
    [
        ("x_t = y_t", r"\frac{x_t}{1 - a} = \frac{y_t}{1 - a} + 7 z_t", "a = 1"),
        ("c_t = w_t - n_t", r"\frac{c_t + n_t}{\rho} = \frac{w_t}{\rho} - 1", r"\rho = 0"),
        ("p = q r", r"\frac{p}{\eta - 2} + r = \frac{q r}{\eta - 2}", r"\eta = 2"),
        (r"V_t = \frac{u_t}{1 - \beta}", "u_t = 0", r"\beta = 1"),
        (r"m = \frac{s - 1}{\theta}", "s = 1", r"\theta = 0"),
        (r"\pi_t = \frac{g_t}{1 - \xi^2} + e_t", r"\pi_t = \frac{g_t}{1 - \xi^2} - e_t", r"\xi = 1"),
    ],
)
def test_finite_terms_are_not_lost_beside_a_pole(tmp_path, premise, claim, given):
    assert last(tmp_path, f"{premise} % assume", f"{claim} % given ${given}$; from 1") != "holds"


@pytest.mark.parametrize(
    ("first", "second", "claim"),
    [
        ("g_t = x_t - y_t/a", r"y_t = \frac{g_t}{7} + a x_{t-1}", "y^* = a x^*"),
        ("b_t = m_t - c_t", r"m_t = c_t + \theta b_{t-1}", r"\bar m = \bar c"),
        (r"q_t = \phi (I_t - \delta K_t)", r"I_t = \delta K_{t-1} - h q_{t+1}", r"I^* = \delta K^*"),
        (r"u_t = w_t - \mu z_t", r"w_t = \mu z_t - \kappa u_t", r"\bar w = \mu \bar z"),
        ("d_t = R_t - 1/s", "R_t = 1/s + 3 d_t", "R^* = 1/s"),
    ],
)
def test_a_term_that_all_the_premises_make_zero_is_not_missing(tmp_path, first, second, claim):
    premises = f"{first} % assume", f"{second} % assume"
    assert last(tmp_path, *premises, f"{claim} % from 1, 2 by steady state") != "wrong"
    assert last(tmp_path, *premises, f"{claim.replace('= ', '= 2 ')} % from 1, 2 by steady state") != "holds"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        ("s_t = 2 V_t^g", "s_t V_t^{-g} = 2"),
        ("Y_t = A_t K_t^c", "Y_t K_t^{1-c} = A_t K_t"),
        ("u_t = 3 C_t^s", "(u_t/3)^{1/s^2} = C_t^{1/s}"),
        ("w_t = m N_t^v", "w_t N_t^{-v} = m"),
        ("P_t = z_t D_t^r", "P_t D_t^{2-r} = z_t D_t^2"),
        ("u_t = C_t^e / e", "e u_t / C_t = C_t^{e-1}"),
        ("y_t = n H_t^n", "y_t H_t = n H_t^{n+1}"),
        ("f_t = q + K_{h,t}^q", "(f_t - q) / K_{h,t}^2 = K_{h,t}^{q-2}"),
        ("m_t = d X_t^d", "m_t X_t^c = d X_t^{d+c} + 0 c"),
        ("v_t = L_t^z - z", "L_t (v_t + z) = L_t^{1+z}"),
    ],
)
def test_a_letter_that_is_elsewhere_worked_on_in_the_exponent_is_a_power(tmp_path, premise, claim):
    assert last(tmp_path, f"{premise} % assume", f"{claim} % from 1") == "holds"
    assert last(tmp_path, f"{premise} % assume", f"{claim.replace('= ', '= 5 + ')} % from 1") == "wrong"


@pytest.mark.parametrize(
    ("factor", "shock", "name"),
    [("e", "e_a", "dA"), ("A", "z", "m"), ("Q", "v_1", "x"), ("D", "w", "f"), ("h", "s_b", "p")],
)
def test_a_factor_that_is_stated_to_be_one_at_rest_is_not_missing(tmp_path, factor, shock, name):
    others = "BGHJKNPRUW"
    filler = "".join(f"{v} = {n + 2}*{name} + {v}(-1)/2;" for n, v in enumerate(others))
    (model := tmp_path / "a.mod").write_text(
        f"var S {factor} {name} {' '.join(others)}; varexo {shock}; parameters gam; gam = 0.03;"
        f"model; {name} = exp({shock} + gam); {filler} {factor} = exp({shock}); S = {name}*B/{factor}; end;"
    )
    bare = re.sub(" % derive: .*", "", derive.emit(model, to="latex", sections=["linear"]))
    for claim, verdict in ((r"\exp", "wrong"), (r"2 \exp", "holds")):
        (tmp_path / "a.tex").write_text(bare.replace(r"^{\ast} = \exp", rf"^{{\ast}} = {claim}"))
        entries = derive.check_paper(tmp_path / "a.tex").entries
        assert (
            next(e for e in entries if e.row.labels[-1:] and e.row.labels[-1].endswith(f"state:{name}")).verdict
            != verdict
        )


@pytest.mark.parametrize(
    ("law", "first", "second"),
    [
        (
            r"\frac{1}{C_t} = \beta R_t E_t \frac{1}{C_{t+1}}",
            r"\hat C_t + \hat R_t - E_t \hat C_{t+1}",
            r"E_t (\hat C_{t+1} - \hat R_t)^2/2 - \hat C_t^2/2",
        ),
        (r"P_t = b E_t D_{t+1}", r"\hat P_t - E_t \hat D_{t+1}", r"\hat P_t^2/2 - E_t \hat D_{t+1}^2/2"),
        (r"F_t = E_t S_{t+1}", r"E_t \hat S_{t+1} - \hat F_t", r"E_t \hat S_{t+1}^2/2 - \hat F_t^2/2"),
        (r"W_t = E_t A_{t+1}^2", r"\hat W_t - 2 E_t \hat A_{t+1}", r"\hat W_t^2/2 - 2 E_t \hat A_{t+1}^2"),
        (
            r"V_t = E_t (M_{t+1} X_{t+1})",
            r"\hat V_t - E_t (\hat M_{t+1} + \hat X_{t+1})",
            r"\hat V_t^2/2 - E_t (\hat M_{t+1} + \hat X_{t+1})^2/2",
        ),
    ],
)
def test_named_quadratic_terms_may_cancel_where_the_future_is_certain(tmp_path, law, first, second):
    def verdict(weight):
        claim = rf"0 \approx {first} + {weight} Q_t % from 1, 2 by second-order expansion"
        return last(tmp_path, f"{law} % assume", rf"Q_t \equiv {second}", claim)

    assert verdict("") == "holds"
    assert verdict("2") != "holds"


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (r"z_t = \rho z_{t-1} + e_t", "z"),
        (r"g_t - a g_{t-1} = 2 e_t", "g"),
        (r"(1 + b) \nu_t = \nu_{t-1} - e_t", r"\nu"),
        (r"m_t = m_{t-1} / 2 + s e_t", "m"),
        (r"e_t = d_t - \theta \phi d_{t-1}", "d"),
    ],
)
def test_a_stationary_shock_has_a_mean_of_zero(tmp_path, law, name):
    def verdict(law, claim):
        given = rf"given $E[{name}_{{t-1}}] = E[{name}_t]$; from 1, 2"
        return last(tmp_path, f"{law} % assume", r"E_t e_{t+1} = 0 % assume", f"{claim} % {given}")

    assert verdict(law, f"E[{name}_t] = 0") == "holds"
    assert verdict(f"{law} + 1", f"E[{name}_t] = 0") != "holds"
    assert verdict(law, f"E[{name}_t^2] = 0") != "holds"


def test_a_hint_may_name_a_constant_of_another_scope_unless_it_has_a_rival(tmp_path):
    def verdict(own):
        rows = r"a \equiv 2 b % scope one", rf"{own} \equiv 3 b % scope two", "x_t = a y_t + c % assume"
        return last(tmp_path, *rows, "x_t = 2 b y_t + 3 b % from 1, 2, 3")

    assert (verdict("c"), verdict("a")) == ("holds", "unchecked")


def test_a_constant_is_not_lent_to_a_premise_whose_scope_has_its_own(tmp_path):
    def verdict(own):
        rows = r"a \equiv 2 b % scope one", rf"{own} \equiv 3 b % scope two", "x_t = a y_t % assume"
        return last(tmp_path, *rows, "x_t = 2 b y_t % scope three; from 1, 3")

    assert (verdict("c"), verdict("a")) == ("holds", "unchecked")


def test_a_later_definition_of_a_hat_does_not_make_an_earlier_expansion_wrong(tmp_path):
    def verdict(slope):
        claim = rf"\hat V_t = {slope} \hat C_t % from 2 by log-linearisation"
        rows = r"\hat V_t \equiv V_t - \bar V", "V_t = C_t^2 % assume", claim, r"\hat C_t \equiv \log(C_t/\bar C)"
        return report(tmp_path, *rows).entries[2].verdict

    assert (verdict(r"2 \bar C"), verdict(r"3 \bar C")) == ("holds", "wrong")


@pytest.mark.parametrize(
    ("flow", "condition", "far"),
    [
        (r"x_t^2/2 + \mu_t (E_t x_{t+3} - u_t)", r"0 = x_t + \beta^{-3} \mu_{t-3}", r" + \beta^{-3} \mu_{t-3}"),
        (
            r"x_t^2/2 + \lambda_t (x_{t-4} - u_t)",
            r"0 = x_t + \beta^4 E_t \lambda_{t+4}",
            r" + \beta^4 E_t \lambda_{t+4}",
        ),
        (
            r"\log (x_t - h x_{t-5}) - p_t x_t",
            r"p_t = \frac{1}{x_t - h x_{t-5}} - E_t \frac{h \beta^5}{x_{t+5} - h x_t}",
            r" - E_t \frac{h \beta^5}{x_{t+5} - h x_t}",
        ),
        (r"A_t x_{t-6}^{\alpha} - x_t - x_{t-1}", r"1 + \beta = \alpha \beta^6 E_t A_{t+6} x_t^{\alpha - 1}", r"^6"),
        (
            r"x_t^2/2 + \mu_t (E_t x_{t+4} + x_t - u_t)",
            r"0 = x_t + \mu_t + \beta^{-4} \mu_{t-4}",
            r" + \beta^{-4} \mu_{t-4}",
        ),
    ],
)
def test_a_first_order_condition_has_every_term_of_a_long_lead_or_lag(tmp_path, flow, condition, far):
    def verdict(claim):
        lagrangian = rf"\mathcal{{L}} = E_0 \sum_{{t=0}}^{{\infty}} \beta^t \left[ {flow} \right]"
        return last(tmp_path, lagrangian, f"{claim} % from 1 by first-order condition")

    assert verdict(condition) == "holds"
    assert verdict(condition.replace(far, "")) != "holds"


@pytest.mark.parametrize(
    ("law", "claim", "step"),
    [
        (r"y_t = a_1 + a_{0,t}", r"y^* = a_1 + a_0^*", "steady state"),
        (r"P_t = c_2 c_{1,t}^2", r"P^* = c_2 (c_1^*)^2", "steady state"),
        (r"X_t = b_3 + b_{1,t}", r"X^* \hat X_t = b_1^* \hat b_{1,t}", "log-linearisation"),
        (r"w_t = \tau_0 \tau_{1,t} + \tau_{2,t}", r"w^* = \tau_0 \tau_1^* + \tau_2^*", "steady state"),
        (r"Q_t = g_{2,t}^{g_1}", r"\hat Q_t = g_1 \hat g_{2,t}", "log-linearisation"),
    ],
)
def test_a_numbered_constant_beside_numbered_variables_has_no_date(tmp_path, law, claim, step):
    assert last(tmp_path, f"{law} % assume", f"{claim} % from 1 by {step}") == "holds"
    assert last(tmp_path, f"{law} % assume", f"2 {claim} % from 1 by {step}") == "wrong"


@pytest.mark.parametrize(
    ("rate", "law", "claim"),
    [
        ("i", "d_t = c + u_t", r"\hat d_t = \hat u_t"),
        ("r", "Y_t = K_t^2", r"\hat Y_t = 2 \bar K \hat K_t"),
        (r"\pi", r"\pi_t = w_t + 3", r"\hat \pi_t = \hat w_t"),
        ("i", r"i_t = \log Q_t", r"\hat i_t = \hat Q_t / \bar Q"),
        ("r", "B_t = r_t B_{t-1} + D", r"\hat B_t = \bar r \hat B_{t-1} + \bar B \hat r_t"),
    ],
)
def test_a_rate_may_be_the_example_for_all_deviations(tmp_path, rate, law, claim):
    rows = rf"\hat {rate}_t \equiv {rate}_t - \bar {rate}", f"{law} % assume"
    assert last(tmp_path, *rows, f"{claim} % from 2 by log-linearisation") == "holds"
    assert last(tmp_path, *rows, f"2 {claim} % from 2 by log-linearisation") != "holds"


@pytest.mark.parametrize(
    ("premise", "first", "second"),
    [
        (r"y_t = \max \{0, x_t\} + z_t", r"3 \max \{0, x_t\}", "+ 3 z_t = 3 y_t"),
        (r"c_t + s_t = \min (w_t, m_t)", r"\min (w_t, m_t)", "- s_t = c_t"),
        (r"i_t = \max [r_t, b] + e_t", r"2 \max [r_t, b]", "+ 2 e_t = 2 i_t"),
        (r"V_t = \max \{A_t, B_t\} - \min \{A_t, B_t\}", r"\max \{A_t, B_t\}", r"- V_t = \min \{A_t, B_t\}"),
        (r"d_t = k + \min \left\{ p_t, q_t, 1 \right\}", r"\min \left\{ p_t, q_t, 1 \right\}", "- d_t = -k"),
    ],
)
def test_a_line_with_the_maximum_of_a_list_runs_on(tmp_path, premise, first, second):
    def verdicts(rest):
        stated = rf"\begin{{equation}}\label{{1}}{premise}\end{{equation}}"
        body = f"{stated}\n% derive: from 1\n" + rf"\begin{{align}}&{first} \notag \\ &\qquad {rest}\end{{align}}"
        (tmp_path / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}")
        return [entry.verdict for entry in derive.check_paper(tmp_path / "a.tex").entries[1:]]

    assert verdicts(second) == ["holds"]
    assert verdicts(f"{second} + 1") == ["wrong"]


@pytest.mark.parametrize(
    ("left", "base", "power"),
    [
        (r"\bar C + \bar I", r"\bar K", r"\alpha"),
        (r"\bar m \bar P", r"\bar Y", r"\eta"),
        (r"\bar P / \bar C", r"\bar m", r"\sigma"),
        (r"\bar Y - \bar I", r"\bar P", r"\nu"),
        (r"2 \bar K", r"\bar I", r"\theta"),
    ],
)
def test_a_parameter_is_not_moved_to_meet_premises_that_a_steady_state_can_meet(tmp_path, left, base, power):
    rows = "x_t = C_t + I_t + K_t + m_t + P_t + Y_t", f"{left} = {base}^{{{power}}}", f"{left} = {base}"
    assert last(tmp_path, *(f"{row} % assume" for row in rows), f"{left} = {power} {base} % from 2, 3") == "wrong"
