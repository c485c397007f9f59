"""Hints, in comments and in files, and the way to `--strict`."""

import json
import threading

import pytest

import derive
from tests.check.test_any_paper import last, paper
from tests.support import ROOT

BODY = r"""
\begin{equation} w_t = \sigma c_t + \varphi n_t \label{supply} \end{equation}
\begin{align}
  c_t &= a_t + n_t, \\
  p_t + w_t &= m_t.
\end{align}
Some words.
\[ w_t = (\sigma + \varphi) c_t - \varphi a_t \]
"""


def checked(folder, hints, body=BODY):
    (folder / "hints.txt").write_text(f"derive hints 1\n{hints}\n")
    return derive.check_paper(paper(folder, body), hints=folder / "hints.txt")


def test_a_given_formula_is_named_as_a_hint_and_once(tmp_path):
    hints = r"paper.tex:10: from supply; given $n_t = c_t - z_t$, $z_t = a_t$"
    assert "from: (1), the hint on line 2 (substitution)" in "".join(checked(tmp_path, hints).unnumbered[0].lines())


def test_a_hint_names_its_display_by_label_number_or_line(tmp_path):
    report = checked(tmp_path, "(2): assume\n(3): assume\npaper.tex:10: from supply, (2)")
    entry = report.unnumbered[0].json()
    assert (entry["verdict"], [each["number"] for each in entry["from"]], report.open) == ("holds", ["1", "2"], [])
    assert report.json()["hints"] == [
        {"display": f"({n})", "hint": "assume"} for n in (2, 3)
    ] and "(3): assume" in repr(report)


def test_a_comment_stands_before_a_display_or_ends_its_row(tmp_path):
    body = BODY.replace("m_t.", "m_t. % derive: skip not our concern").replace("words.", "words.\n% derive: from (2)")
    report = derive.check_paper(paper(tmp_path, body))
    assert [entry.json()["cause"] for entry in report.entries] == [None, None, "skipped", "incomplete-hint"]
    assert "not our concern" in report.equations[2].reason and report.unnumbered[0].advice == "from supply, (2)"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"- \varphi a_t", r"+ \varphi a_t"),
        (r"- \varphi a_t", "- a_t"),
        (r"- \varphi a_t", r"- \varphi a_{t-1}"),
        (r"- \varphi a_t", ""),
        (r"(\sigma + \varphi) c", r"(1/\sigma + \varphi) c"),
        (r"(\sigma + \varphi) c_t - \varphi", r"\varphi c_t - (\sigma + \varphi)"),
        (r"(\sigma + \varphi) c_t - \varphi", r"\sigma^3 \varphi c_t - 7"),
    ],
)
def test_under_a_hint_a_slip_is_wrong_and_its_correction_holds(old, new, tmp_path):
    hint, start = "paper.tex:10: from supply, (2)", BODY.rpartition("w_t = ")[0]
    wrong = checked(tmp_path, hint, BODY.replace(old, new)).unnumbered[0].json()
    assert wrong["verdict"] == "wrong" and wrong["confirmed"]
    assert checked(tmp_path, hint, rf"{start}w_t = {wrong['correct']} \]").unnumbered[0].verdict == "holds"


def test_a_symbol_that_the_premises_lack_is_named(tmp_path):
    entry = checked(tmp_path, "paper.tex:10: from supply, (2)", BODY.replace(r"(\sigma + \varphi) c", r"\Gamma h"))
    assert entry.unnumbered[0].json()["cause"] == "left-over" and "left over: " in "".join(entry.unnumbered[0].lines())


def test_no_hint_makes_a_false_step_hold_unseen(tmp_path):
    false = BODY.replace(r"- \varphi a_t", "")
    given = checked(tmp_path, "paper.tex:10: from supply, (2); given $a_t = 0$", false).unnumbered[0]
    assert (given.verdict, given.assuming) == ("holds", ["a_t = 0"])
    read = checked(
        tmp_path, r"paper.tex:10: from supply; read $c_t$ as $(\sigma c_t + \varphi n_t)/(\sigma+\varphi)$", false
    )
    assert read.unnumbered[0].verdict == "holds" and "the reading c_t" in read.unnumbered[0].assuming[0]
    repeated = checked(tmp_path, r"paper.tex:10: from nothing; given $w_t = (\sigma + \varphi) c_t$", false)
    assert repeated.unnumbered[0].verdict == "definition" and "given $w_t" in repr(repeated)


def test_two_displays_cannot_vouch_for_each_other(tmp_path):
    body = r"\begin{equation} x_t + y_t = 2 z_t \end{equation} \begin{equation} 2 z_t - y_t - x_t = 0 \end{equation}"
    first, second = checked(tmp_path, "(1): from (2)\n(2): from (1)", body).json()["equations"]
    assert first["cause"] == "circular" and [each["number"] for each in second["rests_on"]] == ["1"]


def test_a_premise_may_come_later(tmp_path):
    body = r"\[ 2 y_t = 6 z_t \] \begin{align} x_t + y_t &= 4 z_t \\ x_t - z_t &= 0 \end{align}"
    assert (
        checked(tmp_path, "paper.tex:3: from (1), (2)", body.replace(r"\] ", "\\]\n")).unnumbered[0].verdict == "holds"
    )


def test_scopes_keep_variants_apart(tmp_path):
    body = r"""\begin{align} r_t &= i_t - p_t \\ i_t &= a x_t \\ i_t &= b z_t \\ r_t &= b z_t - p_t \\
        a x_t &= b z_t \\ r_t &= a x_t - p_t \end{align}"""
    hints = "(2): scope one\n(3): scope two\n(5): from (2), (3)\n(6): scope one"
    entries = checked(tmp_path, hints, body).json()["equations"]
    assert [entry["verdict"] for entry in entries[3:]] == ["holds", "unchecked", "holds"]
    assert "rival scopes" in entries[4]["reason"]


def test_certainty_can_be_given(tmp_path):
    body = r"\begin{align} q_t &= E_t[m_{t+1} d_{t+1}] \\ q_t &= E_t[m_{t+1}] E_t[d_{t+1}] \end{align}"
    assert checked(tmp_path, "(2): from (1)", body).equations[1].verdict == "wrong"
    assert checked(tmp_path, "(2): from (1); given no uncertainty", body).equations[1].assuming == ["no uncertainty"]


def test_the_hints_that_are_written_give_the_same_verdicts(tmp_path, cli):
    note, found = ROOT / "tests/samples/rbc_note.tex", tmp_path / "found.txt"
    status, before, _ = cli("check", note, "--json", "--strict", "--write-hints", found)
    after = json.loads(cli("check", note, "--json", "--hints", found)[1])
    assert status == 1 and after["counts"] == json.loads(before)["counts"]
    assert "hours: from c, n" in found.read_text() and "# (1): assume" in found.read_text()
    assert cli("check", note, "--write-hints", found)[0] == 2
    found.write_text(found.read_text().replace("\n# ", "\n"))
    assert cli("check", note, "--strict", "--hints", found)[0] == 0


@pytest.mark.parametrize(
    ("hint", "message"),
    [
        ("suply: assume", "unknown display 'suply'. Did you mean 'supply'?"),
        ("(1) assume", "then a colon"),
        ("(1): asume", "Did you mean 'assume'?"),
        ("(1): assume this", "nothing may follow"),
        ("(1): skip", "needs more"),
        ("(2): from (9)", "unknown display '(9)'"),
        ("(2): from (1) by magic", "unknown step 'magic'"),
        ("(2): from (1); assume", "only one of"),
        ("(2): given a = 1", "given $FORMULA$"),
        (r"(2): given $a = \frac{1$", "cannot use"),
        ("(2): given $a + b$", "must be an equation"),
        ("(2): read $a + b$ as $c$", "one symbol"),
        ("paper.tex:1: assume", "no display stands on line 1"),
    ],
)
def test_a_bad_hint_gets_its_line_and_cause(hint, message, tmp_path, cli):
    (tmp_path / "hints.txt").write_text(f"derive hints 1\n# a comment\n{hint}\n")
    status, output, error = cli("check", paper(tmp_path, BODY), "--hints", tmp_path / "hints.txt")
    assert (status, output) == (2, "") and "hints.txt:3: " in error and message in error


def test_a_later_format_and_a_stray_comment_are_refused(tmp_path, cli):
    (tmp_path / "hints.txt").write_text("derive hints 2\n")
    assert (
        "hints.txt:1: this release reads" in cli("check", paper(tmp_path, BODY), "--hints", tmp_path / "hints.txt")[2]
    )
    assert "paper.tex:11: no display comes after" in cli("check", paper(tmp_path, BODY + "% derive: assume"))[2]


def test_limits_hold_in_a_thread(tmp_path):
    tower = "(" * 5 + "a_t 99" + ")^{199}" * 5
    path, found = paper(tmp_path, rf"\[ y_t = 2 x_t \] Hence \[ y_t = {tower} \]"), []
    (thread := threading.Thread(target=lambda: found.append(derive.check_paper(path)))).start()
    thread.join()
    assert found[0].unnumbered[1].json()["cause"] == "limit"


@pytest.mark.parametrize("letters", ["wvxy", "pqab", "rskn", "mhgz", "cdul"])
def test_a_given_formula_does_not_overrule_what_the_text_says_after_it(letters, tmp_path):
    w, v, x, y = letters
    text = (
        f"% derive: from nothing; given ${w} = 2 {x}$\n<<{w}^2 = 4 {x}^2>> Let <<{y} = 3 {v}>> "
        f"Now ${w} = {v}$, so\n% derive: from (2)\n<<{y} = FACTOR {w}>>"
    )
    assert last(tmp_path, text.replace("FACTOR", "3")).verdict == "holds"
    assert last(tmp_path, text.replace("FACTOR", "4")).verdict == "wrong"


def stepped(tmp_path, premises, given, claim):
    """A claim whose hint names some displays, and may give one formula."""
    cited = ", ".join(f"({n + 1})" for n in range(len(premises)))
    text = "".join(f"<<{premise}>>\n" for premise in premises)
    hint = f"from {cited}; given ${given}$" if given else f"from {cited}"
    return last(tmp_path, f"{text}% derive: {hint}\n<<{claim}>>")


@pytest.mark.parametrize(
    ("premises", "given", "false", "true"),
    [
        (["C_t = Y_t"], r"u'(C_t) = C_t^{-\sigma}", "C_t = Y_{t-1}", "2 C_t = 2 Y_t"),
        (["a_t = N_t", "b_t = 2 N_t"], r"v'(N_t) = N_t^{\eta}", "2 a_t = b_{t+1}", "2 a_t = b_t"),
        (["a = 2 x", "b = 2 z", "u'(z) = 1/z"], "u'(x) = 1/x", "a = b", "a z = b x"),
        (["m_t = 3 h_t"], r"\Phi'(h_t) = \log h_t", "m_t = 3 h_{t-2}", "m_t - m_{t-1} = 3 (h_t - h_{t-1})"),
        ([r"q_t = g'(k_t)"], r"g'(k_t) = \alpha k_t^2", r"q_{t+1} = \alpha k_t^2", r"q_{t+1} = \alpha k_{t+1}^2"),
        ([r"u'(c_t) = \beta R u'(c_{t+1})"], r"\beta R = 1", "c_t = c_{t+1}", "u'(c_t) = u'(c_{t+1})"),
    ],
)
def test_a_formula_for_a_function_does_not_pin_its_argument(premises, given, false, true, tmp_path):
    assert stepped(tmp_path, premises, given, false).verdict != "holds"
    assert stepped(tmp_path, premises, given, true).verdict == "holds"


@pytest.mark.parametrize(
    ("premises", "given", "false", "true"),
    [
        ([r"k = s k^\alpha + (1-\delta) k"], "s > 0", r"k = (s/\delta)^{1/\alpha}", r"k = (s/\delta)^{1/(1-\alpha)}"),
        ([r"u_t = \beta u_{t+1} + \mu_t"], r"\mu_t \geq 0", r"u_t = \beta u_{t+1}", r"u_t - \mu_t = \beta u_{t+1}"),
        ([r"g = \rho - n"], r"\rho \geq n + \delta", r"g = \delta", r"g + n = \rho"),
        (["c_t + b_t < y_t", "z_t = 2 c_t"], "b_t > 0", "z_t = 2 (y_t - b_t)", "z_t / 2 = c_t"),
        ([r"w = \theta p + h", r"h \geq 0"], r"\theta < 1", r"w = \theta p", r"w - h = \theta p"),
    ],
)
def test_a_range_never_binds(premises, given, false, true, tmp_path):
    assert stepped(tmp_path, premises, given, false).verdict != "holds"
    assert stepped(tmp_path, premises, given, true).verdict == "holds"


@pytest.mark.parametrize(
    ("premises", "claim", "wide", "narrow"),
    [
        ([r"\mu_t (b_t - \bar b) = 0", "c_t = y_t - b_t"], r"c_t = y_t - \bar b", r"\mu_t \geq 0", r"\mu_t > 0"),
        (["(x - 1)(x - 2) = 0"], "x = 2", "x > 0", "x > 3/2"),
        (["z^2 - 3 z + 2 = 0"], "z = 2", "z > 0", "z > 3/2"),
        (["10 q^2 + 2 = 9 q", "h = 10 q"], "h = 4", "0 < q < 1", "0 < q < 9/20"),
        ([r"n_t (1 - a_t) = 0", "w_t = a_t p_t"], "w_t = p_t", r"0 \leq n_t \leq 1", r"0 < n_t \leq 1"),
    ],
)
def test_one_of_several_solutions_holds_only_if_a_range_picks_it(premises, claim, wide, narrow, tmp_path):
    assert stepped(tmp_path, premises, wide, claim).json()["cause"] == "range"
    assert stepped(tmp_path, premises, narrow, claim).verdict == "holds"


def test_dividing_a_premise_by_a_variable_is_an_assumption(tmp_path):
    found = stepped(tmp_path, ["q_t (1 - m_t) = 0", "h_t = m_t + q_t"], "m_t > 0", "h_t = 1 + q_t").json()
    assert found["verdict"] == "holds" and found["assuming"] == [r"q_{t} \neq 0"]


NORMAL = r"e_t \sim N(0, \sigma^2)"
PRICING = ["1 = E_t[M_{t+1} R_{t+1}]", "q_t = E_t M_{t+1}", "r_t = E_t R_{t+1}"]


@pytest.mark.parametrize(
    ("premises", "given", "false", "true"),
    [
        (PRICING, "c_t = Cov_t(M_{t+1}, R_{t+1})", "1 = q_t r_t", "1 = q_t r_t + c_t"),
        (["y_t = E_t x_{t+1}", "z_t = E_t x_{t+1}^2"], "Var_t(x_{t+1}) = v", "z_t = y_t^2 - v", "z_t = y_t^2 + v"),
        (["p_t = E_{t-1} x_t^2", "m_t = E_{t-1} x_t"], "v = Var_{t-1}(x_t)", "p_t = m_t^2 - v", "p_t = m_t^2 + v"),
        ([r"p_t = E_t \exp(a_t + e_{t+1})"], NORMAL, r"\log p_t = a_t", r"\log p_t = a_t + \sigma^2/2"),
        ([r"h_t = \rho h_{t-1} + u_t"], "Var_t(u_{t+1}) = s^2", r"Var_t(h_{t+1}) = \rho s^2", "Var_t(h_{t+1}) = s^2"),
        (
            ["p_t = E_t w_{t+2}^2", "m_t = E_t w_{t+1}", "q_t = E_t m_{t+1}^2"],
            "n_t = E_t w_{t+1}^2",
            "p_t = q_t",
            "p_t = E_t n_{t+1}",
        ),
    ],
)
def test_uncertainty_counts_where_only_the_premises_show_it(premises, given, false, true, tmp_path):
    assert stepped(tmp_path, premises, given, false).verdict != "holds"
    assert stepped(tmp_path, premises, given, true).verdict == "holds"


def test_a_named_linearisation_is_still_compared_up_to_the_order_that_it_prints(tmp_path):
    text = "<<Y_t = C_t + I_t>>\n% derive: from (1) by log-linearisation\n" + r"<<Y_t = C_t + I_t + \hat c_t^2>>"
    assert last(tmp_path, text).verdict != "holds"


def test_an_approximation_behind_an_equality_is_an_assumption(tmp_path):
    assert "(1) is exact" in stepped(tmp_path, [r"x \approx y"], "z = 2 (x - y) + w", "z = w").json()["assuming"]


def test_no_counter_example_lies_on_the_open_end_of_a_range(tmp_path):
    assert stepped(tmp_path, [r"n (1 - \tau) = 0", r"w = \tau p"], r"0 < n \leq 1", "w = p").verdict != "wrong"


LOSS = r"\sum_{t=0}^\infty \beta^t (\pi_t^2 + x_t^2) + t.i.p."


@pytest.mark.parametrize(
    ("premises", "false", "true"),
    [
        ([r"a = \sum_{i=1}^N c_i", r"b = \sum_{i=1}^M c_i"], "a = b", "2 a = 2 \\sum_{i=1}^N c_i"),
        ([r"a = \sum_{j \in A} q_j", r"b = \sum_{j \in B} q_j"], "a = b", r"a + b = b + \sum_{j \in A} q_j"),
        ([r"m = \sum_{k=1}^K h_k / K"], r"m = \sum_{k=1}^L h_k / L", r"K m = \sum_{k=1}^K h_k"),
        ([rf"W = -\frac{{1}}{{2}} {LOSS}"], f"W = - {LOSS}", f"2 W = - {LOSS}"),
        ([r"V = -\frac{1}{2} y_t^2 + t.i.p."], r"V = -\frac{1}{2} y_t^2 + y_t + t.i.p.", "2 V = - y_t^2 + t.i.p."),
        (["y_t = 2 x_t"], "E_{t+4} y_{t+5} = 2 x_{t+5}", "E_{t+4} y_{t+5} = 2 E_{t+4} x_{t+5}"),
    ],
)
def test_the_small_world_keeps_lengths_sets_policies_and_far_dates_apart(premises, false, true, tmp_path):
    assert stepped(tmp_path, premises, r"\beta < 1", false).verdict != "holds"
    assert stepped(tmp_path, premises, r"\beta < 1", true).verdict == "holds"


def test_the_choice_among_guessed_solutions_is_an_assumption(tmp_path):
    premises = ["y_t = a y_{t-1} + b E_t y_{t+1}", r"y_t = \lambda y_{t-1}"]
    found = stepped(tmp_path, premises, "b > 0", r"\lambda = \frac{1 - \sqrt{1 - 4 a b}}{2 b}").json()
    assert found["verdict"] == "holds" and any("several solutions" in each for each in found["assuming"])


HJB = r"\rho V(a,t) = u(c) + s \frac{\partial V(a,t)}{\partial a} + \frac{\partial V(a,t)}{\partial t}"


@pytest.mark.parametrize(
    ("premises", "false", "true"),
    [
        (
            [r"r v(z,t) = h(z) + \mu \partial_z v(z,t) + \partial_t v(z,t)"],
            r"r v(z,t) - h(z) = \mu \partial_z v(z,t) + 2 \partial_t v(z,t)",
            r"r v(z,t) - h(z) = \mu \partial_z v(z,t) + \partial_t v(z,t)",
        ),
        ([r"\dot a = s", HJB], r"\rho V(a,t) = u(c) + \partial_t V(a,t)", r"\rho V(a,t) = u(c) + \frac{d V(a,t)}{dt}"),
        (
            [r"\dot k = s - k", r"H(k,t) = e^{-\rho t} k^\alpha"],
            r"\frac{d H(k,t)}{d t} = -\rho e^{-\rho t} k^\alpha",
            r"\frac{\partial H(k,t)}{\partial t} = -\rho e^{-\rho t} k^\alpha",
        ),
        (
            [r"\dot K = s - K", "Y(t) = F(K(t), t)"],
            r"\dot Y = \frac{\partial F(K(t),t)}{\partial K} \dot K",
            r"\dot Y = \frac{\partial F(K(t),t)}{\partial K} \dot K + \frac{\partial F(K(t),t)}{\partial t}",
        ),
        (["y(t,x) = e^{-r t} x^2"], "y_t(t,x) = y(t,x)", "y_t(t,x) + x y_x(t,x) = (2 - r) y(t,x)"),
        (
            [r"\rho w_t(b) = q + w_t'(b) + \dot w_t(b)"],
            r"(\rho - 1) w_t(b) = q + w_t'(b)",
            r"\dot w_t(b) = \rho w_t(b) - q - w_t'(b)",
        ),
    ],
)
def test_a_function_of_time_moves_while_its_other_arguments_are_held(premises, false, true, tmp_path):
    assert stepped(tmp_path, premises, r"\rho > 0", false).verdict != "holds"
    assert stepped(tmp_path, premises, r"\rho > 0", true).verdict == "holds"


def test_a_logarithm_takes_in_a_product_of_sums_unless_the_other_reading_is_true(tmp_path):
    wage, growth = r"w = (1-\phi)(1-\beta) A", r"w = (1+r)^{1-\beta} A"
    assert stepped(tmp_path, [wage], "A > 0", r"\ln A = \ln w - \ln (1-\phi)(1-\beta)").verdict == "holds"
    assert stepped(tmp_path, [wage], "A > 0", r"\ln A = \ln w + \ln (1-\phi)(1-\beta)").verdict == "wrong"
    assert stepped(tmp_path, [growth], "A > 0", r"\ln w = \ln A + \ln (1+r)(1-\beta)").verdict == "holds"


NEXT = r"y = \sum_{s'} \pi(s'|s) x(s')"
PRICE = r"q_t(s^{t+1}) = \beta \pi(s^{t+1}) c_t(s^t) / c_{t+1}(s^{t+1})"
BOND = r"1 / R_t(s^t) = \sum_{s^{t+1}|s^t} q_t(s^{t+1})"
EULER = r"1 = \beta R_t(s^t) {} \pi(s^{{t+1}}) c_t(s^t) / c_{{t+1}}(s^{{t+1}})"


@pytest.mark.parametrize(
    ("premises", "false", "true"),
    [
        ([NEXT], r"y^2 = \sum_{s'} \pi(s'|s)^2 x(s')^2", r"2 y = \sum_{s'} 2 \pi(s'|s) x(s')"),
        ([NEXT], r"y = x(s') \sum_{s'} \pi(s'|s)", r"y - 1 = -1 + \sum_{s'} x(s') \pi(s'|s)"),
        ([r"w = \sum_s p(s) x(s)"], r"w^2 = \sum_s p(s)^2 x(s)^2", r"3 w = \sum_s 3 p(s) x(s)"),
        ([r"A_t = \sum_{s^t} c_t(s^t)"], r"\log A_t = \sum_{s^t} \log c_t(s^t)", r"A_t / 2 = \sum_{s^t} c_t(s^t) / 2"),
        ([PRICE, BOND], EULER.format(""), EULER.format(r"\sum_{s^{t+1}|s^t}")),
    ],
)
def test_a_sum_over_states_has_several(premises, false, true, tmp_path):
    assert stepped(tmp_path, premises, None, false).verdict != "holds"
    assert stepped(tmp_path, premises, None, true).verdict == "holds"


@pytest.mark.parametrize(
    ("premise", "false", "true"),
    [
        (r"k' = (1-\delta) k + x", r"x = k - (1-\delta) k'", r"x = k' - (1-\delta) k"),
        (r"k' = (1-\delta) k + x", r"x = \delta k", r"x + k = k' + \delta k"),
        ("y = E[x' z']", "y = E[x'] E[z']", "2 y = E[2 z' x']"),
        (r"1 / c = \beta R / c'", r"c = \beta R c'", r"c' = \beta R c"),
        ("a' = R a + w - c", "c = R a' + w - a", "c = R a + w - a'"),
        (r"\dot k = f - c - \delta k", r"c = f - \delta k", r"c = f - \delta k - \dot k"),
    ],
)
def test_a_display_with_no_t_is_not_taken_for_a_steady_state(premise, false, true, tmp_path):
    assert stepped(tmp_path, [premise], None, false).verdict != "holds"
    assert stepped(tmp_path, [premise], None, true).verdict == "holds"


@pytest.mark.parametrize("law", [r"k' = (1-\delta) k + x", r"\dot k = x - \delta k"])
def test_it_is_one_where_the_text_says_so(law, tmp_path):
    assert last(tmp_path, rf"<<{law}>> In the steady state, <<x = \delta k>>").json()["step"] == "steady state"
    assert "only in a steady state" in stepped(tmp_path, [law], None, r"x = \delta k").reason


def test_the_deviation_of_a_square_is_not_the_square_of_the_deviation(tmp_path):
    assert stepped(tmp_path, [r"z_t = \widehat{x_t^2}"], None, r"z_t = \hat x_t^2").verdict != "holds"


GIVEN_AN_EVENT, OVER_TIME = r"E[q \mid w > 0]", r"E_t \int_t^{\infty} m(X_u) D(X_u) du"
BY_CASES = r"\begin{cases} a & x %s 0 \\ b & \text{otherwise} \end{cases}"


@pytest.mark.parametrize(
    ("part", "other"),
    [
        (GIVEN_AN_EVENT, r"E[q \mid w < 0]"),
        (OVER_TIME, r"E_{t-1} \int_t^{\infty} m(X_u) D(X_u) du"),
        (r"\operatorname{Var}(\Delta z_{is})", r"\operatorname{Var}(\Delta w_{is})"),
        (r"\int_0^1 f(x) dG(x \mid a)", r"\int_0^1 f(x) dG(x \mid b)"),
        (r"\left(" + BY_CASES % ">" + r"\right)", r"\left(" + BY_CASES % "<" + r"\right)"),
    ],
)
def test_a_part_that_the_small_world_cannot_hold_is_moved_as_a_whole(part, other, tmp_path):
    premises = [rf"y = \theta {part} + z", r"z = (1-\gamma) y"]
    entry = stepped(tmp_path, premises, None, rf"\gamma y = \theta {part}")
    assert (entry.verdict, entry.json()["known"]) == ("holds", "proved")
    assert stepped(tmp_path, premises, None, rf"\gamma y = -\theta {part}").verdict == "wrong"
    assert stepped(tmp_path, premises, None, rf"\gamma y = \theta {other}").verdict != "holds"


def test_whole_parts_are_not_moved_in_time(tmp_path):
    assert stepped(tmp_path, [f"a_t = {OVER_TIME}"], None, f"a_{{t+1}} = {OVER_TIME}").verdict != "holds"
    assert last(tmp_path, f"<<y = {GIVEN_AN_EVENT} + z>> Hence <<y - z = {GIVEN_AN_EVENT}>>").verdict == "holds"


@pytest.mark.parametrize("name", ["U_I", "p_D", "V_{H}", "C_m", r"\Pi_F"])
def test_a_function_with_a_label_has_the_form_that_the_paper_gives_it(name, tmp_path):
    premises = [rf"{name}(x) = \alpha x^2 + x", rf"{name.partition('_')[0]}_Z(x) = 3 x"]
    assert stepped(tmp_path, premises, None, rf"{name}(y) = \alpha y^2 + y").verdict == "holds"
    assert stepped(tmp_path, premises, None, rf"{name}(y) = 3 y").verdict != "holds"


@pytest.mark.parametrize(
    "total",
    [
        r"\int a \, dF_{%s}(a)",
        r"\int c(a) \, dG(a \mid z_{%s})",
        r"\sum_{i \in A_{%s}} x_i",
        r"\int_{\Omega_{%s}} p(j) dj",
        r"\int_0^1 w(a) \, d\mu_{%s}(a)",
    ],
)
def test_a_set_or_a_distribution_with_a_date_changes_over_time(total, tmp_path):
    premises = [f"y_t = {total % 't'}"]
    assert stepped(tmp_path, premises, None, f"y_{{t+1}} = {total % 't'}").verdict != "holds"
    assert stepped(tmp_path, premises, None, f"E_t y_{{t+1}} = {total % 't+1'}").verdict != "holds"
    assert stepped(tmp_path, premises, None, f"2 y_{{t+1}} = 2 {total % 't+1'}").verdict == "holds"


@pytest.mark.parametrize(("factor", "verdict"), [("(a-b)", "holds"), ("7 (a-b)", "wrong")])
def test_a_later_given_formula_replaces_an_earlier_one_in_the_same_letters(factor, verdict, tmp_path):
    text = "% derive: assume; given $q = a + b$\n<<z = q y>>\n% derive: from (1); given $q = a - b$\n"
    assert last(tmp_path, f"{text}<<z = {factor} y>>").verdict == verdict


def test_a_parameter_is_not_made_zero_for_the_sake_of_an_expansion(tmp_path):
    premises = ["x_t = a + u_t", "y_t = x_t + a u_t"]
    assert stepped(tmp_path, premises, None, r"y_t \approx x_t + 5 a u_t").verdict == "wrong"


def test_a_step_takes_the_reading_of_the_premise_that_it_names(tmp_path):
    text = "% derive: assume\n<<y = c + g>>\n% derive: from (1); read $y^h$ as $y$\n<<y^h - g = c>>\n"
    text += "% derive: scope other; from (2)\n"
    assert last(tmp_path, f"{text}<<2 y^h = 2 g + 2 c>>").verdict == "holds"
    assert last(tmp_path, f"{text}<<2 y^h = 2 g - 2 c>>").verdict != "holds"


@pytest.mark.parametrize(
    ("stated", "claim"),
    [
        (r"\theta > 1", r"\theta^2 - 1 > 0"),
        (r"0 < \lambda < 1", r"\lambda^2 - \lambda < 0"),
        (r"\sigma > 2", r"\sigma (\sigma - 2) > 0"),
        (r"\kappa > \phi", r"2 \kappa - \phi > \kappa"),
        (r"\rho < 0", r"1 - \rho > 1"),
    ],
)
def test_a_range_serves_only_the_scopes_that_see_it(stated, claim, tmp_path):
    body = "".join(rf"\begin{{equation}} {each} \end{{equation}}" for each in ("y_t = c_t", "w_t = n_t", claim))
    hints = f"(1): scope one; given ${stated}$; assume\n(2): assume\n(3): from nothing; scope "
    verdicts = [checked(tmp_path, hints + scope, body).equations[2].verdict for scope in ("one/inner", "two", "main")]
    assert verdicts[0] == "holds" and "holds" not in verdicts[1:]
