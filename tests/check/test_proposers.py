"""What the search supposes with no hint. Each supposition is listed, can be written as a hint, and excuses no slip."""

import pytest

import derive
from tests.check.test_any_paper import last, paper

PRODUCTION = r"<<Y_t = A_t K_{t-1}^\alpha L_t^{1-\alpha}>> "
TREND = r"<<z_t = g_t z_{t-1}>> "
BELLMAN = r"<<V(a, z) = \max_{c, a'} \log c + \beta \sum_{z'} CHANCE V(a', z')>> subject to <<c + a' = R(z) a>> "
# Each is a true step, a slip in it, and a part of what is assumed.
SUPPOSED = {
    "mean zero": [
        (
            r"A shock drives <<g_t = \rho g_{t-1} + v_t>> Thus <<E_t g_{t+1} = \rho g_t>>",
            (r"o g_t>", r"o^2 g_t>"),
            "v_",
        ),
        (
            r"<<a_{t+1} = \mu + \phi a_t + \sigma \epsilon_{t+1}>> So <<E_t a_{t+1} = \mu + \phi a_t>>",
            (r"= \mu + \phi a_t>", r"= \phi a_t>"),
            "epsilon",
        ),
        (r"It is an AR(1), <<m_t = \theta m_{t-1} + e^m_t>> Hence <<E_t m_{t+2} = \theta^2 m_t>>", ("^2", "^3"), "e^"),
        (r"<<p_{t+1} = p_t + \varepsilon_{t+1}>> Therefore <<E_t[p_{t+1} - 2 p_t] = -p_t>>", ("-p_t>", "p_t>"), "= 0"),
        (
            r"<<\log Z_t = \rho \log Z_{t-1} + u_t>> with i.i.d. innovations. So <<E_t \log Z_{t+1} = \rho \log Z_t>>",
            (r"E_t \log Z_{t+1}", r"\log E_t Z_{t+1}"),
            "u_",
        ),
    ],
    "constant returns": [
        (r"<<Y = F(K, L)>> has constant returns to scale, so <<Y/L = F(K/L, 1)>>", ("Y/L", "Y/K"), "circ"),
        (r"G is homogeneous of degree one. <<Q = G(M, N)>> Thus <<2 Q = G(2 M, 2 N)>>", ("2 N", "N"), "circ"),
        (r"With CRS, <<m = H(u, v)>> gives <<m/v = H(u/v, 1)>>", ("u/v", "v/u"), "circ"),
        (r"<<Y = F(K, N)>> is linearly homogeneous. Hence <<Y = K F(1, N/K)>>", ("= K F", "= N F"), "circ"),
        (r"Constant returns: <<X = Z J(a, b, c)>> Dividing, <<X/a = Z J(1, b/a, c/a)>>", ("c/a", "c"), "circ"),
    ],
    "marginal products": [
        (
            PRODUCTION + r"Profit maximisation gives <<W_t = (1-\alpha) Y_t/L_t>>",
            (r"(1-\alpha) Y", r"\alpha Y"),
            "partial",
        ),
        (PRODUCTION + r"The first-order condition is <<r_t = \alpha Y_t/K_{t-1}>>", ("/K_{t-1}", "/K_t"), "partial"),
        (
            PRODUCTION + r"Cost minimisation gives <<(1-\alpha) r_t K_{t-1} = \alpha w_t L_t>>",
            ("= \\alpha", "="),
            "partial",
        ),
        (r"<<y = z n^{\theta}>> Firms are competitive, so <<w = \theta z n^{\theta-1}>>", ("-1}", "}"), "partial"),
        (
            r"<<Q = (k^\rho + h^\rho)^{1/\rho}>> Profits peak, so <<R = (Q/k)^{1-\rho}>>",
            ("1-\\rho", "\\rho"),
            "partial",
        ),
    ],
    "drift": [
        (r"<<w_t = \gamma y_t/n_{j,t}>> Thus <<w_t n_t = \gamma y_t>>", ("w_t n_t", "w_t n_{t-1}"), "reading"),
        (
            r"<<Y_t = c_t + g_t>> Linearising, <<\bar Y \hat Y_t = \bar C \hat c_t + \bar G \hat g_t>>",
            ("+ \\bar G", "- \\bar G"),
            "reading",
        ),
        (
            r"<<q_{kit} = B m_{kit}>> <<q_k = \kappa p_k>> Substituting gives <<m_k = \kappa p_k / B>>",
            ("/ B", "B"),
            "reading",
        ),
        (
            r"<<X_t = \int_0^1 X_{i,t} di>> <<R_{it} = \alpha X_t / K_{it}>> "
            r"By symmetry, this gives <<K_t = \alpha X_t / R_t>>",
            ("/ R_t", "R_t"),
            "reading",
        ),
        (BELLMAN.replace("CHANCE", "P_{z,z'}") + r"This gives <<1/c = \beta E[R'/c']>>", ("R'/c'", "R/c'"), "chances"),
    ],
    "trend": [
        (
            TREND + r"<<y_t = c_t + x_t>> Detrended, <<\tilde c_t = \tilde y_t - \tilde x_t>>",
            ("- \\t", "+ \\t"),
            "z_{t}",
        ),
        (
            TREND + r"<<K_t = \delta K_{t-1} + I_t>> Detrending gives <<k_t g_t = \delta k_{t-1} + i_t g_t>>",
            ("k_t g_t", "k_t"),
            "K_",
        ),
        (
            TREND + r"<<\lambda_t = \beta R \lambda_{t+1}>> The detrended form is "
            r"<<\tilde\lambda_t = \beta R \tilde\lambda_{t+1} / g_{t+1}>>",
            ("g_{t+1}", "g_t"),
            "cdot",
        ),
        (
            r"<<\gamma_t = A_t/A_{t-1}>> <<Y_t = K_{t-1}^\alpha (A_t n_t)^{1-\alpha}>> In stationary form, this gives "
            r"<<y_t = (k_{t-1}/\gamma_t)^\alpha n_t^{1-\alpha}>>",
            ("/\\gamma", " \\gamma"),
            "A_{t}",
        ),
    ],
    "logarithms": [
        (r"<<m_t = w_t/A_t>> Hence <<0 = \log E_t[\exp(\hat w_t - a_t - \tilde m_t)]>>", ("- a_t", "+ a_t"), "log"),
        (r"<<X_t = V_t^2 Z_t>> So <<\exp(\hat X_t) = \exp(2 \hat V_t) Z_t>>", ("2 \\hat", "\\hat"), "log"),
    ],
}
CASES = [pytest.param(*case, id=f"{kind} {n}") for kind, cases in SUPPOSED.items() for n, case in enumerate(cases)]


def written(body):
    return body.replace("<<", r"\begin{equation}").replace(">>", r"\end{equation}")


@pytest.mark.parametrize(("body", "slip", "assumed"), CASES)
def test_a_supposition_is_listed_and_excuses_no_slip(body, slip, assumed, tmp_path):
    path, hints = paper(tmp_path, written(body)), tmp_path / "hints.txt"
    entry = derive.check_paper(path, write_hints=hints).equations[-1]
    assert entry.verdict == "holds" and assumed in "; ".join(entry.assuming)
    assert "; given $" in hints.read_text() or "; read $" in hints.read_text()
    assert derive.check_paper(path, hints=hints).equations[-1].verdict == "holds"
    start, _, end = body.rpartition(slip[0])
    assert start and last(tmp_path, start + slip[1] + end).verdict != "holds"


@pytest.mark.parametrize(
    "body",
    [
        r"<<k_{t+1} = \rho k_t + i_t>> Thus <<E_t k_{t+1} = \rho k_t>>",
        r"<<Y = F(K, L)>> Thus <<Y/L = F(K/L, 1)>>",
        PRODUCTION + r"Profit maximisation gives <<W_{t-1} = (1-\alpha) Y_t/L_t>>",
        PRODUCTION + r"Cost minimisation gives <<W_t = (1-\alpha) mc_{t-1} Y_t/L_t>>",
        r"<<b'_0 - b_0 = a>> Hence <<b'_t - b_t = a (2 + r)^t>>",
        r"<<x_1 = \rho x_0>> Therefore <<x_t = \rho^{t^2} x_0>>",
        r"<<u_t = v_t>> Hence <<u_t - v_t = b_{t-1} - b_{t-1}>>",
        r"Demand is <<Y_t(k) = (P_t(k)/P_t)^{-\mu} Y_t>>",
        r"Hence <<n_t(v) w_t(v)^2 = n_t w_t^2>>",
        r"This gives <<C_t(g) = C_t (p_t(g)/p_t)^{\theta_t}>>",
        r"So <<\log x_t(u) - \log x_t = 3 (q_t(u) - q_t)>>",
        r"Then <<L_t(q)/L_t = W_t/W_t(q)>>",
        PRODUCTION + r"Thus <<W_t = (1-\alpha) Y_t/L_t>>",
        r"<<n_t = n_{j,t} + u_t>> <<w_t = \gamma y_t/n_{j,t}>> Thus <<w_t n_t = \gamma y_t>>",
        r"<<r^n_t = \sigma a_t + \rho>> Thus <<r_t - \rho = \sigma a_t>>",
        r"<<P_{H,t} = \mu W_t>> Thus <<W_t = P_{F,t}/\mu>>",
    ],
)
def test_nothing_is_supposed_without_a_sign_of_it(body, tmp_path):
    assert last(tmp_path, body).verdict != "holds"


@pytest.mark.parametrize(
    ("body", "right", "wrong"),
    [
        (r"<<(a + b) x_t = c z_t>> Solving gives <<x_t = \Phi z_t>> where <<\Phi = HERE>>", "c/(a+b)", "c/(a-b)"),
        (
            r"<<\theta p_t = m_t - \eta p_t>> Thus <<p_t = \psi m_t>> with <<\psi = HERE>>",
            r"1/(\theta+\eta)",
            r"1/(\theta-\eta)",
        ),
        (
            r"<<Y = s Y + \beta G>> Hence <<Y = \mu G>> where <<\mu \equiv HERE>>",
            r"\frac{\beta}{1-s}",
            r"\frac{1}{1-s}",
        ),
        (
            r"<<\sigma c_t = w_t - \varphi n_t>> <<c_t = n_t>> Combining, <<w_t = \Xi n_t>> where <<\Xi = HERE>>",
            r"\sigma + \varphi",
            r"\sigma - \varphi",
        ),
        (
            r"<<2 q_t = \rho u_t + \nu v_t>> So <<q_t = \chi u_t + \psi v_t>> "
            r"where <<\chi = \rho/2>> and <<\psi = HERE>>",
            r"\nu/2",
            r"\rho/2",
        ),
    ],
)
def test_a_coefficient_that_is_named_after_its_use_takes_the_blame(body, right, wrong, tmp_path):
    assert not derive.check_paper(paper(tmp_path, written(body.replace("HERE", right)))).errors
    report = derive.check_paper(paper(tmp_path, written(body.replace("HERE", wrong))))
    assert report.errors == [report.equations[-1]] and not report.suspects
    mended = derive.check_paper(paper(tmp_path, written(body.replace("HERE", report.errors[0].main.correct))))
    assert not mended.errors and "holds" in [entry.verdict for entry in mended.equations]


def test_hats_that_are_divided_by_their_steady_states_are_differences(tmp_path):
    levels = r"<<y_t = a_t n_t>> <<y_t = c_t + x_t>> To first order, "
    linear = r"<<\hat y_t/\bar y = \hat a_t/\bar a + \hat n_t/\bar n>> and "
    assert last(tmp_path, levels + linear + r"<<\hat y_t = \hat c_t + \hat x_t>>").verdict == "holds"
    assert last(tmp_path, levels + r"<<\hat y_t = \hat c_t + \hat x_t>>").verdict != "holds"


def test_a_suspect_with_no_hint_is_counted_and_shown_on_request(tmp_path):
    path = paper(tmp_path, written(r"<<p_t = E_t[m_{t+1} x_{t+1}]>> Hence <<p_t = E_t[m_{t+1}] E_t[x_{t+1}]>>"))
    plain, strict = (repr(derive.check_paper(path, strict=strict)) for strict in (False, True))
    assert "suspect:" in strict and "suspect:" not in plain and "Suspects, which are seldom errors: 1." in plain
