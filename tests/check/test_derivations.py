"""Following a derivation: each kind of step, a slip in each, and what must not be taken for an error."""

import random

import pytest

import derive
from tests.check.test_any_paper import last, paper
from tests.support import ROOT

NOTE = ROOT / "tests/samples/rbc_note.tex"
HOUSEHOLD = (
    r"<<\max_{c_t, a_{t+1}} E_0 \sum_{t=0}^{\infty} \beta^t u(c_t)>> subject to <<c_t + a_{t+1} = (1+r_t) a_t + y_t>> "
)
CES = r"<<Y_t = \left(\int_0^1 Y_t(j)^{\frac{\epsilon-1}{\epsilon}} dj\right)^{\frac{\epsilon}{\epsilon-1}}>> "
DEMAND = r"<<Y_t(j) = \left(\frac{P_t(j)}{P_t}\right)^{-\epsilon} Y_t>> "

# The step, a derivation that ends in it, and a slip in its last display.
STEPS = [
    ("substitution", r"<<s k^{\alpha} = \delta k>> Solving gives <<k = (s/\delta)^{\frac{1}{1-\alpha}}>>", "1-", "1+"),
    (
        "substitution",
        r"<<y_t = a x_t + b x_{t-1}>> <<z_t = y_{t+1} - y_t>> <<\Rightarrow z_t = a x_{t+1} + (b-a) x_t - b x_{t-1}>>",
        "(b-a)",
        "(b+a)",
    ),
    (
        "first-order condition",
        HOUSEHOLD + r"This gives <<u'(c_t) = \beta E_t [(1+r_{t+1}) u'(c_{t+1})]>>",
        "r_{t+1}",
        "r_{t}",
    ),
    (
        "first-order condition",
        r"<<\max_{c} \int_0^\infty e^{-\rho t} \frac{c(t)^{1-\theta}}{1-\theta} dt>> subject to"
        r"<<\dot k(t) = f(k(t)) - c(t) - \delta k(t)>> We obtain"
        r"<<\frac{\dot c(t)}{c(t)} = \frac{f'(k(t)) - \delta - \rho}{\theta}>>",
        r"- \rho",
        r"+ \rho",
    ),
    (
        "first-order condition",
        r"<<V(k) = \max_{k'} \log(k^{\alpha} - k') + \beta V(k')>> The envelope condition gives"
        r"<<V'(k) = \frac{\alpha k^{\alpha-1}}{k^{\alpha} - k'}>>",
        r"\alpha-1",
        r"\alpha+1",
    ),
    (
        "aggregation",
        CES + DEMAND + r"Hence <<P_t = \left(\int_0^1 P_t(j)^{1-\epsilon} dj\right)^{\frac{1}{1-\epsilon}}>>",
        r"{1}{1-\epsilon}",
        r"{1}{1+\epsilon}",
    ),
    (
        "steady state",
        r"<<1 = \beta E_t \frac{c_t}{c_{t+1}} (r_{t+1} + 1 - \delta)>> In the steady state"
        r"<<r^* = \frac{1}{\beta} - 1 + \delta>>",
        r"+ \delta",
        r"- \delta",
    ),
    (
        "log-linearisation",
        r"<<Y_t = A_t K_{t-1}^{\alpha} N_t^{1-\alpha}>> Log-linearising gives"
        r"<<y_t = a_t + \alpha k_{t-1} + (1-\alpha) n_t>>",
        "k_{t-1}",
        "k_{t}",
    ),
    (
        "infinite sum",
        r"<<S_t = E_t \sum_{j=0}^{\infty} (\beta\theta)^j x_{t+j}>> Thus <<S_t = x_t + \beta\theta E_t S_{t+1}>>",
        "x_t +",
        "x_t -",
    ),
    (
        "matrix algebra",
        r"<<A = \begin{pmatrix} 1 & \kappa \\ \sigma & \beta + \phi \end{pmatrix}>> Hence"
        r"<<\det A = \beta + \phi - \kappa\sigma>>",
        r"- \kappa",
        r"+ \kappa",
    ),
    (
        "differentiation",
        r"<<k(t) = \frac{K(t)}{L(t)}>> <<\Rightarrow \frac{\dot k}{k} = \frac{\dot K}{K} - \frac{\dot L}{L}>>",
        r"- \frac",
        r"+ \frac",
    ),
]


@pytest.mark.parametrize(("step", "body", "right", "slip"), STEPS)
def test_each_step_holds_and_a_slip_in_it_is_found(step, body, right, slip, tmp_path):
    entry = last(tmp_path, body).json()
    assert (entry["verdict"], entry["step"]) == ("holds", step) and entry["from"]
    before, _, final = body.rpartition("<<")
    wrong = last(tmp_path, f"{before}<<{final.replace(right, slip)}").json()
    assert wrong["verdict"] == "wrong" and wrong["from"] == entry["from"]
    assert last(tmp_path, f"{before}<<{final.partition('=')[0]} = {wrong['correct']}>>").verdict == "holds"


@pytest.mark.parametrize(
    ("step", "body", "assuming"),
    [
        ("solution", r"<<\dot A(t) = g A(t)>> so <<A(t) = \bar B e^{g t}>>", "its initial value"),
        (
            "undetermined coefficients",
            r"<<\pi_t = \beta E_t \pi_{t+1} + \kappa x_t>> <<x_t = \rho x_{t-1}>> Guess <<\pi_t = \psi x_t>>"
            r"Then <<\psi = \frac{\kappa}{1-\beta\rho}>>",
            None,
        ),
        (
            "substitution",
            r"<<P_t C_t = W_t N_t + T_t P_t>> Dividing, <<C_t = w_t N_t + T_t>>",
            "w_{t} = W_{t}/P_{t}",
        ),
        ("substitution", r"<<\Delta c_{t} = g + u_t>> Thus <<c_{t+1} = c_{t-1} + 2g + u_t + u_{t+1}>>", None),
    ],
)
def test_other_steps(step, body, assuming, tmp_path):
    entry = last(tmp_path, body)
    assert (entry.verdict, entry.step) == ("holds", step) and (assuming is None or assuming in entry.assuming)


def test_a_whole_note():
    entries = {int(entry["number"]): entry for entry in derive.check_paper(NOTE).json()["equations"]}
    assert [n for n, entry in entries.items() if entry["verdict"] == "holds"] == [*range(4, 16), 17]
    assert not any("suspect" in entry or entry["verdict"] in ("wrong", "inherited") for entry in entries.values())
    assert [premise["number"] for premise in entries[8]["from"]] == ["4", "5"] and entries[8]["known"] == "proved"


def test_what_follows_from_an_error_is_inherited(tmp_path):
    text = NOTE.read_text().replace(r"\frac{y_{t+1}}{k_{t+1}} + 1 - \delta", r"\frac{y_{t+1}}{k_{t+1}} + 1 + \delta")
    (tmp_path / "note.tex").write_text(text)
    errors = [entry.json() for entry in derive.check_paper(tmp_path / "note.tex").errors]
    assert [(e["number"], e["verdict"], e["inherits"]) for e in errors] == [
        ("6", "wrong", []),
        ("7", "inherited", ["6"]),
    ]


def test_an_expectation_does_not_split_over_a_ratio(tmp_path):
    entry = last(
        tmp_path, r"<<q_t = E_t\left[\frac{d_{t+1}}{R_{t+1}}\right]>> Hence <<q_t = \frac{E_t[d_{t+1}]}{E_t[R_{t+1}]}>>"
    )
    assert entry.verdict == "unchecked" and "expectation apart" in entry.json()["suspect"]["reason"]


def test_a_near_miss_with_no_cue_is_a_suspect_and_no_failure(tmp_path, cli):
    body = r"\[ y_t = a x_t + b z_t \] \[ z_t = c x_t + u_t \] Lorem ipsum \[ y_t = (a + b c) x_t + b u_{t-1} \]"
    status, printed, _ = cli("check", paper(tmp_path, body))
    assert status == 0 and "Suspects, which are seldom errors: 1." in printed
    assert "suspect: u_{t-1} should be u_{t}" in cli("check", paper(tmp_path, body), "--strict")[1]


@pytest.mark.parametrize(
    "body",
    [
        r"<<k_{t+1} = (1-\delta) k_t + i_t>> Suppose instead that <<k_{t+1} = (1-\delta) k_t + i_{t-1}>>",
        r"<<k_{t+1} = (1-\delta) k_t + i_t>> With full depreciation this becomes <<k_{t+1} = i_t>>",
        r"<<i_t = \phi \pi_t + \psi y_t + v_t>> Now consider the rule <<i_t = \phi \pi_{t+1} + \psi y_t + v_t>>",
        r"<<Y_t = C_t + I_t + X_t>> Adding a government gives <<Y_t = C_t + I_t + X_t + G_t>>",
        r"<<a_t = \rho a_{t-1} + \epsilon_t>> Similarly we have <<g_t = \rho_g g_{t-1} + \epsilon^g_t>>",
        HOUSEHOLD + r"so that <<u'(c_t) = \lambda_t \qquad (I)>>",
    ],
)
def test_a_variant_or_a_special_case_is_no_error(body, tmp_path):
    entry = last(tmp_path, body)
    assert entry.verdict not in ("wrong", "inherited") and entry.suspect is None


def test_two_variants_together_prove_nothing(tmp_path):
    body = r"<<y_t = c_t + k_t>> Instead, <<y_t = c_t + k_t h_t>> Then <<y_t h_t^2 = c_t + k_t>>"
    assert last(tmp_path, body).verdict != "holds"


@pytest.mark.parametrize("seed", range(8))
def test_random_eliminations_hold_and_their_neighbours_do_not(seed, tmp_path):
    a, b, c, d = random.Random(seed).sample(range(2, 9), 4)
    start = rf"<<y_t = {a} x_t + \alpha z_{{t-1}}>> <<z_t = {b} x_{{t+1}} - {c} w_t^{d}>> Substituting gives "
    for change, verdict in ((0, "holds"), (1, "wrong")):
        claim = rf"<<y_t = ({a} + {b + change}\alpha) x_t - {c}\alpha w_{{t-1}}^{d}>>"
        assert last(tmp_path, start + claim).verdict == verdict


@pytest.mark.parametrize(
    ("premise", "side"),
    [
        (r"a_t x_t^{\theta} = 1", r"\frac{a_t^3 + 5}{a_t x_t^{\theta} - 1}"),
        (r"a_t x_t^{\theta} = 1", r"\frac{a_t^3 x_t^{3\theta} - 1}{a_t x_t^{\theta} - 1}"),
        (r"a_t + x_t^2 = b_t", r"\frac{7 x_t}{a_t + x_t^2 - b_t}"),
        (r"a_t + x_t^2 = b_t", r"x_t (a_t + x_t^2 - b_t)^{-2}"),
    ],
)
def test_nothing_follows_where_the_premises_make_a_divisor_zero(premise, side, tmp_path):
    assert last(tmp_path, rf"<<{premise}>> <<z_t = x_t + a_t>> Hence <<z_t = {side}>>").verdict == "unchecked"


def test_a_singular_matrix_has_no_inverse(tmp_path):
    body = r"<<A = \begin{pmatrix} 1 & 0 \\ 0 & 0 \end{pmatrix}>>"
    body += r"<<A^{-1} A = \begin{pmatrix} 1 & 0 \\ 0 & 1 \end{pmatrix}>>"
    assert "singular" in last(tmp_path, body).reason
    assert last(tmp_path, body.replace("0 & 0", "b & c")).verdict == "holds"
