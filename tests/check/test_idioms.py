"""Usual ways to write a step. A right one holds, or is at least not accused; its false twin never holds."""

import pytest

from tests.check.test_any_paper import last
from tests.check.test_hints import stepped

NASH, LAW = r"\max_{w} (w - b)^{\eta} (y - w)^{1-\eta}", r"x_t = \rho x_{t-1} + \epsilon_t"
BUDGET = r"\log c_1 + \beta \log c_2 \quad \text{s.t.} \quad c_1 + c_2/R = y"
STEPS = {  # premises, a true claim and a false one
    "a named objective": ([r"\max_{L} \Pi = p L^\alpha - w L"], r"w = \alpha p L^{\alpha-1}", r"w = p L^{\alpha-1}"),
    "a function as the objective": ([r"\max_{a} S(a) = \theta a - k a^2"], r"\theta = 2 k a", r"\theta = k a"),
    "a word as the objective": (
        [r"\min_{k,l} TC = r k + w l \quad \text{s.t.} \quad y = k^\alpha l^{1-\alpha}"],
        r"(1-\alpha) r k = \alpha w l",
        r"\alpha r k = (1-\alpha) w l",
    ),
    "a maximiser": ([r"s^* \in \arg\max_s \{\gamma \log s - \phi s\}"], r"s^* = \gamma/\phi", r"s^* = \phi/\gamma"),
    "an upright argmax": ([r"x_t = \operatorname{argmax}_x [b_t x - x^2]"], "x_t = b_t/2", "x_t = b_t"),
    "an arrow": ([r"U = \log x + \beta \log(y - x) \to \max_{x}"], r"x (1+\beta) = y", r"x \beta = y"),
    "the word maximize": ([r"\operatorname*{maximize}_{q} (a - q) q - c q"], "q = (a-c)/2", "q = a - c"),
    "a capital Max": ([rf"\text{{Max }} U = {BUDGET}"], r"c_2 = \beta R c_1", r"c_1 = \beta R c_2"),
    "an italic Max": ([f"Max_{{c_1,c_2}} {BUDGET}"], r"c_2 = \beta R c_1", r"\beta c_2 = R c_1"),
    "another's choice": ([r"\max_{x_1} \log x_1 + \log x_2 - p (x_1 + x_2)"], "x_1 = 1/p", "x_2 = 1/p"),
    "a rival's output": ([r"\max_{q_i} (a - q_i - q_j) q_i"], "2 q_i = a - q_j", "q_i = a - q_j"),
    "a sector": (["P_t^j = W_t/A_t^j"], "P_t^N A_t^N = W_t", "P_t^N A_t^T = W_t"),
    "a named sector": (
        [r"w_j l_j = \alpha y_j"],
        r"w_{\text{ag}} l_{\text{ag}} = \alpha y_{\text{ag}}",
        r"w_1 l_1 = \alpha y_2",
    ),
    "a listed firm": ([r"x_j = b_j, \quad j = 2, 3"], "x_2 = b_2", "x_1 = b_1"),
    "a letter that is no index": ([r"r_t^i = \pi_t + u_t"], r"r_t^i - u_t = \pi_t", r"r_t^B = \pi_t + u_t"),
    "a starred choice": ([r"\max_{b} f(b) - c b"], "f'(b^*) = c", "f'(b^*) = c b^*"),
    "a dummy": (["C^2 = C"], "(1-C) ((1-C) y + C z) = (1-C) y", "(1-C) ((1-C) y + C z) = (1+C) y"),
    "effort": ([r"\max_{e} w e - e^2/2"], "e = w", "e = 2 w"),
    "a bargain": ([NASH], r"w = \eta y + (1-\eta) b", r"w = \eta b + (1-\eta) y"),
    "upright fonts": ([r"y^{\text{eff}} = a + b"], r"y^{\mathrm{eff}} - a = b", r"y^{\mathrm{eff}} + a = b"),
    "a brace round an equation": (
        ["y = a b"],
        r"\underbrace{y + c = c + y}_{\text{by clearing}} = a b + c",
        r"\underbrace{y + c = c + y}_{\text{by clearing}} = a b - c",
    ),
    "a pair of countries": (
        [
            r"\pi_{ni,t} = (d_{ni,t}/P_{n,t})^{-\theta}",
            r"P_{n,t}^{-\theta} = \sum_{i=1}^N d_{ni,t}^{-\theta}",
            r"X_t = \sum_{n=1}^N P_{n,t}",
        ],
        r"\sum_{i=1}^N \pi_{ni,t} = 1",
        r"\sum_{n=1}^N \pi_{ni,t} = 1",
    ),
    "a country at rest": (
        [r"w_{n,t} L_{n,t} = \beta Y_{n,t}", r"Z_t = \sum_{n=1}^N Y_{n,t}"],
        r"w_n = \beta Y_n/L_n",
        r"w_n = Y_n/L_n",
    ),
    "a half": (["y = 1/2 x"], "2 y = x", "2 x y = 1"),
    "fewer arguments": (
        [r"P_t(a_t, b_t) = b_t \theta - a_t", "a_t = w_t - b_t y"],
        r"P_t(b_t) = b_t \theta + b_t y - w_t",
        r"P_t(b_t) = b_t \theta - b_t y - w_t",
    ),
    "a free response": (
        ["y = a + b z"],
        r"\frac{dy}{da} = 1 + b \frac{dz}{da}",
        r"\frac{dy}{da} = 1 - b \frac{dz}{da}",
    ),
    "an implicit response": (
        ["Y = C + I(r)", "C = c Y"],
        r"\frac{dr}{dY} = \frac{1-c}{I'(r)}",
        r"\frac{dr}{dY} = \frac{1+c}{I'(r)}",
    ),
    "the slope of a law of motion": (
        [r"k_{t+1} = s k_t^\alpha"],
        r"\frac{dk_{t+1}}{dk_t} = \alpha s k_t^{\alpha-1}",
        r"\frac{dk_{t+1}}{dk_t} = \alpha s k_{t-1}^{\alpha-1}",
    ),
    "a forward solution": (
        [r"\pi_t = \beta E_t \pi_{t+1} + \kappa x_t", LAW],
        r"\pi_t = \frac{\kappa}{1-\beta\rho} x_t",
        r"\pi_t = \frac{\kappa}{1-\beta} x_t",
    ),
    "a shock named u": ([r"x_t = \rho x_{t-1} + u_t"], r"E_t x_{t+1} = \rho x_t", r"E_t x_{t+1} = \rho^2 x_t"),
    "a small constant": ([r"y = \frac{1}{1-x}"], r"y \approx 1 + x", r"y \approx 1 - x"),
}


@pytest.mark.parametrize(("premises", "true", "false"), STEPS.values(), ids=STEPS)
def test_a_usual_step_holds_and_its_false_twin_does_not(premises, true, false, tmp_path):
    assert stepped(tmp_path, premises, None, true).verdict == "holds"
    assert stepped(tmp_path, premises, None, false).verdict != "holds"


def test_a_forward_solution_says_that_it_rules_out_bubbles(tmp_path):
    premises, claim, _ = STEPS["a forward solution"]
    assert any("no bubble" in each for each in stepped(tmp_path, premises, None, claim).assuming)


def test_a_dividend_is_no_division(tmp_path):
    assert last(tmp_path, f"<<q_t = p_t + x_t>> and dividends are <<{LAW}>>").verdict == "definition"


def test_a_law_with_a_unit_root_has_no_one_forward_solution(tmp_path):
    premises = ["c_t = E_t c_{t+1} - r_t", r"E_t r_{t+1} = \rho r_t"]
    assert stepped(tmp_path, premises, None, r"c_t = 17 - \frac{r_t}{1-\rho}").verdict != "holds"


@pytest.mark.parametrize(
    ("premise", "words", "claim"),
    [
        (r"y = k^\alpha", "", r"y' = \alpha k^{\alpha-1}"),
        (r"y = k^\alpha", "", r"\frac{\delta y}{\delta k} = \alpha k^{\alpha-1}"),
        (r"T(b) = \rho b + 1", "", r"\frac{D T(b)}{D b} = \rho"),
        (r"F(K,L) = K^\alpha L", "", r"D_K F(K,L) = \alpha K^{\alpha-1} L"),
        ("U = x^a y^b", "", r"MRS = \frac{U_x}{U_y} = \frac{a y}{b x}"),
        (r"k_{t+1} = s y_t + (1-\delta) k_t", "", r"\Delta k_t = s y_t - \delta k_t"),
        (r"1 + i_t = (1 + r_t)(1 + \pi_{t+1})", "", r"i_t = r_t + \pi_{t+1}"),
        (r"d_t = \frac{1+r}{1+g} d_{t-1} - s_t", "", r"d_t - d_{t-1} \approx (r-g) d_{t-1} - s_t"),
        ("R_t = 1 + r_t", "", r"\hat R_t \approx r_t - r"),
        (r"\Pi(q) = (a - b q) q", "The first-order condition is", "a - 2 b q = 0"),
        (r"y = c^{-\sigma}", "With log utility,", "y = 1/c"),
        ("Y = C + I + G", "In the absence of government,", "Y = C + I"),
        (r"Y = \int_0^1 y_i di", "In a symmetric equilibrium", "Y = y_i"),
    ],
)
@pytest.mark.parametrize("hint", ["", "% derive: from (1)\n"])
def test_a_step_that_is_right_by_a_convention_or_in_words_is_not_accused(premise, words, claim, hint, tmp_path):
    assert last(tmp_path, f"<<{premise}>> {words or 'Hence'}\n{hint}<<{claim}>>").verdict == "unchecked"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        (r"w_t = \alpha + \beta y_t", r"E[w_t \mid a_t] = w_t"),
        (r"T(b) = \rho b + 1", r"\frac{D T(b)}{D b} = \rho + 1/b"),
        ("Y_t = A_t K_t", r"\hat Y_t \approx \hat A_t + \hat K_t + 5 \hat A_t \hat Z_t"),
        (r"Y_t = A_t^\alpha", r"Y_t - Y \approx \alpha \frac{Y_{t-1}}{A_{t+3}} (A_t - A)"),
        (r"\max_{x} f(x) = f(x^*)", "f(x) = f(x^*)"),
        ("n_t = (1-s) n_{t-1} + q v_t", "E_t n_{t+1} = (1-s) n_t"),
        ("y = e^2", r"\log y = 2"),
    ],
)
def test_what_the_step_cannot_see_does_not_hold(premise, claim, tmp_path):
    assert stepped(tmp_path, [premise], None, claim).verdict != "holds"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        (r"\frac{M_t}{P_t} = C_t^{\sigma}", r"m_t = \sigma c_t"),
        (r"\frac{B_t}{P_t} = \chi Y_t", "b_t = y_t"),
        (r"\frac{K_t}{L_t} = A_t^\psi", r"k_t = \psi a_t"),
    ],
)
def test_a_step_is_not_accused_under_a_meaning_that_was_only_supposed(premise, claim, tmp_path):
    entry = last(tmp_path, f"<<{premise}>> Log-linearising,\n% derive: from (1)\n<<{claim}>>")
    assert (entry.verdict, entry.suspect) == ("unchecked", None)


def test_a_slip_is_found_under_a_meaning_that_was_only_supposed(tmp_path):
    premise = r"\frac{D_t}{P_t} = Y_t - \frac{W_t}{P_t} N_t"
    assert stepped(tmp_path, [premise], None, "d_t = Y_t + w_t N_t").verdict == "wrong"
