"""Steps from a whole linear system, at a given length, in a limit, and with families of coefficients."""

import numpy as np
import pytest

import derive

NEW_KEYNESIAN = [
    r"\pi_t = \beta E_t \pi_{t+1} + \kappa x_t",
    r"x_t = E_t x_{t+1} - \sigma (\phi \pi_t - E_t \pi_{t+1}) + g_t",
    r"g_t = \rho g_{t-1} + \varepsilon_t",
    r"E_t \varepsilon_{t+1} = 0",
]
ACCELERATOR = [r"Y_t = C_t + I_t + G", r"C_t = c Y_{t-1}", r"I_t = v (C_t - C_{t-1})"]
COBWEB = [r"q_t = a - b p_t", r"q_t = s p_{t-1}"]
OVERSHOOTING = [r"e_{t+1} - e_t = p_t / \ell", r"p_{t+1} - p_t = \delta (e_t - p_t)"]
AVERAGE = [r"w_t = \frac{1}{N} \sum_{j=1}^{N} w_{t-j}"]
ROOTS = "by characteristic polynomial"


def verdicts(folder, premises, claim, hint):
    """Of the rows of the claim. The premises stand in a section, which the hint names."""
    stated = "\n".join(rf"\begin{{equation}}{each} % derive: assume" + "\n\\end{equation}" for each in premises)
    before, _, after = hint.rpartition(";")
    own = f"% derive: {before}{';' * bool(before)} from sec:model {after}\n\\begin{{align}}{claim}\\end{{align}}"
    body = f"\\section{{Model}}\\label{{sec:model}}\n{stated}\n\\section{{Results}}\n{own}"
    (folder / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}")
    return [entry["verdict"] for entry in derive.check_paper(folder / "a.tex").json()["equations"][len(premises) :]]


@pytest.mark.parametrize(
    ("premises", "claim", "slip", "given"),
    [
        (
            NEW_KEYNESIAN,
            r"\beta z^2 - (1 + \beta + \sigma \kappa) z + 1 + \sigma \kappa \phi = 0",
            ("+ 1 +", "+ 1 -"),
            "",
        ),
        (NEW_KEYNESIAN, r"\mu = \rho", (r"\rho", r"\beta"), ""),
        (ACCELERATOR, r"P(m) = m^2 - c (1 + v) m + c v", ("(1 + v)", "v"), ""),
        (COBWEB, r"\lambda = -\frac{s}{b}", ("-", ""), ""),
        (OVERSHOOTING, r"r_1 = 1 - \delta/2 - \sqrt{\delta^2/4 + \delta/\ell}", ("/4", "/2"), ""),
        (AVERAGE, r"N z^N = \sum_{j=0}^{N-1} z^j", ("N-1", "N"), ""),
        (AVERAGE, r"z = -\frac{1}{2}", ("2", "3"), "given $N = 2$;"),
    ],
)
def test_characteristic_roots_hold_and_a_slip_is_wrong(tmp_path, premises, claim, slip, given):
    assert verdicts(tmp_path, premises, claim, given + ROOTS) == ["holds"]
    assert verdicts(tmp_path, premises, claim.replace(*slip), given + ROOTS) == ["wrong"]


@pytest.mark.parametrize("seed", range(4))
def test_the_polynomial_of_a_random_matrix_is_that_of_numpy(tmp_path, seed):
    matrix = np.random.default_rng(seed).integers(1, 6, (3, 3))
    laws = [
        f"{v}_{{t+1}} = " + " + ".join(f"{a} {w}_t" for a, w in zip(row, "xyk", strict=True))
        for v, row in zip("xyk", matrix, strict=True)
    ]
    for error, verdict in ((0, "holds"), (1, "wrong")):
        _, b, c, d = np.rint(np.poly(matrix)).astype(int)
        assert verdicts(tmp_path, laws, f"z^3 {b:+} z^2 {c + error:+} z {d:+} = 0", ROOTS) == [verdict]


@pytest.mark.parametrize(
    ("premises", "claim"),
    [
        (NEW_KEYNESIAN[:2], r"z = \beta"),
        ([r"k_{t+1} = k_t^\alpha"], r"z = \alpha"),
        ([r"x_t = a y_t", r"2 x_t = 2 a y_t"], "z = a"),
        (COBWEB, r"z = \theta"),
        (COBWEB, r"\log z = s"),
    ],
)
def test_roots_are_undecided_without_a_regular_linear_system_and_one_unknown(tmp_path, premises, claim):
    assert verdicts(tmp_path, premises, claim, ROOTS) == ["unchecked"]


def test_rules_hold_together_or_not_at_all(tmp_path):
    scale = r"\Lambda = \frac{1}{(1 - \rho) (1 - \beta \rho) + \sigma \kappa (\phi - \rho)}"
    rules = r"\pi_t &= \kappa \Lambda g_t \\ x_t &= (1 - \beta \rho) \Lambda g_t"
    premises, hint = [*NEW_KEYNESIAN, scale], "by undetermined coefficients"
    assert verdicts(tmp_path, premises, rules, hint) == ["holds", "holds"]
    assert verdicts(tmp_path, premises, rules.replace(r"\beta \rho", r"\beta"), hint) == ["unchecked", "unchecked"]


NOISE = r"E_t e_{t+1} = 0"
PERSISTENT = [r"u_t = \rho u_{t-1} + e_t", NOISE]


@pytest.mark.parametrize(
    ("premises", "rules", "slips"),
    [
        (
            NEW_KEYNESIAN,
            r"\pi_t = \frac{\kappa}{(1 - \rho) (1 - \beta \rho) + \sigma \kappa (\phi - \rho)} g_t",
            [(r"\beta \rho", r"\beta"), ("g_t", "g_{t-1}"), (r"\phi - \rho", r"\phi")],
        ),
        (
            [r"i_t = E_t p_{t+1} - p_t", r"u_t - p_t = -a i_t", *PERSISTENT],
            r"p_t = \frac{u_t}{1 + a (1 - \rho)}",
            [("1 + a", "1 - a"), ("u_t", "e_t")],
        ),
        (
            [r"c_t = E_t c_{t+1}", r"b_t = R b_{t-1} + u_t - c_t", *PERSISTENT],
            r"b_t = b_{t-1} + \frac{1 - \rho}{R - \rho} u_t",
            [(r" + \frac{1 - \rho}{R - \rho} u_t", ""), ("= b", "= R b"), (r"1 - \rho", "1")],
        ),
        (
            [r"q_t = b E_t q_{t+1} - k_t + e_t", r"k_t = k_{t-1} + q_t", NOISE, r"b z^2 - (2 + b) z + 1 = 0"],
            r"k_t = z k_{t-1} + z e_t",
            [("z e_t", "e_t"), ("z k", "z^2 k"), ("+ z e_t", "+ 1.0001 z e_t")],
        ),
        (
            [r"d_t = A - b p_t", r"d_t = c + u_t", *PERSISTENT],
            r"p_t = (A - c - u_t) / b",
            [("A - c", "A"), ("A - c -", "-")],
        ),
        (
            [r"y_t = w_t + n_t", r"w_t = s n_t + u_t", r"n_t = m E_t y_{t+1}", *PERSISTENT],
            r"y_t = \frac{u_t}{1 - m \rho (1 + s)}",
            [("(1 + s)", "s"), (r"m \rho", "m")],
        ),
    ],
)
def test_rules_for_only_some_variables_must_be_part_of_a_solution(tmp_path, premises, rules, slips):
    hint = "by undetermined coefficients"
    assert verdicts(tmp_path, premises, rules, hint) == ["holds"]
    for slip in slips:
        assert verdicts(tmp_path, premises, rules.replace(*slip), hint) == ["unchecked"], slip


def test_a_rule_may_leave_out_a_lag_only_if_a_hint_sets_it_to_zero(tmp_path):
    premises = [r"p_t = b E_t p_{t+1} + m_t", r"m_t = u_t + d_t", r"d_t = \theta d_{t-1}", *PERSISTENT]
    rule, hint = r"p_t = \frac{u_t}{1 - b \rho}", "by undetermined coefficients"
    assert verdicts(tmp_path, premises, rule, hint) == ["unchecked"]
    assert verdicts(tmp_path, premises, rule, f"given $d_{{t-1}} = 0$; {hint}") == ["holds"]


MEAN = r"p_t = \frac{1 - \delta}{1 - \delta^N} \sum_{j=0}^{N-1} \delta^j x_{t-j}"


@pytest.mark.parametrize(
    ("premises", "claim", "slip", "hint"),
    [
        ([MEAN], r"(1 + \delta) p_t = x_t + \delta x_{t-1}", (r"\delta x", "x"), "given $N = 2$;"),
        ([MEAN], r"N p_t = \sum_{j=0}^{N-1} x_{t-j}", ("N p", "(N - 1) p"), r"given $\delta = 1$;"),
        ([MEAN], r"3 p_t = x_t + x_{t-1} + x_{t-2}", ("3", "2"), r"given $N = 3$, $\delta = 1$;"),
        ([r"u_t = \frac{c_t^{1-\gamma} - 1}{1 - \gamma}"], r"u_t = \log c_t", ("= ", "= -"), r"given $\gamma = 1$;"),
        (
            [MEAN, r"w_{-j} \equiv \frac{(1 - \delta) \delta^j}{1 - \delta^N}"],
            r"p_t = \sum_{j=0}^{N-1} w_{-j} x_{t-j}",
            ("j=0", "j=1"),
            "",
        ),
        ([r"x_t E_t (m_{t+1}) = 1"], r"E (x_t m_{t+1}) = 1", ("= 1", "= 2"), ""),
    ],
)
def test_a_special_case_holds_and_its_slip_does_not(tmp_path, premises, claim, slip, hint):
    assert verdicts(tmp_path, premises, claim, hint) == ["holds"]
    assert verdicts(tmp_path, premises, claim.replace(*slip), hint) == ["wrong"]


def test_a_scope_sees_the_one_that_it_lies_inside(tmp_path):
    rows = [
        r"y_t = a n_t \label{f} % derive: scope open; assume",
        r"a = b^2 \label{a} % derive: scope open/small; assume",
        r"y_t = b^2 n_t % derive: from f, a",
        r"a = 2 b \label{b} % derive: scope opened; assume",
        r"y_t = 2 b n_t % derive: from f, b",
    ]
    body = "".join(f"\\begin{{equation}}{row}\n\\end{{equation}}\n" for row in rows)
    (tmp_path / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}")
    found = derive.check_paper(tmp_path / "a.tex").json()["equations"]
    assert (found[2]["verdict"], found[4]["cause"]) == ("holds", "notation")


TAYLOR_RULE = [
    r"\pi_t = \beta E_t \pi_{t+1} + \kappa x_t",
    r"x_t = E_t x_{t+1} - \sigma (i_t - E_t \pi_{t+1})",
    r"i_t = \phi_\pi \pi_t + \phi_x x_t",
]
FORECAST_RULE = [*TAYLOR_RULE[:2], r"i_t = \phi E_t \pi_{t+1}"]
CAGAN = [r"m_t - p_t = -\alpha (E_t p_{t+1} - p_t)", r"m_t = g p_t"]
LEEPER = [r"E_t \pi_{t+1} = a \pi_t", r"b_t = (R - \gamma) b_{t-1} - \pi_t"]
HYBRID = [r"y_t = f E_t y_{t+1} + h y_{t-1} + e_t", r"E_t e_{t+1} = 0"]
BETA = r"given $0 < \beta < 1$;"


@pytest.mark.parametrize(
    ("premises", "claim", "slip", "given"),
    [
        (TAYLOR_RULE, r"\kappa (\phi_\pi - 1) + (1 - \beta) \phi_x > 0", (r"(1 - \beta)", r"\beta (1 - \beta)"), BETA),
        (NEW_KEYNESIAN, r"\phi > 1", ("1", "1.01"), r"given $0 < \beta < 1$, $0 < \rho < 1$;"),
        (CAGAN, r"g < 1", ("<", ">"), r"given $0 < g < 1.5$, $\alpha > 1$;"),
        (LEEPER, r"\gamma > R - 1", ("R - 1", "1 - 1/R"), r"given $a > 1$, $1 < R < 2$, $0 < \gamma < 1$;"),
        (HYBRID, r"f + h < 1", ("f + h", "4 f h"), r"given $0 < f < 1$, $0 < h < 1$;"),
        ([*ACCELERATOR[1:], r"Y_t = C_t + I_t"], r"c v < 1", ("c v", "v"), r"given $0 < c < 1$;"),
    ],
)
def test_a_condition_for_determinacy_holds_and_a_slip_is_wrong(tmp_path, premises, claim, slip, given):
    assert verdicts(tmp_path, premises, claim, f"{given} by determinacy") == ["holds"]
    assert verdicts(tmp_path, premises, claim.replace(*slip), f"{given} by determinacy") == ["wrong"]


SHOCKED = [r"E_t \pi_{t+1} = a \pi_t + u_t", r"u_t = \rho u_{t-1}"]


@pytest.mark.parametrize(
    ("premises", "claim"),
    [
        (SHOCKED, r"a > 1 \\ \rho < 1"),
        ([r"V_t = k_t + \beta E_t V_{t+1}", r"k_t = g k_{t-1}"], r"\beta < 1 \\ g < 1"),
        ([r"q_t = d_t + E_t q_{t+1} / R", r"d_t = m d_{t-2}"], r"R > 1 \\ m < 1"),
        ([r"e_t = w E_t e_{t+1}", r"n_t = (1 + r - s) n_{t-1}"], r"w < 1 \\ r < s"),
        ([r"x_t + y_t = b E_t x_{t+1} + c y_{t-1}", r"x_t - y_t = b E_t x_{t+1} - c y_{t-1}"], r"b < 1 \\ c < 1"),
    ],
)
def test_a_spare_stable_root_does_not_make_up_for_a_state_that_explodes_by_itself(tmp_path, premises, claim):
    given = "given $0 < s < 1$; " * ("r - s" in premises[1])
    assert verdicts(tmp_path, premises, claim, f"{given}by determinacy") == ["holds", "holds"]


def test_the_rank_condition_tells_a_fiscal_regime_from_a_mere_count(tmp_path):
    assert verdicts(tmp_path, SHOCKED, r"(a - 1) (1 - \rho) > 0", "by determinacy") == ["unchecked"]
    either, hint = r"(a - 1) (1 - R + \gamma) > 0", r"given $R > 1$, $0 < \gamma < 1$; by determinacy"
    assert verdicts(tmp_path, LEEPER, either, hint) == ["holds"]
    assert verdicts(tmp_path, LEEPER, r"a > 1 \\ \gamma > R - 1", hint) == ["wrong", "wrong"]


def test_the_conditions_of_one_display_are_taken_together(tmp_path):
    both = r"\phi > 1 \\ \kappa \sigma (\phi - 1) < 2 (1 + \beta)"
    hint = r"given $0 < \beta < 1$; by determinacy"
    assert verdicts(tmp_path, FORECAST_RULE, both, hint) == ["holds", "holds"]
    assert verdicts(tmp_path, FORECAST_RULE, both.replace("< 2", "<"), hint) == ["unchecked", "wrong"]
    assert verdicts(tmp_path, FORECAST_RULE, both.replace("< 2", "< 3"), hint) == ["unchecked", "unchecked"]
    assert verdicts(tmp_path, FORECAST_RULE, r"\phi > 1", hint) == ["wrong"]
    assert verdicts(tmp_path, [r"a E_t p_{t+1} = 20 p_t"], "a < 20", "by determinacy") == ["holds"]
    assert verdicts(tmp_path, [r"a E_t p_{t+1} = 20 p_t"], "a < 21", "by determinacy") == ["wrong"]
    necessary = hint.replace("determinacy", "necessary condition")
    assert verdicts(tmp_path, FORECAST_RULE, r"\phi > 1", necessary) == ["holds"]
    assert verdicts(tmp_path, FORECAST_RULE, r"\phi > 1.1", necessary) == ["wrong"]


@pytest.mark.parametrize(
    ("premises", "claim", "given"),
    [
        ([r"E_t \pi_{t+1} = a \pi_t"], r"a > 2", "given $0 < a < 1$;"),  # it is never unique
        ([r"\pi_{t+1} = a \pi_t"], r"a > 1", ""),  # the lead may be expected, or known
        ([r"E_{t-1} \pi_{t+1} = a \pi_t"], r"a > 1", ""),
        ([r"E_t \pi_{t+1} = a \pi_t + u_t"], r"a > 1", ""),
        ([r"E_t \pi_{t+1} = a \pi_t"], r"a > k", ""),
    ],
)
def test_determinacy_is_undecided_where_the_count_cannot_be_made(tmp_path, premises, claim, given):
    assert verdicts(tmp_path, premises, claim, f"{given} by determinacy") == ["unchecked"]


@pytest.mark.parametrize(
    ("premise", "claim", "slip"),
    [
        (
            r"Y_t = A_t K_{t-1}^{\alpha}",
            r"E[Y_t] \hat Y_t = E[A_t K_{t-1}^{\alpha}] (\hat A_t + \alpha \hat K_{t-1})",
            ("K_{t-1}^", "K_t^"),
        ),
        (
            r"P_t = \beta E_t[P_{t+1} + D_{t+1}]",
            r"E[P_t] \hat P_t = \beta E[P_t] E_t \hat P_{t+1} + \beta E[D_t] E_t \hat D_{t+1}",
            (r"\beta E[D_t]", "E[D_t]"),
        ),
        (
            r"W_t H_t = C_t",
            r"0 = 2 E[W_t H_t] (\hat W_t + \hat H_t) - 2 E[C_t] \hat C_t",
            ("E[W_t H_t]", "E[W_{t-1} H_t]"),
        ),
        (
            r"N_t = (1 - s) N_{t-1} + 2 V_t^{3}",
            r"E[N_t] \hat N_t = (1 - s) E[N_t] \hat N_{t-1} + 6 E[V_t^3] \hat V_t",
            (r"\hat N_{t-1}", r"\hat N_{t-2}"),
        ),
        (r"\log Z_t = \rho \log Z_{t-1} + e_t", r"\hat Z_t = \rho \hat Z_{t-1} + e_t", ("+ e_t", "- e_t")),
    ],
)
def test_a_linear_form_with_means_holds_and_a_slip_is_wrong(tmp_path, premise, claim, slip):
    assert verdicts(tmp_path, [premise], claim, "by averaged derivatives") == ["holds"]
    assert verdicts(tmp_path, [premise], claim.replace(*slip), "by averaged derivatives") == ["wrong"]


@pytest.mark.parametrize(
    "claim",
    [
        r"E[X_t] \hat X_t = E[A_t] E[B_{t+1}] (\hat A_t + E_t \hat B_{t+1})",
        r"X_t \hat X_t = E[A_t B_{t+1}] (\hat A_t + E_t \hat B_{t+1})",
        r"E[X_t \hat X_t] = E[A_t B_{t+1}] (\hat A_t + E_t \hat B_{t+1})",
        r"E[X_t] \hat X_t = E[A_{t-1} B_t] (\hat A_t + \hat B_{t+1})",
        r"E[X_t] \hat X_t = E[A_{t-1} B_t] (\hat A_t + E_t \hat B_{t+1}) + 1",
    ],
)
def test_a_form_that_would_hold_only_with_its_means_dropped_does_not(tmp_path, claim):
    assert verdicts(tmp_path, [r"X_t = A_t E_t B_{t+1}"], claim, "by averaged derivatives") != ["holds"]


@pytest.mark.parametrize(
    ("premises", "rules", "slip"),
    [
        (
            NEW_KEYNESIAN,
            r"x_t = \frac{g_t}{1 + \sigma \phi \kappa} \\ \pi_t = \frac{\kappa g_t}{1 + \sigma \phi \kappa}",
            ("1 +", "1 -"),
        ),
        (
            [r"p_t = a E_t p_{t+1} + d_t", r"d_t = \rho d_{t-1} + u_t", r"E_t u_{t+1} = 0"],
            "p_t = d_t",
            ("d_t", "a d_t"),
        ),
        (
            [r"\phi q_t = E_t q_{t+1} - v_t", r"v_t = \rho v_{t-1} + w_t", r"E_t w_{t+1} = 0"],
            r"q_t = -v_t/\phi",
            ("-", ""),
        ),
    ],
)
def test_a_solution_for_a_shock_with_no_persistence(tmp_path, premises, rules, slip):
    hint = r"given $\rho = 0$; by undetermined coefficients"
    assert set(verdicts(tmp_path, premises, rules, hint)) == {"holds"}
    assert "holds" not in verdicts(tmp_path, premises, rules.replace(*slip), hint)


@pytest.mark.parametrize(
    ("premises", "claim", "slip", "given"),
    [
        ([r"x_t = \frac{a}{1 - a} (p_t - c p_{t-1})", r"x_t = k p_t"], r"\lambda = c", ("c", "c + k"), "a = 1"),
        ([r"y_t = \frac{h E_t q_{t+1} - q_t}{s}", r"y_t = d q_{t-1}"], r"z = 1/h", ("1/h", "h"), "s = 0"),
    ],
)
def test_an_equation_with_a_pole_at_a_given_value_is_multiplied_through(tmp_path, premises, claim, slip, given):
    assert verdicts(tmp_path, premises, claim, f"given ${given}$; {ROOTS}") == ["holds"]
    assert verdicts(tmp_path, premises, claim.replace(*slip), f"given ${given}$; {ROOTS}") == ["wrong"]
